//! Geometry files, tables of points, formulas and result files.

#[cfg(feature = "cad")]
mod cad;
