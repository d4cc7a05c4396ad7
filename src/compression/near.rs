//! The entries between leaves that touch, or nearly do.

use faer::{Mat, MatRef};

use super::Integral;
use super::basis::Basis;
use super::interaction::{Argument, Interaction, Site, packed};
use super::panels::Panels;
use super::partition::Partition;
use super::sources::Upward;
use crate::Scalar;
use crate::cubature::Target;
use crate::solver::algebra::{columns_of, multiply_add};
use crate::space::TrialSpace;
use crate::spline::KnotVector;

/// The share of the tolerance that the rounding of stored entries may take.
pub(super) const ROUNDING_SHARE: f64 = 0.25;
/// The highest modes of a density are taken to be at most this share of it. Its residual shows if they are not.
const HIGHEST_MODES: f64 = 0.001;

/// Computes the near field, on one thread.
pub(super) struct NearField<'a, T: Scalar> {
    pub integral: &'a Integral<'a, T>,
    pub partition: &'a Partition,
    /// Of the sources.
    pub bases: &'a [Basis],
    pub interaction: Interaction<'a, T>,
}

impl<'a, T: Scalar> NearField<'a, T> {
    pub fn new(integral: &'a Integral<'a, T>, partition: &'a Partition, bases: &'a [Basis]) -> Self {
        Self { integral, partition, bases, interaction: Interaction::new(integral.kernel) }
    }

    /// The entries of the `targets` against the leaf `source`.
    ///
    /// About half the targets of a near leaf are themselves beyond the source's gap. Their entries follow from
    /// its skeleton, for a small part of what the cubature takes.
    pub fn entries(&mut self, targets: &[Target], source: usize) -> NearEntries<T> {
        let (basis, (is_close, close, beyond)) = (&self.bases[source], self.sorted(targets, source));
        let mut others = Mat::zeros(self.partition.sources.unknowns(source).len(), beyond.len());
        if !beyond.is_empty() {
            let kernel = self.interaction.matrix(Argument::Sources, &basis.sites, &packed(beyond));
            basis.transfer.with_matrix(|transfer| multiply_add(others.as_mut(), transfer, kernel));
        }
        NearEntries { is_close, close, others }
    }

    /// Adds to `out` the potentials at the `targets` of the leaf `source`, for some `densities`.
    pub fn add_potentials(
        &mut self,
        out: &mut Mat<T>,
        targets: &[Target],
        source: usize,
        densities: &Upward<T>,
    ) {
        let (is_close, entries, beyond) = self.sorted(targets, source);
        let coefficients = densities.sorted.matrix().get(self.partition.sources.unknowns(source), ..);
        let mut close = Mat::zeros(targets.len() - beyond.len(), out.ncols());
        let entries = MatRef::from_row_major_slice(&entries, close.nrows(), coefficients.nrows());
        multiply_add(close.as_mut(), entries, coefficients);
        let others =
            densities.potentials(&mut self.interaction, self.bases, &beyond, std::iter::once(source));
        add_unsorted(out, &is_close, [close, others]);
    }

    /// Which `targets` are close to `source`, the integrals for those row by row, and the others.
    fn sorted(&self, targets: &[Target], source: usize) -> (Vec<bool>, Vec<T>, Vec<Site>) {
        let (is_close, beyond) = self.partition.sorted(source, targets);
        let mut close = Vec::with_capacity(targets.len() - beyond.len());
        close.extend(targets.iter().zip(&is_close).filter(|pair| *pair.1).map(|pair| *pair.0));
        (is_close, self.partition.sources.entries(self.integral, &close, source), beyond)
    }
}

/// The entries of some targets against a leaf of sources.
pub(super) struct NearEntries<T> {
    /// For each target, whether the leaf's skeleton does not serve there.
    pub is_close: Vec<bool>,
    /// Of those targets row by row, and with a column for each other one.
    close: Vec<T>,
    others: Mat<T>,
}

impl<T: Scalar> NearEntries<T> {
    /// Target by target.
    pub fn rows(&self) -> Vec<&[T]> {
        let (mut close, mut others) =
            (self.close.chunks(self.others.nrows()), columns_of(self.others.as_ref()).into_iter());
        self.is_close
            .iter()
            .filter_map(|&is_close| if is_close { close.next() } else { others.next() })
            .collect()
    }
}

/// Adds to `out` the values for the rows that are close, and those for the others.
pub(super) fn add_unsorted<T: Scalar>(out: &mut Mat<T>, is_close: &[bool], values: [Mat<T>; 2]) {
    for (values, close) in values.iter().zip([true, false]) {
        let rows = Vec::from_iter((0..is_close.len()).filter(|&row| is_close[row] == close));
        for j in 0..out.ncols() {
            let column = out.col_as_slice_mut(j);
            rows.iter().zip(values.col_as_slice(j)).for_each(|(&row, &value)| column[row] += value);
        }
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
