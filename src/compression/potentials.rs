//! Potentials at many points.
//!
//! The product is needed once, so the points get no skeletons and no entry is kept: each leaf of points sums
//! the skeleton charges of its far clusters and integrates its near panels. Time and memory are linear in
//! the number of points.

use faer::{Mat, MatRef};

use super::cloud::Cloud;
use super::near::NearField;
use super::partition::{Partition, Rows};
use super::slab::Arithmetic;
use super::sources::{self, Upward};
use super::{Integral, share, typical_rank};
use crate::Scalar;
use crate::cubature::Target;
use crate::kernel::Properties;
use crate::ranks::Ranks;
use crate::solver::algebra::put_rows;
use crate::space::{TrialSpace, Window};

/// The leaves that are evaluated between two reports of progress.
const BATCH: usize = 512;

/// Whether an [`Evaluation`] is faster than integrating over the whole surface for each point. Finding the
/// skeletons costs about as much as that does for this many points.
pub(crate) fn evaluation_pays(points: usize, tolerance: f64) -> bool {
    points as f64 >= (35.0 * typical_rank(tolerance, 0.0)).max(2000.0)
}

/// The blocks of an evaluation at some points, before any is computed.
pub(crate) struct Evaluation<'a> {
    points: &'a [Target],
    partition: Partition,
    cloud: Cloud,
}

impl<'a> Evaluation<'a> {
    /// The share of one of the `ranks`.
    pub fn new(
        properties: Properties,
        space: &TrialSpace,
        points: &'a [Target],
        tolerance: f64,
        ranks: &Ranks,
    ) -> Self {
        let (mut partition, cloud) = rayon::join(
            || Partition::new(properties, space, points, Rows::Direct),
            || sources::cloud(points, properties.components),
        );
        partition.divide(ranks, properties.components as f64 * typical_rank(tolerance, 0.0));
        Self { points, partition, cloud }
    }

    /// The windows that it integrates on each of so many `regions`.
    pub fn windows(&self, regions: usize) -> Vec<Vec<Window>> {
        self.partition.windows(regions)
    }

    /// The integral at each point, for each column of `coefficients`. It is 0 at the points of other ranks.
    pub fn run<T: Scalar>(
        self,
        integral: &Integral<T>,
        coefficients: MatRef<T>,
        progress: &dyn Fn(f64),
    ) -> Mat<T> {
        let Self { points, partition, cloud } = self;
        let bases = sources::bases(integral, &partition, cloud, &|_| 0.0);
        let moments = Upward::new(&partition, &bases, coefficients, Arithmetic::Double);
        let (tree, leaves) = (&partition.targets, partition.own_leaves());
        let potentials = |leaf: usize| {
            let (targets, mut near) =
                (partition.points(points, leaf), NearField::new(integral, &partition, &bases));
            let far = tree.lineage(leaf).flat_map(|cluster| &partition.far[cluster]).copied();
            let sites = partition.sites(points, leaf);
            let mut field = moments.potentials(&mut near.interaction, &bases, &sites, far);
            for &source in &partition.near[leaf] {
                near.add_potentials(&mut field, &targets, source, &moments);
            }
            field
        };
        let mut out = Mat::zeros(points.len(), coefficients.ncols());
        for (index, some) in leaves.chunks(BATCH).enumerate() {
            progress((index * BATCH) as f64 / leaves.len() as f64);
            for (&leaf, field) in some.iter().zip(share(some.len(), true, |k| potentials(some[k]))) {
                put_rows(&mut out, tree.items(leaf), field.as_ref());
            }
        }
        out
    }
}
