//! The product with the transpose of a compressed matrix: up the tree of targets, and down that of the sources.

use faer::{Mat, MatRef};

use super::interaction::{Argument, Interaction};
use super::matrix::Compressed;
use super::partition::stacked;
use super::slab::{Packed, Spread};
use super::{PARALLEL_TRANSFERS, share};
use crate::Scalar;
use crate::kernel::Kernel;
use crate::solver::algebra::{multiply_add, product};

impl<T: Scalar> Compressed<T> {
    /// The product of the transpose with `y`. The `kernel` is the one that the matrix was built with.
    pub fn apply_transposed(&self, kernel: &dyn Kernel<Scalar = T>, y: MatRef<T>) -> Mat<T> {
        let (sources, columns) = (&self.partition.sources, y.ncols());
        let (partition, count) = (&self.partition, self.bases.len());
        let rows = share(count, true, |target| {
            let rows = if partition.targets.is_leaf(target) { partition.rows(target) } else { &[] };
            Mat::from_fn(rows.len(), columns, |i, j| y[(rows[i], j)])
        });
        let weights = self.gather_targets(&rows);
        let [rows, packed] =
            [&rows, &weights].map(|all| share(count, true, |target| Packed::factor(&all[target])));
        let [far, small, large, near] = [&partition.far, &partition.small, &partition.large, &partition.near]
            .map(|all| partition.viewers(all));
        let own = share(far.len(), true, |source| {
            let mut sums = Spread::sums::<T>((self.source_bases[source].sites.len(), columns));
            for &[target, place] in &small[source] {
                self.blocks[target].small[place].add_transposed_product(&rows[target], &mut sums);
            }
            self.far_field(kernel, (source, sums), &far[source], (&weights, &packed))
        });
        let mut out = Mat::zeros(sources.dimension, columns);
        // For the clusters of the levels so far: what they hand down, to their children's skeletons or to their functions.
        let mut handed: Vec<Mat<T>> = Vec::new();
        for level in &sources.tree.levels {
            let hand_down = |source: usize| {
                let (basis, cluster) = (&self.source_bases[source], &sources.tree.clusters[source]);
                let mut field = own[source].clone();
                if let Some(parent) = cluster.parent.filter(|&parent| handed[parent].nrows() > 0) {
                    let first = sources.tree.first_in_parent(source, field.nrows(), handed[parent].nrows());
                    field += handed[parent].subrows(first, basis.sites.len());
                }
                if cluster.children.is_some() {
                    let is_idle = basis.sites.is_empty();
                    return if is_idle { field } else { product(basis.transfer.as_ref(), field.as_ref()) };
                }
                let count = sources.unknowns(source).len();
                let mut sums = Spread::sums::<T>((count, columns));
                for &[target, place] in &near[source] {
                    self.blocks[target].near[place].add_transposed_product(&rows[target], &mut sums);
                }
                for &[target, place] in &large[source] {
                    self.blocks[target].large[place].add_transposed_product(&packed[target], &mut sums);
                }
                let mut out = Mat::zeros(count, columns);
                sums.add_to(out.as_mut());
                if !basis.sites.is_empty() {
                    multiply_add(out.as_mut(), basis.transfer.as_ref(), field.as_ref());
                }
                out
            };
            let more = share(level.len(), true, |k| hand_down(level.start + k));
            handed.extend(more);
        }
        for (source, sums) in handed.iter().enumerate() {
            if sources.tree.clusters[source].children.is_none() {
                let unknowns = &sources.order[sources.unknowns(source)];
                unknowns
                    .iter()
                    .zip(sums.row_iter())
                    .for_each(|(&unknown, row)| out.row_mut(unknown).copy_from(row));
            }
        }
        out
    }

    /// For each cluster of targets, the weights at its skeleton that stand for those of the `rows` of the leaves.
    fn gather_targets(&self, rows: &[Mat<T>]) -> Vec<Mat<T>> {
        let (tree, columns) = (&self.partition.targets, rows[0].ncols());
        let mut weights = vec![Mat::new(); tree.clusters.len()];
        for level in tree.levels.iter().rev() {
            let gather = |target: usize| match tree.clusters[target].children {
                _ if self.bases[target].sites.is_empty() => Mat::zeros(0, columns),
                None if self.partition.is_folded() => self.bases[target].gather(rows[target].as_ref()),
                None => rows[target].clone(),
                Some(children) => {
                    let below = stacked(children.iter().map(|&child| weights[child].as_ref()), columns);
                    self.bases[target].gather(below.as_ref())
                }
            };
            let gathered =
                share(level.len(), level.len() * columns > PARALLEL_TRANSFERS, |k| gather(level.start + k));
            weights.splice(level.clone(), gathered);
        }
        weights
    }

    /// What the `weights` of its far `viewers` give at the skeleton of `source`, with some `sums`.
    fn far_field(
        &self,
        kernel: &dyn Kernel<Scalar = T>,
        (source, mut sums): (usize, Spread),
        viewers: &[[usize; 2]],
        (weights, packed): (&[Mat<T>], &[Packed]),
    ) -> Mat<T> {
        let (sites, columns) = (&self.source_bases[source].sites, weights[0].ncols());
        let mut interaction = Interaction::new(kernel);
        let mut field = Mat::zeros(sites.len(), columns);
        for &[target, place] in viewers {
            if let Some(coupling) = self.blocks[target].couplings.get(place) {
                coupling.add_transposed_product(&packed[target], &mut sums);
            } else {
                let coupling = interaction.matrix(Argument::Sources, sites, &self.bases[target].sites);
                multiply_add(field.as_mut(), coupling, weights[target].as_ref());
            }
        }
        sums.add_to(field.as_mut());
        field
    }
}
