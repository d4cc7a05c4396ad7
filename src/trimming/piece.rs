//! One patch of a trimmed face.

use std::sync::Arc;

use super::chain_rule::compose;
use super::plane::{Coons, Spot};
use super::search::bisect;
use super::unfold::Sheet;
use crate::surface::{Derivatives, Parameter, Rectangle, Surface, oriented};

/// The face's surface, composed with a map from the unit square into its parameter plane.
pub(super) struct FacePiece {
    sheet: Arc<Sheet>,
    map: Coons,
    breaks: [Vec<f64>; 2],
}

impl FacePiece {
    pub fn new(sheet: Arc<Sheet>, map: Coons) -> Self {
        let breaks = [0, 1].map(|direction| {
            let mut breaks = map.breaks(direction);
            breaks.extend((0..2).flat_map(|axis| knot_lines(&sheet, &map, direction, axis)));
            breaks.retain(|&t| 1e-6 < t && t < 1.0 - 1e-6);
            breaks.sort_by(f64::total_cmp);
            breaks.dedup_by(|a, b| *a - *b < 1e-6);
            breaks
        });
        Self { sheet, map, breaks }
    }
}

/// Where the surface's knot lines across `axis` are, or nearly are, parameter lines of `map` across `direction`.
fn knot_lines(sheet: &Sheet, map: &Coons, direction: usize, axis: usize) -> Vec<f64> {
    let coordinate = |along: f64, across: f64| map.position(oriented(direction, along, across))[axis];
    let [start, end] = [coordinate(0.0, 0.5), coordinate(1.0, 0.5)];
    let crossed = sheet.knots[axis].iter().filter(|&&knot| (knot - start) * (knot - end) < 0.0);
    let aligned = crossed.filter_map(|&knot| {
        let along = bisect([0.0, 1.0], |t| (coordinate(t, 0.5) > knot) == (end > start));
        let follows = |across: f64| (coordinate(along, across) - knot).abs() < 1e-3 * (end - start).abs();
        [0.0, 0.25, 0.75, 1.0].into_iter().all(follows).then_some(along)
    });
    aligned.collect()
}

impl Surface for FacePiece {
    fn domain(&self) -> Rectangle {
        [[0.0, 1.0]; 2]
    }

    fn derivatives(&self, at: Parameter, order: usize) -> Derivatives {
        let order = order.min(3);
        let inner = self.map.derivatives(at, order);
        let spot = Spot::new(inner[(0, 0)].x, inner[(0, 0)].y);
        compose(&self.sheet.derivatives(spot, order), &inner, order)
    }

    fn breaks(&self, direction: usize) -> Vec<f64> {
        self.breaks[direction].clone()
    }
}
