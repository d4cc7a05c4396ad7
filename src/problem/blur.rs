//! What rounding does to a double layer, seen from a hair off the surface.
//!
//! The cubature's cells meet with gaps of a few roundings, δ. From a height h, a gap in a double layer changes the potential by
//! δ/h of the density and the gradient by δ/h². No residual shows that, and no finer rule mends it. A single layer loses one power
//! of h less.

use super::ledger::{Ledger, Yardstick};
use super::probes::Probes;
use super::questions::Questions;
use super::representation::Representation;
use super::step::Step;
use super::task::Task;
use crate::boundary::{Boundary, Closest};
use crate::operator::Targets;
use crate::{Point, Scalar};

/// δ, over the rounding of the model's radius and over that of its distance from the origin. These are at least twice the most that was
/// measured on spheres, cylinders and disks. On a parallelogram, whose cells need no fit, it is far less.
const GAPS: [f64; 2] = [8.0, 1.0];
const AFFINE_GAPS: [f64; 2] = [0.3, 0.3];
/// A formulation is avoided if its blur may take this share of the tolerance.
const TOLERABLE: f64 = 0.2;
/// Below this share of the tolerance it is not counted.
const NEGLIGIBLE: f64 = 1e-3;

/// A double layer on some patches of a boundary.
struct Dipoles<'a> {
    boundary: &'a Boundary,
    are_on: &'a dyn Fn(usize) -> bool,
    /// Whether gradients are asked for too.
    has_gradients: bool,
}

/// The errors that one patch causes at a point, over the density.
struct Blur {
    patch: usize,
    potential: f64,
    gradient: f64,
}

impl Dipoles<'_> {
    /// Those of the nearest parallelogram and of the nearest other patch, if they may be above the error `allowed`. A point on the
    /// surface gets the limit of the layer, which has none.
    fn blurs(&self, point: &Point, allowed: f64) -> impl Iterator<Item = Blur> {
        let (boundary, bounds) = (self.boundary, self.boundary.bounding_box());
        [(true, AFFINE_GAPS), (false, GAPS)].into_iter().filter_map(move |(is_affine, gaps)| {
            let gap =
                f64::EPSILON * (gaps[0] * 0.5 * bounds.diameter() + gaps[1] * bounds.centre().coords.norm());
            let of_gradient =
                if self.has_gradients { (gap / allowed * bounds.diameter()).sqrt() } else { 0.0 };
            let counts =
                |patch: usize| boundary.patches()[patch].is_affine() == is_affine && (self.are_on)(patch);
            let Closest { patch, distance, .. } =
                boundary.closest_on(point, of_gradient.max(gap / allowed), counts)?;
            let gradient = if self.has_gradients { gap / (distance * distance) } else { 0.0 };
            let is_off = boundary.closest(point, Targets::touching(boundary)).is_none();
            is_off.then_some(Blur { patch, potential: gap / distance, gradient })
        })
    }
}

/// Whether a double layer on the patches that `has_dipoles` names could spoil one of the `probes`. Beside a patch, the potential is
/// expected to change by its own size over the `length` of that.
pub(super) fn spoils(
    boundary: &Boundary,
    (probes, tolerance): (&Probes, f64),
    has_dipoles: &dyn Fn(usize) -> bool,
    length: &dyn Fn(usize) -> f64,
) -> bool {
    let dipoles = Dipoles { boundary, are_on: has_dipoles, has_gradients: probes.gradient };
    let allowed = TOLERABLE * tolerance;
    let mut blurs = probes.points.iter().flat_map(|point| dipoles.blurs(point, allowed));
    blurs.any(|blur| blur.potential.max(blur.gradient * length(blur.patch)) > allowed)
}

/// The blur of the answers to `questions`, by row of a ledger, as far as the last gradient. That of a stress is counted elsewhere.
pub(super) fn errors<T: Scalar>(
    Representation { medium, potential, .. }: &Representation<T>,
    questions: &Questions,
    yardstick: &Yardstick,
    tolerance: f64,
) -> Vec<f64> {
    let (components, [potentials, ..]) = (questions.components, questions.counts());
    let gradients = if components == 1 { questions.gradients } else { 0 };
    let are_on = &|patch| potential.has_dipoles_beside(patch);
    let dipoles = Dipoles { boundary: &medium.boundary, are_on, has_gradients: gradients > 0 };
    let mut errors = vec![0.0; potentials + 3 * gradients];
    for (index, site) in questions.points.sites().iter().enumerate().filter(|own| own.1.location.is_none()) {
        for blur in dipoles.blurs(&site.position, NEGLIGIBLE * tolerance) {
            let mut add = |first: usize, count: usize, error: f64| {
                errors[first..][..count].iter_mut().for_each(|sum| *sum += yardstick.potential * error)
            };
            add(components * index, components, blur.potential);
            if index < gradients {
                // The tolerance sums the errors of its three parts.
                add(potentials + 3 * index, 3, blur.gradient / 3.0);
            }
        }
    }
    errors
}

/// What to tell of the point that is blurred most, in a run that falls short with the answers `ledger`.
pub(super) fn remark<T: Scalar>(task: &Task<T>, step: &Step<T>, ledger: &Ledger<T>) -> Option<String> {
    let errors = errors(&step.representation, &task.questions, &step.yardstick, task.tolerance);
    let factors = step.yardstick.factors(ledger);
    let shares = errors.iter().enumerate().map(|(row, error)| (row, error * factors[(row, 0)]));
    let (row, share) = shares.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let gradient = row.checked_sub(ledger.gradients().start);
    let point = task.placement.asked[gradient.map_or(row / task.questions.components, |row| row / 3)];
    (share > TOLERABLE * task.tolerance).then(|| {
        format!(
            "point {} is so near the surface that rounding blurs its result; move it farther off",
            point + 1
        )
    })
}
