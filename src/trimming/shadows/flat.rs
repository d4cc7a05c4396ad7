//! The flat faces of a boundary, and which of them face each other across a narrow gap.

use rstar::{AABB, RTree, RTreeObject};

use crate::boundary::{Boundary, BoundingBox, Patch};
use crate::surface::{Surface, between, oriented, span_ends};
use crate::trimming::base::{Axes, Base};
use crate::trimming::curve::Segment;
use crate::{Point, Vector};

/// A gap is narrow if the smaller face is so many times as large. Across a wider one, a few halvings resolve an edge.
const NARROW: f64 = 20.0;
/// A face is flat if it leaves its plane by no more than this share of its size.
const FLATNESS: f64 = 1e-10;
/// The shares of a patch, and of a segment, at which they are sampled.
const SAMPLES: [f64; 7] = [0.0, 0.13, 0.29, 0.5, 0.68, 0.89, 1.0];

pub(super) struct FlatFace {
    pub face: usize,
    body: usize,
    is_screen: bool,
    /// The body around its own.
    enclosing: Option<usize>,
    /// With z along the outward normal.
    pub axes: Axes,
    /// It has the face on its left.
    pub rim: Vec<Segment>,
    bounds: BoundingBox,
}

impl RTreeObject for &FlatFace {
    type Envelope = AABB<[f64; 3]>;

    fn envelope(&self) -> Self::Envelope {
        let reach = self.bounds.padded(Vector::repeat(0.5 * self.size() / NARROW));
        AABB::from_corners(reach.min.into(), reach.max.into())
    }
}

impl FlatFace {
    pub fn all(boundary: &Boundary) -> Vec<Self> {
        let (sides, mut first) = (boundary.rim_sides(), 0);
        let of_face = |patches: &[Patch]| {
            first += patches.len();
            Self::new(boundary, patches, &sides[first - patches.len()..first])
        };
        boundary.patches().chunk_by(|a, b| a.face() == b.face()).filter_map(of_face).collect()
    }

    /// The face of these `patches`, if it is flat. For each, `sides` tells by direction and end which are on its rim.
    fn new(boundary: &Boundary, patches: &[Patch], sides: &[[[bool; 2]; 2]]) -> Option<Self> {
        let points: Vec<Point> = patches.iter().flat_map(samples).collect();
        let (first, bounds) = (&patches[0], BoundingBox::around(points.iter().copied()));
        let middle = first.surface().derivatives(first.surface().domain().map(|ends| between(ends, 0.5)), 1);
        let axes =
            Axes::new(middle.position(), middle.area_normal() * first.orientation(), Some(middle[(1, 0)]))
                .ok()?;
        let allowed = FLATNESS * bounds.diameter() + bounds.rounding();
        let is_flat = points.iter().all(|point| (point - axes.origin).dot(&axes.z).abs() <= allowed);
        (is_flat && patches.iter().all(|patch| patch.body() == first.body())).then(|| Self {
            face: first.face(),
            body: first.body(),
            is_screen: !boundary.bodies()[first.body()].is_closed(),
            enclosing: boundary.bodies()[first.body()].enclosing(),
            axes,
            rim: patches.iter().zip(sides).flat_map(|(patch, sides)| rim(patch, sides)).collect(),
            bounds,
        })
    }

    pub fn size(&self) -> f64 {
        self.bounds.diameter()
    }

    /// Whether the domain between this face and `other` may lie behind it.
    fn has_two_sides_for(&self, other: &Self) -> bool {
        self.is_screen || other.enclosing == Some(self.body)
    }

    /// Whether `other`, which is opposite, lies in front of it.
    pub fn has_in_front(&self, other: &Self) -> bool {
        (other.axes.origin - self.axes.origin).dot(&self.axes.z) > 0.0
    }

    /// The largest height of `other` over this face's plane, if all of it is on a side that the domain may be on.
    fn height_of(&self, other: &Self) -> Option<f64> {
        let points = other.rim.iter().flat_map(|segment| SAMPLES.map(|share| segment.at(share)));
        let heights = points.map(|point| (point - self.axes.origin).dot(&self.axes.z));
        let [low, high] =
            heights.fold([f64::MAX, f64::MIN], |[low, high], height| [low.min(height), high.max(height)]);
        (low > 0.0 || high < 0.0 && self.has_two_sides_for(other)).then_some(high.max(-low))
    }

    /// The width of the gap to `other`, if the two are of different bodies and face each other across a narrow one.
    fn gap_to(&self, other: &Self) -> Option<f64> {
        let [small, large] = if self.size() < other.size() { [self, other] } else { [other, self] };
        let gap =
            large.height_of(small).filter(|gap| NARROW * gap <= small.size() && self.body != other.body)?;
        let toward_large =
            large.axes.z * -(small.axes.origin - large.axes.origin).dot(&large.axes.z).signum();
        // A narrow face can be near the plane and yet stand upright on it.
        let alignment = small.axes.z.dot(&toward_large);
        (if small.has_two_sides_for(large) { alignment.abs() } else { alignment } > 1.0 - NARROW.powi(-2))
            .then_some(gap)
    }
}

/// For each of the `faces`, those that it faces across a narrow gap, with the width of that.
pub(super) fn opposites(faces: &[FlatFace]) -> Vec<Vec<(&FlatFace, f64)>> {
    let tree = RTree::bulk_load(faces.iter().collect());
    let of_face = |face: &FlatFace| {
        let near = tree.locate_in_envelope_intersecting(&(&face).envelope());
        let mut found: Vec<_> = near.filter_map(|&other| Some((other, face.gap_to(other)?))).collect();
        found.sort_by_key(|(other, _)| other.face);
        found
    };
    faces.iter().map(of_face).collect()
}

/// Points on every span of `patch`.
fn samples(patch: &Patch) -> Vec<Point> {
    let surface = patch.surface().inner();
    let [along_u, along_v] = [0, 1].map(|d| -> Vec<f64> {
        let (ends, domain) = (span_ends(surface.as_ref(), d), surface.domain()[d]);
        let middles = ends.windows(2).map(|span| between([span[0], span[1]], SAMPLES[2]));
        middles.chain(SAMPLES.map(|share| between(domain, share))).collect()
    });
    along_v.iter().flat_map(|&v| along_u.iter().map(move |&u| surface.position([u, v]))).collect()
}

/// The chosen `sides` of `patch`, span by span, with the patch on their left as seen from outside.
fn rim(patch: &Patch, sides: &[[bool; 2]; 2]) -> Vec<Segment> {
    let (surface, mut segments) = (patch.surface().inner(), Vec::new());
    for (direction, end) in [(1, 0), (0, 1), (1, 1), (0, 0)].into_iter().filter(|&(d, end)| sides[d][end]) {
        let spot = |t: f64| {
            let [u, v] = oriented(direction, surface.domain()[direction][end], t);
            Point::new(u, v, 0.0)
        };
        for span in span_ends(surface.as_ref(), 1 - direction).windows(2) {
            let Segment { curve, range } = Segment::line(spot(span[0]), spot(span[1]));
            let segment = Segment { curve: curve.mapped(Base::Patch(surface.clone())), range };
            // Anticlockwise in the parameter plane, u rises where v is least, and v rises where u is greatest.
            let is_forward = (direction != end) == (patch.orientation() > 0.0);
            segments.push(if is_forward { segment } else { segment.reversed() });
        }
    }
    segments
}
