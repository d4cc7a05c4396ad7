//! Surfaces given by the coefficients of a polynomial.

use super::{Derivatives, Parameter, Rectangle, Surface, check_domain};
use crate::{Error, Result, Vector};

/// F(u, v) = Σ c_ij uⁱ vʲ.
#[derive(Clone, Debug, PartialEq)]
pub struct Polynomial {
    domain: Rectangle,
    coefficients: Vec<Vec<Vector>>,
}

impl Polynomial {
    /// The polynomial on `domain` in which `coefficients[i][j]` multiplies uⁱ vʲ. Rows may differ in length.
    ///
    /// # Errors
    /// If the domain is empty or a coefficient is not finite.
    pub fn new(domain: Rectangle, coefficients: Vec<Vec<Vector>>) -> Result<Self> {
        check_domain(domain)?;
        for (i, row) in coefficients.iter().enumerate() {
            if let Some(j) = row.iter().position(|c| !c.iter().all(|x| x.is_finite())) {
                return Err(Error::invalid(format!("coefficient ({i}, {j})"), "it is not finite"));
            }
        }
        Ok(Self { domain, coefficients })
    }
}

impl Surface for Polynomial {
    fn domain(&self) -> Rectangle {
        self.domain
    }

    fn derivatives(&self, [u, v]: Parameter, order: usize) -> Derivatives {
        let order = order.min(3);
        // Horner's rule with derivatives: (t·p + c)^(k) = t·p^(k) + k·p^(k−1).
        let step = |sums: &mut [Vector], t: f64, coefficient: Vector| {
            (1..sums.len()).rev().for_each(|k| sums[k] = sums[k] * t + sums[k - 1] * k as f64);
            sums[0] = sums[0] * t + coefficient;
        };
        let mut sums = [[Vector::zeros(); 4]; 4];
        for row in self.coefficients.iter().rev() {
            let mut line = [Vector::zeros(); 4];
            row.iter().rev().for_each(|&coefficient| step(&mut line[..=order], v, coefficient));
            (0..=order).for_each(|j| step(&mut sums[j][..=order - j], u, line[j]));
        }
        Derivatives::from_fn(order, |i, j| sums[j][i])
    }
}
