//! Closes the gap that rounding leaves between two faces at their edge.
//!
//! A double layer gives the angle under which a target sees a cell. The change of variable brings targets within a few roundings of
//! an edge, and the angle of the face beyond it would be anything at all. So such a target is placed anew for each cell of that
//! face, at its exact offset from the cell's own side.

use super::cell::Cell;
use crate::Vector;
use crate::surface::oriented;

/// An edge is the side of a cell if they are at most so many of the surrogate's misfits apart. A wider gap is the geometry's own.
const WIDEST_GAP: f64 = 3.0;
/// A target stays where it is if one misfit turns its angle by less than this share of the tolerance. A refinement counts on errors that
/// are far below the tolerance, and does not measure them this close to an edge.
const HARMLESS: f64 = 1e-3;
/// A side of a cell is followed so far beyond its ends, in the cell's coordinate.
const OVERHANG: f64 = 1.02;
/// A curved cell may reach beyond the box around its samples by this share of its size.
const BULGE: f64 = 0.2;
/// A cell ends at an edge whose coordinate is at most this.
const AT_SIDE: f64 = 1.0 + 1e-9;
/// Enough steps of Newton's method to go from the middle of a side to any point on it.
const MAX_STEPS: usize = 12;

/// The sides of a cell that are on edges of its patch.
pub(super) struct Seams<'a> {
    cell: &'a Cell,
    /// Only a target with a shorter offset is moved.
    reach: f64,
}

impl<'a> Seams<'a> {
    /// None if `cell` has no such side.
    pub fn new(cell: &'a Cell, tolerance: f64) -> Option<Self> {
        let seams = Self { cell, reach: cell.mapping.surrogate.misfit / (HARMLESS * tolerance) };
        seams.sides().next().is_some().then_some(seams)
    }

    /// The direction across each, and its place in the surrogate's coordinate.
    fn sides(&self) -> impl Iterator<Item = (usize, f64)> + use<'a> {
        let axes = self.cell.mapping.axes.iter().enumerate();
        axes.flat_map(|(d, axis)| {
            axis.edges.iter().filter(|edge| edge.at.abs() <= AT_SIDE).map(move |edge| (d, edge.image))
        })
    }

    /// Where to put the target at `position` from the cell's anchor, if it has this `offset`, which is not 0, from one of the seams.
    pub fn moved(&self, position: &Vector, offset: &Vector) -> Option<Vector> {
        let (foot, widest) = (position - offset, WIDEST_GAP * self.cell.mapping.surrogate.misfit);
        let margin = widest + BULGE * self.cell.extent.size();
        if offset.norm_squared() > self.reach.powi(2)
            || self.cell.extent.distance_squared(&foot) > margin * margin
        {
            return None;
        }
        let on_sides = self.sides().flat_map(|side| self.candidates(side, &foot));
        on_sides.map(|point| point + offset).find(|moved| (moved - position).norm() <= widest)
    }

    /// The points of a side that may stand for `foot`. Its ends come first: two cells that meet there must agree on that.
    fn candidates(&self, (d, image): (usize, f64), foot: &Vector) -> [Vector; 3] {
        let frame = |along: f64| self.cell.mapping.surrogate.frame(oriented(d, image, along));
        let [start, end] = [-1.0, 1.0].map(|x| self.cell.mapping.axes[1 - d].warp(x)[0]);
        let (middle, reach) = (0.5 * (start + end), 0.5 * OVERHANG * (end - start));
        let (mut along, mut nearest) = (middle, *foot);
        for _ in 0..MAX_STEPS {
            let frame = frame(along);
            let tangent = frame[2 - d];
            let wanted =
                along + tangent.dot(&(foot - frame[0])) / tangent.norm_squared().max(f64::MIN_POSITIVE);
            let step = wanted.max(middle - reach).min(middle + reach) - along;
            (along, nearest) = (along + step, frame[0] + tangent * step);
            if step * step <= f64::EPSILON {
                break;
            }
        }
        [frame(start)[0], frame(end)[0], nearest]
    }
}
