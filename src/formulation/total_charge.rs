//! Conductors among dielectrics, with one single layer u = Sψ of all charge, free and bound.
//!
//! On metal, u is given. On an interface ε·∂u/∂n is continuous, which with λ = (ε₋ − ε₊)/(ε₋ + ε₊) is
//!
//! ψ/2 + λ·K′ψ = 0.
//!
//! What that equation is missed by acts as a free charge ε times as large. So Gauss's law is imposed on each dielectric
//! chamber exactly, as a constraint on ψ, and the equation gets an unknown constant on that chamber's walls in return.
//! The error then does not grow with ε.

use std::sync::{Arc, Mutex, PoisonError};

use super::definition::Formulation;
use super::electrodes::{Electrodes, contrast, permittivities};
use super::fluxes::{Integrals, Outflow, Sums, Wall, Walls};
use super::medium::Medium;
use super::setting::{Equation, Setting};
use crate::boundary::{Boundary, Role};
use crate::operator::{Layer, Operator, Targets};
use crate::scalar::from_complex;
use crate::space::TrialSpace;
use crate::{Complex64, Result, Scalar, Vector};

/// The tolerance of the integrals of fluxes, over that of the results times the largest ratio of permittivities.
const FLUX_SHARE: f64 = 0.1;
const FINEST_FLUX: f64 = 1e-13;

pub(crate) struct TotalCharge<T> {
    walls: Walls,
    /// The rising chambers on which Gauss's law is imposed, and the factor that brings a flux to a potential.
    balanced: Vec<usize>,
    factor: f64,
    /// The largest permittivity over the least.
    pub spread: f64,
    /// The field of the last right-hand side.
    field: Vector,
    tolerance: f64,
    /// Those of the last space. Charges and constraints take the same, so that what they share of a large ε cancels.
    integrals: Mutex<Option<(TrialSpace, Arc<Integrals<T>>)>>,
}

impl<T: Scalar> TotalCharge<T> {
    /// For the results of these `electrodes` to this `tolerance`.
    pub fn new(medium: &Medium<T>, electrodes: &Electrodes, tolerance: f64) -> Self {
        let [least, most] = permittivities(&medium.boundary);
        Self {
            walls: Walls::new(&medium.boundary),
            balanced: balanced(&medium.boundary),
            factor: 1.0 / (least * medium.radius()),
            spread: most / least,
            field: electrodes.field.map(|field| field.unit()).unwrap_or_default(),
            tolerance: (FLUX_SHARE * tolerance * least / most).max(FINEST_FLUX),
            integrals: Mutex::new(None),
        }
    }

    /// The free charge of each of so many `conductors`.
    pub fn charges(&self, setting: &Setting<T>, conductors: usize) -> Result<Sums<T>> {
        let share =
            |wall: &Wall, _| if let Role::Conductor(row) = wall.role { Some((row, 1.0)) } else { None };
        Ok(self.walls.sums(
            Some(&*self.integrals(setting)?),
            [conductors, self.unknowns(setting)],
            self.field,
            share,
        ))
    }

    /// What the constraints must give in the applied field.
    pub fn constraint_data(&self) -> Vec<T> {
        self.balances(None, 0).applied.into_iter().map(|flux| -flux).collect()
    }

    /// The flux into each chamber that is balanced.
    fn balances(&self, integrals: Option<&Integrals<T>>, unknowns: usize) -> Sums<T> {
        let share =
            |_: &Wall, chamber: usize| Some((self.balanced.binary_search(&chamber).ok()?, self.factor));
        self.walls.sums(integrals, [self.balanced.len(), unknowns], self.field, share)
    }

