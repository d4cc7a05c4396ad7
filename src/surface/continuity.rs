//! How smooth a surface really is across a break, whatever the multiplicity of its knot.

use super::{Surface, between, oriented, span_ends};

/// Derivatives are compared this fraction of a span before and after the break.
const OFFSET: f64 = 1e-10;
/// A jump counts if it moves the surface by this fraction of a span's length over one span.
const JUMP: f64 = 1e-6;

/// The largest k ≤ 3 for which `surface` is C^k across the line on which the parameter `direction` is `at`;
/// also 0 where it is torn. At an end of the domain it compares the two ends, as across a seam.
pub(crate) fn continuity(surface: &dyn Surface, direction: usize, at: f64) -> usize {
    let ends = span_ends(surface, direction);
    let (start, end) = (ends[0], ends[ends.len() - 1]);
    let (before, after) = if start < at && at < end { (at, at) } else { (end, start) };
    // Breaks that are `at` but for rounding do not bound a span.
    let rounding = 16.0 * f64::EPSILON * start.abs().max(end.abs());
    let previous = ends.iter().rfind(|&&t| t < before - rounding).unwrap_or(&start);
    let next = ends.iter().find(|&&t| t > after + rounding).unwrap_or(&end);
    let width = (before - previous).min(next - after);
    let offset = (OFFSET * width).max(rounding);

    let mut jumps = [0.0_f64; 4];
    let mut length = 0.0_f64;
    for span in span_ends(surface, 1 - direction).windows(2) {
        for other in [0.11, 0.47, 0.83].map(|fraction| between([span[0], span[1]], fraction)) {
            let [left, right] = [before - offset, after + offset]
                .map(|t| surface.derivatives(oriented(direction, t, other), 3));
            length = length.max(left.tangent(direction).norm() * width);
            for (k, jump) in jumps.iter_mut().enumerate() {
                let index = oriented(direction, k, 0).into();
                let noise = 8.0 * f64::EPSILON * left[index].norm();
                *jump = jump.max(((left[index] - right[index]).norm() - noise) * width.powi(k as i32));
            }
        }
    }
    jumps.iter().position(|&jump| jump > JUMP * length).map_or(3, |order| order.saturating_sub(1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Point, spline::KnotVector, surface::Nurbs};

    /// A wavy sheet of degree 4 in u, with one knot of the given multiplicity at 0.4.
    fn sheet(multiplicity: usize) -> Nurbs {
        let along = KnotVector::clamped(4, &[0.0, 0.4, 1.0], multiplicity).unwrap();
        let count = along.dimension();
        let point = |k| Point::new((k % count) as f64, (k / count) as f64, ((k * k) as f64).sin());
        let knots = [along, KnotVector::clamped(1, &[0.0, 1.0], 1).unwrap()];
        Nurbs::new(knots, (0..2 * count).map(point).collect(), vec![1.0; 2 * count]).unwrap()
    }

    #[test]
    fn a_general_spline_is_as_smooth_as_its_knots_say() {
        for multiplicity in 1..=4 {
            assert_eq!(continuity(&sheet(multiplicity), 0, 0.4), 4 - multiplicity);
        }
    }

    #[test]
    fn inserted_knots_take_no_smoothness_away() {
        let refined = sheet(2).with_knots(0, &[0.4, 0.4, 0.7, 0.7, 0.7, 0.7, 0.7]).unwrap();
        assert_eq!([0.4, 0.7].map(|at| continuity(&refined, 0, at)), [2, 3]);
    }

    #[test]
    fn the_torus_is_c1_across_its_triple_knots_and_its_seams() {
        let torus = crate::boundary::shapes::torus(3.0, 1.0).unwrap();
        for (direction, at) in [(0, -1.5), (0, 0.0), (0, 3.0), (1, 0.5), (1, -1.0)] {
            assert_eq!(continuity(torus.faces()[0].patches()[0].as_ref(), direction, at), 1);
        }
    }
}
