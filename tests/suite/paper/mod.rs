//! The paper's method and results, and the examples.

mod checks;
pub mod examples;
mod reference;
mod rule;
mod studies;
