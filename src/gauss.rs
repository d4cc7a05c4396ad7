//! Gauss–Legendre rules, computed once.

use std::{num::NonZeroUsize, sync::OnceLock};

/// The most nodes that a rule may have.
pub(crate) const MAX_NODES: usize = 128;

/// A rule on [−1, 1], with rising nodes.
pub(crate) struct GaussRule {
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
}

impl GaussRule {
    /// The nodes and weights for the interval from `start` to `end`.
    pub fn on(&self, start: f64, end: f64) -> impl Iterator<Item = (f64, f64)> + Clone + '_ {
        let (middle, half) = (0.5 * (start + end), 0.5 * (end - start));
        self.nodes.iter().zip(&self.weights).map(move |(x, w)| (middle + half * x, half * w))
    }
}

/// The rule with `count` nodes, `count` being clamped to `1..=MAX_NODES`.
pub(crate) fn gauss(count: usize) -> &'static GaussRule {
    static RULES: [OnceLock<GaussRule>; MAX_NODES] = [const { OnceLock::new() }; MAX_NODES];
    let index = count.clamp(1, MAX_NODES) - 1;
    RULES[index].get_or_init(|| {
        let rule = gauss_quad::GaussLegendre::new(NonZeroUsize::MIN.saturating_add(index));
        let mut pairs = rule.as_node_weight_pairs().to_vec();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (nodes, weights) = pairs.into_iter().unzip();
        GaussRule { nodes, weights }
    })
}
