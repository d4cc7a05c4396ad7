//! Takes all targets down the halvings of one cell together, so that they share its nodes.

use std::any::Any;
use std::cell::RefCell;
use std::ops::Range;

use super::cell::Cell;
use super::coplanar::Coplanar;
use super::demands::Demands;
use super::duffy::{Apex, Fan};
use super::extent::{Extent, NEGLIGIBLE_SIZE, WHOLE};
use super::finite_part;
use super::mapping::{Span, covers};
use super::nodes::Nodes;
use super::seam::Seams;
use super::sinh::{Plain, Sinh};
use super::sink::{Buffers, Rule, Sink};
use crate::cubature::Target;
use crate::kernel::Kernel;
use crate::simd::{Lanes, Pack, WIDTH, dispatch};
use crate::space::Region;
use crate::surface::{Parameter, Rectangle, halves};
use crate::{Point, Scalar, Vector};

/// From this many targets on, the lanes run over the targets and not over the nodes: half of them are then in use.
const MANY: usize = 4;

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

/// A target may take from none to all steps up the two ladders of an [`Extent`].
const TIERS: usize = 2 * WIDTH + 1;

/// A target on its way down.
#[derive(Clone, Copy)]
struct Item {
    row: u32,
    /// Its index among the apexes, while it touches the piece.
    apex: Option<u32>,
}

/// The buffers of one thread.
pub(super) struct Workspace<T> {
    /// Where the targets are, and the rows and parameters of those that may lie on a cell.
    places: Vec<Point>,
    on_region: Vec<(usize, Parameter)>,
    /// The rows of those beside an edge of another patch, with their offsets from it.
    beside_edges: Vec<(usize, Vector)>,
    /// Their positions relative to the surrogate's anchor.
    positions: Vec<Vector>,
    /// A stack, with the targets of the current piece on top.
    items: Vec<Item>,
    apexes: Vec<Apex>,
    /// The rows of the targets that get a Gauss rule, by their steps up the two ladders.
    tiers: [Vec<u32>; TIERS],
    singular: Vec<(Item, f64)>,
    group: Vec<u32>,
    nodes: Nodes,
    buffers: Buffers<T>,
}

impl<T: Scalar> Workspace<T> {
    fn empty() -> Self {
        Self {
            places: Vec::new(),
            on_region: Vec::new(),
            beside_edges: Vec::new(),
            positions: Vec::new(),
            items: Vec::new(),
            apexes: Vec::new(),
            tiers: Default::default(),
            singular: Vec::new(),
            group: Vec::new(),
            nodes: Nodes::default(),
            buffers: Buffers::default(),
        }
    }

    /// The end of the run of items from `first` on that are one point off the surface, as the parts of a gradient are.
    fn end_of_point(&self, first: usize) -> usize {
        let point = |item: &Item| item.apex.is_none().then(|| &self.positions[item.row as usize]);
        let own = self.items.get(first).and_then(point);
        first
            + 1
            + self.items.iter().skip(first + 1).take_while(|item| own.is_some() && point(item) == own).count()
    }

    /// Lends this thread's workspace to `work`, which takes `targets` down some cells of `region` within a `support`.
    pub fn with(targets: &[Target], (region, support): (&Region, Rectangle), work: impl FnOnce(&mut Self)) {
        thread_local!(static KEPT: RefCell<Option<Box<dyn Any>>> = const { RefCell::new(None) });
        let kept = KEPT.take().and_then(|kept| kept.downcast().ok());
        let mut workspace: Box<Self> = kept.unwrap_or_else(|| Box::new(Self::empty()));
        let Self { places, on_region, beside_edges, items, .. } = &mut *workspace;
        places.clear();
        places.extend(targets.iter().map(|target| target.position));
        items.clear();
        items.extend((0..targets.len() as u32).map(|row| Item { row, apex: None }));
        let parameters =
            targets.iter().enumerate().filter_map(|(row, target)| Some((row, target.parameter_on(region)?)));
        on_region.clear();
        on_region.extend(parameters.filter(|(_, at)| covers(support[0], at[0]) && covers(support[1], at[1])));
        let is_beside = |target: &Target| {
            target.offset_from_edge != Vector::zeros()
                && target.location.is_some_and(|location| location.patch != region.patch())
        };
        beside_edges.clear();
        beside_edges.extend(
            (0..targets.len())
                .filter(|&row| is_beside(&targets[row]))
                .map(|row| (row, targets[row].offset_from_edge)),
        );
        work(&mut workspace);
        KEPT.set(Some(workspace));
    }
}

