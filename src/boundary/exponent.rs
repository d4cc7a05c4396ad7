//! The exponent of the change of variable on each side of a patch.

use std::f64::consts::PI;

use super::station::{Side, Station};
use super::{Body, Patch};
use crate::Result;
use crate::surface::{Grading, between, oriented};

/// Kinks below this angle, five degrees, leave the density as good as smooth.
const NEGLIGIBLE_KINK: f64 = 5.0 * PI / 180.0;
/// The degree for which the exponents are chosen.
const TYPICAL_DEGREE: f64 = 6.0;

/// With exponent 3, collocation points come about this close to an edge, in widths of their patch.
const CLOSEST_POINT: f64 = 2e-5;

/// Grades every patch toward its edges, on a model that is defined to the length `precision`.
pub(super) fn grade(
    patches: &mut [Patch],
    bodies: &[Body],
    stations: &[Station],
    precision: f64,
) -> Result<()> {
    let mut exponents = vec![[[1; 2]; 2]; patches.len()];
    for along in stations.chunk_by(|a, b| a.side == b.side) {
        let side = along[0].side;
        // What seems free on a closed body is a pinhole.
        let is_closed = bodies[patches[side.patch].body].is_closed();
        let edges = along.iter().filter(|station| !(is_closed && station.mates.is_empty()));
        let angles = edges.map(|station| (station.wedges().into_iter().fold(0.0, f64::max), station.length));
        let highest = if is_blurred(&patches[side.patch], side.direction, precision) { 2 } else { 4 };
        exponents[side.patch][side.direction][side.end] = best_exponent(&angles.collect::<Vec<_>>(), highest);
    }
    for side in Side::all(patches.len()).filter(|&side| is_tip(patches, side)) {
        exponents[side.patch][side.direction][side.end] = 2;
    }
    for (patch, [u, v]) in patches.iter_mut().zip(exponents) {
        patch.grade([Grading::new(u[0], u[1])?, Grading::new(v[0], v[1])?]);
    }
    Ok(())
}

/// Whether strong grading in `direction` would put points where faces gape or overlap, which makes the matrix
/// nearly singular. A patch that narrows to a point has no width to speak of.
fn is_blurred(patch: &Patch, direction: usize, precision: f64) -> bool {
    let narrows = (0..2).any(|end| patch.is_pole(1 - direction, end));
    narrows || precision > CLOSEST_POINT * patch.area() / patch.bounds.diameter()
}

/// Whether `side` is a pole without a tangent plane, such as the tip of a cone, where the density is singular.
fn is_tip(patches: &[Patch], Side { patch, direction, end }: Side) -> bool {
    let (patch, domain) = (&patches[patch], patches[patch].shape().domain());
    let beside = between(domain[direction], [1e-3, 1.0 - 1e-3][end]);
    let normal = |share| patch.normal(oriented(direction, beside, between(domain[1 - direction], share)));
    let differs = |share| (normal(share) - normal(0.05)).norm() > 2.0 * NEGLIGIBLE_KINK;
    patch.is_pole(direction, end) && [0.35, 0.65, 0.95].into_iter().any(differs)
}

/// The exponent up to `highest` that leaves the least error on a side with these larger dihedral angles and their lengths.
fn best_exponent(angles: &[(f64, f64)], highest: usize) -> usize {
    let total = |exponent| angles.iter().map(|&(angle, length)| length * error(angle, exponent)).sum::<f64>();
    (1..=highest).min_by(|&a, &b| total(a).total_cmp(&total(b))).unwrap_or(1)
}

/// A model of the error at an edge of larger dihedral angle α, with the exponent q.
///
/// The unknown behaves like τ^(λ−1), with λ = qπ/α. Polynomials of degree p miss its integrals by about
/// |sin πλ|·p^(−2λ), which vanishes for whole λ. A higher q also resolves the rest of the patch less well.
fn error(angle: f64, exponent: usize) -> f64 {
    let power = exponent as f64 * PI / angle;
    let singular = (PI * power).sin().abs() * TYPICAL_DEGREE.powf(-2.0 * power);
    1e-5 * 4_f64.powi(exponent as i32) + if angle > PI + NEGLIGIBLE_KINK { singular } else { 0.0 }
}
