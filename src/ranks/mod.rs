//! Several processes on one problem.
//!
//! Every *rank* runs the same program on the same input, and gets the same results. They share the work and the memory
//! through the [`Communicator`] of their [`Method`](crate::collocation::Method::communicator). With the feature `mpi` that can
//! be `Mpi`.

mod check;
mod definition;
mod halo;
#[cfg(feature = "mpi")]
mod mpi;
mod team;
mod threads;

#[cfg(feature = "mpi")]
pub use self::mpi::Mpi;
pub use check::check;
pub use definition::{Communicator, Serial};
pub(crate) use halo::{Halo, Items, Runs};
pub(crate) use team::Ranks;
pub use threads::on_threads;
