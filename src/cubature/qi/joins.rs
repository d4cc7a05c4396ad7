//! How far the Taylor series about a target holds along one direction: across seams, but not across creases.

use super::axis::{Axis, Piece};
use crate::space::Region;
use crate::surface::{Derivatives, Surface};

/// Two sides join smoothly if they differ by this share of the tangent.
const JOIN: f64 = 1e-6;

/// Where the target lies, as seen from a piece of a support.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Anchor {
    pub tile: usize,
    /// The target's parameter, shifted by the period if that brings it closer.
    pub centre: f64,
    /// The parameter at which to differentiate F: on a knot of the geometry, the piece's side of it.
    pub inside: f64,
}

/// The joins of a patch in one direction.
pub(super) struct Joins {
    domain: [f64; 2],
    /// Whether the two ends join with a continuous derivative.
    periodic: bool,
    /// The knots across which the derivative jumps.
    creases: Vec<f64>,
}

impl Joins {
    pub fn new(region: &Region, direction: usize) -> Self {
        let surface = region.surface();
        let domain = surface.domain()[direction];
        let [first, last] = surface.domain()[1 - direction];
        let length = domain[1] - domain[0];
        let step = 1e-11 * (domain[1] - domain[0]);
        let joins = |sides: [f64; 2]| {
            [0.09, 0.31, 0.53, 0.71, 0.93].into_iter().all(|share| {
                let across = first + share * (last - first);
                let [a, b]: [Derivatives; 2] = sides
                    .map(|t| surface.derivatives(if direction == 0 { [t, across] } else { [across, t] }, 1));
                let turn = (a.tangent(direction) - b.tangent(direction)).norm();
                turn + (a.position() - b.position()).norm() / length < JOIN * a.tangent(direction).norm()
            })
        };
        let creases =
            surface.breaks(direction).into_iter().filter(|t| !joins([t - step, t + step])).collect();
        Self { domain, periodic: joins(domain), creases }
    }

    /// The anchor of the target's parameter `s` for `piece`, unless a crease lies between them.
    pub fn anchor(&self, axis: &Axis, piece: &Piece, s: f64) -> Option<Anchor> {
        let period = self.domain[1] - self.domain[0];
        let turns = (0.5 * (piece.interval[0] + piece.interval[1]) - s) / period;
        // Halfway round, either way is as good, and rounding must not decide.
        let centre = if self.periodic && turns.abs() > 0.500_123 { s + period.copysign(turns) } else { s };
        let inside = axis.inside(piece.tile, centre);
        let slack = 1e-10 * period;
        if (inside - centre).abs() <= slack {
            return Some(Anchor { tile: piece.tile, centre, inside });
        }
        // The way from the tile to the target, without the target's end.
        let end = centre + slack.copysign(inside - centre);
        let way = inside.min(end)..=inside.max(end);
        let blocked = self.creases.iter().any(|&t| way.contains(&t) || way.contains(&(t + centre - s)));
        let inside = (s + slack.copysign(inside - centre)).clamp(self.domain[0], self.domain[1]);
        (!blocked).then_some(Anchor { tile: piece.tile, centre, inside })
    }
}
