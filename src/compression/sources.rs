//! The side of the trial functions: from coefficients to charges at the skeleton of every cluster.

use faer::{Mat, MatRef};

use super::basis::{Basis, Builder};
use super::cloud::Cloud;
use super::interaction::{Argument, Site};
use super::panels::Panels;
use super::partition::{Partition, stacked};
use super::{Integral, PARALLEL_TRANSFERS, share};
use crate::Scalar;
use crate::cubature::Target;

/// The skeletons of all clusters of sources, good for the `points`.
pub(super) fn bases<T: Scalar>(
    integral: &Integral<T>,
    partition: &Partition,
    points: &[Target],
) -> Vec<Basis<T>> {
    let others = &Cloud::new(points.iter().map(Site::from).collect(), integral.components());
    let (tree, gaps) = (&partition.sources.tree, &partition.source_gaps);
    let builder = Builder { integral, argument: Argument::Sources, tree, gaps, others };
    builder.build(|leaf| builder.source_leaf(leaf, &partition.sources))
}

/// All that a block of rows needs to know of some densities.
pub(super) struct Upward<T> {
    /// The coefficients, in the order of the panels.
    pub sorted: Mat<T>,
    /// The charges at each cluster's skeleton.
    pub charges: Vec<Mat<T>>,
}

impl<T: Scalar> Upward<T> {
    pub fn new(panels: &Panels, bases: &[Basis<T>], coefficients: MatRef<T>) -> Self {
        let columns = coefficients.ncols();
        let sorted = Mat::from_fn(panels.order.len(), columns, |i, j| coefficients[(panels.order[i], j)]);
        let mut charges = vec![Mat::new(); bases.len()];
        for level in panels.tree.levels.iter().rev() {
            let gather = |cluster: usize| match panels.tree.clusters[cluster].children {
                _ if bases[cluster].sites.is_empty() => Mat::zeros(0, columns),
                None => bases[cluster].gather(sorted.get(panels.unknowns(cluster), ..)),
                Some(children) => bases[cluster]
                    .gather(stacked(children.iter().map(|&child| charges[child].as_ref()), columns).as_ref()),
            };
            let gathered =
                share(level.len(), level.len() * columns > PARALLEL_TRANSFERS, |k| gather(level.start + k));
            charges.splice(level.clone(), gathered);
        }
        Self { sorted, charges }
    }
}
