//! Where a kernel's singularity lies along one direction of a piece, in the cell's coordinate.
//!
//! On a line, the distance from a target vanishes at two complex points s ± ih of the surrogate's coordinate. The
//! change of variable takes them to several each. Beside an edge it is a power, so the nearest of those lies close to
//! the real point whose image is as far from the edge as s + ih is.

use crate::cubature::gauss::demands::rough_logarithms;
use crate::cubature::gauss::mapping::Axis;
use crate::simd::{Lanes, Pack, dispatch, exp};

/// The centre is sought to this share of the spread, in at most so many steps. Three are enough but for rounding.
const PRECISION: f64 = 0.1;
const MAX_STEPS: usize = 6;
/// Distances below this are the rounding of the coordinates, which run from −1 to 1.
const ROUNDING: f64 = 4e-16;

/// The point of an interval that a singularity is next to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Focus {
    pub centre: f64,
    /// The singularity's distance from it, but no more than the interval's length.
    pub spread: f64,
}

/// One direction of a piece.
#[derive(Clone, Copy)]
pub(super) struct Interval<'a> {
    pub axis: &'a Axis,
    /// In the cell's coordinate, and in the surrogate's.
    pub ends: [f64; 2],
    pub image: [f64; 2],
    /// The image of its middle.
    middle: f64,
}

impl<'a> Interval<'a> {
    pub fn new(axis: &'a Axis, ends: [f64; 2]) -> Self {
        let image = |x: f64| axis.warp(x)[0];
        Self { axis, ends, image: ends.map(image), middle: image(0.5 * (ends[0] + ends[1])) }
    }

    #[inline(always)]
    pub fn length(&self) -> f64 {
        self.ends[1] - self.ends[0]
    }

    /// The length of its image.
    #[inline(always)]
    pub fn width(&self) -> f64 {
        self.image[1] - self.image[0]
    }

    /// The nearest surrogate's coordinate within it.
    #[inline(always)]
    pub fn hold(&self, s: f64) -> f64 {
        s.max(self.image[0]).min(self.image[1])
    }

    /// The foci of singularities at each foot ± i·height, in the surrogate's coordinate.
    pub fn foci<const COUNT: usize>(&self, singularities: [[f64; 2]; COUNT]) -> [Focus; COUNT] {
        #[inline(always)]
        fn find<L: Lanes>(zero: L, interval: &Interval, [feet, heights]: [Pack; 2]) -> [Pack; 2] {
            let [centres, spreads] = interval.foci_in_lanes(zero.load(&feet), zero.load(&heights));
            [centres.pack(), spreads.pack()]
        }
        let packs =
            [0, 1].map(|part| Pack(std::array::from_fn(|lane| singularities[lane.min(COUNT - 1)][part])));
        let [centres, spreads] = dispatch!(find(self, packs));
        std::array::from_fn(|lane| Focus { centre: centres.0[lane], spread: spreads.0[lane] })
    }

    /// The same for eight: their centres, and their spreads.
    #[inline(always)]
    pub fn foci_in_lanes<L: Lanes>(&self, feet: L, heights: L) -> [L; 2] {
        let length = feet.splat(self.length());
        let (Some(first), Some(second)) = (self.axis.edges.first(), self.axis.edges.last()) else {
            let (images, slowness) = (clamp(feet, self.image), self.length() / self.width());
            let centres =
                (images - feet.splat(self.image[0])).mul_add(feet.splat(slowness), feet.splat(self.ends[0]));
            // A foot beyond the end must give that end exactly, which leaves no side there.
            let centres = centres + feet.is_at_least(feet.splat(self.image[1])) * length;
            return [clamp(centres, self.ends), distance(feet - images, heights).scale(slowness).min(length)];
        };
        let is_second = (feet + feet).is_at_least(feet.splat(first.image + second.image));
        let edge = NearestEdge {
            at: choose(is_second, [first.at, second.at]),
            image: choose(is_second, [first.image, second.image]),
            inward: choose(is_second, [first.inward, second.inward]),
            root: choose(is_second, [first.exponent.recip(), second.exponent.recip()]),
        };
        let image = clamp(edge.inward.mul_add(distance(feet - edge.image, heights), edge.image), self.image);
        let [centres, spreads] = self.inverse(&edge, image, distance(feet - image, heights));
        [centres, spreads.min(length)]
    }

    /// The point with this `image`, and what a `distance` there comes to. It is Halley's iteration for a power of the
    /// depth from the `edge`, with the exponent that the change of variable has on the spot.
    #[inline(always)]
    fn inverse<L: Lanes>(&self, edge: &NearestEdge<L>, image: L, distance: L) -> [L; 2] {
        let (wanted, middle) = (edge.depth_of(image), image.splat(0.5 * (self.ends[0] + self.ends[1])));
        let ratio =
            exp(rough_logarithms(wanted * edge.depth_of(image.splat(self.middle)).reciprocal()) * edge.root);
        let mut centre = clamp((edge.inward * ratio).mul_add((middle - edge.at).abs(), edge.at), self.ends);
        let mut slope = image.splat(0.0);
        for _ in 0..MAX_STEPS {
            let mut found = image.splat(0.0);
            slope = found;
            for &power in self.axis.to_surrogate.iter().rev() {
                (found, slope) = (found.mul_add(centre, image.splat(power)), slope.mul_add(centre, found));
            }
            let (depth, found) = ((centre - edge.at).abs(), edge.depth_of(found));
            let (rise, miss) = (
                (depth * slope * found.reciprocal()).max(image.splat(1.0)) * (found + wanted),
                wanted - found,
            );
            centre = clamp(
                (edge.inward * depth).mul_add((rise + miss) * (rise - miss).reciprocal(), edge.at),
                self.ends,
            );
            if (miss.abs() - distance.scale(PRECISION)).largest() <= 0.0 {
                break;
            }
        }
        [centre, distance * slope.max(image.splat(ROUNDING)).reciprocal()]
    }
}

/// An [`Edge`](crate::cubature::gauss::mapping::Edge) for each lane, with the inverse of its exponent.
struct NearestEdge<L> {
    at: L,
    image: L,
    inward: L,
    root: L,
}

impl<L: Lanes> NearestEdge<L> {
    #[inline(always)]
    fn depth_of(&self, image: L) -> L {
        (image - self.image).abs().max(image.splat(ROUNDING))
    }
}

/// Exactly the first of two `values` where `which` is 0, and the second where it is 1.
#[inline(always)]
fn choose<L: Lanes>(which: L, values: [f64; 2]) -> L {
    which.scale(values[1]) + (which.splat(1.0) - which).scale(values[0])
}

#[inline(always)]
pub(super) fn clamp<L: Lanes>(x: L, [low, high]: [f64; 2]) -> L {
    x.max(x.splat(low)).min(x.splat(high))
}

#[inline(always)]
fn distance<L: Lanes>(along: L, across: L) -> L {
    let square = along.mul_add(along, across * across);
    (square * square.inverse_sqrt()).max(along.splat(ROUNDING))
}
