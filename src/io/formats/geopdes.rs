//! The text format of GeoPDEs and Bembel, version 2.1.

use super::patch::{self, Coordinates};
use super::words::Words;
use crate::boundary::Geometry;
use crate::io::{limits, text::parse_number};
use crate::spline::{KnotVector, MAX_DEGREE};
use crate::surface::Nurbs;
use crate::{Error, Point, Result};

pub(super) fn read(text: &str) -> Result<Geometry> {
    let mut words = Words::new(text);
    let mut header = line(&mut words, "header")?;
    let parameters = header.integer("parameter dimension", usize::MAX)?;
    // Before version 2 the header had no space dimension: a patch filled its space.
    let old = text.lines().next().is_some_and(|first| first.contains("nurbs") && first.contains("v.0."));
    let coordinates = if old { parameters } else { header.integer("space dimension", usize::MAX)? };
    patch::check_dimensions(header.place(), parameters, coordinates)?;
    let count = if header.is_finished() { 1 } else { header.integer("patches", limits::PATCHES)? };
    let faces = (0..count).map(|index| {
        let patch = read_patch(&mut words).map_err(|error| error.at(patch::face_name(index)))?;
        Ok(patch::face(index, patch))
    });
    let faces = faces.collect::<Result<Vec<_>>>()?;
    check_no_further_patch(words, count)?;
    Ok(Geometry::new(faces))
}

fn read_patch(words: &mut Words) -> Result<Nurbs> {
    // The label is any text. Files of one patch may leave it out.
    let label = line(&mut words.clone(), "label")?;
    if !is_pair(&label) {
        words.line();
    }
    let degrees = pair(words, "degrees", MAX_DEGREE)?;
    let counts = pair(words, "point counts", limits::CONTROL_POINTS)?;
    let count = patch::point_count(counts).map_err(|error| error.at(words.place()))?;
    let mut knots = |direction: usize| -> Result<KnotVector> {
        let what = ["u knots", "v knots"][direction];
        let knots = row(words, what, counts[direction] + degrees[direction] + 1)?;
        patch::basis(degrees[direction], knots).map_err(|error| error.at(words.place()))
    };
    let knots = [knots(0)?, knots(1)?];
    let x = row(words, "x", count)?;
    let y = row(words, "y", count)?;
    let z = row(words, "z", count)?;
    let weights = row(words, "weights", count)?;
    let points = (0..count).map(|i| Point::new(x[i], y[i], z[i])).collect();
    patch::nurbs(knots, points, weights, Coordinates::Weighted).map_err(|error| error.at(words.place()))
}

fn line<'a>(words: &mut Words<'a>, what: &str) -> Result<Words<'a>> {
    words.line().ok_or_else(|| words.invalid(what, "the file ends too early"))
}

/// The next line, which must hold `count` words.
fn line_of<'a>(words: &mut Words<'a>, what: &str, count: usize) -> Result<Words<'a>> {
    let line = line(words, what)?;
    match line.clone().count() {
        found if found == count => Ok(line),
        found => Err(line.invalid(what, format!("the line should hold {count} numbers, not {found}"))),
    }
}

fn row(words: &mut Words, what: &str, count: usize) -> Result<Vec<f64>> {
    line_of(words, what, count)?.numbers(what, count)
}

fn pair(words: &mut Words, what: &str, limit: usize) -> Result<[usize; 2]> {
    let mut line = line_of(words, what, 2)?;
    Ok([line.integer(what, limit)?, line.integer(what, limit)?])
}

fn is_pair(line: &Words) -> bool {
    line.clone().take(3).count() == 2 && line.clone().all(|word| parse_number(word).is_some())
}

/// The joins are found from the geometry, so the records after the patches go unread. But no patch may hide
/// among them: it shows by its label, or by a row of knots after a pair of counts.
fn check_no_further_patch(mut words: Words, count: usize) -> Result<()> {
    let mut after_pair = false;
    while let Some(line) = words.line() {
        let first = line.clone().next().unwrap_or_default();
        let is_row = parse_number(first).is_some() && line.clone().nth(3).is_some();
        if first.eq_ignore_ascii_case("patch") || (after_pair && is_row) {
            let cause = format!("the file holds more patches than the {count} that its header announces");
            return Err(Error::invalid(line.place(), cause));
        }
        after_pair = is_pair(&line);
    }
    Ok(())
}
