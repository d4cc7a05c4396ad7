//! The surfaces on which faces lie.

use std::{borrow::Cow, sync::Arc};

use super::chain_rule::{compose, offset};
use super::curve::{Curve, CurveMap, Segment};
use crate::surface::{Derivatives, Parameter, Surface, span_ends};
use crate::{Error, Point, Result, Vector};

/// An origin and three orthonormal axes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axes {
    pub origin: Point,
    pub x: Vector,
    pub y: Vector,
    pub z: Vector,
}

impl Axes {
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
    Plane(Axes),
    /// origin + radius·e(u) + v·z.
    Cylinder { frame: Axes, radius: f64 },
    /// origin + (radius + v·tan half_angle)·e(u) + v·z.
    Cone { frame: Axes, radius: f64, half_angle: f64 },
    /// origin + radius·(cos v·e(u) + sin v·z).
    Sphere { frame: Axes, radius: f64 },
    /// origin + (major + minor·cos v)·e(u) + minor·sin v·z. The minor radius may be the larger.
    Torus { frame: Axes, major: f64, minor: f64 },
    /// profile(u) + v·direction.
    Extrusion { profile: Curve, direction: Vector },
    /// profile(v), turned by the angle u about the frame's z axis.
    Revolution { frame: Axes, profile: Curve },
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

impl CurveMap for Base {
    fn along(&self, path: [Vector; 4], order: usize) -> [Vector; 4] {
        let inner = Derivatives::from_fn(order, |i, j| if j == 0 { path[i] } else { Vector::zeros() });
        let composed = compose(&self.derivatives([path[0].x, path[0].y], order), &inner, order);
        [0, 1, 2, 3].map(|k| composed[(k, 0)])
    }
}

impl Base {
    /// The image of a `segment` of the parameter plane.
    pub fn image(&self, segment: Segment) -> Segment {
        Segment { curve: segment.curve.mapped(self.clone()), range: segment.range }
    }

    /// The axis and the profile, if the surface is one of revolution with the angle first.
    pub(super) fn meridian(&self) -> Option<(&Axes, Cow<'_, Curve>)> {
        let line = |frame: &Axes, radius: f64, slope: f64| Curve::Line {
            origin: frame.origin + frame.x * radius,
            direction: frame.z + frame.x * slope,
        };
        let circle = |frame: &Axes, major: f64, minor: f64| Curve::Ellipse {
            centre: frame.origin + frame.x * major,
            x: frame.x * minor,
            y: frame.z * minor,
        };
        let (frame, profile) = match self {
            Self::Cylinder { frame, radius } => (frame, line(frame, *radius, 0.0)),
            Self::Cone { frame, radius, half_angle } => (frame, line(frame, *radius, half_angle.tan())),
            Self::Sphere { frame, radius } => (frame, circle(frame, 0.0, *radius)),
            Self::Torus { frame, major, minor } => (frame, circle(frame, *major, *minor)),
            Self::Revolution { frame, profile } => return Some((frame, Cow::Borrowed(profile))),
            _ => return None,
        };
        Some((frame, Cow::Owned(profile)))
    }

    /// S itself.
    pub(super) fn position(&self, at: Parameter) -> Point {
        self.derivatives(at, 0).position()
    }

    /// S and its partial derivatives up to `order`.
    pub(super) fn derivatives(&self, [u, v]: Parameter, order: usize) -> Derivatives {
        let extruded = |profile: [Vector; 4], direction: Vector| {
            Derivatives::from_fn(order, |i, j| match (i, j) {
                (0, 0) => profile[0] + direction * v,
                (0, 1) => direction,
                (_, 0) => profile[i],
                _ => Vector::zeros(),
            })
        };
        match self {
            Self::Plane(Axes { origin, x, y, .. }) => {
                extruded([origin.coords + x * u, *x, Vector::zeros(), Vector::zeros()], *y)
            }
            Self::Extrusion { profile, direction } => extruded(profile.derivatives(u, order), *direction),
            Self::Offset { base, distance } => {
                let surface = |at, order| base.derivatives(at, order);
                offset(&surface, &|| base.middle(), *distance, [u, v], order)
            }
            Self::Patch(surface) => surface.derivatives([u, v], order),
            Self::Swapped(base) => {
                let inner = base.derivatives([v, u], order);
                Derivatives::from_fn(order, |i, j| inner[(j, i)])
            }
            _ => self.meridian().map_or_else(Derivatives::default, |(frame, profile)| {
                revolved(frame, profile.derivatives(v, order), u, order)
            }),
        }
    }

    /// The middle of the domain; 0 for a parameter that has no bounds.
    fn middle(&self) -> Parameter {
        [0, 1].map(|direction| {
            let ends = self.span_ends(direction);
            ends.first().zip(ends.last()).map_or(0.0, |(start, end)| 0.5 * (start + end))
        })
    }

    /// The rising parameters at which S is not analytic in `direction`, with the ends of a spline's domain.
    pub(super) fn span_ends(&self, direction: usize) -> Vec<f64> {
        match (self, direction) {
            (Self::Extrusion { profile, .. }, 0) | (Self::Revolution { profile, .. }, 1) => {
                profile.span_ends()
            }
            (Self::Offset { base, .. }, _) => base.span_ends(direction),
            (Self::Patch(surface), _) => span_ends(surface, direction),
            (Self::Swapped(base), _) => base.span_ends(1 - direction),
            _ => Vec::new(),
        }
    }
}

/// The derivatives of a surface of revolution, from those of its `profile`.
fn revolved(frame: &Axes, mut profile: [Vector; 4], angle: f64, order: usize) -> Derivatives {
    let (sin, cos) = angle.sin_cos();
    let turns = [(cos, sin), (-sin, cos), (-cos, -sin), (sin, -cos)];
    profile[0] -= frame.origin.coords;
    let mut all = Derivatives::from_fn(order, |i, j| {
        let axial = frame.z * frame.z.dot(&profile[j]);
        let turned = (profile[j] - axial) * turns[i].0 + frame.z.cross(&profile[j]) * turns[i].1;
        if i == 0 { turned + axial } else { turned }
    });
    all[(0, 0)] += frame.origin.coords;
    all
}
