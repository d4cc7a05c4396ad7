//! The grids that stand for the surface on a page.

use rayon::prelude::*;
use serde_json::{Value, json};

use super::document::{packed, packed_floats};
use crate::boundary::{Patch, Survey};
use crate::io::{Tile, VALUE_INSET, grid_lines, inside};
use crate::space::{Location, TrialSpace};
use crate::surface::{Graded, Grading, Surface, span_ends};
use crate::{Point, Vector};

/// About so many cells cover a simple model. Colours are interpolated, so fewer serve than in an SVG picture.
const CELLS: usize = 6000;
/// Each takes 20 bytes of the file, so the mesh stays below 8 MB unless its tiles alone are too many.
const MAX_VERTICES: usize = 400_000;
/// Normals on a border are taken from this share of a cell inside, since a pole has none.
const NORMAL_INSET: f64 = 0.02;

pub(super) struct Mesh {
    nets: Vec<Net>,
    /// Those of all nets, row by row.
    points: Vec<Point>,
    normals: Vec<Vector>,
}

/// The grid on one tile.
struct Net {
    patch: usize,
    /// The index of its region, if the mesh is that of a space.
    region: usize,
    tile: Tile,
    lines: [Vec<f64>; 2],
    /// The rising parameters at which elements end.
    breaks: [Vec<f64>; 2],
}

/// Where a vertex takes its value from.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub region: usize,
    pub location: Location,
}

impl Mesh {
    /// Its elements are the patches.
    pub fn of_patches(survey: &Survey) -> Self {
        let of_patch = |(index, patch): (usize, &Patch)| {
            let surface = Graded::new(patch.surface().inner().clone(), [Grading::NONE; 2]);
            let (cuts, breaks) = ([0, 1].map(|d| span_ends(&surface, d)), surface.domain().map(Vec::from));
            let tile = Tile { surface, orientation: patch.orientation(), cuts, least: [1; 2] };
            (tile, (index, index, breaks))
        };
        Self::new(survey.patches().iter().enumerate().map(of_patch).unzip())
    }

    pub fn of_space(space: &TrialSpace) -> Self {
        let regions = space.regions().iter().enumerate().filter(|(_, region)| region.component() == 0);
        let tiles = regions.map(|(index, region)| {
            let breaks = region.knots().each_ref().map(|basis| basis.breaks());
            (Tile::of_region(region), (region.patch(), index, breaks))
        });
        Self::new(tiles.unzip())
    }

    fn new((tiles, origins): (Vec<Tile>, Vec<Origin>)) -> Self {
        let mut lines = grid_lines(&tiles, CELLS);
        thin(&mut lines, MAX_VERTICES);
        let net = |((tile, lines), (patch, region, breaks))| Net { patch, region, tile, lines, breaks };
        let nets = Vec::from_iter(tiles.into_iter().zip(lines).zip(origins).map(net));
        let vertices = nets.par_iter().flat_map_iter(|net| net.nodes().map(|node| net.vertex(node)));
        let (points, normals) = vertices.unzip();
        Self { nets, points, normals }
    }

    pub fn vertices(&self) -> usize {
        self.points.len()
    }

    /// The `function` for each vertex. A density may be infinite on an edge, so a border takes it from inside.
    pub fn sample<V: Send>(&self, function: impl Fn(Spot) -> V + Sync) -> Vec<V> {
        let spot = |net: &Net, node| {
            let location = Location { patch: net.patch, parameter: net.inside(node, VALUE_INSET) };
            Spot { region: net.region, location }
        };
        self.nets.par_iter().flat_map_iter(|net| net.nodes().map(|node| function(spot(net, node)))).collect()
    }

    /// The corners of every cell, and its area.
    pub fn cells(&self) -> Vec<([usize; 4], f64)> {
        let (mut cells, mut first) = (Vec::new(), 0);
        for net in &self.nets {
            let [columns, rows] = net.counts();
            for [i, j] in net.nodes().filter(|&[i, j]| i + 1 < columns && j + 1 < rows) {
                let corners = [0, 1, columns + 1, columns].map(|step| first + j * columns + i + step);
                let [a, b, c, d] = corners.map(|corner| self.points[corner]);
                cells.push((corners, 0.5 * (c - a).cross(&(d - b)).norm()));
            }
            first += columns * rows;
        }
        cells
    }

