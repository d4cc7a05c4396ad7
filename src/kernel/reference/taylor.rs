//! The paper's reference kernel, from the Taylor series of the surface.

use std::f64::consts::PI;

use super::{Expansion, ReferenceKernel, expansion::multiply};
use crate::{Scalar, Vector, surface::Derivatives};

/// K_F for a kernel that depends on the distance r alone, 4πU = c0/r + c1 + c2·r + O(r²).
///
/// With |F(s + z) − F(s)|² = P + E3 + E4 + O(|z|⁵), the three terms of 4πK_F are
///
/// 1. c0·P^(−1/2),
/// 2. c0·P3·P^(−3/2) + c1, where P3 = −E3/2,
/// 3. c0·P6·P^(−5/2) + c2·P^(1/2), where P6 = 3·E3²/8 − E4·P/2.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Taylor<T> {
    series: [T; 3],
}

impl<T: Scalar> Taylor<T> {
    /// K_F for `series` = [c0, c1, c2]: [1, 0, 0] for Laplace's kernel, [1, −k, k²/2] for exp(−kr)/4πr.
    pub fn radial(series: [T; 3]) -> Self {
        Self { series }
    }
}

impl<T: Scalar> ReferenceKernel<T> for Taylor<T> {
    fn expansion(&self, surface: &Derivatives, terms: usize) -> Expansion<T> {
        let [c0, c1, c2] = self.series.map(|c| c * (0.25 / PI));
        let first = Expansion::new(surface.tangent(0), surface.tangent(1)).with_term(&[c0], -1);
        if terms < 2 {
            return first;
        }
        let [f1, f2, f3] = [1, 2, 3].map(|degree| homogeneous_part(surface, degree));
        let p3: Vec<f64> = dot(&f1, &f2).iter().map(|c| -c).collect();
        let second = first.with_term(&multiply(&[c0], &p3), -3).with_term(&[c1], 0);
        if terms < 3 {
            return second;
        }
        let e4: Vec<f64> = dot(&f2, &f2).iter().zip(dot(&f1, &f3)).map(|(a, b)| a + 2.0 * b).collect();
        let (square, mixed) = (multiply(&p3, &p3), multiply(&e4, &second.metric()));
        let p6: Vec<T> = square.iter().zip(mixed).map(|(a, b)| c0 * (1.5 * a - 0.5 * b)).collect();
        second.with_term(&p6, -5).with_term(&[c2], 1)
    }
}

/// The coefficients of F_k, the term of `degree` k in the Taylor series of F.
fn homogeneous_part(surface: &Derivatives, degree: usize) -> Vec<Vector> {
    const FACTORIAL: [f64; 4] = [1.0, 1.0, 2.0, 6.0];
    (0..=degree).map(|j| surface[(degree - j, j)] / (FACTORIAL[degree - j] * FACTORIAL[j])).collect()
}

/// The scalar product of two homogeneous polynomials with vectors for coefficients.
fn dot(left: &[Vector], right: &[Vector]) -> Vec<f64> {
    let mut product = vec![0.0; left.len() + right.len() - 1];
    for (i, a) in left.iter().enumerate() {
        product[i..].iter_mut().zip(right).for_each(|(sum, b)| *sum += a.dot(b));
    }
    product
}
