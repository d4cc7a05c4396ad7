//! Interpolative decomposition: a few rows of a matrix, from which all the others follow.

use faer::{Mat, MatRef};

use crate::Scalar;
use crate::simd::{Lanes, dispatch};
use crate::solver::algebra::multiply_add;

/// The columns that are eliminated one by one, between two updates of all the others.
const PANEL: usize = 24;
/// A panel ends when its pivots have fallen by this factor, as other columns may then hold larger ones.
const PANEL_DECAY: f64 = 0.05;

/// Rows I and a matrix X with A ≈ X·A[I, :], for all the columns of A seen so far.
///
/// It is Gaussian elimination with nearly complete pivoting, so the entries of X stay near 1 or below.
pub(super) struct Skeleton<T> {
    pub rows: Vec<usize>,
    pub interpolation: Mat<T>,
}

/// Elimination steps that the other columns have not yet had.
struct Steps<T> {
    skeleton: Skeleton<T>,
    columns: Vec<usize>,
}

impl<T: Scalar> Skeleton<T> {
    pub fn new(rows: usize) -> Self {
        Self { rows: Vec::new(), interpolation: Mat::zeros(rows, 0) }
    }

    /// Takes more rows until the error in each of the new `columns` is at most its `allowed` one.
    /// Returns the columns that gave the pivots.
    pub fn absorb(&mut self, mut columns: Mat<T>, allowed: &[f64]) -> Vec<usize> {
        let mut pivots = Vec::new();
        let mut labels: Vec<usize> = (0..columns.ncols()).collect();
        self.subtract_from(&mut columns);
        loop {
            let excess = keep_largest(&mut columns, &mut labels, allowed);
            if labels.is_empty() {
                return pivots;
            }
            let mut panel: Vec<usize> = (0..labels.len()).collect();
            panel.sort_by(|&a, &b| excess[b].total_cmp(&excess[a]));
            panel.truncate(PANEL);
            let scaled = |i, k: usize| columns[(i, panel[k])] * allowed[labels[panel[k]]].recip();
            let steps: Steps<T> = dispatch!(eliminate(Mat::from_fn(columns.nrows(), panel.len(), scaled)));
            pivots.extend(steps.columns.iter().map(|&k| labels[panel[k]]));
            steps.skeleton.subtract_from(&mut columns);
            // Rounding must not leave a pivot's own row or column to be chosen again.
            steps.columns.iter().for_each(|&k| columns.col_mut(panel[k]).fill(T::zero()));
            steps.skeleton.subtract_from(&mut self.interpolation);
            self.append(steps.skeleton);
        }
    }

    /// A ← A − X·A[I, :], which is zero in the rows I.
    fn subtract_from(&self, matrix: &mut Mat<T>) {
        let picked = Mat::from_fn(self.rows.len(), matrix.ncols(), |k, j| -matrix[(self.rows[k], j)]);
        multiply_add(matrix.as_mut(), self.interpolation.as_ref(), picked.as_ref());
        self.rows.iter().for_each(|&row| matrix.row_mut(row).fill(T::zero()));
    }

    fn append(&mut self, other: Self) {
        let (height, known) = (self.interpolation.nrows(), self.rows.len());
        let mut joined = Mat::zeros(height, known + other.rows.len());
        joined.get_mut(.., ..known).copy_from(&self.interpolation);
        joined.get_mut(.., known..).copy_from(&other.interpolation);
        self.interpolation = joined;
        self.rows.extend(other.rows);
    }
}

/// Drops the columns that are within their allowance, and gives the others' multiples of it.
fn keep_largest<T: Scalar>(columns: &mut Mat<T>, labels: &mut Vec<usize>, allowed: &[f64]) -> Vec<f64> {
    let sizes = column_sizes(columns.as_ref());
    let mut excess: Vec<f64> =
        sizes.iter().zip(&*labels).map(|(size, &label)| size / allowed[label]).collect();
    for j in (0..labels.len()).rev() {
        if !(excess[j] > 1.0 + 1e-9 && excess[j].is_finite()) {
            let (kept, last) = columns.as_mut().split_at_col_mut(labels.len() - 1);
            if j < kept.ncols() {
                kept.col_mut(j).copy_from(last.col(0));
            }
            labels.swap_remove(j);
            excess.swap_remove(j);
        }
    }
    columns.truncate(columns.nrows(), labels.len());
    excess
}

/// The largest real or imaginary part in each column of a matrix that is stored by columns.
pub(super) fn column_sizes<T: Scalar>(matrix: MatRef<T>) -> Vec<f64> {
    #[inline(always)]
    fn measure<T: Scalar>(_: impl Lanes, matrix: MatRef<T>) -> Vec<f64> {
        let mut sizes = Vec::with_capacity(matrix.ncols());
        for column in matrix.col_iter() {
            sizes.push(column.try_as_col_major().map_or(f64::NAN, |column| largest(column.as_slice())));
        }
        sizes
    }
    dispatch!(measure(matrix))
}

/// The largest real or imaginary part in any of the `runs`. It is not finite if one is not.
pub(super) fn largest_of<T: Scalar>(runs: &[&[T]]) -> f64 {
    #[inline(always)]
    fn measure<T: Scalar>(_: impl Lanes, runs: &[&[T]]) -> f64 {
        let mut top = 0;
        for run in runs {
            top = top.max(largest(run).to_bits());
        }
        f64::from_bits(top)
    }
    dispatch!(measure(runs))
}

/// The bits of positive numbers sort as the numbers do, and a maximum of integers vectorises.
#[inline(always)]
fn largest<T: Scalar>(values: &[T]) -> f64 {
    let mut top = 0;
    for bits in bytemuck::cast_slice::<T, i64>(values) {
        top = top.max(bits & i64::MAX);
    }
    f64::from_bits(top as u64)
}

/// Gauss–Jordan elimination by columns with complete pivoting, on columns whose allowed error is 1.
#[inline(always)]
fn eliminate<T: Scalar>(_: impl Lanes, mut panel: Mat<T>) -> Steps<T> {
    let (mut rows, mut columns) = (Vec::new(), Vec::new());
    let (mut pivot_column, mut smallest) = (Vec::new(), 1.0);
    loop {
        let (mut column, mut size) = (0, 0.0);
        for j in (0..panel.ncols()).filter(|j| !columns.contains(j)) {
            let candidate = largest(panel.col_as_slice(j));
            if candidate > size {
                (column, size) = (j, candidate);
            }
        }
        let is_pivot = |entry: &T| entry.re().abs().max(entry.im().abs()) == size;
        let Some(row) = panel.col_as_slice(column).iter().position(is_pivot).filter(|_| size > smallest)
        else {
            let interpolation = Mat::from_fn(panel.nrows(), columns.len(), |i, k| panel[(i, columns[k])]);
            return Steps { skeleton: Skeleton { rows, interpolation }, columns };
        };
        smallest = f64::max(smallest, PANEL_DECAY * size);
        let inverse = T::one() / panel[(row, column)];
        pivot_column.clear();
        pivot_column.extend(panel.col_as_slice(column).iter().map(|&entry| entry * inverse));
        pivot_column[row] = T::one();
        for j in 0..panel.ncols() {
            let entries = panel.col_as_slice_mut(j);
            let factor = entries[row];
            for (entry, &step) in entries.iter_mut().zip(&pivot_column) {
                *entry -= step * factor;
            }
        }
        panel.col_as_slice_mut(column).copy_from_slice(&pivot_column);
        rows.push(row);
        columns.push(column);
    }
}
