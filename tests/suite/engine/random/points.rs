//! The draw of the points at which results are asked for.

use igabem::Point;

use super::dice::Dice;
use super::layout::Layout;
use super::solution::Solution;

const FEW: [usize; 2] = [1, 6];
const MANY: [usize; 2] = [24, 48];
const MANY_SHARE: f64 = 0.15;
/// The distance of a point from a body, over that body's size.
const HEIGHTS: [f64; 2] = [1e-4, 1.0];
/// The distance of a far point from the largest body's centre, over the model's diameter.
const FAR: [f64; 2] = [1.0, 100.0];
/// The distance of a point from the foot of a source, over the width of its mark.
const BESIDE_SOURCE: [f64; 2] = [0.3, 10.0];

#[derive(Clone, Copy)]
enum Place {
    /// In an interior problem, anywhere.
    Far,
    InGap,
    NearSurface,
    NearSource,
}

pub fn draw(dice: &mut Dice, layout: &Layout, solution: &Solution) -> Vec<Point> {
    let range = if dice.chance(MANY_SHARE) { MANY } else { FEW };
    let places = [(Place::Far, 3), (Place::InGap, 2), (Place::NearSurface, 4), (Place::NearSource, 1)];
    let point = |dice: &mut Dice| {
        let place = dice.weighted(&places);
        loop {
            let (point, size) = candidate(dice, layout, solution, place);
            if layout.clearance(&point) >= HEIGHTS[0] * size {
                return point;
            }
        }
    };
    (0..dice.count(range)).map(|_| point(dice)).collect()
}

/// A point that may lie in the domain, and the size of the body that it was put beside.
fn candidate(dice: &mut Dice, layout: &Layout, solution: &Solution, place: Place) -> (Point, f64) {
    match place {
        Place::Far => {
            let (centre, size) = (layout.bodies[0].place * Point::origin(), layout.bodies[0].shape.size());
            let distance = match layout.is_interior() {
                true => 0.5 * size * dice.unit().cbrt(),
                false => layout.diameter() * dice.log_uniform(FAR),
            };
            (centre + dice.direction() * distance, size)
        }
        Place::InGap => {
            let gap = layout.gaps[dice.index(layout.gaps.len())];
            (gap.middle + dice.direction() * (0.5 * gap.width * dice.unit()), gap.size)
        }
        Place::NearSurface => {
            let body = &layout.bodies[dice.index(layout.bodies.len())];
            let ((spot, normal), size) = (body.spot(dice), body.shape.size());
            (spot + normal * (size * dice.log_uniform(HEIGHTS)), size)
        }
        Place::NearSource => {
            let term = &solution.terms[dice.index(solution.terms.len())];
            let ((centre, width), body) = (term.extent(), &layout.bodies[term.body]);
            (
                body.foot(&centre) + dice.direction() * (width * dice.log_uniform(BESIDE_SOURCE)),
                body.shape.size(),
            )
        }
    }
}
