//! Conductors: the Maxwell matrix, and the charges and potentials that follow from it.

use std::f64::consts::PI;
use std::fmt;

use nalgebra::{DMatrix, Vector3};

use super::conductors::{self, Conductor};
use super::definition::Problem;
use super::field::Field;
use super::ledger::{Ledger, Voltages, Yardstick};
use super::probes::Probes;
use super::report::Report;
use super::run::Outcome;
use super::task::{Task, Wanted};
use crate::boundary::Unit;
use crate::formulation::{Condition, Electrodes};
use crate::precompiled::precompiled;
use crate::scalar::{from_complex, to_complex};
use crate::{Complex64, Error, Result, Scalar};

impl<T: Scalar> Problem<T> {
    /// The capacitance matrix of the boundary's [conductors](crate::boundary::Boundary::conductors), from one operator.
    ///
    /// Lossy dielectrics need a complex kernel: Helmholtz's with k = 0 is Laplace's.
    ///
    /// # Errors
    /// If there is neither a conductor nor an applied field, or the engine fails.
    pub fn capacitance(&self) -> Result<Capacitance<T>> {
        self.capacitance_with(&Probes::default())
    }

    /// The same, with the tolerance covering the field of each conductor at `probes` too.
    ///
    /// # Errors
    /// As [`Self::capacitance`], and if a probe has no value.
    pub fn capacitance_with(&self, probes: &Probes) -> Result<Capacitance<T>> {
        self.conductors(None, probes)
    }

    /// The same, with the tolerance covering the [`state`](Capacitance::state) of these `conductors`: their
    /// floating voltages, their dipole moment in an applied field, and their field at `probes`.
    ///
    /// # Errors
    /// As [`Self::capacitance_with`] and [`Capacitance::state`].
    pub fn capacitance_for(&self, conductors: &[Conductor], probes: &Probes) -> Result<Capacitance<T>> {
        conductors::check(conductors, self.boundary.conductors().len())?;
        self.conductors(Some(conductors), probes)
    }

    fn conductors(&self, state: Option<&[Conductor]>, probes: &Probes) -> Result<Capacitance<T>> {
        precompiled!(capacitance as fn(&Problem<T>, Option<&[Conductor]>, &Probes) -> Result<Capacitance<T>>)(
            self, state, probes,
        )
    }
}

fn capacitance<T: Scalar>(
    problem: &Problem<T>,
    state: Option<&[Conductor]>,
    probes: &Probes,
) -> Result<Capacitance<T>> {
    if problem.is_interior {
        return Err(Error::invalid(
            "capacitance",
            "it is posed outside the conductors, not as an interior problem",
        ));
    }
    let conditions = [Condition::dirichlet(|_| T::one()).with_all_detail(|_, _| false)];
    let outcome = Task::new(problem, &conditions, probes, Wanted::Charges(state))?.run()?;
    let electrodes = outcome.electrodes.clone().unwrap_or_default();
    let (charges, count) =
        (conductors::symmetric(outcome.step.totals.as_ref(), &electrodes), electrodes.conductors);
    let computed = outcome.step.totals.get(..count, ..count);
    Ok(Capacitance {
        matrix: DMatrix::from_fn(count, count, |i, j| from_complex(charges[(i, j)])),
        asymmetry: if count > 0 {
            (computed - computed.transpose()).norm_max() / computed.norm_max()
        } else {
            0.0
        },
        unit: problem.boundary.unit(),
        probes: probes.clone(),
        charges,
        electrodes,
        outcome,
    })
}

/// The Maxwell matrix: entry (i, j) is the charge on conductor i when j is at potential 1 and the others at 0.
#[derive(Clone)]
pub struct Capacitance<T: Scalar = f64> {
    matrix: DMatrix<T>,
    /// The same with a row and a column for an applied field.
    charges: DMatrix<Complex64>,
    electrodes: Electrodes,
    asymmetry: f64,
    unit: Option<Unit>,
    probes: Probes,
    outcome: Outcome<T>,
}

/// The conductors in equilibrium. Charges and energy are divided by 4πε₀; see [`Capacitance::farads_per_unit`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct State<T = f64> {
    /// Of each conductor, in volts.
    pub potentials: Vec<T>,
    /// The free charge of each conductor, in volts times the model's unit.
    pub charges: Vec<T>,
    /// ½ Σ Q·V, with the conjugate of a complex V.
    pub energy: T,
    /// In an applied field, the dipole moment of all charge, free and bound, about the origin. With a ground plane it is
    /// about the point of that which is nearest to the model's centre.
    pub dipole: Option<Vector3<T>>,
    /// The values at the probes, and the density of all charge over ε₀.
    pub field: Field<T>,
}

