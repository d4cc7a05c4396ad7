//! Kernels.

mod reference;

pub use reference::*;
