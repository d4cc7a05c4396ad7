//! Plane curves as Chebyshev series.

use std::f64::consts::PI;

use super::Spot;

/// A polynomial curve on an interval.
#[derive(Clone, Debug)]
pub(in crate::cad) struct Series {
    pub range: [f64; 2],
    /// The Chebyshev coefficients of the curve and of its first three derivatives.
    coefficients: [Vec<Spot>; 4],
}

impl Series {
    /// The interpolant of `curve` at `count` Chebyshev points, none of which is an end of `range`.
    pub fn interpolating(range: [f64; 2], count: usize, mut curve: impl FnMut(f64) -> Spot) -> Self {
        let mut coefficients = vec![Spot::zeros(); count];
        let mut anchor = None;
        for node in 0..count {
            let x = -(PI * (node as f64 + 0.5) / count as f64).cos();
            let value = curve(range[0] + 0.5 * (1.0 + x) * (range[1] - range[0]));
            let weighted = (value - *anchor.get_or_insert(value)) * (2.0 / count as f64);
            let (mut current, mut next) = (1.0, x);
            for coefficient in &mut coefficients {
                *coefficient += weighted * current;
                (current, next) = (next, 2.0 * x * next - current);
            }
        }
        coefficients[0] = coefficients[0] * 0.5 + anchor.unwrap_or_default();
        Self::new(range, coefficients)
    }

    fn new(range: [f64; 2], values: Vec<Spot>) -> Self {
        let differentiated = |series: &[Spot]| {
            let mut result = vec![Spot::zeros(); series.len() + 1];
            for k in (1..series.len()).rev() {
                result[k - 1] = result[k + 1] + series[k] * (4.0 * k as f64 / (range[1] - range[0]));
            }
            result[0] *= 0.5;
            result.truncate((series.len() - 1).max(1));
            result
        };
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

fn clenshaw(coefficients: &[Spot], x: f64) -> Spot {
    let (mut current, mut next) = (Spot::zeros(), Spot::zeros());
    for coefficient in coefficients[1..].iter().rev() {
        (current, next) = (coefficient - next + current * (2.0 * x), current);
    }
    coefficients[0] - next + current * x
}
