//! Kernels, spaces, the Gauss rule, the engine and the problems built on it.

mod accuracy;
mod acoustics;
pub mod cases;
mod conditions;
mod drag;
mod elasticity;
mod exact_answers;
mod extending;
mod files;
mod galerkin;
mod gaps;
mod gauss_rule;
mod hard_data;
mod honesty;
mod hypersingular;
mod invariance;
mod kernels;
mod near_surface;
mod operators;
pub mod random;
mod refusals;
mod spaces;
