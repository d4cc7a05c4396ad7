//! The indirect formulation u = Sψ, which serves every condition, inside and out.
//!
//! With the domain in front of the surface (+) or behind it (−), and a kernel like a/4πr, the conditions
//! α·u + β·∂u/∂n = g become
//!
//! α·Sψ + β·(K′ψ ∓ aψ/2) = g.
//!
//! A screen with Neumann data carries a double layer instead, whose flux Hψ is the same on both its sides.
//!
//! Where the bodies could resonate, [`absorbers`](super::absorbers) join the layer. Inside, if constants solve the
//! equation, so does an unknown constant c, with ∫ψ = 0: the level of the potential then costs no digits.

use faer::Mat;

use super::absorbers;
use super::definition::Formulation;
use super::setting::{Equation, Setting};
use crate::operator::{Layer, Operator, Targets};
use crate::precompiled::precompiled;
use crate::{Result, Scalar};

/// The single layer u = Sψ of the paper, for any conditions. It is the default where no other suits better.
#[derive(Clone, Copy, Debug, Default)]
pub struct SingleLayer;

impl<T: Scalar> Formulation<T> for SingleLayer {
    fn potential(&self, setting: &Setting<T>) -> Result<Layer<T>> {
        let single = layers(setting);
        Ok(if has_level(setting) {
            single.beside(Layer::constant())
        } else {
            single.beside(Layer::sources(setting.kernel(), &setting.posed.absorbers))
        })
    }

    fn equation(&self, setting: &Setting<T>, points: &Targets) -> Result<Equation<T>> {
        setting.condition(&self.potential(setting)?, &self.flux(setting)?, points)
    }

    fn constraints(&self, setting: &Setting<T>) -> Result<Option<Operator<T>>> {
        precompiled!(constraints as fn(&Setting<T>) -> Result<Option<Operator<T>>>)(setting)
    }
}

fn layers<T: Scalar>(setting: &Setting<T>) -> Layer<T> {
    let is_free = |patch| setting.posed.is_free_screen(patch);
    if !setting.posed.has_free_screens() {
        return Layer::single(setting.kernel(), setting.space());
    }
    let space = setting.space().bounded_on(is_free);
    Layer::single(setting.kernel(), &space.part(|patch| !is_free(patch)))
        + Layer::double(setting.kernel(), &space.part(is_free))
}

/// The constant would make the system indefinite, which a solver for symmetric ones cannot bear.
fn has_level<T: Scalar>(setting: &Setting<T>) -> bool {
    let medium = &setting.posed.medium;
    medium.is_interior && medium.conserves_flux && !setting.effort.method.needs_symmetry()
}

fn constraints<T: Scalar>(setting: &Setting<T>) -> Result<Option<Operator<T>>> {
    let (medium, absorbers) = (&setting.posed.medium, &setting.posed.absorbers);
    if has_level(setting) {
        let everywhere = vec![Some(0); medium.boundary.patches().len()];
        let density = layers(setting).charges()
            * (medium.strength.unwrap_or(T::one()) * (medium.resistance() / medium.boundary.area()));
        let total = density.integrals(&medium.boundary, &everywhere, 1, &setting.effort)?;
        return Ok(Some(Operator::from(total).beside(Mat::zeros(1, 1).into())));
    }
    if absorbers.is_empty() {
        return Ok(None);
    }
    // c_j + iη·(Sψ)(z_j) = 0, divided by iη.
    let single = layers(setting).at(&Targets::at(&medium.boundary, absorbers)?);
    let strengths = Operator::from(Mat::identity(absorbers.len(), absorbers.len()));
    Ok(Some(single.beside(strengths * absorbers::impedance(medium, medium.measured_wavenumber).recip())))
}
