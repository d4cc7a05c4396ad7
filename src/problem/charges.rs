//! The totals of a capacitance problem: the charge of each conductor, and in an applied field the dipole moment.
//! Those of rigid bodies are their forces and torques.

use faer::MatRef;

use super::conductors::Floating;
use super::ledger::append;
use super::task::Task;
use crate::boundary::Role;
use crate::formulation::{Discrete, Electrodes, Setting, Sums};
use crate::scalar::from_complex;
use crate::space::{Quadrature, SurfacePoint};
use crate::{Result, Scalar};

/// The totals of the `electrodes`. The right-hand side of an applied field adds to the charges among them.
pub(super) fn rows<T: Scalar>(
    task: &Task<T>,
    electrodes: &Electrodes,
    setting: &Setting<T>,
    discrete: &Discrete<T>,
) -> Result<Sums<T>> {
    let (boundary, strength) = (setting.boundary(), task.posed.medium.strength.unwrap_or(T::one()));
    let accuracy = (setting.space(), setting.effort.tolerance, &setting.effort.method.ranks);
    let Sums { mut rows, applied } = match &task.dielectrics {
        None if electrodes.are_rigid() => {
            let shape = [electrodes.conductors, discrete.potential.unknowns()];
            Quadrature::moments(accuracy, shape, &|point| electrodes.motions_at(boundary, point))?.into()
        }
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
        let arms =
            |point: &SurfacePoint| (point.position - field.centre).iter().copied().enumerate().collect();
        let moments = Quadrature::moments(accuracy, [3, rows.ncols()], &arms)?;
        append(&mut rows, moments.as_ref());
    }
    Ok(Sums { rows, applied })
}

impl<T: Scalar> Task<'_, T> {
    /// The floating voltages that need rows of their own, given the computed `totals`.
    pub fn floating(&self, totals: MatRef<T>) -> Option<Floating<T>> {
        let conductors = self.wanted.state()?;
        Floating::new(totals, self.posed.electrodes.as_ref()?, conductors)
            .filter(|_| self.dielectrics.is_some())
    }

    /// The relative permittivity around the model.
    pub fn permittivity(&self) -> T {
        self.posed.medium.boundary.chambers()[0].permittivity.map_or(T::one(), from_complex)
    }
}
