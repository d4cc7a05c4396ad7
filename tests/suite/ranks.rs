//! Several ranks, as threads. The tests of the command start them with `mpirun`.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use igabem::boundary::{Boundary, Selection, shapes};
use igabem::collocation::{Method, Storage};
use igabem::device::Materials;
use igabem::faer::Mat;
use igabem::kernel::{Helmholtz, Kernel, Laplace, Pair};
use igabem::operator::{Layer, Targets};
use igabem::problem::{Probes, Problem};
use igabem::ranks::{self, Communicator, Serial, on_threads};
use igabem::solver::LinearOperator;
use igabem::space::{CollocationPoints, TrialSpace};
use igabem::{Complex64, Error, Point, Scalar};

use crate::engine::cases::{fibonacci, model};

fn compressed<T: Scalar>(communicator: impl Communicator + 'static) -> Method<T> {
    Method::default().storage(Storage::Compressed).communicator(communicator)
}

fn splines(boundary: &Boundary, degree: usize, halvings: usize) -> TrialSpace {
    TrialSpace::uniform(boundary, degree).unwrap().refined(halvings).unwrap()
}

/// A communicator that shows each round of messages to a function, which may change those that arrive.
struct Tapped<F>(Arc<dyn Communicator>, F);

impl<F: Fn(&mut [Vec<u8>]) + Send + Sync> Communicator for Tapped<F> {
    fn rank(&self) -> usize {
        self.0.rank()
    }

    fn size(&self) -> usize {
        self.0.size()
    }

    fn exchange(&self, messages: &[&[u8]]) -> Vec<Vec<u8>> {
        let mut received = self.0.exchange(messages);
        self.1(&mut received);
        received
    }
}

#[test]
fn the_check_tells_good_communicators_from_bad() {
    ranks::check(&Serial).unwrap();
    assert!(on_threads(3, |communicator| ranks::check(&communicator)).iter().all(Result::is_ok));
    let reversed = on_threads(3, |communicator| ranks::check(&Tapped(communicator, <[Vec<u8>]>::reverse)));
    assert!(reversed.iter().all(|result| matches!(result, Err(Error::Nonconforming { .. }))));
}

#[test]
fn products_and_solutions_are_those_of_the_dense_matrix_on_every_rank() {
    let (bodies, tolerance) = (model("torus cube:at=5,0,0"), 1e-5);
    let (kernel, space) = (Helmholtz::new(0.7).unwrap(), splines(&bodies, 2, 3));
    let points = Targets::collocation(&space, CollocationPoints::Auto);
    let operator =
        (Layer::single(kernel, &space) + Layer::identity(&space) * Complex64::new(0.0, 0.1)).at(&points);
    let x = Mat::from_fn(space.dimension(), 2, |i, j| 2.0 + Complex64::cis((i * (j + 1)) as f64));
    let dense = operator.assemble(0.01 * tolerance, &Method::default().storage(Storage::Dense)).unwrap();
    let right = dense.apply(x.as_ref());
    for ranks in [2, 5] {
        let found = on_threads(ranks, |communicator| {
            let shared = operator.assemble(tolerance, &compressed(communicator)).unwrap();
            [
                shared.apply(x.as_ref()),
                shared.transposed_product(x.as_ref()),
                shared.solve(right.as_ref()).unwrap().solution,
            ]
        });
        assert!(found.iter().all(|own| *own == found[0]));
        let [product, transposed, solution] = &found[0];
        for (found, exact) in [
            (product, &right),
            (transposed, &dense.transposed_product(x.as_ref())),
            (&dense.apply(solution.as_ref()), &right),
        ] {
            let error = (found - exact).norm_l2() / exact.norm_l2();
            assert!(error < 2.0 * tolerance, "{ranks} ranks: {error:e}");
        }
    }
}

