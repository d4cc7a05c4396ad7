//! Quasi-interpolants: linear maps from samples of a function to a spline near it.

mod check;
mod definition;
mod greville;
mod hermite;

pub use check::check;
pub(crate) use definition::Cardinals;
pub use definition::{MAX_NODES, QuasiInterpolant};
pub use greville::GrevilleQi;
pub use hermite::HermiteQi;
