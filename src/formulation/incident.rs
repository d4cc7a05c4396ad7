//! The wave that meets the bodies.

use std::f64::consts::PI;

use crate::kernel::GroundPlane;
use crate::scalar::exp_m1;
use crate::{Complex64, Point, Vector};

/// A wave grazes a surface if the cosine of its angle with the normal is below this, which is the rounding of a normal.
const GRAZING: f64 = 1e-13;

/// Where an incident wave comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Origin {
    /// exp(κ d·x), for this direction d.
    Direction(Vector),
    /// exp(κr)/4πr, about this point.
    Source(Point),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Incident {
    /// κ = ik.
    pub rate: Complex64,
    pub origin: Origin,
    /// It is sound-soft, and its reflection is part of the wave.
    pub ground: Option<GroundPlane>,
}

impl Incident {
    /// The wave at `point`, and its derivative `along` a vector.
    pub fn at(&self, point: &Point, along: &Vector) -> [Complex64; 2] {
        let direct = self.in_free_space(point, along);
        let Some(plane) = self.ground else { return direct };
        let reflected = self.in_free_space(&plane.mirror(point), &plane.mirror_vector(along));
        [direct[0] - reflected[0], direct[1] - reflected[1]]
    }

    fn in_free_space(&self, point: &Point, along: &Vector) -> [Complex64; 2] {
        match self.origin {
            Origin::Direction(direction) => {
                let value = (self.rate * direction.dot(&point.coords)).exp();
                [value, value * self.rate * cosine(direction, along)]
            }
            Origin::Source(source) => {
                let (offset, r) = (point - source, (point - source).norm());
                let value = (self.rate * r).exp() / (4.0 * PI * r);
                [value, value * (self.rate * r - 1.0) * cosine(offset / r, along) / r]
            }
        }
    }

    /// The derivative along `normal` in free space, less that of a static field which is close to a long wave around
    /// `centre`. That has no flux through a closed surface, and would only cost digits.
    pub fn net_slope(&self, point: &Point, normal: &Vector, centre: &Point) -> Complex64 {
        match self.origin {
            Origin::Direction(direction) => {
                self.in_free_space(centre, normal)[1] * exp_m1(self.rate * direction.dot(&(point - centre)))
            }
            Origin::Source(source) => {
                let (offset, r) = (point - source, (point - source).norm());
                let phase = self.rate * r;
                (phase * phase.exp() - exp_m1(phase)) * offset.dot(normal) / (4.0 * PI * r.powi(3))
            }
        }
    }

    pub fn source(&self) -> Option<Point> {
        if let Origin::Source(source) = self.origin { Some(source) } else { None }
    }
}

/// Between two unit vectors. Rounding is dropped, since no refinement could follow a datum that is nothing else.
fn cosine(direction: Vector, normal: &Vector) -> f64 {
    Some(direction.dot(normal)).filter(|cosine| cosine.abs() > GRAZING).unwrap_or(0.0)
}
