//! Takes all targets down the halvings of one cell together, so that they share its nodes.

use std::any::Any;
use std::cell::RefCell;
use std::ops::Range;

use super::cell::Cell;
use super::demands::Demands;
use super::duffy::{Apex, Fan};
use super::extent::{Extent, WHOLE};
use super::finite_part;
use super::mapping::Span;
use super::nodes::Nodes;
use super::rows::Rows;
use super::sinh::{Plain, Sinh};
use super::sums::Sums;
use crate::cubature::{Block, Target};
use crate::kernel::{Derivative, Kernel, Pairs, Sites, Values};
use crate::scalar::parts;
use crate::simd::{Pack, WIDTH, flat};
use crate::space::Region;
use crate::surface::{Rectangle, halves};
use crate::{Point, Scalar, Vector};

/// From this many targets on, the lanes run over the targets and not over the nodes: half of them are then in use.
const MANY: usize = 4;

/// The targets of one call of the kernel, few enough for the values to stay in the cache.
const BATCH: usize = 4 * WIDTH;
/// A rule with more nodes than this fills the cache with one pack of targets.
const MOST_NODES_IN_BATCH: usize = 64;

/// What placing a rule costs, in nodes times targets. Fewer targets join those of a higher order.
const PLACING: usize = 1200;

/// A target gets the sinh rule within this share of a piece's size. The halves' nodes are shared, so few targets get it
/// from farther off: by the second share over their number.
const SINH_REACH: f64 = 0.012;
const SINH_REACH_ALONE: f64 = 0.5;
/// A piece that is so many times as long as wide is halved across if that makes it fit for the sinh rule.
const SLENDER: f64 = 2.0;

/// A node within this share of its cell's size differs from the target by rounding alone, of which a double layer makes
/// any number at all. Grading puts some there, beside a pole.
const INDISTINCT: f64 = 2e-15;

/// A target on its way down.
#[derive(Clone, Copy)]
struct Item {
    /// Relative to the surrogate's anchor.
    position: Vector,
    row: u32,
    /// Its index among the apexes, while it touches the piece.
    apex: Option<u32>,
}

/// The buffers of one thread.
pub(super) struct Workspace<T> {
    /// A stack, with the targets of the current piece on top.
    items: Vec<Item>,
    apexes: Vec<Apex>,
    /// The targets that get a Gauss rule, by their steps up the two ladders.
    tiers: [Vec<Item>; 2 * WIDTH + 1],
    singular: Vec<(Item, f64)>,
    group: Vec<Item>,
    nodes: Nodes,
    compacted: Sites,
    weights: Vec<Pack>,
    targets: Sites,
    values: Values<T>,
    sums: Sums,
}

impl<T: Scalar> Workspace<T> {
    fn empty() -> Self {
        Self {
            items: Vec::new(),
            apexes: Vec::new(),
            tiers: Default::default(),
            singular: Vec::new(),
            group: Vec::new(),
            nodes: Nodes::default(),
            compacted: Sites::default(),
            weights: Vec::new(),
            targets: Sites::default(),
            values: Values::default(),
            sums: Sums::default(),
        }
    }

    /// Lends this thread's workspace to `work`.
    pub fn with(work: impl FnOnce(&mut Self)) {
        thread_local!(static KEPT: RefCell<Option<Box<dyn Any>>> = const { RefCell::new(None) });
        let kept = KEPT.take().and_then(|kept| kept.downcast().ok());
        let mut workspace = kept.unwrap_or_else(|| Box::new(Self::empty()));
        work(&mut workspace);
        KEPT.set(Some(workspace));
    }
}

