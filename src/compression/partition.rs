//! Which clusters of targets and of sources are far enough apart to meet through their skeletons.

use super::division::Division;
use super::folding::Group;
use super::interaction::Site;
use super::outline::Outlines;
use super::panels::Panels;
use super::tree::{Tree, separation};
use super::typical_rank;
use crate::Scalar;
use crate::boundary::BoundingBox;
use crate::cubature::Target;
use crate::kernel::{Properties, is_threefold};
use crate::ranks::{Halo, Ranks};
use crate::space::Window;
use crate::space::{Region, TrialSpace};
use faer::{Mat, MatRef};

/// A cluster has a skeleton for what lies beyond this share of its diameter.
const SEPARATION: f64 = 0.35;
/// Ranks grow as the square of a cluster's size in wavelengths, and the work to find them as the sixth
/// power. Clusters of more radians across than this get no skeleton.
const LARGEST_PHASE: f64 = 40.0;
/// The most targets in a leaf. Without skeletons, larger leaves share the near field's nodes better.
const NESTED_LEAF: usize = 64;
const DIRECT_LEAF: usize = 128;
/// The most rows in a leaf of groups, unless it has a single group.
const FOLDED_LEAF: usize = 100;
/// An entry can cost twice as much on one body as on another, so a rank takes up to so many runs of leaves, from all over the
/// model. A run of fewer leaves than the second number would be mostly rim, where ranks repeat each other's work.
const MOST_TURNS: usize = 8;
const LEAST_RUN: usize = 100;

/// How targets take part in the far field.
#[derive(Clone, Copy)]
pub(super) enum Rows<'a> {
    /// Through nested skeletons, which pays when the product is repeated.
    Nested,
    /// The same for rows that are sums over the points of these groups, to this tolerance. Leaves then have skeletons too.
    Folded(&'a [Group], f64),
    /// One by one.
    Direct,
}

/// What decides whether two clusters are far enough apart.
struct Admissibility<'a> {
    /// The least distance over the diameter of a cluster with a skeleton, and the largest such diameter.
    ratio: f64,
    widest: f64,
    /// A leaf with no more rows or functions than this gains nothing by its skeleton.
    least_leaf: usize,
    rows: Rows<'a>,
    points: &'a [Target],
    regions: &'a [Region],
}

/// The list of a [`Partition`] that a block goes into.
enum Kind {
    Far,
    Small,
    Large,
    Near,
}

/// The blocks of the matrix, by the cluster of targets that owns them.
pub(super) struct Partition {
    pub targets: Tree,
    pub sources: Panels,
    /// If rows are folded: the groups of each leaf of targets, and their rows.
    pub groups: Vec<Vec<usize>>,
    folded_rows: Vec<Vec<usize>>,
    /// The clusters of sources that each cluster of targets meets through skeletons.
    pub far: Vec<Vec<usize>>,
    /// If rows are folded: the clusters of sources that a leaf of targets meets through their skeletons alone.
    pub small: Vec<Vec<usize>>,
    /// If rows are folded: the leaves of sources that a cluster of targets meets through its own skeleton alone.
    pub large: Vec<Vec<usize>>,
    /// The pieces of those.
    pub outlines: Outlines,
    /// The leaves of sources whose functions each leaf of targets meets.
    pub near: Vec<Vec<usize>>,
    /// For each cluster, the least distance at which its skeleton or that of an ancestor serves.
    pub target_gaps: Vec<f64>,
    pub source_gaps: Vec<f64>,
    /// Which rank holds what. A rank forgets the partners of the targets that it does not hold.
    pub target_division: Division,
    pub source_division: Division,
    /// The clusters of sources whose charges its targets need.
    pub halo: Halo,
    /// Whether the targets have skeletons, as those of a matrix do.
    pub is_nested: bool,
}

impl Partition {
    pub fn new(properties: Properties, space: &TrialSpace, points: &[Target], rows: Rows) -> Self {
        let mut this = Self::without_blocks(space, points, rows);
        let rules = Admissibility {
            ratio: SEPARATION * properties.anisotropy.sqrt(),
            widest: LARGEST_PHASE / properties.wavenumber.abs(),
            least_leaf: if let Rows::Folded(_, tolerance) = rows {
                properties.components * typical_rank(tolerance, 0.0) as usize
            } else {
                0
            },
            rows,
            points,
            regions: space.regions(),
        };
        let mut open = vec![[0, 0]];
        while let Some([t, s]) = open.pop() {
            let Some((kind, [target_gap, source_gap])) = this.block([t, s], &rules) else {
                let (target, source) = (&this.targets.clusters[t], &this.sources.tree.clusters[s]);
                let is_larger =
                    source.children.is_none() || target.bounds.diameter() > source.bounds.diameter();
                match target.children.filter(|_| is_larger) {
                    Some(halves) => open.extend(halves.map(|t| [t, s])),
                    None => open.extend(source.children.into_iter().flatten().map(|s| [t, s])),
                }
                continue;
            };
            let partners = match kind {
                Kind::Far => &mut this.far,
                Kind::Small => &mut this.small,
                Kind::Large => &mut this.large,
                Kind::Near => &mut this.near,
            };
            partners[t].push(s);
            this.target_gaps[t] = this.target_gaps[t].min(target_gap);
            this.source_gaps[s] = this.source_gaps[s].min(source_gap);
        }
        inherit(&this.targets, &mut this.target_gaps);
        inherit(&this.sources.tree, &mut this.source_gaps);
        this
    }

