//! LU factorisation, in single precision where refinement recovers the digits.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch};
use faer::linalg::triangular_solve as triangular;
use faer::traits::ComplexField;
use faer::{Mat, MatRef};
use num_complex::{Complex32, Complex64};

use super::algebra::{parallelism, relative_size, residual, routines};
use super::{Goal, LinearOperator, LinearSolver, Solved, check_square, check_system, not_finite, stored};
use crate::{Error, Result, Scalar};

/// Single precision saves n³/3 operations and refinement costs about 12n² per right-hand side, at a
/// lower rate. So it needs this many unknowns, and this many per right-hand side.
const SINGLE_UNKNOWNS: usize = 200;
const SINGLE_UNKNOWNS_PER_COLUMN: usize = 40;
/// Refinement stops improving near this residual.
const SINGLE_TOLERANCE: f64 = 1e-14;
/// Refinement goes at least this far, so that single precision's rounding does not show in a result.
const REFINED: f64 = 1e-12;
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
        check_system(operator, right, goal)?;
        check_square("LU", operator)?;
        Ok(Solved::new((routines().lu)(stored("LU", operator)?, right, goal.tolerance)?, 0))
    }
}

/// A type in which to factorise a matrix of `T`.
pub(super) trait Precision<T>: ComplexField + Copy {
    const EPSILON: f64;
    fn narrow(value: T) -> Self;
    fn widen(self) -> T;
}

macro_rules! precision {
    ($narrow:ty, $wide:ty, $epsilon:expr, $down:expr, $up:expr) => {
        impl Precision<$wide> for $narrow {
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

pub(super) fn solve<T: Scalar + Precision<T>, Single: Precision<T>>(
    matrix: MatRef<T>,
    right: MatRef<T>,
    tolerance: f64,
) -> Result<Mat<T>> {
    let size = matrix.nrows();
    if size == 0 {
        return Ok(right.to_owned());
    }
    let scaled = Equilibrated::new(matrix)?;
    if size >= SINGLE_UNKNOWNS.max(SINGLE_UNKNOWNS_PER_COLUMN * right.ncols())
        && tolerance >= SINGLE_TOLERANCE
        && let Some(solution) =
            Factors::<T, Single>::new(&scaled).refine(matrix, right, tolerance.min(REFINED))
    {
        return Ok(solution);
    }
    let factors = Factors::<T, T>::new(&scaled);
    if factors.is_regular() {
        let solution = factors.solve(right);
        if relative_size(residual(&matrix, solution.as_ref(), right).as_ref(), right) <= LARGEST_RESIDUAL {
            return Ok(solution);
        }
    }
    Err(Error::singular(factors.weakest_unknown()))
}

/// As [`solve`] in double precision, with no test of rank. A matrix that is not finite gives NaN.
pub(super) fn eliminate<T: Scalar + Precision<T>>(matrix: MatRef<T>, right: MatRef<T>) -> Mat<T> {
    match Equilibrated::new(matrix) {
        Ok(scaled) if matrix.nrows() > 0 => Factors::<T, T>::new(&scaled).solve(right),
        _ => Mat::full(right.nrows(), right.ncols(), f64::NAN.into()),
    }
}

/// A matrix or its transpose, whichever lies in memory by columns, and the scales that bring the largest
/// entry of each of its rows and columns to 1.
struct Equilibrated<'a, T> {
    entries: MatRef<'a, T>,
    transposed: bool,
    row_scales: Vec<f64>,
    column_scales: Vec<f64>,
}

impl<'a, T: Scalar> Equilibrated<'a, T> {
    fn new(matrix: MatRef<'a, T>) -> Result<Self> {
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
        Ok(Self {
            entries,
            transposed,
            row_scales: row_sizes.into_iter().map(reciprocal).collect(),
            column_scales,
        })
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

struct Factors<'a, T, P> {
    scaled: &'a Equilibrated<'a, T>,
    /// L and U of the scaled matrix, whose row `order[k]` became row k.
    triangles: Mat<P>,
    order: Vec<usize>,
}

impl<'a, T: Scalar, P: Precision<T>> Factors<'a, T, P> {
    fn new(scaled: &'a Equilibrated<'a, T>) -> Self {
        let size = scaled.entries.nrows();
        let mut triangles = Mat::<P>::zeros(size, size);
        let mut buffer = Vec::new();
        for (j, column_scale) in scaled.column_scales.iter().enumerate() {
            let entries = contiguous(scaled.entries, j, &mut buffer).iter().zip(&scaled.row_scales);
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
        Self { scaled, triangles, order }
    }

    fn pivots(&self) -> impl Iterator<Item = f64> {
        let pivot = |k| self.triangles[(k, k)].widen().l1_norm();
        (0..self.order.len()).map(pivot).map(|pivot| if pivot.is_finite() { pivot } else { 0.0 })
    }

    /// Rounding leaves a pivot of up to about n·ε where there should be none.
    fn is_regular(&self) -> bool {
        let noise = P::EPSILON * (self.order.len() + 8) as f64;
        self.pivots().all(|pivot| pivot > noise)
    }

    fn weakest_unknown(&self) -> usize {
        let step = self.pivots().enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(k, _)| k);
        if self.scaled.transposed { self.order[step] } else { step }
    }

    fn solve(&self, right: MatRef<T>) -> Mat<T> {
        let Equilibrated { row_scales, column_scales, transposed, .. } = self.scaled;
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
        if *transposed {
            triangular::solve_lower_triangular_in_place(triangles.transpose(), x.as_mut(), threads);
            triangular::solve_unit_upper_triangular_in_place(triangles.transpose(), x.as_mut(), threads);
        } else {
            triangular::solve_unit_lower_triangular_in_place(triangles, x.as_mut(), threads);
            triangular::solve_upper_triangular_in_place(triangles, x.as_mut(), threads);
        }
        let mut solution = input;
        for (j, norm) in norms.iter().enumerate() {
            for k in 0..size {
                let (i, scale) = side(*transposed, k);
                solution[(i, j)] = x[(k, j)].widen() * (scale * norm);
            }
        }
        solution
    }

    /// Iterative refinement, for as long as each step gains a factor of four.
    fn refine(&self, matrix: MatRef<T>, right: MatRef<T>, tolerance: f64) -> Option<Mat<T>> {
        if !self.is_regular() {
            return None;
        }
        let mut solution = self.solve(right);
        let mut previous = f64::INFINITY;
        loop {
            let remainder = residual(&matrix, solution.as_ref(), right);
            let size = relative_size(remainder.as_ref(), right);
            if size <= tolerance.min(LARGEST_RESIDUAL) {
                return Some(solution);
            } else if size >= 0.25 * previous {
                return None;
            }
            solution += self.solve(remainder.as_ref());
            previous = size;
        }
    }
}
