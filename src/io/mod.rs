//! Geometry files, tables of points, formulas and result files.

#[cfg(feature = "cad")]
mod cad;
mod draft;
mod field;
mod formats;
mod formula;
pub mod limits;
mod output;
mod points;
mod spice;
mod text;
mod tiles;
mod values;
mod vtu;

pub use field::SurfaceField;
pub use formats::{GeometryFormat, parse_geometry, read_geometry, write_geometry};
pub use formula::Formula;
pub use output::OutputFile;
pub use points::{parse_points, read_points};
pub use spice::write_spice;
pub use values::write_csv;
pub use vtu::write_vtu;
#[cfg(feature = "plot")]
pub(crate) use {
    field::VALUE_INSET,
    text::printable,
    tiles::{Tile, grid_lines, inside},
};
