//! A discrete quasi-interpolant that samples at the Greville abscissae.

use nalgebra::{DMatrix, DVector};

use super::definition::{QuasiInterpolant, apply, check_size, uniform_basis};
use crate::{
    Error, Result,
    spline::{KnotVector, Spline},
};

/// One sample for each B-spline, at its Greville abscissa, on uniform knots.
///
/// Coefficient j is the B-spline coefficient of the polynomial of degree p through the samples around it,
/// (−1, 10, −1)/8 for p = 2. For odd p it is the mean of the two nearest such polynomials. The operator
/// reproduces the polynomials of degree p.
#[derive(Clone, Debug, PartialEq)]
pub struct GrevilleQi {
    basis: KnotVector,
    nodes: Vec<f64>,
    /// From samples to coefficients.
    matrix: DMatrix<f64>,
}

impl GrevilleQi {
    /// The operator of `degree` p with that many `nodes`, on `nodes` − p spans.
    ///
    /// # Errors
    /// Unless p is from 1 to 6 and there are from p + 1 to [`MAX_NODES`](super::MAX_NODES) nodes.
    pub fn new(degree: usize, nodes: usize) -> Result<Self> {
        check_size(degree, 1..=6, nodes)?;
        let basis = uniform_basis(degree, nodes - degree)?;
        let inner_knots = |j: usize| &basis.knots()[j + 1..=j + degree];
        let points: Vec<f64> =
            (0..nodes).map(|j| inner_knots(j).iter().sum::<f64>() / degree as f64).collect();
        let mut matrix = DMatrix::zeros(nodes, nodes);
        for j in 0..nodes {
            for reach in [degree / 2, degree.div_ceil(2)] {
                let first = j.saturating_sub(reach).min(nodes - degree - 1);
                let weights = polar_weights(&points[first..=first + degree], inner_knots(j));
                for (i, weight) in weights.ok_or(Error::singular(j))?.iter().enumerate() {
                    matrix[(j, first + i)] += 0.5 * weight;
                }
            }
        }
        Ok(Self { basis, nodes: points, matrix })
    }
}

impl QuasiInterpolant for GrevilleQi {
    fn nodes(&self) -> Vec<f64> {
        self.nodes.clone()
    }

    fn approximate(&self, samples: &[f64]) -> Result<Spline> {
        apply(&self.basis, &self.matrix, samples)
    }
}

/// The weights on `points` that give a polynomial's polar form at `knots`.
///
/// The polar form of (t − y)^p is Π(knot − y), and p + 1 such powers span the polynomials.
fn polar_weights(points: &[f64], knots: &[f64]) -> Option<DVector<f64>> {
    let count = points.len();
    let powers = DMatrix::from_fn(count, count, |k, i| (points[i] - points[k]).powi(knots.len() as i32));
    let polar = DVector::from_fn(count, |k, _| knots.iter().map(|knot| knot - points[k]).product());
    powers.lu().solve(&polar)
}
