//! Dense algebra for code that is generic in the scalar.
//!
//! faer takes long to compile. Generic code reaches it through one table of functions per scalar, so
//! it is instantiated here and not again in every crate that solves a problem.

use std::any::Any;

use faer::linalg::matmul::matmul_with_conj;
use faer::{Accum, Conj, Mat, MatMut, MatRef, Par};
use num_complex::{Complex32, Complex64};
use rayon::prelude::*;

use super::{Gmres, Goal, LinearOperator, Solved, condition, lu, qr};
use crate::{Result, Scalar};

/// Multiplications below which a second thread costs more than it saves.
const PARALLEL_WORK: usize = 1 << 23;

type Multiply<T> = fn(MatMut<T>, Accum, MatRef<T>, Conj, MatRef<T>);
type Factorise<T> = fn(MatRef<T>, MatRef<T>, f64) -> Result<Mat<T>>;
type Iterate<T> = fn(&Gmres, &dyn LinearOperator<T>, MatRef<T>, &Goal<T>) -> Result<Solved<T>>;

pub(super) struct Routines<T: Scalar> {
    multiply: Multiply<T>,
    pub lu: Factorise<T>,
    eliminate: fn(MatRef<T>, MatRef<T>) -> Mat<T>,
    pub qr: fn(MatRef<T>, MatRef<T>) -> Result<Mat<T>>,
    pub gmres: Iterate<T>,
    pub condition: fn(MatRef<T>) -> f64,
}

impl<T: Scalar> Routines<T> {
    const fn new<Single: lu::Precision<T>>() -> Self
    where
        T: lu::Precision<T>,
    {
        Self {
            multiply: |out, mode, left, conjugate, right| {
                matmul_with_conj(out, mode, left, conjugate, right, Conj::No, T::one(), Par::Seq);
            },
            lu: lu::solve::<T, Single>,
            eliminate: lu::eliminate,
            qr: qr::solve,
            gmres: Gmres::iterate,
            condition: condition::measure,
        }
    }
}

static REAL: Routines<f64> = Routines::new::<f32>();
static COMPLEX: Routines<Complex64> = Routines::new::<Complex32>();

pub(super) fn routines<T: Scalar>() -> &'static Routines<T> {
    let tables: [&'static dyn Any; 2] = [&REAL, &COMPLEX];
    tables.into_iter().find_map(<dyn Any>::downcast_ref).expect("Scalar is sealed")
}

/// Threads for `work` multiplications, where they pay.
pub(super) fn parallelism(work: usize) -> Par {
    if work < PARALLEL_WORK || rayon::current_num_threads() == 1 { Par::Seq } else { Par::rayon(0) }
}

/// `out += left·right`, on this thread.
pub(crate) fn multiply_add<T: Scalar>(out: MatMut<T>, left: MatRef<T>, right: MatRef<T>) {
    (routines().multiply)(out, Accum::Add, left, Conj::No, right);
}

/// `leftᴴ·right`, on this thread.
pub(crate) fn adjoint_product<T: Scalar>(left: MatRef<T>, right: MatRef<T>) -> Mat<T> {
    let mut out = Mat::zeros(left.ncols(), right.ncols());
    (routines().multiply)(out.as_mut(), Accum::Add, left.transpose(), Conj::Yes, right);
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

/// `matrix⁻¹·right`, with a small residual however ill-conditioned the matrix is.
pub(crate) fn eliminate<T: Scalar>(matrix: MatRef<T>, right: MatRef<T>) -> Mat<T> {
    (routines().eliminate)(matrix, right)
}

/// `right − operator·x`.
pub(super) fn residual<T: Scalar>(
    operator: &dyn LinearOperator<T>,
    x: MatRef<T>,
    right: MatRef<T>,
) -> Mat<T> {
    let image = operator.apply(x);
    Mat::from_fn(right.nrows(), right.ncols(), |i, j| right[(i, j)] - image[(i, j)])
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
