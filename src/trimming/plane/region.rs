//! Connected parts of the plane, and cuts across them.

use std::f64::consts::{PI, TAU};

use super::side::{Kind, PlaneSide};
use super::spot::{Spot, encloses, polygon_edges, signed_area, turn};
use crate::trimming::search::least;

/// Edges that meet at a smaller angle than this, in radians, form one side.
const SMOOTH: f64 = 0.02;

/// What lies to the left of some loops of sides. The first loop is the outer one.
#[derive(Clone, Debug)]
pub(in crate::trimming) struct PlaneRegion {
    pub loops: Vec<Vec<PlaneSide>>,
}

/// A point of a region's boundary. A vertex has the share 0 of the side that starts there.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(in crate::trimming) struct RimPoint {
    pub ring: usize,
    pub side: usize,
    pub share: f64,
}

impl PlaneRegion {
    /// The regions that the `sides` bound, given in any order. `None` if they do not close within `tolerance`.
    pub fn bounded_by(mut sides: Vec<PlaneSide>, tolerance: f64) -> Option<Vec<Self>> {
        let mut loops = Vec::new();
        sides.reverse();
        while let Some(first) = sides.pop() {
            let ring = smoothed(follow(first, &mut sides, tolerance)?);
            let polygon: Vec<Spot> =
                ring.iter().flat_map(PlaneSide::fine_outline).map(|mark| mark.1).collect();
            loops.push((signed_area(&polygon), polygon, ring));
        }
        let (outers, holes): (Vec<_>, Vec<_>) = loops.into_iter().partition(|ring| ring.0 > 0.0);
        let mut regions: Vec<Self> =
            outers.iter().map(|outer| Self { loops: vec![outer.2.clone()] }).collect();
        for (_, _, hole) in holes {
            let around =
                (0..outers.len()).filter(|&k| encloses(polygon_edges(&outers[k].1), hole[0].at(0.43)));
            regions[least(around, |&k| outers[k].0)?].loops.push(hole);
        }
        Some(regions)
    }

    pub fn sides(&self) -> impl Iterator<Item = &PlaneSide> {
        self.loops.iter().flatten()
    }

    pub fn side(&self, anchor: RimPoint) -> &PlaneSide {
        &self.loops[anchor.ring][anchor.side]
    }

    /// The side that arrives at `anchor`.
    pub fn side_before(&self, anchor: RimPoint) -> &PlaneSide {
        let ring = &self.loops[anchor.ring];
        &ring[(anchor.side + ring.len() - usize::from(anchor.share == 0.0)) % ring.len()]
    }

    pub fn spot(&self, anchor: RimPoint) -> Spot {
        if anchor.share == 0.0 { self.side(anchor).ends[0] } else { self.side(anchor).at(anchor.share) }
    }

    /// The angle inside the region at `anchor`.
    pub fn angle(&self, anchor: RimPoint) -> f64 {
        if anchor.share == 0.0 { interior_angle(self.side_before(anchor), self.side(anchor)) } else { PI }
    }

    /// The boundary from one anchor on to another of the same loop; all of the loop if they are equal.
    pub fn between(&self, from: RimPoint, to: RimPoint) -> Vec<PlaneSide> {
        let ring = &self.loops[from.ring];
        let last = to.side + if to > from { 0 } else { ring.len() };
        let mut sides: Vec<PlaneSide> = Vec::with_capacity(last - from.side + 3);
        for index in from.side..=last {
            let start = if index == from.side { from.share } else { 0.0 };
            let end = if index == last { to.share } else { 1.0 };
            if start < end {
                let side = &ring[index % ring.len()];
                let part = if end - start == 1.0 { side.clone() } else { side.part([start, end]) };
                let joined = sides.last().and_then(|before| before.continued_by(&part));
                sides.truncate(sides.len() - usize::from(joined.is_some()));
                sides.push(joined.unwrap_or(part));
            }
        }
        sides
    }

