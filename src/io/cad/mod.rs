//! STEP and IGES files.
//!
//! Each reader has a layer of syntax, one of curves and surfaces, one of faces and one of product
//! structure. Both end in an [`assembly::Assembly`], which cuts each face once and places its copies.

mod assembly;
mod iges;
mod limits;
mod step;
mod warning;

use crate::Result;
use crate::boundary::Geometry;

/// The faces of a STEP file, placed and in one unit.
pub(super) fn read_step(text: &str) -> Result<Geometry> {
    step::read(text)
}

/// The faces of an IGES file, placed and at full size.
pub(super) fn read_iges(text: &str) -> Result<Geometry> {
    iges::read(text)
}
