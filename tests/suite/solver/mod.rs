//! The linear solvers, against systems whose solution or singular values are known.

use std::f64::consts::PI;
use std::sync::atomic::{AtomicUsize, Ordering};

use igabem::faer::{Mat, MatRef};
use igabem::solver::{self, Gmres, Goal, LinearOperator, LinearSolver, Lu, Qr, Solved, condition_number};
use igabem::{Complex64, Error, Result, Scalar};

/// Columns of an orthogonal matrix, the discrete sine transform.
fn sines(rows: usize, columns: usize) -> Mat<f64> {
    let step = PI / (rows + 1) as f64;
    Mat::from_fn(rows, columns, |i, j| (2.0 * step / PI).sqrt() * (step * ((i + 1) * (j + 1)) as f64).sin())
}

/// An unsymmetric matrix whose singular values fall evenly in the logarithm from 1 to 1/`condition`.
fn with_condition(rows: usize, columns: usize, condition: f64) -> Mat<f64> {
    let basis = sines(columns, columns);
    let value = |i| condition.powf(-(i as f64) / (columns - 1) as f64);
    sines(rows, columns)
        .apply(Mat::from_fn(columns, columns, |i, j| value(i) * basis[(i, (j + 1) % columns)]).as_ref())
}

fn twisted(matrix: &Mat<f64>) -> Mat<Complex64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| {
        Complex64::cis((i * i + 3 * j) as f64) * matrix[(i, j)]
    })
}

/// The largest error in a known solution whose entry i has the size `scale(i)`.
fn error<T: Scalar>(solver: &dyn LinearSolver<T>, matrix: MatRef<T>, scale: impl Fn(usize) -> f64) -> f64 {
    let exact = Mat::<T>::from_fn(matrix.ncols(), 2, |i, j| (scale(i) * ((i * i + j) as f64).cos()).into());
    let found =
        solver.solve(&matrix, matrix.apply(exact.as_ref()).as_ref(), &Goal::new(1e-13)).unwrap().solution;
    Mat::from_fn(exact.nrows(), 2, |i, j| (found[(i, j)] - exact[(i, j)]).abs() / scale(i)).norm_l2()
}

fn built_in<T: Scalar>() -> [Box<dyn LinearSolver<T>>; 3] {
    [Box::new(Lu), Box::new(Qr), Box::new(Gmres::default())]
}

#[test]
fn built_in_solvers_conform() {
    built_in::<f64>().iter().for_each(|solver| solver::check(solver.as_ref()).unwrap());
    built_in::<Complex64>().iter().for_each(|solver| solver::check(solver.as_ref()).unwrap());
    solver::check::<f64>(&Gmres::default().restart(3)).unwrap();
    solver::check::<f64>(&solver::Cholesky).unwrap();
    solver::check::<Complex64>(&solver::Cholesky).unwrap();
    solver::check::<f64>(&solver::ConjugateGradients).unwrap();
    solver::check::<Complex64>(&solver::ConjugateGradients).unwrap();
}

#[test]
fn direct_solvers_lose_only_the_digits_of_the_condition_number() {
    for (size, condition) in [(2, 10.0), (30, 1e3), (230, 1e2), (230, 1e9)] {
        let real = with_condition(size, size, condition);
        let complex = twisted(&real);
        for (k, (solver, other)) in built_in().iter().zip(built_in()).take(2).enumerate() {
            let errors = [
                error(solver.as_ref(), real.as_ref(), |_| 1.0),
                error(solver.as_ref(), real.transpose(), |_| 1.0),
                error(solver.as_ref(), real.reverse_rows(), |_| 1.0),
                error(other.as_ref(), complex.as_ref(), |_| 1.0),
                error(other.as_ref(), complex.transpose(), |_| 1.0),
            ];
            assert!(errors.iter().all(|&e| e < 1e-12 * condition), "solver {k}, size {size}: {errors:?}");
        }
    }
}

