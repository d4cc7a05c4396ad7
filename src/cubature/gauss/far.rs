//! What a compressed far field needs to know of the rule beside it.

use super::GaussCubature;

impl GaussCubature {
    /// The relative error of the rule, which the far field must match.
    pub(crate) fn tolerance(&self) -> f64 {
        self.tolerance
    }
}
