//! Boxes parallel to the axes.

use rstar::AABB;

use crate::{Point, Vector};

/// Lengths below this fraction of a box's diameter are not told from zero.
const EXACT: f64 = 1e-9;

/// A box parallel to the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BoundingBox {
    /// The corner with the smallest coordinates.
    pub min: Point,
    /// The corner with the largest coordinates.
    pub max: Point,
}

impl BoundingBox {
    /// The box that contains nothing.
    pub(crate) const EMPTY: Self = Self {
        min: Point::new(f64::INFINITY, f64::INFINITY, f64::INFINITY),
        max: Point::new(f64::NEG_INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY),
    };

    /// The box that holds every normal.
    pub(crate) const UNIT_VECTORS: Self =
        Self { min: Point::new(-1.0, -1.0, -1.0), max: Point::new(1.0, 1.0, 1.0) };

    /// The middle of the box.
    pub fn centre(&self) -> Point {
        nalgebra::center(&self.min, &self.max)
    }

    /// The length of the diagonal.
    pub fn diameter(&self) -> f64 {
        (self.max - self.min).norm()
    }

    /// How far `point` is from the box; 0 inside it.
    pub fn distance(&self, point: &Point) -> f64 {
        (point.sup(&self.min).inf(&self.max) - point).norm()
    }

    pub(crate) fn around(points: impl IntoIterator<Item = Point>) -> Self {
        Self::union(points.into_iter().map(|point| Self { min: point, max: point }))
    }

    /// A box around a smooth vector function on a rectangle, from a `grid` of samples. Between them it bulges by about a
    /// quarter of what it does across the rectangle.
    pub(crate) fn around_smooth(grid: &[[Vector; 3]; 3]) -> Self {
        let bulge = |[a, b, c]: [Vector; 3]| (b - 0.5 * (a + c)).abs();
        let lines = (0..3).flat_map(|k| [grid[k], grid.map(|line| line[k])]);
        let margin = lines.map(bulge).fold(Vector::zeros(), |largest, bulge| largest.sup(&bulge));
        Self::around(grid.as_flattened().iter().map(|&vector| vector.into())).padded(margin)
    }

    pub(crate) fn union(boxes: impl IntoIterator<Item = Self>) -> Self {
        boxes.into_iter().fold(Self::EMPTY, |a, b| Self { min: a.min.inf(&b.min), max: a.max.sup(&b.max) })
    }

    pub(crate) fn padded(&self, margin: Vector) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    pub(crate) fn contains(&self, other: &Self) -> bool {
        self.min <= other.min && other.max <= self.max
    }

    /// Whether the two come within `margin` of each other along every axis.
    #[cfg(feature = "cad")]
    pub(crate) fn meets(&self, other: &Self, margin: f64) -> bool {
        let wide = self.padded(Vector::repeat(margin));
        wide.min <= other.max && other.min <= wide.max
    }

    /// The length to which the coordinates of a point in the box can be computed.
    pub(crate) fn rounding(&self) -> f64 {
        4.0 * f64::EPSILON * self.min.coords.amax().max(self.max.coords.amax())
    }

    /// The distance within which a point is on a surface of this extent, as far as the numbers can tell.
    pub(crate) fn tolerance(&self) -> f64 {
        EXACT * self.diameter() + 4.0 * self.rounding()
    }

    pub(crate) fn envelope(&self) -> AABB<[f64; 3]> {
        AABB::from_corners(self.min.into(), self.max.into())
    }
}
