//! The surfaces on which faces lie.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;

use super::curves::{directed, period};
use super::entity::{Attribute, StepEntity};
use super::geometry::StepGeometry;
use super::placement::{frame, vector};
use super::splines;
use crate::Result;
use crate::io::cad::limits::deeper;
use crate::surface::Rectangle;
use crate::trimming::{Base, Segment};

const UNBOUNDED: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// A surface as the file defines it.
#[derive(Clone)]
pub(super) struct StepSurface {
    pub(super) base: Base,
    pub(super) range: Option<Rectangle>,
    /// Whether the file's normal is opposite to that of `base`.
    pub(super) flipped: bool,
    /// What a unit of each of the file's parameters is in those of `base`.
    pub(super) parameter_units: [f64; 2],
    periods: [Option<f64>; 2],
}

impl StepSurface {
    pub(super) fn new(base: Base) -> Self {
        Self { base, range: None, flipped: false, parameter_units: [1.0; 2], periods: [None; 2] }
    }

    /// Declares the parameter in `direction` an angle, in units of `radians`.
    fn angular(mut self, direction: usize, radians: f64) -> Self {
        self.parameter_units[direction] = radians;
        self.periods[direction] = Some(TAU);
        self
    }

    /// Limits the parameter in `direction`. A falling `range` turns the normal over.
    fn limited(mut self, direction: usize, [start, end]: [f64; 2]) -> Self {
        self.range.get_or_insert([UNBOUNDED; 2])[direction] = [start.min(end), start.max(end)];
        self.flipped ^= start > end;
        self
    }
}

impl StepGeometry {
    pub(super) fn surface(&mut self, reference: Attribute, depth: usize) -> Result<StepSurface> {
        if let Some(spline) = self.spline_surfaces.get(&reference.id()?) {
            return Ok(StepSurface::new(spline.clone()));
        }
        self.surface_of(&reference.entity()?, depth)
    }

    pub(super) fn surface_of(&mut self, entity: &StepEntity, depth: usize) -> Result<StepSurface> {
        let depth = deeper(depth, || entity.place())?;
        match entity.kind() {
            "SURFACE_OF_LINEAR_EXTRUSION" => {
                let profile = self.curve(entity.get(1), depth)?;
                let base =
                    Base::Extrusion { profile: profile.curve.clone(), direction: vector(entity.get(2))? };
                Ok(self.swept(base, 0, &profile))
            }
            "SURFACE_OF_REVOLUTION" => {
                let profile = self.curve(entity.get(1), depth)?;
                let base = Base::Revolution { frame: frame(entity.get(2))?, profile: profile.curve.clone() };
                Ok(self.swept(base, 1, &profile).angular(0, self.angle))
            }
            "OFFSET_SURFACE" => {
                let inner = self.surface(entity.get(1), depth)?;
                let distance = entity.get(2).real()? * if inner.flipped { -1.0 } else { 1.0 };
                Ok(StepSurface { base: Base::Offset { base: Arc::new(inner.base), distance }, ..inner })
            }
            "RECTANGULAR_TRIMMED_SURFACE" => self.rectangle(entity, depth),
            "CURVE_BOUNDED_SURFACE" => self.surface(entity.get(1), depth),
            _ if splines::is_spline(entity, "SURFACE") => {
                let spline = Base::Patch(Arc::new(splines::surface(entity)?));
                self.spline_surfaces.insert(entity.id, spline.clone());
                Ok(StepSurface::new(spline))
            }
            _ => self.elementary_surface(entity),
        }
    }

    /// A swept surface whose parameter in `direction` is that of `profile`.
    fn swept(&self, base: Base, direction: usize, profile: &Segment) -> StepSurface {
        let mut support = StepSurface::new(base);
        support.parameter_units[direction] = self.parameter_unit(&profile.curve);
        support.periods[direction] = period(&profile.curve);
        if profile.range == profile.curve.domain() {
            support
        } else {
            support.limited(direction, profile.range)
        }
    }

    fn rectangle(&mut self, entity: &StepEntity, depth: usize) -> Result<StepSurface> {
        let mut support = self.surface(entity.get(1), depth)?;
        for direction in 0..2 {
            let end = |index: usize| {
                Ok::<_, crate::Error>(
                    entity.get(2 + 2 * direction + index).real()? * support.parameter_units[direction],
                )
            };
            let ends = [end(0)?, end(1)?];
            if ends[0] == ends[1] {
                return Err(entity.invalid("its range of parameters is empty"));
            }
            let range = directed(ends, entity.get(6 + direction).flag()?, support.periods[direction]);
            support = support.limited(direction, range);
        }
        Ok(support)
    }

    fn elementary_surface(&self, entity: &StepEntity) -> Result<StepSurface> {
        let frame = || frame(entity.get(1));
        let radius = || entity.get(2).positive();
        let round = |base| StepSurface::new(base).angular(0, self.angle);
        Ok(match entity.kind() {
            "PLANE" => StepSurface::new(Base::Plane(frame()?)),
            "CYLINDRICAL_SURFACE" => round(Base::Cylinder { frame: frame()?, radius: radius()? }),
            "CONICAL_SURFACE" => {
                let half_angle = entity.get(3).real()? * self.angle;
                if half_angle.abs() >= FRAC_PI_2 {
                    let cause = format!(
                        "a half-angle of {half_angle} radians makes no cone: check the unit of angle"
                    );
                    return Err(entity.invalid(cause));
                }
                round(Base::Cone { frame: frame()?, radius: entity.get(2).real()?, half_angle })
            }
            "SPHERICAL_SURFACE" => {
                round(Base::Sphere { frame: frame()?, radius: radius()? }).angular(1, self.angle)
            }
            "TOROIDAL_SURFACE" | "DEGENERATE_TOROIDAL_SURFACE" => {
                let major = entity.get(2).real()?;
                let minor = entity.get(3).positive()?;
                let torus =
                    round(Base::Torus { frame: frame()?, major: major.abs(), minor }).angular(1, self.angle);
                // Some programs mark the inner sheet by a negative major radius.
                let stated = entity.get(4).optional().map(Attribute::flag).transpose()?;
                let outer = stated.or((major < 0.0).then_some(false)).filter(|_| major.abs() < minor);
                // The sheets meet on the axis. The inner one's normal is defined against S_u × S_v.
                let meeting = (-major.abs() / minor).acos();
                match outer {
                    Some(true) => torus.limited(1, [-meeting, meeting]),
                    Some(false) => torus.limited(1, [TAU - meeting, meeting]),
                    None => torus,
                }
            }
            _ => return Err(entity.unsupported("a surface")),
        })
    }
}
