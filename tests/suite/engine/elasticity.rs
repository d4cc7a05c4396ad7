//! Displacements and stresses in a solid.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use igabem::boundary::{Boundary, Face, Geometry, Selection};
use igabem::collocation::{Method, Storage};
use igabem::formulation::Condition;
use igabem::kernel::{Derivative, Kelvin, MatrixKernel, Pair};
use igabem::nalgebra::{Matrix3, Rotation3};
use igabem::problem::{Deformation, Probes, Problem};
use igabem::space::SurfacePoint;
use igabem::spline::KnotVector;
use igabem::surface::Nurbs;
use igabem::{Point, Vector};

use super::cases::{fibonacci, model};

type State = (Vector, Matrix3<f64>);

fn solid(boundary: &Boundary, [mu, nu]: [f64; 2], tolerance: f64) -> Problem<f64> {
    Problem::of_vectors(boundary, Kelvin::new(mu, nu).unwrap()).tolerance(tolerance)
}

/// Asserts that `problem` has the `exact` state at `points`, within `tolerance` as that is meant.
#[track_caller]
fn assert_solves(
    (problem, tolerance): (&Problem<f64>, f64),
    conditions: &[Condition<f64>],
    points: &[Point],
    exact: impl Fn(&Point) -> State,
) -> Deformation {
    let found = problem.deformation(conditions, &Probes::at(points.iter().copied()).with_gradient()).unwrap();
    let report = found.report();
    assert!(report.converged, "{report:?}");
    for (index, point) in points.iter().enumerate() {
        let (displacement, stress) = exact(point);
        let of_displacement =
            (found.displacements()[index].unwrap() - displacement).amax() / report.potential_scale;
        let of_stress =
            (found.stresses()[index].unwrap() - stress).amax() / stress.norm().max(report.flux_scale);
        assert!(
            of_displacement.max(of_stress) < tolerance,
            "{of_displacement:e} and {of_stress:e} at {point}"
        );
    }
    found
}

#[test]
fn a_pressure_opens_a_cavity_as_lame_found() {
    let (mu, pressure) = (8e10, 1e6);
    let exact = |point: &Point| {
        let (r, e) = (point.coords.norm(), point.coords.normalize());
        (
            e * (0.25 * pressure / (mu * r * r)),
            (Matrix3::identity() - e * e.transpose() * 3.0) * (0.5 * pressure / r.powi(3)),
        )
    };
    for nu in [0.3, 0.499] {
        let problem = solid(&model("sphere"), [mu, nu], 1e-5);
        let points = [Point::new(0.6, 0.0, 0.8), Point::new(1.0, 1.0, -0.5)];
        let found = assert_solves(
            (&problem, 1e-5),
            &[Condition::traction(|point| -point.normal * pressure)],
            &points,
            exact,
        );
        assert!(
            found.report().warnings.is_empty() && (found.report().flux_scale / pressure - 1.0).abs() < 1e-3
        );
    }
}

/// A unit tension along z, about `centre`, with μ = 1.
fn tension(nu: f64, centre: Point) -> impl Fn(&Point) -> State {
    let strains = Vector::new(-nu, -nu, 1.0) / (2.0 + 2.0 * nu);
    move |point| ((point - centre).component_mul(&strains), Matrix3::from_diagonal(&Vector::z()))
}

#[test]
fn a_bar_that_nothing_holds_stretches_about_its_centroid() {
    let points = [Point::new(0.3, 0.4, 1.0), Point::new(0.2, 1.0, 3.0), Point::new(1.0, 1.0, 4.0)];
    for nu in [0.3, 0.499] {
        let problem = solid(&model("cube:size=1,1,4"), [1.0, nu], 1e-5).interior();
        let conditions = [Condition::traction(|point| Vector::z() * point.normal.z)];
        assert_solves((&problem, 1e-5), &conditions, &points, tension(nu, Point::new(0.5, 0.5, 2.0)));
    }
}

#[test]
fn a_stress_holds_just_under_a_face() {
    let problem = solid(&model("cube"), [1.0, 0.3], 1e-4).interior();
    let points = [1e-3, 1e-4, 1e-5, 2e-6].map(|depth| Point::new(0.999_9, 0.61, 1.0 - depth));
    let conditions = [Condition::traction(|point| Vector::z() * point.normal.z)];
    for points in [points, points.map(|point| Point::new(0.37, point.y, point.z))] {
        assert_solves((&problem, 1e-4), &conditions, &points, tension(0.3, Point::new(0.5, 0.5, 0.5)));
    }
}

