//! Galerkin's method: its order, its bound, and its solvers.

use igabem::collocation::{Collocation, Method, Storage};
use igabem::kernel::{Helmholtz, Laplace};
use igabem::problem::{Experiment, Probes, Problem, Wall};
use igabem::solver::{Cholesky, ConjugateGradients, Gmres, Lu};
use igabem::space::{self, CollocationPoints, Galerkin, SurfacePoint, Testing, Tests, TrialSpace};
use igabem::spline::KnotVector;
use igabem::{Point, Scalar, Vector};

use super::cases::{model, sphere_series};
use super::refusals::refused;

const CUBE: f64 = 0.660_678_15;

fn galerkin<T: Scalar>() -> Method<T> {
    Method::default().testing(Galerkin)
}

/// The mean order of the potentials over the last two halvings, in the paper's Example 3.
fn order_on_the_torus(degree: usize, first: usize) -> f64 {
    let torus = model("torus");
    let exact = |point: &Point| 1.0 / (point - Point::new(-3.0, 0.0, 0.0)).norm();
    let datum = |point: &SurfacePoint| exact(&point.position);
    let space = TrialSpace::uniform(&torus, degree).unwrap().refined(first).unwrap();
    let problem = Problem::new(&torus, Laplace)
        .method(galerkin())
        .space(space)
        .tolerance(1e-3f64.powi(degree as i32 + 2));
    let levels = problem.study(&Experiment::new(&datum).exact(&exact).levels(3)).unwrap();
    0.5 * (levels[1].order.unwrap() + levels[2].order.unwrap())
}

#[test]
fn constants_converge_with_order_three() {
    let order = order_on_the_torus(0, 1);
    assert!((2.7..4.0).contains(&order), "{order}");
}

#[test]
#[ignore = "takes a minute"]
fn splines_converge_with_order_2d_plus_3() {
    for (degree, first) in [(1, 1), (2, 2)] {
        let order = order_on_the_torus(degree, first);
        assert!(order > (2 * degree + 3) as f64 - 0.3, "degree {degree}: {order}");
    }
}

#[test]
fn the_capacitance_of_the_cube_rises_to_its_value() {
    let cube = model("cube");
    let capacitance = |degree: usize| {
        let problem = Problem::new(&cube, Laplace).method(galerkin()).tolerance(1e-8);
        problem.space(TrialSpace::uniform(&cube, degree).unwrap()).capacitance().unwrap().matrix()[(0, 0)]
    };
    let found = [0, 2, 4, 6].map(capacitance);
    assert!(found.is_sorted() && found[3] < CUBE && found[3] > CUBE - 2e-7, "{found:?}");
    // By symmetry an odd degree adds nothing.
    assert!((capacitance(3) - found[1]).abs() < 1e-8);
}

#[test]
fn all_solvers_and_both_storages_agree() {
    let boundary = model("cube disk:at=0,0,2");
    let space = TrialSpace::uniform(&boundary, 2).unwrap().refined(1).unwrap();
    let potential = |method: Method<f64>| {
        let equation =
            Collocation::new(&boundary, Laplace).space(space.clone()).tolerance(1e-6).method(method);
        let solution = equation.solve(|point| point.position.x.exp()).unwrap();
        (solution.potential(&Point::new(2.0, 1.0, 1.0)).unwrap(), solution.iterations())
    };
    let (reference, compressed) =
        (potential(galerkin().solver(Lu)).0, || galerkin().storage(Storage::Compressed));
    let methods = [
        galerkin().solver(Cholesky),
        compressed().solver(ConjugateGradients),
        compressed().solver(Gmres::default()),
    ];
    let found = methods.map(potential);
    assert!(found.iter().all(|found| (found.0 - reference).abs() < 1e-5), "{found:?}, not {reference}");
    assert!(found[1].1 < 2 * found[2].1, "{found:?}");
    assert!((potential(Method::default()).0 - reference).abs() > 1e-4);
}

#[test]
fn it_meets_a_tolerance_under_any_formulation() {
    let cube =
        Problem::new(&model("cube"), Laplace).method(galerkin().solver(Cholesky)).capacitance().unwrap();
    assert!(cube.report().converged && (0.0..1e-4).contains(&(CUBE - cube.matrix()[(0, 0)])));

    let (at, wave) =
        (Point::new(0.0, 1.0, 2.0), Problem::new(&model("sphere"), Helmholtz::new(3.0).unwrap()));
    let field =
        wave.tolerance(1e-3).method(galerkin()).scatter(Vector::z(), Wall::Hard, &Probes::at([at])).unwrap();
    assert!(
        field.report().converged
            && (field.potentials()[0] - sphere_series(3.0, Wall::Hard, &at, false)).norm() < 1e-3
    );

    let inside = Problem::new(&model("sphere"), Laplace).interior().tolerance(1e-3).method(galerkin());
    let field = inside.neumann(|point| point.normal.z, &Probes::at([Point::new(0.1, 0.2, 0.3)])).unwrap();
    assert!(field.report().converged && (field.potentials()[0] - 0.3).abs() < 1e-3);
}

/// Tests that are given, whatever the basis is.
struct Given(fn(&KnotVector) -> Tests);

impl Testing for Given {
    fn tests(&self, basis: &KnotVector, _: f64) -> Tests {
        self.0(basis)
    }
}

#[test]
fn faulty_tests_and_unsuitable_solvers_are_named() {
    space::check(&Galerkin).unwrap();
    space::check(&CollocationPoints::ImprovedGreville).unwrap();
    refused(space::check(&Given(|_| Tests::at(vec![0.5]))), "fewer points");
    refused(space::check(&Given(|basis| Tests::at(vec![0.5; basis.dimension()]))), "vanish");
    refused(space::check(&Given(|_| Tests::weighted(vec![0.5], [(1, vec![1.0])]))), "no point");

    let (sphere, none) = (Problem::new(&model("sphere"), Laplace), Probes::default());
    refused(sphere.clone().method(Method::default().solver(Cholesky)).capacitance(), "Galerkin");
    refused(sphere.method(galerkin().solver(ConjugateGradients)).neumann(|_| 1.0, &none), "symmetric");
}
