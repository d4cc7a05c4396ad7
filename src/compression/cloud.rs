//! Samples of one side's points, as a cluster of the other side sees them.

use super::interaction::Site;
use super::tree::{Tree, separation};
use crate::boundary::BoundingBox;
use crate::kernel::Distinct;

/// The points that stand for a cluster. A leaf has at most twice as many, and they all do.
const DELEGATES: usize = 4;
/// The nearest clusters that are sampled whole are this many times as wide as they are far.
const OPENING: f64 = 1.5;

/// Points in a fine tree, with a few extreme ones chosen in each cluster.
#[derive(Default)]
pub(super) struct Cloud {
    pub sites: Vec<Site>,
    tree: Tree,
    delegates: Vec<[usize; DELEGATES]>,
}

/// All that lies at least `gap` from `bounds`.
#[derive(Clone, Copy)]
pub(super) struct Beyond {
    pub bounds: BoundingBox,
    pub gap: f64,
}

/// A point of a cloud, and the cluster that it stands for.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub site: usize,
    pub cluster: usize,
}

impl Cloud {
    /// Of `sites` that stand for so many `components`. It keeps each point once.
    pub fn new(mut sites: Vec<Site>, components: usize) -> Self {
        if components > 1 {
            let distinct = Distinct::new(sites.len(), |k| [sites[k].position.coords, sites[k].normal]);
            sites = distinct.firsts.iter().map(|&first| sites[first]).collect();
        }
        let tree = Tree::of_points(sites.len(), |index| sites[index].position, 2 * DELEGATES);
        let mut cloud = Self { delegates: vec![[0; DELEGATES]; tree.clusters.len()], sites, tree };
        let mut candidates = Vec::new();
        for index in (0..cloud.tree.clusters.len()).rev() {
            if let Some(children) = cloud.tree.clusters[index].children {
                candidates.clear();
                candidates.extend(children.iter().flat_map(|&child| cloud.delegates(child)));
                spread(&cloud.sites, &mut candidates, DELEGATES, &cloud.tree.clusters[index].bounds);
                cloud.delegates[index].copy_from_slice(&candidates);
            }
        }
        cloud
    }

    fn delegates(&self, cluster: usize) -> &[usize] {
        if self.tree.clusters[cluster].children.is_some() {
            &self.delegates[cluster]
        } else {
            self.tree.items(cluster)
        }
    }

    /// A first choice, about even after inversion in a sphere around the bounds, where a field is smooth.
    pub fn survey(&self, beyond: &Beyond) -> Vec<Sample> {
        let mut samples = Vec::new();
        self.cover(0, beyond, &[], &mut samples);
        samples
    }

    /// More samples from the `clusters` whose delegates have turned out to be needed.
    pub fn refine(&self, mut clusters: Vec<usize>, beyond: &Beyond) -> Vec<Sample> {
        clusters.sort_unstable();
        clusters.dedup();
        let mut samples = Vec::new();
        for cluster in clusters {
            for child in self.tree.clusters[cluster].children.into_iter().flatten() {
                self.cover(child, beyond, self.delegates(cluster), &mut samples);
            }
        }
        samples
    }

    fn cover(&self, cluster: usize, beyond: &Beyond, seen: &[usize], samples: &mut Vec<Sample>) {
        let (bounds, children) = (&self.tree.clusters[cluster].bounds, self.tree.clusters[cluster].children);
        let (diameter, first) = (bounds.diameter(), samples.len());
        if beyond.bounds.distance(&bounds.centre()) + 0.5 * diameter < beyond.gap {
            return;
        }
        let distance = separation(&beyond.bounds, bounds).max(beyond.gap);
        if children.is_none() || diameter <= OPENING * distance * (distance / beyond.gap).min(2.0) {
            let is_beyond = |&site: &usize| beyond.bounds.distance(&self.sites[site].position) >= beyond.gap;
            let fresh = self.delegates(cluster).iter().copied().filter(|site| !seen.contains(site));
            samples.extend(fresh.filter(is_beyond).map(|site| Sample { site, cluster }));
        }
        if samples.len() == first {
            children.into_iter().flatten().for_each(|child| self.cover(child, beyond, seen, samples));
        }
    }
}

/// Keeps `count` of the `chosen` sites, each as far as can be from those before, in position and in normal.
pub(super) fn spread(sites: &[Site], chosen: &mut Vec<usize>, count: usize, bounds: &BoundingBox) {
    if chosen.len() <= count {
        return;
    }
    let weight = 0.25 * bounds.diameter().powi(2) + f64::MIN_POSITIVE;
    let mut gaps: Vec<f64> =
        chosen.iter().map(|&site| (sites[site].position - bounds.centre()).norm()).collect();
    let mut farthest = (0..gaps.len()).max_by(|&a, &b| gaps[a].total_cmp(&gaps[b])).unwrap_or(0);
    gaps.fill(f64::INFINITY);
    for step in 0..count {
        chosen.swap(step, farthest);
        gaps.swap(step, farthest);
        let (last, mut widest) = (sites[chosen[step]], -1.0);
        for (index, (gap, &site)) in gaps.iter_mut().zip(&*chosen).enumerate().skip(step + 1) {
            let Site { position, normal, .. } = sites[site];
            *gap = gap.min(
                (position - last.position).norm_squared() + weight * (normal - last.normal).norm_squared(),
            );
            if *gap > widest {
                (farthest, widest) = (index, *gap);
            }
        }
    }
    chosen.truncate(count);
}
