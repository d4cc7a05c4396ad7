//! Binary trees of nested clusters.

use std::ops::Range;

use faer::Mat;

use crate::boundary::BoundingBox;
use crate::{Point, Scalar};

/// The distance between two boxes.
pub(super) fn separation(a: &BoundingBox, b: &BoundingBox) -> f64 {
    (a.min - b.max).zip_map(&(b.min - a.max), |a, b| a.max(b).max(0.0)).norm()
}

/// The numbers of `count` points, in an order in which most neighbours are close to each other.
pub(crate) fn in_spatial_order(count: usize, point: impl Fn(usize) -> Point) -> Vec<usize> {
    /// So many points need no order among themselves.
    const LEAF: usize = 256;
    Tree::of_points(count, point, LEAF).order
}

/// Some items that lie together.
#[derive(Clone, Debug)]
pub(super) struct Cluster {
    pub bounds: BoundingBox,
    /// Its items, as a stretch of [`Tree::order`].
    pub items: Range<usize>,
    pub parent: Option<usize>,
    pub children: Option<[usize; 2]>,
}

/// Clusters, level by level from the root: a parent comes before its children.
#[derive(Debug, Default)]
pub(super) struct Tree {
    pub clusters: Vec<Cluster>,
    /// The items, in an order in which every cluster's are consecutive.
    pub order: Vec<usize>,
    /// The clusters of each level.
    pub levels: Vec<Range<usize>>,
}

impl Tree {
    /// Halves the longest side of the box around the items' centres, until one item is left or `is_leaf` is
    /// content with them. Halving the box, not the count, keeps clusters round where the mesh is graded.
    pub fn new(
        count: usize,
        bounds: impl Fn(usize) -> BoundingBox,
        is_leaf: impl Fn(&[usize]) -> bool,
    ) -> Self {
        let mut centres: Vec<Point> = (0..count).map(|item| bounds(item).centre()).collect();
        let mut order: Vec<usize> = (0..count).collect();
        let cluster = |items, parent| Cluster { bounds: BoundingBox::EMPTY, items, parent, children: None };
        let (mut clusters, mut levels, mut level) = (vec![cluster(0..count, None)], Vec::new(), 0..1);
        while !level.is_empty() {
            for index in level.clone() {
                let items = clusters[index].items.clone();
                if items.len() > 1 && !is_leaf(&order[items.clone()]) {
                    let middle = items.start + halve(&mut centres[items.clone()], &mut order[items.clone()]);
                    clusters[index].children = Some([clusters.len(), clusters.len() + 1]);
                    clusters.extend(
                        [items.start..middle, middle..items.end].map(|half| cluster(half, Some(index))),
                    );
                }
            }
            let next = level.end..clusters.len();
            levels.push(std::mem::replace(&mut level, next));
        }
        for index in (0..clusters.len()).rev() {
            let items = order[clusters[index].items.clone()].iter();
            clusters[index].bounds = match clusters[index].children {
                Some([first, second]) => {
                    BoundingBox::union([clusters[first].bounds, clusters[second].bounds])
                }
                None => BoundingBox::union(items.map(|&item| bounds(item))),
            };
        }
        Self { clusters, order, levels }
    }

    /// The tree of `count` points, with at most `leaf` in a leaf.
    pub fn of_points(count: usize, point: impl Fn(usize) -> Point, leaf: usize) -> Self {
        Self::new(
            count,
            |item| BoundingBox { min: point(item), max: point(item) },
            |items| items.len() <= leaf,
        )
    }

    /// The same tree of the `parts` that each item consists of.
    pub fn of_parts(mut self, parts: impl Fn(usize) -> Range<usize>) -> Self {
        let (mut order, mut starts) = (Vec::new(), vec![0]);
        for &item in &self.order {
            order.extend(parts(item));
            starts.push(order.len());
        }
        for Cluster { items, .. } in &mut self.clusters {
            *items = starts[items.start]..starts[items.end];
        }
        Self { order, ..self }
    }

    pub fn is_leaf(&self, cluster: usize) -> bool {
        self.clusters[cluster].children.is_none()
    }

    /// The `own` rows of a `cluster`, plus its part of those that its parent has `handed` down, child after child.
    pub fn with_inherited<T: Scalar>(&self, cluster: usize, mut own: Mat<T>, handed: &[Mat<T>]) -> Mat<T> {
        if let Some(parent) = self.clusters[cluster].parent.filter(|&parent| handed[parent].nrows() > 0) {
            let is_first = self.clusters[parent].children.is_some_and(|[first, _]| first == cluster);
            let first = if is_first { 0 } else { handed[parent].nrows() - own.nrows() };
            own += handed[parent].subrows(first, own.nrows());
        }
        own
    }

    pub fn leaves(&self) -> Vec<usize> {
        (0..self.clusters.len()).filter(|&cluster| self.is_leaf(cluster)).collect()
    }

    pub fn items(&self, cluster: usize) -> &[usize] {
        &self.order[self.clusters[cluster].items.clone()]
    }

    /// `cluster`, its parent, and so on up to the root.
    pub fn lineage(&self, cluster: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(cluster), |&index| self.clusters[index].parent)
    }
}

/// Moves the items below the middle of the longest side to the front, and counts them.
fn halve(centres: &mut [Point], order: &mut [usize]) -> usize {
    let bounds = BoundingBox::around(centres.iter().copied());
    let axis = (bounds.max - bounds.min).imax();
    let middle = bounds.centre()[axis];
    let mut below = 0;
    for index in 0..centres.len() {
        if centres[index][axis] < middle {
            centres.swap(index, below);
            order.swap(index, below);
            below += 1;
        }
    }
    // Coincident points cannot be told apart by position.
    if below == 0 { centres.len() / 2 } else { below }
}
