//! Interpolative decomposition: a few rows of a matrix, from which all the others follow.

use faer::MatRef;

use super::columns::{Columns, Largest};
use crate::Scalar;
use crate::scalar::parts;
use crate::simd::{Lanes, Pack, dispatch};
use crate::solver::algebra::multiply_add;

/// The columns that are eliminated one by one, between two updates of all the others.
const PANEL: usize = 24;
/// A panel ends when its pivots have fallen by this factor, as other columns may then hold larger ones.
const PANEL_DECAY: f64 = 0.02;

/// Rows I and a matrix X with A ≈ X·A[I, :], for all the columns of A seen so far.
///
/// It is Gaussian elimination with nearly complete pivoting, so the entries of X stay near 1 or below.
pub(super) struct Skeleton<T> {
    pub rows: Vec<usize>,
    pub interpolation: Columns<T>,
}

/// Elimination steps that the other columns have not yet had.
struct Steps<T> {
    skeleton: Skeleton<T>,
    columns: Vec<usize>,
}

impl<T: Scalar> Skeleton<T> {
    pub fn new(rows: usize) -> Self {
        Self { rows: Vec::new(), interpolation: Columns::new(rows, PANEL) }
    }

    /// Takes more rows until the error in each of the new `columns` is at most its `allowed` one.
    /// Returns the columns that gave the pivots.
    pub fn absorb(&mut self, mut columns: Columns<T>, allowed: &[f64]) -> Vec<usize> {
        let mut pivots = Vec::new();
        let mut labels: Vec<usize> = (0..columns.len()).collect();
        self.subtract_from(&mut columns);
        loop {
            let excess = keep_largest(&mut columns, &mut labels, allowed);
            if labels.is_empty() {
                return pivots;
            }
            let mut chosen: Vec<usize> = (0..labels.len()).collect();
            chosen.sort_by(|&a, &b| excess[b].total_cmp(&excess[a]));
            chosen.truncate(PANEL);
            let mut panel = Columns::new(columns.rows(), chosen.len());
            chosen.iter().for_each(|&k| panel.push(columns.column(k)));
            let weights = Vec::from_iter(chosen.iter().map(|&k| allowed[labels[k]].recip()));
            let steps: Steps<T> = dispatch!(eliminate(panel, &weights));
            pivots.extend(steps.columns.iter().map(|&k| labels[chosen[k]]));
            steps.skeleton.subtract_from(&mut columns);
            // Rounding must not leave a pivot's own row or column to be chosen again.
            steps.columns.iter().for_each(|&k| columns.column_mut(chosen[k]).fill(T::zero()));
            steps.skeleton.subtract_from(&mut self.interpolation);
            (0..steps.columns.len())
                .for_each(|k| self.interpolation.push(steps.skeleton.interpolation.column(k)));
            self.rows.extend(steps.skeleton.rows);
        }
    }

    /// A ← A − X·A[I, :], which is zero in the rows I.
    fn subtract_from(&self, matrix: &mut Columns<T>) {
        let (rank, count) = (self.rows.len(), matrix.len());
        let mut picked = Vec::with_capacity(rank * count);
        for column in (0..count).map(|j| matrix.column(j)) {
            picked.extend(self.rows.iter().map(|&row| -column[row]));
        }
        // The rows I of X are those of the identity, so the product cancels those of A exactly.
        multiply_add(
            matrix.as_mut(),
            self.interpolation.as_ref(),
            MatRef::from_column_major_slice(&picked, rank, count),
        );
    }
}

/// Drops the columns that are within their allowance, and gives the others' multiples of it.
fn keep_largest<T: Scalar>(columns: &mut Columns<T>, labels: &mut Vec<usize>, allowed: &[f64]) -> Vec<f64> {
    let mut excess = columns.sizes();
    excess.iter_mut().zip(&*labels).for_each(|(size, &label)| *size /= allowed[label]);
    for j in (0..labels.len()).rev() {
        if !(excess[j] > 1.0 + 1e-9 && excess[j].is_finite()) {
            columns.swap_remove(j);
            labels.swap_remove(j);
            excess.swap_remove(j);
        }
    }
    excess
}

/// Gauss–Jordan elimination by columns with complete pivoting. The allowed error of each column is 1 over its weight.
#[inline(always)]
fn eliminate<T: Scalar, L: Lanes>(zero: L, mut panel: Columns<T>, weights: &[f64]) -> Steps<T> {
    let (mut rows, mut columns, mut smallest) = (Vec::new(), Vec::new(), 1.0);
    let (mut sizes, mut is_open) = (panel.sizes(), [true; PANEL]);
    let mut pivot_column = panel.packs(0).to_vec();
    loop {
        let (mut column, mut excess) = (0, 0.0);
        for (j, (size, weight)) in sizes.iter().zip(weights).enumerate() {
            if is_open[j] && size * weight > excess {
                (column, excess) = (j, size * weight);
            }
        }
        let is_pivot = |entry: &T| entry.re().abs().max(entry.im().abs()) == sizes[column];
        let Some(row) = panel.column(column).iter().position(is_pivot).filter(|_| excess > smallest) else {
            let mut interpolation = Columns::new(panel.rows(), columns.len());
            columns.iter().for_each(|&column| interpolation.push(panel.column(column)));
            return Steps { skeleton: Skeleton { rows, interpolation }, columns };
        };
        smallest = f64::max(smallest, PANEL_DECAY * excess);
        let (inverse, steps) =
            (T::one() / panel.column(column)[row], bytemuck::cast_slice_mut::<Pack, T>(&mut pivot_column));
        for (step, &entry) in steps.iter_mut().zip(panel.column(column)) {
            *step = entry * inverse;
        }
        steps[row] = T::one();
        for (j, size) in sizes.iter_mut().enumerate() {
            let factor = panel.column(j)[row];
            *size = subtract(zero, panel.packs_mut(j), &pivot_column, factor);
        }
        panel.packs_mut(column).copy_from_slice(&pivot_column);
        is_open[column] = false;
        rows.push(row);
        columns.push(column);
    }
}

/// Takes `factor` times the `steps` from `column`, and gives the size of what is left.
#[inline(always)]
fn subtract<T: Scalar, L: Lanes>(zero: L, column: &mut [Pack], steps: &[Pack], factor: T) -> f64 {
    let (mut largest, im) = (Largest::new(zero), factor.im());
    let (real, imaginary) =
        (zero.splat(-factor.re()), zero.load(&Pack([im, -im, im, -im, im, -im, im, -im])));
    for (pack, step) in column.iter_mut().zip(steps) {
        let mut rest = zero.load(step).mul_add(real, zero.load(pack));
        if parts::<T>() == 2 {
            let [a, b, c, d, e, f, g, h] = step.0;
            rest = zero.load(&Pack([b, a, d, c, f, e, h, g])).mul_add(imaginary, rest);
        }
        *pack = rest.pack();
        largest.take(rest);
    }
    largest.get()
}
