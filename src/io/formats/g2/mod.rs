//! The g2 format of GoTools and Splipy.

#[cfg(feature = "cad")]
mod curves;
#[cfg(feature = "cad")]
mod shapes;
mod splines;

use super::patch;
use super::words::Words;
use crate::Result;
use crate::boundary::{Face, Geometry};
use crate::io::limits;
use splines::{SPLINE_SURFACE, read_spline, unsupported};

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
            Err(patch::needs_cad(words.place(), &format!("class {class}, a trimmed or analytic surface,")))
        }
        _ => Err(unsupported(words, class, "a surface").at(name)),
    }
}
