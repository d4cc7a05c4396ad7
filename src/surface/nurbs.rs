//! Tensor-product NURBS patches.

use nalgebra::Vector4;

use super::{Derivatives, Parameter, Rectangle, Surface};
use crate::spline::{KnotVector, MAX_DEGREE};
use crate::{Error, Point, Result};

/// A NURBS patch, equation (4) of the paper.
#[derive(Clone, Debug, PartialEq)]
pub struct Nurbs {
    knots: [KnotVector; 2],
    points: Vec<Point>,
    weights: Vec<f64>,
}

impl Nurbs {
    /// The patch with the control `points`, u running fastest and not multiplied by their `weights`.
    ///
    /// # Errors
    /// If the counts do not match the knots, a point is not finite or a weight is not positive.
    pub fn new(knots: [KnotVector; 2], points: Vec<Point>, weights: Vec<f64>) -> Result<Self> {
        let [nu, nv] = [knots[0].dimension(), knots[1].dimension()];
        for (name, count) in [("control points", points.len()), ("weights", weights.len())] {
            if count != nu * nv {
                return Err(Error::invalid(name, format!("the knots need {nu} × {nv}, not {count}")));
            }
        }
        if let Some(i) = weights.iter().position(|w| !(w.is_finite() && *w > 0.0)) {
            let cause = format!("{} is not a positive number", weights[i]);
            return Err(Error::invalid(format!("weight {}", i + 1), cause));
        }
        if let Some(i) = points.iter().position(|p| !p.iter().all(|c| c.is_finite())) {
            let place = format!("control point {}", i + 1);
            return Err(Error::invalid(place, "a coordinate is not a finite number"));
        }
        Ok(Self { knots, points, weights })
    }

    /// The bases in u and v.
    pub fn knots(&self) -> &[KnotVector; 2] {
        &self.knots
    }

    /// The control points, u running fastest.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// The weights, in the order of the points.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// The patch with `map`, which must be affine, applied to it.
    pub(super) fn mapped(&self, map: impl Fn(&Point) -> Point) -> Self {
        Self { points: self.points.iter().map(map).collect(), ..self.clone() }
    }
}

impl Surface for Nurbs {
    fn domain(&self) -> Rectangle {
        [self.knots[0].domain(), self.knots[1].domain()]
    }

    fn derivatives(&self, at: Parameter, order: usize) -> Derivatives {
        let order = order.min(3);
        let mut basis = [[[0.0; MAX_DEGREE + 1]; 4]; 2];
        let first = [0, 1].map(|d| {
            let span = self.knots[d].span(at[d]);
            self.knots[d].derivatives_on(span, at[d], &mut basis[d][..=order]);
            span - self.knots[d].degree()
        });
        // Sums taken about a control point keep the derivatives' digits far from the origin.
        let stride = self.knots[0].dimension();
        let anchor = self.points[first[1] * stride + first[0]];
        let mut sums = [[Vector4::zeros(); 4]; 4];
        for b in 0..=self.knots[1].degree() {
            let mut line = [Vector4::zeros(); 4];
            for a in 0..=self.knots[0].degree() {
                let index = (first[1] + b) * stride + first[0] + a;
                let point = (self.points[index] - anchor).push(1.0) * self.weights[index];
                (0..=order).for_each(|i| line[i] += point * basis[0][i][a]);
            }
            Derivatives::indices(order).for_each(|(i, j)| sums[i][j] += line[i] * basis[1][j][b]);
        }
        // Leibniz's rule on (wF) = w·F, solved for the highest derivative of F.
        const CHOOSE: [[f64; 4]; 4] =
            [[1., 0., 0., 0.], [1., 1., 0., 0.], [1., 2., 1., 0.], [1., 3., 3., 1.]];
        let mut result = Derivatives::default();
        for (i, j) in Derivatives::indices(order) {
            let mut rest = sums[i][j].xyz();
            for (k, l) in (0..=i).flat_map(|k| (0..=j).map(move |l| (k, l))).skip(1) {
                rest -= result[(i - k, j - l)] * (CHOOSE[i][k] * CHOOSE[j][l] * sums[k][l].w);
            }
            result[(i, j)] = rest / sums[0][0].w;
        }
        result[(0, 0)] += anchor.coords;
        result
    }

    fn breaks(&self, direction: usize) -> Vec<f64> {
        let breaks = self.knots[direction].breaks();
        breaks[1..breaks.len() - 1].to_vec()
    }
}
