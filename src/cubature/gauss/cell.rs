//! The part of an element that one surrogate covers, in coordinates from −1 to 1.

use super::demands::Demands;
use super::extent::{Extent, WHOLE};
use super::mapping::{Axis, Mapping, Span};
use super::nodes::Nodes;
use super::surrogate::Surrogate;
use crate::Result;
use crate::space::Region;
use crate::surface::{Surface, parts_at, rectangles};

/// How often a rectangle is halved in search of a fit. Only a kink that the surface does not declare needs all.
const MAX_HALVINGS: usize = 14;
/// A small cell weighs little, so it may fit less well; this also ends the search at a kink or in noise. After so many
/// halvings, which smooth surfaces may need, each further one loosens the fit by the factor.
const STRICT_HALVINGS: usize = 2;
const LOOSENING: f64 = 3.0;

/// A mapping, with its size and shape.
pub(super) struct Cell {
    pub mapping: Mapping,
    /// Of the whole cell.
    pub extent: Extent,
}

impl Cell {
    /// The cells of the element `spans`: it is cut at the surface's breaks, and then until surrogates fit.
    pub fn cover(region: &Region, spans: [&Span; 2], demands: &Demands) -> Result<Vec<Self>> {
        let pieces = rectangles(&[0, 1].map(|d| region.cut(d, spans[d].interval)));
        let mut open: Vec<_> = pieces.into_iter().map(|piece| (piece, 0usize)).collect();
        let domain = region.surface().domain();
        let gradings = region.surface().gradings();
        let mut cells = Vec::with_capacity(open.len());
        let mut nodes = Nodes::default();
        while let Some((rectangle, halvings)) = open.pop() {
            let image = [0, 1].map(|d| rectangle[d].map(|t| gradings[d].apply(domain[d], t)[0]));
            let fidelity = demands.fidelity * LOOSENING.powi(halvings.saturating_sub(STRICT_HALVINGS) as i32);
            let fit = Surrogate::fit(region, image, fidelity, demands)?;
            if let Some(d) = fit.split.filter(|_| halvings < MAX_HALVINGS) {
                let middle = gradings[d].invert(domain[d], 0.5 * (image[d][0] + image[d][1]));
                open.extend(
                    parts_at(rectangle, d, middle).into_iter().rev().map(|half| (half, halvings + 1)),
                );
                continue;
            }
            let axes = [0, 1].map(|d| Axis::new(region, d, spans[d], rectangle[d]));
            let mapping = Mapping { surrogate: fit.surrogate, axes };
            let extent = Extent::new(&mapping, 0.0, WHOLE, demands, &mut nodes);
            cells.push(Self { mapping, extent });
        }
        Ok(cells)
    }
}
