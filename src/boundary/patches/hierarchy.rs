//! The cells of each patch in a binary tree, for finding those that may meet a point or each other.
//!
//! Oriented boxes keep the search short where cells are slivers, whose boxes along the axes overlap by the thousand.
//! Neighbours always meet, but most are passed over by their tangents. On a rectangle of parameters,
//!
//! F(p) − F(q) = Δu · (a mean of F_u) + Δv · (a mean of F_v),
//!
//! which is not zero if no direction in the cone of F_u is parallel to one in the cone of F_v.

use rayon::prelude::*;

use super::cell::Cell;
use super::cone::Cone;
use super::locator::{BoxTree, Locator};
use super::oriented_box::OrientedBox;
use super::patch::{COLLAPSED, Patch};
use crate::boundary::input::bounding_box::BoundingBox;
use crate::surface::{Rectangle, between, oriented};
use crate::{Point, Vector};

/// A node that is no more than so many cells wide is a single row, and is cut across that row.
const DIVISIBLE: f64 = 1.5;

/// The trees of all patches.
pub struct Hierarchy<'a> {
    /// By patch.
    bounds: Vec<BoundingBox>,
    patch_boxes: BoxTree,
    roots: Vec<Node<'a>>,
}

/// Some cells of one patch.
struct Node<'a> {
    /// Around their parameters.
    rectangle: Rectangle,
    hull: OrientedBox,
    /// Around F_u and F_v.
    tangents: [Cone; 2],
    /// A pole at which one of them ends.
    pole: Option<Point>,
    content: Content<'a>,
}

enum Content<'a> {
    Cell(&'a Cell),
    Halves(Box<[Node<'a>; 2]>),
}

impl<'a> Hierarchy<'a> {
    pub fn new(patches: &[Patch], locator: &'a Locator) -> Self {
        let root = |(index, patch)| Node::new(&mut Vec::from_iter(locator.cells_of(index)), patch);
        Self {
            bounds: patches.iter().map(|patch| patch.bounds).collect(),
            patch_boxes: BoxTree::new(patches.iter().map(|patch| patch.bounds).enumerate()),
            roots: patches.par_iter().enumerate().map(root).collect(),
        }
    }

    /// The cells that may be `within` a distance of `point`, on the patches whose numbers are `admitted`.
    pub fn cells_at(&self, point: &Point, within: f64, admitted: impl Fn(usize) -> bool) -> Vec<&'a Cell> {
        let around = BoundingBox::around([*point]).padded(Vector::repeat(within));
        let patches = self.patch_boxes.meeting(&around).filter(|&patch| admitted(patch));
        let mut pending: Vec<&Node> = patches.map(|patch| &self.roots[patch]).collect();
        let mut cells = Vec::new();
        while let Some(node) = pending.pop() {
            match &node.content {
                _ if node.hull.distance(point) > within => {}
                Content::Cell(cell) => cells.push(*cell),
                Content::Halves(halves) => pending.extend(halves.iter()),
            }
        }
        cells
    }

    /// The patches whose boxes meet that of `patch`, which is one of them.
    pub fn patches_near(&self, patch: usize) -> impl Iterator<Item = usize> + use<'_> {
        self.patch_boxes.meeting(&self.bounds[patch])
    }

    /// The first answer of `test` among the pairs of different cells of two patches, or of one, that may meet.
    pub fn find_pair<T>(&self, [a, b]: [usize; 2], test: impl Fn([&Cell; 2]) -> Option<T>) -> Option<T> {
        let tolerance = self.bounds[a].tolerance().max(self.bounds[b].tolerance());
        let mut pending = vec![[&self.roots[a], &self.roots[b]]];
        while let Some([ours, theirs]) = pending.pop() {
            if !ours.may_meet(theirs, tolerance)
                || (a == b && self.roots[a].is_one_to_one_on(spanning([ours.rectangle, theirs.rectangle])))
            {
                continue;
            }
            match (&ours.content, &theirs.content) {
                (Content::Cell(_), _) if std::ptr::eq(ours, theirs) => {}
                (Content::Halves(halves), _) if std::ptr::eq(ours, theirs) => {
                    pending.extend([[0, 0], [0, 1], [1, 1]].map(|pair| pair.map(|half| &halves[half])));
                }
                (Content::Cell(first), Content::Cell(second)) => {
                    if let Some(answer) = test([first, second]) {
                        return Some(answer);
                    }
                }
                (Content::Halves(halves), other)
                    if matches!(other, Content::Cell(_)) || ours.hull.girth() >= theirs.hull.girth() =>
                {
                    pending.extend(halves.iter().map(|half| [half, theirs]));
                }
                (_, other) => pending.extend(other.halves().iter().map(|half| [ours, half])),
            }
        }
        None
    }
}

