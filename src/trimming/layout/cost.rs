//! What a patch costs the solver, and what a region is likely to. The unit is one well-shaped patch.

use std::f64::consts::{FRAC_PI_2, PI};

use rstar::{PointDistance, RTree, primitives::Line};

use crate::trimming::plane::{Coons, Kind, PlaneRegion, PlaneSide, Spot, interior_angle};
use crate::trimming::search::least;

/// The extra cost of a side that is a point.
const POLE: f64 = 2.5;
/// That of meeting the rim at a corner only, where no change of variable takes up the singularity.
const TOUCH: f64 = 0.6;
/// That of a side on which one edge runs into another.
const JOINT: f64 = 0.6;
/// The widest corner, in radians, that a patch is expected to have.
pub(super) const FLAT: f64 = 2.85;
/// The most that a side is expected to turn.
pub(super) const QUARTER: f64 = 1.75;

/// A quadrilateral or a triangle, with its cost.
#[derive(Clone)]
pub(super) struct Tile {
    pub map: Coons,
    pub cost: f64,
}

/// The edges of a face, against which its patches are judged.
pub(super) struct Judge {
    rim: RTree<Line<[f64; 2]>>,
}

impl Judge {
    pub fn new(regions: &[PlaneRegion]) -> Self {
        let edges = regions.iter().flat_map(PlaneRegion::sides).filter(|side| side.kind == Kind::Edge);
        let lines = edges.flat_map(|side| {
            let outline = side.outline();
            (1..outline.len()).map(move |k| Line::new(outline[k - 1].1.into(), outline[k].1.into()))
        });
        Self { rim: RTree::bulk_load(lines.collect()) }
    }

    /// The cost of the rim's being at or near the corner where two sides meet, were neither of them an edge.
    fn touch(&self, before: &PlaneSide, after: &PlaneSide) -> f64 {
        let corner: [f64; 2] = after.ends[0].into();
        let distance =
            self.rim.nearest_neighbor(&corner).map_or(f64::INFINITY, |line| line.distance_2(&corner).sqrt());
        TOUCH * (1.0 - distance / (0.12 * before.length().min(after.length()))).max(0.0)
    }

    /// `region` as one patch, if it has three or four sides and no fold shows on a coarse grid.
    pub fn patch(&self, region: &PlaneRegion) -> Option<Tile> {
        let [ring] = &region.loops[..] else { return None };
        let apexes = match ring.len() {
            3 => 0..3,
            4 => 0..1,
            _ => return None,
        };
        let shaped = apexes
            .map(|apex| Coons::new(ring, apex))
            .filter_map(|map| Some(Tile { cost: shape(&map)?, map }));
        let mut patch = least(shaped, |patch| patch.cost)?;
        let inner =
            corners(ring).filter(|[before, after]| before.kind != Kind::Edge && after.kind != Kind::Edge);
        patch.cost += inner.map(|[before, after]| self.touch(before, after)).sum::<f64>();
        Some(patch)
    }

    /// The likely cost of the patches into which `region` can be cut.
    pub fn estimate(&self, region: &PlaneRegion) -> f64 {
        match self.patch(region) {
            Some(patch) if patch.cost < 2.2 => patch.cost,
            Some(patch) => patch.cost.min(self.count(region).max(2.2) + 1.2),
            // A lens or a disc takes a core and a collar, or two poles.
            None if region.sides().count() <= 2 => self.count(region).max(5.8),
            None => self.count(region).max(3.2),
        }
    }

    /// An estimate from the corners alone. With c convex corners and h holes, straight cuts leave only
    /// quadrilaterals if they split c − 4 + 4h convex corners; each other corner and each bend takes one cut's end.
    fn count(&self, region: &PlaneRegion) -> f64 {
        let mut splits = Vec::new();
        let mut ends = 0.0;
        let mut cost = 0.0;
        for [before, after] in region.loops.iter().flat_map(|ring| corners(ring)) {
            ends += (after.turning() / QUARTER).floor();
            cost += 0.5 * JOINT * after.joints().len() as f64;
            let angle = interior_angle(before, after);
            if angle > FLAT {
                ends += if angle > 2.0 * FLAT { 2.0 } else { 1.0 };
                continue;
            }
            // Only a triangle fits into a cusp.
            cost += if angle < 0.1 { POLE } else { 0.0 };
            let edges = [before, after].iter().filter(|side| side.kind == Kind::Edge).count();
            let touch = if edges == 0 { self.touch(before, after) } else { TOUCH };
            let [whole, half] = [angle, 0.5 * angle].map(|angle| corner_cost(angle.sin()).min(1.5));
            cost += whole + if edges == 0 { touch } else { 0.0 };
            splits.push(2.0 * half - whole + if edges == 2 { 0.0 } else { touch });
        }
        let holes = (region.loops.len() - 1) as f64;
        let needed = splits.len() as f64 - 4.0 + 4.0 * holes;
        splits.sort_by(f64::total_cmp);
        cost += splits.iter().take(needed.max(0.0) as usize).sum::<f64>();
        cost += 0.8 * (needed - splits.len() as f64).max(0.0) + 1.3 * (-needed).max(0.0);
        cost + 1.25 * ((0.5 * (needed.max(0.0) + ends)).ceil() + 1.0 - holes).max(1.0)
    }
}

/// Each side of `ring`, after the one before it.
fn corners(ring: &[PlaneSide]) -> impl Iterator<Item = [&PlaneSide; 2]> {
    (0..ring.len()).map(|k| [&ring[(k + ring.len() - 1) % ring.len()], &ring[k]])
}

/// The cost of parameter lines that meet at an angle with this `sine`.
fn corner_cost(sine: f64) -> f64 {
    0.25 * (1.0 / sine.max(0.02) - 1.0)
}

/// The cost of `map` from its shape alone; `None` if it folds.
fn shape(map: &Coons) -> Option<f64> {
    const GRID: [f64; 6] = [0.0, 0.15, 0.38, 0.62, 0.85, 1.0];
    let triangle = map.is_triangle();
    let mut worst = 1.0f64;
    let mut mean = 0.0;
    let mut smallest = f64::INFINITY;
    let mut largest = 0.0f64;
    map.for_each_tangent([&GRID[usize::from(triangle)..], &GRID], |s, [a, b]| {
        let sine = a.perp(&b) / (a.norm_squared() * b.norm_squared()).sqrt().max(f64::MIN_POSITIVE);
        let area = a.perp(&b) / if triangle { s } else { 1.0 };
        (worst, mean) = (worst.min(sine), mean + corner_cost(sine) / 36.0);
        (smallest, largest) = (smallest.min(area), largest.max(area));
    });
    let turning = map.sides.iter().map(PlaneSide::turning).fold(0.0, f64::max);
    let joints = map.joints(0).len() + map.joints(1).len();
    let fan = |tangents: [Spot; 2]| (tangents[0].angle(&-tangents[1]) - 0.6 * PI).max(0.0);
    let pole =
        if triangle { POLE + fan([map.sides[0].tangent(0.0), map.sides[2].tangent(1.0)]) } else { 0.0 };
    (worst > 1e-9).then(|| {
        let uneven = 0.5 * (largest / smallest / 5.0).ln().max(0.0);
        let bent = 0.9 * (turning / FRAC_PI_2 - 1.0).max(0.0);
        1.0 + corner_cost(worst) + 2.0 * mean + uneven + bent + pole + JOINT * joints.min(8) as f64
    })
}
