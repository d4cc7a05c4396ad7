//! The side of the trial functions: from coefficients to charges at the skeleton of every cluster.

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::basis::{Basis, Builder};
use super::cloud::Cloud;
use super::interaction::{Argument, Interaction, Site};
use super::partition::{Partition, stacked};
use super::receivers::Receivers;
use super::slab::{Arithmetic, Factor};
use super::{Integral, PARALLEL_TRANSFERS, share};
use crate::Scalar;
use crate::cubature::Target;
use crate::kernel::Sites;
use crate::solver::algebra::picked;

/// The `points`, as skeletons of sources sample them.
pub(super) fn cloud(points: &[Target], components: usize) -> Cloud {
    Cloud::new(points.iter().map(Site::from).collect(), components)
}

/// The skeletons of the sources, good for the `others`. Each may have the `rounding` of its cluster. For a matrix, a
/// rank gets the sites of all leaves. If it `needs_entries` in its near field, it gets the transfers of the leaves there.
pub(super) fn bases<T: Scalar>(
    integral: &Integral<T>,
    partition: &Partition,
    others: Cloud,
    rounding: &(dyn Fn(usize) -> f64 + Sync),
    needs_entries: bool,
) -> Vec<Basis> {
    let Partition { sources, source_gaps: gaps, source_division: division, far, small, near, .. } = partition;
    let builder = Builder {
        integral,
        argument: Argument::Sources,
        tree: &sources.tree,
        division,
        gaps,
        others: &others,
        rounding,
    };
    let (is_seen, is_near) = (partition.is_among([far, small, near]), partition.is_among([near]));
    builder.build(
        |leaf| builder.source_leaf(leaf, sources),
        |cluster| is_seen[cluster] || partition.is_nested && sources.tree.is_leaf(cluster),
        |cluster| needs_entries && is_near[cluster],
    )
}

/// Forgets what only the building of a matrix needed of the `bases` of other ranks.
pub(super) fn prune(partition: &Partition, bases: &mut [Basis]) {
    let Partition { sources, source_division: division, far, small, near, .. } = partition;
    let is_seen = partition.is_among([far, small, near]);
    for (cluster, basis) in bases.iter_mut().enumerate().filter(|(cluster, _)| !division.holds(*cluster)) {
        let is_needed =
            is_seen[cluster] || division.holds(sources.tree.clusters[cluster].parent.unwrap_or(0));
        *basis = Basis::plain(if is_needed { std::mem::take(&mut basis.sites) } else { Sites::default() });
    }
}

/// All that a block of rows needs to know of some densities.
pub(super) struct Upward<T> {
    /// The coefficients, in the order of the panels.
    pub sorted: Factor<T>,
    /// The charges at each cluster's skeleton.
    pub charges: Vec<Factor<T>>,
}

impl<T: Scalar> Upward<T> {
    /// The `coefficients` need only be right on the leaves that this rank integrates.
    pub fn new(
        partition: &Partition,
        bases: &[Basis],
        coefficients: MatRef<T>,
        arithmetic: Arithmetic,
    ) -> Self {
        let (panels, columns) = (&partition.sources, coefficients.ncols());
        let sorted = Factor::new(picked(coefficients, &panels.order), arithmetic);
        let mut charges = vec![Mat::new(); bases.len()];
        for level in panels.tree.levels.iter().rev() {
            let gather = |cluster: usize| match panels.tree.clusters[cluster].children {
                _ if bases[cluster].sites.is_empty() || !partition.source_division.holds(cluster) => {
                    Mat::zeros(bases[cluster].sites.len(), columns)
                }
                None => bases[cluster]
                    .transfer
                    .gather(sorted.matrix().get(panels.unknowns(cluster), ..), arithmetic),
                Some(children) => {
                    let below = stacked(children.iter().map(|&child| charges[child].as_ref()), columns);
                    bases[cluster].transfer.gather(below.as_ref(), arithmetic)
                }
            };
            let gathered =
                share(level.len(), level.len() * columns > PARALLEL_TRANSFERS, |k| gather(level.start + k));
            charges.splice(level.clone(), gathered);
        }
        partition.halo.fetch(&mut charges[..]);
        let least = PARALLEL_TRANSFERS.div_ceil(columns.max(1));
        let charges = charges.into_par_iter().with_min_len(least).map(|own| Factor::new(own, arithmetic));
        Self { sorted, charges: charges.collect() }
    }

    /// The potentials at `targets` of the skeletons of some clusters of `sources`.
    pub fn potentials(
        &self,
        interaction: &mut Interaction<T>,
        bases: &[Basis],
        targets: &[Site],
        sources: impl Iterator<Item = usize>,
    ) -> Mat<T> {
        let mut receivers = Receivers::new(interaction, targets, self.sorted.matrix().ncols());
        sources.for_each(|source| {
            receivers.add(interaction, &bases[source].sites, self.charges[source].matrix())
        });
        receivers.potentials()
    }
}