#[test]
fn columns_of_any_size_are_equilibrated() {
    let scale = |j: usize| 10f64.powi(j as i32 % 61 - 30);
    let base = with_condition(210, 210, 10.0);
    let matrix = Mat::from_fn(210, 210, |i, j| base[(i, j)] / scale(j));
    assert!(error(&Lu, matrix.as_ref(), scale) < 1e-10);
    assert!(error(&Lu, matrix.transpose().to_owned().transpose(), scale) < 1e-10);
    assert!(error(&Qr, matrix.as_ref(), scale) < 1e-10);
}

#[test]
fn qr_fits_a_line() {
    let matrix = Mat::from_fn(3, 2, |i, j| if j == 0 { 1.0 } else { i as f64 });
    let right = Mat::from_fn(3, 1, |i, _| [6.0, 0.0, 0.0][i]);
    let fit = Qr.solve(&matrix, right.as_ref(), &Goal::new(1e-10)).unwrap().solution;
    assert!((fit[(0, 0)] - 5.0).abs() < 1e-13 && (fit[(1, 0)] + 3.0).abs() < 1e-13);
    assert!(matches!(Lu.solve(&matrix, right.as_ref(), &Goal::new(1e-10)), Err(Error::Unsupported { .. })));
}

#[test]
fn a_dependent_column_is_a_typed_error() {
    for size in [12, 220] {
        let base = with_condition(size, size, 10.0);
        let matrix =
            Mat::from_fn(
                size,
                size,
                |i, j| if j == 7 { 0.3 * base[(i, 1)] + base[(i, 2)] } else { base[(i, j)] },
            );
        let (right, goal) = (base.subcols(7, 1), Goal::new(1e-10));
        assert!(matches!(Lu.solve(&matrix, right, &goal), Err(Error::Singular { unknown: 7, .. })));
        assert!(matches!(Lu.solve(&matrix, base.subcols(0, 1), &goal), Err(Error::Singular { .. })));
        assert!(matches!(Qr.solve(&matrix, right, &goal), Err(Error::Singular { unknown: 7, .. })));
        assert!(matches!(Gmres::default().solve(&matrix, right, &goal), Err(Error::Stalled { .. })));
    }
}

#[test]
fn bad_input_is_refused() {
    let (good, goal) = (with_condition(9, 9, 2.0), Goal::new(1e-8));
    let mut bad = good.clone();
    bad[(4, 2)] = f64::NAN;
    for solver in built_in() {
        for result in [
            solver.solve(&bad, good.as_ref(), &goal),
            solver.solve(&good, bad.as_ref(), &goal),
            solver.solve(&good, good.subrows(0, 8), &goal),
            solver.solve(&good, good.as_ref(), &Goal::new(f64::NAN)),
            solver.solve(&good, good.as_ref(), &goal.clone().guess(Mat::zeros(9, 1))),
        ] {
            assert!(matches!(result, Err(Error::Invalid { .. })), "{result:?}");
        }
    }
}

/// A matrix with a preconditioner, which counts its products.
struct Counted {
    matrix: Mat<f64>,
    inverse: Mat<f64>,
    products: AtomicUsize,
}

impl LinearOperator<f64> for Counted {
    fn shape(&self) -> (usize, usize) {
        self.matrix.shape()
    }
    fn apply(&self, x: MatRef<f64>) -> Mat<f64> {
        self.products.fetch_add(1, Ordering::Relaxed);
        self.matrix.apply(x)
    }
    fn precondition(&self, x: MatRef<f64>) -> Mat<f64> {
        self.inverse.apply(x)
    }
}

