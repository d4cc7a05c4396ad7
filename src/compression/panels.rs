//! The trial functions, cut into small windows and clustered.

use std::ops::Range;

use super::interaction::Site;
use super::tree::Tree;
use super::{Integral, share};
use crate::Scalar;
use crate::boundary::BoundingBox;
use crate::cubature::{Block, Target};
use crate::gauss::gauss;
use crate::solver::algebra::zero_sums;
use crate::space::{Region, TrialSpace};
use crate::spline::KnotVector;
use crate::surface::{Rectangle, Surface};

/// The most functions in a leaf, unless they cannot be parted.
const LEAF: usize = 100;
/// A panel counts there as at least so many functions: the cubature takes as long for a single one.
const LEAST_PANEL: usize = 9;
/// A window is halved only if the functions' mean support then shrinks to this share.
const USEFUL_SPLIT: f64 = 0.8;
/// A support is bounded by a grid with this many steps a side, beside the geometry's own breaks.
const BOUNDING_STEPS: usize = 6;

/// Some functions of one region, with u running fastest. Of a vector it holds all components, one after the other.
#[derive(Clone, Debug)]
pub(super) struct Panel {
    pub region: usize,
    pub window: [Range<usize>; 2],
}

impl Panel {
    pub fn len(&self) -> usize {
        self.window[0].len() * self.window[1].len()
    }

    pub fn support(&self, region: &Region) -> Rectangle {
        region.support(&self.window)
    }

    /// Halves the longer side, as long as the panel is large and halving helps.
    fn split(self, region: &Region, panels: &mut Vec<Self>) {
        if self.len() > LEAF {
            let lengths = [0, 1].map(|d| length(region, self.support(region), d));
            let longer = usize::from(lengths[1] > lengths[0]);
            for d in [longer, 1 - longer].into_iter().filter(|&d| 2.0 * lengths[d] >= lengths[longer]) {
                if let Some(cut) = best_cut(&region.knots()[d], &self.window[d]) {
                    let (mut first, mut second) = (self.clone(), self);
                    (first.window[d].end, second.window[d].start) = (cut, cut);
                    first.split(region, panels);
                    return second.split(region, panels);
                }
            }
        }
        panels.push(self);
    }

    fn bounds(&self, region: &Region) -> BoundingBox {
        let support = self.support(region);
        let [u, v] = [0, 1].map(|d| -> Vec<f64> {
            let cuts = region.cut(d, support[d]);
            let inner =
                cuts[1..cuts.len() - 1].iter().copied().step_by(cuts.len() / (4 * BOUNDING_STEPS) + 1);
            steps(support[d], BOUNDING_STEPS).chain(inner).collect()
        });
        BoundingBox::around(v.iter().flat_map(|&v| u.iter().map(move |&u| region.surface().position([u, v]))))
    }

    /// Appends a grid of sources on the support, with `count(length)` Gauss points along a side of that length.
    pub fn sites(&self, region: &Region, count: impl Fn(f64) -> usize, sites: &mut Vec<Site>) {
        let support = self.support(region);
        let [u, v] =
            [0, 1].map(|d| gauss(count(length(region, support, d))).on(support[d][0], support[d][1]));
        for at in v.flat_map(|v| u.clone().map(move |u| [u.0, v.0])) {
            let point = region.sample(at).0;
            sites.push(Site::new(point.position, point.normal));
        }
    }
}

fn steps([start, end]: [f64; 2], count: usize) -> impl Iterator<Item = f64> {
    (0..=count).map(move |step| (start + (end - start) * step as f64 / count as f64).min(end))
}

/// The length of the middle line of `rectangle` in `direction`.
fn length(region: &Region, rectangle: Rectangle, direction: usize) -> f64 {
    let middle = rectangle.map(|[start, end]| 0.5 * (start + end));
    let point = |t| region.surface().position(if direction == 0 { [t, middle[1]] } else { [middle[0], t] });
    let points: Vec<_> = steps(rectangle[direction], 4).map(point).collect();
    points.windows(2).map(|pair| (pair[1] - pair[0]).norm()).sum()
}

/// The cut that leaves the least mean support. It falls between elements where there are any.
fn best_cut(basis: &KnotVector, window: &Range<usize>) -> Option<usize> {
    let weight =
        |part: Range<usize>| part.len() as f64 * (basis.support_of(&part)[1] - basis.support_of(&part)[0]);
    let cost = |cut: usize| weight(window.start..cut) + weight(cut..window.end);
    let best = (window.start + 1..window.end).min_by(|&a, &b| cost(a).total_cmp(&cost(b)))?;
    (cost(best) <= USEFUL_SPLIT * weight(window.clone())).then_some(best)
}

/// All panels, in a tree.
pub(super) struct Panels {
    list: Vec<Panel>,
    pub tree: Tree,
    /// The unknowns, panel by panel in the tree's order.
    pub order: Vec<usize>,
    /// That of the space. A part of one has fewer functions.
    pub dimension: usize,
    /// Where each of those panels starts in `order`, and the total.
    starts: Vec<usize>,
}

impl Panels {
    pub fn new(space: &TrialSpace) -> Self {
        let (regions, mut list) = (space.regions(), Vec::new());
        for (index, region) in regions.iter().enumerate().filter(|(_, region)| region.component() == 0) {
            Panel { region: index, window: region.window() }.split(region, &mut list);
        }
        let bounds = share(list.len(), true, |k| list[k].bounds(&regions[list[k].region]));
        let is_leaf =
            |items: &[usize]| items.iter().map(|&k| list[k].len().max(LEAST_PANEL)).sum::<usize>() <= LEAF;
        let tree = Tree::new(list.len(), |k| bounds[k], is_leaf);
        let (mut order, mut starts) = (Vec::with_capacity(space.dimension()), vec![0]);
        for Panel { region, window: [u, v] } in tree.order.iter().map(|&k| &list[k]) {
            let line = regions[*region].knots()[0].dimension();
            for first in (0..space.components()).map(|component| space.unknowns(region + component).start) {
                order.extend(v.clone().flat_map(|j| u.clone().map(move |i| first + j * line + i)));
            }
            starts.push(order.len());
        }
        Self { list, tree, order, dimension: space.dimension(), starts }
    }

    pub fn of(&self, cluster: usize) -> impl Iterator<Item = &Panel> {
        self.tree.items(cluster).iter().map(|&k| &self.list[k])
    }

    /// The number, the region and the support of each panel of a `cluster`.
    pub fn supports(
        &self,
        regions: &[Region],
        cluster: usize,
    ) -> impl Iterator<Item = (usize, usize, Rectangle)> {
        let described =
            |&k: &usize| (k, self.list[k].region, self.list[k].support(&regions[self.list[k].region]));
        self.tree.items(cluster).iter().map(described)
    }

    /// The integrals for `targets` against the functions of a `leaf`, row by row.
    pub fn entries<T: Scalar>(&self, integral: &Integral<T>, targets: &[Target], leaf: usize) -> Vec<T> {
        let (width, mut first) = (self.unknowns(leaf).len(), 0);
        let mut entries = zero_sums(targets.len() * width);
        for panel in self.of(leaf).filter(|_| !targets.is_empty()) {
            let mut block = Block::strided(&mut entries[first..], width, panel.window.clone())
                .with_components(integral.components());
            integral.rules[panel.region].integrate(targets, &mut block);
            first += integral.components() * panel.len();
        }
        entries
    }

    /// The cluster's stretch of `order`.
    pub fn unknowns(&self, cluster: usize) -> Range<usize> {
        let items = &self.tree.clusters[cluster].items;
        self.starts[items.start]..self.starts[items.end]
    }
}
