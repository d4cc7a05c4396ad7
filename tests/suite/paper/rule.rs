//! The paper's rule inside the engine: seams, creases, edges, kernels and units.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use igabem::boundary::{Boundary, Face, Geometry, shapes};
use igabem::collocation::Collocation;
use igabem::cubature::{Correction, Cubature, GaussCubature, MixedCubature, QiCubature};
use igabem::kernel::{DoubleLayer, Expansion, Helmholtz, Kernel, Laplace, ReferenceKernel, Taylor, Yukawa};
use igabem::quasi_interpolation::HermiteQi;
use igabem::space::TrialSpace;
use igabem::spline::KnotVector;
use igabem::surface::{Derivatives, Nurbs, Parameter, Rectangle, Surface};
use igabem::{Error, Point, Result, Scalar};

fn equation<K: Kernel + 'static>(
    boundary: &Boundary,
    kernel: K,
    degree: usize,
    halvings: usize,
) -> Collocation<K::Scalar> {
    Collocation::new(boundary, kernel)
        .space(TrialSpace::uniform(boundary, degree).unwrap().refined(halvings).unwrap())
}

fn boundary(geometry: Result<Geometry>) -> Boundary {
    Boundary::new(geometry.unwrap()).unwrap()
}

/// The largest difference between the entries of `rule` and of the Gauss rule, relative to its row's largest.
/// The rule must have taken a good part of the near integrals itself: one that left them to Gauss would pass any test.
#[track_caller]
fn entry_error<T: Scalar>(equation: &Collocation<T>, rule: impl Cubature<T> + 'static) -> f64 {
    let (error, share) = error_and_share(equation, rule);
    assert!(share < 0.65, "{share} of the near integrals went to Gauss");
    error
}

/// The same error, and the share of the near integrals that `rule` left to Gauss.
fn error_and_share<T: Scalar>(equation: &Collocation<T>, rule: impl Cubature<T> + 'static) -> (f64, f64) {
    let systems =
        [equation.clone(), equation.clone().cubature(rule)].map(|equation| equation.assemble().unwrap());
    let [exact, found] = systems.each_ref().map(|system| system.operator().dense().unwrap());
    assert_eq!(systems[0].gauss_share(), None);
    let row = |i: usize| {
        let largest =
            |size: &dyn Fn(usize) -> T| (0..exact.ncols()).map(|j| size(j).abs()).fold(0.0, f64::max);
        largest(&|j| found[(i, j)] - exact[(i, j)]) / largest(&|j| exact[(i, j)])
    };
    ((0..exact.nrows()).map(row).fold(0.0, f64::max), systems[1].gauss_share().unwrap())
}

#[test]
fn on_a_plane_the_singular_rule_is_exact_for_every_degree() {
    let plate = boundary(shapes::plate([1.0, 3.0])).without_grading();
    for degree in [0, 1, 2, 3, 6, 10] {
        let rule = QiCubature::default().near_distance(100.0).unwrap();
        let error = entry_error(&equation(&plate, Laplace, degree, usize::from(degree < 10)), rule);
        assert!(error < 1e-7, "degree {degree}: {error:e}");
    }
}

#[test]
fn more_terms_and_more_nodes_give_better_entries() {
    let equation = equation(&boundary(shapes::saddle()).without_grading(), Laplace, 2, 3);
    let error = |terms, nodes| {
        let rule = QiCubature::default().terms(terms).unwrap().singular_hermite(2, Some(nodes)).unwrap();
        entry_error(&equation, MixedCubature::new(rule).regular_part(GaussCubature::default()))
    };
    let errors = [error(1, 7), error(3, 7), error(3, 25)];
    assert!(errors[0] > 2.0 * errors[1] && errors[1] > 10.0 * errors[2] && errors[2] < 1e-4, "{errors:?}");
}

#[test]
fn real_and_complex_kernels_use_their_own_reference() {
    let equation = |kernel| equation(&boundary(shapes::saddle()).without_grading(), kernel, 2, 3);
    let helmholtz = entry_error(&equation(Helmholtz::new(0.3).unwrap()), QiCubature::default());
    let torus = boundary(shapes::torus(3.0, 1.0));
    let yukawa = entry_error(&self::equation(&torus, Yukawa::new(0.2).unwrap(), 2, 3), QiCubature::default());
    assert!(helmholtz < 3e-3 && yukawa < 3e-3, "{helmholtz:e}, {yukawa:e}");
}

