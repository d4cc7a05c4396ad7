//! Dirichlet, Neumann and Robin conditions, inside and outside, against closed forms.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, LN_2, PI};

use igabem::boundary::{Boundary, Face, Geometry, Selection};
use igabem::collocation::{Method, Storage};
use igabem::formulation::Condition;
use igabem::kernel::{Helmholtz, Laplace, Yukawa};
use igabem::problem::{Field, Probes, Problem};
use igabem::space::SurfacePoint;
use igabem::spline::KnotVector;
use igabem::surface::Nurbs;
use igabem::{Complex64, Point, Scalar, Vector};

use super::cases::model;
use super::refusals::refused;

fn inside(shapes: &str, tolerance: f64) -> Problem<f64> {
    Problem::new(&model(shapes), Laplace).interior().tolerance(tolerance)
}

fn at(points: &[[f64; 3]]) -> Probes {
    Probes::at(points.iter().map(|&point| Point::from(point))).with_fluxes()
}

/// Asserts that `field` has converged to the `potentials` and the `fluxes`, in the sense of its `tolerance`.
#[track_caller]
pub fn assert_solves<T: Scalar>(field: &Field<T>, potentials: &[T], fluxes: &[T], tolerance: f64) {
    let report = field.report();
    assert!(report.converged, "{report:?}");
    assert_eq!((field.potentials().len(), field.fluxes().len()), (potentials.len(), fluxes.len()));
    for (&found, &exact) in field.potentials().iter().zip(potentials) {
        assert!((found - exact).abs() <= tolerance * report.potential_scale, "{found:?} and {exact:?}");
    }
    for (found, &exact) in field.fluxes().iter().zip(fluxes) {
        assert!((found.unwrap() - exact).abs() <= tolerance * report.flux_scale, "{found:?} and {exact:?}");
    }
}

/// Asserts the `conductance` of `body` between the faces `hot` and `cold`, with the rest insulated.
fn assert_conductance(body: &Boundary, [hot, cold]: [Selection; 2], conductance: f64, tolerance: f64) {
    let conditions = [
        Condition::dirichlet(|_| 1.0).on(hot),
        Condition::dirichlet(|_| 0.0).on(cold),
        Condition::neumann(|_| 0.0),
    ];
    let field =
        Problem::new(body, Laplace).interior().tolerance(tolerance).solve(&conditions, &at(&[])).unwrap();
    assert_solves(&field, &[], &[conductance, -conductance, 0.0], tolerance);
    assert!(field.report().flux_scale < 1.01 * conductance);
}

/// The ring between the radii 1 and 2 in the first quadrant, of height 1. Its first faces are the curved ones.
fn quarter_annulus() -> Boundary {
    let arc = [([1.0, 0.0], 1.0), ([1.0, 1.0], FRAC_1_SQRT_2), ([0.0, 1.0], 1.0)];
    let control = |[radius, angle, height]: [usize; 3]| {
        let (([x, y], weight), radius) = (arc[angle], 1.0 + radius as f64);
        (Point::new(radius * x, radius * y, height as f64), weight)
    };
    let counts = [2, 3, 2];
    let face = |fixed: usize, end: usize| {
        let [u, v] = [(fixed + 1) % 3, (fixed + 2) % 3];
        let index = |k: usize| {
            let mut index = [end * (counts[fixed] - 1); 3];
            (index[u], index[v]) = (k % counts[u], k / counts[u]);
            index
        };
        let (points, weights) = (0..counts[u] * counts[v]).map(|k| control(index(k))).unzip();
        let knots = [u, v].map(|d| KnotVector::clamped(counts[d] - 1, &[0.0, 1.0], 1).unwrap());
        Face::new("wall", Nurbs::new(knots, points, weights).unwrap())
    };
    Boundary::new(Geometry::new((0..6).map(|k| face(k / 2, k % 2)))).unwrap()
}

fn conductances(tolerance: f64) {
    let ends = [3.0, 0.0].map(|z| Selection::plane(2, z));
    assert_conductance(&model("cube:size=1,2,3"), ends, 2.0 / 3.0, tolerance);
    let (ring, faces) = (quarter_annulus(), |faces: [usize; 2]| faces.map(|face| Selection::faces([face])));
    assert_conductance(&ring, faces([0, 1]), FRAC_PI_2 / LN_2, tolerance);
    assert_conductance(&ring, faces([2, 3]), LN_2 / FRAC_PI_2, tolerance);
}

