//! The triangular factors of an equilibrated matrix, in single or double precision.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch};
use faer::linalg::triangular_solve as triangular;
use faer::traits::ComplexField;
use faer::{Mat, MatRef};
use num_complex::{Complex32, Complex64};

use super::algebra::parallelism;
use super::definition::not_finite;
use crate::{Result, Scalar};

/// A type in which to factorise a matrix of `Wide`.
pub(super) trait Precision: ComplexField + Copy {
    type Wide;
    const EPSILON: f64;
    fn narrow(value: Self::Wide) -> Self;
    fn widen(self) -> Self::Wide;
}

macro_rules! precision {
    ($narrow:ty, $wide:ty, $epsilon:expr, $down:expr, $up:expr) => {
        impl Precision for $narrow {
            type Wide = $wide;
            const EPSILON: f64 = $epsilon as f64;
            fn narrow(value: $wide) -> Self {
                $down(value)
            }
            fn widen(self) -> $wide {
                $up(self)
            }
        }
    };
}

precision!(f64, f64, f64::EPSILON, std::convert::identity, std::convert::identity);
precision!(Complex64, Complex64, f64::EPSILON, std::convert::identity, std::convert::identity);
precision!(f32, f64, f32::EPSILON, single, f64::from);
precision!(Complex32, Complex64, f32::EPSILON, complex_single, complex_double);

/// Drops what is negligible beside 1, because arithmetic on subnormal numbers is slow.
fn single(value: f64) -> f32 {
    if value.abs() < 1e-18 { 0.0 } else { value as f32 }
}

fn complex_single(value: Complex64) -> Complex32 {
    Complex32::new(single(value.re), single(value.im))
}

fn complex_double(value: Complex32) -> Complex64 {
    Complex64::new(value.re.into(), value.im.into())
}

/// The scales that bring the largest entry of each row and column to 1, in a matrix or its transpose, whichever
/// lies in memory by columns.
struct Equilibration {
    transposed: bool,
    row_scales: Vec<f64>,
    column_scales: Vec<f64>,
}

impl Equilibration {
    fn new<T: Scalar>(matrix: MatRef<T>) -> Result<Self> {
        let transposed = matrix.row_stride() != 1 && matrix.col_stride() == 1;
        let entries = if transposed { matrix.transpose() } else { matrix };
        let mut row_sizes = vec![0.0; entries.nrows()];
        let mut column_scales = Vec::with_capacity(entries.ncols());
        let mut buffer = Vec::new();
        for j in 0..entries.ncols() {
            let column = contiguous(entries, j, &mut buffer);
            let scale = reciprocal(largest(column).ok_or_else(not_finite)?);
            for (size, entry) in row_sizes.iter_mut().zip(column) {
                *size = larger(*size, entry.l1_norm() * scale);
            }
            column_scales.push(scale);
        }
        Ok(Self { transposed, row_scales: row_sizes.into_iter().map(reciprocal).collect(), column_scales })
    }
}

fn contiguous<'a, T: Scalar>(matrix: MatRef<'a, T>, j: usize, buffer: &'a mut Vec<T>) -> &'a [T] {
    if let Some(column) = matrix.col(j).try_as_col_major() {
        return column.as_slice();
    }
    buffer.clear();
    buffer.extend(matrix.col(j).iter());
    buffer
}

/// Unlike `f64::max`, one instruction.
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The largest magnitude, if all are finite. Eight independent lanes vectorise.
fn largest<T: Scalar>(values: &[T]) -> Option<f64> {
    let (mut sizes, mut sums) = ([0.0; 8], [0.0; 8]);
    let (chunks, rest) = values.as_chunks::<8>();
    let mut visit = |chunk: &[T]| {
        for ((size, sum), value) in sizes.iter_mut().zip(&mut sums).zip(chunk) {
            *size = larger(*size, value.l1_norm());
            *sum += 0.0 * value.l1_norm();
        }
    };
    chunks.iter().for_each(|chunk| visit(chunk));
    visit(rest);
    (sums == [0.0; 8]).then(|| sizes.into_iter().fold(0.0, larger))
}

