//! The combined field of Brakhage and Werner (1965), for Dirichlet data on bodies that could resonate.
//!
//! With u = (D − ikS)ψ, the equation (K ± a/2 − ikS)ψ = g is of the second kind and has one solution at every
//! wavenumber k. A screen carries the single layer alone.
//!
//! The double layer of a constant all but vanishes on a body that is small beside the wave. So there the single layer's factor is about the
//! inverse of the body's size instead of k. Else ψ would be far larger than g, and so would its errors.

use std::collections::BTreeSet;

use super::definition::Formulation;
use super::setting::{Equation, Setting};
use crate::operator::{Layer, Targets};
use crate::scalar::{from_parts, parts};
use crate::{Error, Result, Scalar};

/// The factor of the single layer is k times a power of this, so that bodies of like sizes share an operator.
const COUPLING_STEP: f64 = 30.0;
/// The power is the highest that keeps the factor times the body's diameter below this, and at least 0.
const COUPLING_REACH: f64 = 4.0;

/// The combined field u = (D − ikS)ψ, for waves with Dirichlet data. It is the default for these outside bodies
/// that are large enough to resonate, unless fluxes are asked for. On a body that is small beside the wave, a larger factor stands for k.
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
        let boundary = setting.boundary();
        let power = |patch: usize| {
            let size = setting.posed.body(patch).bounding_box().diameter();
            (COUPLING_REACH / (wavenumber.abs() * size)).log(COUPLING_STEP).max(0.0) as i32
        };
        let of_power = |own: i32| {
            let part = space.part(|patch| power(patch) == own);
            Layer::double(kernel.clone(), &part).sparing_screens()
                + Layer::single(kernel.clone(), &part) * (coupling * COUPLING_STEP.powi(own))
        };
        let powers = BTreeSet::from_iter((0..boundary.patches().len()).map(power));
        Ok(powers.into_iter().map(of_power).fold(Layer::none(space.dimension()), |sum, layer| sum + layer))
    }

    fn equation(&self, setting: &Setting<T>, points: &Targets) -> Result<Equation<T>> {
        setting.condition(&setting.limit(&self.potential(setting)?), &self.flux(setting)?, points)
    }
}