#[test]
fn gmres_takes_one_step_per_eigenvalue_and_shares_its_products() {
    let (matrix, goal) = (with_condition(40, 40, 1e3), Goal::new(1e-9));
    let three_values = Mat::from_fn(40, 40, |i, j| if i == j { (1 + i % 3) as f64 } else { 0.0 });
    let inverse = Lu.solve(&matrix, three_values.as_ref(), &goal).unwrap().solution;
    let (operator, right) = (Counted { matrix, inverse, products: 0.into() }, sines(40, 7));
    let solved = Gmres::default().solve(&operator, right.as_ref(), &goal).unwrap();
    assert_eq!((solved.iterations, operator.products.load(Ordering::Relaxed)), (3, 4));
    let again = Gmres::default().solve(&operator, right.as_ref(), &goal.clone().guess(solved.solution));
    assert_eq!(again.unwrap().iterations, 0);
    let short = Gmres::default().max_iterations(2).solve(&operator, right.as_ref(), &goal);
    assert!(matches!(short, Err(Error::Stalled { iterations: 2, .. })));
    assert!(matches!(Lu.solve(&operator, right.as_ref(), &goal), Err(Error::Unsupported { .. })));
}

/// A matrix whose rough products have this relative error.
struct Rough(Mat<f64>, f64);

impl LinearOperator<f64> for Rough {
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }
    fn apply(&self, x: MatRef<f64>) -> Mat<f64> {
        self.0.apply(x)
    }
    fn apply_roughly(&self, x: MatRef<f64>) -> Mat<f64> {
        let image = self.apply(x);
        Mat::from_fn(x.nrows(), x.ncols(), |i, j| {
            image[(i, j)] * (1.0 + self.1 * (1e6 * image[(i, j)]).sin())
        })
    }
}

#[test]
fn rough_products_cost_gmres_no_digits() {
    // In the last case all of the first cycle is rough, and of no use.
    for (error, tolerance) in [(1e-3, 1e-12), (10.0, 1e-12), (10.0, 1e-3)] {
        let (operator, exact) = (Rough(with_condition(40, 40, 10.0), error), sines(40, 3));
        let right = operator.apply(exact.as_ref());
        let solved = Gmres::default().solve(&operator, right.as_ref(), &Goal::new(tolerance)).unwrap();
        assert!((solved.solution - exact).norm_max() < 10.0 * tolerance);
    }
}

#[test]
fn the_condition_number_is_the_ratio_of_singular_values() {
    for (rows, columns, condition) in [(2, 2, 3.0), (90, 90, 1.5), (150, 100, 1e8)] {
        let matrix = with_condition(rows, columns, condition);
        for found in [condition_number(matrix.transpose()), condition_number(twisted(&matrix).as_ref())] {
            assert!((found / condition - 1.0).abs() < 1e-4, "{found} for {condition}");
        }
    }
    assert_eq!(condition_number(Mat::<f64>::zeros(3, 3).as_ref()), f64::INFINITY);
}

type Method = fn(MatRef<f64>, MatRef<f64>, &Goal<f64>) -> Result<Solved<f64>>;
struct Wrong(Method);

impl LinearSolver<f64> for Wrong {
    fn solve(
        &self,
        operator: &dyn LinearOperator<f64>,
        right: MatRef<f64>,
        goal: &Goal<f64>,
    ) -> Result<Solved<f64>> {
        self.0(operator.dense().unwrap(), right, goal)
    }
}

#[test]
fn the_check_names_the_fault_of_a_wrong_solver() {
    let cases: [(Method, &str); 4] = [
        (|a, b, goal| Lu.solve(&a.transpose(), b, goal), "relative residual"),
        (|a, b, _| Gmres::default().solve(&a, b, &Goal::new(1e-4)), "1e-9 was asked for"),
        (|a, b, goal| Lu.solve(&a, b.subcols(0, 1), goal), "24 × 1, not 24 × 3"),
        (|a, b, goal| Lu.solve(&a, b, goal).or_else(|_| Ok(Solved::new(b.to_owned(), 0))), "singular"),
    ];
    for (method, fault) in cases {
        let message = solver::check(&Wrong(method)).unwrap_err().to_string();
        assert!(message.contains(fault), "{message}");
    }
}
