//! A spline as a function.

use super::{KnotVector, MAX_DEGREE};
use crate::{Error, Result, gauss::gauss};

/// A linear combination of the B-splines of one [`KnotVector`].
#[derive(Clone, Debug, PartialEq)]
pub struct Spline {
    basis: KnotVector,
    coefficients: Vec<f64>,
}

impl Spline {
    /// The spline with one of the `coefficients` for each B-spline of `basis`.
    ///
    /// # Errors
    /// If their numbers differ.
    pub fn new(basis: KnotVector, coefficients: Vec<f64>) -> Result<Self> {
        if coefficients.len() != basis.dimension() {
            let cause = format!("{} were given for {} B-splines", coefficients.len(), basis.dimension());
            return Err(Error::invalid("coefficients", cause));
        }
        Ok(Self { basis, coefficients })
    }

    /// The B-splines.
    pub fn basis(&self) -> &KnotVector {
        &self.basis
    }

    /// One coefficient for each B-spline.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// The value at `t`. Outside the domain, the nearest polynomial piece continues.
    pub fn value(&self, t: f64) -> f64 {
        self.blossom(self.basis.span(t), std::iter::repeat(t))
    }

    /// The integral over the domain.
    pub fn integral(&self) -> f64 {
        let rule = gauss(self.basis.degree() / 2 + 1);
        let breaks = self.basis.breaks();
        breaks.windows(2).flat_map(|span| rule.on(span[0], span[1])).map(|(t, w)| w * self.value(t)).sum()
    }

    /// The polar form of the piece on `span` at the first `degree` of the `arguments`, by de Boor's scheme.
    pub(super) fn blossom(&self, span: usize, arguments: impl Iterator<Item = f64>) -> f64 {
        let degree = self.basis.degree();
        let knots = self.basis.knots();
        let mut values = [0.0; MAX_DEGREE + 1];
        values[..=degree].copy_from_slice(&self.coefficients[span - degree..=span]);
        for (count, t) in (1..=degree).rev().zip(arguments) {
            for i in 0..count {
                let (low, high) = (knots[span + i + 1 - count], knots[span + i + 1]);
                values[i] = ((high - t) * values[i] + (t - low) * values[i + 1]) / (high - low);
            }
        }
        values[0]
    }
}