#[test]
fn rounding_under_a_face_counts_far_from_the_origin_and_in_a_large_motion() {
    let cases = [
        ("cube", 1e4, [0.37, 0.61, 0.999_998]),
        ("cube:at=1e4,1e4,1e4", -1e4, [10_000.5, 10_000.999_99, 10_000.999_99]),
    ];
    for (shape, shift, point) in cases {
        let problem = solid(&model(shape), [1.0, 0.3], 1e-4).interior().max_unknowns(1000);
        let stretch = [Condition::displacement(|point| Vector::x() * (shift + point.position.x))];
        let found = problem.deformation(&stretch, &Probes::at([Point::from(point)]).with_gradient()).unwrap();
        let exact = Matrix3::from_diagonal(&Vector::new(3.5, 1.5, 1.5));
        let error = (found.stresses()[0].unwrap() - exact).amax() / exact.norm();
        assert!(error < 1e-4 || !found.report().converged, "{error:e} on {shape}");
    }
}

#[test]
fn a_point_within_a_thin_plate_has_its_own_stress() {
    let bent = |point: &Point| {
        let height = point.z - 0.01;
        (
            Vector::new(point.x * height, 0.0, -0.5 * point.x * point.x),
            Matrix3::from_diagonal(&(Vector::x() * 2.0 * height)),
        )
    };
    let problem = solid(&model("cube:size=10,10,.02"), [1.0, 0.0], 1e-2).interior();
    let point = Point::new(5.0, 5.0, 0.0194);
    let found = problem
        .deformation(
            &[Condition::displacement(|point| bent(&point.position).0)],
            &Probes::at([point]).with_gradient(),
        )
        .unwrap();
    let stress = found.stresses()[0].unwrap()[(0, 0)];
    assert!((stress / bent(&point).1[(0, 0)] - 1.0).abs() < 1e-2, "{stress}");
}

#[test]
fn units_do_not_matter() {
    for mu in [1e-15, 1e15] {
        let (problem, exact) =
            (solid(&model("cube"), [mu, 0.3], 1e-3).interior(), tension(0.3, Point::origin()));
        let conditions = [
            Condition::displacement(|point| exact(&point.position).0).on(Selection::plane(2, 0.0)),
            Condition::traction(|point| Vector::z() * point.normal.z * mu),
        ];
        let points = [Point::new(0.3, 0.4, 0.0), Point::new(0.5, 0.6, 0.7)];
        assert_solves((&problem, 1e-3), &conditions, &points, |point| (exact(point).0, exact(point).1 * mu));
    }
}

#[test]
fn a_shear_beside_a_free_face_leaves_its_edge_no_stress() {
    let conditions = [
        Condition::clamped().on(Selection::plane(2, 0.0)),
        Condition::traction(|_| Vector::x()).on(Selection::plane(2, 1.0)),
        Condition::free(),
    ];
    let points = [Point::new(1.0, 0.5, 1.0), Point::new(0.5, 0.0, 0.0), Point::new(0.5, 1.0, 1.0)];
    let problem = solid(&model("cube").without_grading(), [1.0, 0.3], 1e-1).interior().max_unknowns(1000);
    let found = problem.deformation(&conditions, &Probes::at(points).with_gradient()).unwrap();
    assert_eq!(found.stresses()[..2], [None, None]);
    assert!(found.stresses()[2].is_some());
}

#[test]
fn a_bar_that_is_held_has_no_stress_on_that_edge() {
    let (problem, exact) =
        (solid(&model("cube"), [1.0, 0.3], 1e-3).interior(), tension(0.3, Point::origin()));
    let conditions = [
        Condition::displacement(|point| exact(&point.position).0).on(Selection::plane(2, 0.0)),
        Condition::traction(|_| Vector::z()).on(Selection::plane(2, 1.0)),
        Condition::free(),
    ];
    assert_solves(
        (&problem, 1e-3),
        &conditions,
        &[Point::new(0.3, 0.4, 0.0), Point::new(1.0, 0.6, 0.7)],
        &exact,
    );
    let probes =
        Probes::at([Point::new(1.0, 0.5, 0.0), Point::new(2.0, 0.0, 0.0)]).with_gradient().skipping_outside();
    let found = problem.deformation(&conditions, &probes).unwrap();
    assert!(found.displacements()[0].is_some() && found.displacements()[1].is_none());
    assert_eq!(found.stresses(), [None, None]);
    let warnings = found.report().warnings.join("\n");
    assert!(
        ["unbounded", "point 1 has no stress", "point 2 lies outside"]
            .iter()
            .all(|part| warnings.contains(part)),
        "{warnings}"
    );
}