impl<'a> Content<'a> {
    fn halves(&self) -> &[Node<'a>] {
        match self {
            Self::Cell(_) => &[],
            Self::Halves(halves) => &halves[..],
        }
    }
}

impl<'a> Node<'a> {
    /// The tree of `cells`, of which there is at least one.
    fn new(cells: &mut [&'a Cell], patch: &Patch) -> Self {
        if let [cell] = *cells {
            return Self::leaf(cell, patch);
        }
        let rectangle = spanning(cells.iter().map(|cell| cell.rectangle));
        let count = divide(cells, rectangle);
        let (first, second) = cells.split_at_mut(count);
        let middle = second[0].hull;
        let halves = [Self::new(first, patch), Self::new(second, patch)];
        Self {
            rectangle,
            hull: middle.enclosing([&halves[0].hull, &halves[1].hull]),
            tangents: [0, 1].map(|d| halves[0].tangents[d].union(halves[1].tangents[d])),
            pole: halves[0].pole.or(halves[1].pole),
            content: Content::Halves(Box::new(halves)),
        }
    }

    fn leaf(cell: &'a Cell, patch: &Patch) -> Self {
        let ends_at_pole =
            |&(d, end): &(usize, usize)| patch.is_pole(d, end) && patch.has_on_side(cell, d, end);
        let pole = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find(ends_at_pole);
        Self {
            rectangle: cell.rectangle,
            hull: cell.hull,
            tangents: [0, 1].map(|direction| Cone::around(cell.end_tangents(direction).as_flattened())),
            pole: pole.map(|(direction, end)| cell.sample(oriented(direction, 2 * end, 0))),
            content: Content::Cell(cell),
        }
    }

    /// Whether the two may meet other than at a pole that they share: all the cells of a fan meet there.
    fn may_meet(&self, other: &Self, tolerance: f64) -> bool {
        match self.pole.zip(other.pole) {
            Some((ours, theirs)) if (ours - theirs).norm() <= tolerance + COLLAPSED * self.hull.girth() => {
                self.hull.without_tip_at(&ours).may_meet(&other.hull.without_tip_at(&theirs))
            }
            _ => self.hull.padded(Vector::repeat(tolerance)).may_meet(&other.hull),
        }
    }

    /// Whether the tangents show that no two parameters in `rectangle` have the same point.
    fn is_one_to_one_on(&self, rectangle: Rectangle) -> bool {
        self.widen(None, rectangle).is_some_and(|[u, v]| u.is_apart_from(&v))
    }

    /// The `cones`, widened by the tangents of the cells that share some area with `rectangle`.
    fn widen(&self, cones: Option<[Cone; 2]>, rectangle: Rectangle) -> Option<[Cone; 2]> {
        let own = self.rectangle;
        if (0..2).any(|d| own[d][1] <= rectangle[d][0] || rectangle[d][1] <= own[d][0]) {
            return cones;
        }
        match &self.content {
            Content::Halves(halves) if spanning([own, rectangle]) != rectangle => {
                halves.iter().fold(cones, |cones, half| half.widen(cones, rectangle))
            }
            _ => Some(cones.map_or(self.tangents, |cones| [0, 1].map(|d| cones[d].union(self.tangents[d])))),
        }
    }
}

/// Sorts two or more `cells`, which fill `rectangle`, along its longer direction in space, and gives the number
/// of those in the first half. A row of cells stays together.
fn divide(cells: &mut [&Cell], rectangle: Rectangle) -> usize {
    let width = |[start, end]: [f64; 2]| end - start;
    let typical = cells[cells.len() / 2];
    let counts = [0, 1].map(|d| width(rectangle[d]) / width(typical.rectangle[d]));
    let scales = if counts.iter().all(|&count| count > DIVISIBLE) {
        [0, 1].map(|d| typical.length(d))
    } else {
        [1.0; 2]
    };
    let direction = usize::from(counts[1] * scales[1] > counts[0] * scales[0]);
    let place = |cell: &Cell| between(cell.rectangle[direction], 0.5);
    cells.sort_by(|a, b| place(a).total_cmp(&place(b)));
    let middle = cells.len() / 2;
    let starts_row = |&index: &usize| place(cells[index - 1]) < place(cells[index]);
    (1..cells.len()).filter(starts_row).min_by_key(|index| index.abs_diff(middle)).unwrap_or(middle)
}

/// The smallest rectangle around the `rectangles`.
fn spanning(rectangles: impl IntoIterator<Item = Rectangle>) -> Rectangle {
    let empty = [[f64::INFINITY, f64::NEG_INFINITY]; 2];
    rectangles.into_iter().fold(empty, |a, b| [0, 1].map(|d| [a[d][0].min(b[d][0]), a[d][1].max(b[d][1])]))
}