impl<T: Scalar> Capacitance<T> {
    /// C/4πε₀, in the model's length unit: the mean of the computed matrix and its transpose. Beside a high permittivity
    /// the mean is weighted, and the diagonal keeps the sums of the columns.
    pub fn matrix(&self) -> &DMatrix<T> {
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

    /// The matrix in farads, if the model's unit is known.
    pub fn farads(&self) -> Option<DMatrix<T>> {
        self.farads_per_unit().map(|factor| self.matrix.map(|entry| entry * factor))
    }

    /// How the solve went.
    pub fn report(&self) -> &Report {
        &self.outcome.report
    }

    /// The equilibrium with one of `conductors` prescribed on each conductor.
    ///
    /// A small floating body beside a large one needs more digits of the matrix than the tolerance asks for. The
    /// report of the state's field says whether it had them; [`Problem::capacitance_for`] sees to that.
    ///
    /// # Errors
    /// If their number is not that of the rows, or a value is not finite.
    pub fn state(&self, conductors: &[Conductor]) -> Result<State<T>> {
        conductors::check(conductors, self.matrix.nrows())?;
        let (weights, applied) =
            (conductors::equilibrium(&self.charges, &self.electrodes, conductors)?.0, self.electrodes.field);
        let found = &self.charges * &weights;
        let of_conductor = |(index, conductor): (usize, &Conductor)| match *conductor {
            Conductor::Voltage(voltage) => (voltage.into(), found[index]),
            Conductor::Charge(charge) => {
                (weights[index] + applied.map_or(0.0, |field| field.level), charge.into())
            }
        };
        let (potentials, charges): (Vec<Complex64>, Vec<Complex64>) =
            conductors.iter().enumerate().map(of_conductor).unzip();
        let energy: Complex64 =
            charges.iter().zip(&potentials).map(|(charge, potential)| 0.5 * charge * potential.conj()).sum();
        if !(energy + weights.sum()).is_finite() {
            return Err(conductors::not_finite());
        }
        let potential_scale = weights.iter().map(|weight| weight.norm()).fold(0.0, f64::max);
        let report = Report { potential_scale, ..self.report_for(conductors) };
        let [weights, potentials, real_charges] = [weights.as_slice(), &potentials, &charges]
            .map(|numbers| Vec::from_iter(numbers.iter().map(|&number| from_complex::<T>(number))));
        Ok(State {
            dipole: self.dipole(&weights, charges.iter().sum()),
            field: Field::combining(&self.outcome, &self.probes, &weights, report),
            potentials,
            charges: real_charges,
            energy: from_complex(energy),
        })
    }

    /// The dipole moment of the right-hand sides with these `weights`, which leave this free `charge` on the model.
    fn dipole(&self, weights: &[T], charge: Complex64) -> Option<Vector3<T>> {
        let (field, ledger) = (self.electrodes.field?, &self.outcome.ledger);
        let medium = &self.outcome.step.representation.medium;
        let outside = medium.boundary.chambers()[0].permittivity.filter(|_| medium.ground.is_none());
        let total = outside.map_or(Complex64::ZERO, |permittivity| charge / permittivity);
        let about_centre =
            |axis: usize| to_complex(ledger.combined(ledger.totals().end - 3 + axis, weights)) / (4.0 * PI);
        Some(Vector3::from_fn(|axis, _| from_complex(about_centre(axis) + total * field.centre[axis])))
    }

    /// The report, with the errors of the floating voltages among `conductors` counted in.
    fn report_for(&self, conductors: &[Conductor]) -> Report {
        let (Outcome { step, tolerance, .. }, mut report) = (&self.outcome, self.report().clone());
        let state = Voltages::new(step.totals.as_ref(), &self.electrodes, conductors);
        // The estimate covers the state that the refinement was for.
        let Some(bounds) = step.bounds.as_ref().filter(|_| state != step.yardstick.state) else {
            return report;
        };
        let yardstick = Yardstick { state, ..step.yardstick.clone() };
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

impl<T: Scalar> fmt::Debug for Capacitance<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Capacitance")
            .field("matrix", &self.matrix)
            .field("report", self.report())
            .finish_non_exhaustive()
    }
}
