//! The trimming curves of geomdl.

use std::sync::Arc;

use super::fields::{counted, read_basis, read_net, read_points};
use crate::io::formats::json::Entry;
use crate::io::text::quoted;
use crate::surface::Nurbs;
use crate::trimming::{Base, Curve, Loop, Role, Segment, SplineCurve, TrimmedFace};
use crate::{Error, Result};

/// The face that `trims` leave of `patch`. Each cuts away what it encloses, or keeps it if it is `reversed`.
pub(super) fn describe(name: String, patch: Nurbs, trims: &[Entry]) -> Result<TrimmedFace> {
    let loops = trims.iter().map(read_loop).collect::<Result<Vec<_>>>()?;
    Ok(TrimmedFace { loops, ..TrimmedFace::new(name, Base::Patch(Arc::new(patch))) })
}

fn read_loop(trim: &Entry) -> Result<Loop> {
    let is_container = trim.optional("type").is_some_and(|kind| kind.value == "container");
    let curves = if is_container { counted(trim)? } else { vec![trim.clone()] };
    let parameter = end_to_end(curves.iter().map(read_curve).collect::<Result<_>>()?);
    if !is_closed(&parameter) {
        return Err(trim.invalid("the trimming curve is not closed"));
    }
    let sense = trim.optional("reversed").or_else(|| curves[0].optional("reversed"));
    let reversed = match sense {
        Some(sense) => sense.value.as_bool().map_or_else(|| sense.integer().map(|flag| flag != 0), Ok)?,
        None => false,
    };
    Ok(Loop { parameter, role: if reversed { Role::Outer } else { Role::Hole }, ..Loop::default() })
}

fn read_curve(curve: &Entry) -> Result<Segment> {
    let located = |error: Error| error.at(&curve.path);
    match curve.optional("type").map_or(Ok("spline"), |kind| kind.text())? {
        "spline" => {
            let knots = read_basis(curve, "")?;
            let (mut points, weights) = read_net(&curve.get("control_points")?, knots.dimension())?;
            points.iter_mut().for_each(|point| point.z = 0.0);
            Segment::whole(SplineCurve::new(knots, points, weights).map_err(located)?.into())
        }
        "freeform" => {
            let mut points = read_points(&curve.get("points")?)?;
            points.iter_mut().for_each(|point| point.z = 0.0);
            points.dedup();
            Segment::whole(Curve::polyline(points).map_err(located)?)
        }
        kind => Err(Error::unsupported(&curve.path, format!("a trim of type {} is not read", quoted(kind)))),
    }
}

/// Turns round the curves that run against their loop.
fn end_to_end(mut segments: Vec<Segment>) -> Vec<Segment> {
    let distance = |segment: &Segment, share, other: &Segment| {
        let reach = |end| (segment.at(share) - other.at(end)).norm();
        reach(0.0).min(reach(1.0))
    };
    if segments.len() > 2
        && distance(&segments[0], 0.0, &segments[1]) < distance(&segments[0], 1.0, &segments[1])
    {
        segments[0] = segments[0].clone().reversed();
    }
    for i in 1..segments.len() {
        let end = segments[i - 1].at(1.0);
        if (segments[i].at(1.0) - end).norm() < (segments[i].at(0.0) - end).norm() {
            segments[i] = segments[i].clone().reversed();
        }
    }
    segments
}

/// Whether each curve ends near the start of the next, for the size of the loop.
fn is_closed(segments: &[Segment]) -> bool {
    let Some(first) = segments.first() else { return false };
    let samples = segments.iter().flat_map(|segment| [0.3, 0.6, 1.0].map(|share| segment.at(share)));
    let size = samples.map(|point| (point - first.at(0.0)).norm()).fold(0.0, f64::max);
    let next = segments.iter().skip(1).chain([first]);
    segments.iter().zip(next).all(|(this, next)| (this.at(1.0) - next.at(0.0)).norm() < 1e-2 * size)
}
