//! Points of the parameter plane, and polygons of them.

/// A point or a vector of the parameter plane, scaled so that its lengths are near those on the surface.
pub(in crate::trimming) type Spot = nalgebra::Vector2<f64>;

/// `vector` turned left by a right angle.
pub(in crate::trimming) fn left_of(vector: Spot) -> Spot {
    Spot::new(-vector.y, vector.x)
}

/// The angle, between −π and π, by which `from` turns left to reach `to`.
pub(in crate::trimming) fn turn(from: Spot, to: Spot) -> f64 {
    from.perp(&to).atan2(from.dot(&to))
}

/// The share of the way along `edge` at which the straight `probe` crosses it. A vertex on the probe counts
/// as left of it, so that crossings with a polygon are never counted twice.
pub(in crate::trimming) fn crossing(probe: [Spot; 2], edge: [Spot; 2]) -> Option<f64> {
    let heights =
        |line: [Spot; 2], ends: [Spot; 2]| ends.map(|end| (line[1] - line[0]).perp(&(end - line[0])));
    let straddles = |[a, b]: [f64; 2]| (a >= 0.0) != (b >= 0.0);
    let [a, b] = heights(probe, edge);
    (straddles([a, b]) && straddles(heights(edge, probe))).then(|| a / (a - b))
}

/// The distance from `spot` to the straight segment between `start` and `end`.
pub(in crate::trimming) fn distance_to_segment(spot: Spot, [start, end]: [Spot; 2]) -> f64 {
    let along = end - start;
    let share = ((spot - start).dot(&along) / along.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    (spot - start - along * share).norm()
}

/// The straight pieces of the closed `polygon`.
pub(in crate::trimming) fn polygon_edges(polygon: &[Spot]) -> impl Iterator<Item = [Spot; 2]> + '_ {
    (0..polygon.len()).map(|k| [polygon[k], polygon[(k + 1) % polygon.len()]])
}

/// The area of `polygon`, positive if it runs counter-clockwise.
pub(in crate::trimming) fn signed_area(polygon: &[Spot]) -> f64 {
    polygon_edges(polygon).map(|[a, b]| 0.5 * (a - polygon[0]).perp(&(b - polygon[0]))).sum()
}

/// Whether `spot` is inside the closed curves that the `edges` form, by the even–odd rule.
pub(in crate::trimming) fn encloses(edges: impl Iterator<Item = [Spot; 2]>, spot: Spot) -> bool {
    let passes_right = |[a, b]: &[Spot; 2]| {
        (a.y > spot.y) != (b.y > spot.y) && ((b - a).perp(&(spot - a)) > 0.0) == (b.y > a.y)
    };
    edges.filter(passes_right).count() % 2 == 1
}

/// The lowest and the highest corner of the box round `spots`.
pub(in crate::trimming) fn bounding_box(spots: impl IntoIterator<Item = Spot>) -> [Spot; 2] {
    let empty = [Spot::repeat(f64::INFINITY), Spot::repeat(f64::NEG_INFINITY)];
    spots.into_iter().fold(empty, |[low, high], spot| [low.inf(&spot), high.sup(&spot)])
}
