//! Isogeometric boundary elements: potential problems outside or inside a body, or around a screen, solved directly
//! on the CAD surface.
//!
//! ```
//! use igabem::boundary::{Boundary, shapes};
//! use igabem::{kernel::Laplace, problem::Problem};
//!
//! let cube = Boundary::new(shapes::cube(1.0)?)?;
//! let capacitance = Problem::new(&cube, Laplace).tolerance(1e-5).capacitance()?;
//! assert!((capacitance.matrix()[(0, 0)] - 0.660678).abs() < 1e-5);
//! # Ok::<(), igabem::Error>(())
//! ```
//!
//! - [`io::read_geometry`] or [`boundary::shapes`] gives the faces, and [`boundary::Boundary`] joins them into bodies.
//! - [`device::Materials`] makes some of the bodies dielectrics.
//! - [`problem::Problem`] answers to a tolerance: potentials, fluxes, capacitances and scattered fields.
//! - [`operator`] is the engine below it: layer operators that add, scale and form blocks.
//!   [`collocation::Collocation`] solves the equation of one kernel on one [`space::TrialSpace`].
//! - The engine's parts are traits, each with a conformance check: [`surface::Surface`], [`kernel::Kernel`],
//!   [`kernel::ReferenceKernel`], [`quasi_interpolation::QuasiInterpolant`], [`cubature::Cubature`],
//!   [`space::Testing`], [`solver::LinearSolver`] and [`formulation::Formulation`].
//!
//! The method is that of Falini, Giannelli, Kanduč, Sampoli and Sestini, *A collocation IGA-BEM for 3D potential
//! problems on unbounded domains*; "the paper" means this one.
//!
//! | Feature, all on by default | Adds |
//! |---|---|
//! | `cad` | STEP and IGES files, and trimmed faces in every format |
//! | `plot` | pictures as SVG, and the page on which a model can be turned |
//! | `cli` | the `igabem` binary |
//!
//! The feature `mpi` is off by default. It lets the binary and the library run on several [`ranks`] of the system's MPI.

mod chebyshev;
mod error;
mod gauss;
mod precompiled;
mod scalar;
mod simd;

pub mod ranks;

pub mod spline;

pub mod quasi_interpolation;

pub mod solver;

pub mod surface;

pub mod boundary;

pub mod kernel;

pub mod space;

pub mod cubature;

mod compression;

pub mod operator;

pub mod collocation;

pub mod formulation;

mod adaptivity;

pub mod problem;

#[cfg(feature = "cad")]
mod trimming;

pub mod device;

pub mod io;

#[cfg(feature = "plot")]
pub mod plot;

// Public for the binary and the Python package, which are released with the library. It is no part of the API.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub use error::{Error, Result};
pub use scalar::Scalar;
pub use {faer, nalgebra, num_complex::Complex64};

/// A point in space.
pub type Point = nalgebra::Point3<f64>;
/// A vector in space.
pub type Vector = nalgebra::Vector3<f64>;

/// The manual's Rust, run as doctests.
#[cfg(all(doctest, feature = "cad", feature = "plot"))]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/tutorial.md")]
    struct Tutorial;
    #[doc = include_str!("../docs/extending.md")]
    struct Extending;
    #[doc = include_str!("../docs/paper.md")]
    struct Paper;
}
