//! Surfaces, each in its own frame.

use std::collections::HashMap;
use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use nalgebra::{Affine3, Translation3};

use super::curves::IgesCurves;
use super::entity::IgesEntity;
use super::ruled::Ruled;
use super::splines;
use super::syntax::DirectoryEntry;
use crate::io::cad::assembly::stretch;
use crate::io::cad::limits::deeper;
use crate::surface::{Rectangle, Surface};
use crate::trimming::{Axes, Base, Segment};
use crate::{Error, Point, Result, Vector};

const DEGREE: f64 = PI / 180.0;

/// Whether entities of this type are surfaces.
pub(super) fn is_surface(kind: i64) -> bool {
    matches!(kind, 108 | 114 | 118 | 120 | 122 | 128 | 140 | 190 | 192 | 194 | 196 | 198)
}

/// A surface as the file defines it.
#[derive(Clone)]
pub(super) struct IgesSurface {
    pub(super) base: Base,
    pub(super) range: Option<Rectangle>,
    /// The map from the frame of `base` to that of the entity that refers to it.
    pub(super) map: Affine3<f64>,
    /// The map from the file's parameters to those of `base`.
    pub(super) parameters: Affine3<f64>,
}

impl IgesSurface {
    fn new(base: Base, range: Option<Rectangle>) -> Self {
        Self { base, range, map: Affine3::identity(), parameters: Affine3::identity() }
    }

    fn patch(surface: impl Surface) -> Self {
        let range = surface.domain();
        Self::new(Base::Patch(Arc::new(surface)), Some(range))
    }
}

/// Reads surfaces and the curves below them. Splines are large and often shared, so each is read once.
#[derive(Default)]
pub(super) struct IgesSurfaces {
    pub(super) curves: IgesCurves,
    splines: HashMap<usize, IgesSurface>,
}

impl IgesSurfaces {
    /// The surface to which parameter `index` of `owner` points.
    pub(super) fn surface_at(
        &mut self,
        owner: &IgesEntity,
        index: usize,
        depth: usize,
    ) -> Result<IgesSurface> {
        match self.splines.get(&owner.whole(index)?) {
            Some(known) => Ok(known.clone()),
            None => self.surface(&owner.child(index)?, depth),
        }
    }

    pub(super) fn surface(&mut self, entity: &IgesEntity, depth: usize) -> Result<IgesSurface> {
        let depth = deeper(depth, || entity.place())?;
        let mut support = match entity.entry.kind {
            108 => plane(entity)?,
            114 => IgesSurface::patch(splines::cubic_surface(entity)?),
            118 => self.ruled(entity, depth)?,
            120 => self.revolution(entity, depth)?,
            122 => self.extrusion(entity, depth)?,
            128 => {
                let (spline, range) = splines::rational_surface(entity)?;
                IgesSurface { range: Some(range), ..IgesSurface::patch(spline) }
            }
            140 => self.offset(entity, depth)?,
            190 | 192 | 194 | 196 | 198 => analytic(entity)?,
            _ => return Err(entity.unsupported("a surface")),
        };
        support.map = entity.matrix()? * support.map;
        if matches!(entity.entry.kind, 114 | 128) {
            self.splines.insert(entity.entry.pointer, support.clone());
        }
        Ok(support)
    }

    fn ruled(&mut self, entity: &IgesEntity, depth: usize) -> Result<IgesSurface> {
        let first = self.curves.curve(entity, 1, depth)?;
        let second = self.curves.curve(entity, 2, depth)?;
        let ruled = Ruled {
            rails: [first, if entity.flag(3, "the direction", 1)? == 1 { second.reversed() } else { second }],
        };
        if entity.entry.form == 0 && !ruled.joins_equal_lengths() {
            return Err(entity
                .unsupported("a surface between rails whose parameters do not follow their lengths alike"));
        }
        Ok(IgesSurface::patch(ruled))
    }

    /// The first parameter is the profile's and the second the angle.
    fn revolution(&mut self, entity: &IgesEntity, depth: usize) -> Result<IgesSurface> {
        if entity.kind_of(1)? != 110 {
            return Err(entity.invalid("its axis must be a line (110)"));
        }
        let axis = entity.child(1)?;
        let placement = axis.matrix()?;
        let ends = [placement * axis.point(1)?, placement * axis.point(4)?];
        let profile = self.curves.curve(entity, 2, depth)?;
        let frame = entity.check(Axes::new(ends[0], ends[1] - ends[0], None))?;
        let start = entity.real(3)?;
        let end = entity.real(4)?;
        // A whole turn is often written with few digits.
        let sweep = if end < start { end - start + TAU } else { end - start };
        let sweep = if (sweep - TAU).abs() < 1e-4 { TAU } else { sweep };
        if !(sweep > 0.0 && sweep <= TAU) {
            return Err(entity.invalid(format!("{start} to {end} radians is no part of a turn")));
        }
        let range = [swept_range(&profile, entity.entry_at(2)?), [start, start + sweep]];
        Ok(IgesSurface::new(
            Base::Swapped(Arc::new(Base::Revolution { frame, profile: profile.curve })),
            Some(range),
        ))
    }

