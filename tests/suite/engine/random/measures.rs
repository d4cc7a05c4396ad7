//! What an exact solution amounts to on the boundary: its largest value, its mean and its fluxes.

use std::f64::consts::PI;

use gauss_quad::GaussLegendre;
use igabem::{Complex64, Point, Vector};

use super::dice::Dice;
use super::layout::{Body, Layout};
use super::solution::{Solution, along};

/// Samples in each direction of a face, from the best of which the search for the largest value starts.
const GRID: usize = 24;
/// The steps of one search, and the factor by which they shorten: to a two-thousandth in all.
const STEPS: usize = 300;
const DECAY: f64 = 0.975;
/// Values are read so far from a body, over its size: past rounding, so that a sheet's side is certain.
const LIFT: f64 = 1e-8;
/// A Gauss rule of this order is exact to 1e-12 on a cell whose radius is at most this share of its distance from
/// the nearest source, at most so many times 1/|κ|, and which spans at most this share of its chart.
const ORDER: usize = 12;
const SEPARATION: f64 = 0.4;
const DECAY_LENGTHS: f64 = 4.0;
const WIDEST: f64 = 0.25;

/// The largest modulus on the boundary, found by climbing from a grid and from the foot of each source.
pub fn largest_value(layout: &Layout, solution: &Solution) -> f64 {
    let (mut dice, mut largest) = (Dice::new(0), 0.0f64);
    for body in &layout.bodies {
        let size = body.shape.size();
        let parameter = |k: usize| [k / GRID, k % GRID].map(|k| (k as f64 + 0.5) / GRID as f64);
        let best_on = |face: usize| {
            let points = (0..GRID * GRID).map(|k| body.chart(face, parameter(k)).0);
            let values =
                points.map(|point| (solution.at(&point, Some(body.first_face + face)).0.norm(), point));
            (values.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap().1, 4.0 * size / GRID as f64)
        };
        let feet = solution.terms.iter().map(|term| (body.foot(&term.extent().0), term.extent().1.min(size)));
        for (start, width) in (0..body.shape.faces()).map(best_on).chain(feet) {
            largest = largest.max(climb(&mut dice, body, solution, start, width));
        }
    }
    largest
}

fn climb(dice: &mut Dice, body: &Body, solution: &Solution, mut best: Point, mut step: f64) -> f64 {
    let mut largest = 0.0;
    for _ in 0..STEPS {
        let trial = best + dice.direction() * step;
        let foot = body.foot(&trial);
        let lifted = foot + (trial - foot) * (LIFT * body.shape.size() / body.clearance(&trial));
        let value = solution.at(&lifted, None).0.norm();
        if value > largest {
            (largest, best) = (value, foot);
        }
        step *= DECAY;
    }
    largest
}

/// ∫ ∂u/∂n over a whole body by Gauss's law, for κ = 0. The container's takes in all its obstacles.
pub fn flux_by_gauss(layout: &Layout, solution: &Solution, body: usize) -> Complex64 {
    let is_container = layout.bodies[body].side < 0.0;
    let enclosed = solution.terms.iter().filter(|term| (term.body == body) != is_container);
    enclosed.map(|term| -4.0 * PI * term.charge()).sum()
}

/// ∫ ∂u/∂n over a face, if all sources are points. Those of the two sides of a screen cancel.
pub fn flux_by_cubature(body: &Body, face: usize, solution: &Solution) -> Complex64 {
    match body.shape.is_screen() {
        true => Complex64::ZERO,
        false => integral(body, face, solution, &|point, area| along(&solution.at(point, None).1, area)),
    }
}

/// The mean over the boundary, if all sources are points.
pub fn mean_value(layout: &Layout, solution: &Solution) -> Complex64 {
    let total = |integrand: &Integrand| -> Complex64 {
        layout.faces().map(|(body, face)| integral(&layout.bodies[body], face, solution, integrand)).sum()
    };
    total(&|point, area| solution.at(point, None).0 * area.norm()) / total(&|_, area| area.norm().into())
}

/// A function of a point, and of its normal times the element of area.
type Integrand<'a> = dyn Fn(&Point, &Vector) -> Complex64 + 'a;

/// The integral over a face, on cells that shrink toward the sources of `solution`.
fn integral(body: &Body, face: usize, solution: &Solution, integrand: &Integrand) -> Complex64 {
    let rule = GaussLegendre::new(ORDER.try_into().unwrap());
    let rule = rule.as_node_weight_pairs();
    let (mut cells, mut sum) = (vec![([0.5; 2], [0.5; 2])], Complex64::ZERO);
    while let Some((middle, half)) = cells.pop() {
        let at = |offset: [f64; 2]| body.chart(face, [0, 1].map(|d| middle[d] + half[d] * offset[d]));
        let centre = at([0.0; 2]).0;
        let length = |ends: fn(f64, f64) -> [f64; 2]| {
            [-1.0, 0.0, 1.0]
                .map(|line| (at(ends(1.0, line)).0 - at(ends(-1.0, line)).0).norm())
                .into_iter()
                .fold(0.0, f64::max)
        };
        let lengths = [length(|end, line| [end, line]), length(|end, line| [line, end])];
        let nearest =
            solution.terms.iter().map(|term| (term.extent().0 - centre).norm()).fold(f64::INFINITY, f64::min);
        let is_coarse = 0.5 * lengths[0].hypot(lengths[1])
            > (SEPARATION * nearest).min(DECAY_LENGTHS / solution.rate.norm());
        let too_wide = half.iter().position(|half| 2.0 * half > WIDEST);
        if let Some(d) = too_wide.or(is_coarse.then_some(usize::from(lengths[1] > lengths[0]))) {
            cells.extend([-0.5, 0.5].map(|shift| {
                let (mut middle, mut half) = (middle, half);
                (middle[d], half[d]) = (middle[d] + shift * half[d], 0.5 * half[d]);
                (middle, half)
            }));
            continue;
        }
        for (&(s, first), &(t, second)) in rule.iter().flat_map(|s| rule.iter().map(move |t| (s, t))) {
            let (point, area) = at([s, t]);
            sum += integrand(&point, &area) * (first * second * half[0] * half[1]);
        }
    }
    sum
}
