//! One direction of a region: the supports of its B-splines, and the nodes that they share.

use std::collections::{BTreeMap, btree_map::Entry};
use std::ops::Range;

use super::operator::Interpolator;
use crate::Result;
use crate::quasi_interpolation::Cardinals;
use crate::space::Region;
use crate::spline::{KnotVector, Spline};
use crate::surface::span_ends;

/// Two parameters of one support are the same if they differ by this share of it.
const SAME: f64 = 1e-10;

/// The part of one B-spline's support that lies on one span of the geometry.
pub(super) struct Piece {
    pub function: usize,
    /// The span of the geometry.
    pub tile: usize,
    pub interval: [f64; 2],
    /// How many spans of the trial space it meets.
    spans: usize,
    /// For each node of the quasi-interpolant, its index among the shared nodes.
    pub nodes: Vec<usize>,
}

/// The supports of one basis, cut at the geometry's knots so that no quasi-interpolant meets a kink.
pub(super) struct Axis {
    /// The ends of the geometry's spans that the basis covers.
    pub tiles: Vec<f64>,
    /// Function by function, and rising within one.
    pub pieces: Vec<Piece>,
    /// The first piece of each function, and their total.
    starts: Vec<usize>,
    /// The rising nodes. A knot of the geometry has one just to either side, as J may jump there.
    pub nodes: Vec<f64>,
    basis: KnotVector,
    /// The quasi-interpolant for each number of spans.
    operators: BTreeMap<usize, Cardinals>,
}

impl Axis {
    pub fn new(region: &Region, direction: usize, operator: &Interpolator) -> Result<Self> {
        let basis = region.knots()[direction].clone();
        let tiles = tiles(&basis, &span_ends(region.surface(), direction));
        let breaks = basis.breaks();
        let met = |ends: &[f64], [start, end]: [f64; 2]| {
            ends.partition_point(|&t| t <= start) - 1..ends.partition_point(|&t| t < end)
        };
        let mut pieces = Vec::new();
        let mut starts = vec![0];
        let mut operators = BTreeMap::new();
        for function in 0..basis.dimension() {
            let [start, end] = basis.support(function);
            for tile in met(&tiles, [start, end]) {
                let interval = [start.max(tiles[tile]), end.min(tiles[tile + 1])];
                let spans = met(&breaks, interval).len();
                if let Entry::Vacant(entry) = operators.entry(spans) {
                    entry.insert(operator.cardinals(basis.degree(), spans)?);
                }
                pieces.push(Piece { function, tile, interval, spans, nodes: Vec::new() });
            }
            starts.push(pieces.len());
        }
        let mut axis = Self { tiles, pieces, starts, nodes: Vec::new(), basis, operators };
        let inside = |piece: &Piece| {
            piece.spread(&axis.operators[&piece.spans].nodes).map(|t| axis.inside(piece.tile, t)).collect()
        };
        let (nodes, indices) = axis.share(axis.pieces.iter().map(inside).collect());
        axis.nodes = nodes;
        axis.pieces.iter_mut().zip(indices).for_each(|(piece, indices)| piece.nodes = indices);
        Ok(axis)
    }

    /// The indices of the pieces of some functions.
    pub fn pieces_of(&self, functions: Range<usize>) -> Range<usize> {
        self.starts[functions.start]..self.starts[functions.end]
    }

    /// `t`, moved just inside `tile` if it is not there.
    pub fn inside(&self, tile: usize, t: f64) -> f64 {
        let (start, end) = (self.tiles[tile], self.tiles[tile + 1]);
        let margin = (1e-13 * (end - start)).max(4.0 * f64::EPSILON * start.abs().max(end.abs()));
        t.max(start + margin).min(end - margin)
    }

    /// Merges `lists` of rising parameters, one for each piece, and gives the new index of each entry.
    /// Entries that differ by rounding become one if they are on the same tile.
    pub fn share(&self, lists: Vec<Vec<f64>>) -> (Vec<f64>, Vec<Vec<usize>>) {
        let entries =
            lists.iter().enumerate().flat_map(|(piece, list)| (0..list.len()).map(move |k| (piece, k)));
        let mut entries: Vec<_> =
            entries.map(|(piece, k)| (self.pieces[piece].tile, lists[piece][k], piece, k)).collect();
        entries.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let mut indices: Vec<_> = lists.iter().map(|list| vec![0; list.len()]).collect();
        let mut merged = Vec::new();
        let mut last_tile = None;
        for (tile, t, piece, k) in entries {
            let [start, end] = self.pieces[piece].interval;
            if last_tile.replace(tile) != Some(tile) || t - merged[merged.len() - 1] > SAME * (end - start) {
                merged.push(t);
            }
            indices[piece][k] = merged.len() - 1;
        }
        (merged, indices)
    }

    /// The degree of the products.
    pub fn product_degree(&self) -> usize {
        self.basis.degree() + self.operators[&self.pieces[0].spans].basis().degree()
    }

    /// For each node, the product on `piece` of its B-spline and the quasi-interpolant of 1 at that node.
    pub fn products(&self, piece: &Piece) -> Result<Vec<Spline>> {
        let degree = self.basis.degree();
        let first = piece.function.saturating_sub(degree);
        let last = (piece.function + degree).min(self.basis.dimension() - 1);
        let local = KnotVector::new(degree, self.basis.knots()[first..=last + degree + 1].to_vec())?;
        let b_spline = Spline::new(local, (first..=last).map(|j| f64::from(j == piece.function)).collect())?;
        let operator = &self.operators[&piece.spans];
        let unit = operator.basis();
        let basis = KnotVector::new(unit.degree(), piece.spread(unit.knots()).collect())?;
        let product = |cardinal: &Spline| {
            Spline::new(basis.clone(), cardinal.coefficients().to_vec())?.product(&b_spline)
        };
        operator.splines.iter().map(product).collect()
    }
}

impl Piece {
    /// Points of [0, 1], carried over to the piece.
    fn spread(&self, fractions: &[f64]) -> impl Iterator<Item = f64> {
        let [start, end] = self.interval;
        fractions.iter().map(move |&f| if f == 1.0 { end } else { start + f * (end - start) })
    }
}

/// The ends of the basis' domain and the geometry's `breaks` inside it. One that a knot meets up to rounding
/// moves there.
fn tiles(basis: &KnotVector, breaks: &[f64]) -> Vec<f64> {
    let knots = basis.knots();
    let [start, end] = basis.domain();
    let snapped = breaks.iter().filter(|&&t| start < t && t < end).map(|&t| {
        let span = basis.span(t);
        let reach = SAME * (knots[span + 1] - knots[span]);
        knots[span..=span + 1].iter().copied().find(|knot| (knot - t).abs() <= reach).unwrap_or(t)
    });
    let mut tiles: Vec<f64> = [start].into_iter().chain(snapped).chain([end]).collect();
    tiles.dedup();
    tiles
}

/// The smallest range that holds all `indices`.
pub(super) fn hull(indices: impl IntoIterator<Item = usize>) -> Range<usize> {
    let (start, end) =
        indices.into_iter().fold((usize::MAX, 0), |(start, end), i| (start.min(i), end.max(i + 1)));
    start.min(end)..end
}
