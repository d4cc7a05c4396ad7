//! Patches joined into bodies.
//!
//! A [`Geometry`] is a list of faces. A [`Survey`] finds their topology from the surfaces alone, and a
//! [`Boundary`] is a surveyed model on which a problem can be posed.

// In the order of the work. Each module uses only those above it.
mod input;

pub mod shapes;

mod patches;

mod topology;

mod findings;

mod survey;

mod reassembly;

mod solvable;

mod standing;

mod selection;

pub use findings::contact::Contact;
pub use findings::features::{Edge, EdgeKind, Leak, Pole};
pub use findings::summary::FaceSummary;
pub use input::bounding_box::BoundingBox;
pub use input::geometry::{Face, Geometry};
pub(crate) use input::ground;
#[cfg(feature = "cad")]
pub(crate) use input::names::Names;
pub use input::unit::Unit;
#[cfg(feature = "cad")]
pub(crate) use patches::cell::Cell;
pub use patches::patch::Patch;
pub(crate) use reassembly::Piece;
pub use selection::Selection;
pub use solvable::{Boundary, Closest};
pub use survey::Survey;
pub use topology::body::Body;
pub(crate) use topology::body::{Kinship, Role};
pub(crate) use topology::chamber::Chamber;
pub(crate) use topology::exponent::Conditions as Walls;
pub(crate) use topology::joint::Joint;
