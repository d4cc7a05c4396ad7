//! Trial spaces, and the tests that make an equation into rows: collocation points, or Galerkin's integrals.

pub(crate) mod element;
mod points;
mod quadrature;
mod region;
mod testing;
mod trial;

pub use points::CollocationPoints;
pub(crate) use quadrature::Quadrature;
pub(crate) use region::{Course, RegionKey, Window, describe};
pub use region::{Location, Region, SurfacePoint};
pub use testing::{Galerkin, Testing, Tests, check};
pub use trial::{Continuity, MAX_UNKNOWNS, TrialSpace};
