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