pub(super) struct Descent<'a, T> {
    pub kernel: &'a dyn Kernel<Scalar = T>,
    pub demands: &'a Demands,
    pub cell: &'a Cell,
    pub spans: [&'a Span; 2],
    /// One for each row, unless rows stand for several with different normals.
    pub targets: Option<&'a [Target]>,
    pub sink: &'a mut dyn Sink<T>,
    pub workspace: &'a mut Workspace<T>,
}

impl<T: Scalar> Descent<'_, T> {
    pub fn run(&mut self) {
        let Workspace { places, on_region, beside_edges, positions, items, apexes, .. } =
            &mut *self.workspace;
        let (mapping, axes) = (&self.cell.mapping, &self.cell.mapping.axes);
        positions.clear();
        positions.extend(places.iter().map(|place| place - mapping.surrogate.anchor));
        if self.demands.kernel.derivatives() > 0
            && let Some(seams) = Seams::new(self.cell, self.demands.tolerance)
        {
            for &(row, offset) in &*beside_edges {
                positions[row] = seams.moved(&positions[row], &offset).unwrap_or(positions[row]);
            }
        }
        apexes.clear();
        for &(row, at) in &*on_region {
            items[row].apex =
                (covers(axes[0].interval, at[0]) & covers(axes[1].interval, at[1])).then(|| {
                    let clearance = self.kernel.clearance(&places[row]);
                    let apex = Apex::new(mapping, [0, 1].map(|d| axes[d].coordinate(at[d])), clearance);
                    positions[row] = apex.position;
                    apexes.push(apex);
                    apexes.len() as u32 - 1
                });
        }
        let (count, mut rest) = (places.len(), 0..places.len());
        if let Some((targets, plane)) = self.targets.and_then(|targets| {
            Some((targets, Coplanar::new(self.cell, self.kernel, self.demands, targets)?))
        }) {
            for row in (0..count).filter(|&row| !plane.holds(&targets[row])) {
                items.push(items[row]);
            }
            rest = count..items.len();
        }
        let extent = if apexes.is_empty() { self.cell.extent } else { self.sample(WHOLE) };
        self.visit(WHOLE, &extent, rest);
        self.workspace.items.truncate(count);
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
        let top = self.workspace.items.len();
        let orders = dispatch!(sort(self.workspace, (piece, extent, self.demands), range));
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
        while let Some((Item { row, apex }, distortion)) = self.workspace.singular.pop() {
            let Some(apex) = apex.map(|apex| self.workspace.apexes[apex as usize]) else { continue };
            let fan = Fan { piece, extent, demands: self.demands, distortion };
            let mapping = &self.cell.mapping;
            for side in [[0, 0], [0, 1], [1, 0], [1, 1]] {
                if self.demands.is_divergent() {
                    if finite_part::triangle(mapping, (&apex, &fan), side, &mut self.workspace.nodes) {
                        let (sink, rule) = self.rule();
                        sink.across_nodes(rule, &[row], apex.position);
                    }
                } else if let Some(triangle) = apex.triangle(&fan, side[0], side[1]) {
                    triangle.fill(&mut self.workspace.nodes);
                    self.across_nodes(&[row]);
                }
            }
        }
    }

    /// Gives the sinh rule to those targets from `first` on that it serves at less cost than halving, and takes them
    /// off the stack. Returns the direction in which to halve the piece for the others.
    fn nearly_singular(&mut self, piece: Rectangle, extent: &Extent, first: usize) -> usize {
        let end = self.workspace.items.len();
        let count = std::iter::successors(Some(first), |&index| Some(self.workspace.end_of_point(index)));
        let count = count.take_while(|&index| index < end).count();
        let reach = extent.size() * (SINH_REACH + SINH_REACH_ALONE / count.max(1) as f64);
        let (mut plain, mut kept, mut next) = (None, first, first);
        while next < end {
            let (item, same) = (self.workspace.items[next], next..self.workspace.end_of_point(next));
            let position = self.workspace.positions[item.row as usize];
            next = same.end;
            if extent.distance_squared(&position) < reach * reach
                && !(item.apex.is_some() && self.demands.is_divergent())
                && let Ok(plain) =
                    plain.get_or_insert_with(|| Plain::new(self.cell, piece, extent, self.demands))
            {
                let clearance = self.kernel.clearance(&self.workspace.places[item.row as usize]);
                let apex = item.apex.map(|apex| self.workspace.apexes[apex as usize].coordinates);
                let rule = Sinh::new(plain, position, apex, clearance);
                if rule.is_some_and(|rule| rule.fill(&mut self.workspace.nodes)) {
                    let mut rows = std::mem::take(&mut self.workspace.group);
                    rows.extend(self.workspace.items[same].iter().map(|item| item.row));
                    self.across_nodes(&rows);
                    rows.clear();
                    self.workspace.group = rows;
                    continue;
                }
            }
            self.workspace.items.copy_within(same.clone(), kept);
            kept += same.len();
        }
        self.workspace.items.truncate(kept);
        // A piece whose width is lost in rounding never gets fit, and all its targets would follow both halves.
        let widths = NEGLIGIBLE_SIZE * self.cell.extent.size()..extent.size() / SLENDER;
        let is_slender = |&d: &usize| widths.contains(&extent.trends[d].length);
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

    fn gauss(&mut self, piece: Rectangle, mut orders: [usize; 2], rows: &[u32]) {
        if rows.len() >= MANY {
            self.workspace.nodes.gauss(piece, orders, 0);
            self.workspace.nodes.place(&self.cell.mapping, true);
            let (sink, rule) = self.rule();
            sink.across_targets(rule, rows, orders);
        } else if !rows.is_empty() {
            let packs = |d: usize| orders[d].div_ceil(WIDTH) * orders[1 - d];
            let direction = usize::from(packs(1) < packs(0));
            orders[direction] = orders[direction].next_multiple_of(WIDTH);
            self.workspace.nodes.gauss(piece, orders, direction);
            self.across_nodes(rows);
        }
    }

    fn across_nodes(&mut self, rows: &[u32]) {
        let Workspace { nodes, positions, .. } = &mut *self.workspace;
        nodes.place(&self.cell.mapping, true);
        let position = &positions[rows[0] as usize];
        if self.demands.kernel.derivatives() > 0
            && rows.iter().all(|&row| positions[row as usize] == *position)
        {
            nodes.spare(position, INDISTINCT * self.cell.extent.size());
        }
        let (sink, rule) = self.rule();
        sink.across_nodes(rule, rows, Vector::zeros());
    }

    /// The sink, and the nodes that have just been placed.
    fn rule(&mut self) -> (&mut dyn Sink<T>, Rule<'_, T>) {
        let Workspace { nodes, positions, buffers, .. } = &mut *self.workspace;
        (
            self.sink,
            Rule {
                kernel: self.kernel,
                mapping: &self.cell.mapping,
                spans: self.spans,
                nodes,
                positions,
                buffers,
            },
        )
    }
}

