//! A piece on which the surface, before its change of variable, is not far from a parallelogram.
//!
//! A target has one nearest point on it, and one on each of its parameter lines.

use super::focus::Interval;
use crate::Vector;
use crate::cubature::gauss::cell::Cell;
use crate::cubature::gauss::demands::Demands;
use crate::cubature::gauss::extent::{Extent, TIE};
use crate::cubature::gauss::mapping::Mapping;
use crate::surface::{Rectangle, between, oriented};

/// The most that a tangent or their cross product may differ from that in the middle, as a share of it.
const MAX_VARIATION: f64 = 0.8;
/// Where they are compared, as shares of the piece: at both ends of the middle line in u, of that in v, and at the corners.
const SAMPLES: [[f64; 2]; 8] =
    [[0.0, 0.5], [1.0, 0.5], [0.5, 0.0], [0.5, 1.0], [0.0, 0.0], [1.0, 1.0], [0.0, 1.0], [1.0, 0.0]];
/// The nearest point is sought to this share of its distance, in at most so many steps.
pub(super) const PRECISION: f64 = 0.2;
pub(super) const MAX_STEPS: usize = 8;
/// The same for a side, whose singularity is weaker.
const SIDE_PRECISION: f64 = 0.5;

pub(in crate::cubature::gauss) struct Plain<'a> {
    pub mapping: &'a Mapping,
    pub(super) intervals: [Interval<'a>; 2],
    pub extent: &'a Extent,
    pub demands: &'a Demands,
    /// How far it is from a parallelogram.
    pub variation: f64,
    /// Of a position.
    pub rounding: f64,
    middle: Tangent,
}

/// The tangent plane at a point.
#[derive(Clone, Copy)]
pub(super) struct Tangent {
    /// In the surrogate's coordinates.
    pub at: [f64; 2],
    pub position: Vector,
    pub along: [Vector; 2],
}

impl<'a> Plain<'a> {
    /// `piece` of `cell` if it is plain, and else the direction in which it varies most.
    pub fn new(
        cell: &'a Cell,
        piece: Rectangle,
        extent: &'a Extent,
        demands: &'a Demands,
    ) -> Result<Self, usize> {
        let mapping = &cell.mapping;
        let intervals = [0, 1].map(|d| Interval::new(&mapping.axes[d], piece[d]));
        let tangent =
            |shares: [f64; 2]| Tangent::new(mapping, [0, 1].map(|d| between(intervals[d].image, shares[d])));
        let vectors = |Tangent { along: [u, v], .. }| [u, v, u.cross(&v)];
        let middle = tangent([0.5; 2]);
        let change = |shares| {
            let pairs = vectors(tangent(shares)).into_iter().zip(vectors(middle));
            // A vector that vanishes in the middle gives NaN, which `min` passes over.
            pairs
                .map(|(own, usual)| ((own - usual).norm_squared() / usual.norm_squared()).min(f64::MAX))
                .fold(0.0, f64::max)
        };
        let changes = SAMPLES.map(change);
        let variation = changes.into_iter().fold(0.0, f64::max).sqrt();
        if variation > MAX_VARIATION {
            return Err(usize::from(changes[2] + changes[3] > TIE * (changes[0] + changes[1])));
        }
        Ok(Self {
            mapping,
            intervals,
            extent,
            demands,
            variation,
            rounding: f64::EPSILON * cell.extent.size(),
            middle,
        })
    }

    /// The tangent plane near the point that is nearest to `target`, by the method of Gauss and Newton.
    pub(super) fn nearest(&self, target: &Vector) -> Option<Tangent> {
        let mut tangent = self.middle;
        for _ in 0..MAX_STEPS {
            let next = Tangent::new(self.mapping, self.nearest_on(&tangent, target));
            let error = self.misfit(&tangent, next.at);
            tangent = next;
            if error <= PRECISION * (target - next.position).norm() {
                return Some(tangent);
            }
        }
        None
    }

    /// The foot and the height of `target` over the side `end` that runs in direction `d`, from a `tangent` plane near it.
    pub(super) fn over_side(&self, target: &Vector, mut tangent: Tangent, d: usize, end: usize) -> [f64; 2] {
        let (interval, across) = (&self.intervals[d], self.intervals[1 - d].image[end]);
        let mut found = tangent.foot_on_line(target, d, across);
        for _ in 0..MAX_STEPS {
            let at = oriented(d, interval.hold(found[0]), across);
            let distance = found[1].max((found[0] - at[d]).abs()) * tangent.along[d].norm();
            if self.misfit(&tangent, at) <= SIDE_PRECISION * distance {
                break;
            }
            tangent = Tangent::new(self.mapping, at);
            found = tangent.foot_on_line(target, d, across);
        }
        found
    }

    /// How far the point `at` may lie from where the `tangent` plane has it.
    fn misfit(&self, tangent: &Tangent, at: [f64; 2]) -> f64 {
        let steps = [0, 1].map(|d| (at[d] - tangent.at[d]).abs());
        let share = (steps[0] / self.intervals[0].width()).max(steps[1] / self.intervals[1].width());
        self.variation * share * (steps[0] * tangent.along[0].norm() + steps[1] * tangent.along[1].norm())
    }

    /// The point of the piece that would be nearest to `target` if the piece were its `tangent` plane.
    fn nearest_on(&self, tangent: &Tangent, target: &Vector) -> [f64; 2] {
        let free = [0, 1].map(|d| tangent.foot_on_plane(target, d)[0]);
        if (0..2).all(|d| self.intervals[d].hold(free[d]) == free[d]) {
            return free;
        }
        let mut best = (f64::INFINITY, tangent.at);
        for (d, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let mut at = [self.intervals[1 - d].image[end]; 2];
            at[d] = self.intervals[d].hold(tangent.foot_on_line(target, d, at[1 - d])[0]);
            let distance = (target - tangent.point(at)).norm_squared();
            if distance < best.0 {
                best = (distance, at);
            }
        }
        best.1
    }
}

impl Tangent {
    pub fn new(mapping: &Mapping, at: [f64; 2]) -> Self {
        let [position, along_u, along_v] = mapping.surrogate.frame(at);
        Self { at, position, along: [along_u, along_v] }
    }

    fn point(&self, at: [f64; 2]) -> Vector {
        self.position + self.along[0] * (at[0] - self.at[0]) + self.along[1] * (at[1] - self.at[1])
    }

    /// The foot and the height of `target` over the line in direction `d` that has the other coordinate `across`.
    fn foot_on_line(&self, target: &Vector, d: usize, across: f64) -> [f64; 2] {
        let offset = target - self.position - self.along[1 - d] * (across - self.at[1 - d]);
        let [foot, height] = over_line(&offset, &self.along[d]);
        [self.at[d] + foot, height]
    }

    /// The same as it is seen along the lines of the other direction, which makes the plane a line.
    pub fn foot_on_plane(&self, target: &Vector, d: usize) -> [f64; 2] {
        let sight = &self.along[1 - d];
        let [foot, height] = over_line(&(target - self.position).cross(sight), &self.along[d].cross(sight));
        [self.at[d] + foot, height]
    }
}

/// The parts of `offset` along a `line` and across it, in lengths of that.
fn over_line(offset: &Vector, line: &Vector) -> [f64; 2] {
    let inverse = line.norm_squared().recip();
    [offset.dot(line) * inverse, offset.cross(line).norm() * inverse]
}
