//! The direct formulation, from Green's third identity.
//!
//! With the domain in front of the boundary, u = Dμ − Sν, where a·μ is the potential on the boundary and a·ν its
//! flux. Behind the boundary that field vanishes:
//!
//! Kμ − Sν − aμ/2 = 0, and α·aμ + β·aν = g.
//!
//! With the domain behind the boundary, μ and ν change their signs. The unknowns have only the singularities of the
//! solution itself, while a single layer's density also has those of the field on the other side. Inside a body,
//! whose edges are mostly convex, that saves most of the unknowns.

use super::definition::Formulation;
use super::setting::{Equation, Setting};
use crate::operator::{Layer, Targets};
use crate::{Error, Result, Scalar};

/// Green's identity, with the potential and the flux on the boundary as unknowns. It is the default inside, if a
/// condition involves the flux and no obstacle calls for the single layer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Direct;

impl<T: Scalar> Formulation<T> for Direct {
    fn potential(&self, setting: &Setting<T>) -> Result<Layer<T>> {
        if !setting.posed.absorbers.is_empty() {
            let cause = "it has no unique solution where a body beside the domain can resonate";
            return Err(Error::unsupported("the direct formulation", cause));
        }
        let (kernel, space) = (setting.kernel(), setting.space());
        Ok(Layer::double(kernel.clone(), &space.bounded()).beside(-Layer::single(kernel, space)))
    }

    fn equation(&self, setting: &Setting<T>, points: &Targets) -> Result<Equation<T>> {
        let value = trace(setting, [T::one(), T::zero()])?;
        let beyond = self.potential(setting)? - value.clone() * 0.5.into();
        Ok(Equation::homogeneous(beyond.at(points)).above(setting.condition(
            &value,
            &self.flux(setting)?,
            points,
        )?))
    }

    fn flux(&self, setting: &Setting<T>) -> Result<Layer<T>> {
        trace(setting, [T::zero(), T::one()])
    }

    fn boundary_value(&self, setting: &Setting<T>) -> Result<Option<Layer<T>>> {
        trace(setting, [T::one(), T::zero()]).map(Some)
    }
}

/// The sum of u and ∂u/∂n on the boundary, with these factors.
fn trace<T: Scalar>(setting: &Setting<T>, [of_value, of_flux]: [T; 2]) -> Result<Layer<T>> {
    let value = Layer::jump(setting.kernel(), &setting.space().bounded()) * of_value;
    Ok(value.beside(Layer::jump(setting.kernel(), setting.space()) * of_flux).times(&setting.sides()?))
}
