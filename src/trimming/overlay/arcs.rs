//! Closed curves of the parameter plane as short arcs: where they meet, and what they enclose.

use std::collections::BTreeMap;

use rstar::{AABB, RTree, RTreeObject};

use crate::trimming::curve::Segment;
use crate::trimming::plane::{Spot, bounding_box, distance_to_segment};
use crate::{Error, Result};

/// Points of the unit square that are this near are one point, as the ends of a face's edges are.
pub(super) const COINCIDENT: f64 = 1e-7;
/// An arc is at most this much longer than its chord, so that it turns by about a fifth of a radian.
const DETOUR: f64 = 1.002;
/// An arc then keeps within this share of its length from its chord, with room to spare.
const BULGE: f64 = 0.1;
/// How often a knot span is halved into arcs. Only a cusp takes them all.
const HALVINGS: u8 = 10;
/// Curves that meet at an angle with a smaller sine only touch: what they cut off is thinner than [`COINCIDENT`].
const TANGENT: f64 = 1e-4;
/// Newton's method needs a handful of steps, and up to this many near a tangent.
const NEWTON_STEPS: usize = 24;
/// The most arcs of one face, and the most pairs of them that lie near each other.
const MAX_ARCS: usize = 100_000;
const MAX_PAIRS: usize = 500_000;

/// A nearly straight part of a curve, on which the curve is analytic.
pub(super) struct ShortArc<'a> {
    /// The closed curve, and the segment of it.
    pub ring: usize,
    pub member: usize,
    segment: &'a Segment,
    shares: [f64; 2],
    ends: [Spot; 2],
    /// Whether it starts at a knot or at the start of its segment. Only there can curves that ran together part.
    starts_span: bool,
    /// The length of its ring before it.
    offset: f64,
}

impl RTreeObject for ShortArc<'_> {
    type Envelope = AABB<[f64; 2]>;

    fn envelope(&self) -> Self::Envelope {
        let margin = Spot::repeat(BULGE * self.length() + COINCIDENT);
        let [low, high] = bounding_box(self.ends);
        AABB::from_corners((low - margin).into(), (high + margin).into())
    }
}

pub(super) fn spot_at(segment: &Segment, share: f64) -> Spot {
    segment.at(share).coords.xy()
}

pub(super) fn tangent_at(segment: &Segment, share: f64) -> Spot {
    segment.curve.derivatives(segment.parameter(share), 1)[1].xy() * (segment.range[1] - segment.range[0])
}

impl ShortArc<'_> {
    fn length(&self) -> f64 {
        (self.ends[1] - self.ends[0]).norm()
    }

    fn clamped(&self, share: f64) -> f64 {
        share.max(self.shares[0]).min(self.shares[1])
    }

    /// At a corner, the tangent is that of this arc.
    fn tangent(&self, share: f64) -> Spot {
        let middle = 0.5 * (self.shares[0] + self.shares[1]);
        tangent_at(self.segment, share + 1e-9 * (middle - share))
    }

    /// The share at which the arc is nearest to `spot`, by the Gauss–Newton method.
    fn foot(&self, spot: Spot) -> f64 {
        let mut share = 0.5 * (self.shares[0] + self.shares[1]);
        for _ in 0..NEWTON_STEPS {
            let tangent = self.tangent(share);
            let step = (spot - spot_at(self.segment, share)).dot(&tangent) / tangent.norm_squared();
            let before = share;
            share = self.clamped(before + step);
            if (share - before).abs() <= f64::EPSILON {
                break;
            }
        }
        share
    }

    /// The shares of this arc and the `other` at the crossing that Newton's method reaches from these.
    fn crossing(&self, other: &Self, [mut s, mut t]: [f64; 2]) -> Option<[f64; 2]> {
        for _ in 0..NEWTON_STEPS {
            let apart = spot_at(other.segment, t) - spot_at(self.segment, s);
            let [a, b] = [self.tangent(s), other.tangent(t)];
            let determinant = a.perp(&b);
            if determinant.abs() <= TANGENT * a.norm() * b.norm() {
                return None;
            } else if apart.norm() <= 1e-6 * COINCIDENT {
                return Some([s, t]);
            }
            let next = [
                self.clamped(s + apart.perp(&b) / determinant),
                other.clamped(t + apart.perp(&a) / determinant),
            ];
            if next == [s, t] {
                return None;
            }
            [s, t] = next;
        }
        None
    }

    /// Where the `other` passes this arc's start, or crosses it. Two arcs cross at most twice, so the search starts
    /// from both ends.
    fn meetings(&self, other: &Self) -> impl Iterator<Item = [f64; 2]> {
        let starts = [0, 1].map(|end| [self.shares[end], other.foot(self.ends[end])]);
        let passes = (spot_at(other.segment, starts[0][1]) - self.ends[0]).norm() <= COINCIDENT;
        let junction = (self.starts_span && passes).then_some(starts[0]);
        junction.into_iter().chain(starts.into_iter().filter_map(|start| self.crossing(other, start)))
    }

    /// The length of its ring up to `share`.
    fn distance_along(&self, share: f64) -> f64 {
        self.offset + (spot_at(self.segment, share) - self.ends[0]).norm()
    }
}

