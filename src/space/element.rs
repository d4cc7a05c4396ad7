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
        let legendre_of_values = DMatrix::from_fn(count, count, |k, node| {
            let x = rule.nodes[node];
            let step = |(a, b): (f64, f64), n: usize| {
                (b, ((2 * n + 1) as f64 * x * b - n as f64 * a) / (n + 1) as f64)
            };
            0.5 * rule.weights[node] * ((2 * k + 1) as f64).sqrt() * (0..k).fold((0.0, 1.0), step).1
        });
        // Interpolation at distinct nodes is never singular.
        let bernstein_of_values =
            values_of_bernstein.clone().try_inverse().unwrap_or_else(|| DMatrix::zeros(count, count));
        Bases { values_of_bernstein, bernstein_of_values, legendre_of_values }
    })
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
    let [u, v] = [0, 1].map(|d| gauss(counts[d]).on(rectangle[d][0], rectangle[d][1]));
    v.flat_map(move |v| u.clone().map(move |u| [u.0, v.0]))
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
