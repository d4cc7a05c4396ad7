//! The compressed matrix, and its products.

use faer::{Mat, MatRef};

use super::basis::Basis;
use super::interaction::{Interaction, Site};
use super::near::add_unsorted;
use super::partition::Partition;
use super::slab::{Arithmetic, Slab, Sums};
use super::sources::Upward;
use super::transfer::Transfer;
use super::{share, targets};
use crate::Scalar;
use crate::cubature::Target;
use crate::kernel::Kernel;
use crate::solver::algebra::for_each_column;

/// An H² matrix, or the share of one rank. Its products are then summed over the ranks.
pub(crate) struct Compressed {
    pub(super) partition: Partition,
    pub(super) source_bases: Vec<Basis>,
    /// For each cluster of targets.
    pub(super) bases: Vec<Basis>,
    pub(super) blocks: Vec<RowBlock>,
    /// The number of rows.
    pub(super) height: usize,
    /// A point with an entry of the near field that is not finite.
    pub faulty_point: Option<usize>,
}

/// The entries that one cluster of targets owns, for each of its partners of a kind.
#[derive(Default)]
pub(super) struct RowBlock {
    /// From their functions to its rows.
    pub near: Vec<Slab>,
    /// From their skeletons to its rows.
    pub small: Vec<Slab>,
    /// From their functions to its skeleton.
    pub large: Vec<Slab>,
    /// From their skeletons to its own, if they are stored.
    pub couplings: Vec<Slab>,
    /// If its rows are folded: from the near functions to the points that are close to them, and from its skeleton to all.
    pub close: Vec<Slab>,
    pub to_points: Transfer,
}

impl Compressed {
    /// The product with `x`. The `kernel` is the one that the matrix was built with.
    pub fn apply<T: Scalar>(
        &self,
        kernel: &dyn Kernel<Scalar = T>,
        x: MatRef<T>,
        arithmetic: Arithmetic,
    ) -> Mat<T> {
        let (partition, upward) =
            (&self.partition, Upward::new(&self.partition, &self.source_bases, x, arithmetic));
        let fields = self.fields(kernel, &upward, arithmetic);
        let of_leaf = |leaf: usize| {
            let (block, field) = (&self.blocks[leaf], fields[leaf].clone());
            let mut sums = Sums::new(if partition.is_folded() {
                self.bases[leaf].transfer.spread(field, arithmetic)
            } else {
                field
            });
            for (slab, &source) in block.near.iter().zip(&partition.near[leaf]) {
                sums.add(slab, &upward.sorted, partition.sources.unknowns(source).start);
            }
            for (slab, &source) in block.small.iter().zip(&partition.small[leaf]) {
                sums.add(slab, &upward.charges[source], 0);
            }
            sums.total()
        };
        self.collected([self.height, x.ncols()], |leaf| partition.rows(leaf), of_leaf)
    }

    /// The same product at the `points` that the matrix was built with, even if its rows are folded.
    pub fn at_points<T: Scalar>(
        &self,
        kernel: &dyn Kernel<Scalar = T>,
        points: &[Target],
        x: MatRef<T>,
        arithmetic: Arithmetic,
    ) -> Mat<T> {
        let partition = &self.partition;
        if !partition.is_folded() {
            return self.apply(kernel, x, arithmetic);
        }
        let upward = Upward::new(partition, &self.source_bases, x, arithmetic);
        let fields = self.fields(kernel, &upward, arithmetic);
        let of_leaf = |leaf: usize| {
            let (block, points) = (&self.blocks[leaf], partition.points(points, leaf));
            let mut interaction = Interaction::new(kernel);
            let mut of_skeletons = |targets: &[Site], sources: &[usize]| {
                upward.potentials(&mut interaction, &self.source_bases, targets, sources.iter().copied())
            };
            let mut values = block.to_points.spread(fields[leaf].clone(), arithmetic);
            values += of_skeletons(&Vec::from_iter(points.iter().map(Site::from)), &partition.small[leaf]);
            for (slab, &source) in block.close.iter().zip(&partition.near[leaf]) {
                let (is_close, beyond) = partition.sorted(source, &points);
                let mut close = Sums::new(Mat::zeros(points.len() - beyond.len(), x.ncols()));
                close.add(slab, &upward.sorted, partition.sources.unknowns(source).start);
                add_unsorted(&mut values, &is_close, [close.total(), of_skeletons(&beyond, &[source])]);
            }
            values
        };
        self.collected([points.len(), x.ncols()], |leaf| partition.targets.items(leaf), of_leaf)
    }

    /// The rows that this rank adds to in [`Self::apply`].
    pub fn rows(&self) -> impl Iterator<Item = usize> {
        self.partition.own_leaves().into_iter().flat_map(|leaf| self.partition.rows(leaf)).copied()
    }

    /// The columns that it reads.
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        let (sources, leaves) = (&self.partition.sources, self.partition.integrated_leaves());
        leaves.into_iter().flat_map(|leaf| &sources.order[sources.unknowns(leaf)]).copied()
    }

    /// At the skeleton of each leaf of targets, the field of its far partners and of its ancestors'.
    fn fields<T: Scalar>(
        &self,
        kernel: &dyn Kernel<Scalar = T>,
        upward: &Upward<T>,
        arithmetic: Arithmetic,
    ) -> Vec<Mat<T>> {
        let (partition, columns) = (&self.partition, upward.sorted.matrix().ncols());
        let own = |cluster: usize| {
            let (basis, block, far) = (&self.bases[cluster], &self.blocks[cluster], &partition.far[cluster]);
            let mut sums = Sums::new(if block.couplings.len() == far.len() {
                Mat::zeros(basis.sites.len(), columns)
            } else {
                let sites = Vec::from_iter(basis.list());
                upward.potentials(
                    &mut Interaction::new(kernel),
                    &self.source_bases,
                    &sites,
                    far.iter().copied(),
                )
            });
            for (slab, &source) in block.couplings.iter().zip(far) {
                sums.add(slab, &upward.charges[source], 0);
            }
            for (slab, &source) in block.large.iter().zip(&partition.large[cluster]) {
                sums.add(slab, &upward.sorted, partition.sources.unknowns(source).start);
            }
            sums.total()
        };
        targets::handed_down(partition, &self.bases, share(self.bases.len(), true, own), arithmetic)
    }

    /// The matrix of `shape` that has the `values` of each leaf of targets in its `rows`.
    fn collected<'r, T: Scalar>(
        &self,
        shape: [usize; 2],
        rows: impl Fn(usize) -> &'r [usize] + Sync,
        values: impl Fn(usize) -> Mat<T> + Sync,
    ) -> Mat<T> {
        let leaves = self.partition.own_leaves();
        let (parts, mut out) =
            (share(leaves.len(), true, |k| values(leaves[k])), Mat::zeros(shape[0], shape[1]));
        for_each_column(&mut out, |j, column| {
            for (&leaf, part) in leaves.iter().zip(&parts) {
                rows(leaf).iter().zip(part.col_as_slice(j)).for_each(|(&row, &value)| column[row] = value);
            }
        });
        out
    }
}