#[test]
fn the_conductance_of_a_bar_and_of_a_quarter_annulus() {
    conductances(1e-3);
}

#[test]
#[ignore = "slow"]
fn those_conductances_to_six_digits() {
    conductances(1e-6);
}

/// Solves for u = xy + z inside the unit cube, with the condition of the kind `kinds[face]` on each face.
fn harmonic_in_a_cube(kinds: [usize; 6], tolerance: f64) {
    let value = |point: &SurfacePoint| point.position.x * point.position.y + point.position.z;
    let flux = |point: &SurfacePoint| Vector::new(point.position.y, point.position.x, 1.0).dot(&point.normal);
    let coefficient = |point: &SurfacePoint| 1.0 + point.position.x;
    let condition = |face: usize| {
        let condition = match kinds[face] {
            0 => Condition::dirichlet(value),
            1 => Condition::neumann(flux),
            _ => Condition::robin(coefficient, move |point| flux(point) + coefficient(point) * value(point)),
        };
        condition.on(Selection::plane(face / 2, (face % 2) as f64))
    };
    let conditions: Vec<_> = (0..6).map(condition).collect();
    let field =
        inside("cube", tolerance).solve(&conditions, &at(&[[0.7, 0.2, 0.3], [0.5, 0.4, 1.0]])).unwrap();
    let mean = if kinds == [1; 6] { 0.75 } else { 0.0 };
    assert_solves(&field, &[0.44 - mean, 1.2 - mean], &[-0.5, 0.5, -0.5, 0.5, -1.0, 1.0], tolerance);
}

#[test]
fn a_harmonic_function_inside_a_cube_under_all_three_conditions() {
    harmonic_in_a_cube([0, 1, 2, 0, 1, 2], 1e-3);
}

#[test]
#[ignore = "slow"]
fn a_harmonic_function_inside_a_cube_under_every_mix_of_conditions() {
    for kinds in [
        [0; 6],
        [1; 6],
        [2; 6],
        [0, 1, 1, 0, 0, 1],
        [2, 0, 0, 2, 0, 2],
        [1, 2, 2, 1, 1, 1],
        [2, 1, 0, 0, 2, 1],
    ] {
        harmonic_in_a_cube(kinds, 1e-4);
    }
}

#[test]
fn an_obstacle_has_its_normal_pointing_into_the_domain() {
    // u = 2/r − 1 between the radii 1 and 2.
    let shell = inside("sphere sphere:radius=2", 1e-6);
    let inner: [Condition<f64>; 3] =
        [Condition::dirichlet(|_| 1.0), Condition::neumann(|_| -2.0), Condition::robin(|_| -3.0, |_| -5.0)];
    for inner in inner {
        let field = shell.solve(
            &[inner.on(Selection::bodies([0])), Condition::dirichlet(|_| 0.0)],
            &at(&[[0.0, 1.6, 0.0]]),
        );
        assert_solves(&field.unwrap(), &[0.25], &[-8.0 * PI; 2], 1e-6);
    }
    refused(shell.dirichlet(|_| 1.0, &at(&[[0.0, 0.5, 0.0]])), "inside the obstacle");
    refused(shell.dirichlet(|_| 1.0, &at(&[[0.0, 2.5, 0.0]])), "posed inside");
}

#[test]
fn neumann_data_alone_give_mean_zero_or_their_net_flux() {
    let pair = inside("sphere sphere:radius=2,at=5,0,0", 1e-5);
    let field = pair.neumann(|point| point.normal.x, &at(&[[0.3, 0.1, 0.0], [6.0, 0.0, 1.0]])).unwrap();
    assert_solves(&field, &[0.3, 1.0], &[0.0], 1e-5);
    refused(inside("cube", 1e-4).neumann(|point| point.normal.x + 0.5, &at(&[])), "net flux of 3.0");
    let without_value = [Condition::robin(|_| 0.0, |_| 1.0)];
    refused(inside("cube", 1e-4).solve(&without_value, &at(&[])), "net flux of 6.0");
}

