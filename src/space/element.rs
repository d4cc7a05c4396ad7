//! One polynomial on a rectangle: its values at Gauss points, and its Bernstein and Legendre coefficients.
//!
//! All arrays have u running fastest, and `counts` entries in the two directions.

use std::sync::OnceLock;

use nalgebra::DMatrix;

use crate::Scalar;
use crate::gauss::gauss;
use crate::spline::MAX_DEGREE;
use crate::surface::{Parameter, Rectangle};

/// The changes of basis in one direction.
struct Bases {
    values_of_bernstein: DMatrix<f64>,
    bernstein_of_values: DMatrix<f64>,
    /// To Legendre polynomials whose mean square is 1.
    legendre_of_values: DMatrix<f64>,
    /// The same from values at the [`extrema`].
    legendre_of_extrema: DMatrix<f64>,
}

fn bases(count: usize) -> &'static Bases {
    static ALL: [OnceLock<Bases>; MAX_DEGREE + 1] = [const { OnceLock::new() }; MAX_DEGREE + 1];
    ALL[count - 1].get_or_init(|| {
        let (rule, degree) = (gauss(count), count - 1);
        let values_of_bernstein = DMatrix::from_fn(count, count, |node, k| {
            let t = 0.5 * (1.0 + rule.nodes[node]);
            let choose: f64 = (0..k).map(|i| (degree - i) as f64 / (i + 1) as f64).product();
            choose * t.powi(k as i32) * (1.0 - t).powi((degree - k) as i32)
        });
        let mode = |k: usize, x: f64| legendre(x).nth(k).unwrap_or(0.0);
        let legendre_of_values =
            DMatrix::from_fn(count, count, |k, node| 0.5 * rule.weights[node] * mode(k, rule.nodes[node]));
        // Interpolation at distinct nodes is never singular.
        let inverse =
            |matrix: DMatrix<f64>| matrix.try_inverse().unwrap_or_else(|| DMatrix::zeros(count, count));
        let extrema: Vec<f64> = extrema(count).collect();
        Bases {
            bernstein_of_values: inverse(values_of_bernstein.clone()),
            legendre_of_extrema: inverse(DMatrix::from_fn(count, count, |node, k| mode(k, extrema[node]))),
            values_of_bernstein,
            legendre_of_values,
        }
    })
}

/// The Legendre polynomials of mean square 1 at `x`, by rising degree.
pub(crate) fn legendre(x: f64) -> impl Iterator<Item = f64> {
    (0u32..).map(f64::from).scan([0.0, 1.0], move |[previous, current], n| {
        let value = *current * (2.0 * n + 1.0).sqrt();
        (*previous, *current) = (*current, ((2.0 * n + 1.0) * x * *current - n * *previous) / (n + 1.0));
        Some(value)
    })
}

/// The `count` extrema of a Chebyshev polynomial, rising from −1 to 1.
pub(crate) fn extrema(count: usize) -> impl Iterator<Item = f64> {
    (0..count).map(move |k| -(std::f64::consts::PI * k as f64 / (count - 1).max(1) as f64).cos())
}

/// Applies a matrix in each direction. Each pass transforms the fast direction and makes it the slow one.
fn transform<T: Scalar>(array: &[T], counts: [usize; 2], matrix: fn(&Bases) -> &DMatrix<f64>) -> Vec<T> {
    counts.into_iter().fold(array.to_vec(), |array, count| {
        let (matrix, lines) = (matrix(bases(count)), array.chunks_exact(count));
        let entry = |k: usize, line: &[T]| line.iter().enumerate().map(|(i, &x)| x * matrix[(k, i)]).sum();
        (0..count).flat_map(|k| lines.clone().map(move |line| entry(k, line))).collect()
    })
}

/// The Gauss points of `rectangle`.
pub(crate) fn nodes(rectangle: Rectangle, counts: [usize; 2]) -> impl Iterator<Item = Parameter> {
    weighted_nodes(rectangle, counts).map(|node| node.0)
}

/// The same with their weights.
pub(crate) fn weighted_nodes(
    rectangle: Rectangle,
    counts: [usize; 2],
) -> impl Iterator<Item = (Parameter, f64)> {
    let [u, v] = [0, 1].map(|d| gauss(counts[d]).on(rectangle[d][0], rectangle[d][1]));
    v.flat_map(move |v| u.clone().map(move |u| ([u.0, v.0], u.1 * v.1)))
}

pub(crate) fn to_values<T: Scalar>(bernstein: &[T], counts: [usize; 2]) -> Vec<T> {
    transform(bernstein, counts, |bases| &bases.values_of_bernstein)
}

pub(crate) fn to_bernstein<T: Scalar>(values: &[T], counts: [usize; 2]) -> Vec<T> {
    transform(values, counts, |bases| &bases.bernstein_of_values)
}

pub(crate) fn to_legendre<T: Scalar>(values: &[T], counts: [usize; 2]) -> Vec<T> {
    transform(values, counts, |bases| &bases.legendre_of_values)
}

pub(crate) fn extrema_to_legendre<T: Scalar>(values: &[T], counts: [usize; 2]) -> Vec<T> {
    transform(values, counts, |bases| &bases.legendre_of_extrema)
}

/// For each direction and each degree in it, the root mean square of that part of the polynomial.
pub(crate) fn profiles<T: Scalar>(legendre: &[T], counts: [usize; 2]) -> [Vec<f64>; 2] {
    let mut squares = counts.map(|count| vec![0.0; count]);
    for (index, coefficient) in legendre.iter().enumerate() {
        let square = coefficient.re().powi(2) + coefficient.im().powi(2);
        squares[0][index % counts[0]] += square;
        squares[1][index / counts[0]] += square;
    }
    squares.map(|sums| sums.into_iter().map(f64::sqrt).collect())
}
