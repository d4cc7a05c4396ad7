//! Resolves beforehand what a residual could miss, because it is too narrow to reach any sample.
//!
//! An edge or a wire across a gap needs nothing on the other side: its field falls off slowly, and shows on every scale.
//! Where both sides have an edge, their charges screen each other, and only the [fringe](super::fringes) is left.

use rayon::prelude::*;
use rstar::{RTree, primitives::GeomWithData};

use super::BATCH;
use super::detail::Details;
use super::footprint::Footprint;
use super::mesh::{Element, Mesh};
use super::proximity::Neighbourhood;
use crate::Point;
use crate::boundary::{Boundary, BoundingBox};

/// An element of another body, of size a and at distance d, has a field of width a + d. No element is longer than so
/// many of those, so that several samples of the residual fall within it.
const FIELD_WIDTHS: f64 = 4.0;
/// The same for an interface and the metal beside it, from this influence on. Refinement would find these places, but
/// only after several spaces.
const ELECTRODE_WIDTHS: f64 = 3.0;
const ELECTRODE_INFLUENCE: f64 = 0.1;
/// The same for any other body beside such an interface. The charge peaks where their edges meet, which need not be on a
/// side toward which a patch is graded, and the estimate of a longer element misses half of its error.
const CONTACT_WIDTHS: f64 = 2.0;
/// Where the data have fine detail, no element is longer than so many times its distance from a probe. The dual
/// solution is then smooth enough for the data's moments to stand for them.
const PROBE_DISTANCES: f64 = 3.0;
/// No element is longer than so many times its distance from a source, whose flux gathers within that distance.
const SOURCE_DISTANCES: f64 = 3.0;
/// A probe on a step in the data is resolved to this share of its body.
const FINEST_SHARE: f64 = 1e-7;
/// Within reach of another body, a curved element bulges by at most so many decay lengths of the kernel.
const MAX_BULGE: f64 = 4.0;
/// Beside an edge an element spans at most so many decay lengths, so that its first sample is in the boundary layer.
const MAX_LAYERS: f64 = 300.0;
/// A direction waits while it is shorter than this share of the other. A wedge is so halved along its length alone.
const WAITING_SHARE: f64 = 0.7;
/// Each sweep halves an element once, and no size matters beyond so many.
const MAX_SWEEPS: usize = 96;

/// Halves the elements of `mesh` until they follow the other bodies, the kernel's `decay`, a `source`, and the `details`
/// of the data beside the `probes`. Returns the unknowns that it would take to go on, if those are past `max_unknowns`.
pub(super) fn resolve(
    mesh: &mut Mesh,
    boundary: &Boundary,
    decay: f64,
    (details, probes, source): (&Details, &Neighbourhood, Option<Point>),
    tolerance: f64,
    max_unknowns: usize,
) -> Option<usize> {
    let has_interfaces = boundary.uniform_permittivity().is_none();
    if has_interfaces && let Some(needed) = mesh.adopt(super::contacts::parted(mesh, boundary), max_unknowns)
    {
        return Some(needed);
    }
    let has_others = boundary.has_parts_apart() || has_interfaces;
    for _ in 0..MAX_SWEEPS {
        if !has_others && decay == 0.0 && details.is_empty() && source.is_none() {
            break;
        }
        let scene = Arrangement::new(mesh, boundary, decay, tolerance);
        let halvings = |(element, footprint): (&Element, &Footprint)| {
            let mut longest = scene.longest(element, footprint);
            if details.hides_coefficient_in(element.patch, element.rectangle) {
                longest = longest.map(|length| {
                    length.min((0.5 * footprint.size()).max(FINEST_SHARE * scene.body_size(element)))
                });
            } else if details.hides_in(element.patch, element.rectangle) {
                let distance = footprint.distance(|point| probes.distance(point));
                longest = longest.map(|length| {
                    length.min((PROBE_DISTANCES * distance).max(FINEST_SHARE * scene.body_size(element)))
                });
            }
            if let Some(source) = source {
                let distance = footprint.distance(|point| (point - source).norm());
                let most = (SOURCE_DISTANCES * distance).max(FINEST_SHARE * scene.body_size(element));
                longest = longest.map(|length| length.min(most));
            }
            let is_long = [0, 1].map(|d| footprint.lengths[d] > longest[d] && element.is_divisible(d));
            let waits =
                |d: usize| is_long[1 - d] && footprint.lengths[d] < WAITING_SHARE * footprint.lengths[1 - d];
            [0, 1].map(|d| is_long[d] && !waits(d))
        };
        let halvings: Vec<_> =
            mesh.elements.par_iter().zip(&scene.footprints).with_min_len(BATCH).map(halvings).collect();
        if !halvings.as_flattened().contains(&true) {
            break;
        }
        let halved =
            mesh.elements.iter().zip(halvings).flat_map(|(element, halve)| mesh.halved(element, halve));
        if let Some(needed) = mesh.adopt(halved.collect(), max_unknowns) {
            return Some(needed);
        }
    }
    None
}