/// The solid that a closed `profile` of radii and heights sweeps about the z axis. A side on the axis has no face.
fn revolved(profile: &[[f64; 2]]) -> Boundary {
    let knots =
        [KnotVector::clamped(2, &[0.0, 1.0, 2.0, 3.0, 4.0], 2), KnotVector::clamped(1, &[0.0, 1.0], 1)]
            .map(Result::unwrap);
    let weight = |k: usize| if k % 2 == 1 { FRAC_1_SQRT_2 } else { 1.0 };
    let face = |side: &[[f64; 2]]| {
        let point = |k: usize| {
            let ([radius, z], (sin, cos)) = (side[k / 9], ((k % 9) as f64 * PI / 4.0).sin_cos());
            Point::new(radius * (cos / weight(k % 9)).round(), radius * (sin / weight(k % 9)).round(), z)
        };
        Face::new(
            "",
            Nurbs::new(knots.clone(), (0..18).map(point).collect(), (0..18).map(|k| weight(k % 9)).collect())
                .unwrap(),
        )
    };
    Boundary::new(Geometry::new(profile.windows(2).map(face))).unwrap()
}

fn assert_tube(nu: f64, tolerance: f64) {
    let tube = revolved(&[[1.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [1.0, 0.0]]);
    let exact = |point: &Point| {
        let (r, e) = (point.xy().coords.norm(), point.xy().coords.normalize().push(0.0));
        let [radial, hoop] = [-4.0, 4.0].map(|sign| (1.0 + sign / (r * r)) / 3.0);
        let displacement =
            e * r * (hoop - nu * radial) - Vector::z() * (point.z - 0.5) * nu * (hoop + radial);
        let around = Vector::z().cross(&e);
        (displacement / (2.0 + 2.0 * nu), e * e.transpose() * radial + around * around.transpose() * hoop)
    };
    let conditions =
        [Condition::traction(|point| -point.normal).on(Selection::faces([3])), Condition::free()];
    let points = [Point::new(1.2, 0.9, 0.4), Point::new(0.6, 0.8, 0.3)];
    assert_solves((&solid(&tube, [1.0, nu], tolerance).interior(), tolerance), &conditions, &points, exact);
}

#[test]
fn a_thick_tube_has_lames_stresses() {
    assert_tube(0.3, 1e-2);
}

#[test]
#[ignore = "slow"]
fn a_thick_tube_has_them_to_five_digits() {
    [0.3, 0.499].into_iter().for_each(|nu| assert_tube(nu, 1e-5));
}

#[test]
fn a_pole_has_a_stress() {
    let rod = revolved(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]);
    let conditions = [Condition::traction(|point| Vector::z() * point.normal.z)];
    let problem = solid(&rod, [1.0, 0.3], 1e-2).interior();
    assert_solves(
        (&problem, 1e-2),
        &conditions,
        &[Point::new(0.0, 0.0, 1.0)],
        tension(0.3, Point::new(0.0, 0.0, 0.5)),
    );
}

/// Kelvin's formula and Hooke's law, and nothing else.
struct Bare(Kelvin);

impl MatrixKernel for Bare {
    fn value(&self, pair: &Pair) -> Matrix3<f64> {
        self.0.value(pair)
    }

    fn stress(&self, gradient: &Matrix3<f64>) -> Option<Matrix3<f64>> {
        self.0.stress(gradient)
    }
}

/// The field of a force at `source`, with its tractions by differences.
fn force(kernel: Kelvin, source: Point) -> impl Fn(&Point) -> State + Copy {
    move |point| {
        let (pair, force) = (Pair::new(*point, source), Vector::new(0.3, -0.5, 1.0));
        let traction = |axis| {
            kernel.traction(Derivative::Target, &pair.with_normals(Vector::ith(axis, 1.0), Vector::zeros()))
                * force
        };
        (kernel.value(&pair) * force, Matrix3::from_columns(&[0, 1, 2].map(traction)))
    }
}

