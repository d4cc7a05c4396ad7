//! Dense algebra for code that is generic in the scalar.

use faer::linalg::matmul::matmul_with_conj;
use faer::{Accum, Conj, Mat, MatMut, MatRef, Par};
use rayon::prelude::*;

use crate::Scalar;
use crate::precompiled::precompiled;

/// Multiplications below which a second thread costs more than it saves.
const PARALLEL_WORK: usize = 1 << 23;
/// The same for the entries of a matrix, where each takes some dozens.
pub(super) const PARALLEL_ENTRIES: usize = 1 << 13;

/// `out += left·right`, with `left` conjugated if asked for.
fn multiply<T: Scalar>(out: MatMut<T>, left: MatRef<T>, conjugate: Conj, right: MatRef<T>) {
    fn by_faer<T: Scalar>(out: MatMut<T>, left: MatRef<T>, conjugate: Conj, right: MatRef<T>) {
        matmul_with_conj(out, Accum::Add, left, conjugate, right, Conj::No, T::one(), Par::Seq);
    }
    precompiled!(by_faer as fn(MatMut<T>, MatRef<T>, Conj, MatRef<T>))(out, left, conjugate, right);
}

/// Threads for `work` multiplications, where they pay.
pub(super) fn parallelism(work: usize) -> Par {
    if work < PARALLEL_WORK || rayon::current_num_threads() == 1 { Par::Seq } else { Par::rayon(0) }
}

/// `out += left·right`, on this thread.
pub(crate) fn multiply_add<T: Scalar>(out: MatMut<T>, left: MatRef<T>, right: MatRef<T>) {
    multiply(out, left, Conj::No, right);
}

/// `leftᴴ·right`, on this thread.
pub(crate) fn adjoint_product<T: Scalar>(left: MatRef<T>, right: MatRef<T>) -> Mat<T> {
    let mut out = Mat::zeros(left.ncols(), right.ncols());
    multiply(out.as_mut(), left.transpose(), Conj::Yes, right);
    out
}

/// `left·right`, by blocks of rows in parallel if it is large.
pub(crate) fn product<T: Scalar>(left: MatRef<T>, right: MatRef<T>) -> Mat<T> {
    let mut out = Mat::zeros(left.nrows(), right.ncols());
    // Reading an entry from memory costs as much as about eight multiplications in cache.
    match parallelism(left.nrows() * left.ncols() * (right.ncols() + 8)) {
        Par::Seq => stream(out.as_mut(), left, right),
        Par::Rayon(threads) => {
            let rows = left.nrows().div_ceil(2 * threads.get());
            let blocks = out.as_mut().par_row_chunks_mut(rows).zip(left.par_row_chunks(rows));
            blocks.for_each(|(out, left)| stream(out, left, right));
        }
    }
    out
}

/// As [`multiply_add`]. A matrix product repacks `left`, which for a few columns costs more than to
/// multiply some rows by one column after the other while they are in the cache.
fn stream<T: Scalar>(mut out: MatMut<T>, left: MatRef<T>, right: MatRef<T>) {
    if left.col_stride() != 1 || !(2..=4).contains(&right.ncols()) {
        return multiply_add(out, left, right);
    }
    for first in (0..left.nrows()).step_by(8) {
        let rows = first..left.nrows().min(first + 8);
        for j in 0..right.ncols() {
            multiply_add(
                out.as_mut().get_mut(rows.clone(), j..j + 1),
                left.get(rows.clone(), ..),
                right.subcols(j, 1),
            );
        }
    }
}

/// `count` zeros that are to be added to. They are written now, since a fresh page that is read first faults twice, and the second
/// fault stops all threads.
pub(crate) fn zero_sums<T: Scalar>(count: usize) -> Vec<T> {
    // Unless the zero is hidden, the compiler asks the allocator for untouched pages.
    std::iter::repeat_n(std::hint::black_box(T::zero()), count).collect()
}

/// The entries row by row, so that real operators see all columns, and both parts, as one run.
pub(crate) fn by_rows<T: Scalar>(x: MatRef<T>) -> Vec<T> {
    let mut entries = vec![T::zero(); x.nrows() * x.ncols()];
    copy_transposed(MatMut::from_column_major_slice_mut(&mut entries, x.ncols(), x.nrows()), x);
    entries
}

