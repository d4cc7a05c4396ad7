//! The nodes of one rule on a cell, and their places in space.
//!
//! Every rule here has a lead direction, whose few coordinates fill the lanes. The lanes of a pack have the same
//! number of lines in the other direction, at coordinates that are shared (Gauss) or their own (Duffy, sinh).

use std::ops::Range;

use super::mapping::{Axis, Mapping};
use super::surrogate::{MAX_COUNT, Series};
use crate::Vector;
use crate::gauss::gauss;
use crate::kernel::Sites;
use crate::simd::{Lanes, Pack, WIDTH, dispatch, dot, flat, flat_mut, room};
use crate::surface::Rectangle;

/// The packs that [`restrict`] needs: the polynomials of one direction, and four coefficients for each degree of the other.
pub(super) const RESTRICTION: usize = 5 * MAX_COUNT;

#[derive(Default)]
pub(super) struct Nodes {
    pub direction: usize,
    /// The coordinates in the lead direction.
    pub lead: Vec<Pack>,
    /// The coordinates in the other direction: for each pack of `lead`, a pack on each line.
    pub cross: Vec<Pack>,
    /// For each pack of `lead`, where its lines start in `cross`.
    starts: Vec<usize>,
    /// In the order of `cross`.
    pub weights: Vec<Pack>,
    /// In the order of `cross`, relative to the surrogate's anchor.
    pub sites: Sites,
    pub scratch: Vec<Pack>,
}

impl Nodes {
    /// Starts a rule without nodes.
    pub fn start(&mut self, direction: usize) {
        self.direction = direction;
        self.lead.clear();
        self.starts.clear();
        self.cross.clear();
        self.weights.clear();
    }

    /// Adds a pack of coordinates in the lead direction. The lines that are added next belong to it.
    #[inline(always)]
    pub fn open(&mut self, lead: Pack) {
        self.lead.push(lead);
        self.starts.push(self.cross.len());
    }

    /// The lines of a `pack`, as places in `cross`.
    #[inline(always)]
    pub fn lines(&self, pack: usize) -> Range<usize> {
        self.starts[pack]..self.starts.get(pack + 1).map_or(self.cross.len(), |&end| end)
    }

    /// The tensor Gauss rule with `orders` on `piece`. Spare lanes get no weight.
    pub fn gauss(&mut self, piece: Rectangle, orders: [usize; 2], direction: usize) {
        self.start(direction);
        dispatch!(tensor(self, piece, orders));
    }

    /// Finds the sites, with their normals if `with_normals`, and multiplies the weights by the cell's.
    pub fn place(&mut self, mapping: &Mapping, with_normals: bool) {
        self.sites.set_len(self.cross.len() * WIDTH);
        dispatch!(place(self, mapping, with_normals));
    }

    /// Takes the weight from the nodes, once placed, that are within `radius` of `target`.
    pub fn spare(&mut self, target: &Vector, radius: f64) {
        if dispatch!(least_distance_squared(self, target)) < radius * radius {
            let [x, y, z, ..] = self.sites.fields.each_ref().map(|field| flat(field));
            for (node, weight) in flat_mut(&mut self.weights).iter_mut().enumerate() {
                if (Vector::new(x[node], y[node], z[node]) - target).norm() < radius {
                    *weight = 0.0;
                }
            }
        }
    }

    /// Copies the sites and weights of the first `count` lanes of a Gauss rule, line by line.
    pub fn compact(&self, count: usize, fields: usize, sites: &mut Sites, weights: &mut Vec<Pack>) {
        let lines = self.lines(0).len();
        let total = count * lines;
        sites.set_len(total);
        let copy = |from: &[Pack], to: &mut Vec<Pack>| {
            // Whole packs are written; the spare lanes of one line are overwritten by the next.
            let to = flat_mut(room(to, total.div_ceil(WIDTH) + 1));
            for line in 0..lines {
                for pack in 0..self.lead.len() {
                    to[line * count + pack * WIDTH..][..WIDTH].copy_from_slice(&from[pack * lines + line].0);
                }
            }
        };
        self.sites.fields.iter().zip(&mut sites.fields).take(fields).for_each(|(from, to)| copy(from, to));
        copy(&self.weights, weights);
    }
}

