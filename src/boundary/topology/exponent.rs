//! The exponent of the change of variable on each side of a patch.

use std::f64::consts::PI;

use rayon::prelude::*;

use super::joint::{Dihedral, Wedge};
use super::station::PatchSide;
use crate::boundary::patches::patch::Patch;
use crate::surface::{between, oriented};

/// Kinks below this angle, five degrees, leave the density as good as smooth.
pub const NEGLIGIBLE_KINK: f64 = 5.0 * PI / 180.0;
/// The degree for which the exponents are chosen.
const TYPICAL_DEGREE: f64 = 6.0;
/// The exponent q is taken to cost an error of COST · COST_GROWTH^q in the rest of the patch.
const COST: f64 = 1e-5;
const COST_GROWTH: f64 = 4.0;

/// The highest exponent, and the highest on a patch that is blurred.
const HIGHEST: usize = 4;
const HIGHEST_IF_BLURRED: usize = 2;
/// The exponent at the tip of a cone.
const AT_TIP: usize = 2;
/// Fewer sides than this are not worth a thread.
const SIDES_PER_TASK: usize = 256;
/// The exponent where the datum may jump, and at the outline of a shadow. The density has a logarithm there, or nearly so,
/// which becomes τ² log τ.
const AT_JUMP: usize = 3;
/// With exponent 3, collocation points come about this close to an edge, in widths of their patch.
const CLOSEST_POINT: f64 = 2e-5;

/// By direction and end, the exponents on the sides of one patch.
type Exponents = [[usize; 2]; 2];

/// The boundary conditions, as far as they bear on the singularities.
pub struct Conditions<'a> {
    /// By patch, the number of its condition.
    pub label: &'a [usize],
    /// By patch, whether its condition is Dirichlet's.
    pub is_fixed: &'a [bool],
    /// By chamber, whether the problem is posed there.
    pub in_domain: &'a [bool],
}

/// Grades every patch toward its edges, on a model that is defined to the length `precision`.
pub fn grade(patches: &mut [Patch], dihedrals: &[Dihedral], precision: f64) {
    let exponents = chosen(patches, dihedrals, precision, HIGHEST);
    patches.iter_mut().zip(exponents).for_each(|(patch, exponents)| patch.grade(exponents));
}

/// The exponents of the `patches`. None is above `ceiling`, but on the outline of a shadow.
pub fn chosen(patches: &[Patch], dihedrals: &[Dihedral], precision: f64, ceiling: usize) -> Vec<Exponents> {
    let mut exponents: Vec<Exponents> = vec![[[1; 2]; 2]; patches.len()];
    let of_side = |along: &[Dihedral]| {
        let side = along[0].side;
        let angles: Vec<_> = along
            .iter()
            .flat_map(|dihedral| dihedral.wedges.map(|wedge| (wedge.angle, dihedral.length)))
            .collect();
        let highest = highest_exponent(&patches[side.patch], side.direction, precision);
        let own = &patches[side.patch];
        let mut neighbours = along.iter().map(|dihedral| &patches[dihedral.wedges[1].neighbour]);
        let is_shadow = neighbours.any(|other| other.face == own.face && other.shade != own.shade);
        let least = if is_shadow { AT_JUMP.min(highest) } else { 1 };
        (side, best_exponent(&angles, highest.min(ceiling)).max(least))
    };
    let sides = Vec::from_iter(dihedrals.chunk_by(|a, b| a.side == b.side));
    for (side, exponent) in
        sides.into_par_iter().with_min_len(SIDES_PER_TASK).map(of_side).collect::<Vec<_>>()
    {
        exponents[side.patch][side.direction][side.end] = exponent;
    }
    for side in PatchSide::all(patches.len()).filter(|&side| is_tip(patches, side)) {
        exponents[side.patch][side.direction][side.end] = AT_TIP;
    }
    exponents
}

/// The exponents of the graded `patches`, changed on the sides along which the `conditions` change.
///
/// In a wedge of angle α with a fixed and a free wall the potential goes like r^(π/2α), as it does in a wedge of
/// 2α with two fixed ones. A single layer's density is the jump of the flux, so it has the singularities of the
/// wedges on both its sides.
pub fn suited_to(
    conditions: &Conditions,
    patches: &[Patch],
    dihedrals: &[Dihedral],
    precision: f64,
) -> Vec<Exponents> {
    let Conditions { label, is_fixed, in_domain } = conditions;
    let mut exponents: Vec<Exponents> = patches.iter().map(Patch::exponents).collect();
    for along in dihedrals.chunk_by(|a, b| a.side == b.side) {
        let PatchSide { patch, direction, end } = along[0].side;
        let is_posed = patches[patch].chambers().map(|chamber| in_domain[chamber]);
        let (mut is_mixed, mut may_jump) = (false, false);
        let mut angles = Vec::new();
        for dihedral in along {
            for (Wedge { angle, neighbour }, is_posed) in dihedral.wedges.into_iter().zip(is_posed) {
                let kinds_differ = is_posed && is_fixed[neighbour] != is_fixed[patch];
                let labels_differ = is_posed && label[neighbour] != label[patch];
                is_mixed |= kinds_differ;
                may_jump |= labels_differ && !kinds_differ && (angle - PI).abs() <= NEGLIGIBLE_KINK;
                angles.push((if kinds_differ { 2.0 * angle } else { angle }, dihedral.length));
            }
        }
        let highest = highest_exponent(&patches[patch], direction, precision);
        let exponent = &mut exponents[patch][direction][end];
        if is_mixed {
            *exponent = best_exponent(&angles, highest);
        }
        if may_jump {
            *exponent = AT_JUMP.min(highest).max(*exponent);
        }
    }
    exponents
}

