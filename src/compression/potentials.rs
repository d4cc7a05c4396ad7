//! Potentials at many points.
//!
//! The product is needed once, so the points get no skeletons and no entry is kept: each leaf of points sums
//! the skeleton charges of its far clusters and integrates its near panels. Time and memory are linear in
//! the number of points.

use faer::{Mat, MatRef};

use super::interaction::Site;
use super::near::NearField;
use super::partition::{Partition, Rows};
use super::sources::{self, Upward};
use super::{Integral, share, typical_rank};
use crate::Scalar;
use crate::cubature::Target;
use crate::solver::algebra::put_rows;

/// The leaves that are evaluated between two reports of progress.
const BATCH: usize = 512;

/// Whether [`evaluate`] is faster than integrating over the whole surface for each point. Finding the
/// skeletons costs about as much as that does for this many points.
pub(crate) fn evaluation_pays(points: usize, tolerance: f64) -> bool {
    points as f64 >= (35.0 * typical_rank(tolerance, 0.0)).max(2000.0)
}

/// The integral at each of `points`, for each column of `coefficients`.
pub(crate) fn evaluate<T: Scalar>(
    integral: &Integral<T>,
    points: &[Target],
    coefficients: MatRef<T>,
    progress: &dyn Fn(f64),
) -> Mat<T> {
    let (partition, cloud) = rayon::join(
        || Partition::new(integral.kernel.properties(), integral.space, points, Rows::Direct),
        || sources::cloud(points, integral.components()),
    );
    let bases = sources::bases(integral, &partition, cloud, &|_| 0.0);
    let moments = Upward::new(&partition.sources, &bases, coefficients);
    let tree = &partition.targets;
    let leaves = tree.leaves();
    let potentials = |leaf: usize| {
        let (targets, mut near) =
            (partition.points(points, leaf), NearField::new(integral, &partition, &bases));
        let far = tree.lineage(leaf).flat_map(|cluster| &partition.far[cluster]).copied();
        let sites = Vec::from_iter(targets.iter().map(Site::from));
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