/// Hands each of the targets `range` of the stack to Duffy's rule, to a tier of Gauss's or back to the stack. Gives the
/// orders of the tiers.
#[inline(always)]
fn sort<T: Scalar, L: Lanes>(
    zero: L,
    work: &mut Workspace<T>,
    (piece, extent, demands): (Rectangle, &Extent, &Demands),
    range: Range<usize>,
) -> [[usize; 2]; TIERS] {
    let mut orders = [[0; 2]; TIERS];
    for first in range.clone().step_by(WIDTH) {
        let (count, [mut x, mut y, mut z]) = (WIDTH.min(range.end - first), [Pack::default(); 3]);
        for (lane, item) in work.items[first..first + count].iter().enumerate() {
            [x.0[lane], y.0[lane], z.0[lane]] = work.positions[item.row as usize].into();
        }
        let [in_u, in_v] = extent.steps(zero, [zero.load(&x), zero.load(&y), zero.load(&z)]);
        for lane in 0..count {
            let (item, steps) = (work.items[first + lane], [in_u[lane] as usize, in_v[lane] as usize]);
            if let Some(apex) = item.apex.map(|apex| &work.apexes[apex as usize])
                && extent.budget > 0.0
                && apex.touches(piece)
            {
                match apex.distortion(piece, extent, &work.nodes, demands) {
                    Some(distortion) => work.singular.push((item, distortion)),
                    None => work.items.push(item),
                }
            } else if let Some(found) = extent.orders(steps) {
                orders[steps[0] + steps[1]] = found;
                work.tiers[steps[0] + steps[1]].push(item.row);
            } else {
                work.items.push(Item { apex: None, ..item });
            }
        }
    }
    orders
}
