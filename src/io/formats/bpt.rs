//! Lists of Bézier patches.

use super::patch::{self, Coordinates};
use super::words::Words;
use crate::Result;
use crate::boundary::Geometry;
use crate::io::limits;
use crate::spline::{KnotVector, MAX_DEGREE};
use crate::surface::Nurbs;

pub(super) fn read(text: &str) -> Result<Geometry> {
    let mut words = Words::new(text);
    let count = words.integer("patches", limits::PATCHES)?;
    let faces = (0..count).map(|index| {
        let patch = read_patch(&mut words).map_err(|error| error.at(patch::face_name(index)))?;
        Ok(patch::face(index, patch))
    });
    let faces = faces.collect::<Result<Vec<_>>>()?;
    if words.next().is_some() {
        return Err(words.invalid("patches", format!("data follows the {count} that the file announces")));
    }
    Ok(Geometry::new(faces))
}

fn read_patch(words: &mut Words) -> Result<Nurbs> {
    let across_rows = bezier_basis(words)?;
    let along_row = bezier_basis(words)?;
    let count = across_rows.dimension() * along_row.dimension();
    let points = patch::points_of(&words.numbers("control points", 3 * count)?);
    patch::nurbs([along_row, across_rows], points, vec![1.0; count], Coordinates::Plain)
}

fn bezier_basis(words: &mut Words) -> Result<KnotVector> {
    let degree = words.integer("degree", MAX_DEGREE)?;
    let knots = [vec![0.0; degree + 1], vec![1.0; degree + 1]].concat();
    patch::basis(degree, knots).map_err(|error| error.at(words.place()))
}
