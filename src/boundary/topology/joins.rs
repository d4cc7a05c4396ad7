//! Finds, along every side, the other sheets that meet it.
//!
//! Each side is divided wherever a corner of another patch lies on it, so that every stretch has the same
//! neighbours throughout. The Gauss points of the stretches are then projected onto the sides nearby.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::sides::{Sides, proper_sides};
use super::station::{Mate, PatchSide, Station, stations_around};
use super::tolerance::Tolerances;
use crate::boundary::input::bounding_box::BoundingBox;
use crate::boundary::patches::cell::Foot;
use crate::boundary::patches::hierarchy::Hierarchy;
use crate::boundary::patches::locator::{BoxTree, Locator};
use crate::boundary::patches::patch::Patch;
use crate::gauss::gauss;
use crate::{Point, Vector};

/// No more sides than this are looked for at one station.
const MAX_SHEETS: usize = 64;
/// Sheets at a smaller angle to each other, in radians, leave a station in one direction.
const SAME_DIRECTION: f64 = 0.05;

/// The stations of all sides but poles, ordered by side and along it.
pub fn stations(sides: &Sides, surfaces: &Locator, hierarchy: &Hierarchy) -> Vec<Station> {
    let Sides { patches, tolerances, .. } = *sides;
    let corners_of = |(index, patch): (usize, &Patch)| {
        let [us, vs] = patch.shape().domain();
        [[0, 0], [0, 1], [1, 0], [1, 1]].map(|[i, j]| (index, patch.shape().position([us[i], vs[j]])))
    };
    let corners: Vec<_> = patches.iter().enumerate().flat_map(corners_of).collect();
    let corner_tree = BoxTree::new(corners.iter().map(|corner| BoundingBox::around([corner.1])).enumerate());
    let finder = Finder { patches, surfaces, hierarchy, tolerances, sides, corners, corner_tree };
    let all: Vec<PatchSide> = proper_sides(patches).collect();
    let mut stations: Vec<Station> = all.par_iter().flat_map_iter(|&side| finder.stations(side)).collect();
    drop_one_sided(&mut stations, tolerances);
    stations
}

struct Finder<'a> {
    patches: &'a [Patch],
    surfaces: &'a Locator,
    tolerances: &'a Tolerances<'a>,
    hierarchy: &'a Hierarchy<'a>,
    sides: &'a Sides<'a>,
    /// Each with its patch.
    corners: Vec<(usize, Point)>,
    corner_tree: BoxTree,
}

