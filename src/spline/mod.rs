//! Univariate B-splines.

mod knots;

pub use knots::{KnotVector, MAX_DEGREE};
