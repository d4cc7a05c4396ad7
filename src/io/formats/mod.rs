//! Geometry files, recognised by their content.

mod bpt;
mod g2;
mod geomdl;
mod geopdes;
mod gismo;
mod json;
mod meshes;
mod patch;
mod words;
mod write;
mod xml;

use std::path::Path;

pub use write::{GeometryFormat, write_geometry};

use super::text::{self, parse_number, quoted};
use crate::boundary::Geometry;
use crate::{Error, Result};
use words::Words;

/// Reads a GeoPDEs, G+Smo XML, geomdl JSON, g2, bpt, STEP or IGES file. Its name plays no part.
///
/// # Errors
/// [`Error::File`], around the place and the cause, if the file cannot be read or [`parse_geometry`] fails.
pub fn read_geometry(path: impl AsRef<Path>) -> Result<Geometry> {
    text::read_file(path.as_ref(), parse_geometry)
}

/// Reads the content of a geometry file, as [`read_geometry`] does.
///
/// ```
/// let square = "1 \n 1 1 \n 0 0 0 \n 1 0 0 \n 0 1 0 \n 1 1 0";
/// assert!(igabem::io::parse_geometry(square.as_bytes()).is_ok());
/// ```
///
/// # Errors
/// If the content is damaged, is past the [`limits`](super::limits), or holds anything but surfaces in space.
pub fn parse_geometry(bytes: &[u8]) -> Result<Geometry> {
    if let Some(format) = meshes::by_bytes(bytes) {
        return Err(meshes::refusal(format));
    }
    let text = text::decode(bytes)?;
    let geometry = reader_for(&text)?(&text)?;
    if geometry.faces.is_empty() {
        return Err(Error::invalid("the whole file", "it holds no surface"));
    }
    Ok(geometry)
}

fn reader_for(text: &str) -> Result<fn(&str) -> Result<Geometry>> {
    // The first record of an IGES file is free text, so it may look like anything else.
    if is_iges(text) {
        return Ok(cad::read_iges);
    }
    if let Some(format) = meshes::by_text(text) {
        return Err(meshes::refusal(format));
    }
    let mut words = Words::new(text);
    let line = words.line().ok_or_else(|| Error::invalid("line 1", "the file holds nothing but comments"))?;
    let first = line.clone().next().unwrap_or_default();
    let numbers: Vec<_> = line.clone().take(6).map(parse_number).collect();
    Ok(match numbers[..] {
        _ if first.starts_with('<') => gismo::read,
        _ if first.starts_with('{') => geomdl::read,
        _ if first.to_ascii_uppercase().starts_with("ISO-10303-21") || first.starts_with("/*") => {
            cad::read_step
        }
        [Some(class), Some(_), Some(_), Some(_), ..] if class >= 100.0 => g2::read,
        [Some(_)] => bpt::read,
        [Some(1.0 | 2.0 | 3.0), Some(_), ..] if numbers.len() <= 5 => geopdes::read,
        _ => {
            let known = "GeoPDEs, G+Smo XML, geomdl JSON, g2, bpt, STEP or IGES";
            let cause = format!("{} does not start a {known} file", quoted(first));
            return Err(Error::unsupported(line.place(), cause));
        }
    })
}

/// Whether the first record ends, at column 80 at the latest, with a section letter and the number 1.
fn is_iges(text: &str) -> bool {
    let line = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
    let record: String = line.chars().take(80).collect();
    let Some(rest) = record.trim_end().strip_suffix('1') else { return false };
    let before_number = rest.trim_end_matches(['0', ' ', '\t']);
    let in_place = record.chars().nth(72).is_some_and(|letter| "SGC".contains(letter));
    let shifted = before_number.ends_with('S') && rest.len() - before_number.len() == 6;
    in_place && before_number.ends_with(['S', 'G', 'C']) || shifted && !record.starts_with('#')
}

#[cfg(feature = "cad")]
use super::cad;

/// Stands in for the readers that the `cad` feature adds.
#[cfg(not(feature = "cad"))]
mod cad {
    use super::patch::needs_cad;
    use super::{Geometry, Result};

    pub fn read_step(_: &str) -> Result<Geometry> {
        Err(needs_cad("line 1", "a STEP file"))
    }

    pub fn read_iges(_: &str) -> Result<Geometry> {
        Err(needs_cad("line 1", "an IGES file"))
    }
}
