//! Sum factorisation: from kernel values at the nodes of a rule to integrals against the B-splines.

use super::extent::MAX_ORDER;
use super::mapping::{Mapping, Span};
use super::nodes::{Nodes, chebyshev, combine_all};
use crate::Scalar;
use crate::scalar::parts;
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
        for (d, coordinates) in [(1, &lines[..orders[1].div_ceil(WIDTH)]), (0, &nodes.lead[..])] {
            self.tabulate(spans[d], mapping.axes[d].to_span, coordinates);
            let blocks = spans[d].count.div_ceil(4);
            self.tiles[d].resize(blocks * orders[d], [0.0; 4]);
            for (block, tiles) in self.tiles[d].chunks_exact_mut(orders[d]).enumerate() {
                for (pack, tiles) in tiles.chunks_mut(WIDTH).enumerate() {
                    let [a, b, c, e] = &self.lead.as_chunks::<4>().0[pack * blocks + block];
                    for (lane, tile) in (0..WIDTH).zip(tiles) {
                        *tile = [a.0[lane], b.0[lane], c.0[lane], e.0[lane]];
                    }
                }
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

    /// Appends to `charges` the spline with these `coefficients` at the compacted `nodes`, times their weights.
    pub fn push_charges<T: Scalar>(&mut self, coefficients: &[T], nodes: &Nodes, charges: &mut Vec<T>) {
        let first = charges.len();
        charges.resize(first + self.orders[0] * self.orders[1], T::zero());
        dispatch!(weigh(self, coefficients, nodes, &mut charges[first..]));
    }

    /// The integrals for a pack of targets, u running fastest, from their real `values` at the compacted nodes.
    pub fn across_targets(&mut self, weights: &[f64], values: &[Pack]) -> &[Pack] {
        match self.counts {
            [1, 1] => dispatch!(in_registers(Functions::<1, 1>, self, weights, values)),
            [3, 3] => dispatch!(in_registers(Functions::<3, 3>, self, weights, values)),
            [3, 4] => dispatch!(in_registers(Functions::<3, 4>, self, weights, values)),
            [4, 3] => dispatch!(in_registers(Functions::<4, 3>, self, weights, values)),
            [4, 4] => dispatch!(in_registers(Functions::<4, 4>, self, weights, values)),
            _ => dispatch!(across_targets(self, weights, values)),
        }
        &self.result
    }
}

/// All B-splines of `span`, from their `moments` against T_0, T_1, …; `splines` is padded to a multiple of four.
#[inline(always)]
fn to_splines<L: Lanes>(zero: L, span: &Span, moments: &[Pack], splines: &mut [Pack]) {
    let splines = splines.as_chunks_mut::<4>().0;
    combine_all(
        zero,
        moments,
        &span.tiles,
        #[inline(always)]
        |block, sums| {
            splines[block] = [sums[0].pack(), sums[1].pack(), sums[2].pack(), sums[3].pack()];
        },
    );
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
    // Eight sums at a time are transposed, which adds up the lanes of them all at once.
    let lead_padded = lead_count.next_multiple_of(4);
    for first in (0..lead_count).step_by(WIDTH) {
        for j in 0..count {
            let mut terms = [zero; WIDTH];
            for pack in 0..packs {
                let spline = zero.load(&splines[pack * padded + j]);
                let fours = sums.lead[pack * lead_padded..][first..lead_padded].as_chunks::<4>().0;
                for (terms, four) in terms.as_chunks_mut::<4>().0.iter_mut().zip(fours) {
                    for (term, lead) in terms.iter_mut().zip(four) {
                        *term = zero.load(lead).mul_add(spline, *term);
                    }
                }
            }
            let mut square = [Pack::default(); WIDTH];
            for (row, term) in square.iter_mut().zip(terms) {
                *row = term.pack();
            }
            let mut totals = zero;
            for column in &zero.transpose(&square) {
                totals = totals + zero.load(column);
            }
            for (i, total) in (first..lead_count).zip(totals.pack().0) {
                result[i * strides[0] + j * strides[1]] = total;
            }
        }
    }
}

#[inline(always)]
fn across_targets<L: Lanes>(zero: L, sums: &mut Sums, weights: &[f64], values: &[Pack]) {
    let [order, lines] = sums.orders;
    let [columns, rows] = sums.counts;
    let (weighted, partial) =
        room(&mut sums.scratch, order + columns.next_multiple_of(4) * lines).split_at_mut(order);
    for line in 0..lines {
        let nodes = values[line * order..][..order].iter().zip(&weights[line * order..][..order]);
        for (weighted, (value, &weight)) in weighted.iter_mut().zip(nodes) {
            *weighted = zero.load(value).scale(weight).pack();
        }
        combine_all(
            zero,
            weighted,
            &sums.tiles[0],
            #[inline(always)]
            |block, four| {
                for (k, sum) in four.into_iter().enumerate() {
                    partial[(4 * block + k) * lines + line] = sum.pack();
                }
            },
        );
    }
    let result = room(&mut sums.result, columns * rows.next_multiple_of(4));
    for column in 0..columns {
        combine_all(
            zero,
            &partial[column * lines..][..lines],
            &sums.tiles[1],
            #[inline(always)]
            |block, four| {
                for (k, sum) in four.into_iter().enumerate() {
                    result[(4 * block + k) * columns + column] = sum.pack();
                }
            },
        );
    }
}

/// The numbers of B-splines in u and v, known to the compiler.
struct Functions<const COLUMNS: usize, const ROWS: usize>;

/// The same for so few B-splines that the loops over them would cost more than the sums.
#[inline(always)]
fn in_registers<L: Lanes, const COLUMNS: usize, const ROWS: usize>(
    zero: L,
    _: Functions<COLUMNS, ROWS>,
    sums: &mut Sums,
    weights: &[f64],
    values: &[Pack],
) {
    let ([in_u, in_v], mut integrals) = (&sums.tiles, [[zero; COLUMNS]; ROWS]);
    for (line, splines) in in_v.iter().enumerate() {
        let (first, mut partial) = (line * in_u.len(), [zero; COLUMNS]);
        for ((value, &weight), tile) in values[first..].iter().zip(&weights[first..]).zip(in_u) {
            let value = zero.load(value).scale(weight);
            for i in 0..COLUMNS {
                partial[i] = value.mul_add(zero.splat(tile[i]), partial[i]);
            }
        }
        for j in 0..ROWS {
            for i in 0..COLUMNS {
                integrals[j][i] = partial[i].mul_add(zero.splat(splines[j]), integrals[j][i]);
            }
        }
    }
    let result = room(&mut sums.result, COLUMNS * ROWS);
    for j in 0..ROWS {
        for i in 0..COLUMNS {
            result[j * COLUMNS + i] = integrals[j][i].pack();
        }
    }
}

#[inline(always)]
fn weigh<T: Scalar, L: Lanes>(
    zero: L,
    sums: &mut Sums,
    coefficients: &[T],
    nodes: &Nodes,
    charges: &mut [T],
) {
    let ([order, lines], [columns, rows]) = (sums.orders, sums.counts);
    let (coefficients, charges) =
        (bytemuck::cast_slice::<T, f64>(coefficients), bytemuck::cast_slice_mut::<T, f64>(charges));
    let partial = room(&mut sums.scratch, rows);
    for part in 0..parts::<T>() {
        for pack in 0..order.div_ceil(WIDTH) {
            let splines = &sums.lead[pack * columns.next_multiple_of(4)..][..columns];
            for (row, partial) in partial.iter_mut().enumerate() {
                let mut sum = zero;
                for (column, spline) in splines.iter().enumerate() {
                    let coefficient = coefficients[(row * columns + column) * parts::<T>() + part];
                    sum = zero.load(spline).mul_add(zero.splat(coefficient), sum);
                }
                *partial = sum.pack();
            }
            for line in 0..lines {
                let mut sum = zero;
                for (row, partial) in partial.iter().enumerate() {
                    sum = zero
                        .load(partial)
                        .mul_add(zero.splat(sums.tiles[1][row / 4 * lines + line][row % 4]), sum);
                }
                let values = (sum * zero.load(&nodes.weights[pack * lines + line])).pack().0;
                for (node, value) in (pack * WIDTH..order).zip(values) {
                    charges[(line * order + node) * parts::<T>() + part] = value;
                }
            }
        }
    }
}
