//! How far a small cluster of targets is from a large panel, in whose box it may well lie.
//!
//! The panel is halved toward the cluster, as far as it takes to tell. Its pieces are kept for the next cluster.

use std::collections::HashMap;

use super::interaction::Site;
use super::tree::separation;
use crate::Point;
use crate::boundary::BoundingBox;
use crate::gauss::gauss;
use crate::space::Region;
use crate::surface::{Rectangle, Surface, between, halves};

/// A piece is small enough if it is at most so many times as large as it is far.
const OPENING: f64 = 2.0;
/// A piece that has been halved so often is all rounding.
const MAX_HALVINGS: usize = 80;

/// The pieces of some panels, in a binary tree for each.
#[derive(Default)]
pub(super) struct Outlines {
    /// By the number of a panel.
    roots: HashMap<usize, usize>,
    pieces: Vec<Piece>,
}

struct Piece {
    region: usize,
    rectangle: Rectangle,
    grid: [[Point; 3]; 3],
    bounds: BoundingBox,
    halves: Option<[usize; 2]>,
    /// Whether a skeleton of targets must serve it.
    is_faced: bool,
}

impl Piece {
    fn new(regions: &[Region], region: usize, rectangle: Rectangle) -> Self {
        let [us, vs] = rectangle.map(|interval| [0.0, 0.5, 1.0].map(|share| between(interval, share)));
        let grid = vs.map(|v| us.map(|u| regions[region].surface().position([u, v])));
        let bounds = BoundingBox::around_smooth(&grid.map(|line| line.map(|point| point.coords)));
        Self { region, rectangle, grid, bounds, halves: None, is_faced: false }
    }

    fn longer_direction(&self) -> usize {
        let length = |[a, b, c]: [Point; 3]| (b - a).norm() + (c - b).norm();
        let longest = |line: &dyn Fn(usize) -> [Point; 3]| (0..3).map(line).map(length).fold(0.0, f64::max);
        usize::from(longest(&|k| self.grid.map(|line| line[k])) > longest(&|k| self.grid[k]))
    }
}

impl Outlines {
    /// The distance of some `panels` from `bounds`, if it is more than `least`. Each has its number, region and support.
    pub fn distance(
        &mut self,
        regions: &[Region],
        panels: impl Iterator<Item = (usize, usize, Rectangle)>,
        bounds: &BoundingBox,
        least: f64,
    ) -> Option<f64> {
        let (mut open, mut faced, mut nearest) = (Vec::new(), Vec::new(), f64::INFINITY);
        for (panel, region, support) in panels {
            let root = *self.roots.entry(panel).or_insert(self.pieces.len());
            self.pieces.extend((root == self.pieces.len()).then(|| Piece::new(regions, region, support)));
            open.push((root, 0));
        }
        while let Some((index, halvings)) = open.pop() {
            let piece = &self.pieces[index];
            let (distance, size) = (separation(&piece.bounds, bounds), piece.bounds.diameter());
            let is_within = |point: &Point| bounds.distance(point) <= least;
            if distance > least && size <= OPENING * distance {
                faced.push(index);
                nearest = nearest.min(distance);
            } else if size <= least
                || halvings == MAX_HALVINGS
                || piece.grid.as_flattened().iter().any(is_within)
            {
                return None;
            } else {
                open.extend(self.halves(regions, index).map(|half| (half, halvings + 1)));
            }
        }
        faced.into_iter().for_each(|index| self.pieces[index].is_faced = true);
        Some(nearest)
    }

    fn halves(&mut self, regions: &[Region], index: usize) -> [usize; 2] {
        let (piece, next) = (&self.pieces[index], self.pieces.len());
        if let Some(known) = piece.halves {
            return known;
        }
        let parts = halves(piece.rectangle, piece.longer_direction())
            .map(|half| Piece::new(regions, piece.region, half));
        self.pieces.extend(parts);
        *self.pieces[index].halves.insert([next, next + 1])
    }

    /// A grid of `count` by `count` sources on each piece that was found to be far enough.
    pub fn sites(&self, regions: &[Region], count: usize) -> Vec<Site> {
        let mut sites = Vec::new();
        for Piece { region, rectangle, .. } in self.pieces.iter().filter(|piece| piece.is_faced) {
            let [u, v] = rectangle.map(|[start, end]| gauss(count).on(start, end));
            let points = v.flat_map(|v| u.clone().map(move |u| regions[*region].sample([u.0, v.0]).0));
            sites.extend(points.map(|point| Site::new(point.position, point.normal)));
        }
        sites
    }
}
