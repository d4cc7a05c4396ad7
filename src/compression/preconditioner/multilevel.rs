//! An approximate inverse of the energy matrix of many blobs, in linear time.
//!
//! The cluster tree is cut into groups: subtrees with a few dozen tips. A group's details are the ways to
//! move charge among its tips. Take the groups from large to small, and make each one's details orthogonal,
//! in energy, to all that came before: the inverse is then the sum of FᵀF over the groups, F holding the
//! orthonormal details. They decay fast, because the earlier charges screen them, so each group needs only a
//! coarse picture of the rest: a few dozen clusters, small nearby and large far away.

use std::collections::BinaryHeap;
use std::f64::consts::PI;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::triangular_solve::solve_upper_triangular_in_place;
use faer::{Mat, MatMut, MatRef, Par};

use super::blob::{Blob, Rod};
use crate::compression::division::Division;
use crate::compression::share;
use crate::compression::slab::Slab;
use crate::compression::tree::Tree;
use crate::ranks::{Halo, Ranks, Runs};
use crate::solver::algebra::{adjoint_product, columns_of, multiply_add};

/// A subtree becomes a group once it has this many tips.
const TIPS: usize = 24;
/// The clusters that screen a group, beside one for each of its ancestors.
const NEIGHBOURS: usize = 48;
/// The model is only nearly positive definite. Its diagonal, of 1, is raised until no pivot is below this.
const SMALLEST_PIVOT: f64 = 0.01;
/// The relative error of the stored details. It is far below that of the model.
const ROUNDING: f64 = 1e-6;
/// The charges of so many groups are held at a time. Fewer than the second number, for one column, are not worth a thread.
const GROUPS_AT_ONCE: usize = 512;
const PARALLEL_GROUPS: usize = 200;

/// A rank keeps the clusters that it holds, the groups that it builds, and the other clusters of those.
pub(super) struct Multilevel {
    /// For each cluster: its parent, which comes before it, and its share of that one's area; 0 unless it is held.
    parents: Vec<(usize, f64)>,
    /// Each blob that is held, and the cluster that it is.
    leaves: Vec<[usize; 2]>,
    groups: Vec<Group>,
    /// Of those blobs, and of the clusters of those groups.
    blob_halo: Halo,
    cluster_halo: Halo,
}

struct Group {
    /// The screening clusters, then the tips.
    clusters: Vec<usize>,
    /// The charge on each of those, for each detail.
    details: Slab,
}

impl Multilevel {
    /// One of the `ranks` is the `owner` of each of the `points`: it gives the potential there, and gets the charge.
    pub fn new(points: Vec<Blob>, ranks: &Ranks, owner: impl Fn(usize) -> usize) -> Self {
        let tree = Tree::of_points(points.len(), |index| points[index].centre, 1);
        let mut blobs = vec![points[0]; tree.clusters.len()];
        for (index, cluster) in tree.clusters.iter().enumerate().rev() {
            blobs[index] = match cluster.children {
                Some([first, second]) => blobs[first].merged(&blobs[second]),
                None => points[tree.items(index)[0]],
            };
        }
        drop(points);
        let (cut, division) = (
            Cut::new(&tree, &blobs),
            Division::new(&tree, ranks, 1, |cluster| f64::from(tree.is_leaf(cluster))),
        );
        let turns = Vec::from_iter((0..cut.roots.len()).filter(|&turn| division.builds(cut.roots[turn])));
        let mut groups = share(turns.len(), tree.order.len() > 1000, |k| cut.group(turns[k]));
        let mut is_wanted = vec![false; blobs.len()];
        groups.iter().flat_map(|group| &group.clusters).for_each(|&cluster| is_wanted[cluster] = true);

        let kept =
            Vec::from_iter((0..blobs.len()).filter(|&cluster| is_wanted[cluster] || division.holds(cluster)));
        let mut places = vec![0; blobs.len()];
        kept.iter().enumerate().for_each(|(place, &cluster)| places[cluster] = place);
        groups
            .iter_mut()
            .flat_map(|group| &mut group.clusters)
            .for_each(|cluster| *cluster = places[*cluster]);
        let parent = |&cluster: &usize| match tree.clusters[cluster].parent {
            Some(parent) if division.holds(cluster) => {
                (places[parent], blobs[cluster].area / blobs[parent].area)
            }
            _ => (0, 0.0),
        };
        let leaves = Vec::from_iter(
            division.leaves(&tree).into_iter().map(|leaf| [tree.items(leaf)[0], places[leaf]]),
        );
        let wanted = kept.iter().copied().filter(|&cluster| is_wanted[cluster]);
        Self {
            parents: kept.iter().map(parent).collect(),
            blob_halo: Halo::new(ranks, leaves.iter().map(|&[blob, _]| blob), |blob| [owner(blob)]),
            cluster_halo: division.of_holders(wanted).renumbered(|cluster| places[cluster]),
            leaves,
            groups,
        }
    }

