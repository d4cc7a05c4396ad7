//! Tensor-product NURBS patches.

use super::{Derivatives, Parameter, Rectangle, Surface};
use crate::spline::{KnotVector, MAX_DEGREE};
use crate::{Error, Point, Result, Vector};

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

    /// The derivatives of order below N. With N known, the loops over the orders unroll.
    fn evaluate<const N: usize>(&self, at: Parameter) -> Derivatives {
        /// Most patches have at most so many B-splines on a span. Room for more takes as long to clear as to fill.
        const FEW: usize = 4;
        if self.knots[0].degree().max(self.knots[1].degree()) < FEW {
            self.evaluate_within::<N, FEW>(at)
        } else {
            self.evaluate_within::<N, { MAX_DEGREE + 1 }>(at)
        }
    }

    fn evaluate_within<const N: usize, const ROOM: usize>(&self, at: Parameter) -> Derivatives {
        let mut basis = [[[0.0; ROOM]; N]; 2];
        let mut first = [0; 2];
        for (d, knots) in self.knots.iter().enumerate() {
            let span = knots.span(at[d]);
            knots.derivatives_on(span, at[d], &mut basis[d]);
            first[d] = span - knots.degree();
        }
        // Sums taken about a control point keep the derivatives' digits far from the origin.
        let stride = self.knots[0].dimension();
        let anchor: [f64; 3] = self.points[first[1] * stride + first[0]].into();
        let mut sums = [[[0.0; 4]; N]; N];
        for b in 0..self.knots[1].degree() + 1 {
            let start = (first[1] + b) * stride + first[0];
            let row = self.points[start..].iter().zip(&self.weights[start..=start + self.knots[0].degree()]);
            let mut line = [[0.0; 4]; N];
            for (a, (point, &w)) in row.enumerate() {
                let point =
                    [(point.x - anchor[0]) * w, (point.y - anchor[1]) * w, (point.z - anchor[2]) * w, w];
                (0..N).for_each(|i| add_multiple(&mut line[i], point, basis[0][i][a]));
            }
            for i in 0..N {
                (0..N - i).for_each(|j| add_multiple(&mut sums[i][j], line[i], basis[1][j][b]));
            }
        }
        let mut result = quotient(&sums);
        result[(0, 0)] += Vector::from(anchor);
        result
    }
}

impl Surface for Nurbs {
    fn domain(&self) -> Rectangle {
        [self.knots[0].domain(), self.knots[1].domain()]
    }

    fn derivatives(&self, at: Parameter, order: usize) -> Derivatives {
        match order {
            0 => self.evaluate::<1>(at),
            1 => self.evaluate::<2>(at),
            2 => self.evaluate::<3>(at),
            _ => self.evaluate::<4>(at),
        }
    }

    fn breaks(&self, direction: usize) -> Vec<f64> {
        let breaks = self.knots[direction].breaks();
        breaks[1..breaks.len() - 1].to_vec()
    }
}

#[inline(always)]
fn add_multiple(sum: &mut [f64; 4], term: [f64; 4], factor: f64) {
    (0..4).for_each(|c| sum[c] += term[c] * factor);
}

/// The derivatives of F from those of (wF, w): Leibniz's rule on wF, solved for the highest derivative of F.
#[inline(always)]
fn quotient<const N: usize>(sums: &[[[f64; 4]; N]; N]) -> Derivatives {
    const CHOOSE: [[f64; 4]; 4] = [[1., 0., 0., 0.], [1., 1., 0., 0.], [1., 2., 1., 0.], [1., 3., 3., 1.]];
    let (mut found, inverse) = ([[[0.0; 4]; N]; N], sums[0][0][3].recip());
    let mut result = Derivatives::default();
    for i in 0..N {
        for j in 0..N - i {
            let mut rest = sums[i][j];
            for k in 0..i + 1 {
                for l in usize::from(k == 0)..j + 1 {
                    add_multiple(
                        &mut rest,
                        found[i - k][j - l],
                        -CHOOSE[i][k] * CHOOSE[j][l] * sums[k][l][3],
                    );
                }
            }
            (0..3).for_each(|c| {
                found[i][j][c] = if i + j == 0 { rest[c] / sums[0][0][3] } else { rest[c] * inverse }
            });
            result[(i, j)] = Vector::new(found[i][j][0], found[i][j][1], found[i][j][2]);
        }
    }
    result
}
