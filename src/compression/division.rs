//! Divides a tree among the ranks.
//!
//! The leaves are cut into runs in the order of the tree, which the ranks take in turn. A rank *holds* its leaves and all their
//! ancestors. So a few clusters along the cuts have several holders. On the way up each of those sums what its own leaves give, and on the way down each
//! takes the whole. Neither pass then needs a message.

use std::ops::Range;

use super::tree::Tree;
use crate::ranks::{Halo, Ranks};

pub(super) struct Division {
    ranks: Ranks,
    /// The runs that have leaves of each cluster, unless there is a single rank.
    runs: Vec<Range<u32>>,
}

impl Division {
    /// That of any tree for a single rank.
    pub fn whole() -> Self {
        Self { ranks: Ranks::alone(), runs: Vec::new() }
    }

    /// Gives each rank so many `turns`, and each run about the same `cost`. That of a cluster falls on its leaves by the number of
    /// their items. If there are too few leaves, the last runs have none.
    pub fn new(tree: &Tree, ranks: &Ranks, turns: usize, cost: impl Fn(usize) -> f64) -> Self {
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
        let (count, total) = ((turns * ranks.size()) as u32, leaves.iter().map(|leaf| leaf.1).sum::<f64>());
        let (mut runs, mut before, mut next) = (vec![0..0; tree.clusters.len()], 0.0, 0);
        for (leaf, cost) in leaves {
            let due = (f64::from(count) * (before + 0.5 * cost) / total) as u32;
            let run = due.min(next).min(count - 1);
            runs[leaf] = run..run + 1;
            (before, next) = (before + cost, run + 1);
        }
        for (index, cluster) in tree.clusters.iter().enumerate().rev() {
            if let Some([first, second]) = cluster.children {
                runs[index] = runs[first].start..runs[second].end;
            }
        }
        Self { ranks: ranks.clone(), runs }
    }

    /// The ranks that hold a `cluster`. The first of them builds its skeleton.
    fn holders(&self, cluster: usize) -> impl Iterator<Item = usize> + use<> {
        let (runs, size) = (self.runs.get(cluster).cloned().unwrap_or(0..1), self.ranks.size());
        runs.take(size).map(move |run| run as usize % size)
    }

    pub fn holds(&self, cluster: usize) -> bool {
        self.runs.is_empty() || self.holders(cluster).any(|holder| holder == self.ranks.rank())
    }

    pub fn is_shared(&self, cluster: usize) -> bool {
        self.holders(cluster).nth(1).is_some()
    }

    pub fn builds(&self, cluster: usize) -> bool {
        self.holders(cluster).next() == Some(self.ranks.rank())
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
        Halo::new(&self.ranks, clusters, |cluster| self.holders(cluster).take(1))
    }
}
