//! The point of a curve nearest to a given one.

use super::{Curve, Segment};
use crate::Point;

/// The parameter of the point of `curve` nearest to `point`.
pub(super) fn on_curve(curve: &Curve, point: Point) -> f64 {
    let distance = |t: f64| (curve.position(t) - point).norm_squared();
    let samples = samples(curve);
    let distances: Vec<f64> = samples.iter().map(|&t| distance(t)).collect();
    let neighbours = |k: usize| [k.saturating_sub(1), (k + 1).min(samples.len() - 1)];
    let lowest = |&k: &usize| neighbours(k).iter().all(|&other| distances[k] <= distances[other]);
    let polished = (0..samples.len()).filter(lowest).map(|k| {
        let t = polish(curve, point, samples[k], neighbours(k).map(|other| samples[other]));
        (t, distance(t))
    });
    polished.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(samples[0], |best| best.0)
}

/// Rising parameters, close enough that the distance has one minimum between the neighbours of each.
fn samples(curve: &Curve) -> Vec<f64> {
    let range = curve.domain();
    if range[0].is_infinite() {
        return (-40..=40).map(|k| f64::from(k).sinh()).collect();
    }
    let spans = Segment { curve: curve.clone(), range }.spans();
    let steps = (32 / spans.len()).max(4);
    let shares = spans
        .windows(2)
        .flat_map(|span| (0..steps).map(move |k| span[0] + (span[1] - span[0]) * k as f64 / steps as f64));
    shares.map(|share| range[0] + share * (range[1] - range[0])).chain([range[1]]).collect()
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
