//! Which elements get a higher degree, and which are halved.

use std::collections::BinaryHeap;

use super::estimate::Aim;
use super::indicator::{Indicator, Indicators};
use super::mesh::{Element, Mesh, halving};

const MAX_DEGREE: usize = 14;

/// The most that one refinement adds to a degree.
const MAX_RISE: usize = 4;

/// Where coefficients fall more slowly than this, the density is not smooth and halving gains more.
const SLOW_DECAY: f64 = 0.62;

/// What halving is expected to leave of an element's error.
const HALVING_LEAVES: f64 = 0.15;

/// What is planned for one element in one direction.
#[derive(Clone, Copy)]
struct Plan {
    /// The error that is expected to be left.
    error: f64,
    rise: usize,
    halve: bool,
}

/// The mesh on which the indicators' sum is expected to be smaller as `aim` says, within `max_unknowns`.
///
/// If the limits withhold a first step, the refinement is no longer the last. Steps are taken in the order of the error that they remove per unknown that they add.
pub(super) fn refined(mesh: &Mesh, indicators: &Indicators, aim: &mut Aim, max_unknowns: usize) -> Mesh {
    let plan = |indicator: Indicator| Plan { error: indicator.error, rise: 0, halve: false };
    let mut plans: Vec<_> = indicators.elements.iter().map(|element| element.map(plan)).collect();
    let mut open: f64 = plans.as_flattened().iter().map(|plan| plan.error).sum();
    let (wanted, mut settled, mut unknowns) = (open / aim.reduction, 0.0, mesh.unknowns());
    // The last refinement must have room to halve every element both ways.
    let limit = max_unknowns.min(if aim.is_last { 5 } else { 3 } * unknowns + 400);

    let next = |index: usize, d: usize, plans: &[Plan; 2]| {
        let (element, mut after) = (&mesh.elements[index], *plans);
        after[d] = step(element, d, indicators.elements[index][d], plans[d])?;
        Some((after[d], size(element, &after) - size(element, plans)))
    };
    // The bits of numbers that are not negative sort as the numbers do.
    let entry = |index: usize, d: usize, plans: &[Plan; 2]| {
        next(index, d, plans)
            .map(|(after, cost)| (((plans[d].error - after.error) / cost as f64).to_bits(), index, d))
    };
    let mut queue: BinaryHeap<_> =
        (0..2 * plans.len()).filter_map(|k| entry(k / 2, k % 2, &plans[k / 2])).collect();
    // In the end all but the negligible get a step, so that the change of the results shows what an indicator missed.
    let (mut threshold, negligible) =
        (0.0, if aim.is_last { 0.1 * wanted / queue.len() as f64 } else { f64::INFINITY });
    while let Some((gain, index, d)) = queue.pop() {
        // Steps as good as the last one that was needed are taken too, which keeps a symmetric mesh symmetric.
        if open > wanted.max(0.3 * settled) {
            threshold = 0.9 * f64::from_bits(gain);
        } else if f64::from_bits(gain) < threshold
            && (plans[index][d].rise > 0 || plans[index][d].error < negligible)
        {
            continue;
        }
        let Some((after, cost)) = next(index, d, &plans[index]) else { continue };
        if unknowns + cost > limit {
            aim.is_last &= plans[index][d].rise > 0;
            continue;
        }
        (open, unknowns) = (open - plans[index][d].error, unknowns + cost);
        plans[index][d] = after;
        match entry(index, d, &plans[index]) {
            Some(entry) => {
                open += after.error;
                queue.push(entry);
            }
            None => settled += after.error,
        }
    }
    let elements =
        mesh.elements.iter().zip(&plans).flat_map(|(element, plans)| children(mesh, element, plans));
    Mesh { elements: elements.collect(), patches: mesh.patches.clone() }
}

/// The plan after one more step in direction `d`, if another is possible in this refinement.
fn step(element: &Element, d: usize, Indicator { decay, rough, .. }: Indicator, plan: Plan) -> Option<Plan> {
    let (degree, [start, end]) = (element.degrees[d] + plan.rise, element.rectangle[d]);
    if plan.halve || plan.rise == MAX_RISE {
        return None;
    }
    // A slow decay of coefficients that are small already comes from a weak singularity or from a neighbour.
    let patience = if rough { 4 } else { 8 };
    if plan.rise == 0 && (degree >= MAX_DEGREE - 1 || (degree >= patience && decay > SLOW_DECAY)) {
        let divisible = end - start > 1e-9 * start.abs().max(end.abs());
        return divisible.then_some(Plan { error: plan.error * HALVING_LEAVES, halve: true, ..plan });
    }
    let gain = decay.clamp(0.25, 0.8) * ((degree + 1) as f64 / (degree + 2) as f64).powi(3);
    (degree < MAX_DEGREE).then_some(Plan { error: plan.error * gain, rise: plan.rise + 1, ..plan })
}

/// The degree in direction `d` after `plan`. The halves of a high degree need less of it.
fn degree(element: &Element, d: usize, plan: &Plan) -> usize {
    let degree = element.degrees[d] + plan.rise;
    if plan.halve && degree > 7 { degree - (degree - 6) / 3 } else { degree }
}

fn size(element: &Element, plans: &[Plan; 2]) -> usize {
    (0..2).map(|d| (degree(element, d, &plans[d]) + 1) << usize::from(plans[d].halve)).product()
}

fn children(mesh: &Mesh, element: &Element, plans: &[Plan; 2]) -> impl Iterator<Item = Element> + use<> {
    let cuts = [0, 1].map(|d| {
        let [start, end] = element.rectangle[d];
        let middle = plans[d].halve.then(|| halving(&mesh.patches[element.patch], d, [start, end]));
        [Some(start), middle, Some(end)].into_iter().flatten().collect()
    });
    let (patch, degrees) = (element.patch, [0, 1].map(|d| degree(element, d, &plans[d])));
    // Which half inherits the error is not known.
    let expected = if plans[0].halve || plans[1].halve { [0.0; 2] } else { plans.map(|plan| plan.error) };
    crate::space::rectangles(&cuts).into_iter().map(move |rectangle| Element {
        patch,
        rectangle,
        degrees,
        expected,
    })
}
