//! Resolves beforehand the fringe of the field along an edge that runs beside another body, or beside the ground plane.
//!
//! The fringe is as wide as the gap. An element whose points all lie farther in has a smooth density and a smooth dual
//! solution, and its estimate is then several times too small.

use rayon::prelude::*;

use super::mesh::{Element, Mesh};
use crate::Point;
use crate::boundary::Boundary;
use crate::space::Region;
use crate::surface::{between, oriented};

/// An element at such an edge is at most so many gaps wide, unless it is as short. With the change of variable, about a
/// third of its points are then within the fringe.
const GAP_WIDTHS: f64 = 20.0;
/// The shares of an element's side at which the gap is measured.
const SAMPLES: [f64; 3] = [0.5, 0.1, 0.9];
/// A gap of more than this share of a patch asks nothing of the cubature.
const NARROW: f64 = 1e-3;

/// Grades the elements of `mesh` toward such edges of `boundary`. `clearance` gives the distance from the ground plane.
/// Returns the unknowns that it would take to go on, if those are past `max_unknowns`.
pub(super) fn resolve(
    mesh: &mut Mesh,
    boundary: &Boundary,
    clearance: &(dyn Fn(&Point) -> f64 + Sync),
    max_unknowns: usize,
) -> Option<usize> {
    let has_others = boundary.has_parts_apart();
    let standing = standing_height(boundary);
    let is_too_wide = |mesh: &Mesh, element: &Element, d: usize| {
        let patch = &mesh.patches[element.patch];
        let is_other = |other: usize| boundary.kinship(other).is_apart_from(boundary.kinship(element.patch));
        let runs_beside = |level: f64| {
            let [width, length] = [d, 1 - d].map(|d| patch.course(element.rectangle, d).length);
            let reach = width.min(length) / GAP_WIDTHS;
            SAMPLES.into_iter().all(|share| {
                let point =
                    patch.sample(oriented(d, level, between(element.rectangle[1 - d], share))).0.position;
                (standing..0.5 * reach).contains(&clearance(&point))
                    || has_others && boundary.closest_on(&point, reach, is_other).is_some()
            })
        };
        let mut edges = element.rectangle[d].into_iter().filter(|&level| patch.is_edge_among(d, [level; 2]));
        element.is_divisible(d) && edges.any(runs_beside)
    };
    while has_others || clearance(&boundary.bounding_box().centre()).is_finite() {
        let parts = |element: &Element| {
            let along = |d| {
                if is_too_wide(mesh, element, d) { mesh.graded(element, d, true) } else { element.whole(d) }
            };
            element.cut([0, 1].map(along))
        };
        let elements: Vec<_> = mesh.elements.par_iter().flat_map_iter(parts).collect();
        if elements.len() == mesh.elements.len() {
            break;
        }
        if let Some(needed) = mesh.adopt(elements, max_unknowns) {
            return Some(needed);
        }
    }
    None
}

/// The least gap beside the middle of an edge, as a share of the size of its patch. It is 1 if none is narrow.
pub(super) fn narrowest_gap(
    mesh: &Mesh,
    boundary: &Boundary,
    clearance: &(dyn Fn(&Point) -> f64 + Sync),
) -> f64 {
    let (has_others, standing) = (boundary.has_parts_apart(), standing_height(boundary));
    let of_patch = |(index, patch): (usize, &Region)| {
        let (size, domain) = (boundary.patches()[index].bounds().diameter(), patch.domain());
        let is_other = |other: usize| boundary.kinship(other).is_apart_from(boundary.kinship(index));
        let gap = |(d, level): (usize, f64)| {
            let point = patch.sample(oriented(d, level, between(domain[1 - d], 0.5))).0.position;
            let foot = has_others.then(|| boundary.closest_on(&point, NARROW * size, is_other)).flatten();
            let height = Some(clearance(&point)).filter(|&height| height >= standing);
            foot.map(|foot| foot.distance).into_iter().chain(height).fold(size, f64::min) / size
        };
        let sides = (0..2).flat_map(|d| domain[d].map(|level| (d, level)));
        sides.filter(|&(d, level)| patch.is_edge_among(d, [level; 2])).map(gap).fold(1.0, f64::min)
    };
    mesh.patches.par_iter().enumerate().map(of_patch).reduce(|| 1.0, f64::min)
}

/// An edge below this height stands on the ground plane, and has no gap beside it.
fn standing_height(boundary: &Boundary) -> f64 {
    if boundary.ground().is_some() { boundary.ground_margin() } else { 0.0 }
}
