//! STEP and IGES files.

use crate::boundary::Geometry;
use crate::{Error, Result};

/// The faces of a STEP file.
pub(super) fn read_step(_text: &str) -> Result<Geometry> {
    Err(Error::unsupported("line 1", "STEP files are not read yet"))
}

/// The faces of an IGES file.
pub(super) fn read_iges(_text: &str) -> Result<Geometry> {
    Err(Error::unsupported("line 1", "IGES files are not read yet"))
}
