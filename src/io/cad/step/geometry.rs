//! What the readers of curves, surfaces and faces share. In STEP a curve may lie on a surface that is swept
//! from another curve, so they are methods of one type.

use std::collections::HashMap;

use super::faces::StepEdge;
use crate::io::cad::limits::Budget;
use crate::trimming::{Base, Curve};

/// Reads faces and the geometry below them. Splines are large and often shared, so each is read once.
pub(super) struct StepGeometry {
    /// The unit of angle of the present context, in radians.
    pub(super) angle: f64,
    /// The places of the edges that had to be changed.
    pub(super) mended: Vec<String>,
    pub(super) spline_curves: HashMap<u64, Curve>,
    pub(super) spline_surfaces: HashMap<u64, Base>,
    /// The edges that one face has read, by their number and that unit, each with the uses of curves that it took.
    pub(super) open_edges: HashMap<(u64, u64), (StepEdge, usize)>,
    pub(super) curve_uses: Budget,
}

impl StepGeometry {
    pub(super) fn new() -> Self {
        Self {
            angle: 1.0,
            mended: Vec::new(),
            spline_curves: HashMap::new(),
            spline_surfaces: HashMap::new(),
            open_edges: HashMap::new(),
            curve_uses: Budget::for_curves(),
        }
    }
}
