//! Boxes with axes of their own, which fit a slender piece of surface in any position.

use nalgebra::Matrix3;

use crate::boundary::input::bounding_box::BoundingBox;
use crate::{Point, Vector};

/// A box is slender if it is this many times as long as it is wide and high.
const SLENDER: f64 = 2.0;
/// The share of a slender box's length that is its tip.
const TIP: f64 = 1.0 / 16.0;

/// A box in any position.
#[derive(Clone, Copy, Debug)]
pub struct OrientedBox {
    /// The rows are orthonormal.
    axes: Matrix3<f64>,
    centre: Point,
    half_widths: Vector,
}

impl OrientedBox {
    /// The box around `points` whose first axis is `along`, and whose second is in one plane with that and `across`.
    pub fn around(points: &[Point; 9], along: Vector, across: Vector) -> Self {
        let first = along.try_normalize(0.0).unwrap_or_else(Vector::x);
        let any_normal = || first.cross(&Vector::ith(first.iamin(), 1.0)).normalize();
        // The second product mends the first, which is mostly rounding if the two directions are parallel.
        let second = first.cross(&across).cross(&first).try_normalize(0.0).unwrap_or_else(any_normal);
        let axes = Matrix3::from_columns(&[first, second, first.cross(&second)]).transpose();
        let extent = BoundingBox::around(points.map(|point| (axes * (point - points[0])).into()));
        Self::from_extent(axes, points[0], extent)
    }

    /// The box that has the `extent` in the coordinates along `axes` from `origin`.
    fn from_extent(axes: Matrix3<f64>, origin: Point, extent: BoundingBox) -> Self {
        let centre = origin + axes.transpose() * extent.centre().coords;
        Self { axes, centre, half_widths: (extent.max - extent.min) * 0.5 }
    }

    /// This box in the coordinates of `other`.
    fn extent_in(&self, other: &Self) -> BoundingBox {
        let centre = other.components(&(self.centre - other.centre));
        let half_widths = (other.axes * self.axes.transpose()).abs() * self.half_widths;
        BoundingBox::around([centre.into()]).padded(half_widths)
    }

    /// `vector` along the box's axes.
    pub fn components(&self, vector: &Vector) -> Vector {
        self.axes * vector
    }

    /// The box, wider on both sides by the `margin` along each of its axes.
    pub fn padded(self, margin: Vector) -> Self {
        Self { half_widths: self.half_widths + margin, ..self }
    }

    /// The box with the same axes as this one around both `boxes`.
    pub fn enclosing(&self, boxes: [&Self; 2]) -> Self {
        Self::from_extent(self.axes, self.centre, BoundingBox::union(boxes.map(|part| part.extent_in(self))))
    }

    /// A measure of size that grows with each width.
    pub fn girth(&self) -> f64 {
        self.half_widths.sum()
    }

    /// How far `point` is from the box; 0 inside it.
    pub fn distance(&self, point: &Point) -> f64 {
        (self.components(&(point - self.centre)).abs() - self.half_widths).sup(&Vector::zeros()).norm()
    }

    /// False if the plane of one of their faces parts the boxes.
    pub fn may_meet(&self, other: &Self) -> bool {
        let reaches = |a: &Self, b: &Self| {
            let extent = a.extent_in(b);
            extent.min.coords <= b.half_widths && -b.half_widths <= extent.max.coords
        };
        reaches(self, other) && reaches(other, self)
    }

    /// The box without its tip, if it is slender and has `point` there.
    pub fn without_tip_at(mut self, point: &Point) -> Self {
        let along = self.components(&(point - self.centre)).x;
        let cut = TIP * self.half_widths.x;
        if self.half_widths.x > SLENDER * self.half_widths.yz().max()
            && along.abs() > self.half_widths.x - cut
        {
            self.centre -= self.axes.row(0).transpose() * cut.copysign(along);
            self.half_widths.x -= cut;
        }
        self
    }
}