/// The elements of a mesh, as they lie to each other.
struct Arrangement<'a> {
    mesh: &'a Mesh,
    boundary: &'a Boundary,
    footprints: Vec<Footprint>,
    breadths: Vec<f64>,
    /// The centre of each element, with its number.
    centres: RTree<GeomWithData<[f64; 3], usize>>,
    body_sizes: Vec<f64>,
    decay: f64,
    tolerance: f64,
}

impl<'a> Arrangement<'a> {
    fn new(mesh: &'a Mesh, boundary: &'a Boundary, decay: f64, tolerance: f64) -> Self {
        let footprint = |element: &Element| Footprint::new(&mesh.patches[element.patch], element.rectangle);
        let footprints: Vec<_> = mesh.elements.par_iter().with_min_len(BATCH).map(footprint).collect();
        let centres = footprints
            .iter()
            .enumerate()
            .map(|(index, footprint)| GeomWithData::new(footprint.centre().into(), index));
        let mut bodies =
            vec![BoundingBox::EMPTY; mesh.patches.iter().map(|patch| patch.body() + 1).max().unwrap_or(0)];
        for (element, footprint) in mesh.elements.iter().zip(&footprints) {
            let body = &mut bodies[mesh.patches[element.patch].body()];
            *body = BoundingBox::union([*body, footprint.bounds()]);
        }
        let body_sizes = bodies.iter().map(|body| body.diameter()).collect();
        Self {
            mesh,
            boundary,
            centres: RTree::bulk_load(centres.collect()),
            breadths: footprints.iter().map(Footprint::breadth).collect(),
            footprints,
            body_sizes,
            decay,
            tolerance,
        }
    }

    fn body(&self, element: &Element) -> usize {
        self.mesh.patches[element.patch].body()
    }

    fn body_size(&self, element: &Element) -> f64 {
        self.body_sizes[self.body(element)]
    }

    /// The most that `element` may measure in each direction.
    fn longest(&self, element: &Element, footprint: &Footprint) -> [f64; 2] {
        // Without a division, since a wave's decay is −0.
        let is_within_reach = |distance: f64| self.decay * distance < -self.tolerance.ln();
        let (mut longest, mut is_reached) = (f64::INFINITY, false);
        let radius = 2.0 * footprint.size();
        for near in self.centres.locate_within_distance(footprint.centre().into(), radius * radius) {
            let (other, theirs) = (&self.mesh.elements[near.data], &self.footprints[near.data]);
            let [own, kinship] = [element, other].map(|element| self.boundary.kinship(element.patch));
            let is_apart = kinship.is_apart_from(own);
            let is_electrode = kinship.is_metal() && !own.is_metal();
            let is_contact = !kinship.is_metal() && self.body(other) != self.body(element);
            if !is_apart && !is_electrode && !is_contact {
                continue;
            }
            let (centre, size): (Point, _) = (theirs.centre(), self.breadths[near.data]);
            let distance = (footprint.distance(|point| (point - centre).norm()) - size).max(0.0);
            // The share of its body's charge that it holds, times that of its potential which its image gives.
            let influence = size / self.body_size(other) * size / (size + distance);
            if is_electrode && influence > ELECTRODE_INFLUENCE {
                longest = longest.min(ELECTRODE_WIDTHS * (size + distance));
            }
            if is_contact && influence > ELECTRODE_INFLUENCE {
                longest = longest.min(CONTACT_WIDTHS * (size + distance));
            }
            if is_apart && is_within_reach(distance) && influence > self.tolerance {
                longest = longest.min(FIELD_WIDTHS * (size + distance));
                is_reached = true;
            }
        }
        [0, 1].map(|d| {
            let length = footprint.lengths[d];
            let bulges = is_reached && self.decay * length * footprint.turns[d] / 8.0 > MAX_BULGE;
            let hides_layer = self.decay * length > MAX_LAYERS && self.mesh.touches_edge(element, d);
            if bulges || hides_layer { 0.0 } else { longest }
        })
    }
}