    /// Both parameters run from 0 to 1.
    fn extrusion(&mut self, entity: &IgesEntity, depth: usize) -> Result<IgesSurface> {
        let profile = self.curves.curve(entity, 1, depth)?;
        let direction = entity.point(2)? - profile.at(0.0);
        let [start, end] = profile.range;
        if direction == Vector::zeros() {
            return Err(entity.invalid("it has no length"));
        }
        let range = Some([swept_range(&profile, entity.entry_at(1)?), [0.0, 1.0]]);
        let parameters = Translation3::new(start, 0.0, 0.0) * stretch([end - start, 1.0, 1.0]);
        Ok(IgesSurface {
            parameters,
            ..IgesSurface::new(Base::Extrusion { profile: profile.curve, direction }, range)
        })
    }

    /// The offset is towards the side that a vector shows, in the middle of a bounded surface and at
    /// the parameters (0, 0) of any other.
    fn offset(&mut self, entity: &IgesEntity, depth: usize) -> Result<IgesSurface> {
        let inner = self.surface_at(entity, 5, depth)?;
        let [u, v] = inner.range.map_or([0.0; 2], |range| range.map(|[start, end]| 0.5 * (start + end)));
        let middle = Point::new(u, v, 0.0);
        let tangent = |step: Vector| {
            inner.base.image(Segment::line(middle, middle + step)).curve.derivatives(0.0, 1)[1]
        };
        let normal: Vector = inner.map * tangent(Vector::x()).cross(&tangent(Vector::y())).normalize();
        let side = normal.dot(&entity.point(1)?.coords);
        if side == 0.0 || !side.is_finite() {
            return Err(entity.invalid("its indicator shows neither side of the surface"));
        }
        let distance = entity.real(4)? * side.signum() / normal.norm();
        Ok(IgesSurface { base: Base::Offset { base: Arc::new(inner.base), distance }, ..inner })
    }
}

/// The rising range of a `profile`. By the form in its `entry`, a line may run on past one or both of its points.
fn swept_range(Segment { range: [start, end], .. }: &Segment, entry: &DirectoryEntry) -> [f64; 2] {
    match (entry.kind, entry.form) {
        (110, 1) => [*start, f64::INFINITY],
        (110, 2) => [f64::NEG_INFINITY, f64::INFINITY],
        _ => [start.min(*end), start.max(*end)],
    }
}

/// Entity 108: A·x + B·y + C·z = D.
fn plane(entity: &IgesEntity) -> Result<IgesSurface> {
    let normal = entity.point(1)?.coords;
    let origin = Point::from(normal * (entity.real(4)? / normal.norm_squared()));
    Ok(IgesSurface::new(Base::Plane(entity.check(Axes::new(origin, normal, None))?), None))
}

/// Entities 190 to 198, whose angles are in degrees.
fn analytic(entity: &IgesEntity) -> Result<IgesSurface> {
    let centre = entity.child_of(1, 116)?;
    let origin = centre.matrix()? * centre.point(1)?;
    let direction = |index| -> Result<Option<Vector>> {
        let Some(_) = entity.optional_child(index)? else { return Ok(None) };
        let direction = entity.child_of(index, 123)?;
        Ok(Some(direction.matrix()? * direction.point(1)?.coords))
    };
    // Only form 1 has a reference direction, and only then has a sphere an axis.
    let parametrised = entity.entry.form == 1;
    let frame = |axis, reference| {
        let axis =
            if parametrised || entity.entry.kind != 196 { direction(axis)? } else { Some(Vector::z()) };
        let axis = axis.ok_or_else(|| Error::invalid(entity.place(), "it has no axis"))?;
        entity.check(Axes::new(origin, axis, if parametrised { direction(reference)? } else { None }))
    };
    let (base, [u, v]) = match entity.entry.kind {
        190 => (Base::Plane(frame(2, 3)?), [1.0, 1.0]),
        192 => (Base::Cylinder { frame: frame(2, 4)?, radius: entity.positive(3)? }, [DEGREE, 1.0]),
        194 if entity.real(4)?.abs() >= 90.0 => {
            return Err(entity.invalid("its half-angle must be below 90°"));
        }
        194 => {
            let radius = entity.real(3)?;
            let half_angle = entity.real(4)? * DEGREE;
            (Base::Cone { frame: frame(2, 5)?, radius, half_angle }, [DEGREE, 1.0])
        }
        196 => (Base::Sphere { frame: frame(3, 4)?, radius: entity.positive(2)? }, [DEGREE; 2]),
        _ => (
            Base::Torus { frame: frame(2, 5)?, major: entity.positive(3)?, minor: entity.positive(4)? },
            [DEGREE; 2],
        ),
    };
    Ok(IgesSurface { parameters: stretch([u, v, 1.0]), ..IgesSurface::new(base, None) })
}
