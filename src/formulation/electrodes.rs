//! The right-hand sides of a capacitance problem.
//!
//! Each conductor is at potential 1 in turn, with the others at 0. In an applied field there is one more right-hand side,
//! with all at 0. In a fluid the conductors are rigid bodies instead, and each has six right-hand sides: its motions.

use super::motions::{Frame, MOTIONS};
use crate::boundary::ground::GroundPlane;
use crate::boundary::{Boundary, Role};
use crate::scalar::from_complex;
use crate::space::SurfacePoint;
use crate::{Complex64, Error, Point, Result, Scalar, Vector};

/// A field is normal to the ground plane if no more than this share of it lies along that.
const NORMAL: f64 = 1e-12;
/// Beside a permittivity so many times the least, a conductor's charges are sums that cancel by a digit or more.
const HIGH_CONTRAST: f64 = 20.0;

/// A uniform field E, whose potential is `level` − E·(x − `centre`).
#[derive(Clone, Copy, Debug)]
pub(crate) struct AppliedField {
    pub field: Vector,
    /// The model's, or the point of the ground plane beneath that.
    pub centre: Point,
    pub level: f64,
    /// The model lies within it of the centre.
    radius: f64,
}

impl AppliedField {
    pub fn new(field: Vector, boundary: &Boundary, ground: Option<GroundPlane>) -> Result<Self> {
        if !field.norm().is_normal() {
            return Err(Error::invalid("the applied field", "it must be finite and not zero"));
        }
        let bounds = boundary.bounding_box();
        let mut centre = bounds.centre();
        if let Some(plane) = ground {
            if field.cross(&Vector::ith(plane.axis, 1.0)).norm() > NORMAL * field.norm() {
                return Err(Error::invalid(
                    "the applied field",
                    "it must be perpendicular to the ground plane",
                ));
            }
            centre[plane.axis] = plane.level;
        }
        let level = if ground.is_some() { 0.0 } else { -field.dot(&centre.coords) };
        Ok(Self { field, centre, level, radius: 0.5 * bounds.diameter() + (centre - bounds.centre()).norm() })
    }

    pub fn potential(&self, point: &Point) -> f64 {
        self.level - self.field.dot(&(point - self.centre))
    }

    /// Its right-hand side counts so many times. That has a field which makes at most 1 across the model.
    pub fn amplitude(&self) -> f64 {
        self.field.norm() * self.radius
    }

    /// The field of its right-hand side.
    pub fn unit(&self) -> Vector {
        self.field / self.amplitude()
    }
}

#[derive(Clone, Default)]
pub(crate) struct Electrodes {
    /// Or the motions of all rigid bodies.
    pub conductors: usize,
    pub field: Option<AppliedField>,
    /// For each conductor, the highest permittivity beside it over the model's least, if that is high; else 1.
    contrasts: Vec<f64>,
    /// Of each rigid body.
    pub frames: Vec<Frame>,
}

impl Electrodes {
    pub fn new(boundary: &Boundary, field: Option<AppliedField>) -> Self {
        let (conductors, [least, _]) = (boundary.conductors().len(), permittivities(boundary));
        let mut contrasts = vec![1.0f64; conductors];
        for (index, patch) in boundary.patches().iter().enumerate() {
            let Role::Conductor(row) = boundary.kinship(index).role else { continue };
            let beside =
                patch.chambers().into_iter().filter_map(|side| boundary.chambers()[side].permittivity);
            let high =
                beside.map(|permittivity| permittivity.norm() / least).filter(|&ratio| ratio > HIGH_CONTRAST);
            contrasts[row] = high.fold(contrasts[row], f64::max);
        }
        Self { conductors, field, contrasts, frames: Vec::new() }
    }

    /// The motions of the rigid bodies with these `frames`.
    pub fn rigid(frames: Vec<Frame>) -> Self {
        let conductors = MOTIONS * frames.len();
        Self { conductors, field: None, contrasts: vec![1.0; conductors], frames }
    }

    pub fn are_rigid(&self) -> bool {
        !self.frames.is_empty()
    }

    /// The motions of the rigid body at `point`, with their numbers.
    pub fn motions_at(&self, boundary: &Boundary, point: &SurfacePoint) -> Vec<(usize, f64)> {
        let Role::Conductor(body) = boundary.kinship(point.location.patch).role else { return Vec::new() };
        self.frames[body].velocities(body, point)
    }

    /// Whether a high permittivity lies beside `conductor`.
    pub fn has_high_contrast(&self, conductor: usize) -> bool {
        self.contrasts[conductor] > 1.0
    }

    /// The share of the computed entry (i, j) in its mean with (j, i). A stray field in a high permittivity makes a
    /// large charge, so the row of a conductor there counts for less.
    pub fn share(&self, i: usize, j: usize) -> f64 {
        self.contrasts[j] / (self.contrasts[i] + self.contrasts[j])
    }

    pub fn columns(&self) -> usize {
        self.conductors + usize::from(self.field.is_some())
    }

    /// What the layer must give at `point` for one right-hand side: its potential on metal, and on an interface what
    /// the applied field asks of its flux, times the `resistance`.
    pub fn datum<T: Scalar>(
        &self,
        boundary: &Boundary,
        point: &SurfacePoint,
        column: usize,
        resistance: impl Fn() -> f64,
    ) -> T {
        let patch = point.location.patch;
        match (boundary.kinship(patch).role, self.field.filter(|_| column == self.conductors)) {
            (role, _) if self.are_rigid() => {
                let (body, motion) = (column / MOTIONS, column % MOTIONS);
                if role == Role::Conductor(body) {
                    self.frames[body].velocity(motion, point).into()
                } else {
                    T::zero()
                }
            }
            (role, None) => f64::from(role == Role::Conductor(column)).into(),
            (Role::Dielectric, Some(field)) => {
                from_complex(contrast(boundary, patch) * resistance() * field.unit().dot(&point.normal))
            }
            (_, Some(field)) => field.unit().dot(&(point.position - field.centre)).into(),
        }
    }
}

/// The least and the largest size of a permittivity.
pub(super) fn permittivities(boundary: &Boundary) -> [f64; 2] {
    let sizes = boundary.chambers().iter().filter_map(|chamber| Some(chamber.permittivity?.norm()));
    sizes.fold([f64::INFINITY, 0.0], |[least, most], size| [least.min(size), most.max(size)])
}

/// λ = (ε₋ − ε₊)/(ε₋ + ε₊) on an interface, and 0 on metal.
pub(super) fn contrast(boundary: &Boundary, patch: usize) -> Complex64 {
    match boundary.patches()[patch].chambers().map(|chamber| boundary.chambers()[chamber].permittivity) {
        [Some(behind), Some(in_front)] if !boundary.kinship(patch).is_metal() => {
            (behind - in_front) / (behind + in_front)
        }
        _ => Complex64::ZERO,
    }
}
