//! Maps from the unit square onto curved quadrilaterals.

use super::side::{Kind, PlaneSide};
use super::spot::Spot;
use crate::surface::{Derivatives, Parameter};

/// The bilinearly blended Coons map g(s, t) of four sides. The last side of a triangle is a point.
#[derive(Clone, Debug)]
pub(in crate::trimming) struct Coons {
    /// Counter-clockwise: t = 0, s = 1, t = 1, s = 0.
    pub sides: [PlaneSide; 4],
}

/// The value and the derivative, at one share, of the two sides that run in one direction.
type Rails = [[Spot; 2]; 2];

impl Coons {
    /// The map onto a loop of four sides, or of three with the `apex` at the start of that side.
    pub fn new(ring: &[PlaneSide], apex: usize) -> Self {
        let point = PlaneSide::straight(ring[apex].ends[0], ring[apex].ends[0], Kind::Pole);
        let side =
            |k: usize| if k < ring.len() { ring[(apex + k) % ring.len()].clone() } else { point.clone() };
        Self { sides: std::array::from_fn(side) }
    }

    pub fn is_triangle(&self) -> bool {
        self.sides[3].length() == 0.0
    }

    /// The derivative of `order` of the two sides along `direction`, both taken forwards.
    fn rails(&self, direction: usize, share: f64, order: usize) -> [Spot; 2] {
        let forward = self.sides[direction].derivative(share, order);
        let backward = self.sides[direction + 2].derivative(1.0 - share, order);
        let backward = if order % 2 == 1 { -backward } else { backward };
        if direction == 0 { [forward, backward] } else { [backward, forward] }
    }

    /// The sides along t, less the straight lines between their ends.
    fn bulges(&self, t: f64, order: usize) -> [Spot; 2] {
        let chord = |[start, end]: [Spot; 2]| match order {
            0 => start + (end - start) * t,
            1 => end - start,
            _ => Spot::zeros(),
        };
        let [left, right] = self.rails(1, t, order);
        let [top, bottom] = self.sides[3].ends;
        [left - chord([bottom, top]), right - chord(self.sides[1].ends)]
    }

    pub fn position(&self, at: Parameter) -> Spot {
        self.derivatives(at, 0)[(0, 0)].xy()
    }

    /// g and its derivatives, with z = 0: the ruled map between t = 0 and t = 1, plus the blended bulges.
    pub fn derivatives(&self, [s, t]: Parameter, order: usize) -> Derivatives {
        let blend = |[low, high]: [Spot; 2], share: f64, order: usize| match order {
            0 => low + (high - low) * share,
            1 => high - low,
            _ => Spot::zeros(),
        };
        let mut rails = [[Spot::zeros(); 2]; 4];
        let mut bulges = [[Spot::zeros(); 2]; 4];
        for k in 0..=order {
            (rails[k], bulges[k]) = (self.rails(0, s, k), self.bulges(t, k));
        }
        Derivatives::from_fn(order, |i, j| (blend(rails[i], t, j) + blend(bulges[j], s, i)).push(0.0))
    }

    /// Calls `visit` with s and the tangents g_s and g_t, at every point of a grid.
    pub fn for_each_tangent(&self, grid: [&[f64]; 2], mut visit: impl FnMut(f64, [Spot; 2])) {
        let bulges: Vec<Rails> = grid[1].iter().map(|&t| [0, 1].map(|order| self.bulges(t, order))).collect();
        for &s in grid[0] {
            let [rail, rail_slope] = [0, 1].map(|order| self.rails(0, s, order));
            for (&t, [bulge, bulge_slope]) in grid[1].iter().zip(&bulges) {
                let by_s = rail_slope[0].lerp(&rail_slope[1], t) + bulge[1] - bulge[0];
                visit(s, [by_s, rail[1] - rail[0] + bulge_slope[0].lerp(&bulge_slope[1], s)]);
            }
        }
    }

    /// Collects the `shares` of the two sides along `direction` as rising values of that parameter.
    fn gather(&self, direction: usize, shares: impl Fn(&PlaneSide) -> Vec<f64>) -> Vec<f64> {
        let mut all = shares(&self.sides[direction]);
        all.extend(shares(&self.sides[direction + 2]).iter().map(|share| 1.0 - share));
        all.sort_by(f64::total_cmp);
        all.dedup_by(|a, b| *a - *b < 1e-6);
        all
    }

    /// Where the map is not analytic in `direction`.
    pub fn breaks(&self, direction: usize) -> Vec<f64> {
        self.gather(direction, PlaneSide::breaks)
    }

    /// Where, in `direction`, one edge runs into another.
    pub fn joints(&self, direction: usize) -> Vec<f64> {
        self.gather(direction, PlaneSide::joints)
    }

    /// Whether the Jacobian is positive, on a grid between whose lines no side turns by more than 7°.
    pub fn is_regular(&self) -> bool {
        let shares = |side: &PlaneSide| side.outline().iter().map(|mark| mark.0).collect();
        let mut grid = [0, 1].map(|direction| {
            let even = (1..12).map(|k| f64::from(k) / 12.0);
            self.gather(direction, shares).into_iter().chain(even).collect::<Vec<f64>>()
        });
        if self.is_triangle() {
            grid[0].retain(|&s| s > 0.02);
        }
        let mut regular = true;
        self.for_each_tangent([&grid[0], &grid[1]], |_, [a, b]| regular &= a.perp(&b) > 0.0);
        regular
    }
}
