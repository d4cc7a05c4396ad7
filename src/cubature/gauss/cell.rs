//! The part of an element that one surrogate covers, in coordinates from −1 to 1.

use std::sync::Arc;

use super::demands::Demands;
use super::extent::{Extent, WHOLE};
use super::mapping::{Axis, Mapping, Span};
use super::nodes::Nodes;
use super::surrogate::{Fit, Surrogate};
use crate::Result;
use crate::space::Region;
use crate::surface::{Surface, parts_at, rectangles};

/// How often a rectangle is halved in search of a fit. Only a kink that the surface does not declare needs all.
const MAX_HALVINGS: usize = 14;
/// A small cell weighs little, so it may fit less well; this also ends the search at a kink or in noise. After so many
/// halvings, which smooth surfaces may need, each further one loosens the fit by the factor.
const STRICT_HALVINGS: usize = 2;
const LOOSENING: f64 = 3.0;
/// Elements share a surrogate if each has at least this share of its width in both directions, and its fit, which is
/// then so much closer, is not near the rounding.
const LEAST_SHARE: f64 = 0.04;
pub(super) const CLOSEST_SHARED_FIT: f64 = 1e-12;

/// A mapping, with its size and shape.
pub(super) struct Cell {
    pub mapping: Mapping,
    /// Of the whole cell.
    pub extent: Extent,
}

impl Cell {
    /// The cells of the element `spans`: it is cut at the surface's breaks, and then until surrogates fit.
    pub fn cover(
        region: &Region,
        spans: [&Span; 2],
        demands: &Demands,
        nodes: &mut Nodes,
    ) -> Result<Vec<Self>> {
        let pieces = rectangles(&[0, 1].map(|d| region.cut(d, spans[d].interval)));
        let mut open: Vec<_> = pieces.into_iter().map(|piece| (piece, 0usize)).collect();
        let domain = region.surface().domain();
        let gradings = region.surface().gradings();
        let mut cells = Vec::with_capacity(open.len());
        while let Some((rectangle, halvings)) = open.pop() {
            let image = [0, 1].map(|d| image(region, d, rectangle[d]));
            let fidelity = demands.fidelity * LOOSENING.powi(halvings.saturating_sub(STRICT_HALVINGS) as i32);
            let fit = Surrogate::fit(region, image, fidelity, demands)?;
            if let Some(d) = fit.split.filter(|_| halvings < MAX_HALVINGS) {
                let middle = gradings[d].invert(domain[d], 0.5 * (image[d][0] + image[d][1]));
                open.extend(
                    parts_at(rectangle, d, middle).into_iter().rev().map(|half| (half, halvings + 1)),
                );
                continue;
            }
            let axes = [0, 1].map(|d| Axis::new(region, d, spans[d], rectangle[d], [0.0, 1.0]));
            cells.push(Self::new(Mapping { surrogate: Arc::new(fit.surrogate), axes }, demands, nodes));
        }
        Ok(cells)
    }

    /// One cell for each element of a block of `spans`, with u running fastest, if one surrogate can serve them all.
    /// It takes a small part of the time and the memory of one for each.
    pub fn share(
        region: &Region,
        spans: [&[Span]; 2],
        demands: &Demands,
        nodes: &mut Nodes,
    ) -> Result<Option<Vec<Self>>> {
        let whole = spans.map(|run| [run[0].interval[0], run[run.len() - 1].interval[1]]);
        let images = [0, 1].map(|d| image(region, d, whole[d]));
        let place = |d: usize, span: &Span| {
            let ([start, end], [low, high]) = (image(region, d, span.interval), images[d]);
            [(start - low) - (high - end), end - start].map(|length| length / (high - low))
        };
        let least =
            (0..2).flat_map(|d| spans[d].iter().map(move |span| place(d, span)[1])).fold(1.0, f64::min);
        let is_smooth = (0..2).all(|d| region.cut(d, whole[d]).len() == 2);
        if !(is_smooth && least >= LEAST_SHARE && least * demands.fidelity >= CLOSEST_SHARED_FIT) {
            return Ok(None);
        }
        let Fit { surrogate, split: None } =
            Surrogate::fit(region, images, least * demands.fidelity, demands)?
        else {
            return Ok(None);
        };
        let surrogate = Arc::new(surrogate);
        let cell = |spans: [&Span; 2]| {
            let axes = [0, 1].map(|d| Axis::new(region, d, spans[d], spans[d].interval, place(d, spans[d])));
            Self::new(Mapping { surrogate: surrogate.clone(), axes }, demands, nodes)
        };
        Ok(Some(spans[1].iter().flat_map(|v| spans[0].iter().map(move |u| [u, v])).map(cell).collect()))
    }

    fn new(mapping: Mapping, demands: &Demands, nodes: &mut Nodes) -> Self {
        Self { extent: Extent::new(&mapping, 0.0, WHOLE, demands, nodes), mapping }
    }
}

/// What the change of variable makes of an `interval` in direction `d`.
fn image(region: &Region, d: usize, interval: [f64; 2]) -> [f64; 2] {
    interval.map(|t| region.surface().gradings()[d].apply(region.surface().domain()[d], t)[0])
}
