//! Groups of options that several commands share.

mod conditions;
mod datum;
mod files;
mod loads;
mod machine;
mod materials;
mod medium;
mod model;
mod parts;
mod requests;
mod series;
mod setup;
pub mod values;

pub use conditions::Conditions;
pub use datum::{Datum, Function};
pub use files::{Files, is_standard_output};
pub use loads::Loads;
pub use machine::{Machine, Threads};
pub use materials::{Materials, bodies};
pub use medium::{Chosen, Medium, Number, OwnKernel, Shared};
pub use model::{Model, joined};
pub use parts::{Parts, Placement, Testing};
pub use requests::{HTML_HELP, Outputs, Requests};
pub use series::{Measured, Series};
pub use setup::{Scene, Setup, fixed_space};

use crate::{Error, Result};

pub const FORMULA_HELP: &str = "\
The potential on the boundary, as a formula in x y z and the outward normal nx ny nz.

It may hold + - * / ^, pi, i, and sqrt exp log sin cos tan asin acos atan sinh cosh tanh abs atan2. As in \
mathematics, -x^2 is -(x^2) and 2^3^2 is 512.";

/// Refuses the first of `options` that was given, since `reason` leaves it without effect.
pub fn refuse_idle(options: &[(&str, bool)], reason: &str) -> Result<()> {
    match options.iter().find(|(_, given)| *given) {
        Some((name, _)) => Err(Error::invalid(name, format!("it has no effect {reason}"))),
        None => Ok(()),
    }
}