#[test]
fn screened_and_oscillating_fields_inside_a_sphere() {
    let (sphere, probes) = (model("sphere"), at(&[[0.0, 0.0, 0.5]]));
    // u = sinh(2r)/r, and sin(4r)/r.
    let slope = 2.0 * 2f64.cosh() - 2f64.sinh();
    let field = Problem::new(&sphere, Yukawa::new(2.0).unwrap())
        .interior()
        .tolerance(1e-6)
        .neumann(|_| slope, &probes);
    assert_solves(&field.unwrap(), &[2.0 * 1f64.sinh()], &[4.0 * PI * slope], 1e-6);
    let (value, slope) = (Complex64::from(4f64.sin()), Complex64::from(4.0 * 4f64.cos() - 4f64.sin()));
    let impedance = [Condition::robin(|_| -Complex64::I, |_| slope - Complex64::I * value)];
    let field = Problem::new(&sphere, Helmholtz::new(4.0).unwrap()).interior().solve(&impedance, &probes);
    assert_solves(&field.unwrap(), &[(2.0 * 2f64.sin()).into()], &[4.0 * PI * slope], 1e-4);
}

#[test]
fn conditions_mix_by_body_outside_at_a_resonance_dense_and_compressed() {
    let wave = |point: &Point| (Complex64::I * PI * point.coords.norm()).exp() / point.coords.norm();
    let flux = |point: &SurfacePoint| {
        let r = point.position.coords.norm();
        wave(&point.position) * (Complex64::I * PI - 1.0 / r) * point.position.coords.dot(&point.normal) / r
    };
    let conditions = [
        Condition::dirichlet(|point| wave(&point.position)).on(Selection::bodies([0])),
        Condition::neumann(flux),
    ];
    let probe = Point::new(1.5, 1.0, 0.0);
    for storage in [Storage::Dense, Storage::Compressed] {
        let problem =
            Problem::new(&model("sphere sphere:at=3,0,0"), Helmholtz::new(PI).unwrap()).tolerance(1e-3);
        let field = problem
            .method(Method::default().storage(storage))
            .solve(&conditions, &Probes::at([probe]))
            .unwrap();
        assert_solves(&field, &[wave(&probe)], &[], 1e-3);
    }
}

#[test]
fn a_screen_has_the_flux_of_both_its_sides_and_a_step_an_infinite_one() {
    let field = Problem::new(&model("disk"), Laplace).tolerance(1e-6).dirichlet(|_| 1.0, &at(&[])).unwrap();
    assert_solves(&field, &[], &[-8.0], 1e-6);
    // By symmetry each face gives a sixth of the potential at the centre.
    let lid = [Condition::dirichlet(|_| 6.0).on(Selection::plane(2, 1.0)), Condition::dirichlet(|_| 0.0)];
    let field = inside("cube", 1e-3).solve(&lid, &at(&[[0.5; 3]])).unwrap();
    assert!((field.potentials()[0] - 1.0).abs() < 6e-3 && field.fluxes() == [None, None]);
    assert!(field.report().warnings[0].contains("infinite"));
}

#[test]
fn a_corner_has_the_right_value_or_none() {
    let corners = at(&[[1.0; 3], [1.0, 0.0, 0.0]]).skipping_outside();
    let ends = [
        Condition::dirichlet(|_| 1.0).on(Selection::plane(2, 1.0)),
        Condition::neumann(|point| point.normal.z),
    ];
    assert_solves(&inside("cube", 1e-3).solve(&ends, &corners).unwrap(), &[1.0, 0.0], &[1.0, -1.0], 1e-3);
    let outside = Problem::new(&model("cube"), Laplace).tolerance(1e-2).solve(&ends, &corners).unwrap();
    assert_eq!((outside.potentials()[0], outside.outside()), (1.0, &[1][..]));
    refused(outside.at(&Probes::at([Point::new(1.0, 1.0, 1.0)])), "on a corner");
}

