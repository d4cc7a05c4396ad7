//! A tree of cells, for finding what is near a point.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{RTree, RTreeNode, RTreeObject};

use super::cell::{Cell, Foot};
use super::patch::Patch;
use crate::boundary::input::bounding_box::BoundingBox;
use crate::{Point, Vector};

/// Numbered boxes in a tree.
#[derive(Clone, Debug)]
pub struct BoxTree(RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>);

impl BoxTree {
    pub fn new(boxes: impl Iterator<Item = (usize, BoundingBox)>) -> Self {
        let entry = |(index, bounds): (_, BoundingBox)| GeomWithData::new(bounds.envelope().into(), index);
        Self(RTree::bulk_load(boxes.map(entry).collect()))
    }

    /// The numbers of the boxes that meet `bounds`.
    pub fn meeting(&self, bounds: &BoundingBox) -> impl Iterator<Item = usize> + use<'_> {
        self.0.locate_in_envelope_intersecting(&bounds.envelope()).map(|entry| entry.data)
    }
}

/// Cells, and the tree of their boxes.
#[derive(Clone, Debug)]
pub struct Locator {
    /// In the order of their patches.
    cells: Vec<Cell>,
    tree: BoxTree,
    bounds: BoundingBox,
}

impl Locator {
    pub fn new(cells: Vec<Cell>) -> Self {
        let boxes = cells.iter().map(|cell| cell.bounds);
        Self { tree: BoxTree::new(boxes.clone().enumerate()), bounds: BoundingBox::union(boxes), cells }
    }

    pub fn cells_of(&self, patch: usize) -> &[Cell] {
        let [start, end] =
            [patch, patch + 1].map(|limit| self.cells.partition_point(|cell| cell.patch < limit));
        &self.cells[start..end]
    }

    /// The cells whose boxes come within `margin` of `bounds` along every axis.
    pub fn near(&self, bounds: &BoundingBox, margin: f64) -> impl Iterator<Item = &Cell> + use<'_> {
        self.tree.meeting(&bounds.padded(Vector::repeat(margin))).map(|index| &self.cells[index])
    }

    /// All cells, each with the distance of its box from the finite `point`, the nearest first.
    fn nearest(&self, point: &Point) -> impl Iterator<Item = (&Cell, f64)> + use<'_> {
        let entries = self.tree.0.nearest_neighbor_iter_with_distance_2(&(*point).into());
        entries.map(|(entry, squared)| (&self.cells[entry.data], squared.sqrt()))
    }

    /// The cells whose boxes are `within` a distance of `point`, each with that distance, the nearest first.
    /// All that lies in a box that `is_excluded` is passed over.
    pub fn nearest_except(
        &self,
        point: Point,
        within: f64,
        is_excluded: impl Fn(&BoundingBox) -> bool,
    ) -> impl Iterator<Item = (&Cell, f64)> {
        let mut seen = Vec::new();
        let mut front = BinaryHeap::new();
        let mut children = self.tree.0.root().children();
        std::iter::from_fn(move || {
            loop {
                for child in std::mem::take(&mut children) {
                    let envelope = child.envelope();
                    let bounds = BoundingBox { min: envelope.lower().into(), max: envelope.upper().into() };
                    let distance = bounds.distance(&point);
                    if distance <= within && !is_excluded(&bounds) {
                        // Positive numbers are ordered as their bits are.
                        front.push(Reverse((distance.to_bits(), seen.len())));
                        seen.push(child);
                    }
                }
                let Reverse((distance, index)) = front.pop()?;
                match seen[index] {
                    RTreeNode::Leaf(entry) => {
                        return Some((&self.cells[entry.data], f64::from_bits(distance)));
                    }
                    RTreeNode::Parent(parent) => children = parent.children(),
                }
            }
        })
    }

    /// The nearest point, if it is `within` that distance, on the patches whose numbers are `admitted`.
    pub fn closest(
        &self,
        patches: &[Patch],
        point: &Point,
        mut within: f64,
        admitted: impl Fn(usize) -> bool,
    ) -> Option<Foot> {
        if !(point.coords.norm().is_finite() && self.bounds.distance(point) <= within) {
            return None;
        }
        let mut best = None;
        for (cell, least) in self.nearest(point) {
            if least > within {
                break;
            }
            if admitted(cell.patch) {
                let foot = cell.project(patches[cell.patch].shape(), point);
                if foot.distance <= within {
                    (best, within) = (Some(foot), foot.distance.next_down());
                }
            }
        }
        best
    }

    /// The smallest box around the patches with the numbers `members`.
    pub fn tight_box(&self, patches: &[Patch], members: &[usize]) -> BoundingBox {
        let cells = || members.iter().flat_map(|&patch| self.cells_of(patch));
        let mut tight = BoundingBox::around(cells().flat_map(|cell| cell.samples).flatten());
        let slack = 1e-14 * tight.diameter() + 4.0 * tight.rounding();
        for (cell, axis) in cells().flat_map(|cell| (0..3).map(move |axis| (cell, axis))) {
            let overhangs = [(-1.0, tight.min - cell.bounds.min), (1.0, cell.bounds.max - tight.max)];
            for (sign, _) in overhangs.into_iter().filter(|(_, overhang)| overhang[axis] > slack) {
                let extreme = cell.extreme(patches[cell.patch].shape(), Vector::ith(axis, sign));
                tight = BoundingBox::union([tight, BoundingBox::around([extreme])]);
            }
        }
        tight
    }
}
