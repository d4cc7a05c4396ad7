//! The g2 format of GoTools and Splipy.

#[cfg(feature = "cad")]
mod curves;
#[cfg(feature = "cad")]
mod shapes;

use super::patch::{self, Coordinates};
use super::words::Words;
use crate::boundary::{Face, Geometry};
use crate::io::limits;
use crate::spline::{KnotVector, MAX_DEGREE};
use crate::surface::Nurbs;
use crate::{Error, Point, Result};

const SPLINE_SURFACE: usize = 200;

pub(super) fn read(text: &str) -> Result<Geometry> {
    let mut words = Words::new(text);
    let mut faces = Vec::new();
    while !words.is_finished() {
        let class = read_header(&mut words)?;
        words.check_limit("patches", faces.len() + 1, limits::PATCHES)?;
        faces.push(read_face(&mut words, class, faces.len())?);
    }
    Ok(Geometry::new(faces))
}

/// The class of the next object. The integers after the version give its colour.
fn read_header(words: &mut Words) -> Result<usize> {
    let class = words.integer("class", usize::MAX)?;
    let version = [words.integer("version", usize::MAX)?, words.integer("version", usize::MAX)?];
    if version[0] != 1 {
        return Err(words.invalid("header", "expected a class and the version 1; is a count above it wrong?"));
    }
    let extra = words.integer("extra header numbers", 64)?;
    words.numbers("colour", extra)?;
    Ok(class)
}

fn read_face(words: &mut Words, class: usize, index: usize) -> Result<Face> {
    let name = patch::face_name(index);
    match class {
        SPLINE_SURFACE => Ok(patch::face(index, read_spline(words).map_err(|error| error.at(name))?)),
        #[cfg(feature = "cad")]
        210 | 250 | 260 | 270 | 280 | 290..=292 => {
            shapes::read_face(words, class, &name).map_err(|error| error.at(&name))?.cut()
        }
        #[cfg(not(feature = "cad"))]
        210 | 250 | 260 | 270 | 280 | 290..=292 => {
            Err(super::cad::missing(words.place(), &format!("class {class}, a trimmed or analytic surface,")))
        }
        _ => Err(unsupported(words, class, "a surface").at(name)),
    }
}

/// Objects have no length, so one of an unknown class cannot be passed over.
fn unsupported(words: &Words, class: usize, wanted: &str) -> Error {
    let name = match class {
        100..=199 => "a curve",
        230 | 293 | 294 => "a hierarchical or locally refined spline",
        300..=399 | 500..=599 => "a mesh",
        400..=499 => "a cloud of points or lines",
        700..=799 => "a volume",
        _ => "not known",
    };
    Error::unsupported(words.place(), format!("class {class} is {name}, and is not read as {wanted}"))
}

fn read_spline(words: &mut Words) -> Result<Nurbs> {
    let dimension = words.integer("space dimension", usize::MAX)?;
    patch::check_dimensions(words.place(), 2, dimension)?;
    let rational = words.integer("rational flag", 1)? == 1;
    let knots = [read_basis(words)?, read_basis(words)?];
    let place = words.place();
    let count = patch::point_count([knots[0].dimension(), knots[1].dimension()]).map_err(|e| e.at(place))?;
    let (points, weights) = read_points(words, count, dimension, rational)?;
    Nurbs::new(knots, points, weights).map_err(|error| error.at(place))
}

fn read_basis(words: &mut Words) -> Result<KnotVector> {
    let count = words.integer("point count", limits::CONTROL_POINTS)?;
    let order = words.integer("order", MAX_DEGREE + 1)?;
    let knots = words.numbers("knots", count + order)?;
    patch::basis(order.saturating_sub(1), knots).map_err(|error| error.at(words.place()))
}

/// Plain points and their weights.
fn read_points(
    words: &mut Words,
    count: usize,
    dimension: usize,
    rational: bool,
) -> Result<(Vec<Point>, Vec<f64>)> {
    let start = words.place();
    let (mut points, mut weights) = (Vec::new(), Vec::new());
    for _ in 0..count {
        points.push(read_point(words, "control points", dimension)?);
        weights.push(if rational { words.number("weights")? } else { 1.0 });
    }
    patch::make_plain(&mut points, &weights, Coordinates::Weighted)
        .map_err(|error| error.at(format!("after {start}")))?;
    Ok((points, weights))
}

/// A point of two or three coordinates.
fn read_point(words: &mut Words, what: &str, dimension: usize) -> Result<Point> {
    let mut point = Point::origin();
    for axis in 0..dimension {
        point[axis] = words.number(what)?;
    }
    Ok(point)
}
