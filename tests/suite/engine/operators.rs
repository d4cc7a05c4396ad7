//! Layer operators against the spectra of the sphere, and their algebra.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use igabem::collocation::{Collocation, Method, Storage};
use igabem::faer::{Mat, MatRef};
use igabem::kernel::Laplace;
use igabem::operator::{Layer, Operator, Targets};
use igabem::solver::{Goal, LinearOperator, LinearSolver, Lu, Qr, Solved};
use igabem::space::{CollocationPoints, SurfacePoint, TrialSpace};
use igabem::{Point, Result, Vector};

use super::cases::{fibonacci, model};

const TOLERANCE: f64 = 1e-8;

/// A space on `shape`, with its collocation points.
fn discretise(shape: &str, degree: usize) -> (TrialSpace, Targets) {
    let space = TrialSpace::uniform(&model(shape), degree).unwrap();
    let points = Targets::collocation(&space, CollocationPoints::Auto);
    (space, points)
}

fn solve(operator: &Operator<f64>, right: &Mat<f64>) -> Mat<f64> {
    operator.assemble(TOLERANCE, &Method::default()).unwrap().solve(right.as_ref()).unwrap().solution
}

/// The coefficients of the function that equals `function` at the `points`.
fn interpolate(space: &TrialSpace, points: &Targets, function: impl Fn(&SurfacePoint) -> f64) -> Mat<f64> {
    solve(&Layer::identity(space).at(points), &points.sample(function).unwrap())
}

fn apply(operator: &Operator<f64>, x: &Mat<f64>) -> Mat<f64> {
    operator.apply(x.as_ref(), TOLERANCE, &Method::default()).unwrap()
}

#[test]
fn a_spherical_harmonic_is_an_eigenfunction_of_every_layer() {
    let (space, points) = discretise("sphere", 8);
    let density = interpolate(&space, &points, |point| point.position.z);
    let others = discretise("sphere", 2).1;
    let harmonic = others.sample(|point| point.position.z).unwrap();
    for (layer, eigenvalue) in [
        (Layer::single(Laplace, &space), 1.0 / 3.0),
        (Layer::double(Laplace, &space), -1.0 / 6.0),
        (Layer::adjoint_double(Laplace, &space), -1.0 / 6.0),
        (Layer::hypersingular(Laplace, &space) * 0.1, -0.2 / 3.0),
        (Layer::jump(Laplace, &space) * 0.5 - Layer::double(Laplace, &space), 2.0 / 3.0),
    ] {
        let error = (apply(&layer.at(&others), &density) - &harmonic * eigenvalue).norm_max();
        assert!(error < 1e-4, "eigenvalue {eigenvalue}: {error:e}");
    }
    let above = Targets::at(&model("sphere"), &[Point::new(0.0, 0.0, 2.0)]).unwrap();
    let slope = Layer::adjoint_double(Laplace, &space).at(&above.with_normals(&[Vector::z()]).unwrap());
    assert!((apply(&slope, &density)[(0, 0)] + 1.0 / 12.0).abs() < TOLERANCE);
}

#[test]
fn blocks_of_any_shape_are_the_same_dense_compressed_and_applied_once() {
    let ((space, points), (other, _)) =
        (discretise("cube sphere:at=4,0,0", 4), discretise("disk:at=0,0,3", 3));
    let around = Targets::at(&model("cube"), &fibonacci(300, 9.0)).unwrap();
    let layer = (Layer::double(Laplace, &space) * 2.0 - Layer::single(Laplace, &space))
        .beside(Layer::single(Laplace, &other))
        .beside(Layer::constant());
    let weights: Vec<f64> = (0..points.len()).map(|row| (row % 3) as f64).collect();
    let operator = layer.at(&points).scale_rows(&weights).above(-layer.at(&around));
    let x = Mat::from_fn(layer.unknowns(), 2, |i, j| ((3 * i + j) as f64).sin());

    let part = |layer: Layer<f64>, targets: &Targets, first: usize| {
        apply(&layer.at(targets), &x.subrows(first, layer.unknowns()).to_owned())
    };
    let by_hand = |targets: &Targets| {
        part(Layer::double(Laplace, &space), targets, 0) * 2.0
            - part(Layer::single(Laplace, &space), targets, 0)
            + part(Layer::single(Laplace, &other), targets, space.dimension())
            + Mat::from_fn(targets.len(), 2, |_, j| x[(layer.unknowns() - 1, j)])
    };
    let (upper, lower) = (by_hand(&points), by_hand(&around));
    let expected = Mat::from_fn(operator.shape().0, 2, |i, j| match i.checked_sub(points.len()) {
        None => weights[i] * upper[(i, j)],
        Some(i) => -lower[(i, j)],
    });
    for storage in [Storage::Dense, Storage::Compressed] {
        let assembled = operator.assemble(TOLERANCE, &Method::default().storage(storage)).unwrap();
        assert_eq!(assembled.dense().is_some(), storage == Storage::Dense);
        let error = (assembled.apply(x.as_ref()) - &expected).norm_max() / expected.norm_max();
        assert!(error < 100.0 * TOLERANCE, "{storage:?}: {error:e}");
    }
    assert!((apply(&operator, &x) - &expected).norm_max() < 100.0 * TOLERANCE * expected.norm_max());
}