#[inline(always)]
fn tensor<L: Lanes>(zero: L, nodes: &mut Nodes, piece: Rectangle, orders: [usize; 2]) {
    let ([start, end], [low, high]) = (piece[nodes.direction], piece[1 - nodes.direction]);
    let (mut along, across) =
        (gauss(orders[nodes.direction]).on(start, end), gauss(orders[1 - nodes.direction]));
    for _ in 0..orders[nodes.direction].div_ceil(WIDTH) {
        let (mut places, mut weights) = (Pack([start; WIDTH]), Pack::default());
        for (lane, node) in (0..WIDTH).zip(&mut along) {
            (places.0[lane], weights.0[lane]) = node;
        }
        nodes.open(places);
        for (x, weight) in across.on(low, high) {
            nodes.cross.push(zero.splat(x).pack());
            nodes.weights.push(zero.load(&weights).scale(weight).pack());
        }
    }
}

#[inline(always)]
fn least_distance_squared<L: Lanes>(zero: L, nodes: &Nodes, target: &Vector) -> f64 {
    let [x, y, z, ..] = &nodes.sites.fields;
    let mut negated = zero.splat(f64::MIN);
    for ((x, y), z) in x.iter().zip(y).zip(z).take(nodes.cross.len()) {
        let offset = [
            zero.load(x) - zero.splat(target.x),
            zero.load(y) - zero.splat(target.y),
            zero.load(z) - zero.splat(target.z),
        ];
        negated = negated.max(-dot(offset, offset));
    }
    -negated.largest()
}

/// T_0(x), T_1(x), … into `values`.
#[inline(always)]
pub(super) fn chebyshev<L: Lanes>(x: L, values: &mut [Pack]) {
    let (mut previous, mut current) = (x, x.splat(1.0));
    for value in values {
        *value = current.pack();
        (previous, current) = (current, (x + x).mul_add(current, -previous));
    }
}

/// Four linear combinations of `inputs`, whose factors are the `tiles`.
#[inline(always)]
pub(super) fn combine<L: Lanes>(zero: L, inputs: &[Pack], tiles: &[[f64; 4]]) -> [L; 4] {
    let mut sums = [zero; 4];
    for (input, tile) in inputs.iter().zip(tiles) {
        let input = zero.load(input);
        for (sum, &factor) in sums.iter_mut().zip(tile) {
            *sum = input.mul_add(zero.splat(factor), *sum);
        }
    }
    sums
}

/// Calls `take` with the number and the result of [`combine`] for each run of `tiles`. With room, two runs overlap.
#[inline(always)]
pub(super) fn combine_all<L: Lanes>(
    zero: L,
    inputs: &[Pack],
    mut tiles: &[[f64; 4]],
    mut take: impl FnMut(usize, [L; 4]),
) {
    let (count, mut run) = (inputs.len(), 0);
    while L::IS_ROOMY && tiles.len() >= 2 * count {
        let [mut first, mut second] = [[zero; 4]; 2];
        for ((input, one), other) in inputs.iter().zip(&tiles[..count]).zip(&tiles[count..2 * count]) {
            let input = zero.load(input);
            for k in 0..4 {
                first[k] = input.mul_add(zero.splat(one[k]), first[k]);
                second[k] = input.mul_add(zero.splat(other[k]), second[k]);
            }
        }
        take(run, first);
        take(run + 1, second);
        (tiles, run) = (&tiles[2 * count..], run + 2);
    }
    while !tiles.is_empty() {
        take(run, combine(zero, inputs, tiles));
        (tiles, run) = (&tiles[count..], run + 1);
    }
}

/// Sums `series` along the lead direction, which leaves four packs of coefficients per degree of the other.
#[inline(always)]
pub(super) fn restrict<'a, L: Lanes>(
    series: &Series,
    direction: usize,
    x: L,
    scratch: &'a mut [Pack],
) -> &'a [[Pack; 4]] {
    let (powers, rest) = scratch.split_at_mut(series.counts[direction]);
    chebyshev(x, powers);
    let restricted = &mut rest.as_chunks_mut::<4>().0[..series.counts[1 - direction]];
    let runs = &series.terms[direction];
    combine_all(
        x.splat(0.0),
        powers,
        &runs[..restricted.len() * powers.len()],
        #[inline(always)]
        |run, sums| {
            restricted[run] = [sums[0].pack(), sums[1].pack(), sums[2].pack(), sums[3].pack()];
        },
    );
    restricted
}

