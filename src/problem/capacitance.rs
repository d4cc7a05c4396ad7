//! Conductors: the Maxwell matrix, and the charges and potentials that follow from it.

use std::fmt;

use nalgebra::DMatrix;

use super::conductors::{self, Conductor};
use super::definition::Problem;
use super::field::Field;
use super::ledger::{Ledger, Voltages, Yardstick};
use super::probes::Probes;
use super::report::Report;
use super::run::Outcome;
use super::task::{Task, Wanted};
use crate::boundary::Unit;
use crate::formulation::Condition;
use crate::{Error, Result};

impl Problem<f64> {
    /// The capacitance matrix of the bodies, from one operator.
    ///
    /// # Errors
    /// If a body touches the ground plane, or the engine fails.
    pub fn capacitance(&self) -> Result<Capacitance> {
        self.capacitance_with(&Probes::default())
    }

    /// The same, with the tolerance covering the field of each conductor at `probes` too.
    ///
    /// # Errors
    /// As [`Self::capacitance`], and if a probe has no value.
    pub fn capacitance_with(&self, probes: &Probes) -> Result<Capacitance> {
        self.conductors(None, probes)
    }

    /// The same, with the tolerance covering the [`state`](Capacitance::state) of these `conductors`: their
    /// floating voltages, and their field at `probes`.
    ///
    /// # Errors
    /// As [`Self::capacitance_with`] and [`Capacitance::state`].
    pub fn capacitance_for(&self, conductors: &[Conductor], probes: &Probes) -> Result<Capacitance> {
        conductors::check(conductors, self.boundary.bodies().len())?;
        self.conductors(Some(conductors), probes)
    }

    fn conductors(&self, state: Option<&[Conductor]>, probes: &Probes) -> Result<Capacitance> {
        if self.is_interior {
            return Err(Error::invalid(
                "capacitance",
                "it is posed outside the conductors, not as an interior problem",
            ));
        }
        let conditions = [Condition::dirichlet(|_| 1.0).with_detail(|_, _| false)];
        let outcome = Task::new(self, &conditions, probes, Wanted::Charges(state))?.run()?;
        let charges = &outcome.step.totals;
        Ok(Capacitance {
            matrix: conductors::symmetric(charges.as_ref()),
            asymmetry: (charges - charges.transpose()).norm_max() / charges.norm_max(),
            unit: self.boundary.unit(),
            probes: probes.clone(),
            outcome,
        })
    }
}

/// The Maxwell matrix: entry (i, j) is the charge on body i when body j is at potential 1 and the others at 0.
#[derive(Clone)]
pub struct Capacitance {
    matrix: DMatrix<f64>,
    asymmetry: f64,
    unit: Option<Unit>,
    probes: Probes,
    outcome: Outcome<f64>,
}

/// The conductors in equilibrium. Charges and energy are divided by 4πε₀; see [`Capacitance::farads_per_unit`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct State {
    /// Of each body, in volts.
    pub potentials: Vec<f64>,
    /// Of each body, in volts times the model's unit.
    pub charges: Vec<f64>,
    /// ½ Σ Q·V.
    pub energy: f64,
    /// The values at the probes, and the charge density over ε₀.
    pub field: Field<f64>,
}

impl Capacitance {
    /// C/4πε₀, in the model's length unit: the mean of the computed matrix and its transpose.
    pub fn matrix(&self) -> &DMatrix<f64> {
        &self.matrix
    }

    /// The largest difference between the computed matrix and its transpose, relative to the largest entry.
    /// Collocation does not enforce symmetry, so this is a check on the error.
    pub fn asymmetry(&self) -> f64 {
        self.asymmetry
    }

    /// 4πε₀ times the model's unit, if that is known: it turns the matrix into farads, charges into coulombs
    /// and energy into joules.
    pub fn farads_per_unit(&self) -> Option<f64> {
        self.unit.map(Unit::farads)
    }

    /// The matrix in farads, in vacuum, if the model's unit is known.
    pub fn farads(&self) -> Option<DMatrix<f64>> {
        self.farads_per_unit().map(|factor| &self.matrix * factor)
    }

    /// How the solve went.
    pub fn report(&self) -> &Report {
        &self.outcome.report
    }

    /// The equilibrium with one of `conductors` prescribed on each body.
    ///
    /// A small floating body beside a large one needs more digits of the matrix than the tolerance asks for. The
    /// report of the state's field says whether it had them; [`Problem::capacitance_for`] sees to that.
    ///
    /// # Errors
    /// If their number is not that of the bodies, or a value is not finite.
    pub fn state(&self, conductors: &[Conductor]) -> Result<State> {
        conductors::check(conductors, self.matrix.nrows())?;
        let potentials = conductors::equilibrium(&self.matrix, conductors)?.0;
        let mut charges = &self.matrix * &potentials;
        for (charge, conductor) in charges.iter_mut().zip(conductors) {
            if let Conductor::Charge(given) = conductor {
                *charge = *given;
            }
        }
        let energy = 0.5 * charges.dot(&potentials);
        if !energy.is_finite() {
            return Err(conductors::not_finite());
        }
        let report = Report { potential_scale: potentials.amax(), ..self.report_for(conductors) };
        let field = Field::combining(&self.outcome, &self.probes, potentials.as_slice(), report);
        Ok(State { potentials: potentials.data.into(), charges: charges.data.into(), energy, field })
    }

    /// The report, with the errors of the floating voltages among `conductors` counted in.
    fn report_for(&self, conductors: &[Conductor]) -> Report {
        let (Outcome { step, tolerance, .. }, mut report) = (&self.outcome, self.report().clone());
        let Some(bounds) = &step.bounds else { return report };
        let yardstick =
            Yardstick { state: Voltages::new(step.totals.as_ref(), conductors), ..step.yardstick.clone() };
        let error =
            yardstick.worst(&Ledger::from_rows(step.totals.clone(), [0; 3]), &|[i, j]| bounds[(i, j)]);
        report.error_estimate = report.error_estimate.map(|estimate| estimate.max(error));
        if report.converged && error > *tolerance {
            report.converged = false;
            report.warnings.push(format!(
                "the tolerance {tolerance:e} was not reached for a floating voltage: use `capacitance_for`"
            ));
        }
        report
    }
}

impl fmt::Debug for Capacitance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Capacitance")
            .field("matrix", &self.matrix)
            .field("report", self.report())
            .finish_non_exhaustive()
    }
}
