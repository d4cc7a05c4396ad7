//! Convergence studies and comparisons.

use igabem::boundary::{Boundary, shapes};
use igabem::cubature::{GaussCubature, QiCubature};
use igabem::problem::{Experiment, Problem, Strategies};
use igabem::solver::{Lu, Qr};
use igabem::space::{CollocationPoints, SurfacePoint};
use igabem::{Error, Point, kernel::Laplace};

fn sphere() -> Problem<f64> {
    Problem::new(&Boundary::new(shapes::sphere(1.0).unwrap()).unwrap(), Laplace)
}

fn exact(point: &Point) -> f64 {
    1.0 / (point - Point::new(0.1, 0.2, 0.3)).norm()
}

fn datum(point: &SurfacePoint) -> f64 {
    exact(&point.position)
}

#[test]
fn a_study_sees_about_the_same_errors_with_and_without_the_solution() {
    let known = sphere().study(&Experiment::new(&datum).exact(&exact)).unwrap();
    let unknown = sphere().study(&Experiment::new(&datum)).unwrap();
    assert_eq!(known.iter().map(|level| level.report.unknowns).collect::<Vec<_>>(), [54, 96, 216, 600]);
    let errors: Vec<f64> = known.iter().map(|level| level.error.unwrap()).collect();
    assert_eq!((known[0].order, known[3].order), (None, Some((errors[2] / errors[3]).log2())));
    assert!(known[3].order.unwrap() > 2.8, "{errors:?}");
    assert!((unknown[2].error.unwrap() / errors[2] - 1.0).abs() < 0.2);
    assert_eq!((unknown[3].error, unknown[3].order), (None, None));
}

#[test]
fn a_comparison_runs_every_combination_that_makes_sense() {
    let strategies = Strategies::default()
        .cubature("Gauss", GaussCubature::new(1e-6).unwrap())
        .cubature("QI", QiCubature::default())
        .points("Greville", CollocationPoints::ImprovedGreville)
        .points("Gauss", CollocationPoints::Gauss)
        .solver("LU", Lu)
        .solver("QR", Qr);
    let comparison = sphere().compare(&Experiment::new(&datum).exact(&exact).levels(2), &strategies).unwrap();
    let failed: Vec<_> =
        comparison.runs.iter().filter(|run| run.levels.is_err()).map(|run| &run.name).collect();
    assert_eq!(failed, ["Gauss, Gauss, LU", "QI, Gauss, LU"]);
    let finest: Vec<_> =
        comparison.runs.iter().flat_map(|run| run.levels.as_ref().map(|levels| &levels[1])).collect();
    assert_eq!(finest.len(), 6);
    assert!(finest.iter().all(|level| level.error.unwrap() < 2e-3 && level.kernel_evaluations > 96 * 96));
    assert_eq!(finest[0].kernel_evaluations, finest[1].kernel_evaluations);
    assert_ne!(finest[0].kernel_evaluations, finest[3].kernel_evaluations);
}

#[test]
fn an_adaptive_solve_stands_in_for_an_unknown_solution() {
    let experiment = Experiment::new(&datum).levels(1).at([Point::new(3.0, 0.0, 0.0)]);
    let [unknown, known] = [experiment.clone(), experiment.exact(&exact)]
        .map(|experiment| sphere().compare(&experiment, &Strategies::default()).unwrap());
    assert!(unknown.reference.as_ref().unwrap().converged && known.reference.is_none());
    let errors =
        [unknown, known].map(|comparison| comparison.runs[0].levels.as_ref().unwrap()[0].error.unwrap());
    assert!((errors[0] - errors[1]).abs() < 1e-8, "{errors:?}");
}

#[test]
fn bad_experiments_are_refused() {
    let experiment = || Experiment::new(&datum);
    assert!(matches!(sphere().study(&experiment().levels(0)), Err(Error::Invalid { .. })));
    assert!(matches!(sphere().study(&experiment().levels(16)), Err(Error::Limit { .. })));
    assert!(
        sphere().study(&experiment().exact(&|_| f64::NAN)).unwrap_err().to_string().contains("not finite")
    );
    let not_finite = |_: &SurfacePoint| f64::INFINITY;
    assert!(sphere().compare(&Experiment::new(&not_finite).exact(&exact), &Strategies::default()).is_err());
}
