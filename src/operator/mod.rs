//! Layer operators: integral equations, and the potentials that follow from them, written as in a textbook.
//!
//! A [`Layer`] maps unknown coefficients to a function in space. Taken at some [`Targets`] it is an [`Operator`],
//! a matrix that is not computed yet. Both add, scale and form blocks. An operator is then applied once, or
//! assembled, dense or compressed, to be applied often and to be solved with.
//!
//! ```
//! use igabem::boundary::{Boundary, shapes};
//! use igabem::operator::{Layer, Targets};
//! use igabem::space::{CollocationPoints, TrialSpace};
//! use igabem::{Complex64, Point, collocation::Method, kernel::Helmholtz};
//!
//! let sphere = Boundary::new(shapes::sphere(1.0)?)?;
//! let (k, i) = (2.0, Complex64::I);
//! let (kernel, space) = (Helmholtz::new(k)?, TrialSpace::uniform(&sphere, 6)?);
//! let points = Targets::collocation(&space, CollocationPoints::Auto);
//!
//! // The combined field u = (D − ikS)ψ, whose limit from outside is (K + ½ − ikS)ψ.
//! let potential = Layer::double(kernel, &space) - Layer::single(kernel, &space) * (i * k);
//! let system = potential.at(&points) + Layer::identity(&space).at(&points) * 0.5.into();
//! let datum = points.sample(|_| (i * k).exp())?;
//! let density = system.assemble(1e-8, &Method::default())?.solve(datum.as_ref())?.solution;
//!
//! let outside = Targets::at(&sphere, &[Point::new(0.0, 0.0, 3.0)])?;
//! let u = potential.at(&outside).apply(density.as_ref(), 1e-8, &Method::default())?;
//! assert!((u[(0, 0)] - (i * k * 3.0).exp() / 3.0).norm() < 1e-6);
//! # Ok::<(), igabem::Error>(())
//! ```

mod archive;
mod assembled;
mod assembly;
mod averages;
mod blocks;
mod charges;
mod corrections;
mod coupling;
mod dense;
mod diagonal;
mod free_memory;
mod layer;
mod local;
mod memory;
mod method;
mod oversampled;
mod pages;
mod parts;
mod preconditioner;
mod product;
mod route;
mod rules;
mod sliced;
mod solvers;
mod surface_integrals;
mod symmetric;
mod system;
mod targets;
mod term;
mod weighted;

pub(crate) use archive::{Archive, Reuse};
pub use assembled::Assembled;
pub(crate) use averages::Averages;
pub use blocks::Operator;
pub(crate) use corrections::Corrections;
pub(crate) use free_memory::available as available_memory;
pub use layer::Layer;
pub(crate) use memory::Job;
pub(crate) use method::Effort;
pub(crate) use oversampled::{Averaged, Oversampling};
pub(crate) use system::{Equations, System};
pub use targets::Targets;
pub(crate) use weighted::WeightedTests;

/// Published by [`collocation`](crate::collocation).
pub(crate) mod choices {
    pub use super::method::{Method, Phase, Progress, Storage};
}