    /// How the clusters `t` and `s` meet, unless one must be halved, and at what distances their skeletons must then serve.
    fn block(&mut self, [t, s]: [usize; 2], rules: &Admissibility) -> Option<(Kind, [f64; 2])> {
        const UNUSED: f64 = f64::INFINITY;
        let (target, source) = (&self.targets.clusters[t].bounds, &self.sources.tree.clusters[s].bounds);
        let (is_target_leaf, is_source_leaf) = (self.targets.is_leaf(t), self.sources.tree.is_leaf(s));
        let (distance, height, width) = (separation(target, source), target.diameter(), source.diameter());
        let has_skeleton =
            height <= rules.widest && !(is_target_leaf && self.rows(t).len() <= rules.least_leaf);
        let target_fits = match rules.rows {
            Rows::Nested if is_target_leaf => true,
            Rows::Direct => true,
            _ => has_skeleton && distance > rules.ratio * height,
        };
        // A small source can lie within the box of a large leaf, and yet far from all its points.
        let clearance = if self.is_folded() && is_target_leaf && distance <= rules.ratio * width {
            let distances = self.targets.items(t).iter().map(|&k| source.distance(&rules.points[k].position));
            distances.fold(f64::INFINITY, f64::min)
        } else {
            distance
        };
        if clearance > rules.ratio * width && (is_source_leaf || width <= rules.widest) {
            if target_fits {
                return Some((Kind::Far, [distance, clearance]));
            }
            let has_few_functions = is_source_leaf && self.sources.unknowns(s).len() <= rules.least_leaf;
            return is_target_leaf
                .then_some((if has_few_functions { Kind::Near } else { Kind::Small }, [UNUSED, clearance]));
        }
        if self.is_folded() && is_source_leaf && has_skeleton && height < width {
            let panels = self.sources.supports(rules.regions, s);
            if let Some(distance) =
                self.outlines.distance(rules.regions, panels, target, rules.ratio * height)
            {
                return Some((Kind::Large, [distance, UNUSED]));
            }
        }
        (is_target_leaf && is_source_leaf).then_some((Kind::Near, [UNUSED; 2]))
    }

    fn without_blocks(space: &TrialSpace, points: &[Target], rows: Rows) -> Self {
        let components = space.components();
        let of_points =
            |leaf| Tree::of_points(points.len(), |index| points[index].position, components * leaf);
        let (mut groups, mut folded_rows) = (Vec::<Vec<usize>>::new(), Vec::new());
        let targets = match rows {
            Rows::Nested => of_points(NESTED_LEAF),
            Rows::Direct if is_threefold(points.len(), |k| points[k].position) => {
                let tree = Tree::of_points(points.len() / 3, |k| points[3 * k].position, DIRECT_LEAF);
                tree.of_parts(|k| 3 * k..3 * k + 3)
            }
            Rows::Direct => of_points(DIRECT_LEAF),
            Rows::Folded(all, _) => {
                let around =
                    |group: &Group| BoundingBox::around(group.points.clone().map(|k| points[k].position));
                let bounds: Vec<_> = all.iter().map(around).collect();
                let is_leaf = |some: &[usize]| {
                    some.len() <= components
                        || some.iter().map(|&k| all[k].rows.len()).sum::<usize>() <= components * FOLDED_LEAF
                };
                let tree = Tree::new(all.len(), |k| bounds[k], is_leaf);
                let own =
                    |cluster| if tree.is_leaf(cluster) { tree.items(cluster).to_vec() } else { Vec::new() };
                groups = (0..tree.clusters.len()).map(own).collect();
                folded_rows = Vec::from_iter(
                    groups.iter().map(|own| own.iter().flat_map(|&k| all[k].rows.clone()).collect()),
                );
                tree.of_parts(|k| all[k].points.clone())
            }
        };
        let (sources, count) = (Panels::new(space), targets.clusters.len());
        let [far, small, large, near] = [(); 4].map(|()| vec![Vec::new(); count]);
        let [target_gaps, source_gaps] =
            [count, sources.tree.clusters.len()].map(|count| vec![f64::INFINITY; count]);
        Self {
            targets,
            sources,
            groups,
            folded_rows,
            far,
            small,
            large,
            outlines: Outlines::default(),
            near,
            target_gaps,
            source_gaps,
            target_division: Division::whole(),
            source_division: Division::whole(),
            halo: Halo::none(),
            is_nested: !matches!(rows, Rows::Direct),
        }
    }