/// The arcs of some closed curves.
pub(super) struct ArcTree<'a> {
    tree: RTree<ShortArc<'a>>,
    /// The length of each ring.
    lengths: Vec<f64>,
}

impl<'a> ArcTree<'a> {
    pub fn new(rings: &'a [Vec<Segment>]) -> Result<Self> {
        let mut arcs = Vec::new();
        let mut lengths = vec![0.0; rings.len()];
        for (ring, segments) in rings.iter().enumerate() {
            for (member, segment) in segments.iter().enumerate() {
                for &span in segment.spans().array_windows() {
                    for shares in nearly_straight(segment, span, HALVINGS) {
                        let ends = shares.map(|share| spot_at(segment, share));
                        let starts_span = shares[0] == span[0];
                        let offset = lengths[ring];
                        lengths[ring] += (ends[1] - ends[0]).norm();
                        arcs.push(ShortArc { ring, member, segment, shares, ends, starts_span, offset });
                    }
                    Error::check_limit("arcs of the trims", arcs.len(), MAX_ARCS)?;
                }
            }
        }
        Ok(Self { tree: RTree::bulk_load(arcs), lengths })
    }

    /// The points at which a curve meets another or itself, each as two arcs with their shares. Some come twice.
    pub fn meetings(&self) -> Result<Vec<[(&ShortArc<'a>, f64); 2]>> {
        let pairs = || self.tree.intersection_candidates_with_other_tree(&self.tree);
        Error::check_limit("pairs of arcs near each other", pairs().take(MAX_PAIRS + 1).count(), MAX_PAIRS)?;
        let mut found = Vec::new();
        for (first, second) in pairs().filter(|&(first, second)| !std::ptr::eq(first, second)) {
            let is_own_course = |&[s, t]: &[f64; 2]| {
                let apart = (first.distance_along(s) - second.distance_along(t)).abs();
                first.ring == second.ring && apart.min(self.lengths[first.ring] - apart) <= 10.0 * COINCIDENT
            };
            let meetings = first.meetings(second).filter(|shares| !is_own_course(shares));
            found.extend(meetings.map(|[s, t]| [(first, s), (second, t)]));
        }
        Ok(found)
    }

    /// The rings that wind round `spot`, from their crossings with the ray to its right.
    pub fn rings_around(&self, spot: Spot) -> impl Iterator<Item = usize> + use<> {
        let ray = AABB::from_corners(spot.into(), [f64::MAX, spot.y]);
        let mut windings = BTreeMap::<usize, i32>::new();
        for arc in self.tree.locate_in_envelope_intersecting(&ray) {
            *windings.entry(arc.ring).or_default() +=
                upward_crossings(arc.segment, arc.shares, arc.ends, spot);
        }
        windings.into_iter().filter(|&(_, winding)| winding != 0).map(|(ring, _)| ring)
    }
}

/// The `shares` of `segment`, halved until each part is nearly straight.
fn nearly_straight(segment: &Segment, [start, end]: [f64; 2], halvings: u8) -> Vec<[f64; 2]> {
    let spots = [0.0, 0.25, 0.5, 0.75, 1.0].map(|way| spot_at(segment, start + way * (end - start)));
    let length: f64 = spots.array_windows().map(|[a, b]| (b - a).norm()).sum();
    if halvings == 0 || length <= DETOUR * (spots[4] - spots[0]).norm() + COINCIDENT {
        return vec![[start, end]];
    }
    let middle = 0.5 * (start + end);
    [[start, middle], [middle, end]].map(|half| nearly_straight(segment, half, halvings - 1)).concat()
}

/// How often an arc crosses the ray to the right of `spot` upwards, less how often downwards. Its chord does the
/// same, unless the spot may lie between the two.
fn upward_crossings(segment: &Segment, [start, end]: [f64; 2], [a, b]: [Spot; 2], spot: Spot) -> i32 {
    let length = (b - a).norm();
    let middle = 0.5 * (start + end);
    if length > COINCIDENT
        && start < middle
        && middle < end
        && distance_to_segment(spot, [a, b]) < BULGE * length
    {
        let between = spot_at(segment, middle);
        return upward_crossings(segment, [start, middle], [a, between], spot)
            + upward_crossings(segment, [middle, end], [between, b], spot);
    }
    let rise = i32::from(b.y > spot.y) - i32::from(a.y > spot.y);
    if ((b - a).perp(&(spot - a)) > 0.0) == (rise > 0) { rise } else { 0 }
}
