//! Chebyshev interpolation on [−1, 1].

use std::{f64::consts::PI, sync::OnceLock};

/// The most nodes that an interpolant may have.
pub(crate) const MAX_NODES: usize = 32;

/// Interpolation at the zeros of a Chebyshev polynomial.
pub(crate) struct Interpolation {
    /// Rising, and never at an end.
    pub nodes: Vec<f64>,
    /// Row k takes the values at the nodes to the coefficient of T_k.
    transform: Vec<f64>,
}

impl Interpolation {
    /// The interpolation with `count` nodes, from 1 to [`MAX_NODES`].
    pub fn get(count: usize) -> &'static Self {
        static ALL: [OnceLock<Interpolation>; MAX_NODES] = [const { OnceLock::new() }; MAX_NODES];
        ALL[count - 1].get_or_init(|| {
            let nodes: Vec<f64> = (0..count)
                .map(|i| (PI * (i as f64 + 0.5 - 0.5 * count as f64) / count as f64).sin())
                .collect();
            let mut transform = vec![0.0; count * count];
            for (i, &node) in nodes.iter().enumerate() {
                for (k, [value, _]) in polynomials(node).take(count).enumerate() {
                    transform[k * count + i] = value * if k == 0 { 1.0 } else { 2.0 } / count as f64;
                }
            }
            Self { nodes, transform }
        })
    }

    /// The weights of the values at the nodes in the coefficient of T_`degree`.
    pub fn row(&self, degree: usize) -> &[f64] {
        &self.transform[degree * self.nodes.len()..][..self.nodes.len()]
    }
}

/// T_k(x) and its derivative, for k = 0, 1, …
pub(crate) fn polynomials(x: f64) -> impl Iterator<Item = [f64; 2]> {
    let next = move |&[[a, da], [b, db]]: &[[f64; 2]; 2]| {
        Some([[b, db], [2.0 * x * b - a, 2.0 * (b + x * db) - da]])
    };
    std::iter::successors(Some([[1.0, 0.0], [x, 1.0]]), next).map(|pair| pair[0])
}

/// Series Σ c_k·T_k(x) whose coefficients are vectors.
#[cfg(feature = "cad")]
pub(crate) mod series {
    use nalgebra::SVector;

    /// The sum at `x`, by Clenshaw's recurrence b_k = c_k + 2x·b_{k+1} − b_{k+2}.
    pub(crate) fn clenshaw<const N: usize>(coefficients: &[SVector<f64, N>], x: f64) -> SVector<f64, N> {
        let [mut current, mut next] = [SVector::zeros(); 2];
        for coefficient in coefficients[1..].iter().rev() {
            (current, next) = (coefficient - next + current * (2.0 * x), current);
        }
        coefficients[0] - next + current * x
    }

    /// The series of the derivative on an interval of that `width`, by c′_{k−1} = c′_{k+1} + 2k·c_k·(2/width).
    pub(crate) fn derivative<const N: usize>(series: &[SVector<f64, N>], width: f64) -> Vec<SVector<f64, N>> {
        let mut result = vec![SVector::zeros(); series.len() + 1];
        for k in (1..series.len()).rev() {
            result[k - 1] = result[k + 1] + series[k] * (4.0 * k as f64 / width);
        }
        result[0] *= 0.5;
        result.truncate((series.len() - 1).max(1));
        result
    }
}