    /// Turns potentials into the charges that give them. There is a run of `width` `numbers` for each blob, which is 0 on
    /// the way in and of no meaning on the way out unless this rank owns the blob.
    pub fn charge(&self, numbers: &mut [f64], width: usize) {
        self.blob_halo.fetch(&mut Runs { numbers, width });
        if width == 1 {
            self.charge_in_runs(numbers, 1)
        } else {
            self.charge_in_runs(numbers, width)
        }
        self.blob_halo.deliver(&mut Runs { numbers, width });
    }

    /// The same for the blobs that it holds. It is compiled once more for single numbers, which then take no loops.
    #[inline(always)]
    fn charge_in_runs(&self, numbers: &mut [f64], width: usize) {
        let mut means = vec![0.0; width * self.parents.len()];
        for [blob, leaf] in &self.leaves {
            means[leaf * width..][..width].copy_from_slice(&numbers[blob * width..][..width]);
        }
        for (index, &(parent, share)) in self.parents.iter().enumerate().skip(1).rev() {
            let (earlier, own) = means.split_at_mut(index * width);
            add(&mut earlier[parent * width..][..width], share, &own[..width]);
        }
        self.cluster_halo.fetch(&mut Runs { numbers: &mut means, width });
        let mut sums = vec![0.0; means.len()];
        for groups in self.groups.chunks(GROUPS_AT_ONCE) {
            let parts = share(groups.len(), groups.len() * width > PARALLEL_GROUPS, |k| {
                groups[k].charges(&means, width)
            });
            for (group, part) in groups.iter().zip(parts) {
                for (place, cluster) in group.clusters.iter().enumerate() {
                    add(&mut sums[cluster * width..][..width], 1.0, &part[place * width..][..width]);
                }
            }
        }
        self.cluster_halo.deliver(&mut Runs { numbers: &mut sums, width });
        for (index, &(parent, share)) in self.parents.iter().enumerate().skip(1) {
            let (earlier, own) = sums.split_at_mut(index * width);
            add(&mut own[..width], share, &earlier[parent * width..][..width]);
        }
        numbers.fill(0.0);
        for [blob, leaf] in &self.leaves {
            numbers[blob * width..][..width].copy_from_slice(&sums[leaf * width..][..width]);
        }
    }
}

#[inline(always)]
fn add(sums: &mut [f64], factor: f64, terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}

impl Group {
    fn charges(&self, means: &[f64], width: usize) -> Vec<f64> {
        let count = self.clusters.len();
        let mut values = Vec::with_capacity(count * width);
        match width {
            1 => values.extend(self.clusters.iter().map(|&cluster| means[cluster])),
            _ => self.clusters.iter().for_each(|&cluster| values.extend(&means[cluster * width..][..width])),
        }
        self.details.with_matrix(|details| {
            let weights = adjoint_product(details, MatRef::from_row_major_slice(&values, count, width));
            values.fill(0.0);
            multiply_add(
                MatMut::from_row_major_slice_mut(&mut values, count, width),
                details,
                weights.as_ref(),
            );
        });
        values
    }
}

/// The tree, cut into groups.
struct Cut<'a> {
    tree: &'a Tree,
    blobs: &'a [Blob],
    /// The root of each group, from large to small.
    roots: Vec<usize>,
    /// For each cluster, the group that splits it; `usize::MAX` for single points.
    turns: Vec<usize>,
}

impl<'a> Cut<'a> {
    fn new(tree: &'a Tree, blobs: &'a [Blob]) -> Self {
        let mut tips = vec![1; blobs.len()];
        let mut roots = Vec::new();
        for (index, cluster) in tree.clusters.iter().enumerate().rev() {
            tips[index] = cluster.children.map_or(1, |[first, second]| tips[first] + tips[second]);
            if tips[index] >= TIPS || index == 0 {
                tips[index] = 1;
                roots.push(index);
            }
        }
        let size = |index: usize| tree.clusters[index].bounds.diameter();
        roots.sort_by(|&a, &b| size(b).total_cmp(&size(a)).then(a.cmp(&b)));
        let mut turns = vec![usize::MAX; blobs.len()];
        roots.iter().enumerate().for_each(|(turn, &root)| turns[root] = turn);
        for (index, cluster) in tree.clusters.iter().enumerate() {
            if let (Some(parent), Some(_), usize::MAX) = (cluster.parent, cluster.children, turns[index]) {
                turns[index] = turns[parent];
            }
        }
        Self { tree, blobs, roots, turns }
    }

