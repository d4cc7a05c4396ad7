//! Where the rules of a descent go: into the entries of a block, or into the potentials of known densities.

use super::mapping::{Mapping, Span};
use super::nodes::Nodes;
use super::sums::Sums;
use crate::cubature::Target;
use crate::kernel::{Derivative, Kernel, Pairs, Sites, Values};
use crate::simd::{Pack, WIDTH};
use crate::{Scalar, Vector};

/// Applies rules to some `rows` of the targets.
pub(super) trait Sink<T> {
    /// With the lanes over the nodes. Their positions are counted from the `shift` beyond the surrogate's anchor.
    fn across_nodes(&mut self, rule: Rule<T>, rows: &[u32], shift: Vector);

    /// With the lanes over the targets, for a Gauss rule that leads in u and has these `orders`.
    fn across_targets(&mut self, rule: Rule<T>, rows: &[u32], orders: [usize; 2]);
}

/// Nodes that are placed on a cell.
pub(super) struct Rule<'a, T> {
    pub kernel: &'a dyn Kernel<Scalar = T>,
    pub mapping: &'a Mapping,
    pub spans: [&'a Span; 2],
    pub nodes: &'a Nodes,
    /// Of the target in each row, relative to the surrogate's anchor.
    pub positions: &'a [Vector],
    pub buffers: &'a mut Buffers<T>,
}

pub(super) struct Buffers<T> {
    /// The nodes of a Gauss rule and their weights, without spare lanes.
    pub compacted: Sites,
    pub weights: Vec<Pack>,
    pub targets: Sites,
    pub values: Values<T>,
    pub sums: Sums,
}

impl<T> Default for Buffers<T> {
    fn default() -> Self {
        let (compacted, weights, targets, values, sums) = Default::default();
        Self { compacted, weights, targets, values, sums }
    }
}

impl<T: Scalar> Rule<'_, T> {
    /// Readies [`Self::integrate_one`].
    pub fn prepare_nodes(&mut self) {
        self.buffers.sums.prepare_nodes(self.mapping, self.spans, self.nodes);
    }

    /// Calls `take` with each plane of the kernel that `is_wanted`, and its integrals against the element's functions, for the
    /// target of `row` with a `normal`.
    pub fn integrate_one(
        &mut self,
        (row, normal, shift): (u32, Vector, Vector),
        is_wanted: impl Fn(usize) -> bool,
        mut take: impl FnMut(usize, &[f64]),
    ) {
        let Buffers { targets, values, sums, .. } = &mut *self.buffers;
        targets.clear();
        targets.push(self.positions[row as usize] - shift, normal);
        let origin = self.mapping.surrogate.anchor + shift;
        let pairs = Pairs { origin, targets, sources: &self.nodes.sites, across_sources: true };
        self.kernel.values(Derivative::None, &pairs, values);
        for (plane, values) in values.planes().chunks_exact(self.nodes.cross.len()).enumerate() {
            if is_wanted(plane) {
                take(plane, sums.across_nodes(self.mapping, self.spans, self.nodes, values));
            }
        }
    }

    /// Readies [`Self::evaluate`] for a Gauss rule with these `orders`.
    pub fn prepare_targets(&mut self, orders: [usize; 2]) {
        let Buffers { compacted, weights, sums, .. } = &mut *self.buffers;
        // Three coordinates of the position, and perhaps three of the normal.
        let fields = if self.mapping.surrogate.normal.is_some() { 6 } else { 3 };
        self.nodes.compact(orders[0], fields, compacted, weights);
        sums.prepare_targets(self.mapping, self.spans, self.nodes, orders);
    }

    /// Computes the kernel between the compacted nodes and some `rows`. Each row stands for `FOLD` of the `targets`,
    /// which get the same lane of as many packs.
    pub fn evaluate<const FOLD: usize>(&mut self, rows: &[u32], targets: &[Target]) {
        let Buffers { compacted, targets: sites, values, .. } = &mut *self.buffers;
        sites.set_len(if FOLD == 1 { rows.len() } else { FOLD * rows.len().next_multiple_of(WIDTH) });
        let [x, y, z, nx, ny, nz] = &mut sites.fields;
        for (index, rows) in rows.chunks(WIDTH).enumerate() {
            let rows: [usize; WIDTH] = std::array::from_fn(|lane| rows[lane.min(rows.len() - 1)] as usize);
            let mut positions = [Pack::default(); 3];
            for (lane, row) in rows.into_iter().enumerate() {
                [positions[0].0[lane], positions[1].0[lane], positions[2].0[lane]] =
                    self.positions[row].into();
            }
            for (part, pack) in (FOLD * index..).take(FOLD).enumerate() {
                [x[pack], y[pack], z[pack]] = positions;
                let [nx, ny, nz] = [&mut nx[pack].0, &mut ny[pack].0, &mut nz[pack].0];
                for (lane, row) in rows.into_iter().enumerate() {
                    [nx[lane], ny[lane], nz[lane]] = targets[FOLD * row + part].normal.into();
                }
            }
        }
        let origin = self.mapping.surrogate.anchor;
        let pairs = Pairs { origin, targets: sites, sources: compacted, across_sources: false };
        self.kernel.values(Derivative::None, &pairs, values);
    }
}
