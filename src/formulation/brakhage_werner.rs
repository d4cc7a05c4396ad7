//! The combined field of Brakhage and Werner (1965), for Dirichlet data on bodies that could resonate.
//!
//! With u = (D − ikS)ψ, the equation (K ± a/2 − ikS)ψ = g is of the second kind and has one solution at every
//! wavenumber k. A screen carries the single layer alone.

use super::definition::Formulation;
use super::setting::{Equation, Setting};
use crate::operator::{Layer, Targets};
use crate::scalar::{from_parts, parts};
use crate::{Error, Result, Scalar};

/// The combined field u = (D − ikS)ψ, for waves with Dirichlet data. It is the default for these outside bodies
/// that are large enough to resonate, unless fluxes are asked for.
#[derive(Clone, Copy, Debug, Default)]
pub struct BrakhageWerner;

impl<T: Scalar> Formulation<T> for BrakhageWerner {
    fn potential(&self, setting: &Setting<T>) -> Result<Layer<T>> {
        let (kernel, space) = (setting.kernel(), setting.space().bounded());
        let wavenumber = kernel.properties().wavenumber;
        if wavenumber == 0.0 || parts::<T>() == 1 || !setting.posed.is_all_dirichlet() {
            return Err(Error::unsupported(
                "the combined field",
                "it needs a wave, and Dirichlet data everywhere",
            ));
        }
        let coupling = from_parts::<T>(0.0, -wavenumber) * setting.posed.medium.conductivity;
        Ok(Layer::double(kernel.clone(), &space).sparing_screens() + Layer::single(kernel, &space) * coupling)
    }

    fn equation(&self, setting: &Setting<T>, points: &Targets) -> Result<Equation<T>> {
        setting.condition(&setting.limit(&self.potential(setting)?), &self.flux(setting)?, points)
    }
}
