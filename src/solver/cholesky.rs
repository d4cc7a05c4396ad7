//! Cholesky's factorisation of a matrix that is Hermitian, or nearly so.

use std::sync::OnceLock;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Mat, MatRef};

use super::algebra::{parallelism, relative_size};
use super::definition::{
    Goal, LinearOperator, LinearSolver, Solved, check_square, check_system, not_definite, not_finite,
    residual, stored,
};
use crate::precompiled::precompiled;
use crate::{Result, Scalar};

const NAME: &str = "Cholesky's method";
/// Refinement goes on while a step leaves at most this share of the residual.
const PROGRESS: f64 = 0.9;
/// A residual that it leaves above this, and above the tolerance, is no rounding.
const LARGEST_ROUNDING: f64 = 1e-11;

/// The factorisation L·Lᴴ of a positive definite matrix, in half the operations of LU.
///
/// A matrix of integrals is Hermitian only as far as these are exact. So its Hermitian part is factorised, and the solution
/// is refined until it meets the tolerance with the matrix itself.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cholesky;

impl<T: Scalar> LinearSolver<T> for Cholesky {
    fn solve(&self, operator: &dyn LinearOperator<T>, right: MatRef<T>, goal: &Goal<T>) -> Result<Solved<T>> {
        KeptCholesky(OnceLock::new()).solve(operator, right, goal)
    }

    fn needs_symmetry(&self) -> bool {
        true
    }

    fn for_one_operator(&self) -> Option<Box<dyn LinearSolver<T>>> {
        Some(Box::new(KeptCholesky(OnceLock::new())))
    }
}

/// L for one matrix.
struct KeptCholesky<T>(OnceLock<Mat<T>>);

impl<T: Scalar> LinearSolver<T> for KeptCholesky<T> {
    fn solve(&self, operator: &dyn LinearOperator<T>, right: MatRef<T>, goal: &Goal<T>) -> Result<Solved<T>> {
        check_system(operator, right, goal)?;
        check_square(NAME, operator)?;
        let solve = precompiled!(solve as fn(&KeptCholesky<T>, MatRef<T>, MatRef<T>, f64) -> Result<Mat<T>>);
        Ok(Solved::new(solve(self, stored(NAME, operator)?, right, goal.tolerance)?, 0))
    }

    fn needs_symmetry(&self) -> bool {
        true
    }
}

fn factorise<T: Scalar>(matrix: MatRef<T>) -> Result<Mat<T>> {
    let size = matrix.nrows();
    if !matrix.is_all_finite() {
        return Err(not_finite());
    }
    let mut factor = matrix.adjoint().to_owned();
    factor += matrix;
    let threads = parallelism(size.pow(3) / 32);
    let mut memory = MemBuffer::new(cholesky_in_place_scratch::<T>(size, threads, Default::default()));
    let stack = MemStack::new(&mut memory);
    cholesky_in_place(factor.as_mut(), Default::default(), threads, stack, Default::default())
        .map_err(|_| not_definite(NAME))?;
    Ok(factor)
}

fn solve<T: Scalar>(
    kept: &KeptCholesky<T>,
    matrix: MatRef<T>,
    right: MatRef<T>,
    tolerance: f64,
) -> Result<Mat<T>> {
    let factor = match kept.0.get() {
        Some(factor) => factor,
        None => {
            // Computed outside the lock: a thread that waits for parallel work may take up another solve.
            let factor = factorise(matrix)?;
            kept.0.get_or_init(|| factor)
        }
    };
    let threads = parallelism(matrix.nrows().pow(2) * right.ncols() / 8);
    let (mut solution, mut previous) = (Mat::zeros(right.nrows(), right.ncols()), f64::INFINITY);
    let mut remainder = right.to_owned();
    loop {
        solve_lower_triangular_in_place(factor.as_ref(), remainder.as_mut(), threads);
        solve_upper_triangular_in_place(factor.adjoint(), remainder.as_mut(), threads);
        // The factor is that of A + Aᴴ.
        solution += &remainder + &remainder;
        remainder = residual(&matrix, solution.as_ref(), right);
        let size = relative_size(remainder.as_ref(), right);
        if size <= tolerance || size >= PROGRESS * previous {
            return if size <= tolerance.max(LARGEST_ROUNDING) {
                Ok(solution)
            } else {
                Err(not_definite(NAME))
            };
        }
        previous = size;
    }
}
