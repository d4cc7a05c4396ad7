//! LU factorisation, in single precision where refinement recovers the digits.

use std::sync::{Arc, Mutex, PoisonError};

use faer::{Mat, MatRef};
use num_complex::{Complex32, Complex64};

use super::algebra::relative_size;
use super::definition::{
    Goal, LinearOperator, LinearSolver, Solved, check_square, check_system, residual, stored,
};
use super::factors::{Factors, Precision};
use crate::precompiled::either;
use crate::{Error, Result, Scalar};

/// Single precision saves n³/3 operations and refinement costs about 12n² per right-hand side, at a
/// lower rate. So it needs this many unknowns, and this many per right-hand side.
const SINGLE_UNKNOWNS: usize = 200;
const SINGLE_UNKNOWNS_PER_COLUMN: usize = 40;
/// Refinement stops improving near this residual.
const SINGLE_TOLERANCE: f64 = 1e-14;
/// Refinement goes at least this far, so that single precision's rounding shows neither in a result nor in the dual weights of
/// small elements and high modes.
const REFINED: f64 = 1e-12;
/// One that comes to a halt below this has met the rounding of the residual itself, as other factors would.
const ROUNDED: f64 = 1e-9;
/// A solution with a larger relative residual means that the matrix is singular.
const LARGEST_RESIDUAL: f64 = 1e-4;

/// Gaussian elimination with partial pivoting, after scaling rows and columns to equal size.
///
/// A large matrix is factorised in single precision, and the solution refined in double until it meets
/// the tolerance. If that converges too slowly, the matrix is factorised again in double. The solver
/// allocates at most one more matrix.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lu;

impl<T: Scalar> LinearSolver<T> for Lu {
    fn solve(&self, operator: &dyn LinearOperator<T>, right: MatRef<T>, goal: &Goal<T>) -> Result<Solved<T>> {
        Self::factorisation().solve(operator, right, goal)
    }

    fn for_one_operator(&self) -> Option<Box<dyn LinearSolver<T>>> {
        Some(Self::factorisation())
    }
}

impl Lu {
    /// A solver for one operator and its transpose.
    pub(crate) fn factorisation<T: Scalar>() -> Box<dyn Factorisation<T>> {
        (routines().solver)()
    }
}

/// A solver for one operator, whose factors also serve its transpose.
pub(crate) trait Factorisation<T: Scalar>: LinearSolver<T> {
    fn solve_transposed(
        &self,
        operator: &dyn LinearOperator<T>,
        right: MatRef<T>,
        tolerance: f64,
    ) -> Result<Solved<T>>;
}

/// `matrix⁻¹·right`, with a small residual however ill-conditioned the matrix is. One that is not finite gives NaN.
pub(crate) fn eliminate<T: Scalar>(matrix: MatRef<T>, right: MatRef<T>) -> Mat<T> {
    (routines().eliminate)(matrix, right)
}

/// What pairs each scalar with its single precision.
struct Routines<T: Scalar> {
    solver: fn() -> Box<dyn Factorisation<T>>,
    eliminate: fn(MatRef<T>, MatRef<T>) -> Mat<T>,
}

impl<T: Scalar + Precision<Wide = T>> Routines<T> {
    const fn new<Single: Precision<Wide = T> + 'static>() -> Self {
        Self {
            solver: || Box::new(KeptLu::<T, Single>(Mutex::new(None))),
            eliminate: |matrix, right| match (matrix.nrows() > 0).then(|| Factors::<T>::new(matrix)) {
                Some(Ok(factors)) => factors.solve(right, false),
                _ => Mat::full(right.nrows(), right.ncols(), f64::NAN.into()),
            },
        }
    }
}

fn routines<T: Scalar>() -> &'static Routines<T> {
    static REAL: Routines<f64> = Routines::new::<f32>();
    static COMPLEX: Routines<Complex64> = Routines::new::<Complex32>();
    either([&REAL, &COMPLEX])
}

/// LU for one matrix. The lock is never held during work: a thread that waits for others may take up another solve.
struct KeptLu<T, Single>(Mutex<Option<Arc<Kept<T, Single>>>>);

