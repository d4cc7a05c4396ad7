//! Preconditioned conjugate gradients, in their flexible form (Notay, 2000).

use faer::{Mat, MatRef};

use super::algebra::relative_size;
use super::definition::{
    Goal, LinearOperator, LinearSolver, Solved, check_square, check_system, not_definite, not_finite,
    residual,
};
use crate::precompiled::precompiled;
use crate::{Error, Result, Scalar};

const NAME: &str = "the method of conjugate gradients";
/// A cycle ends after so many steps, or once its own residual meets the tolerance. The next starts from the true one.
const LONGEST_CYCLE: usize = 300;
/// It must bring the true residual below this share of the last one, or the iteration has stalled.
const PROGRESS: f64 = 0.5;
/// The iteration cannot be relied on to reach a smaller residual.
const SMALLEST_RESIDUAL: f64 = 1e-13;

/// Conjugate gradients with the operator's own preconditioner, for a positive definite matrix. It keeps four vectors for
/// each right-hand side, where GMRES keeps one for each step.
///
/// Each direction is made conjugate to the last one explicitly, so the matrix need be Hermitian to a few digits only.
#[derive(Clone, Copy, Debug, Default)]
pub struct ConjugateGradients;

impl<T: Scalar> LinearSolver<T> for ConjugateGradients {
    fn solve(&self, operator: &dyn LinearOperator<T>, right: MatRef<T>, goal: &Goal<T>) -> Result<Solved<T>> {
        check_system(operator, right, goal)?;
        check_square(NAME, operator)?;
        precompiled!(solve as fn(&dyn LinearOperator<T>, MatRef<T>, &Goal<T>) -> Result<Solved<T>>)(
            operator, right, goal,
        )
    }

    fn is_matrix_free(&self) -> bool {
        true
    }

    fn needs_symmetry(&self) -> bool {
        true
    }
}

fn solve<T: Scalar>(operator: &dyn LinearOperator<T>, right: MatRef<T>, goal: &Goal<T>) -> Result<Solved<T>> {
    let tolerance = goal.tolerance.max(SMALLEST_RESIDUAL);
    let targets: Vec<f64> = right.col_iter().map(|column| tolerance * column.norm_l2()).collect();
    let guess = |i: usize, j: usize| {
        goal.guess.as_ref().filter(|_| targets[j] > 0.0).map_or(T::zero(), |guess| guess[(i, j)])
    };
    let mut solution = Mat::from_fn(right.nrows(), right.ncols(), guess);
    let (mut iterations, mut previous) = (0, f64::INFINITY);
    loop {
        let is_guessed = solution.norm_max() > 0.0;
        let remainder =
            if is_guessed { residual(operator, solution.as_ref(), right) } else { right.to_owned() };
        let size = relative_size(remainder.as_ref(), right);
        if size <= tolerance {
            return Ok(Solved::new(solution, iterations));
        } else if size >= PROGRESS * previous {
            return Err(Error::stalled(iterations, size));
        }
        iterations += cycle(operator, &mut solution, remainder, &targets)?;
        previous = size;
    }
}

/// Improves `x`, which leaves this `remainder`, until each column's is below its target. Gives the number of steps.
fn cycle<T: Scalar>(
    operator: &dyn LinearOperator<T>,
    x: &mut Mat<T>,
    mut remainder: Mat<T>,
    targets: &[f64],
) -> Result<usize> {
    let dot = |a: &[T], b: &[T]| a.iter().zip(b).map(|(&a, &b)| a.conj() * b).sum::<T>();
    let add = |to: &mut [T], factor: T, from: &[T]| {
        to.iter_mut().zip(from).for_each(|(to, &from)| *to += factor * from)
    };
    // For each column: the last direction p, A·p, and pᴴ·A·p.
    let mut last = vec![None::<(Vec<T>, Vec<T>, T)>; targets.len()];
    for step in 0..LONGEST_CYCLE {
        let open = Vec::from_iter((0..targets.len()).filter(|&j| remainder.col(j).norm_l2() > targets[j]));
        if open.is_empty() {
            return Ok(step);
        }
        let mut directions = operator
            .precondition(Mat::from_fn(x.nrows(), open.len(), |i, k| remainder[(i, open[k])]).as_ref());
        let mut images = operator.apply(directions.as_ref());
        if !images.is_all_finite() {
            return Err(not_finite());
        }
        for (k, &j) in open.iter().enumerate() {
            let (direction, image) = (directions.col_as_slice_mut(k), images.col_as_slice_mut(k));
            if let Some((before, its_image, energy)) = &last[j] {
                let overlap = -dot(before, image) / *energy;
                add(direction, overlap, before);
                add(image, overlap, its_image);
            }
            let energy = dot(direction, image);
            if energy.re() <= 0.0 {
                return Err(not_definite(NAME));
            }
            let length = dot(direction, remainder.col_as_slice(j)) / energy;
            add(x.col_as_slice_mut(j), length, direction);
            add(remainder.col_as_slice_mut(j), -length, image);
            last[j] = Some((direction.to_vec(), image.to_vec(), energy));
        }
    }
    Ok(LONGEST_CYCLE)
}
