//! What the spline formats share: the checks on a patch, and the words for what is no surface.

use std::fmt::Display;

use crate::boundary::Face;
use crate::io::limits;
use crate::spline::KnotVector;
use crate::surface::Nurbs;
use crate::{Error, Point, Result};

/// How a file stores rational points.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coordinates {
    Plain,
    /// Multiplied by their weights.
    Weighted,
}

/// The name of the face at `index` in its file.
pub(super) fn face_name(index: usize) -> String {
    format!("patch {}", index + 1)
}

pub(super) fn face(index: usize, patch: Nurbs) -> Face {
    Face::new(face_name(index), patch)
}

/// Refuses, by name, whatever is not a surface in space.
pub(super) fn check_dimensions(place: impl Display, parameters: usize, coordinates: usize) -> Result<()> {
    let found = match (parameters, coordinates) {
        (2, 3) => return Ok(()),
        (1, _) => "a curve".into(),
        (2, 2) => "a planar patch with two coordinates".into(),
        (3, _) => "a volume".into(),
        _ => format!("a patch with {parameters} parameters and {coordinates} coordinates"),
    };
    Err(Error::unsupported(place, format!("this is {found}; only surfaces in space are read")))
}

/// The basis of one direction of a geometry.
pub(super) fn basis(degree: usize, knots: Vec<f64>) -> Result<KnotVector> {
    if degree == 0 {
        return Err(Error::invalid("degree", "a geometry needs at least degree 1"));
    }
    KnotVector::new(degree, knots)
}

/// The number of control points of a net of `counts`, within the limit.
pub(super) fn point_count(counts: [usize; 2]) -> Result<usize> {
    let count = counts[0].saturating_mul(counts[1]);
    Error::check_limit("control points", count, limits::CONTROL_POINTS)?;
    Ok(count)
}

/// Checks the `weights` and the sizes, and leaves the `points` plain.
pub(super) fn make_plain(points: &mut [Point], weights: &[f64], stored: Coordinates) -> Result<()> {
    let limit = limits::MAGNITUDE;
    for (i, (point, &weight)) in points.iter_mut().zip(weights).enumerate() {
        if !(1.0 / limit..=limit).contains(&weight) {
            let cause = match weight > 0.0 {
                true => format!("{weight:e} is outside the limits {:.0e} to {limit:e}", 1.0 / limit),
                false => format!("{weight} is not a positive number"),
            };
            return Err(Error::invalid(format!("weight {}", i + 1), cause));
        }
        if stored == Coordinates::Weighted {
            *point /= weight;
        }
        if let Some(coordinate) = point.iter().find(|c| c.abs() > limit) {
            let cause = format!("{coordinate:e} is past the limit of {limit:e}");
            return Err(Error::invalid(format!("control point {}", i + 1), cause));
        }
    }
    Ok(())
}

/// The patch with `points` and `weights` as a file stores them, u running fastest.
pub(super) fn nurbs(
    knots: [KnotVector; 2],
    mut points: Vec<Point>,
    weights: Vec<f64>,
    stored: Coordinates,
) -> Result<Nurbs> {
    make_plain(&mut points, &weights, stored)?;
    Nurbs::new(knots, points, weights)
}

/// The points in a list x y z x y z …
pub(super) fn points_of(coordinates: &[f64]) -> Vec<Point> {
    coordinates.chunks_exact(3).map(Point::from_slice).collect()
}

/// The refusal of `what` by a build without trimming.
#[cfg(not(feature = "cad"))]
pub(super) fn needs_cad(place: impl ToString, what: &str) -> Error {
    Error::unsupported(place, format!("{what} needs igabem's `cad` feature, which this build lacks"))
}

/// The refusal of an attribute, a key or an element that the reader does not know.
pub(super) fn unknown(place: impl ToString, what: impl Display) -> Error {
    let cause =
        format!("{what} is not read, and may change the shape: apply it to the control points, or remove it");
    Error::unsupported(place, cause)
}
