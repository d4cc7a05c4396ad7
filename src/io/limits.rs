//! The largest input that the readers accept. Past a limit they fail before they allocate.
//!
//! Degrees are limited by [`MAX_DEGREE`](crate::spline::MAX_DEGREE).

/// Bytes in one file.
pub const FILE_BYTES: usize = 256_000_000;

/// Surfaces in one spline file, and curves around one of its trimmed faces.
pub const PATCHES: usize = 100_000;

/// Control points of one surface or curve.
pub const CONTROL_POINTS: usize = 4_000_000;

/// Keys and values in one JSON file, or tags and attributes in one XML file.
pub const NODES: usize = 2_000_000;

/// Levels of nesting in XML, JSON and formulas.
pub const NESTING: usize = 64;

/// Rows in a table of points.
pub const POINTS: usize = 10_000_000;

/// Characters in a formula, an XML tag or a row of a table.
pub const CHARACTERS: usize = 65_536;

/// The size of a coordinate or a weight, and of a weight's reciprocal. Their products stay finite.
pub const MAGNITUDE: f64 = 1e30;
