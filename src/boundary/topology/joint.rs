//! What a survey keeps of its stations: where patches meet, and at which angles.

use std::f64::consts::{PI, TAU};

use super::body::Body;
use super::exponent::NEGLIGIBLE_KINK;
use super::station::{PatchSide, Station};
use crate::Point;
use crate::boundary::patches::patch::Patch;

/// A sample of a line along which two patches meet. Both patches sample the line, each for half its length.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Joint {
    /// Rising, and equal at the seam of a patch that meets itself.
    pub patches: [usize; 2],
    pub point: Point,
    /// The length of line that the sample stands for.
    pub length: f64,
}

/// The space between a patch and the next sheet around one of its sides.
#[derive(Clone, Copy, Debug)]
pub struct Wedge {
    pub angle: f64,
    /// The patch of that sheet; at a rim, the same patch.
    pub neighbour: usize,
}

/// The cross-section of an edge, as seen from one side of a patch.
#[derive(Clone, Copy, Debug)]
pub struct Dihedral {
    pub side: PatchSide,
    /// The length of side that it stands for.
    pub length: f64,
    /// Behind and in front of the outward normal.
    pub wedges: [Wedge; 2],
    /// Whether the face goes on beyond it, between the same chambers.
    pub goes_on: bool,
}

/// A joint for each station and each sheet that meets it.
pub fn joints(stations: &[Station]) -> Vec<Joint> {
    let of_station = |station: &Station| {
        let own = station.side.patch;
        // The bar of a T has no stations there, but is a mate twice: once for each of its halves.
        let point = station.frame.point;
        let length = 0.5 * station.length;
        let pairs = station.mates.iter().map(|mate| [own.min(mate.patch), own.max(mate.patch)]);
        pairs.map(|patches| Joint { patches, point, length }).collect::<Vec<_>>()
    };
    stations.iter().flat_map(of_station).collect()
}

/// The dihedrals at the `stations`, in their order. Where wedges act as if they had other angles, `effective` gives those.
pub fn dihedrals(
    patches: &[Patch],
    bodies: &[Body],
    stations: &[Station],
    effective: impl Fn(&Station) -> Option<[f64; 2]>,
) -> Vec<Dihedral> {
    // What seems free on a closed body is a pinhole.
    let is_pinhole =
        |station: &Station| station.mates.is_empty() && bodies[patches[station.side.patch].body].is_closed();
    let dihedral = |station: &Station| {
        let own = station.side.patch;
        let narrowest = |angle: fn(f64) -> f64| {
            let wedges =
                station.mates.iter().map(|mate| Wedge { angle: angle(mate.angle), neighbour: mate.patch });
            wedges.min_by(|a, b| a.angle.total_cmp(&b.angle)).unwrap_or(Wedge { angle: TAU, neighbour: own })
        };
        let mut wedges = [narrowest(|angle| TAU - angle), narrowest(|angle| angle)];
        wedges
            .iter_mut()
            .zip(effective(station).into_iter().flatten())
            .for_each(|(wedge, angle)| wedge.angle = angle);
        if patches[own].orientation < 0.0 {
            wedges.reverse();
        }
        let goes_on = station.only_mate().is_some_and(|mate| {
            let [own, other] = [own, mate.patch].map(|patch| &patches[patch]);
            (own.face, own.chambers) == (other.face, other.chambers)
                && (mate.angle - PI).abs() <= NEGLIGIBLE_KINK
        });
        Dihedral { side: station.side, length: station.length, wedges, goes_on }
    };
    stations.iter().filter(|station| !is_pinhole(station)).map(dihedral).collect()
}
