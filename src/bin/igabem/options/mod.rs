//! Groups of options that several commands share.

mod files;
mod machine;
mod model;

pub use files::Files;
pub use machine::Machine;
pub use model::Model;

use igabem::{Error, Result};

/// Refuses the first of `options` that was given, since `reason` leaves it without effect.
pub fn refuse_idle(options: &[(&str, bool)], reason: &str) -> Result<()> {
    match options.iter().find(|(_, given)| *given) {
        Some((name, _)) => Err(Error::invalid(name, format!("it has no effect {reason}"))),
        None => Ok(()),
    }
}
