//! Points, intervals and rectangles of a parameter plane.

use crate::{Error, Result};

/// A point (u, v) of a parameter plane; direction 0 is u and direction 1 is v.
pub type Parameter = [f64; 2];

/// A rectangle of a parameter plane: `[[u_start, u_end], [v_start, v_end]]`.
pub type Rectangle = [[f64; 2]; 2];

/// The parameter that is `value` in `direction` and `other` in the other direction.
pub(crate) fn oriented<T>(direction: usize, value: T, other: T) -> [T; 2] {
    if direction == 0 { [value, other] } else { [other, value] }
}

/// The number that lies `fraction` of the way through `interval`; exact at both ends.
pub(crate) fn between([start, end]: [f64; 2], fraction: f64) -> f64 {
    if fraction == 1.0 { end } else { start + fraction * (end - start) }
}

/// Fails unless both intervals of `domain` are finite and rise.
pub(crate) fn check_domain(domain: Rectangle) -> Result<()> {
    if domain.iter().all(|[start, end]| start < end && (end - start).is_finite()) {
        return Ok(());
    }
    Err(Error::invalid("domain", format!("{domain:?} is not a pair of finite, rising intervals")))
}

/// `rectangle` cut in the middle of `direction`.
pub(crate) fn halves(rectangle: Rectangle, direction: usize) -> [Rectangle; 2] {
    let [start, end] = rectangle[direction];
    parts_at(rectangle, direction, 0.5 * (start + end))
}

/// `rectangle` cut where the parameter `direction` is `cut`.
pub(crate) fn parts_at(rectangle: Rectangle, direction: usize, cut: f64) -> [Rectangle; 2] {
    let [start, end] = rectangle[direction];
    [[start, cut], [cut, end]].map(|part| oriented(direction, part, rectangle[1 - direction]))
}

/// The rectangles between neighbouring cuts in u and v, with u running fastest.
pub(crate) fn rectangles([u, v]: &[Vec<f64>; 2]) -> Vec<Rectangle> {
    v.windows(2).flat_map(|v| u.windows(2).map(|u| [[u[0], u[1]], [v[0], v[1]]])).collect()
}
