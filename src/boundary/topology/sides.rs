//! The sides of all patches, and which of them run along a station.

use super::station::{Mate, PatchSide, Station};
use super::tolerance::Tolerances;
use crate::Vector;
use crate::boundary::input::bounding_box::BoundingBox;
use crate::boundary::patches::cell::{Cell, Foot};
use crate::boundary::patches::locator::Locator;
use crate::boundary::patches::patch::Patch;
use crate::surface::between;

/// A point is beside a station, and not ahead of it or behind, if no more than this share of the way to it is along
/// the side: about 45°.
const MAX_SLIP: f64 = 0.7;
/// The least cosine between two sides that run along each other: about 25°.
const PARALLEL: f64 = 0.9;
/// Shares of the way between two sides of one patch. A figure of eight is back at its seam halfway round.
const WAYPOINTS: [f64; 2] = [0.5, 0.3];

/// The sides that are not poles, in order.
pub fn proper_sides(patches: &[Patch]) -> impl Iterator<Item = PatchSide> {
    PatchSide::all(patches.len()).filter(|side| !patches[side.patch].is_pole(side.direction, side.end))
}

/// The segments into which the cells of `surfaces` divide the proper sides.
pub fn segments(patches: &[Patch], surfaces: &Locator) -> Locator {
    let of_side = |PatchSide { patch, direction, end }| {
        let cells = surfaces.cells_of(patch).iter();
        let on_side = cells.filter(move |cell| patches[patch].has_on_side(cell, direction, end));
        on_side.map(move |cell| cell.side(direction, end))
    };
    Locator::new(proper_sides(patches).flat_map(of_side).collect())
}

/// The sides of a model, to be searched.
pub struct Sides<'a> {
    pub patches: &'a [Patch],
    pub tolerances: &'a Tolerances<'a>,
    /// As [`segments`] gives them.
    pub segments: &'a Locator,
}

impl Sides<'_> {
    pub fn segments_of(&self, side: PatchSide) -> impl Iterator<Item = &Cell> {
        self.segments.cells_of(side.patch).iter().filter(move |segment| self.side_of(segment) == side)
    }

    /// The segments `within` a distance that may be beside `station`, each with the distance of its box, the nearest
    /// first. The station's own side goes on ahead of it and behind, in any number of segments, which cost nothing.
    pub fn beside(&self, station: &Station, within: f64) -> impl Iterator<Item = (&Cell, f64)> {
        let frame = station.frame;
        let is_in_line = move |bounds: &BoundingBox| {
            let offset = bounds.centre() - frame.point;
            let half_widths: Vector = (bounds.max - bounds.min) * 0.5;
            let least_slip = offset.dot(&frame.tangent).abs() - half_widths.dot(&frame.tangent.abs());
            least_slip > MAX_SLIP * (offset.abs() + half_widths).norm() + self.tolerances.widest()
        };
        self.segments.nearest_except(frame.point, within, is_in_line)
    }

    /// The sheet of `segment`, if that runs along `station`, no farther away than `within`.
    pub fn mate_on(&self, station: &Station, segment: &Cell, within: f64) -> Option<Mate> {
        let own = station.side;
        let side = self.side_of(segment);
        let frame = &station.frame;
        let [start, end] = segment.rectangle[1 - side.direction];
        if (side == own && start <= station.along && station.along <= end)
            || self.tolerances.are_distinct_solids(own.patch, side.patch)
        {
            return None;
        }
        let Foot { patch, at, point, distance } =
            segment.project(self.patches[side.patch].shape(), &frame.point);
        let slip = (point - frame.point).dot(&frame.tangent).abs();
        if distance > within || slip > MAX_SLIP * distance + self.tolerances.exact(own.patch, patch) {
            return None;
        }
        if patch == own.patch {
            // Across a seam the surface goes a long way round; across a sliver it does not.
            let from = own.parameter(self.patches, station.along);
            let stays_near = |share: f64| {
                let on_the_way =
                    self.patches[patch].shape().position([0, 1].map(|d| between([from[d], at[d]], share)));
                (on_the_way - frame.point).norm() <= 2.0 * distance + self.patches[patch].tolerance()
            };
            if WAYPOINTS.into_iter().all(stays_near) {
                return None;
            }
        }
        let theirs = side.frame(self.patches, at[1 - side.direction]);
        let alignment = theirs.tangent.dot(&frame.tangent);
        let angle = frame.angle_to(&theirs.inward);
        // Sheets that overlap cannot have been meant to leave a gap.
        let offset = point - frame.point;
        let gap = if offset.dot(&frame.inward) > 0.0 { offset.dot(&frame.normal).abs() } else { distance };
        (alignment.abs() > PARALLEL).then_some(Mate {
            patch,
            side: Some(side),
            at,
            distance,
            angle,
            agrees: alignment < 0.0,
            is_doubtful: gap > self.tolerances.certain(own.patch, patch),
        })
    }

    fn side_of(&self, segment: &Cell) -> PatchSide {
        let direction = usize::from(segment.rectangle[0][0] != segment.rectangle[0][1]);
        let start = self.patches[segment.patch].shape().domain()[direction][0];
        PatchSide {
            patch: segment.patch,
            direction,
            end: usize::from(segment.rectangle[direction][0] != start),
        }
    }
}
