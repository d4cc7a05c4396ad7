//! The surfaces on which faces lie.

use std::sync::Arc;

use super::{Curve, Segment};
use crate::surface::Surface;
use crate::{Error, Point, Result, Vector};

/// An origin and three orthonormal axes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Frame {
    pub origin: Point,
    pub x: Vector,
    pub y: Vector,
    pub z: Vector,
}

impl Frame {
    /// The right-handed frame with z along `axis`, and x as near to `reference` as it can be.
    /// Without a reference, x is as near to the global x as it can be, as in STEP.
    pub fn new(origin: Point, axis: Vector, reference: Option<Vector>) -> Result<Self> {
        let usable = |vector: &Vector| vector.iter().all(|c| c.is_finite());
        let z = axis.try_normalize(0.0).filter(|z| usable(z) && usable(&origin.coords));
        let z = z.ok_or_else(|| Error::invalid("placement", "the axis is zero or a number is not finite"))?;
        let across = |vector: Vector| (vector - z * z.dot(&vector)).try_normalize(1e-9 * vector.norm());
        let x = reference.and_then(across).filter(usable).or_else(|| across(Vector::x()));
        let x = x.unwrap_or_else(Vector::y);
        Ok(Self { origin, x, y: z.cross(&x), z })
    }
}

/// A surface S(u, v), parametrised as in STEP, with angles in radians. Below, e(u) = x·cos u + y·sin u.
#[derive(Clone)]
pub(crate) enum Base {
    /// origin + u·x + v·y.
    Plane(Frame),
    /// origin + radius·e(u) + v·z.
    Cylinder { frame: Frame, radius: f64 },
    /// origin + (radius + v·tan half_angle)·e(u) + v·z.
    Cone { frame: Frame, radius: f64, half_angle: f64 },
    /// origin + radius·(cos v·e(u) + sin v·z).
    Sphere { frame: Frame, radius: f64 },
    /// origin + (major + minor·cos v)·e(u) + minor·sin v·z. The minor radius may be the larger.
    Torus { frame: Frame, major: f64, minor: f64 },
    /// profile(u) + v·direction.
    Extrusion { profile: Curve, direction: Vector },
    /// profile(v), turned by the angle u about the frame's z axis.
    Revolution { frame: Frame, profile: Curve },
    /// base + distance·(its unit normal).
    Offset { base: Arc<Base>, distance: f64 },
    /// A bounded surface, such as a NURBS patch.
    Patch(Arc<dyn Surface>),
    /// base(v, u): a revolution as IGES has it, with the angle second.
    Swapped(Arc<Base>),
}

impl std::fmt::Debug for Base {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Base").finish_non_exhaustive()
    }
}

impl Base {
    /// The image of a `segment` of the parameter plane.
    pub fn image(&self, segment: Segment) -> Segment {
        Segment { curve: Curve::OnSurface(Arc::new((self.clone(), segment.curve))), range: segment.range }
    }

    pub(super) fn along(&self, _path: [Vector; 4], _order: usize) -> [Vector; 4] {
        [Vector::zeros(); 4]
    }
}
