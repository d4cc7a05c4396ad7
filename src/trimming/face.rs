//! A trimmed face as a reader describes it.

use super::base::Base;
use super::curve::Segment;
use crate::Point;
use crate::surface::Rectangle;

/// The most edges that a face may have.
pub(super) const MAX_EDGES: usize = 20_000;

/// What a file says about a loop.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Role {
    #[default]
    Unknown,
    Outer,
    Hole,
}

/// A closed chain of edges, given in space, in the parameter plane, or both.
///
/// Each list runs once round the loop, seams included; the two need not have the same length.
/// Where they are head to tail in several cycles, the loop stands for all of these.
/// A loop with neither is a vertex loop, and bounds nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Loop {
    pub space: Vec<Segment>,
    pub parameter: Vec<Segment>,
    pub role: Role,
}

/// The part of a surface that its loops bound.
#[derive(Clone, Debug)]
pub(crate) struct TrimmedFace {
    /// How messages refer to the face.
    pub name: String,
    pub base: Base,
    /// The part of the parameter plane that the file gives the surface, if it is not all. Ends may be
    /// infinite. Its border is the outer loop of a face that has no loops, or only loops marked as holes.
    pub range: Option<Rectangle>,
    pub loops: Vec<Loop>,
    /// Whether the face lies to the left of its loops, seen from the side to which S_u × S_v points;
    /// `None` if the directions of the loops mean nothing. In STEP it is the face's `same_sense`.
    pub on_left: Option<bool>,
    /// Whether `range` is better evidence than `on_left`, where it rules out one side of the loops.
    pub trusts_range: bool,
    /// How far the reader knows the edges to lie from those of the neighbours.
    pub gap: f64,
    /// A point of the face, such as a vertex loop. It selects the sheet of a cone, or of a torus that cuts itself.
    pub vertex: Option<Point>,
}

impl TrimmedFace {
    /// All of `base`.
    pub fn new(name: impl Into<String>, base: Base) -> Self {
        Self {
            name: name.into(),
            base,
            range: None,
            loops: Vec::new(),
            on_left: None,
            trusts_range: false,
            gap: 0.0,
            vertex: None,
        }
    }

    /// The loops that have edges.
    pub(super) fn bounds(&self) -> impl Iterator<Item = &Loop> {
        self.loops.iter().filter(|bound| !(bound.space.is_empty() && bound.parameter.is_empty()))
    }
}
