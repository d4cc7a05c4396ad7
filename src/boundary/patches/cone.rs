//! Bounds on the directions that tangents take.

use std::f64::consts::PI;

use crate::Vector;

/// Cones count as apart from this angle on, in radians, as samples do not show the most extreme tangents.
const CLEARANCE: f64 = 0.1;
/// A tangent this much shorter than the longest is that of a pole, and its direction is noise.
const VANISHING: f64 = 1e-4;

/// The directions within an angle of an axis.
#[derive(Clone, Copy, Debug)]
pub struct Cone {
    /// A unit vector.
    axis: Vector,
    angle: f64,
}

impl Cone {
    const EVERYTHING: Self = Self { axis: Vector::new(1.0, 0.0, 0.0), angle: PI };

    /// A cone around the `vectors`.
    pub fn around(vectors: &[Vector]) -> Self {
        let Some(axis) = vectors.iter().sum::<Vector>().try_normalize(0.0) else { return Self::EVERYTHING };
        let longest = vectors.iter().map(Vector::norm).fold(0.0, f64::max);
        let directions = vectors.iter().filter_map(|vector| vector.try_normalize(VANISHING * longest));
        let cosine = directions.map(|direction| direction.dot(&axis)).fold(1.0, f64::min);
        Self { axis, angle: cosine.max(-1.0).acos() }
    }

    /// The narrowest cone around both.
    pub fn union(self, other: Self) -> Self {
        let between = self.axis.angle(&other.axis);
        let [narrow, wide] = if self.angle < other.angle { [self, other] } else { [other, self] };
        if between + narrow.angle <= wide.angle {
            return wide;
        }
        let angle = 0.5 * (between + narrow.angle + wide.angle);
        let turn = angle - wide.angle;
        let axis = wide.axis * (between - turn).sin() + narrow.axis * turn.sin();
        axis.try_normalize(0.0).filter(|_| angle < PI).map_or(Self::EVERYTHING, |axis| Self { axis, angle })
    }

    /// Whether no direction of this cone is parallel to one of the `other`, in either sense.
    pub fn is_apart_from(&self, other: &Self) -> bool {
        self.axis.dot(&other.axis).abs().min(1.0).acos() > self.angle + other.angle + CLEARANCE
    }
}