/// Laplace's K_F times a factor, which counts how often it is asked for.
struct Counted(f64, Arc<AtomicUsize>);

impl ReferenceKernel<f64> for Counted {
    fn expansion(&self, surface: &Derivatives, terms: usize) -> Expansion<f64> {
        self.1.fetch_add(1, Ordering::Relaxed);
        Taylor::radial([self.0, 0.0, 0.0]).expansion(surface, terms)
    }
}

#[test]
fn a_reference_that_says_nothing_is_not_divided_by() {
    let equation = equation(&boundary(shapes::saddle()), Laplace, 2, 1);
    for factor in [0.0, -1.0, f64::NAN] {
        let count = Arc::default();
        let rule =
            MixedCubature::new(QiCubature::default()).reference_kernel(Counted(factor, Arc::clone(&count)));
        let (error, share) = error_and_share(&equation, rule.regular_part(GaussCubature::default()));
        assert!(
            error < 1e-8 && share == 1.0 && count.load(Ordering::Relaxed) > 0,
            "factor {factor}: {error:e}"
        );
    }
}

#[test]
fn the_seam_of_the_torus_is_like_its_other_knots() {
    // A quarter turn about the axis permutes the entries, which it would not if the seam used another rule.
    let torus = boundary(shapes::torus(3.0, 1.0));
    let breaks = |end: f64| (0..=16).map(|k| end * (f64::from(k) / 8.0 - 1.0)).collect::<Vec<_>>();
    let knots = [3.0, 1.0].map(|end| KnotVector::clamped(0, &breaks(end), 1).unwrap());
    let equation = Collocation::new(&torus, Laplace).space(TrialSpace::from_knots(&torus, [knots]).unwrap());
    let system =
        equation.clone().cubature(QiCubature::default().near_distance(1.0).unwrap()).assemble().unwrap();
    let (matrix, turned) = (system.operator().dense().unwrap(), |i: usize| i / 16 * 16 + (i + 4) % 16);
    for (i, j) in (0..256).flat_map(|i| (0..256).map(move |j| (i, j))) {
        assert!((matrix[(turned(i), turned(j))] / matrix[(i, j)] - 1.0).abs() < 1e-9, "entry {i}, {j}");
    }
    // The neighbours across the seam did not both go to the Gauss rule.
    let exact = equation.assemble().unwrap().operator().dense().unwrap()[(0, 15)];
    assert!((1e-8..1e-3).contains(&(matrix[(0, 15)] / exact - 1.0).abs()), "{} and {exact}", matrix[(0, 15)]);
}

#[test]
fn a_support_may_cross_a_crease_where_the_area_element_jumps() {
    let linear = |breaks: &[f64]| KnotVector::clamped(1, breaks, 1).unwrap();
    let net = [0.0, 1.0].map(|y| [Point::new(0.0, y, 0.0), Point::new(0.4, y, 0.0), Point::new(1.2, y, 0.3)]);
    let roof =
        Nurbs::new([linear(&[0.0, 0.4, 1.0]), linear(&[0.0, 1.0])], net.concat(), vec![1.0; 6]).unwrap();
    let roof = Boundary::new(Geometry::new([Face::new("roof", roof)])).unwrap().without_grading();
    let knots = roof
        .patches()
        .iter()
        .map(|patch| patch.surface().domain().map(|ends| KnotVector::clamped(2, &ends, 1).unwrap()));
    let space = TrialSpace::from_knots(&roof, knots).unwrap().refined(3).unwrap();
    let error = entry_error(&Collocation::new(&roof, Laplace).space(space), QiCubature::default());
    assert!(error < 1e-3, "{error:e}");
}

#[test]
fn edges_rims_and_poles_spoil_no_degree() {
    let point = Point::new(3.0, 0.5, 1.0);
    for (geometry, halvings) in [(shapes::cube(1.0), 0), (shapes::plate([1.0; 2]), 1), (shapes::disk(1.0), 1)]
    {
        let boundary = boundary(geometry);
        for degree in 0..=6 {
            let equation = equation(&boundary, Laplace, degree, halvings);
            let potential =
                |equation: Collocation<f64>| equation.solve(|_| 1.0).unwrap().potential(&point).unwrap();
            let error =
                potential(equation.clone().cubature(QiCubature::default())) / potential(equation) - 1.0;
            assert!(error.abs() < if degree < 2 { 3e-3 } else { 3e-4 }, "degree {degree}: {error:e}");
        }
    }
}