/// 1/size, or 1 for an empty line, which then shows as a zero pivot.
pub(super) fn reciprocal(size: f64) -> f64 {
    if size >= f64::MIN_POSITIVE { size.recip() } else { 1.0 }
}

/// The factors of a square matrix that is not empty, in the precision `P`.
pub(super) struct Factors<P> {
    scaled: Equilibration,
    /// L and U of the scaled matrix, whose row `order[k]` became row k.
    triangles: Mat<P>,
    order: Vec<usize>,
}

impl<T: Scalar, P: Precision<Wide = T>> Factors<P> {
    pub fn new(matrix: MatRef<T>) -> Result<Self> {
        let (scaled, size) = (Equilibration::new(matrix)?, matrix.nrows());
        let by_columns = if scaled.transposed { matrix.transpose() } else { matrix };
        let mut triangles = Mat::<P>::zeros(size, size);
        let mut buffer = Vec::new();
        for (j, column_scale) in scaled.column_scales.iter().enumerate() {
            let entries = contiguous(by_columns, j, &mut buffer).iter().zip(&scaled.row_scales);
            for (out, (&entry, row_scale)) in triangles.col_as_slice_mut(j).iter_mut().zip(entries) {
                *out = P::narrow(entry * *column_scale * *row_scale);
            }
        }
        let (mut order, mut inverse) = (vec![0; size], vec![0; size]);
        let threads = parallelism(size.pow(3) / 16);
        let mut memory =
            MemBuffer::new(lu_in_place_scratch::<usize, P>(size, size, threads, Default::default()));
        let stack = MemStack::new(&mut memory);
        lu_in_place(triangles.as_mut(), &mut order, &mut inverse, threads, stack, Default::default());
        Ok(Self { scaled, triangles, order })
    }

    fn pivots(&self) -> impl Iterator<Item = f64> {
        let pivot = |k| self.triangles[(k, k)].widen().l1_norm();
        (0..self.order.len()).map(pivot).map(|pivot| if pivot.is_finite() { pivot } else { 0.0 })
    }

    /// Rounding leaves a pivot of up to about n·ε where there should be none.
    pub fn is_regular(&self) -> bool {
        let noise = P::EPSILON * (self.order.len() + 8) as f64;
        self.pivots().all(|pivot| pivot > noise)
    }

    pub fn weakest_unknown(&self) -> usize {
        let step = self.pivots().enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(k, _)| k);
        if self.scaled.transposed { self.order[step] } else { step }
    }

    /// The solution for the matrix, or else for its `transpose`.
    pub fn solve(&self, right: MatRef<T>, transpose: bool) -> Mat<T> {
        let Equilibration { row_scales, column_scales, .. } = &self.scaled;
        let transposed = self.scaled.transposed != transpose;
        let (size, count) = (right.nrows(), right.ncols());
        // Where step k of the elimination meets the caller's vectors, and its scale there.
        let side = |by_rows: bool, k: usize| {
            if by_rows { (self.order[k], row_scales[self.order[k]]) } else { (k, column_scales[k]) }
        };
        let input = Mat::from_fn(size, count, |k, j| {
            let (i, scale) = side(!transposed, k);
            right[(i, j)] * scale
        });
        let norms: Vec<f64> = (0..count).map(|j| largest(input.col_as_slice(j)).unwrap_or(1.0)).collect();
        let mut x = Mat::from_fn(size, count, |k, j| P::narrow(input[(k, j)] * reciprocal(norms[j])));
        let (triangles, threads) = (self.triangles.as_ref(), parallelism(size * size * count / 8));
        if transposed {
            triangular::solve_lower_triangular_in_place(triangles.transpose(), x.as_mut(), threads);
            triangular::solve_unit_upper_triangular_in_place(triangles.transpose(), x.as_mut(), threads);
        } else {
            triangular::solve_unit_lower_triangular_in_place(triangles, x.as_mut(), threads);
            triangular::solve_upper_triangular_in_place(triangles, x.as_mut(), threads);
        }
        let mut solution = input;
        for (j, norm) in norms.iter().enumerate() {
            for k in 0..size {
                let (i, scale) = side(transposed, k);
                solution[(i, j)] = x[(k, j)].widen() * (scale * norm);
            }
        }
        solution
    }
}