    /// Keeps the share of one of the `ranks`. A skeleton has about `skeleton` sites.
    pub fn divide(&mut self, ranks: &Ranks, skeleton: f64) {
        if ranks.is_alone() {
            return;
        }
        // Computing, storing and applying all go with the number of entries.
        let entries = |t: usize| {
            let functions = |leaves: &[usize]| {
                leaves.iter().map(|&s| self.sources.unknowns(s).len()).sum::<usize>() as f64
            };
            let points = self.targets.items(t).len() as f64;
            let sites = if self.is_nested { points.min(skeleton) } else { points };
            points * (functions(&self.near[t]) + self.small[t].len() as f64 * skeleton)
                + sites * (functions(&self.large[t]) + (1 + self.far[t].len()) as f64 * skeleton)
        };
        let turns = (self.sources.tree.leaves().len() / (LEAST_RUN * ranks.size())).clamp(1, MOST_TURNS);
        self.target_division = Division::new(&self.targets, ranks, turns, entries);
        self.source_division = Division::new(&self.sources.tree, ranks, turns, |s| {
            f64::from(self.source_gaps[s].is_finite() || self.sources.tree.is_leaf(s))
        });
        for partners in [&mut self.far, &mut self.small, &mut self.large, &mut self.near] {
            let foreign = partners.iter_mut().enumerate().filter(|(t, _)| !self.target_division.holds(*t));
            foreign.for_each(|(_, partners)| *partners = Vec::new());
        }
        let is_seen = self.is_among([&self.far, &self.small, &self.near]);
        self.halo = self.source_division.of_holders((0..is_seen.len()).filter(|&s| is_seen[s]));
    }

    /// For each cluster of sources, whether it is among any of these `partners`.
    pub fn is_among<const N: usize>(&self, partners: [&[Vec<usize>]; N]) -> Vec<bool> {
        let mut is_among = vec![false; self.source_gaps.len()];
        partners.into_iter().flatten().flatten().for_each(|&source| is_among[source] = true);
        is_among
    }

    /// The leaves of targets that this rank owns.
    pub fn own_leaves(&self) -> Vec<usize> {
        self.target_division.leaves(&self.targets)
    }

    /// The leaves of sources whose functions it integrates: its own, and those that its targets meet.
    pub fn integrated_leaves(&self) -> Vec<usize> {
        let (is_met, leaves) = (self.is_among([&self.near, &self.large]), self.sources.tree.leaves());
        leaves.into_iter().filter(|&leaf| is_met[leaf] || self.source_division.holds(leaf)).collect()
    }

    /// The windows of those functions, on each of so many `regions`.
    pub fn windows(&self, regions: usize) -> Vec<Vec<Window>> {
        let mut windows = vec![Vec::new(); regions];
        for panel in self.integrated_leaves().into_iter().flat_map(|leaf| self.sources.of(leaf)) {
            windows[panel.region].push(panel.window.clone());
        }
        windows
    }

    pub fn is_folded(&self) -> bool {
        !self.groups.is_empty()
    }

    /// The rows of a `leaf` of targets.
    pub fn rows(&self, leaf: usize) -> &[usize] {
        if self.is_folded() { &self.folded_rows[leaf] } else { self.targets.items(leaf) }
    }

    /// Whether the skeleton of the cluster `source` does not serve at `point`.
    pub fn is_close(&self, source: usize, point: &Target) -> bool {
        self.sources.tree.clusters[source].bounds.distance(&point.position) < self.source_gaps[source]
    }

    /// Which of the `points` are so close to `source`, and the others.
    pub fn sorted(&self, source: usize, points: &[Target]) -> (Vec<bool>, Vec<Site>) {
        let is_close: Vec<bool> = points.iter().map(|point| self.is_close(source, point)).collect();
        let beyond =
            points.iter().zip(&is_close).filter(|pair| !pair.1).map(|pair| Site::from(pair.0)).collect();
        (is_close, beyond)
    }

    /// For each cluster of sources, the clusters of targets that have it among their `partners`, with its place there.
    pub fn viewers(&self, partners: &[Vec<usize>]) -> Vec<Vec<[usize; 2]>> {
        let mut viewers = vec![Vec::new(); self.source_gaps.len()];
        for (target, partners) in partners.iter().enumerate() {
            partners.iter().enumerate().for_each(|(place, &source)| viewers[source].push([target, place]));
        }
        viewers
    }

    /// The sites of a cluster of targets.
    pub fn sites(&self, points: &[Target], cluster: usize) -> Vec<Site> {
        self.targets.items(cluster).iter().map(|&index| Site::from(&points[index])).collect()
    }

    /// Its points.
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
