//! The trimming curves of geomdl.

use std::sync::Arc;

use nalgebra::{Affine3, Matrix4};

use super::fields::{check_keys, counted, read_basis, read_net, read_points};
use crate::boundary::Face;
use crate::io::formats::json::Entry;
use crate::io::formats::patch::{Coordinates, make_plain};
use crate::io::text::quoted;
use crate::surface::{Nurbs, Rectangle, Surface};
use crate::trimming::{
    Base, Curve, Loop, Overlay, Role, Segment, SplineCurve, TrimmedFace, extent_of, overlay,
};
use crate::{Error, Result};

/// The face that `trims` leave of `patch`, and perhaps a warning. Each cuts away what it encloses. Those that are
/// `reversed` keep only what one of them encloses.
pub(super) fn trimmed(name: String, patch: Nurbs, trims: &[Entry]) -> Result<(Face, Option<String>)> {
    let mut loops = trims.iter().map(read_loop).collect::<Result<Vec<_>>>()?;
    let knots =
        patch.knots().each_ref().map(|basis| [basis.knots()[0], basis.knots()[basis.knots().len() - 1]]);
    let [[u0, u1], [v0, v1]] = knots;
    let scaling = Matrix4::new_nonuniform_scaling(&[u1 - u0, v1 - v0, 1.0].into());
    let to_knots = Affine3::from_matrix_unchecked(scaling.append_translation(&[u0, v0, 0.0].into()));
    let reading = Reading::of(&loops, knots);
    if reading == Reading::InKnots {
        let to_square =
            to_knots.try_inverse().ok_or_else(|| Error::invalid(&name, "its knots span no range"))?;
        place(&mut loops, &to_square);
    }
    let domain =
        [0, 1].map(|k| patch.domain()[k].map(|end| (end - knots[k][0]) / (knots[k][1] - knots[k][0])));
    let Overlay { mut loops, on_left } = overlay(domain, loops).map_err(|error| error.at(&name))?;
    place(&mut loops, &to_knots);
    let warning = reading.warning().map(|what| format!("{name}: {what}"));
    let face = TrimmedFace { loops, on_left, ..TrimmedFace::new(name, Base::Patch(Arc::new(patch))) };
    Ok((face.cut()?, warning))
}

/// The plane in which the trims lie. On reading a file geomdl maps the knots onto 0..1, and leaves the trims as they
/// are. But it can be told to keep the knots of a surface that it makes, and does not record that.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    InSquare,
    /// In the unit square, which they leave, although they keep within the knots.
    Doubtful,
    /// Within the knots: in the unit square one of them would miss the surface altogether.
    InKnots,
}

impl Reading {
    fn of(loops: &[Loop], knots: Rectangle) -> Self {
        let extents: Vec<_> = loops.iter().map(extent_of).collect();
        let all_within = |range: Rectangle| {
            let fits = |extent: &Rectangle, k: usize| {
                let slack = 0.01 * (range[k][1] - range[k][0]);
                range[k][0] - slack <= extent[k][0] && extent[k][1] <= range[k][1] + slack
            };
            extents.iter().all(|extent| fits(extent, 0) && fits(extent, 1))
        };
        if all_within([[0.0, 1.0]; 2]) || !all_within(knots) {
            Self::InSquare
        } else if extents.iter().flatten().any(|&[low, high]| low >= 1.0 || high <= 0.0) {
            Self::InKnots
        } else {
            Self::Doubtful
        }
    }

    fn warning(self) -> Option<&'static str> {
        match self {
            Self::InSquare => None,
            Self::Doubtful => Some(
                "as in geomdl, the knots were mapped onto 0..1, which the trims leave; if they are meant in the \
                 range of the knots, map both",
            ),
            Self::InKnots => {
                Some("a trim misses 0..1, where geomdl has them, so they were read in the range of the knots")
            }
        }
    }
}

fn place(loops: &mut [Loop], map: &Affine3<f64>) {
    if *map != Affine3::identity() {
        let segments = loops.iter_mut().flat_map(|bound| &mut bound.parameter);
        segments.for_each(|segment| *segment = segment.clone().placed(map));
    }
}

fn read_loop(trim: &Entry) -> Result<Loop> {
    let is_container = trim.optional("type").is_some_and(|kind| kind.value == "container");
    if is_container {
        check_keys(trim, "")?;
    }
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
            check_keys(curve, "knotvector control_points")?;
            let knots = read_basis(curve, "")?;
            let net = curve.get("control_points")?;
            check_keys(&net, "points weights")?;
            let (mut points, weights) = read_net(&net, knots.dimension())?;
            points.iter_mut().for_each(|point| point.z = 0.0);
            Segment::whole(SplineCurve::new(knots, points, weights).map_err(located)?.into())
        }
        "freeform" => {
            check_keys(curve, "points")?;
            let mut points = read_points(&curve.get("points")?)?;
            let weights = vec![1.0; points.len()];
            make_plain(&mut points, &weights, Coordinates::Plain).map_err(located)?;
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