#[test]
fn parts_that_do_not_fit_are_named() {
    let ((space, points), (other, fewer)) = (discretise("cube", 2), discretise("cube", 1));
    let single = |space: &TrialSpace| Layer::single(Laplace, space);
    let off = Targets::at(&model("cube"), &[Point::new(3.0, 0.0, 0.0)]).unwrap();
    for (operator, words) in [
        ((single(&space) + single(&other)).at(&points), "same unknowns"),
        ((single(&space) + single(&space.bounded())).at(&points), "share their space"),
        (single(&space).at(&points) + single(&space).at(&fewer), "same shape"),
        (single(&space).at(&points).beside(single(&space).at(&fewer)), "number of rows"),
        (single(&space).at(&points).above(single(&other).at(&points)), "same unknowns"),
        (single(&space).at(&points).scale_rows(&[1.0]), "weight for each row"),
        (single(&space).normal_derivative().at(&off), "with_normals"),
        (
            Layer::hypersingular(Laplace, &space)
                .at(&Targets::collocation(&space, CollocationPoints::Greville)),
            "kink",
        ),
    ] {
        let message = operator.assemble(TOLERANCE, &Method::default()).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn the_direct_solvers_keep_their_factors() {
    let (first, right) =
        (Mat::from_fn(5, 5, |i, j| 1.0 / (1.0 + i.abs_diff(j) as f64)), Mat::full(5, 1, 1.0));
    // Only a new factorisation would notice so small a change.
    let second = &first * (1.0 + 1e-6);
    for solver in [&Lu as &dyn LinearSolver<f64>, &Qr] {
        let kept = solver.for_one_operator().unwrap();
        let solve =
            |matrix: &Mat<f64>| kept.solve(matrix, right.as_ref(), &Goal::new(1e-10)).unwrap().solution;
        assert_eq!(solve(&first), solve(&second));
    }
}

/// LU, with a count of the solvers that it has handed out for one operator. It does not solve by itself.
struct Counted(Arc<AtomicUsize>);

impl LinearSolver<f64> for Counted {
    fn solve(&self, _: &dyn LinearOperator<f64>, _: MatRef<f64>, _: &Goal<f64>) -> Result<Solved<f64>> {
        Err(igabem::Error::unsupported("Counted", "it would factorise anew"))
    }

    fn for_one_operator(&self) -> Option<Box<dyn LinearSolver<f64>>> {
        self.0.fetch_add(1, Ordering::Relaxed);
        Lu.for_one_operator()
    }
}

#[test]
fn a_system_is_factorised_once_for_any_number_of_solves() {
    let count = Arc::default();
    let system = Collocation::new(&model("sphere"), Laplace)
        .tolerance(1e-7)
        .solver(Counted(Arc::clone(&count)))
        .assemble()
        .unwrap();
    for level in [1.0, 2.0, 3.0] {
        let found = system.solve(|_| level).unwrap().potential(&Point::new(0.0, 2.0, 0.0)).unwrap();
        assert!((found - 0.5 * level).abs() < 1e-6);
    }
    assert_eq!(count.load(Ordering::Relaxed), 1);
}
