//! The conformance check of a quasi-interpolant.

use super::definition::{Cardinals, QuasiInterpolant, fault};
use crate::Result;

const TOLERANCE: f64 = 1e-9;

/// Checks that `operator` has rising nodes and a fixed basis on [0, 1], is linear, and reproduces the
/// polynomials up to `exact_degree`.
///
/// # Errors
/// [`Error::Nonconforming`](crate::Error::Nonconforming), with the first rule that is broken.
pub fn check(operator: &dyn QuasiInterpolant, exact_degree: usize) -> Result<()> {
    let Cardinals { nodes, splines } = Cardinals::of(operator)?;
    let points = || (0..=256).map(|i| f64::from(i) / 256.0);

    let samples: Vec<f64> = (1..=nodes.len()).map(|a| 3.0 * ((a * a) as f64).sin()).collect();
    let whole = operator.approximate(&samples)?;
    for t in points() {
        let sum: f64 = splines.iter().zip(&samples).map(|(spline, f)| f * spline.value(t)).sum();
        if differ(whole.value(t), sum) {
            let found = whole.value(t);
            return Err(fault(format!("it is not linear: at {t}, Q(Σf) = {found} but ΣQ(f) = {sum}")));
        }
    }

    for degree in 0..=exact_degree.min(nodes.len()) {
        let power = |t: f64| (2.0 * t - 1.0).powi(degree as i32);
        let spline = operator.approximate(&nodes.iter().map(|&t| power(t)).collect::<Vec<_>>())?;
        if let Some(t) = points().find(|&t| differ(spline.value(t), power(t))) {
            let found = spline.value(t);
            let exact = power(t);
            return Err(fault(format!(
                "it does not reproduce degree {degree}: (2t − 1)^{degree} at {t} is {exact}, not {found}"
            )));
        }
    }
    Ok(())
}

fn differ(found: f64, expected: f64) -> bool {
    !found.is_finite() || (found - expected).abs() > TOLERANCE
}
