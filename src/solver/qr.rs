//! Least squares by Householder reflections.

use std::sync::OnceLock;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::qr::no_pivoting::{factor, solve as apply};
use faer::{Conj, Mat, MatRef};

use super::algebra::parallelism;
use super::definition::{Goal, LinearOperator, LinearSolver, Solved, check_system, not_finite, stored};
use super::factors::reciprocal;
use crate::precompiled::precompiled;
use crate::{Error, Result, Scalar};

/// QR factorisation. It minimises ‖b − A·x‖₂, so it serves overdetermined systems as well as square ones.
#[derive(Clone, Copy, Debug, Default)]
pub struct Qr;

impl<T: Scalar> LinearSolver<T> for Qr {
    fn solve(&self, operator: &dyn LinearOperator<T>, right: MatRef<T>, goal: &Goal<T>) -> Result<Solved<T>> {
        KeptQr(OnceLock::new()).solve(operator, right, goal)
    }

    fn for_one_operator(&self) -> Option<Box<dyn LinearSolver<T>>> {
        Some(Box::new(KeptQr(OnceLock::new())))
    }
}

/// QR for one matrix.
struct KeptQr<T>(OnceLock<Reflections<T>>);

impl<T: Scalar> LinearSolver<T> for KeptQr<T> {
    fn solve(&self, operator: &dyn LinearOperator<T>, right: MatRef<T>, goal: &Goal<T>) -> Result<Solved<T>> {
        check_system(operator, right, goal)?;
        let solve = precompiled!(solve as fn(&KeptQr<T>, MatRef<T>, MatRef<T>) -> Result<Mat<T>>);
        Ok(Solved::new(solve(self, stored("QR", operator)?, right)?, 0))
    }
}

/// The factors of a matrix whose columns were multiplied by `scales`.
struct Reflections<T> {
    factors: Mat<T>,
    coefficients: Mat<T>,
    scales: Vec<f64>,
}

/// Leaves R and the reflections in `matrix`, and returns the reflections' coefficients.
pub(super) fn factorise<T: Scalar>(matrix: &mut Mat<T>) -> Mat<T> {
    let (rows, columns) = (matrix.nrows(), matrix.ncols());
    let block = factor::recommended_block_size::<T>(rows, columns);
    let threads = parallelism(rows * columns * columns / 16);
    let mut coefficients = Mat::zeros(block, columns);
    let mut memory =
        MemBuffer::new(factor::qr_in_place_scratch::<T>(rows, columns, block, threads, Default::default()));
    let stack = MemStack::new(&mut memory);
    factor::qr_in_place(matrix.as_mut(), coefficients.as_mut(), threads, stack, Default::default());
    coefficients
}

impl<T: Scalar> Reflections<T> {
    fn new(matrix: MatRef<T>) -> Result<Self> {
        let (rows, columns) = (matrix.nrows(), matrix.ncols());
        let mut factors = matrix.to_owned();
        if !factors.is_all_finite() {
            return Err(not_finite());
        }
        // Columns of length 1 make the diagonal of R a test of rank. Scaling rows would change the problem.
        let scales: Vec<f64> = (0..columns).map(|j| reciprocal(factors.col(j).norm_l2())).collect();
        for (j, &scale) in scales.iter().enumerate() {
            factors.col_as_slice_mut(j).iter_mut().for_each(|entry| *entry = *entry * scale);
        }
        let coefficients = factorise(&mut factors);
        let noise = f64::EPSILON * (rows + 8) as f64;
        if let Some(unknown) = (0..columns).position(|k| factors[(k, k)].abs() <= noise) {
            return Err(Error::singular(unknown));
        }
        Ok(Self { factors, coefficients, scales })
    }
}

fn solve<T: Scalar>(kept: &KeptQr<T>, matrix: MatRef<T>, right: MatRef<T>) -> Result<Mat<T>> {
    let (rows, columns, count) = (matrix.nrows(), matrix.ncols(), right.ncols());
    if rows < columns {
        return Err(Error::invalid("QR", format!("{rows} equations cannot determine {columns} unknowns")));
    } else if columns == 0 {
        return Ok(Mat::zeros(0, count));
    }
    let Reflections { factors, coefficients, scales } = match kept.0.get() {
        Some(reflections) => reflections,
        None => {
            // Computed outside the lock: a thread that waits for parallel work may take up another solve.
            let reflections = Reflections::new(matrix)?;
            kept.0.get_or_init(|| reflections)
        }
    };
    let threads = parallelism(rows * columns * count / 8);
    let mut memory = MemBuffer::new(apply::solve_lstsq_in_place_scratch::<T>(
        rows,
        columns,
        coefficients.nrows(),
        count,
        threads,
    ));
    let mut x = right.to_owned();
    let (basis, upper, stack) = (factors.as_ref(), factors.subrows(0, columns), MemStack::new(&mut memory));
    apply::solve_lstsq_in_place_with_conj(
        basis,
        coefficients.as_ref(),
        upper,
        Conj::No,
        x.as_mut(),
        threads,
        stack,
    );
    Ok(Mat::from_fn(columns, count, |i, j| x[(i, j)] * scales[i]))
}
