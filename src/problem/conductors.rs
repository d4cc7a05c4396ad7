//! Conductors in equilibrium, each with its voltage or its charge given.

use std::f64::consts::PI;

use faer::MatRef;
use nalgebra::{DMatrix, DVector};

use super::ledger::Voltages;
use crate::{Error, Result, Scalar};

/// What is prescribed on one body.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Conductor {
    /// Its potential, in volts.
    Voltage(f64),
    /// Its charge as Q/4πε₀, in volts times the model's unit. Its potential floats.
    Charge(f64),
}

/// C/4πε₀ from the computed `charges`: the mean of that matrix and its transpose.
pub(super) fn symmetric<T: Scalar>(charges: MatRef<T>) -> DMatrix<f64> {
    DMatrix::from_fn(charges.nrows(), charges.ncols(), |i, j| {
        (charges[(i, j)] + charges[(j, i)]).re() / (8.0 * PI)
    })
}

/// Refuses `conductors` unless there is a finite one for each of so many `bodies`.
pub(super) fn check(conductors: &[Conductor], bodies: usize) -> Result<()> {
    if conductors.len() != bodies {
        return Err(Error::invalid(
            "conductors",
            format!("{} are given for {bodies} bodies", conductors.len()),
        ));
    }
    let is_finite = |&(Conductor::Voltage(value) | Conductor::Charge(value)): &Conductor| value.is_finite();
    if conductors.iter().all(is_finite) { Ok(()) } else { Err(not_finite()) }
}

pub(super) fn not_finite() -> Error {
    Error::invalid("conductors", "a voltage or a charge is not finite, or too large")
}

/// The voltage of each of the `conductors`, and the inverse of the floating ones' part of the `matrix`.
pub(super) fn equilibrium(
    matrix: &DMatrix<f64>,
    conductors: &[Conductor],
) -> Result<(DVector<f64>, DMatrix<f64>)> {
    let count = conductors.len();
    let floats = |i: usize| matches!(conductors[i], Conductor::Charge(_));
    let value = |i: usize| match conductors[i] {
        Conductor::Voltage(value) | Conductor::Charge(value) => value,
    };
    let only_floating = |matrix: &DMatrix<f64>, others: f64| {
        DMatrix::from_fn(count, count, |i, j| {
            if floats(i) && floats(j) { matrix[(i, j)] } else { others * f64::from(i == j) }
        })
    };
    let inverse = only_floating(matrix, 1.0).lu().try_inverse().ok_or_else(|| Error::singular(0))?;
    let response = only_floating(&inverse, 0.0);
    let [held, charges] = [false, true]
        .map(|floating| DVector::from_fn(count, |i, _| if floats(i) == floating { value(i) } else { 0.0 }));
    Ok((&response * (charges - matrix * &held) + held, response))
}

impl Voltages {
    /// The state of `conductors` with these computed `charges`, unless all its voltages are 0.
    pub fn new<T: Scalar>(charges: MatRef<T>, conductors: &[Conductor]) -> Option<Self> {
        let (voltages, response) = equilibrium(&symmetric(charges), conductors).ok()?;
        let relative = voltages.iter().map(|voltage| voltage / voltages.amax()).collect();
        voltages.amax().is_normal().then(|| Self { relative, response: response / (4.0 * PI) })
    }
}
