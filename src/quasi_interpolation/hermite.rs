//! The derivative-free Hermite quasi-interpolant of Mazzia and Sestini.

use nalgebra::{DMatrix, DVector};

use super::definition::{QuasiInterpolant, apply, check_size, uniform_basis};
use crate::{
    Error, Result,
    spline::{KnotVector, MAX_DEGREE, Spline},
};

/// The paper's quasi-interpolant, on uniform nodes that are also its knots.
///
/// Coefficient j is Σ α_i f(x_i) − h Σ β_i f′(x_i) over p consecutive nodes, with finite differences for f′.
/// It reproduces the polynomials of degree p.
#[derive(Clone, Debug, PartialEq)]
pub struct HermiteQi {
    basis: KnotVector,
    /// From samples to coefficients.
    matrix: DMatrix<f64>,
}

impl HermiteQi {
    /// The operator of `degree` p on that many `nodes`.
    ///
    /// # Errors
    /// Unless p is from 2 to 6 and there are from p + 1 to [`MAX_NODES`](super::MAX_NODES) nodes.
    pub fn new(degree: usize, nodes: usize) -> Result<Self> {
        check_size(degree, 2..=6, nodes)?;
        let basis = uniform_basis(degree, nodes - 1)?;
        let stencil = nodes.min(degree + 3 - degree % 2);
        let mut matrix = DMatrix::zeros(basis.dimension(), nodes);
        for j in 0..basis.dimension() {
            let first = (j + 1).saturating_sub(degree).min(nodes - degree);
            let weights = functional(&basis, j, first)?;
            for (i, node) in (first..first + degree).enumerate() {
                matrix[(j, node)] += weights[i];
                let start = node.saturating_sub(stencil / 2).min(nodes - stencil);
                for k in 0..stencil {
                    matrix[(j, start + k)] -= weights[degree + i] * difference(stencil, node - start, k);
                }
            }
        }
        Ok(Self { basis, matrix })
    }
}

impl QuasiInterpolant for HermiteQi {
    fn nodes(&self) -> Vec<f64> {
        self.basis.breaks()
    }

    fn approximate(&self, samples: &[f64]) -> Result<Spline> {
        apply(&self.basis, &self.matrix, samples)
    }
}

/// α, then β, on the p nodes from `first`: the functional is 1 on B-spline `function`, 0 on the other 2p − 2
/// that meet those nodes, and Σβ = 0.
fn functional(basis: &KnotVector, function: usize, first: usize) -> Result<DVector<f64>> {
    let p = basis.degree();
    let nodes = basis.breaks();
    let step = nodes[1];
    let mut system = DMatrix::zeros(2 * p, 2 * p);
    for i in 0..p {
        // The splines are C¹, so the last node may use the span on its left.
        let offset = i.min(p - 2);
        let mut rows = [[0.0; MAX_DEGREE + 1]; 2];
        basis.derivatives_on(p + first + offset, nodes[first + i], &mut rows);
        for k in 0..=p {
            system[(offset + k, i)] = rows[0][k];
            system[(offset + k, p + i)] = -step * rows[1][k];
        }
        system[(2 * p - 1, p + i)] = 1.0;
    }
    let unit = DVector::from_fn(2 * p, |row, _| f64::from(first + row == function));
    system.lu().solve(&unit).ok_or(Error::singular(function))
}

/// The weight of point `k` in the derivative at point `at` of the interpolant on 0, 1, …, `count` − 1.
fn difference(count: usize, at: usize, k: usize) -> f64 {
    let gaps = |i: usize| (0..count).filter(move |&m| m != i).map(move |m| i as f64 - m as f64);
    if k == at {
        return gaps(at).map(f64::recip).sum();
    }
    gaps(at).product::<f64>() / gaps(k).product::<f64>() / (at as f64 - k as f64)
}
