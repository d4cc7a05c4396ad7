//! The entries between leaves that touch, or nearly do.

use faer::Mat;

use super::Integral;
use super::basis::Basis;
use super::interaction::{Argument, Interaction, Site, packed};
use super::panels::Panels;
use super::partition::Partition;
use crate::Scalar;
use crate::cubature::Target;
use crate::solver::algebra::multiply_add;
use crate::space::TrialSpace;
use crate::spline::KnotVector;

/// The share of the tolerance that the rounding of stored entries may take.
pub(super) const ROUNDING_SHARE: f64 = 0.03;
/// The highest modes of a density are taken to be at most this share of it. Its residual shows if they are not.
const HIGHEST_MODES: f64 = 0.001;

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
    fn rows(&mut self, targets: &[Target], source: usize, mut visit: impl FnMut(usize, &[T])) {
        let (sources, basis) = (&self.partition.sources, &self.bases[source]);
        let (within, beyond): (Vec<usize>, Vec<usize>) =
            (0..targets.len()).partition(|&k| self.partition.is_close(source, &targets[k]));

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

    /// The same as a matrix, with a column for each target.
    pub fn transposed(&mut self, targets: &[Target], source: usize) -> Mat<T> {
        let mut rows = Mat::zeros(self.partition.sources.unknowns(source).len(), targets.len());
        self.rows(targets, source, |k, row| rows.col_as_slice_mut(k).copy_from_slice(row));
        rows
    }
}

/// For each cluster of `sources`, the relative error that rounding may give its entries. The coefficients of a polynomial
/// of degree p exceed its values up to 2^p times in each direction, though only in its highest modes, which are small.
pub(super) fn allowed_roundings(space: &TrialSpace, sources: &Panels, tolerance: f64) -> Vec<f64> {
    let degrees =
        |region: usize| space.regions()[region].knots().iter().map(KnotVector::degree).sum::<usize>();
    let of_cluster = |source: usize| {
        let highest = sources.of(source).map(|panel| degrees(panel.region)).max().unwrap_or(0);
        ROUNDING_SHARE * tolerance / (HIGHEST_MODES * 2f64.powi(highest as i32)).max(1.0)
    };
    (0..sources.tree.clusters.len()).map(of_cluster).collect()
}
