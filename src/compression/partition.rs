//! Which clusters of targets and of sources are far enough apart to meet through their skeletons.

use super::panels::Panels;
use super::tree::{Tree, separation};
use crate::Scalar;
use crate::cubature::Target;
use crate::kernel::Properties;
use crate::space::TrialSpace;
use faer::{Mat, MatRef};

/// A cluster has a skeleton for what lies beyond this share of its diameter.
const SEPARATION: f64 = 0.35;
/// Ranks grow as the square of a cluster's size in wavelengths, and the work to find them as the sixth
/// power. Clusters of more radians across than this get no skeleton.
const LARGEST_PHASE: f64 = 40.0;
/// The most targets in a leaf. Without skeletons, larger leaves share the near field's nodes better.
const NESTED_LEAF: usize = 64;
const DIRECT_LEAF: usize = 128;

/// How targets take part in the far field.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rows {
    /// Through nested skeletons, which pays when the product is repeated.
    Nested,
    /// One by one.
    Direct,
}

/// The blocks of the matrix, by the cluster of targets that owns them.
pub(super) struct Partition {
    pub targets: Tree,
    pub sources: Panels,
    /// The clusters of sources that each cluster of targets meets through skeletons.
    pub far: Vec<Vec<usize>>,
    /// The leaves of sources that each leaf of targets meets through the cubature.
    pub near: Vec<Vec<usize>>,
    /// For each cluster, the distance to the nearest far partner of itself or an ancestor.
    pub target_gaps: Vec<f64>,
    pub source_gaps: Vec<f64>,
}

impl Partition {
    pub fn new(properties: Properties, space: &TrialSpace, points: &[Target], rows: Rows) -> Self {
        let leaf = if rows == Rows::Nested { NESTED_LEAF } else { DIRECT_LEAF };
        let targets = Tree::of_points(points.len(), |index| points[index].position, leaf);
        let sources = Panels::new(space);
        let (mut far, mut near) =
            (vec![Vec::new(); targets.clusters.len()], vec![Vec::new(); targets.clusters.len()]);
        let mut target_gaps = vec![f64::INFINITY; targets.clusters.len()];
        let mut source_gaps = vec![f64::INFINITY; sources.tree.clusters.len()];
        let ratio = SEPARATION * properties.anisotropy.sqrt();
        let widest = LARGEST_PHASE / properties.wavenumber.abs();
        let mut open = vec![[0, 0]];
        while let Some([t, s]) = open.pop() {
            let (target, source) = (&targets.clusters[t], &sources.tree.clusters[s]);
            let distance = separation(&target.bounds, &source.bounds);
            let (height, width) = (target.bounds.diameter(), source.bounds.diameter());
            let target_fits = target.children.is_none()
                || rows == Rows::Direct
                || distance > ratio * height && height <= widest;
            let source_fits = distance > ratio * width && (source.children.is_none() || width <= widest);
            match (target.children, source.children) {
                _ if target_fits && source_fits => {
                    far[t].push(s);
                    target_gaps[t] = target_gaps[t].min(distance);
                    source_gaps[s] = source_gaps[s].min(distance);
                }
                (None, None) => near[t].push(s),
                (Some(halves), None) => open.extend(halves.map(|t| [t, s])),
                (Some(halves), Some(_)) if height > width => open.extend(halves.map(|t| [t, s])),
                (_, Some(halves)) => open.extend(halves.map(|s| [t, s])),
            }
        }
        inherit(&targets, &mut target_gaps);
        inherit(&sources.tree, &mut source_gaps);
        Self { targets, sources, far, near, target_gaps, source_gaps }
    }

    /// The points of a cluster of targets.
    pub fn points(&self, points: &[Target], cluster: usize) -> Vec<Target> {
        self.targets.items(cluster).iter().map(|&index| points[index]).collect()
    }
}

/// The `parts`, one below the other.
pub(super) fn stacked<'a, T: Scalar>(
    parts: impl Iterator<Item = MatRef<'a, T>> + Clone,
    columns: usize,
) -> Mat<T> {
    let mut whole = Mat::zeros(parts.clone().map(|part| part.nrows()).sum(), columns);
    let mut first = 0;
    for part in parts {
        whole.as_mut().subrows_mut(first, part.nrows()).copy_from(part);
        first += part.nrows();
    }
    whole
}

fn inherit(tree: &Tree, gaps: &mut [f64]) {
    for (index, cluster) in tree.clusters.iter().enumerate() {
        gaps[index] = gaps[index].min(gaps[cluster.parent.unwrap_or(0)]);
    }
}