    /// The mesh of `survey`, where each patch is shown and hidden with the body that is its `owner`.
    ///
    /// Positions are relative to the model's centre and radius, so that single precision serves far from the origin.
    pub fn json(&self, survey: &Survey, owner: &dyn Fn(usize) -> usize) -> Value {
        let (bounds, rims) = (survey.bounding_box(), survey.rim_sides());
        let (centre, radius) = (bounds.centre(), 0.5 * bounds.diameter());
        let of_net = |net: &Net| {
            let is_rim = |d: usize, at: f64| {
                (0..2).any(|end| rims[net.patch][d][end] && at == net.tile.surface.domain()[d][end])
            };
            let is_break = |d: usize, at| net.breaks[d].binary_search_by(|own| own.total_cmp(&at)).is_ok();
            let face = survey.patches()[net.patch].face();
            json!([face, owner(net.patch), net.counts(), net.lines_where(is_rim), net.lines_where(is_break)])
        };
        let positions = self.points.iter().flat_map(|point| <[f64; 3]>::from((point - centre) / radius));
        let normals =
            self.normals.iter().flatten().map(|part| ((127.0 * part).round() as i8).cast_unsigned());
        json!({
            "centre": centre.coords.as_slice(),
            "radius": radius,
            "nets": Value::from_iter(self.nets.iter().map(of_net)),
            "positions": packed_floats(positions),
            "normals": packed(normals),
        })
    }
}

/// The patch, the region and the breaks of a tile.
type Origin = (usize, usize, [Vec<f64>; 2]);

impl Net {
    fn counts(&self) -> [usize; 2] {
        self.lines.each_ref().map(Vec::len)
    }

    fn nodes(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        let [columns, rows] = self.counts();
        (0..rows).flat_map(move |j| (0..columns).map(move |i| [i, j]))
    }

    fn inside(&self, node: [usize; 2], share: f64) -> [f64; 2] {
        [0, 1].map(|d| inside(&self.lines[d], node[d], share))
    }

    /// The position and the outward normal.
    fn vertex(&self, node: [usize; 2]) -> (Point, Vector) {
        let Tile { surface, orientation, .. } = &self.tile;
        let normal =
            |share| surface.derivatives(self.inside(node, share), 1).area_normal().try_normalize(0.0);
        let normal = normal(NORMAL_INSET).or_else(|| normal(VALUE_INSET)).unwrap_or_else(Vector::z);
        (surface.position([0, 1].map(|d| self.lines[d][node[d]])), normal * *orientation)
    }

    /// In each direction, the indices of the lines whose parameter `is_wanted`.
    fn lines_where(&self, is_wanted: impl Fn(usize, f64) -> bool) -> [Vec<usize>; 2] {
        [0, 1].map(|d| (0..self.lines[d].len()).filter(|&index| is_wanted(d, self.lines[d][index])).collect())
    }
}

/// Takes lines out of the densest grids, until all have at `most` so many vertices or one cell each.
fn thin(grids: &mut [[Vec<f64>; 2]], most: usize) {
    let vertices = |cells: usize| -> usize {
        grids.iter().map(|[u, v]| u.len().min(cells + 1) * v.len().min(cells + 1)).sum()
    };
    let mut cells = grids.iter().flatten().map(Vec::len).max().unwrap_or(1);
    while cells > 1 && vertices(cells) > most {
        cells -= cells.div_ceil(8);
    }
    for lines in grids.iter_mut().flatten().filter(|lines| lines.len() > cells + 1) {
        *lines = (0..=cells).map(|step| lines[step * (lines.len() - 1) / cells]).collect();
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn thinning_keeps_the_borders_and_the_coarse_grids() {
        let lines = |cells: u32| Vec::from_iter((0..=cells).map(|step| f64::from(step) / f64::from(cells)));
        let mut grids = [[lines(1000), lines(300)], [lines(4), lines(2)]];
        super::thin(&mut grids, 2000);
        let [[u, v], coarse] = &grids;
        assert!((1400..=1985).contains(&(u.len() * v.len())));
        assert_eq!([u[0], u[u.len() - 1], v[0], v[v.len() - 1]], [0.0, 1.0, 0.0, 1.0]);
        assert_eq!(coarse, &[lines(4), lines(2)]);
    }
}