    /// The two regions on either side of a straight cut, or the one that is left if the cut joins two loops.
    pub fn cut(&self, from: RimPoint, to: RimPoint) -> Vec<Self> {
        let (from, to) = if from < to { (from, to) } else { (to, from) };
        let there = PlaneSide::straight(self.spot(from), self.spot(to), Kind::Cut);
        let back = there.reversed();
        if from.ring != to.ring {
            let mut loops = self.loops.clone();
            loops[from.ring] =
                [self.between(from, from), vec![there], self.between(to, to), vec![back]].concat();
            loops.remove(to.ring);
            return vec![Self { loops }];
        }
        let mut inner = self.between(from, to);
        let mut rest = self.between(to, from);
        inner.push(back);
        rest.push(there);
        if self.loops.len() == 1 {
            return vec![Self { loops: vec![inner] }, Self { loops: vec![rest] }];
        }
        // A cut from a hole to itself closes off a bay, and the hole grows round it.
        if from.ring > 0 && signed_area(&polygon(&inner)) < 0.0 {
            std::mem::swap(&mut inner, &mut rest);
        }
        let outline = polygon(&inner);
        let mut inner = vec![inner];
        let mut rest = vec![rest];
        for (index, ring) in self.loops.iter().enumerate().filter(|&(index, _)| index != from.ring) {
            if index == 0 {
                rest.insert(0, ring.clone());
            } else if encloses(polygon_edges(&outline), ring[0].at(0.43)) {
                inner.push(ring.clone());
            } else {
                rest.push(ring.clone());
            }
        }
        vec![Self { loops: inner }, Self { loops: rest }]
    }
}

fn polygon(ring: &[PlaneSide]) -> Vec<Spot> {
    ring.iter().flat_map(PlaneSide::outline).map(|mark| mark.1).collect()
}

/// The angle, from 0 to 2π, on the left where `before` ends and `after` starts.
pub(in crate::trimming) fn interior_angle(before: &PlaneSide, after: &PlaneSide) -> f64 {
    let angle = PI - turn(before.tangent(1.0), after.tangent(0.0));
    if angle.min(TAU - angle) > SMOOTH {
        return angle;
    }
    // At a cusp the tangents do not tell which side lies left of the other, but the chords do.
    let reach = 0.1 * before.length().min(after.length());
    let chords = [
        before.ends[1] - before.at(1.0 - reach / before.length()),
        after.at(reach / after.length()) - after.ends[0],
    ];
    let sharp = angle.min(TAU - angle);
    if chords[0].perp(&chords[1]) > 0.0 { sharp } else { TAU - sharp }
}

/// The loop that starts with `first`, taken out of `sides`. Where loops touch, it turns furthest left.
fn follow(first: PlaneSide, sides: &mut Vec<PlaneSide>, tolerance: f64) -> Option<Vec<PlaneSide>> {
    let mut ring = vec![first];
    loop {
        let last = &ring[ring.len() - 1];
        let end = last.ends[1];
        let candidate = |index: usize| sides.get(index).unwrap_or(&ring[0]);
        let meeting = (0..=sides.len()).filter(|&index| (candidate(index).ends[0] - end).norm() <= tolerance);
        let next = least(meeting, |&index| interior_angle(last, candidate(index)))?;
        if next == sides.len() {
            ring[0].move_end(0, end);
            return Some(ring);
        }
        let mut side = sides.remove(next);
        side.move_end(0, end);
        ring.push(side);
    }
}

/// The same loop, with every run of sides that has no corner joined into one side.
fn smoothed(mut ring: Vec<PlaneSide>) -> Vec<PlaneSide> {
    let joins = |a: &PlaneSide, b: &PlaneSide| {
        a.kind == b.kind && turn(a.tangent(1.0), b.tangent(0.0)).abs() < SMOOTH
    };
    let count = ring.len();
    let Some(corner) = (0..count).find(|&k| !joins(&ring[(k + count - 1) % count], &ring[k])) else {
        return vec![PlaneSide::joining(&ring, true)];
    };
    ring.rotate_left(corner);
    let join = |run: &[PlaneSide]| {
        let first = &run[0];
        let last = &run[run.len() - 1];
        let collinear = |pair: &[PlaneSide]| pair[0].runs_analytically_into(&pair[1]);
        match run {
            [only] => only.clone(),
            _ if run.iter().all(PlaneSide::is_straight) && run.windows(2).all(collinear) => {
                PlaneSide::straight(first.ends[0], last.ends[1], first.kind)
            }
            _ => {
                // Neighbours share their ends to the last bit.
                let mut side = PlaneSide::joining(run, false);
                side.move_end(0, first.ends[0]);
                side.move_end(1, last.ends[1]);
                side
            }
        }
    };
    ring.chunk_by(joins).map(join).collect()
}
