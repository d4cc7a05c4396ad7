//! A check for a user's own solver.

use faer::{Mat, MatRef};

use super::algebra::{noise, relative_size};
use super::definition::{Goal, LinearOperator, LinearSolver, residual};
use crate::scalar::from_parts;
use crate::{Error, Result, Scalar};

const SIZE: usize = 24;
const TOLERANCE: f64 = 1e-9;

/// Runs `solver` on small systems that are neither symmetric nor, for complex `T`, real. One that
/// [needs symmetry](LinearSolver::needs_symmetry) gets positive definite ones that are Hermitian to three digits.
///
/// It must meet the tolerance for every right-hand side, a zero one among them, with and without a first
/// guess, and with products alone if it claims to be matrix-free. It must fail on a system without a
/// solution, or answer it by least squares.
///
/// # Errors
/// [`Error::Nonconforming`], with the rule that is broken.
pub fn check<T: Scalar>(solver: &dyn LinearSolver<T>) -> Result<()> {
    let random = |seed: usize| from_parts::<T>(noise(2 * seed), noise(2 * seed + 1));
    let diagonal = |i, j| from_parts::<T>(if i == j { 2.0 } else { 0.0 }, 0.0);
    let mut matrix = Mat::from_fn(SIZE, SIZE, |i, j| random(i * SIZE + j) * 0.1 + diagonal(i, j));
    if solver.needs_symmetry() {
        matrix = Mat::from_fn(SIZE, SIZE, |i, j| matrix[(i, j)] * 0.505 + matrix[(j, i)].conj() * 0.495);
    }
    let right = Mat::from_fn(SIZE, 3, |i, j| random((SIZE + j) * SIZE + i) * [1.0, 1e-6, 0.0][j]);
    let (right, goal) = (right.as_ref(), Goal::new(TOLERANCE));

    check_case(solver, "one right-hand side", &matrix, right.subcols(0, 1), &goal)?;
    check_case(solver, "three right-hand sides, of sizes 1, 1e-6 and 0", &matrix, right, &goal)?;
    let guessed = goal.clone().guess(Mat::full(SIZE, 1, T::one()));
    check_case(solver, "a first guess", &matrix, right.subcols(0, 1), &guessed)?;
    if let Some(kept) = solver.for_one_operator() {
        check_case(&*kept, "a first solve with one operator", &matrix, right.subcols(0, 1), &goal)?;
        check_case(&*kept, "a second solve with the same operator", &matrix, right.subcols(1, 2), &goal)?;
    }
    if solver.is_matrix_free() {
        check_case(solver, "an operator that is not stored", &Unstored(&matrix), right, &goal)?;
    }

    matrix.row_mut(3).fill(T::zero());
    let Ok(solved) = solver.solve(&matrix, right.subcols(0, 1), &goal) else { return Ok(()) };
    let x = solved.solution.as_ref();
    let fits = |i| i == 3 || residual(&matrix, x, right.subcols(0, 1))[(i, 0)].abs() <= 1e-6;
    if (x.nrows(), x.ncols()) == (SIZE, 1) && (0..SIZE).all(fits) {
        return Ok(());
    }
    Err(broken("a singular system without a solution", "it returned one instead of an error"))
}

fn check_case<T: Scalar>(
    solver: &dyn LinearSolver<T>,
    case: &str,
    operator: &dyn LinearOperator<T>,
    right: MatRef<T>,
    goal: &Goal<T>,
) -> Result<()> {
    let solved =
        solver.solve(operator, right, goal).map_err(|error| broken(case, &format!("it failed: {error}")))?;
    let (rows, columns) = (solved.solution.nrows(), solved.solution.ncols());
    if (rows, columns) != (SIZE, right.ncols()) {
        return Err(broken(
            case,
            &format!("the solution is {rows} × {columns}, not {SIZE} × {}", right.ncols()),
        ));
    }
    let size = relative_size(residual(operator, solved.solution.as_ref(), right).as_ref(), right);
    if size > 2.0 * TOLERANCE {
        return Err(broken(
            case,
            &format!("the relative residual is {size:.1e}, and {TOLERANCE:.0e} was asked for"),
        ));
    }
    Ok(())
}

fn broken(case: &str, fault: &str) -> Error {
    Error::nonconforming("LinearSolver", format!("given {case}, {fault}"))
}

struct Unstored<'a, T>(&'a Mat<T>);

impl<T: Scalar> LinearOperator<T> for Unstored<'_, T> {
    fn shape(&self) -> (usize, usize) {
        LinearOperator::shape(self.0)
    }

    fn apply(&self, x: MatRef<T>) -> Mat<T> {
        self.0.apply(x)
    }
}
