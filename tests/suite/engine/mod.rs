//! Kernels, spaces, the Gauss rule, the engine and the problems built on it.

mod accuracy;
pub mod cases;
mod files;
mod gauss_rule;
mod invariance;
mod kernels;
mod refusals;
mod spaces;
