//! Trimmed faces, as CAD files describe them, cut into patches.
//!
//! A reader fills a [`TrimmedFace`]. `unfold` turns its loops into regions of the parameter plane, `layout` cuts
//! these into quadrilaterals, and each becomes a `Piece`: the exact surface composed with a Coons map.

mod base;
mod chain_rule;
mod curve;
mod face;
mod layout;
mod nearest;
mod piece;
mod plane;
mod spline_curve;
mod unfold;

pub(crate) use base::{Base, Frame};
pub(crate) use curve::{Curve, Segment};
pub(crate) use face::{Loop, Role, TrimmedFace, cut_all, placed};
pub(crate) use spline_curve::SplineCurve;
