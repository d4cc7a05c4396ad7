//! Finite parts against closed forms, and the problems that need them.

use std::f64::consts::{FRAC_2_PI, PI};

use igabem::boundary::Selection;
use igabem::collocation::{Collocation, Method, Storage};
use igabem::cubature::{Cubature, GaussCubature};
use igabem::faer::Mat;
use igabem::formulation::{self, BurtonMiller, Condition, Direct};
use igabem::kernel::{AdjointDoubleLayer, DoubleLayer, Kernel, Laplace, Pair, Properties};
use igabem::operator::{Layer, Targets};
use igabem::problem::{Probes, Problem};
use igabem::space::{CollocationPoints, SurfacePoint, TrialSpace};
use igabem::{Complex64, Point, Vector, nalgebra::Matrix3};

use super::cases::model;
use super::refusals::refused;

/// H·1 on the unit square.
fn of_square(at: &Point) -> f64 {
    let [xs, ys] = [at.x, at.y].map(|t| [t, 1.0 - t]);
    -xs.into_iter().flat_map(|x| ys.map(|y| x.hypot(y) / (x * y))).sum::<f64>() / (4.0 * PI)
}

/// The potential that decays, and has ∂φ/∂z = −1 on the unit disk. In oblate coordinates it is (2/π)·η·(1 − ξ·acot ξ).
fn flow(at: &Point) -> f64 {
    let half = 0.5 * (at.coords.norm_squared() - 1.0);
    let xi = (half + half.hypot(at.z)).sqrt();
    FRAC_2_PI * at.z / xi * (1.0 - xi * xi.recip().atan())
}

fn of_constant(layer: &Layer<f64>, points: &Targets, tolerance: f64) -> Mat<f64> {
    layer
        .at(points)
        .apply(Mat::full(layer.unknowns(), 1, 1.0).as_ref(), tolerance, &Method::default())
        .unwrap()
}

#[test]
fn a_constant_on_a_square_has_its_closed_form_up_to_the_rim_and_on_knots() {
    for (degree, halvings) in [(6, 0), (3, 2)] {
        let space = TrialSpace::uniform(&model("plate"), degree).unwrap().refined(halvings).unwrap();
        let points = Targets::collocation(&space, CollocationPoints::Auto);
        for tolerance in [1e-4, 1e-9] {
            let found =
                of_constant(&Layer::hypersingular(Laplace, &space.bounded_everywhere()), &points, tolerance);
            for (found, point) in found.col(0).iter().zip(points.surface_points()) {
                let error = (found / of_square(&point.position) - 1.0).abs();
                assert!(error < 10.0 * tolerance, "{error:e} at {} for degree {degree}", point.position);
            }
        }
    }
}

/// Conduction in a crystal, known by its values alone.
#[derive(Clone, Copy)]
struct Crystal;

impl Kernel for Crystal {
    type Scalar = f64;

    fn value(&self, pair: &Pair) -> f64 {
        0.125 / (PI * pair.offset().component_mul(&Vector::new(1.0, 1.0, 0.5)).norm())
    }

    fn properties(&self) -> Properties {
        let mut properties = Properties::default();
        (properties.anisotropy, properties.conormal) = (2.0, Matrix3::from_diagonal(&[1.0, 1.0, 4.0].into()));
        properties
    }
}

#[test]
fn a_constant_on_a_closed_body_has_no_flux_with_any_kernel() {
    for shape in ["torus", "cylinder:rotate=1,2,3,40", "sphere"] {
        let space = TrialSpace::uniform(&model(shape), 1).unwrap().bounded();
        let points = Targets::collocation(&space, CollocationPoints::Gauss);
        let largest = of_constant(&Layer::hypersingular(Laplace, &space), &points, 1e-7).norm_max();
        assert!(largest < 2e-7, "{shape}: {largest:e}");
        // Derivatives by differences leave a finite part about five digits.
        let largest = of_constant(&Layer::hypersingular(Crystal, &space), &points, 1e-4).norm_max();
        assert!(largest < 1e-4, "{shape}, in a crystal: {largest:e}");
    }
}

