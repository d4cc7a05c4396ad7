//! Kernels: the [`Kernel`] trait, the fundamental solutions, and the layers and images made from any of them.
//! A [`MatrixKernel`] has three components.

mod band;
mod batch;
mod check;
mod combination;
mod definition;
mod far_field;
mod image;
mod layers;
mod matrix;
mod newton;
mod pair;
mod radial;
mod reference;
mod slices;
mod strength;

pub use crate::boundary::ground::GroundPlane;
pub(crate) use band::{BAND, is_threefold};
pub use batch::{Pairs, Sites, Values};
pub use check::check;
pub(crate) use combination::{Sum, Transposed};
pub use definition::{Kernel, Properties};
pub(crate) use definition::{Shared, shared};
pub(crate) use far_field::{FarField, wave_rate};
pub use image::Image;
pub(crate) use layers::AlongTarget;
pub use layers::{AdjointDoubleLayer, CombinedField, DoubleLayer};
pub(crate) use matrix::{COMPONENTS, Distinct, Entrywise, is_incompressible};
pub use matrix::{Kelvin, MatrixKernel, Stokes, check_matrix};
pub(crate) use newton::Newton;
pub(crate) use pair::OBLIQUE;
pub use pair::{Derivative, Pair};
pub use radial::{Helmholtz, Laplace, Yukawa};
pub use reference::*;
pub use slices::Slices;
pub(crate) use strength::{conserves_flux, jumps, strength, strongly_singular};