    fn tips(&self, turn: usize) -> Vec<usize> {
        let (mut open, mut tips) = (vec![self.roots[turn]], Vec::new());
        while let Some(index) = open.pop() {
            match self.tree.clusters[index].children {
                Some(children) if self.turns[index] == turn => open.extend(children),
                _ => tips.push(index),
            }
        }
        tips
    }

    /// Clusters that cover everything outside the group. Of those that an earlier group splits, the one that
    /// looks largest from the tips is replaced by its children, until there are enough.
    fn neighbours(&self, turn: usize, tips: &[usize]) -> Vec<usize> {
        let clusters = &self.tree.clusters;
        let ranked = |index: usize| {
            let distances =
                tips.iter().map(|&tip| (self.blobs[tip].centre - self.blobs[index].centre).norm_squared());
            let angle = clusters[index].bounds.diameter() / distances.fold(f64::INFINITY, f64::min).sqrt();
            // The bits of positive numbers sort as the numbers do.
            (if self.turns[index] < turn { angle.to_bits().max(1) } else { 0 }, index)
        };
        let sibling =
            |index: usize| clusters[clusters[index].parent?].children?.into_iter().find(|&c| c != index);
        let mut heap: BinaryHeap<_> =
            self.tree.lineage(self.roots[turn]).filter_map(sibling).map(ranked).collect();
        for _ in 0..NEIGHBOURS {
            let Some(&(1.., index)) = heap.peek() else { break };
            heap.pop();
            heap.extend(clusters[index].children.into_iter().flatten().map(ranked));
        }
        heap.into_iter().map(|(_, index)| index).collect()
    }

    fn group(&self, turn: usize) -> Group {
        let tips = self.tips(turn);
        let mut clusters = self.neighbours(turn, &tips);
        let (first, count) = (clusters.len(), clusters.len() + tips.len());
        clusters.extend(&tips);
        let rods: Vec<Rod> = clusters.iter().map(|&index| Rod::from(&self.blobs[index])).collect();
        let scales: Vec<f64> = rods.iter().map(|rod| rod.energy(rod).sqrt().recip()).collect();
        let entry =
            |i: usize, j: usize| if i > j { rods[i].energy(&rods[j]) * scales[i] * scales[j] } else { 0.0 };
        let factor = cholesky(&Mat::from_fn(count, count, entry));

        // With energy L·Lᵀ, the last columns of L⁻ᵀ are orthonormal, and orthogonal to the neighbours.
        let mut details = Mat::from_fn(count, tips.len(), |i, j| f64::from(i == first + j));
        if turn > 0 {
            // The tips' common charge belongs to an earlier group: project it out.
            let common = Mat::from_fn(tips.len(), 1, |i, _| self.blobs[tips[i]].area / scales[first + i]);
            let image = adjoint_product(factor.get(first.., first..), common.as_ref());
            let length = image.norm_l2();
            for (i, j) in (0..tips.len()).flat_map(|j| (0..tips.len()).map(move |i| (i, j))) {
                details[(first + i, j)] -= (image[(i, 0)] / length) * (image[(j, 0)] / length);
            }
        }
        solve_upper_triangular_in_place(factor.transpose(), details.as_mut(), Par::Seq);
        let details = Mat::from_fn(count, tips.len(), |i, j| details[(i, j)] * scales[i] * (4.0 * PI).sqrt());
        Group { details: Slab::from_columns(count, &columns_of(details.as_ref()), ROUNDING), clusters }
    }
}

/// The Cholesky factor of the matrix with the strict lower triangle `below` and a diagonal of at least 1.
fn cholesky(below: &Mat<f64>) -> Mat<f64> {
    let size = below.nrows();
    let mut memory = MemBuffer::new(cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default()));
    let shifts = std::iter::successors(Some(SMALLEST_PIVOT), |shift| Some(3.0 * shift)).take(10);
    for shift in std::iter::once(0.0).chain(shifts) {
        let mut factor = below.clone();
        factor.diagonal_mut().fill(1.0 + shift);
        let stack = MemStack::new(&mut memory);
        let done =
            cholesky_in_place(factor.as_mut(), Default::default(), Par::Seq, stack, Default::default());
        if done.is_ok() && (0..size).all(|k| factor[(k, k)].powi(2) >= SMALLEST_PIVOT.max(shift)) {
            (0..size).for_each(|j| factor.col_as_slice_mut(j)[..j].fill(0.0));
            return factor;
        }
    }
    Mat::identity(size, size)
}