enum Kept<T, Single> {
    Single(Factors<Single>),
    Double(Factors<T>),
}

impl<T: Scalar + Precision<Wide = T>, Single: Precision<Wide = T>> LinearSolver<T> for KeptLu<T, Single> {
    fn solve(&self, operator: &dyn LinearOperator<T>, right: MatRef<T>, goal: &Goal<T>) -> Result<Solved<T>> {
        check_system(operator, right, goal)?;
        check_square("LU", operator)?;
        self.solve_either(stored("LU", operator)?, false, right, goal.tolerance)
    }
}

impl<T: Scalar + Precision<Wide = T>, Single: Precision<Wide = T>> Factorisation<T> for KeptLu<T, Single> {
    fn solve_transposed(
        &self,
        operator: &dyn LinearOperator<T>,
        right: MatRef<T>,
        tolerance: f64,
    ) -> Result<Solved<T>> {
        self.solve_either(stored("LU", operator)?, true, right, tolerance)
    }
}

impl<T: Scalar + Precision<Wide = T>, Single: Precision<Wide = T>> KeptLu<T, Single> {
    fn solve_either(
        &self,
        matrix: MatRef<T>,
        transpose: bool,
        right: MatRef<T>,
        tolerance: f64,
    ) -> Result<Solved<T>> {
        if matrix.nrows() == 0 {
            return Ok(Solved::new(right.to_owned(), 0));
        }
        let equations =
            Equations { matrix: if transpose { matrix.transpose() } else { matrix }, transpose, right };
        let mut single_pays = matrix.nrows()
            >= SINGLE_UNKNOWNS.max(SINGLE_UNKNOWNS_PER_COLUMN * right.ncols())
            && tolerance >= SINGLE_TOLERANCE;
        let slot = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        loop {
            let earlier = slot().clone();
            let kept = match earlier {
                Some(kept) => kept,
                None if single_pays => Arc::new(Kept::Single(Factors::new(matrix)?)),
                None => Arc::new(Kept::Double(Factors::new(matrix)?)),
            };
            *slot() = Some(kept.clone());
            match &*kept {
                Kept::Double(factors) => return Ok(Solved::new(equations.solve(factors)?, 0)),
                Kept::Single(factors) => match equations.refine(factors, tolerance) {
                    Some(solution) => return Ok(Solved::new(solution, 0)),
                    None => (*slot(), single_pays) = (None, false),
                },
            }
        }
    }
}

struct Equations<'a, T> {
    matrix: MatRef<'a, T>,
    /// Whether that is the transpose of the matrix that was factorised.
    transpose: bool,
    right: MatRef<'a, T>,
}

impl<T: Scalar + Precision<Wide = T>> Equations<'_, T> {
    fn solve(&self, factors: &Factors<T>) -> Result<Mat<T>> {
        if factors.is_regular() {
            let solution = factors.solve(self.right, self.transpose);
            let remainder = residual(&self.matrix, solution.as_ref(), self.right);
            if relative_size(remainder.as_ref(), self.right) <= LARGEST_RESIDUAL {
                return Ok(solution);
            }
        }
        Err(Error::singular(factors.weakest_unknown()))
    }

    /// Iterative refinement, for as long as each step gains a factor of four.
    fn refine(&self, factors: &Factors<impl Precision<Wide = T>>, tolerance: f64) -> Option<Mat<T>> {
        if !factors.is_regular() {
            return None;
        }
        let mut solution = factors.solve(self.right, self.transpose);
        let mut previous = f64::INFINITY;
        loop {
            let remainder = residual(&self.matrix, solution.as_ref(), self.right);
            let size = relative_size(remainder.as_ref(), self.right);
            if size <= tolerance.min(REFINED) {
                return Some(solution);
            } else if size >= 0.25 * previous {
                return (size <= tolerance.min(ROUNDED)).then_some(solution);
            }
            solution += factors.solve(remainder.as_ref(), self.transpose);
            previous = size;
        }
    }
}
