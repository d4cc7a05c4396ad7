//! Divides a tree among the ranks.
//!
//! Each rank owns a run of leaves in the order of the tree, and *holds* those and all their ancestors. So a few clusters
//! along the cuts have several holders. On the way up each of those sums what its own leaves give, and on the way down each
//! takes the whole. Neither pass then needs a message.

use std::ops::Range;

use super::tree::Tree;
use crate::ranks::{Halo, Ranks};

pub(super) struct Division {
    pub ranks: Ranks,
    /// For each cluster, unless there is a single rank.
    holders: Vec<Range<u32>>,
}

impl Division {
    /// That of any tree for a single rank.
    pub fn whole() -> Self {
        Self { ranks: Ranks::alone(), holders: Vec::new() }
    }

    /// Gives each rank about the same `cost`. That of a cluster falls on its leaves by the number of their items. If there are too
    /// few of those, the last ranks get none.
    pub fn new(tree: &Tree, ranks: &Ranks, cost: impl Fn(usize) -> f64) -> Self {
        if ranks.is_alone() {
            return Self::whole();
        }
        let (mut leaves, mut open) = (Vec::new(), vec![(0, 0.0)]);
        while let Some((cluster, inherited)) = open.pop() {
            let items = tree.items(cluster).len().max(1) as f64;
            let per_item = inherited + cost(cluster) / items;
            match tree.clusters[cluster].children {
                Some([first, second]) => open.extend([(second, per_item), (first, per_item)]),
                None => leaves.push((cluster, per_item * items)),
            }
        }
        let (size, total) = (ranks.size() as u32, leaves.iter().map(|leaf| leaf.1).sum::<f64>());
        let (mut holders, mut before, mut next) = (vec![0..0; tree.clusters.len()], 0.0, 0);
        for (leaf, cost) in leaves {
            let due = (f64::from(size) * (before + 0.5 * cost) / total) as u32;
            let owner = due.min(next).min(size - 1);
            holders[leaf] = owner..owner + 1;
            (before, next) = (before + cost, owner + 1);
        }
        for (index, cluster) in tree.clusters.iter().enumerate().rev() {
            if let Some([first, second]) = cluster.children {
                holders[index] = holders[first].start..holders[second].end;
            }
        }
        Self { ranks: ranks.clone(), holders }
    }

    /// The first of them builds the cluster's skeleton.
    pub fn holders(&self, cluster: usize) -> Range<usize> {
        self.holders.get(cluster).map_or(0..1, |own| own.start as usize..own.end as usize)
    }

    pub fn holds(&self, cluster: usize) -> bool {
        self.holders.is_empty() || self.holders(cluster).contains(&self.ranks.rank())
    }

    pub fn is_shared(&self, cluster: usize) -> bool {
        self.holders(cluster).len() > 1
    }

    pub fn builds(&self, cluster: usize) -> bool {
        self.holders(cluster).start == self.ranks.rank()
    }

    /// The leaves of `tree` that this rank owns.
    pub fn leaves(&self, tree: &Tree) -> Vec<usize> {
        tree.leaves().into_iter().filter(|&leaf| self.holds(leaf)).collect()
    }

    /// The halo that sums some `clusters` over their holders.
    pub fn of_holders(&self, clusters: impl Iterator<Item = usize>) -> Halo {
        Halo::new(&self.ranks, clusters, |cluster| self.holders(cluster))
    }

    /// The halo that brings some `clusters` from the ranks that build them.
    pub fn of_builders(&self, clusters: impl Iterator<Item = usize>) -> Halo {
        let builder = |cluster: usize| self.holders(cluster).start;
        Halo::new(&self.ranks, clusters, |cluster| builder(cluster)..builder(cluster) + 1)
    }
}
