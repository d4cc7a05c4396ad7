//! Formulations: the integral equation by which a boundary value problem is solved.
//!
//! A [`Formulation`] writes the potential as a [`Layer`](crate::operator::Layer) of unknown densities, and states
//! the equations for them. [`Problem`](crate::problem::Problem) does the rest, for ours as for a user's: spaces,
//! compression, the estimate and the refinement. `examples/green_identity.rs` builds one in full.

mod absorbers;
mod brakhage_werner;
mod burton_miller;
mod check;
mod condition;
mod definition;
mod direct;
mod discrete;
mod electrodes;
mod fluxes;
mod gauged;
mod guess;
mod incident;
mod lifted;
mod medium;
mod motions;
mod posed;
mod setting;
mod single_layer;
mod somigliana;
mod total_charge;
mod transmission;

pub(crate) use absorbers::Hollow;
pub use brakhage_werner::BrakhageWerner;
pub use burton_miller::BurtonMiller;
pub use check::check;
pub use condition::Condition;
pub use definition::Formulation;
pub use direct::Direct;
pub(crate) use discrete::{Bordered, Discrete, bordered_equation};
pub(crate) use electrodes::{AppliedField, Electrodes};
pub(crate) use fluxes::Sums;
pub(crate) use gauged::{Gauged, Modes};
pub(crate) use guess::Guess;
pub(crate) use incident::{Incident, Origin};
pub(crate) use lifted::Lifted;
pub(crate) use medium::Medium;
pub(crate) use motions::{Frame, MOTIONS};
pub(crate) use posed::Posed;
pub use setting::{Equation, Setting};
pub use single_layer::SingleLayer;
pub(crate) use somigliana::Somigliana;
pub(crate) use total_charge::TotalCharge;
pub(crate) use transmission::Transmission;
