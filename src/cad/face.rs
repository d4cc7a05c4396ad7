//! A trimmed face as a reader describes it, and the patches that come of it.

use std::sync::Arc;

use nalgebra::Affine3;
use rayon::prelude::*;

use super::layout::quadrilaterals;
use super::piece::Piece;
use super::unfold::{Unfolded, unfold};
use super::{Base, Segment};
use crate::boundary::Face;
use crate::surface::{Derivatives, Parameter, Rectangle, Surface};
use crate::{Point, Result};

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
    /// A point of the face, such as a vertex loop. It selects the sheet of a cone, or of a torus that cuts itself.
    pub vertex: Option<Point>,
}

impl TrimmedFace {
    /// All of `base`.
    pub fn new(name: impl Into<String>, base: Base) -> Self {
        Self { name: name.into(), base, range: None, loops: Vec::new(), on_left: None, vertex: None }
    }

    /// The face as a few patches, with the gap measured between its edges and its surface.
    pub fn cut(&self) -> Result<Face> {
        // The space curves come first, as the face shares them with its neighbours.
        let has_both = self.loops.iter().any(|bound| !bound.space.is_empty() && !bound.parameter.is_empty());
        let retry = |error| if has_both { self.patches(true).map_err(|_| error) } else { Err(error) };
        let (patches, gap) = self.patches(false).or_else(retry).map_err(|error| error.at(&self.name))?;
        Ok(Face { gap, ..Face::from_patches(&self.name, patches) })
    }

    /// The loops that have edges.
    pub(super) fn bounds(&self) -> impl Iterator<Item = &Loop> {
        self.loops.iter().filter(|bound| !(bound.space.is_empty() && bound.parameter.is_empty()))
    }

    fn patches(&self, by_parameter: bool) -> Result<(Vec<Arc<dyn Surface>>, f64)> {
        if let (Base::Patch(surface), None) = (&self.base, self.bounds().next())
            && self.range.is_none_or(|range| range == surface.domain())
        {
            return Ok((vec![surface.clone()], 0.0));
        }
        let Unfolded { chart, regions, gap } = unfold(self, by_parameter)?;
        let piece = |map| Arc::new(Piece::new(chart.clone(), map)) as _;
        Ok((quadrilaterals(&regions)?.into_iter().map(piece).collect(), gap))
    }
}

/// Cuts the `faces` in parallel. The error is that of the first face that fails.
pub(crate) fn cut_all(faces: &[TrimmedFace]) -> Result<Vec<Face>> {
    faces.par_iter().map(TrimmedFace::cut).collect::<Vec<_>>().into_iter().collect()
}

/// The image of `face` under `map`. It shares the patches.
pub(crate) fn placed(face: &Face, map: &Affine3<f64>) -> Face {
    if *map == Affine3::identity() {
        return face.clone();
    }
    let place = |patch: &Arc<dyn Surface>| Arc::new(Placed { patch: patch.clone(), map: *map }) as _;
    let stretch = map.matrix().fixed_view::<3, 3>(0, 0).norm() / 3f64.sqrt();
    Face { patches: face.patches.iter().map(place).collect(), gap: face.gap * stretch, ..face.clone() }
}

struct Placed {
    patch: Arc<dyn Surface>,
    map: Affine3<f64>,
}

impl Surface for Placed {
    fn domain(&self) -> Rectangle {
        self.patch.domain()
    }

    fn derivatives(&self, at: Parameter, order: usize) -> Derivatives {
        let inner = self.patch.derivatives(at, order);
        Derivatives::from_fn(order, |i, j| match (i, j) {
            (0, 0) => (self.map * inner.position()).coords,
            _ => self.map * inner[(i, j)],
        })
    }

    fn breaks(&self, direction: usize) -> Vec<f64> {
        self.patch.breaks(direction)
    }
}