#[test]
fn a_single_product_with_many_columns_meets_a_loose_tolerance_on_any_number_of_ranks() {
    fn check<T: Scalar>(kernel: impl Kernel<Scalar = T> + 'static, phase: T) {
        let (bodies, tolerance) = (model("torus cube:size=0.01,at=5,0,0"), 1e-5);
        let (space, finer) = (splines(&bodies, 2, 2), splines(&bodies, 3, 3));
        let operator =
            Layer::single(kernel, &space).at(&Targets::collocation(&finer, CollocationPoints::Auto));
        let scale = |column: usize| 3f64.powi(-(column as i32));
        let entry = |i: usize, j: usize| (phase * ((i * (j + 1)) as f64).sin() + T::one() * 2.0) * scale(j);
        let x = Mat::from_fn(space.dimension(), 33, entry);
        let exact = operator.apply(x.as_ref(), 1e-8, &Method::default().storage(Storage::Dense)).unwrap();
        for ranks in [1, 3] {
            let product = |communicator| operator.apply(x.as_ref(), tolerance, &compressed(communicator));
            let found = on_threads(ranks, product).remove(0).unwrap();
            for (found, exact) in found.col_iter().zip(exact.col_iter()) {
                let error = (found - exact).norm_max() / exact.norm_max();
                assert!(error < tolerance, "{ranks} ranks: {error:e}");
            }
        }
    }
    check(Laplace, 1.0);
    check(Helmholtz::new(0.7).unwrap(), Complex64::cis(1.0));
}

#[test]
fn a_coated_sphere_is_refined_alike_on_any_number_of_ranks() {
    let spheres = shapes::sphere(1.0).unwrap().merged(shapes::sphere(2.0).unwrap());
    let coated =
        Boundary::with_materials(spheres, &Materials::default().dielectric(Selection::bodies([1]), 4.0))
            .unwrap();
    let exact = 1.0 / ((1.0 - 0.5) / 4.0 + 0.5);
    let iterations = [1, 3].map(|ranks| {
        let solve = |communicator| {
            Problem::new(&coated, Laplace).tolerance(1e-5).method(compressed(communicator)).capacitance()
        };
        let found = on_threads(ranks, solve).remove(ranks - 1).unwrap();
        assert!(found.report().converged && (found.matrix()[(0, 0)] / exact - 1.0).abs() < 1e-5, "{found:?}");
        found.report().iterations
    });
    assert!(
        iterations[0] > 0 && 4 * iterations[0].abs_diff(iterations[1]) <= iterations[0],
        "{iterations:?}"
    );
}

#[test]
fn more_ranks_than_unknowns_give_the_same_result() {
    let cube = model("cube");
    for storage in [Storage::Dense, Storage::Compressed] {
        let problem = Problem::new(&cube, Laplace).space(splines(&cube, 0, 0)).tolerance(1e-8);
        let alone = problem.capacitance().unwrap().matrix()[(0, 0)];
        let solve =
            |communicator| problem.clone().method(compressed(communicator).storage(storage)).capacitance();
        for found in on_threads(9, solve) {
            assert!((found.unwrap().matrix()[(0, 0)] - alone).abs() < 1e-7);
        }
    }
}

#[test]
fn ranks_share_the_potentials_at_many_points() {
    let (torus, points) = (model("torus"), fibonacci(20_000, 5.0));
    let exact = |point: &Point| 1.0 / (point - Point::new(-3.0, 0.0, 0.0)).norm();
    let problem = Problem::new(&torus, Laplace).space(splines(&torus, 2, 4)).tolerance(1e-4);
    let field = on_threads(3, |communicator| {
        let problem = problem.clone().method(compressed(communicator));
        problem.dirichlet(|point| exact(&point.position), &Probes::at(points.clone())).unwrap()
    });
    assert!(
        points.iter().zip(field[2].potentials()).all(|(point, found)| (found - exact(point)).abs() < 1e-4)
    );
}

