//! Patches joined into bodies.

mod geometry;
mod unit;

pub use geometry::{Face, Geometry};
pub use unit::Unit;
