//! Somigliana's identity: the [direct](super::Direct) formulation for a solid.
//!
//! On each face either the displacement or the traction is given. The first unknown function is the one that is sought, and the
//! second the one that is given. So the second follows from the conditions alone, and only the first needs a linear solver.
//! A traction is held times the medium's resistance, so that all unknowns have the same units.

use super::definition::Formulation;
use super::setting::{Equation, Setting};
use crate::operator::{Layer, Targets};
use crate::space::TrialSpace;
use crate::{Result, Scalar};

pub(crate) struct Somigliana;

/// The sum over both functions of what `layer` makes of them: of their displacements if `is_value`, and else of their tractions.
fn both<T: Scalar>(
    setting: &Setting<T>,
    is_value: bool,
    layer: impl Fn(&TrialSpace) -> Layer<T>,
) -> Layer<T> {
    let [sought, given] = [false, true].map(|is_given| {
        let holds_value = |patch| setting.posed.condition(patch).is_dirichlet() == is_given;
        layer(&setting.space().bounded_on(holds_value).part(|patch| holds_value(patch) == is_value))
    });
    let unit = if is_value { 1.0 } else { setting.posed.medium.resistance().recip() };
    sought.beside(given) * unit.into()
}

fn trace<T: Scalar>(setting: &Setting<T>, is_value: bool) -> Result<Layer<T>> {
    Ok(both(setting, is_value, Layer::identity).times(&setting.sides()?))
}

impl<T: Scalar> Formulation<T> for Somigliana {
    fn potential(&self, setting: &Setting<T>) -> Result<Layer<T>> {
        // What a condition makes 0 needs no layer.
        let needed = |space: &TrialSpace, is_value: bool| {
            space.part(|patch| {
                !setting.posed.condition(patch).is_zero
                    || setting.posed.condition(patch).is_dirichlet() != is_value
            })
        };
        let double = both(setting, true, |space| Layer::double(setting.kernel(), &needed(space, true)));
        Ok(double - both(setting, false, |space| Layer::single(setting.kernel(), &needed(space, false))))
    }

    fn equation(&self, setting: &Setting<T>, points: &Targets) -> Result<Equation<T>> {
        let beyond = self.potential(setting)? - trace(setting, true)? * 0.5.into();
        let condition = setting.condition(&trace(setting, true)?, &trace(setting, false)?, points)?;
        Ok(Equation { is_triangular: true, ..Equation::homogeneous(beyond.at(points)).above(condition) })
    }

    fn flux(&self, setting: &Setting<T>) -> Result<Layer<T>> {
        trace(setting, false)
    }

    fn boundary_value(&self, setting: &Setting<T>) -> Result<Option<Layer<T>>> {
        trace(setting, true).map(Some)
    }
}
