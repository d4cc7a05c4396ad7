//! Where an element lies in space, and how large it is.

use crate::Point;
use crate::boundary::BoundingBox;
use crate::space::Region;
use crate::surface::{Rectangle, Surface, between};

/// The samples in each direction.
const COUNT: usize = 5;
/// The search for a point's foot ends with steps of this share of its distance, or after so many.
const LAST_STEP: f64 = 0.5;
const MAX_STEPS: usize = 80;

/// A coarse grid on a rectangle of a patch.
pub(super) struct Footprint {
    grid: [[Point; COUNT]; COUNT],
    /// Of its longest parameter lines.
    pub lengths: [f64; 2],
    /// The most that the normal turns along one, in radians.
    pub turns: [f64; 2],
    /// The widest gaps between its samples.
    steps: [f64; 2],
    /// The mean weight w of [`Region::sample`], times the area of the rectangle.
    pub weight: f64,
}

impl Footprint {
    pub fn new(region: &Region, [u, v]: Rectangle) -> Self {
        let at = |interval, index: usize| between(interval, index as f64 / (COUNT - 1) as f64);
        let samples: [[_; COUNT]; COUNT] =
            std::array::from_fn(|j| std::array::from_fn(|i| region.sample([at(u, i), at(v, j)])));
        let (mut lengths, mut turns, mut steps) = ([0.0f64; 2], [0.0f64; 2], [0.0f64; 2]);
        for (line, d) in (0..COUNT).flat_map(|line| [(line, 0), (line, 1)]) {
            let point = |k: usize| if d == 0 { samples[line][k].0 } else { samples[k][line].0 };
            let gaps = (1..COUNT).map(|k| (point(k).position - point(k - 1).position).norm());
            lengths[d] = lengths[d].max(gaps.clone().sum());
            steps[d] = gaps.fold(steps[d], f64::max);
            // The normals on a rectangle's border may be those of a pole.
            turns[d] = turns[d].max(2.0 * point(1).normal.angle(&point(COUNT - 2).normal));
        }
        let mean = samples.as_flattened().iter().map(|sample| sample.1).sum::<f64>() / (COUNT * COUNT) as f64;
        let grid = samples.map(|line| line.map(|sample| sample.0.position));
        Self { grid, lengths, turns, steps, weight: mean * (u[1] - u[0]) * (v[1] - v[0]) }
    }

    /// That of all of an `element`.
    pub fn of(element: &Region) -> Self {
        Self::new(element, element.domain())
    }

    pub fn samples(&self) -> &[Point] {
        self.grid.as_flattened()
    }

    pub fn size(&self) -> f64 {
        self.lengths[0].max(self.lengths[1])
    }

    /// Its size, or less if it is curled up, as a disc about a pole is.
    pub fn breadth(&self) -> f64 {
        self.size().min(self.bounds().diameter())
    }

    /// In each direction, the number of equal parts of its parameters of which none is longer than `length`.
    pub fn parts(&self, length: f64) -> [usize; 2] {
        self.steps.map(|step| ((COUNT - 1) as f64 * step / length).ceil() as usize)
    }

    pub fn centre(&self) -> Point {
        self.grid[COUNT / 2][COUNT / 2]
    }

    pub fn bounds(&self) -> BoundingBox {
        BoundingBox::around(self.grid.as_flattened().iter().copied())
    }

    /// All of the rectangle lies within this of its centre.
    pub fn radius(&self) -> f64 {
        self.samples().iter().map(|sample| (sample - self.centre()).norm()).fold(0.0, f64::max)
            + slack(self.steps)
    }

    /// The rectangle's distance from some things, given the `distance` of any point from them. It is too small, unless
    /// the rectangle bulges toward them.
    pub fn distance(&self, distance: impl Fn(&Point) -> f64) -> f64 {
        let nearest = self.grid.as_flattened().iter().map(distance).fold(f64::INFINITY, f64::min);
        beyond(nearest, self.steps)
    }

    /// The same for one `point` and the `element` whose footprint this is. A compass search makes it sharp, even beside
    /// a slender one.
    pub fn distance_from(&self, element: &Region, point: &Point) -> f64 {
        let distance = |position: &Point| (position - point).norm();
        let samples = self.samples().iter().copied().enumerate();
        let (first, mut foot) =
            samples.min_by(|a, b| distance(&a.1).total_cmp(&distance(&b.1))).unwrap_or_default();
        let (mut strides, mut steps) = ([1.0 / (COUNT - 1) as f64; 2], self.steps);
        let mut at = [first % COUNT, first / COUNT].map(|index| index as f64 * strides[0]);
        // Across a slender element the nearest sample can be several short steps off, which shows only once the foot has moved.
        let mut may_gain = [false; 2];
        for _ in 0..MAX_STEPS {
            let longer = usize::from(steps[1] > steps[0]);
            let coarse = (steps[longer] > LAST_STEP * distance(&foot)).then_some(longer);
            let Some(d) = coarse.or(may_gain.iter().position(|&may| may)) else { break };
            let trials = [-strides[d], strides[d]].map(|stride| {
                let mut next = at;
                next[d] = (at[d] + stride).clamp(0.0, 1.0);
                (next, element.surface().position([0, 1].map(|d| between(element.domain()[d], next[d]))))
            });
            steps[d] = trials.iter().map(|trial| (trial.1 - foot).norm()).fold(0.0, f64::max);
            match trials.into_iter().find(|trial| distance(&trial.1) < distance(&foot)) {
                Some(better) => ((at, foot), may_gain) = (better, [true; 2]),
                None => (strides[d], may_gain[d]) = (0.5 * strides[d], false),
            }
        }
        beyond(distance(&foot), steps)
    }
}

/// No point of a grid with these `steps` is farther than this from a node.
fn slack(steps: [f64; 2]) -> f64 {
    0.5 * steps[0].hypot(steps[1])
}

/// The least distance of a point from a flat grid with these `steps`, given that from its `nearest` node.
fn beyond(nearest: f64, steps: [f64; 2]) -> f64 {
    (nearest.powi(2) - slack(steps).powi(2)).max(0.0).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::boundary::{Boundary, shapes};

    #[test]
    fn the_distance_from_a_slender_curved_element_is_sharp() {
        let boundary = Boundary::new(shapes::torus(3.0, 1.0).unwrap()).unwrap();
        let patch = Region::whole(&boundary, 0).unwrap();
        let [u, v] = patch.domain();
        let rectangle = [[u[0], between(u, 0.25)], [between(v, 0.1), between(v, 0.1001)]];
        let element = patch.polynomial(rectangle, [2, 2]).unwrap();
        for (share, height) in [(0.13, 1e-2), (0.6, 1e-4), (0.97, 1e-7), (0.4, 0.3)] {
            let foot = element.sample(rectangle.map(|interval| between(interval, share))).0;
            let found =
                Footprint::of(&element).distance_from(&element, &(foot.position + foot.normal * height));
            assert!((0.9..1.05).contains(&(found / height)), "{found:e} for {height:e}");
        }
    }
}
