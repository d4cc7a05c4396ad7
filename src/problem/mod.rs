//! What users ask for: boundary value problems, capacitances and scattering, to a stated accuracy.

mod assessment;
mod candidate;
mod capacitance;
mod charges;
mod choice;
mod compare;
mod conductors;
mod datum;
mod definition;
mod field;
mod ledger;
mod legacy;
mod long_waves;
mod potential;
mod probes;
mod questions;
mod report;
mod representation;
mod run;
mod scattering;
mod step;
mod study;
mod task;
mod totals;

pub use capacitance::{Capacitance, State};
pub use compare::*;
pub use conductors::Conductor;
pub use definition::Problem;
pub use field::Field;
pub use probes::Probes;
pub use report::{Refinement, Report};
pub use scattering::{Scattering, Wall};
pub use study::*;