pub(super) struct Descent<'a, 'b, T> {
    pub kernel: &'a dyn Kernel<Scalar = T>,
    pub region: &'a Region,
    pub demands: &'a Demands,
    pub cell: &'a Cell,
    pub spans: [&'a Span; 2],
    pub targets: &'a [Target],
    pub rows: &'a Rows,
    pub block: &'a mut Block<'b, T>,
    pub workspace: &'a mut Workspace<T>,
}

impl<T: Scalar> Descent<'_, '_, T> {
    pub fn run(&mut self) {
        let Workspace { items, apexes, .. } = &mut *self.workspace;
        items.clear();
        apexes.clear();
        for (row, target) in self.targets.iter().enumerate() {
            let mut item = Item {
                position: target.position - self.cell.mapping.surrogate.anchor,
                row: row as u32,
                apex: None,
            };
            let axes = &self.cell.mapping.axes;
            let inside = |at: &[f64; 2]| axes[0].contains(at[0]) && axes[1].contains(at[1]);
            if let Some(at) = target.parameter_on(self.region).filter(inside) {
                let clearance = self.kernel.clearance(&target.position);
                let apex =
                    Apex::new(&self.cell.mapping, [0, 1].map(|d| axes[d].coordinate(at[d])), clearance);
                (item.position, item.apex) = (apex.position, Some(apexes.len() as u32));
                apexes.push(apex);
            }
            items.push(item);
        }
        let extent = if apexes.is_empty() { self.cell.extent } else { self.sample(WHOLE) };
        self.visit(WHOLE, &extent, 0..self.targets.len());
    }

    fn sample(&mut self, piece: Rectangle) -> Extent {
        Extent::new(
            &self.cell.mapping,
            self.cell.extent.size(),
            piece,
            self.demands,
            &mut self.workspace.nodes,
        )
    }

    /// Integrates over `piece`, which has just been sampled, for the targets `range` of the stack.
    fn visit(&mut self, piece: Rectangle, extent: &Extent, range: Range<usize>) {
        let work = &mut *self.workspace;
        let top = work.items.len();
        let mut orders = [[0; 2]; 2 * WIDTH + 1];
        for index in range {
            let mut item = work.items[index];
            item.apex =
                item.apex.filter(|&apex| extent.budget > 0.0 && work.apexes[apex as usize].touches(piece));
            if let Some(apex) = item.apex {
                match work.apexes[apex as usize].distortion(piece, extent, &work.nodes, self.demands) {
                    Some(distortion) => work.singular.push((item, distortion)),
                    None => work.items.push(item),
                }
                continue;
            }
            let steps = extent.steps(extent.distance_squared(&item.position));
            match extent.orders(steps) {
                Some(found) => {
                    orders[steps[0] + steps[1]] = found;
                    work.tiers[steps[0] + steps[1]].push(item);
                }
                None => work.items.push(item),
            }
        }
        self.singular(piece, extent);
        self.regular(piece, &orders);
        let direction = self.nearly_singular(piece, extent, top);

        let near = top..self.workspace.items.len();
        if !near.is_empty() {
            for half in halves(piece, direction).into_iter().rev() {
                let extent = self.sample(half);
                self.visit(half, &extent, near.clone());
            }
            self.workspace.items.truncate(top);
        }
    }

    fn singular(&mut self, piece: Rectangle, extent: &Extent) {
        while let Some((item, distortion)) = self.workspace.singular.pop() {
            let Some(apex) = item.apex.map(|apex| self.workspace.apexes[apex as usize]) else { continue };
            let fan = Fan { piece, extent, demands: self.demands, distortion };
            let mapping = &self.cell.mapping;
            for side in [[0, 0], [0, 1], [1, 0], [1, 1]] {
                if self.demands.is_divergent() {
                    if finite_part::triangle(mapping, (&apex, &fan), side, &mut self.workspace.nodes) {
                        let at_origin = Item { position: Vector::zeros(), ..item };
                        self.across_placed_nodes(&[at_origin], mapping.surrogate.anchor + apex.position);
                    }
                } else if let Some(triangle) = apex.triangle(&fan, side[0], side[1]) {
                    triangle.fill(&mut self.workspace.nodes);
                    self.across_nodes(&[item]);
                }
            }
        }
    }

