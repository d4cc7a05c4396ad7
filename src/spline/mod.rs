//! Univariate B-splines: bases, splines and their products.

mod function;
mod knots;
mod product;

pub use function::Spline;
pub use knots::{KnotVector, MAX_DEGREE};
