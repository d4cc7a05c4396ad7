//! Conductors in equilibrium, each with its voltage or its charge given.

use std::f64::consts::PI;

use faer::{Mat, MatRef};
use nalgebra::{DMatrix, DVector};

use super::ledger::Voltages;
use crate::formulation::Electrodes;
use crate::scalar::{from_complex, to_complex};
use crate::{Complex64, Error, Result, Scalar};

/// What is prescribed on one conductor.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Conductor {
    /// Its potential, in volts.
    Voltage(f64),
    /// Its charge as Q/4πε₀, in volts times the model's unit. Its potential floats.
    Charge(f64),
}

/// The charges over 4πε₀ of the `electrodes` for each right-hand side, from the computed `totals`. Between conductors they
/// are a mean of that matrix and its transpose. An applied field has a row of zeros.
pub(super) fn symmetric<T: Scalar>(totals: MatRef<T>, electrodes: &Electrodes) -> DMatrix<Complex64> {
    let (count, size) = (electrodes.conductors, electrodes.columns());
    let charge = |i: usize, j: usize| match (i < count, j < count) {
        (true, true) if i == j => totals[(i, i)] + shift(totals, electrodes, i),
        (true, true) => mean(totals, electrodes, [i, j]),
        (true, false) => totals[(i, j)],
        _ => T::zero(),
    };
    DMatrix::from_fn(size, size, |i, j| to_complex(charge(i, j)) / (4.0 * PI))
}

fn mean<T: Scalar>(totals: MatRef<T>, electrodes: &Electrodes, [i, j]: [usize; 2]) -> T {
    totals[(i, j)] * electrodes.share(i, j) + totals[(j, i)] * electrodes.share(j, i)
}

/// What is added to the diagonal entry of a conductor `j` in a high permittivity, so that its column keeps its sum. That is its
/// capacitance to the ground, which Gauss's law gives to the tolerance though it is far less than the entries.
pub(super) fn shift<T: Scalar>(totals: MatRef<T>, electrodes: &Electrodes, j: usize) -> T {
    let others = (0..electrodes.conductors).filter(|&i| i != j && electrodes.has_high_contrast(j));
    others.map(|i| totals[(i, j)] - mean(totals, electrodes, [i, j])).sum()
}

/// Refuses `conductors` unless there is a finite one for each of `count`.
pub(super) fn check(conductors: &[Conductor], count: usize) -> Result<()> {
    if conductors.len() != count {
        return Err(Error::invalid(
            "conductors",
            format!("{} are given, and the model has {count}", conductors.len()),
        ));
    }
    let is_finite = |&(Conductor::Voltage(value) | Conductor::Charge(value)): &Conductor| value.is_finite();
    if conductors.iter().all(is_finite) { Ok(()) } else { Err(not_finite()) }
}

pub(super) fn not_finite() -> Error {
    Error::invalid("conductors", "a voltage or a charge is not finite, or too large")
}

/// How much of each right-hand side the state of the `conductors` has, and the inverse of the floating ones' part of
/// the `matrix`. The weight of a conductor is its voltage, less the level of an applied field.
pub(super) fn equilibrium(
    matrix: &DMatrix<Complex64>,
    electrodes: &Electrodes,
    conductors: &[Conductor],
) -> Result<(DVector<Complex64>, DMatrix<Complex64>)> {
    let (size, field) = (electrodes.columns(), electrodes.field);
    let floats = |i: usize| matches!(conductors.get(i), Some(Conductor::Charge(_)));
    let value = |i: usize| match conductors.get(i) {
        Some(Conductor::Voltage(voltage)) => voltage - field.map_or(0.0, |field| field.level),
        Some(Conductor::Charge(charge)) => *charge,
        None => field.map_or(0.0, |field| field.amplitude()),
    };
    let only_floating = |matrix: &DMatrix<Complex64>, others: f64| {
        DMatrix::from_fn(size, size, |i, j| {
            if floats(i) && floats(j) { matrix[(i, j)] } else { (others * f64::from(i == j)).into() }
        })
    };
    let inverse = only_floating(matrix, 1.0).lu().try_inverse().ok_or_else(|| Error::singular(0))?;
    let response = only_floating(&inverse, 0.0);
    let [held, charges] = [false, true].map(|floating| {
        DVector::from_fn(size, |i, _| Complex64::from(if floats(i) == floating { value(i) } else { 0.0 }))
    });
    Ok((&response * (charges - matrix * &held) + held, response))
}

/// Floating voltages as results of their own.
///
/// Conductors on one high permittivity have large entries, whose errors all but cancel in a floating voltage. That shows
/// only if the voltage has its own dual solution.
pub(super) struct Floating<T> {
    /// For each voltage, how it changes with the charge of each conductor.
    pub responses: Mat<T>,
    /// By how much each differs between the computed matrix and the symmetric one, over the largest voltage.
    pub asymmetries: Vec<f64>,
    /// The right-hand side that has that voltage.
    pub largest: usize,
}

impl<T: Scalar> Floating<T> {
    /// Those among `conductors` with these computed `totals`, if one lies beside a high permittivity.
    pub fn new(totals: MatRef<T>, electrodes: &Electrodes, conductors: &[Conductor]) -> Option<Self> {
        let (count, size) = (electrodes.conductors, electrodes.columns());
        let floating = Vec::from_iter((0..count).filter(|&i| matches!(conductors[i], Conductor::Charge(_))));
        floating.iter().find(|&&i| electrodes.has_high_contrast(i))?;
        let entry = |i: usize, j: usize| {
            if i < count { to_complex(totals[(i, j)]) / (4.0 * PI) } else { Complex64::ZERO }
        };
        let (computed, response) =
            equilibrium(&DMatrix::from_fn(size, size, entry), electrodes, conductors).ok()?;
        let (given, _) = equilibrium(&symmetric(totals, electrodes), electrodes, conductors).ok()?;
        let largest = (0..size).max_by(|&a, &b| given[a].norm().total_cmp(&given[b].norm()))?;
        given[largest].norm().is_normal().then(|| Self {
            responses: Mat::from_fn(floating.len(), count, |k, i| {
                from_complex(response[(floating[k], i)] / (4.0 * PI))
            }),
            asymmetries: floating
                .iter()
                .map(|&i| (given[i] - computed[i]).norm() / given[largest].norm())
                .collect(),
            largest,
        })
    }
}

impl Voltages {
    /// The state of `conductors` with these computed `totals`, unless all its voltages are 0.
    pub fn new<T: Scalar>(
        totals: MatRef<T>,
        electrodes: &Electrodes,
        conductors: &[Conductor],
    ) -> Option<Self> {
        let (weights, response) = equilibrium(&symmetric(totals, electrodes), electrodes, conductors).ok()?;
        let largest = weights.iter().map(|weight| weight.norm()).fold(0.0, f64::max);
        let relative = weights.iter().map(|weight| weight / largest).collect();
        largest
            .is_normal()
            .then(|| Self { relative, response: response.map(|entry| entry.norm() / (4.0 * PI)) })
    }
}