/// The wedges of the domain in which a stress is unbounded as a rule, each with its side and whether
/// it is re-entrant. The others have a held and a loaded wall, and are wider than 45°.
pub fn stress_raisers<'a>(
    conditions: &'a Conditions,
    patches: &'a [Patch],
    dihedrals: &'a [Dihedral],
) -> impl Iterator<Item = (PatchSide, Wedge, bool)> + 'a {
    posed_wedges(conditions, patches, dihedrals).filter_map(|(side, wedge)| {
        let is_mixed = conditions.is_fixed[wedge.neighbour] != conditions.is_fixed[side.patch];
        let is_reentrant = wedge.angle > PI + NEGLIGIBLE_KINK;
        (is_reentrant || is_mixed && wedge.angle > 0.25 * PI).then_some((side, wedge, is_reentrant))
    })
}

fn posed_wedges<'a>(
    conditions: &'a Conditions,
    patches: &'a [Patch],
    dihedrals: &'a [Dihedral],
) -> impl Iterator<Item = (PatchSide, Wedge)> + 'a {
    dihedrals.iter().flat_map(|dihedral| {
        let wedges = dihedral.wedges.into_iter().zip(patches[dihedral.side.patch].chambers());
        wedges.filter(|&(_, chamber)| conditions.in_domain[chamber]).map(|(wedge, _)| (dihedral.side, wedge))
    })
}

/// The exponents for the displacement and the traction of a solid: `exponent` where those are singular, and 1 on all other
/// edges, where a change of variable would only raise their degree.
pub fn for_solids(
    conditions: &Conditions,
    (patches, dihedrals): (&[Patch], &[Dihedral]),
    precision: f64,
    exponent: usize,
) -> Vec<Exponents> {
    let mut exponents = chosen(patches, &[], precision, 1);
    let may_jump = |(side, wedge): &(PatchSide, Wedge)| {
        conditions.label[wedge.neighbour] != conditions.label[side.patch]
            && wedge.angle >= PI - NEGLIGIBLE_KINK
    };
    let jumps = posed_wedges(conditions, patches, dihedrals).filter(may_jump).map(|(side, _)| side);
    for PatchSide { patch, direction, end } in
        stress_raisers(conditions, patches, dihedrals).map(|one| one.0).chain(jumps)
    {
        exponents[patch][direction][end] =
            exponent.min(highest_exponent(&patches[patch], direction, precision));
    }
    exponents
}

fn highest_exponent(patch: &Patch, direction: usize, precision: f64) -> usize {
    if is_blurred(patch, direction, precision) { HIGHEST_IF_BLURRED } else { HIGHEST }
}

/// Whether strong grading in `direction` would put points where faces gape or overlap, which makes the matrix
/// nearly singular. A patch that narrows to a point has no width to speak of.
fn is_blurred(patch: &Patch, direction: usize, precision: f64) -> bool {
    let narrows = (0..2).any(|end| patch.is_pole(1 - direction, end));
    narrows || precision > CLOSEST_POINT * patch.area() / patch.bounds.diameter()
}

/// Whether `side` is a pole without a tangent plane, such as the tip of a cone, where the density is singular.
fn is_tip(patches: &[Patch], PatchSide { patch, direction, end }: PatchSide) -> bool {
    let patch = &patches[patch];
    let domain = patch.shape().domain();
    let beside = between(domain[direction], [1e-3, 1.0 - 1e-3][end]);
    let normal = |share| patch.normal(oriented(direction, beside, between(domain[1 - direction], share)));
    let differs = |share| (normal(share) - normal(0.05)).norm() > 2.0 * NEGLIGIBLE_KINK;
    patch.is_pole(direction, end) && [0.35, 0.65, 0.95].into_iter().any(differs)
}

/// The exponent up to `highest` that leaves the least error on a side. `angles` has those of the two wedges at
/// each of its stations, with the station's length.
fn best_exponent(angles: &[(f64, f64)], highest: usize) -> usize {
    let total = |exponent| angles.iter().map(|&(angle, length)| length * error(angle, exponent)).sum::<f64>();
    (1..=highest).min_by(|&a, &b| total(a).total_cmp(&total(b))).unwrap_or(1)
}

/// A model of the error that a wedge of angle α causes, with the exponent q.
///
/// The unknown behaves like τ^(λ−1), with λ = qπ/α. Polynomials of degree p miss its integrals by about
/// |sin πλ|·p^(−2λ), which vanishes for whole λ ≥ 1. A higher q also resolves the rest of the patch less well, and
/// each of the two wedges bears half of that cost.
fn error(angle: f64, exponent: usize) -> f64 {
    let power = exponent as f64 * PI / angle;
    let singular = (PI * power.max(0.5)).sin().abs() * TYPICAL_DEGREE.powf(-2.0 * power);
    let cost = 0.5 * COST * COST_GROWTH.powi(exponent as i32);
    cost + if angle > PI + NEGLIGIBLE_KINK { singular } else { 0.0 }
}
