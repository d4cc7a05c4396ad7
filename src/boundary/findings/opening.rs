//! Screens that would be a closed body but for gaps too wide to be taken as leaks.
//!
//! Such gaps stay open, and the user is told. Three things set them apart from screens that are meant to be open: every
//! free rim faces another, the gaps are narrow for their length, and what the screens enclose is thicker than the gaps.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::features::{Leak, gaps};
use crate::boundary::patches::locator::Locator;
use crate::boundary::topology::body::Body;
use crate::boundary::topology::shells::flood;
use crate::boundary::topology::sides::Sides;
use crate::boundary::topology::station::{Mate, Station, nearest_station};

/// The widest gap, as a share of √area of a screen beside it. A wider one is plain to see.
const WIDEST: f64 = 0.06;
/// The rims along the gaps are at least so many times as long as the gaps are wide. Those of a square hole are 4 times.
const NARROWNESS: f64 = 20.0;
/// A screen may have so many widths of the gap of rim that faces none, at the corners and the ends of the gaps.
const UNMATCHED: f64 = 16.0;
/// No more segments than this are tried for one station, which bounds the work along a narrow ribbon.
const MAX_TRIES: usize = 32;

/// Screens that nearly close.
pub struct Opening {
    /// The widest of their gaps.
    pub gap: Leak,
    /// Their indices, rising.
    pub bodies: Vec<usize>,
}

/// The free rim of one screen.
struct Rim {
    /// The stations that face another rim, each with that as its mate.
    matched: Vec<Station>,
    /// The length of the others.
    unmatched: f64,
}

/// The groups of `bodies` that nearly close.
pub fn openings(bodies: &[Body], stations: &[Station], sides: &Sides, locator: &Locator) -> Vec<Opening> {
    let patches = sides.patches;
    let mut free = vec![Vec::new(); bodies.len()];
    for station in stations.iter().filter(|station| station.mates.is_empty()) {
        free[patches[station.side.patch].body()].push(station);
    }
    let rims: Vec<Option<Rim>> =
        bodies.par_iter().zip(&free).map(|(body, free)| rim(body, free, stations, sides)).collect();

    let mut votes = BTreeMap::new();
    for station in rims.iter().flatten().flat_map(|rim| &rim.matched) {
        let mate = station.mates[0];
        let [ours, theirs] = [station.side.patch, mate.patch].map(|patch| &patches[patch]);
        let agrees = mate.agrees == (ours.orientation() == theirs.orientation());
        let pair = [ours.body().min(theirs.body()), ours.body().max(theirs.body())];
        *votes.entry(pair).or_insert(0.0) += if agrees { station.length } else { -station.length };
    }
    let (groups, signs) = flood(bodies.len(), &votes);

    let opening = |group: Vec<usize>| {
        let rims: Vec<&Rim> = group.iter().map(|&body| rims[body].as_ref()).collect::<Option<_>>()?;
        let matched: Vec<Station> = rims.iter().flat_map(|rim| &rim.matched).cloned().collect();
        let gap = gaps(patches, &matched, locator, sides.tolerances).into_iter().next()?;
        let length: f64 = matched.iter().map(|station| station.length).sum();
        let members = group.iter().flat_map(|&body| bodies[body].patches()).map(|&patch| &patches[patch]);
        let area: f64 = members.clone().map(|patch| patch.area()).sum();
        let cones = members
            .map(|patch| signs[patch.body()] * patch.orientation() * patch.measure.cone_volume(&gap.point));
        // Between two near plates, the volume is half of their area times the gap.
        let is_thick = cones.sum::<f64>().abs() > area * gap.width;
        let is_matched = rims.iter().all(|rim| rim.unmatched <= UNMATCHED * gap.width);
        (is_matched && is_thick && length >= NARROWNESS * gap.width).then_some(Opening { gap, bodies: group })
    };
    groups.into_iter().filter_map(opening).collect()
}

/// The rim that the `free` stations of `body` make; none if the body is closed, or plainly open.
fn rim(body: &Body, free: &[&Station], stations: &[Station], sides: &Sides) -> Option<Rim> {
    if body.is_closed() {
        return None;
    }
    let within = WIDEST * body.area().sqrt();
    let mut rim = Rim { matched: Vec::new(), unmatched: 0.0 };
    for &station in free {
        match facing(station, within, stations, sides) {
            Some(mate) => rim.matched.push(Station { mates: vec![mate], ..station.clone() }),
            None => rim.unmatched += station.length,
        }
        if rim.unmatched > UNMATCHED * within {
            return None;
        }
    }
    Some(rim)
}

/// The nearest free rim of the same geometry that runs along `station`, `within` a distance.
fn facing(station: &Station, within: f64, stations: &[Station], sides: &Sides) -> Option<Mate> {
    let part = |patch| sides.tolerances.face(patch).part;
    let is_free = |mate: &Mate| {
        let theirs = mate.side.and_then(|side| nearest_station(stations, side, mate.at[1 - side.direction]));
        theirs.is_some_and(|theirs| theirs.mates.is_empty())
    };
    let mut nearest: Option<Mate> = None;
    for (segment, least) in sides.beside(station, within).take(MAX_TRIES) {
        let limit = nearest.map_or(within, |mate| mate.distance);
        if least >= limit {
            break;
        }
        if part(segment.patch) == part(station.side.patch) {
            let mate = sides.mate_on(station, segment, limit);
            nearest = mate.filter(|mate| !mate.is_folded() && is_free(mate)).or(nearest);
        }
    }
    nearest
}