/// The inverse of that, for a matrix of `shape`.
pub(crate) fn from_rows<T: Scalar>(entries: &[T], (rows, columns): (usize, usize)) -> Mat<T> {
    let mut matrix = Mat::zeros(rows, columns);
    copy_transposed(matrix.as_mut(), MatRef::from_column_major_slice(entries, columns, rows));
    matrix
}

/// `out = matrixᵀ`, by tiles that stay in the cache.
fn copy_transposed<T: Scalar>(mut out: MatMut<T>, matrix: MatRef<T>) {
    const TILE: usize = 16;
    if matrix.nrows().min(matrix.ncols()) <= 1 || matrix.row_stride() != 1 || out.row_stride() != 1 {
        return out.copy_from(matrix.transpose());
    }
    let (from, mut to) = (columns_of(matrix), columns_of_mut(out));
    for (first, to) in (0..).step_by(TILE).zip(to.chunks_mut(TILE)) {
        for (start, from) in (0..).step_by(TILE).zip(from.chunks(TILE)) {
            for (row, to) in (first..).zip(&mut *to) {
                to[start..].iter_mut().zip(from).for_each(|(entry, column)| *entry = column[row]);
            }
        }
    }
}

/// The `rows` of `matrix`.
pub(crate) fn picked<T: Scalar>(matrix: MatRef<T>, rows: &[usize]) -> Mat<T> {
    let mut part = Mat::zeros(rows.len(), matrix.ncols());
    for (j, column) in matrix.col_iter().enumerate() {
        part.col_as_slice_mut(j).iter_mut().zip(rows).for_each(|(entry, &row)| *entry = column[row]);
    }
    part
}

/// The matrix of so many `rows` that has the `part` from its `first` row on, and zeros elsewhere.
pub(crate) fn padded<T: Scalar>(part: Mat<T>, first: usize, rows: usize) -> Mat<T> {
    if part.nrows() == rows {
        return part;
    }
    let mut whole = Mat::zeros(rows, part.ncols());
    whole.as_mut().subrows_mut(first, part.nrows()).copy_from(&part);
    whole
}

/// Writes `part` into the `rows` of `matrix`.
pub(crate) fn put_rows<T: Scalar>(matrix: &mut Mat<T>, rows: &[usize], part: MatRef<T>) {
    for (j, values) in part.col_iter().enumerate() {
        let column = matrix.col_as_slice_mut(j);
        rows.iter().zip(values.iter()).for_each(|(&row, &value)| column[row] = value);
    }
}

/// The columns of a `matrix` that is stored by columns.
pub(crate) fn columns_of<T>(matrix: MatRef<'_, T>) -> Vec<&[T]> {
    matrix.col_iter().map(|column| column.try_as_col_major().map_or(&[][..], |run| run.as_slice())).collect()
}

fn columns_of_mut<T>(matrix: MatMut<'_, T>) -> Vec<&mut [T]> {
    matrix.col_iter_mut().filter_map(|column| Some(column.try_as_col_major_mut()?.as_slice_mut())).collect()
}

/// Calls `work` with the number of each column of `matrix` and that column, on all threads if the matrix is large.
pub(crate) fn for_each_column<T: Scalar>(matrix: &mut Mat<T>, work: impl Fn(usize, &mut [T]) + Sync) {
    let is_large = matrix.nrows() * matrix.ncols() >= PARALLEL_ENTRIES;
    let columns = columns_of_mut(matrix.as_mut());
    if is_large && columns.len() > 1 {
        columns.into_par_iter().enumerate().for_each(|(j, column)| work(j, column));
    } else {
        columns.into_iter().enumerate().for_each(|(j, column)| work(j, column));
    }
}

/// The largest ratio of a column's norm in `residual` to its norm in `right`; infinite if one is NaN.
pub(super) fn relative_size<T: Scalar>(residual: MatRef<T>, right: MatRef<T>) -> f64 {
    let ratio = |j| residual.col(j).norm_l2() / right.col(j).norm_l2().max(f64::MIN_POSITIVE);
    if residual.is_all_finite() { (0..right.ncols()).map(ratio).fold(0.0, f64::max) } else { f64::INFINITY }
}

/// A number in [−1, 1) that depends on `seed` alone (SplitMix64).
pub(crate) fn noise(seed: usize) -> f64 {
    let mut bits = (seed as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    ((bits ^ (bits >> 31)) >> 11) as f64 / (1u64 << 52) as f64 - 1.0
}
