//! Trimmed faces, as CAD files describe them, cut into patches.

mod base;
mod curve;
mod face;
mod nearest;
mod spline_curve;

pub(crate) use base::{Base, Frame};
pub(crate) use curve::{Curve, Segment};
pub(crate) use face::{Loop, Role, TrimmedFace, cut_all, placed};
pub(crate) use spline_curve::SplineCurve;
