//! The parameter lines on which a surface is sampled for viewing.

use std::sync::Arc;

use rayon::prelude::*;

use crate::space::Region;
use crate::surface::{Graded, Surface, between};

/// Chords by which the length and the turning of a parameter line are measured.
const CHORDS: usize = 16;
/// The shares of a tile at which those lines lie. The outer ones see a curved rim, and keep off a pole.
const MEASURED_LINES: [f64; 4] = [0.02, 0.37, 0.63, 0.98];
/// The most that the surface turns within one cell, in radians.
const TURN: f64 = 0.12;

/// A rectangle of a patch that gets a grid of its own.
pub(crate) struct Tile {
    pub surface: Graded<Arc<dyn Surface>>,
    pub orientation: f64,
    /// In each direction, the rising parameters that must have a line. Its ends are among them.
    pub cuts: [Vec<f64>; 2],
    /// In each direction, the fewest cells.
    pub least: [usize; 2],
}

impl Tile {
    /// With a line at every break, and at least one cell for each function.
    pub fn of_region(region: &Region) -> Self {
        Self {
            surface: region.surface().clone(),
            orientation: region.orientation(),
            cuts: [0, 1].map(|d| region.cuts(d)),
            least: region.counts(),
        }
    }

    fn ends(&self, direction: usize) -> [f64; 2] {
        let cuts = &self.cuts[direction];
        [cuts[0], cuts[cuts.len() - 1]]
    }

    /// The rising parameters of about `wanted` cells.
    fn parameters(&self, direction: usize, wanted: f64) -> Vec<f64> {
        let [start, end] = self.ends(direction);
        let wanted = wanted.max(self.least[direction] as f64);
        let mut parameters = vec![start];
        for span in self.cuts[direction].windows(2) {
            let width = span[1] - span[0];
            let count = (wanted * width / (end - start)).ceil().max(1.0) as usize;
            parameters
                .extend((1..count).map(|step| span[0] + width * step as f64 / count as f64).chain([span[1]]));
        }
        parameters
    }
}

/// For each tile the values of u and of v, for about so many `cells` in all, or more where the curvature needs them. They
/// are ordered so that a row turns into the next about the outward normal.
pub(crate) fn grid_lines(tiles: &[Tile], cells: usize) -> Vec<[Vec<f64>; 2]> {
    let extents: Vec<_> = tiles.par_iter().map(|tile| [0, 1].map(|d| Sweep::of(tile, d))).collect();
    let area: f64 = extents.iter().map(|[u, v]| u.length * v.length).sum();
    let side = (area / cells.max(1) as f64).sqrt();
    let lines = |(tile, extents): (&Tile, &[Sweep; 2])| {
        let [mut u, v] = [0, 1].map(|d| {
            let wanted =
                (extents[d].length / side).min((cells as f64).sqrt() * 4.0).max(extents[d].turning / TURN);
            tile.parameters(d, wanted)
        });
        if tile.orientation < 0.0 {
            u.reverse();
        }
        [u, v]
    };
    tiles.iter().zip(&extents).map(lines).collect()
}

/// The parameter of line `index` among `lines`; at the border, that from a `share` of a cell inside.
pub(crate) fn inside(lines: &[f64], index: usize, share: f64) -> f64 {
    match index {
        0 => between([lines[0], lines[1]], share),
        _ if index + 1 == lines.len() => between([lines[index], lines[index - 1]], share),
        _ => lines[index],
    }
}

/// The largest length and turning among a few parameter lines of one direction.
#[derive(Default)]
struct Sweep {
    length: f64,
    turning: f64,
}

impl Sweep {
    fn of(tile: &Tile, direction: usize) -> Self {
        let mut largest = Self::default();
        for across in MEASURED_LINES {
            let position = |step: usize| {
                let share = |d| if d == direction { step as f64 / CHORDS as f64 } else { across };
                tile.surface.position([0, 1].map(|d| between(tile.ends(d), share(d))))
            };
            let chords: Vec<_> = (0..CHORDS).map(|step| position(step + 1) - position(step)).collect();
            largest.length = largest.length.max(chords.iter().map(|chord| chord.norm()).sum());
            largest.turning =
                largest.turning.max(chords.windows(2).map(|pair| pair[0].angle(&pair[1])).sum());
        }
        largest
    }
}