/// A surface with its parameters multiplied by a factor in each direction.
struct Rescaled(Arc<dyn Surface>, [f64; 2]);

impl Surface for Rescaled {
    fn domain(&self) -> Rectangle {
        [0, 1].map(|d| self.0.domain()[d].map(|t| t * self.1[d]))
    }

    fn derivatives(&self, at: Parameter, order: usize) -> Derivatives {
        let inner = self.0.derivatives([0, 1].map(|d| at[d] / self.1[d]), order);
        Derivatives::from_fn(order, |i, j| {
            inner[(i, j)] / (self.1[0].powi(i as i32) * self.1[1].powi(j as i32))
        })
    }

    fn breaks(&self, direction: usize) -> Vec<f64> {
        self.0.breaks(direction).into_iter().map(|t| t * self.1[direction]).collect()
    }
}

#[test]
fn no_unit_of_length_or_of_the_parameters_matters() {
    for (geometry, halvings) in [(shapes::torus(3.0, 1.0), 1), (shapes::saddle(), 3)] {
        let surface = geometry.unwrap().faces()[0].patches()[0].clone();
        let potential = |size: f64, factors: [f64; 2]| {
            let boundary = boundary(
                Geometry::new([Face::new("scaled", Rescaled(surface.clone(), factors))]).scaled(size),
            );
            let equation = equation(&boundary, Laplace, 2, halvings).cubature(QiCubature::default());
            let solution = equation.solve(|point| 1.0 + point.position.x / size).unwrap();
            solution.potential(&(Point::new(5.0, 1.0, 2.0) * size)).unwrap()
        };
        let plain = potential(1.0, [1.0; 2]);
        for (size, factors) in
            [(1e6, [1.0; 2]), (1e-6, [1.0; 2]), (1.0, [1e6; 2]), (1.0, [1e-6; 2]), (1e-6, [1e6, 1e-6])]
        {
            let change = potential(size, factors) / plain - 1.0;
            assert!(change.abs() < 1e-8, "{size:e}, {factors:?}: {change:e}");
        }
    }
}

#[test]
fn a_kernel_without_a_reference_is_refused_unless_another_rule_takes_the_singular_part() {
    let equation = equation(&boundary(shapes::sphere(1.0)), DoubleLayer(Laplace), 2, 1);
    let error = equation.clone().cubature(QiCubature::default()).assemble().unwrap_err();
    assert!(matches!(error, Error::Unsupported { .. }) && error.to_string().contains("K_F"), "{error}");
    let (error, _) = error_and_share(
        &equation,
        MixedCubature::new(QiCubature::default()).singular_part(GaussCubature::default()),
    );
    assert!(error < 1e-4, "{error:e}");
}

#[test]
fn unusable_settings_are_refused() {
    let rule = QiCubature::default;
    assert!(rule().terms(0).is_err() && rule().terms(4).is_err());
    assert!(rule().correction(Correction::Literal(-1.0)).is_err() && rule().near_distance(f64::NAN).is_err());
    assert!(rule().singular_hermite(1, None).is_err() && rule().regular_hermite(4, Some(4)).is_err());
    let rule = QiCubature::new(HermiteQi::new(4, 7).unwrap(), HermiteQi::new(4, 7).unwrap());
    let error = equation(&boundary(shapes::saddle()), Laplace, 12, 0).cubature(rule).assemble().unwrap_err();
    assert!(matches!(error, Error::Limit { .. }), "{error}");
}

#[test]
#[ignore = "needs ../shared"]
fn a_point_source_in_a_sphere_from_a_file() {
    let sphere =
        boundary(igabem::io::read_geometry(crate::shared("geometry/geopdes/bembel_sphere.dat").as_path()));
    let potential = |point: &Point| 1.0 / (point - Point::new(0.1, 0.2, 0.3)).norm();
    let solution = equation(&sphere, Laplace, 2, 3)
        .cubature(QiCubature::default())
        .solve(|point| potential(&point.position));
    let point = Point::new(3.0, 0.0, 0.0);
    assert!((solution.unwrap().potential(&point).unwrap() - potential(&point)).abs() < 1e-5);
}
