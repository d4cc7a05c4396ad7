//! The curves of g2 files, and the fields that they share with analytic surfaces.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::splines::{read_basis, read_point, read_points, unsupported};
use crate::Result;
use crate::io::formats::words::Words;
use crate::io::limits;
use crate::trimming::{Axes, Curve, Segment, SplineCurve};

pub(super) const SPLINE_CURVE: usize = 100;

/// The body of a curve of `class`, which must have `dimension` coordinates.
pub(super) fn read_curve(words: &mut Words, class: usize, dimension: usize) -> Result<Segment> {
    let read = match class {
        SPLINE_CURVE => read_spline,
        120 => read_line,
        130 => |words: &mut Words, dimension| {
            let radius = read_radius(words)?;
            read_ellipse(words, dimension, [radius; 2])
        },
        140 => |words: &mut Words, dimension| {
            let radii = [read_radius(words)?, read_radius(words)?];
            read_ellipse(words, dimension, radii)
        },
        _ => return Err(unsupported(words, class, "a spline, line, circle or ellipse")),
    };
    read_dimension(words, dimension)?;
    read(words, dimension)
}

fn read_spline(words: &mut Words, dimension: usize) -> Result<Segment> {
    let rational = words.integer("rational flag", 1)? == 1;
    let knots = read_basis(words)?;
    let (points, weights) = read_points(words, knots.dimension(), dimension, rational)?;
    Segment::whole(SplineCurve::new(knots, points, weights)?.into())
}

fn read_line(words: &mut Words, dimension: usize) -> Result<Segment> {
    let origin = read_point(words, "line", dimension)?;
    let direction = read_point(words, "line", dimension)?.coords;
    let bounded = Flag::read(words, "bounded flag")?;
    if !bounded.is_set {
        return Err(words.invalid("line", "it is unbounded, so it is no edge"));
    }
    let range = read_range(words)?;
    if bounded.has_domain {
        read_range(words)?;
    }
    directed(words, Segment { curve: Curve::Line { origin, direction }, range })
}

fn read_ellipse(words: &mut Words, dimension: usize, radii: [f64; 2]) -> Result<Segment> {
    let frame = read_frame(words, dimension)?;
    let curve = Curve::Ellipse { centre: frame.origin, x: frame.x * radii[0], y: frame.y * radii[1] };
    let range = read_angles(words)?;
    directed(words, Segment { curve, range })
}

/// Applies the flag for reversal, which only newer files have, on a line of its own.
fn directed(words: &mut Words, segment: Segment) -> Result<Segment> {
    if !matches!(words.peek_alone(), Some("0" | "1" | "10" | "11")) {
        return Ok(segment);
    }
    let reversed = Flag::read(words, "reversed flag")?;
    if reversed.has_domain {
        read_range(words)?;
    }
    Ok(if reversed.is_set { segment.reversed() } else { segment })
}

/// A flag of 0 or 1. Newer files add 10 to announce a second range, onto which the parameter is mapped.
#[derive(Clone, Copy)]
pub(super) struct Flag {
    pub is_set: bool,
    pub has_domain: bool,
}

impl Flag {
    pub fn read(words: &mut Words, what: &str) -> Result<Self> {
        match words.integer(what, usize::MAX)? {
            flag @ (0 | 1 | 10 | 11) => Ok(Self { is_set: flag % 10 == 1, has_domain: flag >= 10 }),
            flag => Err(words.invalid(what, format!("{flag} is neither 0 nor 1"))),
        }
    }
}

pub(super) fn read_dimension(words: &mut Words, dimension: usize) -> Result<()> {
    match words.integer("dimension", usize::MAX)? {
        found if found == dimension => Ok(()),
        found => Err(words.invalid("dimension", format!("it should be {dimension} here, not {found}"))),
    }
}

pub(super) fn read_radius(words: &mut Words) -> Result<f64> {
    match words.number("radius")? {
        radius if (1.0 / limits::MAGNITUDE..limits::MAGNITUDE).contains(&radius) => Ok(radius),
        radius => Err(words.invalid("radius", format!("{radius:?} is not a usable positive length"))),
    }
}

pub(super) fn read_range(words: &mut Words) -> Result<[f64; 2]> {
    match [words.number("parameter range")?, words.number("parameter range")?] {
        [start, end] if start < end => Ok([start, end]),
        [start, end] => Err(words.invalid("parameter range", format!("{start:?} to {end:?} does not rise"))),
    }
}

/// An origin, an axis and a reference direction. In a plane the axis is stored, but means nothing.
pub(super) fn read_frame(words: &mut Words, dimension: usize) -> Result<Axes> {
    let origin = read_point(words, "centre", dimension)?;
    let axis = read_point(words, "axis", dimension)?.coords;
    let reference = read_point(words, "reference direction", dimension)?.coords;
    let axis = if dimension == 2 { crate::Vector::z() } else { axis };
    Axes::new(origin, axis, Some(reference)).map_err(|error| error.at(words.place()))
}

pub(super) fn read_angles(words: &mut Words) -> Result<[f64; 2]> {
    let [start, end] = read_range(words)?.map(exact_angle);
    if end - start > TAU * (1.0 + 1e-5) || start >= end {
        return Err(words.invalid("angles", format!("{start:?} to {end:?} is not part of one turn")));
    }
    Ok([start, end.min(start + TAU)])
}

/// Restores a multiple of a right angle that was written with six digits or more, so that seams close.
fn exact_angle(angle: f64) -> f64 {
    let nearest = (angle / FRAC_PI_2).round() * FRAC_PI_2;
    if (angle - nearest).abs() <= 5e-6 * nearest.abs() { nearest } else { angle }
}