/// The four Chebyshev series with the coefficients `terms`, at each `x`.
#[inline(always)]
fn evaluate<L: Lanes, const COUNT: usize>(zero: L, terms: &[[Pack; 4]], x: [L; COUNT]) -> [[L; 4]; COUNT] {
    let (mut sums, mut previous, mut current) = ([[zero; 4]; COUNT], [zero.splat(1.0); COUNT], x);
    let Some((constant, terms)) = terms.split_first() else { return sums };
    for sums in &mut sums {
        for (sum, term) in sums.iter_mut().zip(constant) {
            *sum = zero.load(term);
        }
    }
    for four in terms {
        for k in 0..COUNT {
            for (sum, term) in sums[k].iter_mut().zip(four) {
                *sum = zero.load(term).mul_add(current[k], *sum);
            }
            (previous[k], current[k]) = (current[k], (x[k] + x[k]).mul_add(current[k], -previous[k]));
        }
    }
    sums
}

#[inline(always)]
fn place<L: Lanes>(zero: L, nodes: &mut Nodes, mapping: &Mapping, with_normals: bool) {
    if L::IS_ROOMY {
        place_by::<L, 2>(zero, nodes, mapping, with_normals);
    } else {
        place_by::<L, 1>(zero, nodes, mapping, with_normals);
    }
}

/// Takes `COUNT` lines at a time, whose sums overlap.
#[inline(always)]
fn place_by<L: Lanes, const COUNT: usize>(zero: L, nodes: &mut Nodes, mapping: &Mapping, with_normals: bool) {
    let lead = &mapping.axes[nodes.direction];
    let cross = &mapping.axes[1 - nodes.direction];
    for pack in 0..nodes.lead.len() {
        let (along, lines) = (zero.load(&nodes.lead[pack]), nodes.lines(pack));
        let scratch = room(&mut nodes.scratch, RESTRICTION);
        let [x, y, z, nx, ny, nz] = &mut nodes.sites.fields;
        let (places, weights) = (&nodes.cross[lines.clone()], &mut nodes.weights[lines.clone()]);
        let warped = along.polynomial(&lead.to_surrogate);
        let measure = along.polynomial(&lead.measure);
        let terms = restrict(&mapping.surrogate.shape, nodes.direction, warped, scratch);
        let [x, y, z] = [&mut x[lines.clone()], &mut y[lines.clone()], &mut z[lines.clone()]];
        for first in (0..places.len()).step_by(COUNT) {
            let shapes = evaluate(zero, terms, images::<L, COUNT>(zero, &places[first..], cross));
            for (line, shape) in (first..places.len()).zip(shapes) {
                (x[line], y[line], z[line]) = (shape[0].pack(), shape[1].pack(), shape[2].pack());
                let weight =
                    zero.load(&weights[line]) * measure * zero.load(&places[line]).polynomial(&cross.measure);
                weights[line] = (weight * shape[3]).pack();
            }
        }
        if let (true, Some(normal)) = (with_normals, &mapping.surrogate.normal) {
            let terms = restrict(normal, nodes.direction, warped, scratch);
            for first in (0..places.len()).step_by(COUNT) {
                let normals = evaluate(zero, terms, images::<L, COUNT>(zero, &places[first..], cross));
                for (line, normal) in (lines.start + first..lines.end).zip(normals) {
                    (nx[line], ny[line], nz[line]) = (normal[0].pack(), normal[1].pack(), normal[2].pack());
                }
            }
        }
    }
}

/// The surrogate's coordinates of the first few `places` on an `axis`. The last repeats if they are too few.
#[inline(always)]
fn images<L: Lanes, const COUNT: usize>(zero: L, places: &[Pack], axis: &Axis) -> [L; COUNT] {
    let mut images = [zero; COUNT];
    for (k, image) in images.iter_mut().enumerate() {
        *image = zero.load(&places[k.min(places.len() - 1)]).polynomial(&axis.to_surrogate);
    }
    images
}
