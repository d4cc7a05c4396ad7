//! The totals of a capacitance problem: the charge of each conductor, and in an applied field the dipole moment.

use faer::{Mat, MatRef};

use super::conductors::Floating;
use super::ledger::append;
use super::task::{Task, Wanted};
use crate::boundary::Role;
use crate::formulation::{Discrete, Electrodes, Setting, Sums};
use crate::operator::Targets;
use crate::scalar::from_complex;
use crate::space::{CollocationPoints, Quadrature};
use crate::{Point, Result, Scalar};

/// The totals of the `electrodes`. The right-hand side of an applied field adds to the charges among them.
pub(super) fn rows<T: Scalar>(
    task: &Task<T>,
    electrodes: &Electrodes,
    setting: &Setting<T>,
    discrete: &Discrete<T>,
) -> Result<Sums<T>> {
    let (boundary, strength) = (setting.boundary(), task.posed.medium.strength.unwrap_or(T::one()));
    let Sums { mut rows, applied } = match &task.dielectrics {
        Some(dielectrics) => dielectrics.charges(setting, electrodes.conductors)?,
        None => {
            let density = if task.is_plain {
                discrete.potential.charges()
            } else {
                task.formulation.flux(setting)? * -strength.recip()
            };
            let row = |patch| {
                if let Role::Conductor(row) = boundary.kinship(patch).role { Some(row) } else { None }
            };
            let groups: Vec<_> = (0..boundary.patches().len()).map(row).collect();
            let charges = density * task.permittivity();
            charges.integrals(boundary, &groups, electrodes.conductors, &setting.effort)?.into()
        }
    };
    if let Some(field) = electrodes.field {
        let moments = moments(setting, &field.centre, rows.ncols())?;
        append(&mut rows, moments.as_ref());
    }
    Ok(Sums { rows, applied })
}

/// The map from so many `unknowns`, of which the first are those of the density ψ, to ∫ (x − `centre`)·ψ.
fn moments<T: Scalar>(setting: &Setting<T>, centre: &Point, unknowns: usize) -> Result<Mat<T>> {
    /// The points that an element gets in each direction beyond its functions, for the change of variable in x.
    const EXTRA_POINTS: usize = 4;
    let space = setting.space();
    let rule = Quadrature::new(space, EXTRA_POINTS, setting.effort.tolerance)?;
    let (points, mut moments) =
        (Targets::collocation(&rule.space, CollocationPoints::Gauss), Mat::zeros(3, unknowns));
    for (element, &parent) in rule.parents.iter().enumerate() {
        for node in rule.space.unknowns(element) {
            let (point, first) = (points.surface_points()[node], space.unknowns(parent).start);
            let arm = (point.position - centre) * rule.weights[node];
            space.regions()[parent].for_each_function(point.location.parameter, |function, value| {
                (0..3).for_each(|axis| moments[(axis, first + function)] += T::one() * (arm[axis] * value));
            });
        }
    }
    Ok(moments)
}

impl<T: Scalar> Task<'_, T> {
    /// The floating voltages that need rows of their own, given the computed `totals`.
    pub fn floating(&self, totals: MatRef<T>) -> Option<Floating<T>> {
        let Wanted::Charges(Some(conductors)) = self.wanted else { return None };
        Floating::new(totals, self.posed.electrodes.as_ref()?, conductors)
            .filter(|_| self.dielectrics.is_some())
    }

    /// The relative permittivity around the model.
    pub fn permittivity(&self) -> T {
        self.posed.medium.boundary.chambers()[0].permittivity.map_or(T::one(), from_complex)
    }
}
