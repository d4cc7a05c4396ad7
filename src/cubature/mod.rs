//! Cubature: the [`Cubature`] trait, the paper's rule, and Gauss and Duffy rules driven by a tolerance.

mod block;
mod check;
mod definition;
mod gauss;
mod qi;

pub use block::{Block, Target};
pub use check::*;
pub(crate) use definition::Prepared;
pub use definition::{BlockRule, Cubature};
pub use gauss::GaussCubature;
pub(crate) use gauss::{Charged, Portion};
pub use qi::*;
