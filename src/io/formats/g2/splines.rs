//! The splines of g2 files, and the names of the classes that are not read.

use crate::io::formats::patch::{self, Coordinates};
use crate::io::formats::words::Words;
use crate::io::limits;
use crate::spline::{KnotVector, MAX_DEGREE};
use crate::surface::Nurbs;
use crate::{Error, Point, Result};

pub(super) const SPLINE_SURFACE: usize = 200;

/// Objects have no length, so one of an unknown class cannot be passed over.
pub(super) fn unsupported(words: &Words, class: usize, wanted: &str) -> Error {
    let name = match class {
        100..=199 => "a curve",
        240 => "a composite surface",
        241 => "an offset surface",
        261 => "an extruded surface",
        230 | 293 | 294 => "a hierarchical or locally refined spline",
        300..=399 | 500..=599 => "a mesh",
        400..=499 => "a cloud of points or lines",
        700..=799 => "a volume",
        _ => "not known",
    };
    Error::unsupported(words.place(), format!("class {class} is {name}, and is not read as {wanted}"))
}

pub(super) fn read_spline(words: &mut Words) -> Result<Nurbs> {
    let dimension = words.integer("space dimension", usize::MAX)?;
    patch::check_dimensions(words.place(), 2, dimension)?;
    let rational = words.integer("rational flag", 1)? == 1;
    let knots = [read_basis(words)?, read_basis(words)?];
    let place = words.place();
    let count = patch::point_count([knots[0].dimension(), knots[1].dimension()]).map_err(|e| e.at(place))?;
    let (points, weights) = read_points(words, count, dimension, rational)?;
    Nurbs::new(knots, points, weights).map_err(|error| error.at(place))
}

pub(super) fn read_basis(words: &mut Words) -> Result<KnotVector> {
    let count = words.integer("point count", limits::CONTROL_POINTS)?;
    let order = words.integer("order", MAX_DEGREE + 1)?;
    let knots = words.numbers("knots", count + order)?;
    patch::basis(order.saturating_sub(1), knots).map_err(|error| error.at(words.place()))
}

/// Plain points and their weights.
pub(super) fn read_points(
    words: &mut Words,
    count: usize,
    dimension: usize,
    rational: bool,
) -> Result<(Vec<Point>, Vec<f64>)> {
    let start = words.place();
    let mut points = Vec::new();
    let mut weights = Vec::new();
    for _ in 0..count {
        points.push(read_point(words, "control points", dimension)?);
        weights.push(if rational { words.number("weights")? } else { 1.0 });
    }
    patch::make_plain(&mut points, &weights, Coordinates::Weighted)
        .map_err(|error| error.at(format!("after {start}")))?;
    Ok((points, weights))
}

/// A point of two or three coordinates.
pub(super) fn read_point(words: &mut Words, what: &str, dimension: usize) -> Result<Point> {
    let mut point = Point::origin();
    for axis in 0..dimension {
        point[axis] = words.number(what)?;
    }
    Ok(point)
}
