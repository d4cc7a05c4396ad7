//! What cannot be solved is refused, or reported as not reached.

use igabem::collocation::{Collocation, Method};
use igabem::formulation::Condition;
use igabem::kernel::{GroundPlane, Helmholtz, Laplace};
use igabem::problem::{Probes, Problem, Report, Wall};
use igabem::space::{SurfacePoint, TrialSpace};
use igabem::{Point, Result, Vector};

use super::cases::model;

#[track_caller]
pub fn refused<T: std::fmt::Debug>(result: Result<T>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[track_caller]
fn short(report: &Report, words: &str) {
    assert!(!report.converged && report.warnings.iter().any(|warning| warning.contains(words)), "{report:?}");
}

fn laplace(shapes: &str) -> Problem<f64> {
    Problem::new(&model(shapes), Laplace)
}

#[test]
fn problems_that_cannot_be_posed() {
    let none = Probes::default();
    refused(laplace("disk").solve(&[Condition::robin(|_| 1.0, |_| 1.0)], &none), "thickness");
    refused(laplace("sphere sphere:radius=2").neumann(|_| 1.0, &none), "inside another body");
    refused(laplace("sphere").ground_plane(GroundPlane::new(2, 0.5).unwrap()).capacitance(), "crosses");
    refused(laplace("sphere").tolerance(f64::NAN).capacitance(), "tolerance");
    refused(Helmholtz::new(igabem::Complex64::new(1.0, -0.1)), "grow");
    let space = TrialSpace::uniform(&model("cube"), 2).unwrap();
    refused(space.refined(40), "past the limit");
    refused(Collocation::new(&model("sphere"), Laplace).space(space).assemble(), "another boundary");
}

#[test]
fn data_that_are_not_finite_even_between_the_collocation_points() {
    let data: [fn(&SurfacePoint) -> f64; 4] = [
        |point| point.position.x.sqrt(),
        |point| 1.0 / (point.position.x - 0.3),
        |point| 1.0 / (point.position - Point::new(0.36, 0.48, 0.8)).norm(),
        |point| (point.position - Point::new(0.0, 0.6, 0.8)).norm().ln(),
    ];
    data.into_iter()
        .for_each(|datum| refused(laplace("sphere").dirichlet(datum, &Probes::default()), "not finite"));
}

#[test]
fn probes_without_a_value() {
    let at = |z: f64| Probes::at([Point::new(3.0, 0.0, 0.0), Point::new(0.0, 0.0, z)]);
    refused(laplace("sphere").dirichlet(|_| 1.0, &at(1.0).with_gradient()), "point 2");
    refused(laplace("sphere").dirichlet(|_| 1.0, &at(f64::NAN)), "not finite");
    refused(laplace("sphere").neumann(|_| 1.0, &at(0.5)), "inside");
    refused(
        laplace("sphere").ground_plane(GroundPlane::new(2, -2.0).unwrap()).dirichlet(|_| 1.0, &at(-3.0)),
        "behind",
    );
}

#[test]
fn tolerances_out_of_reach_end_with_the_best_result() {
    let sphere = laplace("sphere").tolerance(1e-16).capacitance().unwrap();
    short(sphere.report(), "rounding");
    assert!((sphere.matrix()[(0, 0)] - 1.0).abs() < 1e-12);
    short(laplace("sphere:at=1e9,0,0").tolerance(1e-11).capacitance().unwrap().report(), "geometry");
    let cube = laplace("cube").tolerance(1e-9).max_unknowns(500).capacitance().unwrap();
    short(cube.report(), "500 unknowns");
    assert!((cube.matrix()[(0, 0)] / 0.66067815 - 1.0).abs() < cube.report().error_estimate.unwrap());
    let coarse = laplace("sphere")
        .tolerance(1e-7)
        .method(Method::default().cubature(igabem::cubature::QiCubature::default()));
    short(coarse.capacitance().unwrap().report(), "chosen cubature");
    let cramped = laplace("cube").tolerance(1e-10).method(Method::default().max_memory(30_000_000));
    short(cramped.capacitance().unwrap().report(), "memory");
}

#[test]
fn a_space_too_coarse_for_the_wave_gets_a_warning() {
    let sphere = model("sphere");
    let warnings = |k: f64| {
        let problem =
            Problem::new(&sphere, Helmholtz::new(k).unwrap()).space(TrialSpace::uniform(&sphere, 3).unwrap());
        problem.scatter(Vector::z(), Wall::Soft, &Probes::default()).unwrap().report().warnings.clone()
    };
    assert!(warnings(1.0).is_empty());
    assert!(warnings(8.0)[0].contains("too coarse"));
}
