//! Where a kernel's singularity lies along one direction of a piece, in the cell's coordinate.
//!
//! On a line, the distance from a target vanishes at two complex points s ± ih of the surrogate's coordinate. The
//! change of variable takes them to several each. Beside an edge it is a power, so the nearest of those lies close to
//! the real point whose image is as far from the edge as s + ih is.

use crate::cubature::gauss::demands::{rough_exp, rough_ln};
use crate::cubature::gauss::mapping::{Axis, Edge};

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

    /// The focus of a singularity at `foot` ± i·`height`, in the surrogate's coordinate.
    #[inline(always)]
    pub fn focus(&self, foot: f64, height: f64) -> Focus {
        let distance = |from: f64| ((foot - from) * (foot - from) + height * height).sqrt().max(ROUNDING);
        let edge = match self.axis.edges[..] {
            [first, second] if foot + foot > first.image + second.image => second,
            [first, ..] => first,
            [] => {
                return Focus {
                    centre: self.hold(foot),
                    spread: distance(self.hold(foot)).min(self.length()),
                };
            }
        };
        let image = self.hold(edge.image + edge.inward * distance(edge.image));
        let focus = self.inverse(&edge, image, distance(image));
        Focus { spread: focus.spread.min(self.length()), ..focus }
    }

    /// The point with this `image`, and what a `distance` there comes to. It is Halley's iteration for a power of the
    /// depth from the `edge`, with the exponent that the change of variable has on the spot.
    #[inline(always)]
    fn inverse(&self, edge: &Edge, image: f64, distance: f64) -> Focus {
        let depth_of = |image: f64| (image - edge.image).abs().max(ROUNDING);
        let place = |depth: f64| (edge.at + edge.inward * depth).max(self.ends[0]).min(self.ends[1]);
        let (wanted, middle) = (depth_of(image), 0.5 * (self.ends[0] + self.ends[1]));
        let ratio = rough_exp(rough_ln(wanted / depth_of(self.middle)) / edge.exponent);
        let mut focus = Focus { centre: place((middle - edge.at).abs() * ratio), spread: 0.0 };
        for _ in 0..MAX_STEPS {
            let [found, slope] = self.axis.warp(focus.centre);
            let (depth, found) = ((focus.centre - edge.at).abs(), depth_of(found));
            let (rise, miss) = ((depth * slope / found).max(1.0) * (found + wanted), wanted - found);
            focus = Focus {
                centre: place(depth * (rise + miss) / (rise - miss)),
                spread: distance / slope.max(ROUNDING),
            };
            if miss.abs() <= PRECISION * distance {
                break;
            }
        }
        focus
    }
}
