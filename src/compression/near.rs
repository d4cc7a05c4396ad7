//! The entries between leaves that touch, or nearly do.

use faer::Mat;

use super::Integral;
use super::basis::Basis;
use super::interaction::{Argument, Interaction, Site, packed};
use super::partition::Partition;
use crate::Scalar;
use crate::cubature::Target;
use crate::solver::algebra::multiply_add;

/// Computes the near field, on one thread.
pub(super) struct NearField<'a, T: Scalar> {
    pub integral: &'a Integral<'a, T>,
    pub partition: &'a Partition,
    /// Of the sources.
    pub bases: &'a [Basis<T>],
    pub interaction: Interaction<'a, T>,
}

impl<'a, T: Scalar> NearField<'a, T> {
    pub fn new(integral: &'a Integral<'a, T>, partition: &'a Partition, bases: &'a [Basis<T>]) -> Self {
        Self { integral, partition, bases, interaction: Interaction::new(integral.kernel) }
    }

    /// Calls `visit(k, entries)` with the entries of each target k against the leaf `source`.
    ///
    /// About half the targets of a near leaf are themselves beyond the source's gap. Their entries follow from
    /// its skeleton, for a small part of what the cubature takes.
    pub fn rows(&mut self, targets: &[Target], source: usize, mut visit: impl FnMut(usize, &[T])) {
        let (sources, basis) = (&self.partition.sources, &self.bases[source]);
        let (bounds, gap) = (&sources.tree.clusters[source].bounds, self.partition.source_gaps[source]);
        let (beyond, within): (Vec<usize>, Vec<usize>) =
            (0..targets.len()).partition(|&k| bounds.distance(&targets[k].position) >= gap);

        let close: Vec<Target> = within.iter().map(|&k| targets[k]).collect();
        let entries = sources.entries(self.integral, &close, source);
        within.iter().zip(entries.chunks(sources.unknowns(source).len())).for_each(|(&k, row)| visit(k, row));
        if !beyond.is_empty() {
            let sites = packed(beyond.iter().map(|&k| Site::from(&targets[k])));
            let mut rows = Mat::zeros(basis.transfer.nrows(), beyond.len());
            let kernel = self.interaction.matrix(Argument::Sources, &basis.sites, &sites);
            multiply_add(rows.as_mut(), basis.transfer.as_ref(), kernel);
            beyond.iter().enumerate().for_each(|(column, &k)| visit(k, rows.col_as_slice(column)));
        }
    }

    /// The entries of a leaf of targets against all functions near it, row by row.
    pub fn block(&mut self, points: &[Target], leaf: usize) -> Vec<T> {
        let Partition { sources, near, .. } = self.partition;
        let (targets, width) = (self.partition.points(points, leaf), sources.width(&near[leaf]));
        let (mut block, mut first) = (vec![T::zero(); targets.len() * width], 0);
        for &source in &near[leaf] {
            self.rows(&targets, source, |k, row| {
                block[k * width + first..][..row.len()].copy_from_slice(row)
            });
            first += sources.unknowns(source).len();
        }
        block
    }
}
