//! The side of the targets: from the far fields at the skeleton of every cluster down to the leaves.

use faer::Mat;

use super::basis::{Basis, Builder};
use super::cloud::Cloud;
use super::interaction::{Argument, packed};
use super::near::ROUNDING_SHARE;
use super::partition::Partition;
use super::slab::Arithmetic;
use super::{Integral, PARALLEL_TRANSFERS, share, typical_rank};
use crate::Scalar;
use crate::cubature::Target;

/// Each piece of a large leaf is sampled at this share of a skeleton's points. A cluster faces ten or more.
const PIECE_SITES: f64 = 0.2;

/// The skeletons of the `points`, good for the `source_bases` in a product to `tolerance`. The transfer of a leaf of folded rows
/// leads to its points.
pub(super) fn bases<T: Scalar>(
    integral: &Integral<T>,
    partition: &Partition,
    (points, source_bases): (&[Target], &[Basis]),
    tolerance: f64,
) -> Vec<Basis> {
    let Partition { targets: tree, target_gaps: gaps, target_division: division, sources, .. } = partition;
    // The far field of the sources passes through their leaves' skeletons, so only those are sampled,
    // and the pieces of the large leaves.
    let skeletons = sources.tree.leaves().into_iter().flat_map(|s| source_bases[s].list());
    let count = (PIECE_SITES * typical_rank(tolerance, 0.0)).sqrt().ceil() as usize;
    let pieces = partition.outlines.sites(integral.space.regions(), count);
    let others = &Cloud::new(skeletons.chain(pieces).collect(), integral.components());
    let rounding = &|_| ROUNDING_SHARE * tolerance;
    let builder = Builder { integral, argument: Argument::Targets, tree, division, gaps, others, rounding };
    let of_leaf = |leaf| match partition.is_folded() {
        true => builder.among(leaf, &partition.sites(points, leaf)),
        false => Basis::plain(packed(partition.sites(points, leaf))),
    };
    builder.build(of_leaf, |_| false, |_| false)
}

/// From the `fields` of each cluster's own partners at its skeleton, those of its ancestors' too at each leaf's. A cluster that is no
/// leaf ends up with what it hands down to the skeletons of its children.
pub(super) fn handed_down<T: Scalar>(
    partition: &Partition,
    bases: &[Basis],
    mut fields: Vec<Mat<T>>,
    arithmetic: Arithmetic,
) -> Vec<Mat<T>> {
    let (tree, columns) = (&partition.targets, fields[0].ncols());
    for level in &tree.levels {
        let whole = |cluster: usize| {
            if !partition.target_division.holds(cluster) {
                return Mat::new();
            }
            let field = tree.with_inherited(cluster, fields[cluster].clone(), &fields);
            if tree.is_leaf(cluster) { field } else { bases[cluster].transfer.spread(field, arithmetic) }
        };
        let whole =
            share(level.len(), level.len() * columns > PARALLEL_TRANSFERS, |k| whole(level.start + k));
        fields.splice(level.clone(), whole);
    }
    fields
}
