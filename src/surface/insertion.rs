//! Knot insertion into NURBS patches.

use nalgebra::Vector4;

use super::{Nurbs, oriented};
use crate::spline::KnotVector;
use crate::{Error, Result};

impl Nurbs {
    /// The same map, written on a basis that also has `knots` in `direction`, 0 for u and 1 for v.
    ///
    /// # Errors
    /// If the direction is neither, a knot is not inside the domain, or one would be repeated more than
    /// degree + 1 times.
    pub fn with_knots(&self, direction: usize, knots: &[f64]) -> Result<Self> {
        if direction > 1 {
            return Err(Error::invalid("direction", format!("{direction} is neither 0 nor 1")));
        }
        let mut basis = self.knots()[direction].clone();
        let across = self.knots()[1 - direction].clone();
        let anchor = self.points()[0];
        let stride = self.knots()[0].dimension();
        let homogeneous = |[i, j]: [usize; 2]| {
            (self.points()[j * stride + i] - anchor).push(1.0) * self.weights()[j * stride + i]
        };
        let line = |k| (0..basis.dimension()).map(|i| homogeneous(oriented(direction, i, k))).collect();
        let mut lines: Vec<Vec<Vector4<f64>>> = (0..across.dimension()).map(line).collect();
        for &knot in knots {
            basis = insert(&basis, knot, &mut lines)?;
        }
        let bases = oriented(direction, basis, across);
        let indices = (0..bases[1].dimension()).flat_map(|j| (0..bases[0].dimension()).map(move |i| [i, j]));
        let net = indices.map(|index| lines[index[1 - direction]][index[direction]]);
        let (points, weights) = net.map(|point| (anchor + point.xyz() / point.w, point.w)).unzip();
        Self::new(bases, points, weights)
    }
}

/// Boehm's algorithm on each of the `lines` of coefficients; returns the refined basis.
fn insert(basis: &KnotVector, knot: f64, lines: &mut [Vec<Vector4<f64>>]) -> Result<KnotVector> {
    let [start, end] = basis.domain();
    if !(start < knot && knot < end) {
        return Err(Error::invalid("knot", format!("{knot} is not between {start} and {end}")));
    }
    let span = basis.span(knot);
    let degree = basis.degree();
    let old = basis.knots();
    let refined = KnotVector::new(degree, [&old[..=span], &[knot], &old[span + 1..]].concat())?;
    for line in lines {
        line.insert(span, line[span]);
        for i in (span + 1 - degree..=span).rev() {
            line[i] = line[i - 1].lerp(&line[i], (knot - old[i]) / (old[i + degree] - old[i]));
        }
    }
    Ok(refined)
}
