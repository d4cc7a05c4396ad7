//! The lines of collocation points along which the residual is sampled.

use super::kronrod::Kronrod;
use crate::gauss::gauss;
use crate::space::{Region, TrialSpace};
use crate::surface::{Parameter, between, oriented};

/// A poll takes at least so many lines of the whole surface, and at least one in so many of each element.
const POLLED_LINES: usize = 28;
const MAX_STRIDE: usize = 4;

/// How many lines are sampled.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sampling {
    /// All. Across a gap, or below a probe, the whole error can lie on one.
    Census,
    /// One in a few, which then stands for them. That tells the sum where no line dominates, as on a conductor by
    /// itself or for smooth data seen from afar, and its uncertainty is added to the bound.
    Poll,
}

impl Sampling {
    /// One in how many lines of `space` is sampled.
    pub(super) fn stride(self, space: &TrialSpace) -> usize {
        let lines: usize = space.regions().iter().flat_map(Region::counts).sum();
        if self == Self::Poll { (lines / space.components() / POLLED_LINES).clamp(1, MAX_STRIDE) } else { 1 }
    }
}

/// The lines of one element that run in one direction.
#[derive(Clone, Copy)]
pub(super) struct Lines {
    /// The collocation points on each, and how many there are.
    pub points: usize,
    count: usize,
    /// The first that is sampled, and the step to the next.
    first: usize,
    pub stride: usize,
}

impl Lines {
    /// Those of the `element` with the number `index`, of which one in each `stride` is sampled.
    pub fn of(element: &Region, index: usize, stride: usize) -> [Self; 2] {
        // The components of a vector share their points.
        let (counts, index) = (element.counts(), index / element.components());
        [0, 1].map(|d| {
            // Neighbouring elements, and the two directions, take turns.
            let (turn, stride) = (index + d * (1 + index / stride), stride.min(counts[1 - d]));
            Self { points: counts[d], count: counts[1 - d], first: turn % stride, stride }
        })
    }

    pub fn sampled(self) -> impl ExactSizeIterator<Item = usize> {
        (self.first..self.count).step_by(self.stride)
    }

    /// The place among the sampled lines of one that is near `line`.
    pub fn nearest(self, line: usize) -> usize {
        line.saturating_sub(self.first) / self.stride
    }

    /// The Kronrod points of the sampled lines, if these run in direction `d` on `element`.
    pub fn parameters(self, element: &Region, d: usize) -> impl Iterator<Item = Parameter> + use<> {
        let (domain, across) = (element.domain(), &gauss(self.count).nodes);
        let place = move |d: usize, x: f64| between(domain[d], 0.5 + 0.5 * x);
        let of_line = move |line: usize| {
            Kronrod::get(self.points)
                .points
                .iter()
                .map(move |&x| oriented(d, place(d, x), place(1 - d, across[line])))
        };
        self.sampled().flat_map(of_line)
    }
}