#[test]
fn fluxes_keep_their_digits_where_the_potential_hardly_varies() {
    // A block of metal at 301 K loses heat to air at 300 K through its top.
    let block = |air: f64, tolerance: f64| {
        let conditions = [
            Condition::dirichlet(|_| 301.0).on(Selection::plane(2, 0.0)),
            Condition::robin(|_| 1e-4, move |_| 1e-4 * air).on(Selection::plane(2, 1.0)),
            Condition::neumann(|_| 0.0),
        ];
        inside("cube", tolerance).solve(&conditions, &at(&[])).unwrap()
    };
    let (field, flux) = (block(300.0, 1e-2), 1e-4 / (1.0 + 1e-4));
    assert_solves(&field, &[], &[flux, -flux, 0.0], 1e-2);
    assert!(field.report().flux_scale < 1.1 * flux);
    assert_solves(&block(301.0, 1e-4), &[], &[0.0; 3], 1e-4);
    let cooled = |point: &SurfacePoint| {
        1.0 + (-200.0 * (point.position - Point::new(0.4, 0.5, 1.0)).norm_squared()).exp()
    };
    let at_rest =
        inside("cube", 1e-2).solve(&[Condition::robin(cooled, |point| 300.0 * cooled(point))], &at(&[]));
    assert_solves(&at_rest.unwrap(), &[], &[0.0], 1e-2);

    let (ball, rate) = (model("sphere"), 1e-3f64);
    let problem = Problem::new(&ball, Yukawa::new(rate).unwrap()).interior().tolerance(1e-3);
    let found = problem.dirichlet(|_| 1.0, &at(&[])).unwrap().fluxes()[0].unwrap();
    assert!((found / (4.0 * PI * (rate / rate.tanh() - 1.0)) - 1.0).abs() < 1e-3, "{found}");
}

#[test]
fn double_layers_have_gradients() {
    let probes = Probes::at([Point::new(0.1, 0.2, 0.3)]).with_gradient();
    let field = inside("sphere", 1e-4).neumann(|point| point.normal.y, &probes).unwrap();
    assert!((field.gradients()[0] - Vector::y()).norm() < 1e-4);
    let (i, above) = (Complex64::I, Probes::at([Point::new(0.0, 0.0, 2.0)]).with_gradient());
    let field = Problem::new(&model("sphere"), Helmholtz::new(3.0).unwrap())
        .tolerance(1e-3)
        .dirichlet(|_| (3.0 * i).exp(), &above);
    assert!((field.unwrap().gradients()[0].z - (6.0 * i).exp() * (1.5 * i - 0.25)).norm() < 2e-3);
}

#[test]
fn a_field_answers_new_points_and_lists_those_outside_if_asked() {
    let problem = Problem::new(&model("sphere"), Laplace).tolerance(1e-6);
    let field = problem.neumann(|point| point.normal.x, &Probes::default()).unwrap();
    let line = Probes::at([-2.0, 0.0, 0.5, 4.0].map(|x| Point::new(x, 0.0, 0.0))).with_gradient();
    refused(field.at(&line), "point 2");
    let again = field.at(&line.skipping_outside()).unwrap();
    assert_eq!(again.outside(), [1, 2]);
    assert!(
        (again.potentials()[0] - 0.125).abs() < 1e-6 && (again.gradients()[3].x - 1.0 / 64.0).abs() < 1e-6
    );
    assert!(again.report().error_estimate.is_none() && again.report().warnings.len() == 1);
}

#[test]
fn conditions_must_cover_each_face_once() {
    let (cube, none) = (inside("cube", 1e-3), Probes::default());
    let (rest, top) =
        (|| Condition::dirichlet(|_| 1.0), || Condition::neumann(|_| 0.0).on(Selection::plane(2, 1.0)));
    refused(cube.solve(&[top()], &none), "no condition");
    refused(cube.solve(&[top(), top(), rest()], &none), "has both");
    refused(cube.solve(&[rest(), rest()], &none), "only one");
    refused(cube.solve(&[rest().on(Selection::bodies([0])), rest()], &none), "no effect");
    refused(inside("disk", 1e-3).solve(&[rest()], &none), "not closed");
}

#[test]
fn the_flux_through_a_face_beside_a_smooth_density_is_its_solid_angle() {
    // The sphere carries a constant density and the cube none, so no residual shows the gap between them.
    let source = |point: &SurfacePoint| point.position.coords.norm().recip();
    let conditions =
        [Condition::dirichlet(source).on("z=1.001".parse().unwrap()), Condition::dirichlet(source)];
    let (half, height) = (0.05f64, 1.001f64);
    let angle = 4.0 * (half * half / (height * (2.0 * half * half + height * height).sqrt())).atan();
    let model = model("sphere cube:size=0.1,at=-0.05,-0.05,1.001");
    for tolerance in [1e-4, 1e-6] {
        let field = Problem::new(&model, Laplace).tolerance(tolerance).solve(&conditions, &at(&[])).unwrap();
        assert_solves(&field, &[], &[angle, -4.0 * PI - angle], tolerance);
    }
}