    /// Gives the sinh rule to those targets from `first` on that it serves at less cost than halving, and takes them
    /// off the stack. Returns the direction in which to halve the piece for the others.
    fn nearly_singular(&mut self, piece: Rectangle, extent: &Extent, first: usize) -> usize {
        let count = self.workspace.items.len() - first;
        let reach = extent.size() * (SINH_REACH + SINH_REACH_ALONE / count.max(1) as f64);
        let (mut plain, mut kept) = (None, first);
        for index in first..first + count {
            let item = self.workspace.items[index];
            if extent.distance_squared(&item.position) < reach * reach
                && !(item.apex.is_some() && self.demands.is_divergent())
                && let Ok(plain) =
                    plain.get_or_insert_with(|| Plain::new(self.cell, piece, extent, self.demands))
            {
                let clearance = self.kernel.clearance(&self.targets[item.row as usize].position);
                let apex = item.apex.map(|apex| self.workspace.apexes[apex as usize].coordinates);
                let rule = Sinh::new(plain, item.position, apex, clearance);
                if rule.is_some_and(|rule| rule.fill(&mut self.workspace.nodes)) {
                    self.across_nodes(&[item]);
                    continue;
                }
            }
            self.workspace.items[kept] = item;
            kept += 1;
        }
        self.workspace.items.truncate(kept);
        let is_slender = |&d: &usize| SLENDER * extent.trends[d].length < extent.size();
        plain.and_then(Result::err).filter(is_slender).unwrap_or_else(|| extent.split_direction())
    }

    /// Applies Gauss rules to the tiers, nearest first, with small ones joined to the one before.
    fn regular(&mut self, piece: Rectangle, orders: &[[usize; 2]]) {
        let mut group = std::mem::take(&mut self.workspace.group);
        let mut current = [0usize; 2];
        for (tier, &wanted) in orders.iter().enumerate().filter(|tier| tier.1[0] > 0) {
            let saving = (current[0] * current[1]).saturating_sub(wanted[0] * wanted[1]);
            if group.is_empty() || saving * self.workspace.tiers[tier].len() > PLACING {
                self.gauss(piece, current, &group);
                group.clear();
                current = wanted;
            }
            group.append(&mut self.workspace.tiers[tier]);
        }
        self.gauss(piece, current, &group);
        group.clear();
        self.workspace.group = group;
    }

    fn gauss(&mut self, piece: Rectangle, mut orders: [usize; 2], items: &[Item]) {
        if items.len() >= MANY {
            self.workspace.nodes.gauss(piece, orders, 0);
            self.across_targets(orders, items);
        } else if !items.is_empty() {
            let packs = |d: usize| orders[d].div_ceil(WIDTH) * orders[1 - d];
            let direction = usize::from(packs(1) < packs(0));
            orders[direction] = orders[direction].next_multiple_of(WIDTH);
            self.workspace.nodes.gauss(piece, orders, direction);
            self.across_nodes(items);
        }
    }

    fn across_nodes(&mut self, items: &[Item]) {
        let nodes = &mut self.workspace.nodes;
        nodes.place(&self.cell.mapping, true);
        if let ([item], 1..) = (items, self.demands.kernel.derivatives()) {
            nodes.spare(&item.position, INDISTINCT * self.cell.extent.size());
        }
        self.across_placed_nodes(items, self.cell.mapping.surrogate.anchor);
    }

    /// The positions of the nodes and of the `items` are relative to `origin`.
    fn across_placed_nodes(&mut self, items: &[Item], origin: Point) {
        let Workspace { nodes, targets, values, sums, .. } = &mut *self.workspace;
        sums.prepare_nodes(&self.cell.mapping, self.spans, nodes);
        let overlap = Overlap::new(self.spans, self.block.window());
        for item in items {
            gather(std::slice::from_ref(item), self.targets, targets);
            let pairs = Pairs { origin, targets, sources: &nodes.sites, across_sources: true };
            self.kernel.values(Derivative::None, &pairs, values);
            for (part, values) in values.planes().chunks_exact(nodes.cross.len()).enumerate() {
                if self.rows.needs(part) {
                    let integrals = sums.across_nodes(&self.cell.mapping, self.spans, nodes, values);
                    self.rows.add(self.block, item.row, part, |place| {
                        overlap.add(place, part, integrals, |&integral| integral)
                    });
                }
            }
        }
    }

