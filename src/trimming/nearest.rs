//! The point of a curve nearest to a given one.

use super::search::{least, subdivided};
use crate::{Point, Vector};

/// What the search needs of a curve.
pub(super) trait Searchable {
    /// The position and the derivatives up to `order`.
    fn jet(&self, t: f64, order: usize) -> [Vector; 4];

    /// The rising parameters, strictly inside `range`, at which the curve is not analytic.
    fn breaks(&self, range: [f64; 2]) -> Vec<f64>;
}

/// The parameter, in the rising `range`, of the point of `curve` nearest to `point`.
pub(super) fn on_curve(curve: &impl Searchable, range: [f64; 2], point: Point) -> f64 {
    least(minima(curve, range, point), |&t| (curve.jet(t, 0)[0] - point.coords).norm()).unwrap_or(0.0)
}

/// The rising parameters in `range` at which the distance to `point` has a local minimum.
pub(super) fn minima(curve: &impl Searchable, range: [f64; 2], point: Point) -> Vec<f64> {
    let samples = if range[0].is_infinite() {
        (-40..=40).map(|k| f64::from(k).sinh()).collect()
    } else {
        let ends = [&range[..1], &curve.breaks(range), &range[1..]].concat();
        subdivided(&ends, 32, 4)
    };
    let distances: Vec<f64> =
        samples.iter().map(|&t| (curve.jet(t, 0)[0] - point.coords).norm_squared()).collect();
    let neighbours = |k: usize| [k.saturating_sub(1), (k + 1).min(samples.len() - 1)];
    let lowest = |&k: &usize| {
        let [before, after] = neighbours(k).map(|other| distances[other]);
        (k == 0 || distances[k] < before) && distances[k] <= after
    };
    let polished = |k| polish(curve, point, samples[k], neighbours(k).map(|other| samples[other]));
    (0..samples.len()).filter(lowest).map(polished).collect()
}

/// Newton's method on (C − point)·C′ = 0, kept in its bracket by bisection.
fn polish(curve: &impl Searchable, point: Point, mut t: f64, [mut low, mut high]: [f64; 2]) -> f64 {
    for _ in 0..60 {
        let [position, first, second, _] = curve.jet(t, 2);
        let offset = position - point.coords;
        let slope = offset.dot(&first);
        *(if slope > 0.0 { &mut high } else { &mut low }) = t;
        let newton = t - slope / (first.norm_squared() + offset.dot(&second));
        let next = if low <= newton && newton <= high { newton } else { 0.5 * (low + high) };
        if (next - t).abs() <= 1e-15 * t.abs() {
            return next;
        }
        t = next;
    }
    t
}
