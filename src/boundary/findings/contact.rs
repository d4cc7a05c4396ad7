//! What makes a model no boundary: faces that coincide, and bodies that touch or intersect.

use std::{collections::BTreeMap, fmt};

use rayon::prelude::*;

use super::features::position;
use crate::boundary::input::bounding_box::BoundingBox;
use crate::boundary::patches::cell::{Cell, Foot};
use crate::boundary::patches::hierarchy::Hierarchy;
use crate::boundary::patches::locator::Locator;
use crate::boundary::patches::patch::Patch;
use crate::boundary::topology::body::Body;
use crate::boundary::topology::station::Station;
use crate::boundary::topology::tolerance::Tolerances;
use crate::{Error, Point, Result, Vector};

/// The most cells of one patch that are tested for lying on another.
const PROBES: usize = 4;
/// Faces of one file that are nearer than this fraction of their width coincide.
const COINCIDENT: f64 = 1e-6;

/// The most cells whose boxes may contain one point of a face.
const MAX_CROWD: usize = 1000;

/// A reason to refuse a model.
#[derive(Clone, Debug)]
pub struct Fault {
    pub place: String,
    pub cause: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.place, self.cause)
    }
}

/// A finished model, to be searched for faults.
pub struct Inspection<'a> {
    pub patches: &'a [Patch],
    pub bodies: &'a [Body],
    pub locator: &'a Locator,
    pub hierarchy: &'a Hierarchy<'a>,
    pub tolerances: &'a Tolerances<'a>,
}

impl Inspection<'_> {
    /// One fault for each pair of faces that share some area.
    pub fn coincident_faces(&self, stations: &[Station]) -> Vec<Fault> {
        // Either a face lies on another throughout, or a free rim of one lies inside the other.
        let centres = (0..self.patches.len()).flat_map(|patch| {
            let cells = self.locator.cells_of(patch);
            cells
                .iter()
                .step_by(cells.len().div_ceil(PROBES))
                .map(move |cell| (patch, cell.samples[1][1], cell.area_normal))
        });
        let rims =
            stations.iter().filter(|station| station.mates.is_empty() && !self.is_closed(station.side.patch));
        let probes: Vec<_> =
            centres.chain(rims.map(|rim| (rim.side.patch, rim.frame.point, rim.frame.normal))).collect();
        let overlap = |&(patch, point, normal): &(usize, Point, Vector)| {
            let other = self.patch_under(patch, &point, &normal)?;
            let [a, b] = [patch, other].map(|patch| self.patches[patch].face);
            Some(([a.min(b), a.max(b)], ([patch.min(other), patch.max(other)], point)))
        };
        let found: Vec<_> = probes.par_iter().filter_map(overlap).collect();
        let fault = |([a, b], point): ([usize; 2], Point)| Fault {
            place: self.tolerances.face(a).pair_name(self.tolerances.face(b)),
            cause: format!("the faces coincide at {}", position(&point, self.patches[a].bounds.diameter())),
        };
        found.into_iter().rev().collect::<BTreeMap<_, _>>().into_values().map(fault).collect()
    }

    fn is_closed(&self, patch: usize) -> bool {
        self.bodies[self.patches[patch].body].is_closed()
    }

    /// A patch whose interior passes through `point` of patch `own`, with the same tangent plane.
    fn patch_under(&self, own: usize, point: &Point, normal: &Vector) -> Option<usize> {
        let patch = &self.patches[own];
        let width = patch.area() / patch.bounds.diameter();
        // A sliver may lie on its neighbour and still be within the file's accuracy.
        if width < 4.0 * self.tolerances.face(own).gap {
            return None;
        }
        let within = COINCIDENT * width + patch.tolerance();
        let lies_on = |cell: &&Cell| {
            let other = &self.patches[cell.patch];
            let is_kin = self.tolerances.face(own).part == self.tolerances.face(cell.patch).part;
            let foot = cell.project(other.shape(), point);
            foot.distance <= if is_kin { within } else { patch.tolerance() }
                && other.is_interior(foot.at)
                && other.normal(foot.at).cross(normal).norm() <= 1e-3 * normal.norm()
        };
        // The cell in whose middle the point is does not count; another cell of the same patch does.
        let cells = self.hierarchy.cells_at(point, within, |_| true).into_iter();
        let others = cells.filter(|cell| cell.patch != own || cell.samples[1][1] != *point);
        others.filter(lies_on).map(|cell| cell.patch).min()
    }

    /// One fault for each pair of bodies with a point in common.
    pub fn touching_bodies(&self) -> Vec<Fault> {
        (0..self.bodies.len() - 1).into_par_iter().flat_map_iter(|body| self.contacts(body)).collect()
    }

    /// The faults between `body` and the later ones.
    fn contacts(&self, body: usize) -> Vec<Fault> {
        let mut found = BTreeMap::new();
        for ours in self.bodies[body].patches.iter().flat_map(|&patch| self.locator.cells_of(patch)) {
            for theirs in self.locator.near(&ours.bounds, self.tolerances.widest()) {
                let other = self.patches[theirs.patch].body;
                if other > body && !found.contains_key(&other) {
                    found.extend(self.contact([ours, theirs]).map(|fault| (other, fault)));
                }
            }
        }
        found.into_values().collect()
    }

    fn contact(&self, cells: [&Cell; 2]) -> Option<Fault> {
        let [a, b] = cells.map(|cell| &self.patches[cell.patch]);
        let [Foot { point, distance, .. }, _] = cells[0].approach(cells[1], [a.shape(), b.shape()]);
        (distance <= self.tolerances.touching(cells[0].patch, cells[1].patch)).then(|| Fault {
            place: format!("{} and {}", self.bodies[a.body].name(), self.bodies[b.body].name()),
            cause: format!(
                "the bodies touch or intersect at {}, where {} meets {}",
                position(&point, a.bounds.diameter()),
                a.name(),
                b.name()
            ),
        })
    }
}

/// Refuses a heap of faces in one place, whose pairs it would take too long to go through.
pub fn check_crowding(patches: &[Patch], locator: &Locator) -> Result<()> {
    for (index, patch) in patches.iter().enumerate().filter(|_| patches.len() > MAX_CROWD) {
        let point = locator.cells_of(index)[0].samples[1][1];
        let count = locator.near(&BoundingBox::around([point]), 0.0).count();
        Error::check_limit(format_args!("faces that crowd around {}", patch.name()), count, MAX_CROWD)?;
    }
    Ok(())
}
