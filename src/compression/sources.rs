//! The side of the trial functions: from coefficients to charges at the skeleton of every cluster.

use faer::{Mat, MatRef};

use super::basis::{Basis, Builder};
use super::cloud::Cloud;
use super::interaction::{Argument, Interaction, Site};
use super::panels::Panels;
use super::partition::{Partition, stacked};
use super::receivers::Receivers;
use super::slab::Factor;
use super::{Integral, PARALLEL_TRANSFERS, share};
use crate::Scalar;
use crate::cubature::Target;
use crate::solver::algebra::picked;

/// The `points`, as skeletons of sources sample them.
pub(super) fn cloud(points: &[Target], components: usize) -> Cloud {
    Cloud::new(points.iter().map(Site::from).collect(), components)
}

/// The skeletons of all clusters of sources, good for the `others`. Each may have the `rounding` of its cluster.
pub(super) fn bases<T: Scalar>(
    integral: &Integral<T>,
    partition: &Partition,
    others: Cloud,
    rounding: &(dyn Fn(usize) -> f64 + Sync),
) -> Vec<Basis> {
    let (tree, gaps) = (&partition.sources.tree, &partition.source_gaps);
    let builder = Builder { integral, argument: Argument::Sources, tree, gaps, others: &others, rounding };
    builder.build(|leaf| builder.source_leaf(leaf, &partition.sources))
}

/// All that a block of rows needs to know of some densities.
pub(super) struct Upward<T> {
    /// The coefficients, in the order of the panels.
    pub sorted: Factor<T>,
    /// The charges at each cluster's skeleton.
    pub charges: Vec<Factor<T>>,
}

impl<T: Scalar> Upward<T> {
    pub fn new(panels: &Panels, bases: &[Basis], coefficients: MatRef<T>) -> Self {
        let columns = coefficients.ncols();
        let sorted = Factor::new(picked(coefficients, &panels.order));
        let mut charges = vec![Factor::new(Mat::new()); bases.len()];
        for level in panels.tree.levels.iter().rev() {
            let gather = |cluster: usize| match panels.tree.clusters[cluster].children {
                _ if bases[cluster].sites.is_empty() => Mat::zeros(0, columns),
                None => bases[cluster].transfer.gather(sorted.matrix().get(panels.unknowns(cluster), ..)),
                Some(children) => {
                    let below =
                        stacked(children.iter().map(|&child| charges[child].matrix().as_ref()), columns);
                    bases[cluster].transfer.gather(below.as_ref())
                }
            };
            let gathered = share(level.len(), level.len() * columns > PARALLEL_TRANSFERS, |k| {
                Factor::new(gather(level.start + k))
            });
            charges.splice(level.clone(), gathered);
        }
        Self { sorted, charges }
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