    fn integrals(&self, setting: &Setting<T>) -> Result<Arc<Integrals<T>>> {
        let last = || self.integrals.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, known)) = last().as_ref().filter(|(space, _)| space.is_same(setting.space())) {
            return Ok(known.clone());
        }
        let needs_slope = |wall: &Wall| {
            let is_balanced = |&(chamber, outflow): &(usize, Outflow)| {
                outflow.slope != Complex64::ZERO && self.balanced.contains(&chamber)
            };
            wall.sides[0].1.slope != -wall.sides[1].1.slope || wall.sides.iter().any(is_balanced)
        };
        let integrals = Arc::new(self.walls.integrals(setting, self.tolerance, needs_slope)?);
        *last() = Some((setting.space().clone(), integrals.clone()));
        Ok(integrals)
    }

    /// Those of the density, and a constant for each constraint.
    fn unknowns(&self, setting: &Setting<T>) -> usize {
        setting.space().dimension() + self.balanced.len()
    }
}

impl<T: Scalar> Formulation<T> for TotalCharge<T> {
    fn potential(&self, setting: &Setting<T>) -> Result<Layer<T>> {
        Ok(Layer::single(setting.kernel(), setting.space()).widened(self.unknowns(setting)))
    }

    fn equation(&self, setting: &Setting<T>, points: &Targets) -> Result<Equation<T>> {
        let (boundary, kernel, space) = (setting.boundary(), setting.kernel(), setting.space());
        let resistance = setting.posed.medium.resistance();
        let by_patch = |factor: &dyn Fn(usize) -> Complex64| -> Vec<T> {
            (0..boundary.patches().len()).map(|patch| from_complex(factor(patch))).collect()
        };
        let is_metal = |patch: usize| f64::from(boundary.kinship(patch).is_metal());
        let mut layer = Layer::single(kernel.clone(), space)
            .times(&by_patch(&|patch| is_metal(patch).into()))
            + Layer::identity(space)
                .times(&by_patch(&|patch| (0.5 * resistance * (1.0 - is_metal(patch))).into()))
            + Layer::adjoint_double(kernel, space)
                .times(&by_patch(&|patch| resistance * contrast(boundary, patch)));
        for &chamber in &self.balanced {
            let outward = |patch: usize| {
                let [behind, in_front] =
                    boundary.patches()[patch].chambers().map(|side| f64::from(side == chamber));
                contrast(boundary, patch) * (behind - in_front)
            };
            layer = layer.beside(Layer::constant().times(&by_patch(&outward)));
        }
        let right = points.sample_columns(setting.posed.columns(), setting.datum)?;
        Ok(Equation::new(layer.at(points), right))
    }

    fn constraints(&self, setting: &Setting<T>) -> Result<Option<Operator<T>>> {
        if self.balanced.is_empty() {
            return Ok(None);
        }
        Ok(Some(self.balances(Some(&*self.integrals(setting)?), self.unknowns(setting)).rows.into()))
    }
}

/// The rising chambers whose flux must balance. Those that reach infinity or the ground plane have no such law. Where
/// interfaces join some that do neither, the law of one follows from the others, and the least permittivity goes without.
fn balanced(boundary: &Boundary) -> Vec<usize> {
    let chambers = boundary.chambers();
    let mut neighbours = vec![Vec::new(); chambers.len()];
    for patch in (0..boundary.patches().len()).filter(|&patch| contrast(boundary, patch) != Complex64::ZERO) {
        let [behind, in_front] = boundary.patches()[patch].chambers();
        neighbours[behind].push(in_front);
        neighbours[in_front].push(behind);
    }
    let is_open = |chamber: usize| chamber == 0 || boundary.chambers_on_ground().contains(&chamber);
    let size = |chamber: usize| chambers[chamber].permittivity.map_or(0.0, Complex64::norm);
    let mut order: Vec<usize> = (0..chambers.len()).collect();
    order.sort_by(|&a, &b| is_open(b).cmp(&is_open(a)).then(size(a).total_cmp(&size(b))));
    let (mut is_reached, mut balanced) = (vec![false; chambers.len()], Vec::new());
    for first in order {
        let mut pending = vec![first];
        while let Some(chamber) = pending.pop() {
            if !std::mem::replace(&mut is_reached[chamber], true) {
                balanced.extend((chamber != first && !is_open(chamber)).then_some(chamber));
                pending.extend(&neighbours[chamber]);
            }
        }
    }
    balanced.sort_unstable();
    balanced
}
