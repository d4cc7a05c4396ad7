//! The compressed matrix, and its products.

use faer::{Mat, MatRef};

use super::basis::Basis;
use super::interaction::{Interaction, Site, packed};
use super::near::add_unsorted;
use super::partition::Partition;
use super::slab::{Packed, Slab};
use super::sources::Upward;
use super::{PARALLEL_TRANSFERS, share};
use crate::Scalar;
use crate::cubature::Target;
use crate::kernel::Kernel;
use crate::solver::algebra::{by_rows, for_each_column, multiply_add, product};

/// An H² matrix.
pub(crate) struct Compressed<T> {
    pub(super) partition: Partition,
    pub(super) source_bases: Vec<Basis<T>>,
    /// For each cluster of targets.
    pub(super) bases: Vec<Basis<T>>,
    pub(super) blocks: Vec<RowBlock<T>>,
    /// The number of rows.
    pub(super) height: usize,
    /// A point with an entry of the near field that is not finite.
    pub faulty_point: Option<usize>,
}

/// The entries that one cluster of targets owns, for each of its partners of a kind.
pub(super) struct RowBlock<T> {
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
    pub to_points: Mat<T>,
}

impl<T> Default for RowBlock<T> {
    fn default() -> Self {
        let [near, small, large, couplings, close] = [(); 5].map(|()| Vec::new());
        Self { near, small, large, couplings, close, to_points: Mat::new() }
    }
}

/// Some densities as the blocks take them: the upward pass, and all of it again by rows.
struct Factors<T> {
    upward: Upward<T>,
    sorted: Vec<T>,
    charges: Vec<Vec<T>>,
}

impl<T: Scalar> Compressed<T> {
    /// The product with `x`. The `kernel` is the one that the matrix was built with.
    pub fn apply(&self, kernel: &dyn Kernel<Scalar = T>, x: MatRef<T>) -> Mat<T> {
        let (partition, factors) = (&self.partition, self.factors(x));
        let fields = self.fields(kernel, &factors);
        let of_leaf = |leaf: usize| {
            let (block, mut sums) =
                (&self.blocks[leaf], Packed::sums::<T>((partition.rows(leaf).len(), x.ncols())));
            for (slab, &source) in block.near.iter().zip(&partition.near[leaf]) {
                slab.add_product(self.coefficients(&factors, source), &mut sums);
            }
            for (slab, &source) in block.small.iter().zip(&partition.small[leaf]) {
                slab.add_product(&factors.charges[source], &mut sums);
            }
            let mut rows = match partition.is_folded() {
                true => product(self.bases[leaf].transfer.as_ref(), fields[leaf].as_ref()),
                false => fields[leaf].clone(),
            };
            sums.add_to(rows.as_mut());
            rows
        };
        self.collected([self.height, x.ncols()], |leaf| partition.rows(leaf), of_leaf)
    }

    /// The same product at the `points` that the matrix was built with, even if its rows are folded.
    pub fn at_points(&self, kernel: &dyn Kernel<Scalar = T>, points: &[Target], x: MatRef<T>) -> Mat<T> {
        let partition = &self.partition;
        if !partition.is_folded() {
            return self.apply(kernel, x);
        }
        let factors = self.factors(x);
        let fields = self.fields(kernel, &factors);
        let of_leaf = |leaf: usize| {
            let (block, points) = (&self.blocks[leaf], partition.points(points, leaf));
            let (mut values, mut interaction) =
                (product(block.to_points.as_ref(), fields[leaf].as_ref()), Interaction::new(kernel));
            let skeleton =
                |source: usize| (&self.source_bases[source].sites, &factors.upward.charges[source]);
            let all = packed(points.iter().map(Site::from));
            for (sites, charges) in partition.small[leaf].iter().map(|&source| skeleton(source)) {
                interaction.add_potentials(values.as_mut(), &all, sites, charges);
            }
            for (slab, &source) in block.close.iter().zip(&partition.near[leaf]) {
                let is_close: Vec<bool> =
                    points.iter().map(|point| partition.is_close(source, point)).collect();
                let beyond =
                    points.iter().zip(&is_close).filter(|pair| !pair.1).map(|pair| Site::from(pair.0));
                let beyond = packed(Vec::from_iter(beyond));
                let count = points.len() - beyond.len();
                let (mut part, mut sums) =
                    (Mat::zeros(points.len(), x.ncols()), Packed::sums::<T>((count, x.ncols())));
                let (upper, lower) = part.as_mut().split_at_row_mut(count);
                slab.add_product(self.coefficients(&factors, source), &mut sums);
                sums.add_to(upper);
                if !beyond.is_empty() {
                    let (sites, charges) = skeleton(source);
                    interaction.add_potentials(lower, &beyond, sites, charges);
                }
                add_unsorted(&mut values, &is_close, &part);
            }
            values
        };
        self.collected([points.len(), x.ncols()], |leaf| partition.targets.items(leaf), of_leaf)
    }

