//! Kernels whose values are 3 × 3 matrices, as those of Stokes flow and of elasticity are.

mod check;
mod definition;
mod distinct;
mod entrywise;
mod kelvin;

pub use check::check_matrix;
pub use definition::MatrixKernel;
pub(crate) use definition::is_incompressible;
pub(crate) use distinct::Distinct;
pub(crate) use entrywise::Entrywise;
pub use kelvin::{Kelvin, Stokes};

/// The components of a vector.
pub(crate) const COMPONENTS: usize = 3;
/// The entries of a matrix. A batch keeps them row by row.
pub(crate) const ENTRIES: usize = COMPONENTS * COMPONENTS;
