//! Reference kernels: the K_F by which the paper's rule divides a kernel to take out its singularity.

mod check;
mod definition;
mod expansion;
mod stretched;
mod taylor;

pub use check::check_reference;
pub use definition::{MAX_TERMS, ReferenceKernel};
pub use expansion::Expansion;
pub(crate) use expansion::Term;
pub use stretched::Stretched;
pub use taylor::Taylor;