#[test]
fn an_iteration_brings_a_rank_less_than_whole_vectors() {
    let row = model(&Vec::from_iter((0..24).map(|k| format!("cube:at={},0,0", 2 * k))).join(" "));
    let space = splines(&row, 5, 0);
    let points = Targets::collocation(&space, CollocationPoints::Auto);
    let (operator, right) =
        (Layer::single(Laplace, &space).at(&points), points.sample(|point| point.position.x.cos()).unwrap());
    let per_step = on_threads(12, |communicator| {
        let bytes = Arc::new(AtomicUsize::new(0));
        let (counter, rank) = (bytes.clone(), communicator.rank());
        let count = move |received: &mut [Vec<u8>]| {
            counter.fetch_add(
                received.iter().map(Vec::len).sum::<usize>() - received[rank].len(),
                Ordering::Relaxed,
            );
        };
        let shared = operator.assemble(1e-4, &compressed(Tapped(communicator, count))).unwrap();
        bytes.store(0, Ordering::Relaxed);
        let steps = shared.solve(right.as_ref()).unwrap().iterations;
        bytes.load(Ordering::Relaxed) / steps
    });
    // A step has a product and a preconditioning, for each of which whole vectors would have to be gathered.
    assert!(
        per_step.iter().all(|&bytes| bytes < 2 * 8 * space.dimension()),
        "{per_step:?} for {}",
        space.dimension()
    );
}

/// Laplace's kernel, unless it is broken.
#[derive(Clone, Copy)]
struct Fragile(bool);

impl Kernel for Fragile {
    type Scalar = f64;

    fn value(&self, pair: &Pair) -> f64 {
        if self.0 { f64::NAN } else { Laplace.value(pair) }
    }
}

#[test]
fn an_error_on_one_rank_is_the_same_on_all() {
    let space = splines(&model("cube"), 3, 2);
    let points = Targets::collocation(&space, CollocationPoints::Auto);
    for storage in [Storage::Dense, Storage::Compressed] {
        let messages = on_threads(3, |communicator| {
            let operator = Layer::single(Fragile(communicator.rank() == 1), &space).at(&points);
            operator.assemble(1e-4, &compressed(communicator).storage(storage)).unwrap_err().to_string()
        });
        assert!(
            messages.iter().all(|message| *message == messages[0] && message.contains("not finite")),
            "{messages:?}"
        );
    }
}

#[test]
fn ranks_with_different_problems_are_refused() {
    let messages = on_threads(2, |communicator| {
        let cube = model(["cube", "cube:size=1.001"][communicator.rank()]);
        Problem::new(&cube, Laplace).method(compressed(communicator)).capacitance().unwrap_err().to_string()
    });
    assert!(messages.iter().all(|message| message.starts_with("the ranks: ")), "{messages:?}");
}

#[test]
fn a_stop_on_one_rank_at_any_moment_ends_all_alike() {
    let (cube, mut kinds) = (model("cube"), Vec::new());
    for patience in (0..).map(|k| 3usize.pow(k) / 2) {
        let ends = on_threads(3, |communicator| {
            let (is_impatient, asked) = (communicator.rank() == 2, AtomicUsize::new(0));
            let method = compressed(communicator)
                .stop_when(move || is_impatient && asked.fetch_add(1, Ordering::Relaxed) >= patience);
            match Problem::new(&cube, Laplace).tolerance(1e-6).method(method).capacitance() {
                Ok(found) => Some((found.report().converged, found.matrix()[(0, 0)])),
                Err(Error::Stopped) => None,
                Err(error) => panic!("{error}"),
            }
        });
        assert!(
            ends.iter().all(|end| *end == ends[0] && end.is_none_or(|end| (end.1 - 0.6607).abs() < 1e-2)),
            "{ends:?}"
        );
        kinds.push(ends[0].map(|end| end.0));
        if kinds.last() == Some(&Some(true)) {
            break;
        }
    }
    assert_eq!(kinds[0], None);
}
