//! The paper's cubature: quasi-interpolation on the support of each trial function.
//!
//! Far from the target, a quasi-interpolant replaces U·J (`regular`). Near it, one replaces ρ·J, where
//! ρ = U/K_F, and the rest is integrated through modified moments (`singular`).

mod axis;
mod closed_form;
mod correction;
mod grid;
mod joins;
mod matrix;
mod mixed;
mod moments;
mod operator;
mod products;
mod regular;
mod rule;
mod settings;
mod singular;
mod zone;

pub use correction::Correction;
pub use mixed::MixedCubature;
pub use settings::QiCubature;
