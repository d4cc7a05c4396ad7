//! Parametric surfaces: the [`Surface`] trait, NURBS, polynomials and the change of variable at edges.

mod check;
mod continuity;
mod definition;
mod derivatives;
mod graded;
mod insertion;
mod nurbs;
mod placed;
mod polynomial;
mod rectangle;
mod restricted;

pub use check::check;
pub(crate) use continuity::continuity;
pub use definition::Surface;
pub(crate) use definition::{span_ends, spans};
pub use derivatives::Derivatives;
pub use graded::{Graded, Grading};
pub use nurbs::Nurbs;
pub use placed::Placed;
pub(crate) use placed::place;
pub use polynomial::Polynomial;
pub use rectangle::{Parameter, Rectangle};
pub(crate) use rectangle::{between, check_domain, halves, oriented, parts_at, rectangles};
pub(crate) use restricted::Restricted;
