//! Potentials at many points.
//!
//! The product is needed once, so the points get no skeletons and no entry is kept: each leaf of points sums
//! the skeleton charges of its far clusters and integrates its near panels. Time and memory are linear in
//! the number of points.

use faer::{Mat, MatRef};

use super::cloud::Cloud;
use super::interaction::{Argument, Site, packed};
use super::near::{NearField, ROUNDING_SHARE, allowed_roundings};
use super::partition::{Partition, Rows};
use super::slab::{Arithmetic, Slab, Sums};
use super::sources::{self, Upward};
use super::{Integral, share, typical_rank};
use crate::Scalar;
use crate::cubature::Target;
use crate::kernel::Properties;
use crate::ranks::Ranks;
use crate::scalar::parts;
use crate::solver::algebra::{columns_of, put_rows};
use crate::space::{TrialSpace, Window};

/// The leaves that are evaluated between two reports of progress.
const BATCH: usize = 512;
/// From so many real columns on, products in single precision save more than it costs to round their blocks.
const ROUGH_COLUMNS: usize = 32;
/// Such a product is taken to err by so many roundings of an entry. It rounds its partial sums too, and across a narrow gap its errors
/// do not cancel as those of the cubature do.
const ROUGH_LOSS: f64 = 100.0;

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
        let allowed = integral.tolerance / ROUGH_LOSS;
        let is_rough =
            coefficients.ncols() * parts::<T>() >= ROUGH_COLUMNS && Slab::is_single(ROUNDING_SHARE * allowed);
        let roundings = is_rough.then(|| allowed_roundings(integral.space, &partition.sources, allowed));
        let bases = sources::bases(integral, &partition, cloud, &|_| 0.0, is_rough);
        let arithmetic = if is_rough { Arithmetic::Rough } else { Arithmetic::Double };
        let moments = Upward::new(&partition, &bases, coefficients, arithmetic);
        let (tree, leaves) = (&partition.targets, partition.own_leaves());
        let potentials = |leaf: usize| {
            let near = NearField::new(integral, &partition, &bases);
            let own = Leaf { near, moments: &moments, index: leaf, targets: partition.points(points, leaf) };
            match &roundings {
                Some(roundings) => own.by_slabs(ROUNDING_SHARE * allowed, roundings),
                None => own.directly(),
            }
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

/// A leaf of points, and what its potentials come from.
struct Leaf<'a, T: Scalar> {
    near: NearField<'a, T>,
    moments: &'a Upward<T>,
    index: usize,
    targets: Vec<Target>,
}

impl<'a, T: Scalar> Leaf<'a, T> {
    /// The clusters of sources that it meets through their skeletons.
    fn far(&self) -> impl Iterator<Item = usize> + use<'a, T> {
        let partition = self.near.partition;
        partition.targets.lineage(self.index).flat_map(|cluster| &partition.far[cluster]).copied()
    }

    /// Its potentials, in double precision.
    fn directly(mut self) -> Mat<T> {
        let (sites, far) = (Vec::from_iter(self.targets.iter().map(Site::from)), self.far());
        let mut field = self.moments.potentials(&mut self.near.interaction, self.near.bases, &sites, far);
        for &source in &self.near.partition.near[self.index] {
            self.near.add_potentials(&mut field, &self.targets, source, self.moments);
        }
        field
    }

    /// The same as the products of a matrix are taken, with blocks that have the `rounding` of the far field or the `roundings` of
    /// their near leaves.
    fn by_slabs(mut self, rounding: f64, roundings: &[f64]) -> Mat<T> {
        let (partition, bases, Upward { sorted, charges }) =
            (self.near.partition, self.near.bases, self.moments);
        let sites = packed(self.targets.iter().map(Site::from));
        let mut sums = Sums::new(Mat::zeros(sites.len(), sorted.matrix().ncols()));
        for source in self.far() {
            let entries = self.near.interaction.matrix(Argument::Targets, &sites, &bases[source].sites);
            sums.add(&Slab::from_columns(sites.len(), &columns_of(entries), rounding), &charges[source], 0);
        }
        for &source in &partition.near[self.index] {
            let slab = Slab::new(&self.near.entries(&self.targets, source).rows(), roundings[source]);
            sums.add(&slab, sorted, partition.sources.unknowns(source).start);
        }
        sums.total()
    }
}