#[test]
fn a_disk_in_a_uniform_flow() {
    let at = [[0.0, 0.0, 0.5], [0.3, 0.4, -1e-3], [1.0, 0.1, 0.01], [3.0, 2.0, -1.0]].map(Point::from);
    let datum = |point: &SurfacePoint| -point.normal.z;
    let field = Problem::new(&model("disk"), Laplace)
        .tolerance(1e-6)
        .neumann(datum, &Probes::at(at).with_fluxes())
        .unwrap();
    assert!(field.report().converged && field.report().warnings.is_empty(), "{:?}", field.report());
    assert!(at.iter().zip(field.potentials()).all(|(at, found)| (found - flow(at)).abs() < 1e-6 * FRAC_2_PI));
    assert_eq!(field.fluxes(), [Some(0.0)]);

    let solution =
        Collocation::new(&model("disk"), AdjointDoubleLayer(DoubleLayer(Laplace))).solve(datum).unwrap();
    assert!(
        (solution.with_kernel(DoubleLayer(Laplace)).potential(&at[0]).unwrap() - flow(&at[0])).abs() < 1e-5
    );
}

#[test]
fn a_free_screen_beside_other_bodies_dense_and_compressed() {
    let source = Point::new(0.6, 0.1, 1.6);
    let exact = |at: &Point| flow(at) + 1.0 / (at - source).norm();
    let slope = |point: &SurfacePoint| {
        let offset = point.position - source;
        -point.normal.z - offset.dot(&point.normal) / offset.norm().powi(3)
    };
    let at = [Point::new(0.2, 0.1, 0.2), Point::new(2.0, 0.0, -1.0)];
    for storage in [Storage::Dense, Storage::Compressed] {
        let conditions = [
            Condition::neumann(slope).on(Selection::bodies([0])),
            Condition::dirichlet(|point| exact(&point.position)),
        ];
        let problem = Problem::new(&model("disk sphere:radius=0.5,at=0.5,0,1.5"), Laplace).tolerance(1e-4);
        let field = problem
            .method(Method::default().storage(storage))
            .solve(&conditions, &Probes::at(at).with_fluxes())
            .unwrap();
        let allowed = 1e-4 * field.report().potential_scale;
        assert!(field.report().converged);
        assert!(at.iter().zip(field.potentials()).all(|(at, found)| (found - exact(at)).abs() < allowed));
        assert!((field.fluxes()[1].unwrap() + 4.0 * PI).abs() < 1e-4 * field.report().flux_scale);
    }
}

#[test]
fn burton_and_miller_conform() {
    formulation::check::<f64>(&BurtonMiller).unwrap();
    formulation::check::<Complex64>(&BurtonMiller).unwrap();
}

/// Gauss's rule, which does not say that it has finite parts.
struct Modest(GaussCubature);

impl Cubature<f64> for Modest {
    fn prepare<'a>(
        &'a self,
        kernel: &'a dyn Kernel<Scalar = f64>,
        region: &'a igabem::space::Region,
    ) -> igabem::Result<Box<dyn igabem::cubature::BlockRule<f64> + 'a>> {
        self.0.prepare(kernel, region)
    }
}

#[test]
fn what_a_free_screen_cannot_have_is_named() {
    let (disk, none) = (Problem::new(&model("disk"), Laplace).tolerance(1e-2), Probes::default());
    let datum = |point: &SurfacePoint| point.normal.z;
    refused(disk.neumann(datum, &Probes::at([Point::new(0.2, 0.1, 0.0)])), "jumps");
    refused(disk.clone().formulation(Direct).neumann(datum, &none), "one side");
    let modest = Method::default().cubature(Modest(GaussCubature::default()));
    refused(disk.clone().method(modest).neumann(datum, &none), "finite parts");
    assert!(disk.neumann(|_| 1.0, &none).unwrap().report().warnings[0].contains("along one normal"));
}
