//! The product with the transpose of a compressed matrix: up the tree of targets, and down that of the sources.

use faer::{Mat, MatRef};

use super::interaction::{Argument, Interaction};
use super::matrix::Compressed;
use super::partition::stacked;
use super::share;
use crate::Scalar;
use crate::kernel::Kernel;
use crate::solver::algebra::{multiply_add, product};

impl<T: Scalar> Compressed<T> {
    /// The product of the transpose with `y`. The `kernel` is the one that the matrix was built with.
    pub fn apply_transposed(&self, kernel: &dyn Kernel<Scalar = T>, y: MatRef<T>) -> Mat<T> {
        let (partition, columns) = (&self.partition, y.ncols());
        let (sources, weights) = (&partition.sources, self.gather_targets(y));
        let mut fields: Vec<_> =
            self.source_bases.iter().map(|basis| Mat::zeros(basis.sites.len(), columns)).collect();
        let mut sorted = Mat::zeros(sources.order.len(), columns);
        for level in &partition.targets.levels {
            let sent =
                share(level.len(), true, |k| self.send(kernel, level.start + k, &weights[level.start + k]));
            for (target, [far, near]) in level.clone().zip(sent) {
                let (mut far, mut near) = (far.as_ref(), near.as_ref());
                for &source in &partition.far[target] {
                    let (own, rest) = far.split_at_row(fields[source].nrows());
                    fields[source] += own;
                    far = rest;
                }
                for &source in &partition.near[target] {
                    let (own, rest) = near.split_at_row(sources.unknowns(source).len());
                    let mut place = sorted.get_mut(sources.unknowns(source), ..);
                    place += own;
                    near = rest;
                }
            }
        }
        for (source, cluster) in sources.tree.clusters.iter().enumerate() {
            if fields[source].nrows() > 0 {
                let below = product(self.source_bases[source].transfer.as_ref(), fields[source].as_ref());
                if let Some([first, second]) = cluster.children {
                    let (upper, lower) = below.split_at_row(fields[first].nrows());
                    fields[first] += upper;
                    fields[second] += lower;
                } else {
                    let mut place = sorted.get_mut(sources.unknowns(source), ..);
                    place += below;
                }
            }
        }
        let mut out = Mat::zeros(sources.order.len(), columns);
        sources
            .order
            .iter()
            .zip(sorted.row_iter())
            .for_each(|(&unknown, row)| out.row_mut(unknown).copy_from(row));
        out
    }

    /// For each cluster of targets, the weights at its skeleton that stand for `y`.
    fn gather_targets(&self, y: MatRef<T>) -> Vec<Mat<T>> {
        let (tree, columns) = (&self.partition.targets, y.ncols());
        let mut weights = vec![Mat::new(); tree.clusters.len()];
        for (target, cluster) in tree.clusters.iter().enumerate().rev() {
            weights[target] = match cluster.children {
                None => Mat::from_fn(cluster.items.len(), columns, |i, j| y[(tree.items(target)[i], j)]),
                Some(_) if self.bases[target].sites.is_empty() => Mat::zeros(0, columns),
                Some(children) => {
                    let below = stacked(children.iter().map(|&child| weights[child].as_ref()), columns);
                    self.bases[target].gather(below.as_ref())
                }
            };
        }
        weights
    }

    /// What the `weights` of one cluster of targets give at the skeletons of its far partners, and at the
    /// functions of its near ones.
    fn send(&self, kernel: &dyn Kernel<Scalar = T>, target: usize, weights: &Mat<T>) -> [Mat<T>; 2] {
        let (block, partners) = (&self.blocks[target], &self.partition.far[target]);
        let sites = |source: usize| &self.source_bases[source].sites;
        let mut far = Mat::zeros(partners.iter().map(|&source| sites(source).len()).sum(), weights.ncols());
        if let Some(coupling) = &block.coupling {
            multiply_add(far.as_mut(), coupling.transpose(), weights.as_ref());
        } else {
            let (mut interaction, mut first) = (Interaction::new(kernel), 0);
            for &source in partners {
                let coupling =
                    interaction.matrix(Argument::Sources, sites(source), &self.bases[target].sites);
                multiply_add(far.as_mut().subrows_mut(first, coupling.nrows()), coupling, weights.as_ref());
                first += sites(source).len();
            }
        }
        let width = self.partition.sources.width(&self.partition.near[target]);
        let mut near = Mat::zeros(width, weights.ncols());
        multiply_add(
            near.as_mut(),
            MatRef::from_column_major_slice(&block.near, width, weights.nrows()),
            weights.as_ref(),
        );
        [far, near]
    }
}
