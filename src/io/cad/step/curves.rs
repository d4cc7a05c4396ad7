//! Curves, with the limits and the sense that trimming gives them.

use std::f64::consts::TAU;

use super::entity::{Attribute, StepEntity};
use super::geometry::StepGeometry;
use super::placement::{frame, point, vector};
use super::splines;
use crate::io::cad::assembly::stretch;
use crate::io::cad::limits::deeper;
use crate::trimming::{Axes, Curve, Segment};
use crate::{Point, Result};

/// One end of a trimmed curve.
enum Trim {
    Point(Point),
    Parameter(f64),
}

impl StepGeometry {
    /// The curve over its whole range, which is infinite for a line and falls for a reversed curve.
    pub(super) fn curve(&mut self, reference: Attribute, depth: usize) -> Result<Segment> {
        self.curve_uses.spend(1)?;
        let curve = if let Some(spline) = self.spline_curves.get(&reference.id()?) {
            spline.clone()
        } else {
            let entity = reference.entity()?;
            let depth = deeper(depth, || entity.place())?;
            match entity.kind() {
                "TRIMMED_CURVE" => return self.trimmed_curve(&entity, depth),
                "PCURVE" | "BOUNDED_PCURVE" => return self.lifted_curve(&entity, depth),
                "COMPOSITE_CURVE"
                | "COMPOSITE_CURVE_ON_SURFACE"
                | "BOUNDARY_CURVE"
                | "OUTER_BOUNDARY_CURVE" => Curve::chain(self.composite_curve(&entity, depth)?),
                _ if ["SURFACE_CURVE", "SEAM_CURVE", "INTERSECTION_CURVE"]
                    .iter()
                    .any(|name| entity.mentions(name)) =>
                {
                    return self.curve(entity.declared("SURFACE_CURVE", 1, 0), depth);
                }
                _ if splines::is_spline(&entity, "CURVE") => {
                    let spline = Curve::from(splines::curve(&entity)?);
                    self.spline_curves.insert(entity.id, spline.clone());
                    spline
                }
                _ => elementary(&entity)?,
            }
        };
        Ok(Segment { range: curve.domain(), curve })
    }

    fn trimmed_curve(&mut self, entity: &StepEntity, depth: usize) -> Result<Segment> {
        let Segment { curve, range } = self.curve(entity.get(1), depth)?;
        let forward = entity.get(4).flag()? == (range[0] < range[1]);
        let unit = self.parameter_unit(&curve);
        let ends = [trim(entity, 2)?, trim(entity, 3)?];
        if let [Trim::Parameter(start), Trim::Parameter(end)] = ends {
            let range = directed([start * unit, end * unit], forward, period(&curve));
            return Ok(Segment { curve, range });
        }
        let [start, end] = ends.map(|end| match end {
            Trim::Point(point) => point,
            Trim::Parameter(t) => curve.position(t * unit),
        });
        Ok(Segment::between(curve, start, end, forward))
    }

    /// What a unit of the file's parameter is in ours: the parameter of an ellipse is an angle.
    pub(super) fn parameter_unit(&self, curve: &Curve) -> f64 {
        if matches!(curve, Curve::Ellipse { .. }) { self.angle } else { 1.0 }
    }

    /// The segments of a composite curve, of which there is at least one.
    pub(super) fn composite_curve(&mut self, entity: &StepEntity, depth: usize) -> Result<Vec<Segment>> {
        let segments = entity.get(1).each(|reference| {
            let piece = reference.entity()?;
            let segment = self.curve(piece.get(2), depth)?;
            if !segment.range.iter().all(|t| t.is_finite()) {
                return Err(piece.invalid("its curve is unbounded"));
            }
            Ok(if piece.get(1).flag()? { segment } else { segment.reversed() })
        })?;
        if segments.is_empty() { Err(entity.invalid("it has no segments")) } else { Ok(segments) }
    }

    /// The image in space of a curve of a parameter plane.
    fn lifted_curve(&mut self, entity: &StepEntity, depth: usize) -> Result<Segment> {
        let support = self.surface(entity.get(1), depth)?;
        let definition = entity.get(2).entity()?;
        let first =
            definition.get(1).list()?.next().ok_or_else(|| definition.invalid("it holds no curve"))?;
        let [u, v] = support.parameter_units;
        Ok(support.base.image(self.curve(first, depth)?.placed(&stretch([u, v, 1.0]))))
    }
}

fn elementary(entity: &StepEntity) -> Result<Curve> {
    let length = |index| entity.get(index).positive();
    Ok(match entity.kind() {
        "LINE" => Curve::Line { origin: point(entity.get(1))?, direction: vector(entity.get(2))? },
        "POLYLINE" => entity.check(Curve::polyline(entity.get(1).each(point)?))?,
        kind @ ("CIRCLE" | "ELLIPSE" | "HYPERBOLA" | "PARABOLA") => {
            let Axes { origin: centre, x, y, .. } = frame(entity.get(1))?;
            match kind {
                "CIRCLE" => Curve::Ellipse { centre, x: x * length(2)?, y: y * length(2)? },
                "ELLIPSE" => Curve::Ellipse { centre, x: x * length(2)?, y: y * length(3)? },
                "HYPERBOLA" => Curve::Hyperbola { centre, x: x * length(2)?, y: y * length(3)? },
                _ => {
                    let focus = entity.get(2).real()?;
                    Curve::Parabola { vertex: centre, x: x * focus, y: y * (2.0 * focus) }
                }
            }
        }
        _ => return Err(entity.unsupported("a curve")),
    })
}

/// An end may be given as a point, a parameter or both. The point is safer, since it has no unit of angle.
fn trim(entity: &StepEntity, index: usize) -> Result<Trim> {
    if let Some(reference) = entity.get(index).list()?.find(|given| given.id().is_ok()) {
        return point(reference).map(Trim::Point);
    }
    let first = entity.get(index).list()?.next().ok_or_else(|| entity.invalid("an end is not given"))?;
    first.real().map(Trim::Parameter)
}

/// The period of a closed curve.
pub(super) fn period(curve: &Curve) -> Option<f64> {
    let [start, end] = curve.domain();
    if matches!(curve, Curve::Ellipse { .. }) { Some(TAU) } else { curve.is_closed().then_some(end - start) }
}

/// The range from `start` to `end` that rises if `forward` and else falls, going round a `period` if it must.
pub(super) fn directed([start, end]: [f64; 2], forward: bool, period: Option<f64>) -> [f64; 2] {
    let Some(period) = period else { return [start, end] };
    let sense = if forward { 1.0 } else { -1.0 };
    let margin = 1e-7 * period;
    [start, start + sense * (margin + (sense * (end - start) - margin).rem_euclid(period))]
}
