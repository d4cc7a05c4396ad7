//! The choice between a loop's curves in space and those in the parameter plane.
//!
//! Neighbouring faces share the space curves, and programs differ in how they parametrise all surfaces but
//! splines. So the space curves count, unless the file prefers the others and these make a difference.

use super::curves::chain;
use crate::Point;
use crate::trimming::{Base, Loop, Segment};

/// Relative to the loop's size: descriptions that are nearer than this are equally good.
const EQUAL: f64 = 1e-4;
/// Those that are further apart are not the same curve to the file's tolerance.
const SAME_CURVE: f64 = 0.01;
/// A triangle is this far from its circle, and no sketch of a curve is rougher.
const ROUGHEST_SKETCH: f64 = 0.3;
/// The shares at which the two are compared. No regular polygon has its corners at them.
const SHARES: [f64; 6] = [0.0713, 0.2339, 0.4127, 0.5903, 0.7351, 0.9149];

/// What became of a loop.
pub(super) enum Reconciled {
    /// Its edges may lie this far from those of its neighbours.
    Within(f64),
    /// The preferred parameter curves trace something else, and were dropped.
    Overruled,
}

/// Drops the description of `bound` that is not to be followed. Its space curves are in the frame of `base`.
pub(super) fn reconcile(base: &Base, bound: &mut Loop, prefers_parameter: bool) -> Reconciled {
    if bound.space.is_empty() || bound.parameter.is_empty() {
        return Reconciled::Within(0.0);
    }
    let space = chain(bound.space.clone());
    let image = base.image(chain(bound.parameter.clone()));
    let samples = |side: &Segment| SHARES.map(|share| side.at(share));
    let size = samples(&space).iter().map(|point| (point - space.at(SHARES[0])).norm()).fold(0.0, f64::max);
    let apart = furthest(samples(&space), &image).max(furthest(samples(&image), &space));
    let same = apart < SAME_CURVE * size;

    // A sketch has its corners on the curve, which a curve in other parameters has not.
    let is_sketch = || {
        let corners = space.spans();
        let corners = SHARES.map(|share| space.at(corners[(share * corners.len() as f64) as usize]));
        let is_sure = matches!(base, Base::Patch(_)) || furthest(corners, &image) < SAME_CURVE * size;
        apart < ROUGHEST_SKETCH * size && is_sure
    };
    if prefers_parameter && if same { is_polygon_for(&space, &image) } else { is_sketch() } {
        bound.space.clear();
    } else if prefers_parameter && same && apart > EQUAL * size {
        bound.space.clear();
        return Reconciled::Within(apart);
    } else if !same {
        bound.parameter.clear();
        if prefers_parameter {
            return Reconciled::Overruled;
        }
    }
    Reconciled::Within(0.0)
}

/// The largest distance of the `points` from `side`; infinite if one is not a number.
fn furthest(points: [Point; 6], side: &Segment) -> f64 {
    let distance = |point: Point| (side.curve.position(side.curve.nearest(point)) - point).norm();
    points.map(distance).into_iter().map(|found| found.min(f64::INFINITY)).fold(0.0, f64::max)
}

/// Whether `space` has more straight pieces than `exact` has pieces at all.
fn is_polygon_for(space: &Segment, exact: &Segment) -> bool {
    let is_straight = |&&[start, end]: &&[f64; 2]| {
        let chord = space.at(end) - space.at(start);
        chord.cross(&(space.at(0.6 * start + 0.4 * end) - space.at(start))).norm()
            < 1e-9 * chord.norm_squared()
    };
    space.spans().array_windows().filter(is_straight).count() >= exact.spans().len()
}
