//! Isogeometric boundary elements.

mod chebyshev;
mod error;
mod gauss;
mod scalar;
mod simd;

pub mod spline;

pub mod quasi_interpolation;

pub mod solver;

pub mod surface;

pub mod boundary;

pub mod kernel;

pub mod space;

pub mod cubature;

mod compression;

pub mod collocation;

mod adaptivity;

pub mod problem;

#[cfg(feature = "cad")]
mod cad;

pub mod io;

#[cfg(feature = "plot")]
pub mod plot;

pub use error::{Error, Result};
pub use scalar::Scalar;
pub use {faer, nalgebra, num_complex::Complex64};

/// A point in space.
pub type Point = nalgebra::Point3<f64>;
/// A vector in space.
pub type Vector = nalgebra::Vector3<f64>;
