//! Points along the sides of the patches, each with the other sheets that meet it there.

use std::f64::consts::{PI, TAU};

use crate::boundary::patches::patch::Patch;
use crate::boundary::patches::split::KINK;
use crate::surface::{Parameter, oriented};
use crate::{Point, Vector};

/// A quadrature point on a side.
#[derive(Clone, Debug)]
pub struct Station {
    pub side: PatchSide,
    /// The parameter along the side.
    pub along: f64,
    /// The length of side that the station stands for.
    pub length: f64,
    pub frame: Frame,
    /// The nearest first.
    pub mates: Vec<Mate>,
}

/// A sheet that leaves a station in another direction than the station's own patch.
#[derive(Clone, Copy, Debug)]
pub struct Mate {
    pub patch: usize,
    /// None where the station lies in the interior of the patch, as on the bar of a T.
    pub side: Option<PatchSide>,
    pub at: Parameter,
    pub distance: f64,
    /// The angle from the station's sheet to this one, turning through the station's F_u × F_v; below 2π.
    pub angle: f64,
    /// Whether the two patches' F_u × F_v point to the same side.
    pub agrees: bool,
    /// Whether the gap is so wide that it is a leak only if the body is otherwise closed.
    pub is_doubtful: bool,
}

/// Unit vectors at a point of a side.
#[derive(Clone, Copy, Debug)]
pub struct Frame {
    pub point: Point,
    /// Along the side, with the patch on its left as seen from the normal.
    pub tangent: Vector,
    /// Along F_u × F_v.
    pub normal: Vector,
    /// Into the patch.
    pub inward: Vector,
    /// Length per parameter along the side.
    pub speed: f64,
}

/// The side of a patch on which the parameter `direction` is at its `end`, 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PatchSide {
    pub patch: usize,
    pub direction: usize,
    pub end: usize,
}

impl PatchSide {
    /// The sides of that many patches, in order.
    pub fn all(patches: usize) -> impl Iterator<Item = Self> {
        (0..patches).flat_map(Self::of)
    }

    /// The four sides of one patch, in order.
    pub fn of(patch: usize) -> impl Iterator<Item = Self> {
        (0..4).map(move |index| Self { patch, direction: index / 2, end: index % 2 })
    }

    /// The parameter of the side's point at `along`.
    pub fn parameter(&self, patches: &[Patch], along: f64) -> Parameter {
        oriented(self.direction, patches[self.patch].shape().domain()[self.direction][self.end], along)
    }

    pub fn frame(&self, patches: &[Patch], along: f64) -> Frame {
        let patch = &patches[self.patch];
        let at = self.parameter(patches, along);
        let derivatives = patch.shape().derivatives(at, 1);
        let velocity = derivatives.tangent(1 - self.direction);
        let normal = patch.normal(at);
        let sense = if self.direction == self.end { -1.0 } else { 1.0 };
        let tangent = velocity.try_normalize(0.0).unwrap_or_default() * sense;
        let inward = normal.cross(&tangent);
        Frame { point: derivatives.position(), tangent, normal, inward, speed: velocity.norm() }
    }
}

impl Frame {
    /// The angle about the tangent from `inward` to `direction`, turning through the normal.
    pub fn angle_to(&self, direction: &Vector) -> f64 {
        direction.dot(&self.normal).atan2(direction.dot(&self.inward)).rem_euclid(TAU)
    }
}

impl Mate {
    /// Whether the sheet lies flat on the station's own.
    pub fn is_folded(&self) -> bool {
        (self.angle - PI).abs() > PI - 2.0 * KINK
    }
}

impl Station {
    /// The one other sheet of an ordinary join.
    pub fn only_mate(&self) -> Option<&Mate> {
        self.mates.first().filter(|_| self.mates.len() == 1)
    }

    /// The angles of the wedges of space before and behind the patch, as seen along F_u × F_v; 2π at a rim.
    pub fn wedges(&self) -> [f64; 2] {
        self.mates
            .iter()
            .fold([TAU; 2], |[before, behind], mate| [before.min(mate.angle), behind.min(TAU - mate.angle)])
    }

    /// The distance to the nearest mate; 0 if there is none.
    pub fn gap(&self) -> f64 {
        self.mates.first().map_or(0.0, |mate| mate.distance)
    }
}

/// The station of `side` whose parameter is nearest to `along`, among `stations` in their order.
pub fn nearest_station(stations: &[Station], side: PatchSide, along: f64) -> Option<&Station> {
    let distance = |station: &Station| (station.along - along).abs();
    stations_around(stations, side, along).min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

/// The stations of `side` just before and after the parameter `along`, among `stations` in their order.
pub fn stations_around(stations: &[Station], side: PatchSide, along: f64) -> impl Iterator<Item = &Station> {
    let next = stations.partition_point(|other| (other.side, other.along) < (side, along));
    stations[next.saturating_sub(1)..].iter().take(2).filter(move |other| other.side == side)
}
