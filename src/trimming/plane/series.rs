//! Plane curves as Chebyshev series.

use std::f64::consts::PI;

use super::spot::Spot;
use crate::chebyshev::polynomials;
use crate::chebyshev::series::{clenshaw, derivative};
use crate::surface::between;

/// A polynomial curve on an interval.
#[derive(Clone, Debug)]
pub(in crate::trimming) struct ChebyshevCurve {
    pub range: [f64; 2],
    /// The Chebyshev coefficients of the curve and of its first three derivatives.
    coefficients: [Vec<Spot>; 4],
}

impl ChebyshevCurve {
    /// The interpolant of `curve` at `count` Chebyshev points, none of which is an end of `range`.
    ///
    /// The nodes and the sums round otherwise than those of `chebyshev::Interpolation`. The last bit decides between
    /// layouts of equal cost, so a change here changes the patches of many faces.
    pub fn interpolating(range: [f64; 2], count: usize, mut curve: impl FnMut(f64) -> Spot) -> Self {
        let mut coefficients = vec![Spot::zeros(); count];
        // Differences from one value keep their digits far from the origin.
        let mut anchor = None;
        for node in 0..count {
            let x = -(PI * (node as f64 + 0.5) / count as f64).cos();
            let value = curve(between(range, 0.5 * (1.0 + x)));
            let weighted = (value - *anchor.get_or_insert(value)) * (2.0 / count as f64);
            for (coefficient, [polynomial, _]) in coefficients.iter_mut().zip(polynomials(x)) {
                *coefficient += weighted * polynomial;
            }
        }
        coefficients[0] = coefficients[0] * 0.5 + anchor.unwrap_or_default();
        Self::new(range, coefficients)
    }

    fn new(range: [f64; 2], values: Vec<Spot>) -> Self {
        let differentiated = |series: &[Spot]| derivative(series, range[1] - range[0]);
        let first = differentiated(&values);
        let second = differentiated(&first);
        let third = differentiated(&second);
        Self { range, coefficients: [values, first, second, third] }
    }

    /// For each coordinate, the size of the last coefficients: an estimate of the error.
    pub fn tail(&self) -> Spot {
        self.coefficients[0].iter().rev().take(3).map(Spot::abs).sum()
    }

    /// The series without its last coefficients below `negligible`, and shifted linearly to have these `ends`.
    pub fn trimmed(&self, negligible: f64, ends: [Spot; 2]) -> Self {
        let mut values = self.coefficients[0].clone();
        while values.len() > 2 && values[values.len() - 1].norm() < negligible {
            values.pop();
        }
        let [start, end] = [ends[0] - clenshaw(&values, -1.0), ends[1] - clenshaw(&values, 1.0)];
        values[0] += (end + start) * 0.5;
        values[1] += (end - start) * 0.5;
        Self::new(self.range, values)
    }

    /// The derivative of `order` at `t`.
    pub fn derivative(&self, t: f64, order: usize) -> Spot {
        let [start, end] = self.range;
        clenshaw(&self.coefficients[order], (2.0 * t - start - end) / (end - start))
    }
}
