//! The six motions of a rigid body.

use crate::space::SurfacePoint;
use crate::{Point, Vector};

/// Three translations along the axes, and then three rotations about them.
pub(crate) const MOTIONS: usize = 6;

/// The centre of a body's rotations, and a length by which they are divided. Each motion is then about 1 at its largest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub centre: Point,
    pub radius: f64,
}

impl Frame {
    /// The component that `point` names of one `motion`.
    pub fn velocity(&self, motion: usize, point: &SurfacePoint) -> f64 {
        match motion.checked_sub(3) {
            None => f64::from(motion == point.component),
            Some(axis) => {
                Vector::ith(axis, 1.0).cross(&(point.position - self.centre))[point.component] / self.radius
            }
        }
    }

    /// All of them, numbered as those of the `body`-th body.
    pub fn velocities(&self, body: usize, point: &SurfacePoint) -> Vec<(usize, f64)> {
        (0..MOTIONS).map(|motion| (MOTIONS * body + motion, self.velocity(motion, point))).collect()
    }

    /// How many times one `motion` makes that at unit speed.
    pub fn scale(&self, motion: usize) -> f64 {
        if motion < 3 { 1.0 } else { self.radius }
    }
}
