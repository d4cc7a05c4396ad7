//! The equation of Burton and Miller (1971), in its indirect form, for data on the flux.
//!
//! With u = (D + cS)ψ and the domain in front of the surface (+) or behind it (−), the flux is
//!
//! ∂u/∂n = Hψ + c·(K′ ∓ a/2)ψ.
//!
//! If u vanishes in the domain, the same layers give a field beyond it with ∂u/∂n + c·u = 0. There is none if c
//! is a multiple of ∓ik, which absorbs, or real and of the sign ±. So the equation has one solution at every wavenumber.

use super::definition::Formulation;
use super::setting::{Equation, Setting};
use crate::operator::{Layer, Targets};
use crate::scalar::from_parts;
use crate::{Result, Scalar};

/// On smooth bodies c is so many times k. H magnifies the steps between elements, so a lesser share of it saves unknowns. On
/// the sphere this divides the error by ten, and triples the steps of GMRES.
const SMOOTH_WEIGHT: f64 = 10.0;

/// The combined field u = (D + cS)ψ under conditions on its flux, which take the hypersingular operator. It is the default
/// for short waves outside smooth bodies, and where a screen with Neumann data meets a body that has such data too.
///
/// It gives no flux through a Dirichlet or Robin face of a closed body.
#[derive(Clone, Copy, Debug, Default)]
pub struct BurtonMiller;

impl<T: Scalar> Formulation<T> for BurtonMiller {
    fn potential(&self, setting: &Setting<T>) -> Result<Layer<T>> {
        let (posed, medium, kernel) = (setting.posed, &setting.posed.medium, setting.kernel());
        let space =
            setting.space().bounded_on(|patch| !medium.is_screen(patch) || posed.is_free_screen(patch));
        let (properties, radius) = (kernel.properties(), medium.radius());
        let steady = properties.decay + 1.0 / (radius * (1.0 + properties.rate() * radius));
        let weight = if posed.has_edges() { 1.0 } else { SMOOTH_WEIGHT };
        let coupling = from_parts::<T>(steady, -medium.measured_wavenumber) * (weight * medium.conductivity);

        let on_screens = |is_free: bool| {
            space.part(|patch| medium.is_screen(patch) && posed.is_free_screen(patch) == is_free)
        };
        let mut potential = Layer::double(kernel.clone(), &on_screens(true))
            + Layer::single(kernel.clone(), &on_screens(false)) * coupling;
        for (is_behind, coupling) in [(false, coupling), (true, -coupling)] {
            let walls = space.part(|patch| {
                !medium.is_screen(patch) && (medium.sides(patch) == [true, false]) == is_behind
            });
            potential = potential
                + Layer::double(kernel.clone(), &walls)
                + Layer::single(kernel.clone(), &walls) * coupling;
        }
        Ok(potential)
    }

    fn equation(&self, setting: &Setting<T>, points: &Targets) -> Result<Equation<T>> {
        setting.condition(&setting.limit(&self.potential(setting)?), &self.flux(setting)?, points)
    }
}
