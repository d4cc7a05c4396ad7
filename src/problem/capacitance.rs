//! Conductors: the Maxwell matrix, and the charges and potentials that follow from it.

use std::f64::consts::PI;

use nalgebra::{DMatrix, DVector};

use super::task::{Condition, Outcome, Task};
use super::{Field, Probes, Problem, Report};
use crate::boundary::Unit;
use crate::space::SurfacePoint;
use crate::{Error, Result};

/// 4πε₀ in farads per metre (CODATA 2022).
const FARADS_PER_METRE: f64 = 4.0 * PI * 8.854_187_818_8e-12;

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
        let datum = |point: &SurfacePoint, column: usize| f64::from(point.body == column);
        let outcome = Task::new(self, Condition::Conductors, &datum, probes)?.run()?;
        let charges = &outcome.results.charges;
        let matrix = DMatrix::from_fn(charges.nrows(), charges.ncols(), |i, j| charges[(i, j)] / (4.0 * PI));
        Ok(Capacitance {
            asymmetry: (&matrix - matrix.transpose()).amax() / matrix.amax(),
            matrix: (&matrix + matrix.transpose()) * 0.5,
            unit: self.boundary.unit(),
            outcome,
        })
    }
}

/// The Maxwell matrix: entry (i, j) is the charge on body i when body j is at potential 1 and the others at 0.
#[derive(Clone, Debug)]
pub struct Capacitance {
    matrix: DMatrix<f64>,
    asymmetry: f64,
    unit: Option<Unit>,
    outcome: Outcome<f64>,
}

/// What is prescribed on one body.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Conductor {
    /// Its potential, in volts.
    Voltage(f64),
    /// Its charge as Q/4πε₀, in volts times the model's unit. Its potential floats.
    Charge(f64),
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
        self.unit.map(|unit| FARADS_PER_METRE * unit.metres())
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
    /// # Errors
    /// If their number is not that of the bodies, or a value is not finite.
    pub fn state(&self, conductors: &[Conductor]) -> Result<State> {
        let count = self.matrix.nrows();
        if conductors.len() != count {
            return Err(Error::invalid(
                "conductors",
                format!("{} are given for {count} bodies", conductors.len()),
            ));
        }
        // Row i says either Σ C_ij V_j = Q_i or V_i = its voltage, the latter scaled like the former.
        let (mut system, mut right) = (self.matrix.clone(), DVector::zeros(count));
        for (i, conductor) in conductors.iter().enumerate() {
            right[i] = match *conductor {
                Conductor::Charge(charge) => charge,
                Conductor::Voltage(voltage) => {
                    system.row_mut(i).fill(0.0);
                    system[(i, i)] = self.matrix[(i, i)];
                    voltage * system[(i, i)]
                }
            };
        }
        let mut potentials = system.lu().solve(&right).ok_or_else(|| Error::singular(0))?;
        let mut charges = &self.matrix * &potentials;
        for (i, conductor) in conductors.iter().enumerate() {
            match *conductor {
                Conductor::Charge(charge) => charges[i] = charge,
                Conductor::Voltage(voltage) => potentials[i] = voltage,
            }
        }
        let energy = 0.5 * charges.dot(&potentials);
        if !energy.is_finite() {
            return Err(Error::invalid("conductors", "a voltage or a charge is not finite, or too large"));
        }
        let field = Field::combining(&self.outcome, potentials.as_slice()).scaled_to(potentials.amax());
        Ok(State { potentials: potentials.data.into(), charges: charges.data.into(), energy, field })
    }
}
