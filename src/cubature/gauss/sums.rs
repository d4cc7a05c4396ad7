//! Sum factorisation: from kernel values at the nodes of a rule to integrals against the B-splines.

use super::extent::MAX_ORDER;
use super::mapping::{Mapping, Span};
use super::nodes::{Nodes, chebyshev, combine};
use crate::simd::{Lanes, Pack, WIDTH, dispatch, flat, flat_mut, room};
use crate::spline::MAX_DEGREE;

/// Buffers for the sums, with the B-splines at the nodes of the current rule.
#[derive(Default)]
pub(super) struct Sums {
    /// The numbers of B-splines in u and v.
    counts: [usize; 2],
    /// The B-splines of the lead direction: for each pack of nodes, their padded number of packs.
    lead: Vec<Pack>,
    /// For a Gauss rule: in each direction and for each four B-splines, their values node by node.
    tiles: [Vec<[f64; 4]>; 2],
    orders: [usize; 2],
    scratch: Vec<Pack>,
    result: Vec<Pack>,
}

impl Sums {
    /// Readies [`Self::across_nodes`] for the rule `nodes`.
    pub fn prepare_nodes(&mut self, mapping: &Mapping, spans: [&Span; 2], nodes: &Nodes) {
        self.counts = spans.map(|span| span.count);
        self.tabulate(spans[nodes.direction], mapping.axes[nodes.direction].to_span, &nodes.lead);
    }

    /// Readies [`Self::across_targets`] for the Gauss rule `nodes`, which leads in u and has `orders`.
    pub fn prepare_targets(
        &mut self,
        mapping: &Mapping,
        spans: [&Span; 2],
        nodes: &Nodes,
        orders: [usize; 2],
    ) {
        (self.counts, self.orders) = (spans.map(|span| span.count), orders);
        let mut lines = [Pack::default(); MAX_ORDER / WIDTH];
        flat_mut(&mut lines).iter_mut().zip(&nodes.cross[..orders[1]]).for_each(|(x, line)| *x = line.0[0]);
        for (d, coordinates) in [&nodes.lead[..], &lines[..orders[1].div_ceil(WIDTH)]].into_iter().enumerate()
        {
            self.tabulate(spans[d], mapping.axes[d].to_span, coordinates);
            let blocks = spans[d].count.div_ceil(4);
            self.tiles[d].clear();
            for block in 0..blocks {
                let four = |node: usize| &self.lead[(node / WIDTH * blocks + block) * 4..][..4];
                let tile = |node: usize| std::array::from_fn(|i| four(node)[i].0[node % WIDTH]);
                self.tiles[d].extend((0..orders[d]).map(tile));
            }
        }
    }

    fn tabulate(&mut self, span: &Span, to_span: [f64; 2], coordinates: &[Pack]) {
        let table = room(&mut self.lead, coordinates.len() * span.count.next_multiple_of(4));
        dispatch!(tabulate(span, to_span, coordinates, table, room(&mut self.scratch, span.count)));
    }

    /// The integrals for one target, u running fastest, from the real `values` at all nodes.
    pub fn across_nodes(
        &mut self,
        mapping: &Mapping,
        spans: [&Span; 2],
        nodes: &Nodes,
        values: &[Pack],
    ) -> &[f64] {
        let cross = 1 - nodes.direction;
        dispatch!(across_nodes(self, spans[cross], mapping.axes[cross].to_span, nodes, values));
        flat(&self.result)
    }

    /// The integrals for a pack of targets, u running fastest, from their real `values` at the compacted nodes.
    pub fn across_targets(&mut self, weights: &[f64], values: &[Pack]) -> &[Pack] {
        dispatch!(across_targets(self, weights, values));
        &self.result
    }
}

/// All B-splines of `span`, from their `moments` against T_0, T_1, …; `splines` is padded to a multiple of four.
#[inline(always)]
fn to_splines<L: Lanes>(zero: L, span: &Span, moments: &[Pack], splines: &mut [Pack]) {
    for (four, tiles) in splines.as_chunks_mut::<4>().0.iter_mut().zip(span.tiles.chunks_exact(span.count)) {
        for (spline, sum) in four.iter_mut().zip(combine(zero, moments, tiles)) {
            *spline = sum.pack();
        }
    }
}

