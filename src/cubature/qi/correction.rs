//! The term that keeps K_F from vanishing on a coarse support.

use std::f64::consts::PI;

use num_complex::ComplexFloat;

use crate::{Scalar, kernel::Expansion};

/// The paper's correction η|z|² of a K_F with more than one term.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Correction {
    /// A multiple of the squared distance P(z), sized by the other terms of K_F, so that no unit of length or
    /// of the parameters matters. It is zero where the first term is exact.
    #[default]
    Automatic,
    /// η|z|²/4π with this η, as in the paper's examples. Its effect depends on the units.
    Literal(f64),
}

impl Correction {
    pub(super) fn apply<T: Scalar>(self, kernel: Expansion<T>) -> Expansion<T> {
        match self {
            Self::Literal(eta) => {
                kernel.with_term(&[1.0, 0.0, 1.0].map(|c| (c * eta / (4.0 * PI)).into()), 0)
            }
            Self::Automatic => {
                let size = automatic_size(&kernel);
                kernel.with_term(&[size], 2)
            }
        }
    }

    /// How far ρ may be from 1 at a node. A literal η moves ρ toward 0 by design.
    pub(super) fn largest_deviation(self) -> f64 {
        match self {
            Self::Automatic => 0.3,
            Self::Literal(_) => 1.0,
        }
    }
}

/// Along a ray, K_F = (c/r)(1 + a·r + b·r²) with r = √P. Adding (|a|³ + |b|^(3/2))·r³/2 keeps the bracket
/// above 0.4 if a or b alone pulls it down.
fn automatic_size<T: Scalar>(kernel: &Expansion<T>) -> T {
    const RAYS: u32 = 6;
    let [a, b, c] = kernel.metric();
    let height = (c - b * b / (4.0 * a)).sqrt();
    let mut leading = T::zero();
    let mut largest = 0.0_f64;
    for ray in 0..2 * RAYS {
        let (sin, cos) = (PI * f64::from(ray) / f64::from(RAYS)).sin_cos();
        let z = [cos / a.sqrt() - 0.5 * b / a * sin / height, sin / height];
        let first = kernel.part(-1, z);
        let [linear, quadratic] = [0, 1].map(|degree| ComplexFloat::abs(kernel.part(degree, z) / first));
        largest = largest.max(linear.powi(3) + quadratic * quadratic.sqrt());
        leading += first * f64::from(2 * RAYS).recip();
    }
    leading * (0.5 * largest)
}
