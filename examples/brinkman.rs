//! A matrix kernel from outside the crate: Brinkman's, for a creeping flow through a porous medium.
//!
//! With the permeability 1/α², μ·(Δu − α²u) = ∇p has the fundamental solution (A·I + B·e·eᵀ)/8πμr, where x = αr,
//! A = 2e⁻ˣ(1 + 1/x + 1/x²) − 2/x² and B = 6/x² − 2e⁻ˣ(1 + 3/x + 3/x²). Here μ = 1.

use std::f64::consts::PI;

use igabem::boundary::{Boundary, shapes};
use igabem::kernel::{self, MatrixKernel, Pair, Properties};
use igabem::nalgebra::Matrix3;
use igabem::problem::Problem;

struct Brinkman {
    alpha: f64,
}

/// A and B. For a small x their terms cancel, and their series take over.
fn factors(x: f64) -> [f64; 2] {
    if x > 0.1 {
        let (decay, inverse) = (2.0 * (-x).exp(), x.recip());
        let square = inverse * inverse;
        return [
            decay * (1.0 + inverse + square) - 2.0 * square,
            6.0 * square - decay * (1.0 + 3.0 * (inverse + square)),
        ];
    }
    let (mut sums, mut term) = ([0.0; 2], 1.0);
    for k in (0..9).map(f64::from) {
        sums = [sums[0] + term * (k + 1.0).powi(2), sums[1] + term * (1.0 - k * k)];
        term *= -x / (k + 3.0);
    }
    sums
}

impl MatrixKernel for Brinkman {
    fn value(&self, pair: &Pair) -> Matrix3<f64> {
        let r = pair.distance();
        let ([a, b], e) = (factors(self.alpha * r), pair.offset() / r);
        (Matrix3::identity() * a + e * e.transpose() * b) / (8.0 * PI * r)
    }

    fn properties(&self) -> Properties {
        let mut properties = Properties::default();
        properties.decay = self.alpha;
        properties.is_symmetric = true;
        properties
    }
}

/// Compares the resistance of the unit sphere with its closed forms.
pub fn main() -> igabem::Result<()> {
    let alpha = 2.0;
    kernel::check_matrix(&Brinkman { alpha })?;
    let sphere = Boundary::new(shapes::sphere(1.0)?)?;
    let resistance = Problem::of_vectors(&sphere, Brinkman { alpha }).tolerance(1e-5).resistance()?;

    // The matrix includes what it takes to move the fluid that the sphere displaces: α² times its volume.
    let drag = resistance.matrix()[(0, 0)] - alpha * alpha * 4.0 / 3.0 * PI;
    let exact = 6.0 * PI * (1.0 + alpha + alpha * alpha / 9.0);
    println!(
        "drag {drag:.6} with {} unknowns; Brinkman's formula gives {exact:.6}",
        resistance.report().unknowns
    );
    assert!((drag / exact - 1.0).abs() < 1e-5);
    Ok(())
}