#[inline(always)]
fn tabulate<L: Lanes>(
    zero: L,
    span: &Span,
    to_span: [f64; 2],
    at: &[Pack],
    table: &mut [Pack],
    powers: &mut [Pack],
) {
    for (x, splines) in at.iter().zip(table.chunks_exact_mut(span.count.next_multiple_of(4))) {
        chebyshev(zero.load(x).polynomial(&to_span), powers);
        to_splines(zero, span, powers, splines);
    }
}

#[inline(always)]
fn across_nodes<L: Lanes>(
    zero: L,
    sums: &mut Sums,
    span: &Span,
    to_span: [f64; 2],
    nodes: &Nodes,
    values: &[Pack],
) {
    let count = span.count;
    let padded = span.count.next_multiple_of(4);
    let packs = nodes.lead.len();
    let (moments, splines) =
        room(&mut sums.scratch, MAX_DEGREE + 1 + packs * padded).split_at_mut(MAX_DEGREE + 1);
    let moments = &mut moments[..count];
    for (pack, splines) in splines.chunks_exact_mut(padded).enumerate() {
        moments.fill(Pack::default());
        // Four lines at a time: their recurrences overlap, and the moments are stored a quarter as often.
        let lines = nodes.lines(pack);
        for first in lines.clone().step_by(4) {
            let [mut twice, mut previous, mut current] = [[zero; 4]; 3];
            for k in 0..4 {
                let line = first + k;
                if line < lines.end {
                    let x = zero.load(&nodes.cross[line]).polynomial(&to_span);
                    current[k] = zero.load(&values[line]) * zero.load(&nodes.weights[line]);
                    (twice[k], previous[k]) = (x + x, x * current[k]);
                }
            }
            for moment in moments.iter_mut() {
                *moment =
                    (zero.load(moment) + ((current[0] + current[1]) + (current[2] + current[3]))).pack();
                for k in 0..4 {
                    (previous[k], current[k]) = (current[k], twice[k].mul_add(current[k], -previous[k]));
                }
            }
        }
        to_splines(zero, span, moments, splines);
    }
    let lead_count = sums.counts[nodes.direction];
    let strides = if nodes.direction == 0 { [1, lead_count] } else { [count, 1] };
    let result = flat_mut(room(&mut sums.result, (count * lead_count).div_ceil(WIDTH)));
    for j in 0..count {
        for i in 0..lead_count {
            let mut sum = zero;
            for pack in 0..packs {
                let lead = zero.load(&sums.lead[pack * lead_count.next_multiple_of(4) + i]);
                sum = lead.mul_add(zero.load(&splines[pack * padded + j]), sum);
            }
            result[i * strides[0] + j * strides[1]] = sum.sum();
        }
    }
}

#[inline(always)]
fn across_targets<L: Lanes>(zero: L, sums: &mut Sums, weights: &[f64], values: &[Pack]) {
    let [order, lines] = sums.orders;
    let [columns, rows] = sums.counts;
    let partial = room(&mut sums.scratch, columns.next_multiple_of(4) * lines);
    for (line, (values, weights)) in values.chunks_exact(order).zip(weights.chunks_exact(order)).enumerate() {
        for (block, tiles) in sums.tiles[0].chunks_exact(order).enumerate() {
            let mut four = [zero; 4];
            for ((value, &weight), tile) in values.iter().zip(weights).zip(tiles) {
                let value = zero.load(value).scale(weight);
                for (sum, &factor) in four.iter_mut().zip(tile) {
                    *sum = value.mul_add(zero.splat(factor), *sum);
                }
            }
            for (k, sum) in four.into_iter().enumerate() {
                partial[(4 * block + k) * lines + line] = sum.pack();
            }
        }
    }
    let result = room(&mut sums.result, columns * rows.next_multiple_of(4));
    for (column, partial) in partial.chunks_exact(lines).take(columns).enumerate() {
        for (block, tiles) in sums.tiles[1].chunks_exact(lines).enumerate() {
            for (k, sum) in combine(zero, partial, tiles).into_iter().enumerate() {
                result[(4 * block + k) * columns + column] = sum.pack();
            }
        }
    }
}
