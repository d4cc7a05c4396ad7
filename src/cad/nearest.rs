//! Searches in one variable, such as for the point of a curve nearest to a given one.

use super::Curve;
use crate::Point;

/// The parameter, in the rising `range`, of the point of `curve` nearest to `point`.
pub(super) fn on_curve(curve: &Curve, range: [f64; 2], point: Point) -> f64 {
    least(minima(curve, range, point), |&t| (curve.position(t) - point).norm()).unwrap_or(0.0)
}

/// The rising parameters in `range` at which the distance to `point` has a local minimum.
pub(super) fn minima(curve: &Curve, range: [f64; 2], point: Point) -> Vec<f64> {
    let samples = if range[0].is_infinite() {
        (-40..=40).map(|k| f64::from(k).sinh()).collect()
    } else {
        let ends = [&range[..1], &curve.breaks(range), &range[1..]].concat();
        subdivided(&ends, 32, 4)
    };
    let distances: Vec<f64> = samples.iter().map(|&t| (curve.position(t) - point).norm_squared()).collect();
    let neighbours = |k: usize| [k.saturating_sub(1), (k + 1).min(samples.len() - 1)];
    let lowest = |&k: &usize| {
        let [before, after] = neighbours(k).map(|other| distances[other]);
        (k == 0 || distances[k] < before) && distances[k] <= after
    };
    let polished = |k| polish(curve, point, samples[k], neighbours(k).map(|other| samples[other]));
    (0..samples.len()).filter(lowest).map(polished).collect()
}

/// The rising `ends`, with each span divided into equal steps: `total` or more in all, and `each` or more in one.
pub(super) fn subdivided(ends: &[f64], total: usize, each: usize) -> Vec<f64> {
    let steps = total.div_ceil(ends.len() - 1).max(each);
    let divide = |span: &[f64]| {
        let (start, step) = (span[0], (span[1] - span[0]) / steps as f64);
        (0..steps).map(move |k| start + step * k as f64)
    };
    ends.windows(2).flat_map(divide).chain(ends.last().copied()).collect()
}

/// The point of `bracket` at which `is_past` turns true.
pub(super) fn bisect([mut before, mut after]: [f64; 2], is_past: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..52 {
        let middle = 0.5 * (before + after);
        *(if is_past(middle) { &mut after } else { &mut before }) = middle;
    }
    0.5 * (before + after)
}

/// The item of least `cost`, the first among equals.
pub(super) fn least<T>(items: impl IntoIterator<Item = T>, mut cost: impl FnMut(&T) -> f64) -> Option<T> {
    let costed = items.into_iter().map(|item| (cost(&item), item)).filter(|pair| !pair.0.is_nan());
    costed.min_by(|a, b| a.0.total_cmp(&b.0)).map(|pair| pair.1)
}

/// Newton's method on (C − point)·C′ = 0, kept in its bracket by bisection.
fn polish(curve: &Curve, point: Point, mut t: f64, [mut low, mut high]: [f64; 2]) -> f64 {
    for _ in 0..60 {
        let [position, first, second, _] = curve.derivatives(t, 2);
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
