//! NURBS curves.

use nalgebra::Vector4;

use crate::spline::{KnotVector, MAX_DEGREE};
use crate::{Error, Point, Result, Vector};

/// A NURBS curve, clamped or not.
#[derive(Clone, Debug)]
pub(crate) struct SplineCurve {
    pub(super) knots: KnotVector,
    pub(super) points: Vec<Point>,
    weights: Vec<f64>,
}

impl SplineCurve {
    /// The curve with the control `points`, which are not multiplied by their `weights`.
    pub fn new(knots: KnotVector, points: Vec<Point>, weights: Vec<f64>) -> Result<Self> {
        let needed = knots.dimension();
        if points.len() != needed || weights.len() != needed {
            let found = format!("{} points and {} weights", points.len(), weights.len());
            return Err(Error::invalid("curve", format!("the knots need {needed} points, not {found}")));
        }
        let usable = |(p, w): (&Point, &f64)| p.iter().all(|c| c.is_finite()) && w.is_finite() && *w > 0.0;
        if let Some(index) = points.iter().zip(&weights).position(|pair| !usable(pair)) {
            let cause = "the coordinates must be finite and the weight positive";
            return Err(Error::invalid(format!("control point {}", index + 1), cause));
        }
        Ok(Self { knots, points, weights })
    }

    /// The position and the derivatives up to `order`.
    pub(super) fn derivatives(&self, t: f64, order: usize) -> [Vector; 4] {
        let mut basis = [[0.0; MAX_DEGREE + 1]; 4];
        let span = self.knots.span(t);
        self.knots.derivatives_on(span, t, &mut basis[..=order]);
        let first = span - self.knots.degree();
        let anchor = self.points[first];
        let mut sums = [Vector4::zeros(); 4];
        for index in first..=span {
            let point = (self.points[index] - anchor).push(1.0) * self.weights[index];
            (0..=order).for_each(|k| sums[k] += point * basis[k][index - first]);
        }
        // Leibniz's rule on (wC) = w·C, solved for the highest derivative of C.
        let w = sums.map(|sum| sum.w);
        let c0 = sums[0].xyz() / w[0];
        let c1 = (sums[1].xyz() - c0 * w[1]) / w[0];
        let c2 = (sums[2].xyz() - c0 * w[2] - c1 * (2.0 * w[1])) / w[0];
        let c3 = (sums[3].xyz() - c0 * w[3] - (c1 * w[2] + c2 * w[1]) * 3.0) / w[0];
        [c0 + anchor.coords, c1, c2, c3]
    }
}
