//! The conformance check for reference kernels.

use num_complex::ComplexFloat;

use super::{MAX_TERMS, ReferenceKernel};
use crate::kernel::{Kernel, Pair};
use crate::scalar::from_parts;
use crate::surface::Derivatives;
use crate::{Error, Point, Result, Vector};

/// Checks `reference` against `kernel` on a curved, skew surface: for each n up to `terms`, K_F can be
/// integrated in closed form and ρ = U/K_F tends to 1 with order n.
///
/// # Errors
/// [`Error::Nonconforming`], with the first rule that is broken.
pub fn check_reference<K: Kernel + ?Sized>(
    kernel: &K,
    reference: &dyn ReferenceKernel<K::Scalar>,
    terms: usize,
) -> Result<()> {
    let properties = kernel.properties();
    let length = 1.0 / properties.wavenumber.hypot(properties.decay).max(1.0);
    let surface = Derivatives::from_fn(3, |i, j| match (i, j) {
        (0, 0) => Vector::new(0.3, 0.7, 1.1),
        (1, 0) => Vector::new(0.9, 0.2, -0.3) * length,
        (0, 1) => Vector::new(0.4, 1.2, 0.5) * length,
        _ => Vector::from_fn(|axis, _| ((1 + axis + 3 * i + 11 * j) as f64).powi(2).sin()) * length,
    });
    for n in 1..=terms.min(MAX_TERMS) {
        let expansion = reference.expansion(&surface, n);
        if let Some(defect) = expansion.defect() {
            return Err(fault(format!("with n = {n}, {defect}")));
        }
        let [wide, narrow] = [4e-3, 1e-3].map(|radius| {
            let circle = (0..12).map(|ray| f64::from(ray).sin_cos()).map(|(y, x)| [radius * x, radius * y]);
            let deviation = |z| {
                let rho =
                    kernel.value(&Pair::new(surface.position(), cubic(&surface, z))) / expansion.value(z);
                (rho - from_parts::<K::Scalar>(1.0, 0.0)).abs()
            };
            circle.map(deviation).max_by(f64::total_cmp).unwrap_or(0.0)
        });
        let order = (wide / narrow).log(4.0);
        if !(narrow < 1e-11 || order > n as f64 - 0.2) {
            return Err(fault(format!(
                "with n = {n}, U/K_F − 1 has order {:.1}: it is {wide:.1e} at |z| = 0.004 and {narrow:.1e} at 0.001",
                order.abs()
            )));
        }
    }
    Ok(())
}

/// The cubic surface that has the given derivatives at 0, at `[x, y]`.
fn cubic(surface: &Derivatives, [x, y]: [f64; 2]) -> Point {
    let scaled = |t: f64, power: usize| (1..=power).map(|k| t / k as f64).product::<f64>();
    Derivatives::indices(3).map(|(i, j)| surface[(i, j)] * scaled(x, i) * scaled(y, j)).sum::<Vector>().into()
}

fn fault(cause: String) -> Error {
    Error::nonconforming("the reference kernel", cause)
}
