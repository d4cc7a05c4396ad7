//! A cheap model of Laplace's single layer: the energy between smeared charges.

use nalgebra::Matrix3;

use crate::{Point, Vector};

/// The softening distance of a thin strip, over its width, and what is added for a square.
/// ∫∫ ln|s − t| over a strip gives e^(−3/2) = 0.22, and the energy of a square 0.34.
const STRIP_CORE: f64 = 0.22;
const SQUARE_CORE: f64 = 0.08;

/// A unit charge spread over a piece of surface, known by its first two moments.
#[derive(Clone, Copy, Debug)]
pub(super) struct Blob {
    pub centre: Point,
    pub area: f64,
    /// Twelve times the covariance: Σ side·sideᵀ for a parallelogram.
    spread: Matrix3<f64>,
}

impl Blob {
    /// The parallelogram with these `sides`.
    pub fn new(centre: Point, sides: [Vector; 2]) -> Self {
        let area = sides[0].cross(&sides[1]).norm().max(f64::MIN_POSITIVE);
        Self { centre, area, spread: sides.iter().map(|side| side * side.transpose()).sum() }
    }

    /// Both together, at one density.
    pub fn merged(&self, other: &Self) -> Self {
        let area = self.area + other.area;
        let (a, b, apart) = (self.area / area, other.area / area, other.centre - self.centre);
        let spread = self.spread * a + other.spread * b + apart * apart.transpose() * (12.0 * a * b);
        Self { centre: self.centre + apart * b, area, spread }
    }
}

/// A blob as a charged segment with a soft core. Cells along an edge are thousands of times as long as wide,
/// and a point charge says nothing of those.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rod {
    centre: Point,
    axis: Vector,
    length: f64,
    core_squared: f64,
}

impl From<&Blob> for Rod {
    fn from(blob: &Blob) -> Self {
        let total = blob.spread.trace().max(f64::MIN_POSITIVE);
        // Power iteration by squaring. It is slow only for round blobs, whose axis does not matter.
        let power = (0..4).fold(blob.spread / total, |power, _| power * power);
        let axis = power.column(power.diagonal().imax()).try_normalize(0.0).unwrap_or(Vector::x());
        let long = axis.dot(&(blob.spread * axis)).max(total / 3.0);
        let short = (total - long).max((blob.area / long.sqrt()).powi(2)).clamp(1e-30 * long, long);
        let core = STRIP_CORE + SQUARE_CORE * (short / long).sqrt();
        let length = (long - short).max(0.01 * long).sqrt();
        Self { centre: blob.centre, axis, length, core_squared: core * core * short }
    }
}

impl Rod {
    /// The mean of 1/r between two rods: the potential of the longer at the centre of the shorter.
    pub fn energy(&self, other: &Self) -> f64 {
        let Self { axis, length, .. } = if self.length >= other.length { self } else { other };
        let apart = other.centre - self.centre;
        let along = apart.dot(axis).abs();
        let across = apart.cross(axis).norm_squared() + 0.5 * (self.core_squared + other.core_squared);
        // ∫ ds/√(s² + across) = ln(s + √(s² + across)), written without cancellation for s < 0.
        let primitive = |s: f64| s.abs() + (s * s + across).sqrt();
        let (near, far) = (along - 0.5 * length, primitive(along + 0.5 * length));
        let ratio = if near >= 0.0 { far / primitive(near) } else { far * primitive(near) / across };
        ratio.ln() / length
    }
}
