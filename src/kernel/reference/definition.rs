//! The trait [`ReferenceKernel`].

use super::expansion::Expansion;
use crate::{Scalar, surface::Derivatives};

/// The most terms that a reference kernel is asked for: surfaces have three derivatives.
pub const MAX_TERMS: usize = 3;

/// The leading terms K_F of a kernel U(F(s), F(s + z)) as z → 0.
///
/// The paper's rule integrates K_F in closed form and approximates only ρ = U/K_F.
///
/// ```
/// use igabem::kernel::{Expansion, ReferenceKernel};
/// use igabem::{Vector, surface::Derivatives};
///
/// /// 1/r, with r measured in the tangent plane.
/// struct TangentPlane;
///
/// impl ReferenceKernel<f64> for TangentPlane {
///     fn expansion(&self, surface: &Derivatives, _terms: usize) -> Expansion<f64> {
///         Expansion::new(surface.tangent(0), surface.tangent(1)).with_term(&[1.0], -1)
///     }
/// }
///
/// let mut plane = Derivatives::default();
/// (plane[(1, 0)], plane[(0, 1)]) = (Vector::x(), Vector::y());
/// assert_eq!(TangentPlane.expansion(&plane, 1).value([0.0, 4.0]), 0.25);
/// ```
pub trait ReferenceKernel<T: Scalar>: Send + Sync {
    /// K_F about the point s at which `surface` holds F and its derivatives to third order.
    ///
    /// With `terms` = n, from 1 to [`MAX_TERMS`], U/K_F should be 1 + O(|z|ⁿ). Fewer terms cost accuracy
    /// only.
    fn expansion(&self, surface: &Derivatives, terms: usize) -> Expansion<T>;
}

impl<T: Scalar> ReferenceKernel<T> for Box<dyn ReferenceKernel<T>> {
    fn expansion(&self, surface: &Derivatives, terms: usize) -> Expansion<T> {
        (**self).expansion(surface, terms)
    }
}