    fn across_targets(&mut self, orders: [usize; 2], items: &[Item]) {
        let Workspace { nodes, compacted, weights, targets, values, sums, .. } = &mut *self.workspace;
        nodes.place(&self.cell.mapping, true);
        // Three coordinates of the position, and perhaps three of the normal.
        let fields = if self.cell.mapping.surrogate.normal.is_some() { 6 } else { 3 };
        nodes.compact(orders[0], fields, compacted, weights);
        sums.prepare_targets(&self.cell.mapping, self.spans, nodes, orders);
        let overlap = Overlap::new(self.spans, self.block.window());
        let is_large = compacted.len() * self.demands.kernel.components.pow(2) > MOST_NODES_IN_BATCH;
        for batch in items.chunks(if is_large { WIDTH } else { BATCH }) {
            gather(batch, self.targets, targets);
            let pairs = Pairs {
                origin: self.cell.mapping.surrogate.anchor,
                targets,
                sources: compacted,
                across_sources: false,
            };
            self.kernel.values(Derivative::None, &pairs, values);
            let mut values = values.planes().chunks_exact(compacted.len());
            for part in 0..self.rows.planes::<T>() {
                for (items, values) in batch.chunks(WIDTH).zip(&mut values).filter(|_| self.rows.needs(part))
                {
                    let integrals = sums.across_targets(flat(weights), values);
                    for (lane, item) in items.iter().enumerate() {
                        self.rows.add(self.block, item.row, part, |place| {
                            overlap.add(place, part, integrals, |pack| pack.0[lane % WIDTH]);
                        });
                    }
                }
            }
        }
    }
}

/// Writes the targets `items` into `sites`.
#[inline]
fn gather(items: &[Item], targets: &[Target], sites: &mut Sites) {
    sites.set_len(items.len());
    let [x, y, z, nx, ny, nz] =
        sites.fields.each_mut().map(|field| &mut crate::simd::flat_mut(field)[..items.len()]);
    for (i, Item { position, row, .. }) in items.iter().enumerate() {
        let normal = &targets[*row as usize].normal;
        (x[i], y[i], z[i], nx[i], ny[i], nz[i]) =
            (position.x, position.y, position.z, normal.x, normal.y, normal.z);
    }
}

/// The functions of an element that are in a block's window.
struct Overlap {
    counts: [usize; 2],
    /// The first of them and the length of a line, among the element's functions and among the window's.
    element: [usize; 2],
    window: [usize; 2],
}

impl Overlap {
    fn new(spans: [&Span; 2], window: &[Range<usize>; 2]) -> Self {
        let starts = [0, 1].map(|d| spans[d].first.max(window[d].start));
        let mut counts =
            [0, 1].map(|d| (spans[d].first + spans[d].count).min(window[d].end).saturating_sub(starts[d]));
        if counts[0] == spans[0].count && counts[0] == window[0].len() {
            counts = [counts[0] * counts[1], 1];
        }
        Self {
            counts,
            element: [
                (starts[1] - spans[1].first) * spans[0].count + starts[0] - spans[0].first,
                spans[0].count,
            ],
            window: [
                (starts[1] - window[1].start) * window[0].len() + starts[0] - window[0].start,
                window[0].len(),
            ],
        }
    }

    /// Adds the element's `integrals` to the real or imaginary `part` of a block's `row`.
    #[inline(always)]
    fn add<T: Scalar, I>(&self, row: &mut [T], part: usize, integrals: &[I], number: impl Fn(&I) -> f64) {
        for line in 0..self.counts[1] {
            let from = &integrals[self.element[0] + line * self.element[1]..][..self.counts[0]];
            let to = &mut row[self.window[0] + line * self.window[1]..][..self.counts[0]];
            for (entry, integral) in to.iter_mut().zip(from) {
                bytemuck::cast_slice_mut::<T, f64>(std::slice::from_mut(entry))[part % parts::<T>()] +=
                    number(integral);
            }
        }
    }
}
