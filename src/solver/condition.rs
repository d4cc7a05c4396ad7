//! The condition number, from the extreme singular values.

use faer::linalg::triangular_solve as triangular;
use faer::{Conj, Mat, MatRef, Par};

use super::algebra::{adjoint_product, noise, product};
use super::factors::reciprocal;
use super::qr::factorise;
use crate::Scalar;
use crate::precompiled::precompiled;

const LANCZOS_STEPS: usize = 200;
const SETTLED: f64 = 1e-9;

/// The ratio of the largest singular value to the smallest, to about four digits; infinite for a matrix
/// that is singular, empty or not finite. It costs one QR factorisation.
pub fn condition_number<T: Scalar>(matrix: MatRef<T>) -> f64 {
    precompiled!(measure as fn(MatRef<T>) -> f64)(matrix)
}

fn measure<T: Scalar>(matrix: MatRef<T>) -> f64 {
    let tall = if matrix.nrows() < matrix.ncols() { matrix.transpose() } else { matrix };
    let size = tall.ncols();
    if size == 0 || !tall.is_all_finite() {
        return f64::INFINITY;
    }
    let scale = reciprocal(tall.norm_max());
    let mut factors = Mat::from_fn(tall.nrows(), size, |i, j| tall[(i, j)] * scale);
    factorise(&mut factors);
    (0..size).for_each(|j| factors.col_as_slice_mut(j)[j + 1..].fill(T::zero()));
    let upper = factors.subrows(0, size);
    let largest = largest_eigenvalue(size, &|x| adjoint_product(upper, product(upper, x).as_ref()));
    let inverse_of_smallest = largest_eigenvalue(size, &|x| {
        let mut y = x.to_owned();
        triangular::solve_lower_triangular_in_place_with_conj(
            upper.transpose(),
            Conj::Yes,
            y.as_mut(),
            Par::Seq,
        );
        triangular::solve_upper_triangular_in_place(upper, y.as_mut(), Par::Seq);
        y
    });
    let condition = (largest * inverse_of_smallest).sqrt();
    if condition.is_finite() { condition } else { f64::INFINITY }
}

/// Lanczos iteration on a positive definite map. Loss of orthogonality does not harm the extreme value.
fn largest_eigenvalue<T: Scalar>(size: usize, map: &dyn Fn(MatRef<T>) -> Mat<T>) -> f64 {
    let mut next = Mat::<T>::from_fn(size, 1, |i, _| noise(i).into());
    let mut previous = Mat::<T>::zeros(size, 1);
    let mut tridiagonal = Vec::new();
    let mut estimate = 0.0;
    for _ in 0..LANCZOS_STEPS {
        let beside = next.norm_l2();
        if !tridiagonal.is_empty() && beside <= SETTLED * estimate {
            break;
        }
        let current = Mat::from_fn(size, 1, |i, _| next[(i, 0)] * beside.recip());
        let image = map(current.as_ref());
        let diagonal = adjoint_product(current.as_ref(), image.as_ref())[(0, 0)].re();
        if !diagonal.is_finite() {
            return f64::INFINITY;
        }
        next = Mat::from_fn(size, 1, |i, _| {
            image[(i, 0)] - current[(i, 0)] * diagonal - previous[(i, 0)] * beside
        });
        tridiagonal.push(Row { diagonal, beside: if tridiagonal.is_empty() { 0.0 } else { beside } });
        previous = current;
        let last = std::mem::replace(&mut estimate, bisect(&tridiagonal));
        if estimate - last <= SETTLED * estimate {
            break;
        }
    }
    estimate
}

/// A row of a symmetric tridiagonal matrix: its diagonal entry and the one to the left.
struct Row {
    diagonal: f64,
    beside: f64,
}

/// The largest eigenvalue: the least shift at which every pivot of (shift − matrix) is positive.
fn bisect(rows: &[Row]) -> f64 {
    let (mut low, mut high) = (0.0, rows.iter().map(|row| row.diagonal + 2.0 * row.beside).sum::<f64>());
    for _ in 0..60 {
        let shift = 0.5 * (low + high);
        let pivot = |last: f64, row: &Row| {
            Some(shift - row.diagonal - row.beside.powi(2) / last).filter(|&p| p > 0.0)
        };
        if rows.iter().try_fold(1.0, pivot).is_some() { high = shift } else { low = shift }
    }
    high
}
