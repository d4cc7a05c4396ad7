//! The product with the transpose of a compressed matrix: up the tree of targets, and down that of the sources.

use faer::{Mat, MatRef};

use super::interaction::{Argument, Interaction};
use super::matrix::Compressed;
use super::partition::stacked;
use super::slab::{Arithmetic, TransposedFactor, TransposedSums};
use super::{PARALLEL_TRANSFERS, share};
use crate::Scalar;
use crate::kernel::Kernel;
use crate::solver::algebra::{multiply_add, picked, put_rows};

impl Compressed {
    /// The product of the transpose with `y`. The `kernel` is the one that the matrix was built with.
    pub fn apply_transposed<T: Scalar>(
        &self,
        kernel: &dyn Kernel<Scalar = T>,
        y: MatRef<T>,
        arithmetic: Arithmetic,
    ) -> Mat<T> {
        let (partition, sources) = (&self.partition, &self.partition.sources);
        let is_own_leaf =
            |target| partition.targets.is_leaf(target) && partition.target_division.holds(target);
        let rows = share(self.bases.len(), true, |target| {
            TransposedFactor::new(
                picked(y, if is_own_leaf(target) { partition.rows(target) } else { &[] }),
                arithmetic,
            )
        });
        let weights = self.gather_targets(&rows, arithmetic);
        let [far, small, large, near] = [&partition.far, &partition.small, &partition.large, &partition.near]
            .map(|all| partition.viewers(all));
        // Each cluster ends up with what it hands down, to its children's skeletons or to its functions.
        let mut handed = share(far.len(), true, |source| {
            let mut sums = self.far_field(kernel, source, &far[source], &weights);
            for &[target, place] in &small[source] {
                sums.add(&self.blocks[target].small[place], &rows[target]);
            }
            sums.total()
        });
        partition.halo.deliver(&mut handed[..]);
        for level in &sources.tree.levels {
            let hand_down = |source: usize| {
                let holds = partition.source_division.holds(source);
                let field =
                    holds.then(|| sources.tree.with_inherited(source, handed[source].clone(), &handed));
                let below = field.map_or_else(Mat::new, |field| {
                    self.source_bases[source].transfer.spread(field, arithmetic)
                });
                if !sources.tree.is_leaf(source)
                    || !holds && near[source].is_empty() && large[source].is_empty()
                {
                    return below;
                }
                let is_idle = below.nrows() == 0;
                let mut sums = TransposedSums::new(if is_idle {
                    Mat::zeros(sources.unknowns(source).len(), y.ncols())
                } else {
                    below
                });
                for &[target, place] in &near[source] {
                    sums.add(&self.blocks[target].near[place], &rows[target]);
                }
                for &[target, place] in &large[source] {
                    sums.add(&self.blocks[target].large[place], &weights[target]);
                }
                sums.total()
            };
            let more = share(level.len(), true, |k| hand_down(level.start + k));
            handed.splice(level.clone(), more);
        }
        let mut out = Mat::zeros(sources.dimension, y.ncols());
        for leaf in partition.integrated_leaves() {
            put_rows(&mut out, &sources.order[sources.unknowns(leaf)], handed[leaf].as_ref());
        }
        out
    }

    /// For each cluster of targets, the weights at its skeleton that stand for those of the `rows` of the leaves.
    fn gather_targets<T: Scalar>(
        &self,
        rows: &[TransposedFactor<T>],
        arithmetic: Arithmetic,
    ) -> Vec<TransposedFactor<T>> {
        let (tree, columns) = (&self.partition.targets, rows[0].matrix().ncols());
        let mut weights =
            Vec::from_iter(tree.clusters.iter().map(|_| TransposedFactor::new(Mat::new(), arithmetic)));
        for level in tree.levels.iter().rev() {
            let gather = |target: usize| match tree.clusters[target].children {
                _ if self.bases[target].sites.is_empty() || !self.partition.target_division.holds(target) => {
                    Mat::zeros(self.bases[target].sites.len(), columns)
                }
                None if self.partition.is_folded() => {
                    self.bases[target].transfer.gather(rows[target].matrix().as_ref(), arithmetic)
                }
                None => rows[target].matrix().clone(),
                Some(children) => {
                    let below =
                        stacked(children.iter().map(|&child| weights[child].matrix().as_ref()), columns);
                    self.bases[target].transfer.gather(below.as_ref(), arithmetic)
                }
            };
            let gathered = share(level.len(), level.len() * columns > PARALLEL_TRANSFERS, |k| {
                TransposedFactor::new(gather(level.start + k), arithmetic)
            });
            weights.splice(level.clone(), gathered);
        }
        weights
    }

    /// What the `weights` of its far `viewers` give at the skeleton of `source`.
    fn far_field<T: Scalar>(
        &self,
        kernel: &dyn Kernel<Scalar = T>,
        source: usize,
        viewers: &[[usize; 2]],
        weights: &[TransposedFactor<T>],
    ) -> TransposedSums<T> {
        let (sites, mut interaction) = (&self.source_bases[source].sites, Interaction::new(kernel));
        let stored = |&[target, place]: &[usize; 2]| {
            Some((self.blocks[target].couplings.get(place)?, &weights[target]))
        };
        let mut field = Mat::zeros(sites.len(), weights[0].matrix().ncols());
        for &[target, _] in viewers.iter().filter(|viewer| stored(viewer).is_none()) {
            let coupling = interaction.matrix(Argument::Sources, sites, &self.bases[target].sites);
            multiply_add(field.as_mut(), coupling, weights[target].matrix().as_ref());
        }
        let mut sums = TransposedSums::new(field);
        viewers.iter().filter_map(stored).for_each(|(coupling, weights)| sums.add(coupling, weights));
        sums
    }
}