impl Finder<'_> {
    fn stations(&self, side: PatchSide) -> Vec<Station> {
        let ends = self.stretch_ends(side);
        let rule = gauss(if ends.len() > 5 { 2 } else { 3 });
        let station = |(along, weight): (f64, f64)| {
            let frame = side.frame(self.patches, along);
            let mut station = Station { side, along, length: weight * frame.speed, frame, mates: Vec::new() };
            station.mates = self.mates(&station);
            station
        };
        let nodes = ends.windows(2).flat_map(|stretch| rule.on(stretch[0], stretch[1]));
        let mut stations: Vec<_> = nodes.map(station).collect();
        self.confirm_leaks(side, &mut stations);
        stations
    }

    /// Two sides that meet somewhere were meant to meet throughout, so a doubtful gap between them is a leak.
    fn confirm_leaks(&self, side: PatchSide, stations: &mut [Station]) {
        let mates = stations.iter().flat_map(|station| &station.mates);
        let met: BTreeSet<_> = mates.filter(|mate| !mate.is_doubtful).map(|mate| mate.side).collect();
        let shape = self.patches[side.patch].shape();
        let ends =
            shape.domain()[1 - side.direction].map(|end| shape.position(side.parameter(self.patches, end)));
        let ends_on = |other: usize| {
            let within = self.tolerances.certain(side.patch, other);
            let is_on =
                |end| self.surfaces.closest(self.patches, end, within, |patch| patch == other).is_some();
            other != side.patch && ends.iter().any(is_on)
        };
        for mate in stations.iter_mut().flat_map(|station| &mut station.mates) {
            mate.is_doubtful = mate.is_doubtful && !met.contains(&mate.side) && !ends_on(mate.patch);
        }
    }

    /// The parameters along `side` of the ends of its segments and of the corners that lie on it.
    fn stretch_ends(&self, side: PatchSide) -> Vec<f64> {
        let shape = self.patches[side.patch].shape();
        let running = 1 - side.direction;
        let segments = self.sides.segments_of(side);
        let mut ends = Vec::new();
        for segment in segments {
            ends.extend(segment.rectangle[running]);
            let mut marks = vec![segment.samples[0][0], segment.samples[2][2]];
            let around = segment.bounds.padded(Vector::repeat(self.tolerances.reach(side.patch)));
            for (patch, corner) in self.corner_tree.meeting(&around).map(|index| self.corners[index]) {
                let reach = self.tolerances.possible(side.patch, patch);
                // A stretch no longer than a leak is wide could not be matched.
                let is_new = |point: Point| marks.iter().all(|mark| (mark - point).norm() > reach);
                if is_new(corner) && segment.bounds.distance(&corner) <= reach {
                    let foot = segment.project(shape, &corner);
                    if foot.distance <= reach && is_new(foot.point) {
                        ends.push(foot.at[running]);
                        marks.push(foot.point);
                    }
                }
            }
        }
        ends.sort_by(f64::total_cmp);
        ends.dedup();
        ends
    }

    /// The nearest sides that run along the station, or else the sheets that it stands on.
    fn mates(&self, station: &Station) -> Vec<Mate> {
        let own = station.side.patch;
        let tolerances = self.tolerances;
        // Sides of other geometries and folded ones count only where there is nothing else.
        let mut mates = Vec::new();
        let mut reserve = Vec::new();
        let (mut limit, mut lies_on_another) = (tolerances.reach(own), false);
        for (segment, least) in self.sides.beside(station, limit) {
            if least > limit || mates.len() + reserve.len() >= MAX_SHEETS {
                break;
            }
            let possible = tolerances.possible(own, segment.patch);
            if least > possible {
                continue;
            }
            let Some(mate) = self.sides.mate_on(station, segment, possible) else { continue };
            let exact = tolerances.exact(own, mate.patch);
            let is_kin = tolerances.are_kin(own, mate.patch);
            if is_kin && (mate.distance <= exact || !mate.is_folded()) {
                limit = limit.min(2.0 * mate.distance + exact);
                mates.push(mate);
            } else if mate.distance <= tolerances.touching(own, mate.patch) {
                lies_on_another |= !is_kin && mate.is_folded();
                reserve.push(mate);
            }
        }
        // A screen that lies on another body up to its edge does not go on round that edge.
        reserve.retain(|mate| !lies_on_another || tolerances.are_kin(own, mate.patch));
        mates.retain(|mate| mate.distance <= limit);
        let mut mates = self.distinct(own, mates);
        let nearest = mates.first().copied();
        if !reserve.is_empty()
            && nearest.is_none_or(|mate| mate.distance > tolerances.touching(own, mate.patch))
        {
            return self.distinct(own, reserve);
        }
        if nearest.is_none_or(|mate| mate.is_doubtful)
            && let Some(halves) = self.sheets_under(station)
        {
            // A sheet that only just overhangs the station makes a corner with a leak, not a T.
            match mates.iter_mut().find(|mate| mate.patch == halves[0].patch) {
                Some(mate) => mate.is_doubtful = false,
                None => return halves.to_vec(),
            }
        }
        mates
    }

    /// The nearest mate in each direction: beyond a sliver, the next patch is the same sheet. Where two bodies are tangent,
    /// that of the patch `own` goes on with its own sheet.
    fn distinct(&self, own: usize, mut mates: Vec<Mate>) -> Vec<Mate> {
        mates.sort_by(|a, b| a.distance.total_cmp(&b.distance).then(a.side.cmp(&b.side)));
        let is_own = |mate: &Mate| self.patches[mate.patch].body == self.patches[own].body;
        let mut kept: Vec<Mate> = Vec::new();
        for mate in mates {
            let is_as_near =
                |other: &Mate| mate.distance <= other.distance + self.tolerances.exact(own, mate.patch);
            match kept.iter_mut().find(|other| (other.angle - mate.angle).abs() <= SAME_DIRECTION) {
                Some(other) if is_own(&mate) && !is_own(other) && is_as_near(other) => *other = mate,
                Some(_) => {}
                None => kept.push(mate),
            }
        }
        kept
    }

    /// Both halves of a patch in whose interior the station lies.
    fn sheets_under(&self, station: &Station) -> Option<[Mate; 2]> {
        let own = station.side.patch;
        let frame = &station.frame;
        let admitted = |patch| patch != own && !self.tolerances.are_distinct_solids(own, patch);
        let within = self.tolerances.certain(own, own).max(self.tolerances.widest());
        // The search for the closest point would go through all the slivers of the station's own patch.
        if self.hierarchy.cells_at(&frame.point, within, admitted).is_empty() {
            return None;
        }
        let foot = self.surfaces.closest(self.patches, &frame.point, within, admitted);
        let Foot { patch, at, distance, .. } = foot?;
        let across = self.patches[patch].normal(at).cross(&frame.tangent);
        let half = |direction| Mate {
            patch,
            side: None,
            at,
            distance,
            angle: frame.angle_to(&direction),
            agrees: true,
            is_doubtful: false,
        };
        let halves = [across, -across].map(half);
        let stands = distance <= self.tolerances.certain(own, patch)
            && across.norm() > 0.99
            && !halves.iter().any(Mate::is_folded);
        stands.then_some(halves)
    }
}

/// Forgets mates across a gap that have a much nearer partner themselves: a rim beside a finished edge is free.
fn drop_one_sided(stations: &mut [Station], tolerances: &Tolerances) {
    let is_mutual = |station: &Station, mate: &Mate| {
        let own = station.side.patch;
        let Some(side) = mate.side.filter(|_| mate.distance > tolerances.touching(own, mate.patch)) else {
            return true;
        };
        stations_around(stations, side, mate.at[1 - side.direction]).any(|other| {
            other.mates.is_empty()
                || 4.0 * other.gap() > mate.distance
                || other.mates.iter().any(|theirs| theirs.patch == own)
        })
    };
    let mutual =
        |station: &Station| station.mates.iter().filter(|mate| is_mutual(station, mate)).copied().collect();
    let kept: Vec<Vec<Mate>> = stations.iter().map(mutual).collect();
    stations.iter_mut().zip(kept).for_each(|(station, mates)| station.mates = mates);
}