    fn factors(&self, x: MatRef<T>) -> Factors<T> {
        let upward = Upward::new(&self.partition.sources, &self.source_bases, x);
        Factors {
            sorted: by_rows(upward.sorted.as_ref()),
            charges: upward.charges.iter().map(|charges| by_rows(charges.as_ref())).collect(),
            upward,
        }
    }

    /// Those of a cluster of sources, by rows.
    fn coefficients<'f>(&self, factors: &'f Factors<T>, source: usize) -> &'f [T] {
        let (unknowns, columns) = (self.partition.sources.unknowns(source), factors.upward.sorted.ncols());
        &factors.sorted[unknowns.start * columns..unknowns.end * columns]
    }

    /// At the skeleton of each cluster of targets, the field of its far partners and of its ancestors'.
    fn fields(&self, kernel: &dyn Kernel<Scalar = T>, factors: &Factors<T>) -> Vec<Mat<T>> {
        let (tree, columns) = (&self.partition.targets, factors.upward.sorted.ncols());
        let own = |cluster: usize| {
            let (sites, mut interaction) = (&self.bases[cluster].sites, Interaction::new(kernel));
            let mut field = Mat::zeros(sites.len(), columns);
            let mut sums = Packed::sums::<T>(field.shape());
            for (place, &source) in
                self.partition.far[cluster].iter().enumerate().filter(|_| !sites.is_empty())
            {
                if let Some(coupling) = self.blocks[cluster].couplings.get(place) {
                    coupling.add_product(&factors.charges[source], &mut sums);
                } else {
                    let (theirs, charges) =
                        (&self.source_bases[source].sites, &factors.upward.charges[source]);
                    interaction.add_potentials(field.as_mut(), sites, theirs, charges);
                }
            }
            for (slab, &source) in self.blocks[cluster].large.iter().zip(&self.partition.large[cluster]) {
                slab.add_product(self.coefficients(factors, source), &mut sums);
            }
            sums.add_to(field.as_mut());
            field
        };
        let mut fields = share(tree.clusters.len(), true, own);
        for level in tree.levels.iter().skip(1) {
            let inherited = |cluster: usize| {
                let (mut field, parent) =
                    (fields[cluster].clone(), tree.clusters[cluster].parent.unwrap_or(0));
                let transfer = &self.bases[parent].transfer;
                if !self.bases[parent].sites.is_empty() {
                    let first = tree.first_in_parent(cluster, field.nrows(), transfer.nrows());
                    let own = transfer.subrows(first, field.nrows());
                    multiply_add(field.as_mut(), own, fields[parent].as_ref());
                }
                field
            };
            let whole = share(level.len(), level.len() * columns > PARALLEL_TRANSFERS, |k| {
                inherited(level.start + k)
            });
            fields.splice(level.clone(), whole);
        }
        fields
    }

    /// The matrix of `shape` that has the `values` of each leaf of targets in its `rows`.
    fn collected<'r>(
        &self,
        shape: [usize; 2],
        rows: impl Fn(usize) -> &'r [usize] + Sync,
        values: impl Fn(usize) -> Mat<T> + Sync,
    ) -> Mat<T> {
        let leaves = self.partition.targets.leaves();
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
