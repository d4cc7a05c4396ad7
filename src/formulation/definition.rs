//! The trait [`Formulation`].

use super::setting::{Equation, Setting};
use crate::operator::{Layer, Operator, Targets};
use crate::{Result, Scalar};

/// A way to turn a boundary value problem into integral equations. [`check`](super::check()) tests one.
///
/// Its unknowns are those of its layers: any number of functions on the setting's space, and any further numbers.
///
/// ```
/// use igabem::formulation::{self, Equation, Formulation, Setting};
/// use igabem::operator::{Layer, Targets};
/// use igabem::{Result, Scalar};
///
/// /// u = Sψ, for any conditions.
/// struct Plain;
///
/// impl<T: Scalar> Formulation<T> for Plain {
///     fn potential(&self, setting: &Setting<T>) -> Result<Layer<T>> {
///         Ok(Layer::single(setting.kernel(), setting.space()))
///     }
///
///     fn equation(&self, setting: &Setting<T>, points: &Targets) -> Result<Equation<T>> {
///         setting.condition(&self.potential(setting)?, &self.flux(setting)?, points)
///     }
/// }
///
/// formulation::check::<f64>(&Plain)?;
/// # Ok::<(), igabem::Error>(())
/// ```
pub trait Formulation<T: Scalar>: Send + Sync {
    /// The solution u in the domain, in terms of the unknowns.
    ///
    /// # Errors
    /// [`Error::Unsupported`](crate::Error::Unsupported) for a problem that the formulation cannot serve.
    fn potential(&self, setting: &Setting<T>) -> Result<Layer<T>>;

    /// The integral equations at `points`: for each unknown function one row at every point, in the units of the
    /// potential. They are asked for at the collocation points, and again between those for the residual.
    ///
    /// # Errors
    /// As [`Self::potential`].
    fn equation(&self, setting: &Setting<T>, points: &Targets) -> Result<Equation<T>>;

    /// ∂u/∂n on the boundary. The default differentiates the potential, which serves if that has no double layer.
    ///
    /// # Errors
    /// As [`Self::potential`].
    fn flux(&self, setting: &Setting<T>) -> Result<Layer<T>> {
        Ok(setting.flux_of(&self.potential(setting)?))
    }

    /// u on the boundary, if that is an unknown itself: a layer that is 0 off the boundary. It then has values on
    /// edges too. The default is none, and takes the limit of the potential.
    ///
    /// # Errors
    /// As [`Self::potential`].
    fn boundary_value(&self, setting: &Setting<T>) -> Result<Option<Layer<T>>> {
        let _ = setting;
        Ok(None)
    }

    /// Rows that must give 0, one for each unknown that is not part of a function.
    ///
    /// # Errors
    /// As [`Self::potential`].
    fn constraints(&self, setting: &Setting<T>) -> Result<Option<Operator<T>>> {
        let _ = setting;
        Ok(None)
    }
}
