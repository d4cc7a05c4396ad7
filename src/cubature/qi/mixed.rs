//! The paper's rule with parts replaced.

use std::fmt;

use super::rule::{self, Replacements};
use super::settings::QiCubature;
use crate::cubature::{BlockRule, Cubature};
use crate::kernel::{Kernel, ReferenceKernel};
use crate::space::Region;
use crate::{Result, Scalar};

/// A [`QiCubature`] that tells near from far as usual, with another rule for either part, or another K_F.
///
/// ```
/// use igabem::cubature::{GaussCubature, MixedCubature, QiCubature};
///
/// // Quasi-interpolation far from the target, and Gauss and Duffy near it.
/// let rule = MixedCubature::<f64>::new(QiCubature::default()).singular_part(GaussCubature::new(1e-8)?);
/// igabem::cubature::check(&rule, 1e-2)?;
/// # Ok::<(), igabem::Error>(())
/// ```
pub struct MixedCubature<T: Scalar> {
    base: QiCubature,
    regular: Option<Box<dyn Cubature<T>>>,
    singular: Option<Box<dyn Cubature<T>>>,
    reference: Option<Box<dyn ReferenceKernel<T>>>,
}

impl<T: Scalar> MixedCubature<T> {
    /// The rule `base`, with nothing replaced yet.
    pub fn new(base: QiCubature) -> Self {
        Self { base, regular: None, singular: None, reference: None }
    }

    /// Takes the regular integrals from `rule`. What it gives for the others is not used.
    #[must_use]
    pub fn regular_part(self, rule: impl Cubature<T> + 'static) -> Self {
        Self { regular: Some(Box::new(rule)), ..self }
    }

    /// Takes the singular and nearly singular integrals from `rule`. The kernel then needs no K_F.
    #[must_use]
    pub fn singular_part(self, rule: impl Cubature<T> + 'static) -> Self {
        Self { singular: Some(Box::new(rule)), ..self }
    }

    /// Takes `reference` for K_F, in place of the kernel's own.
    #[must_use]
    pub fn reference_kernel(self, reference: impl ReferenceKernel<T> + 'static) -> Self {
        Self { reference: Some(Box::new(reference)), ..self }
    }
}

impl<T: Scalar> Cubature<T> for MixedCubature<T> {
    fn prepare<'a>(
        &'a self,
        kernel: &'a dyn Kernel<Scalar = T>,
        region: &'a Region,
    ) -> Result<Box<dyn BlockRule<T> + 'a>> {
        let (regular, singular) = (self.regular.as_deref(), self.singular.as_deref());
        let parts = Replacements { regular, singular, reference: self.reference.as_deref() };
        rule::prepare(&self.base, parts, kernel, region)
    }
}

impl<T: Scalar> fmt::Debug for MixedCubature<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MixedCubature").field("base", &self.base).finish_non_exhaustive()
    }
}
