//! One integral equation with one kernel on one trial space, as in the paper.

mod density;
mod equation;
mod solution;
mod system;

pub use crate::operator::choices::{Method, Phase, Progress, Storage};
pub use density::{Density, DensityError};
pub use equation::Collocation;
pub use solution::{Solution, Timings};
pub use system::System;