#[test]
fn a_force_within_an_inclusion_is_its_own_solution_around_a_cavity_too() {
    let kernel = Kelvin::new(2.0, 0.2).unwrap();
    let (both, exact) =
        (model("sphere sphere:radius=0.5,at=3,0,0"), force(kernel, Point::new(0.1, 0.2, 0.0)));
    let conditions = [
        Condition::displacement(|point| exact(&point.position).0).on(Selection::bodies([0])),
        Condition::traction(|point: &SurfacePoint| exact(&point.position).1 * point.normal),
    ];
    // Too many to have dual solutions.
    let points = [fibonacci(10, 1.0), fibonacci(10, 1.05), vec![Point::new(2.5, 0.0, 0.0)]].concat();
    for storage in [Storage::Dense, Storage::Compressed] {
        let problem =
            Problem::of_vectors(&both, kernel).tolerance(1e-2).method(Method::default().storage(storage));
        assert_solves((&problem, 1e-2), &conditions, &points, exact);
    }
}

#[test]
fn a_kernel_needs_only_its_formula_and_hookes_law() {
    let kernel = Kelvin::new(2.0, 0.2).unwrap();
    let (problem, exact) =
        (Problem::of_vectors(&model("sphere"), Bare(kernel)).tolerance(1e-2), force(kernel, Point::origin()));
    let conditions = [Condition::traction(|point| exact(&point.position).1 * point.normal)];
    assert_solves((&problem, 1e-2), &conditions, &[Point::new(1.0, 1.5, 0.5)], exact);
}

#[test]
fn a_penny_crack_opens_as_sneddon_found() {
    let (problem, [nu, radius]) = (solid(&model("disk"), [1.0, 0.3], 1e-4), [0.3, 0.5f64]);
    let probes = Probes::at([Point::new(radius, 0.0, 1e-6)]);
    let found = problem.deformation(&[Condition::traction(|point| -point.normal)], &probes).unwrap();
    let half_opening = 2.0 * (1.0 - nu) / PI * (1.0 - radius * radius).sqrt();
    assert!(
        (found.displacements()[0].unwrap().z - half_opening).abs() < 1e-4 * found.report().potential_scale
    );
    assert!(found.report().converged && found.report().warnings[0].contains("re-entrant"));
}

#[test]
fn loads_that_do_not_balance_are_refused_with_what_they_leave() {
    let problem = solid(&model("cube"), [1.0, 0.3], 1e-4).interior();
    let refusal = |condition| problem.deformation(&[condition], &Probes::default()).unwrap_err().to_string();
    assert!(refusal(Condition::traction(|_| Vector::x())).contains("force (6.0, 0.0, 0.0)"));
    assert!(
        refusal(Condition::traction(|point| Vector::y() * point.normal.x)).contains("moment (0.0, 0.0, 1.0)")
    );
    assert!(refusal(Condition::dirichlet(|_| 1.0)).contains("displacements and tractions"));
}

#[test]
#[cfg(feature = "cad")]
#[ignore = "slow"]
fn the_bracket_agrees_with_finite_elements() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/parts/bracket.step");
    let bracket = Boundary::new(igabem::io::read_geometry(path).unwrap()).unwrap();
    let conditions = [
        Condition::clamped().on(Selection::faces([11, 12])),
        Condition::traction(|_| Vector::x()).on(Selection::faces([7])),
        Condition::free(),
    ];
    // From `benches/ngsolve_bracket.py 5 3`. Order 4 differs by 1e-4.
    let known =
        [([3.0, 20.0, 42.0], [0.122413, 0.0, 0.043786]), ([2.0, 35.0, 15.0], [0.029364, 0.000048, 0.046591])];
    let probes = Probes::at(known.map(|(point, _)| point.into()));
    let found = solid(&bracket, [8e4, 0.3], 1e-2).interior().deformation(&conditions, &probes).unwrap();
    for (found, (_, known)) in found.displacements().iter().zip(known) {
        assert!((found.unwrap() - Vector::from(known)).amax() < 1e-2 * 0.1224, "{found:?}");
    }
}

#[test]
fn a_turned_bar_of_rubber_has_no_false_pressure() {
    let (bar, turn) = (model("cube:rotate=0,0,1,40"), Rotation3::new(Vector::z() * 40f64.to_radians()));
    let pull = [Condition::traction(|point| Vector::x() * point.normal.x)];
    let probes = Probes::at([turn * Point::new(1.0, 0.4, 0.3)]).with_gradient();
    let found = solid(&bar, [1.0, 0.499999], 1e-5).interior().deformation(&pull, &probes).unwrap();
    let error = found.stresses()[0].unwrap() - Matrix3::from_diagonal(&Vector::x());
    assert!(found.report().converged && error.amax() < 1e-5, "{error}");
}
