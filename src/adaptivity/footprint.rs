//! Where an element lies in space, and how large it is.

use crate::Point;
use crate::boundary::BoundingBox;
use crate::space::Region;
use crate::surface::{Rectangle, between};

/// The samples in each direction.
const COUNT: usize = 5;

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

    /// No point of the rectangle is farther than this from a sample.
    fn slack(&self) -> f64 {
        0.5 * self.steps[0].hypot(self.steps[1])
    }

    pub fn centre(&self) -> Point {
        self.grid[COUNT / 2][COUNT / 2]
    }

    pub fn bounds(&self) -> BoundingBox {
        BoundingBox::around(self.grid.as_flattened().iter().copied())
    }

    /// All of the rectangle lies within this of its centre.
    pub fn radius(&self) -> f64 {
        self.samples().iter().map(|sample| (sample - self.centre()).norm()).fold(0.0, f64::max) + self.slack()
    }

    /// The rectangle's distance from some things, given the `distance` of any point from them. It is too small, unless
    /// the rectangle bulges toward them.
    pub fn distance(&self, distance: impl Fn(&Point) -> f64) -> f64 {
        let nearest = self.grid.as_flattened().iter().map(distance).fold(f64::INFINITY, f64::min);
        (nearest.powi(2) - self.slack().powi(2)).max(0.0).sqrt()
    }
}
