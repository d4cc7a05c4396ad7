//! The nodes of a sinh rule: eight inner lines at a time, each about its own focus.

use super::focus::clamp;
use super::plain::{MAX_STEPS, PRECISION, Plain, Tangent};
use super::{FOCI, LEAST_BUDGET, LEAST_RANGE, MAX_OUTER, Side, Sinh};
use crate::cubature::gauss::demands::{rough_ln, rough_logarithms};
use crate::cubature::gauss::nodes::{Nodes, RESTRICTION, restrict};
use crate::gauss::{MAX_NODES, gauss};
use crate::simd::{Lanes, Pack, WIDTH, dispatch, dot, exp, flat_mut, hyperbolic, room};

/// Lines that add little to the integral get fewer digits. This is the margin on their share.
const SHARE_MARGIN: f64 = 20.0;

impl Sinh<'_> {
    /// Puts the rule into `nodes`, unless a line needs too many.
    pub fn fill(&self, nodes: &mut Nodes) -> bool {
        let mut outer = [[Pack::default(); 2 * FOCI * MAX_OUTER / WIDTH + 1]; 2];
        let [places, weights] = outer.each_mut().map(|packs| flat_mut(packs));
        let mut count = 0;
        for &(side, order) in self.sides.iter().filter(|side| side.1 > 0) {
            dispatch!(outer_side(side, &mut places[count..][..order], &mut weights[count..][..order]));
            count += order;
        }
        nodes.start(self.lead);
        (0..count / WIDTH).all(|pack| dispatch!(inner_lines(self, &outer[0][pack], &outer[1][pack], nodes)))
    }
}

/// The rule on one `side`, by rising coordinate.
#[inline(always)]
fn outer_side<L: Lanes>(zero: L, side: Side, places: &mut [f64], weights: &mut [f64]) {
    let (centre, order) = (side.focus.centre, places.len());
    let (rule, spread) = (gauss(order), side.length / side.range.sinh());
    let (half, sign) = (0.5 * side.range, side.length.signum());
    for first in (0..order).step_by(WIDTH) {
        let x = Pack(std::array::from_fn(|lane| sign * rule.nodes[(first + lane).min(order - 1)]));
        let [sinh, cosh] = hyperbolic((zero.load(&x) + zero.splat(1.0)).scale(half));
        let (sinh, cosh) = (sinh.pack().0, cosh.pack().0);
        for lane in 0..WIDTH.min(order - first) {
            places[first + lane] = centre + spread * sinh[lane];
            weights[first + lane] = spread.abs() * half * cosh[lane] * rule.weights[first + lane];
        }
    }
}

/// Adds to `nodes` the inner lines at the outer coordinates `lead`, which have these `weights`.
#[inline(always)]
fn inner_lines<L: Lanes>(zero: L, rule: &Sinh, lead: &Pack, weights: &Pack, nodes: &mut Nodes) -> bool {
    let d = 1 - rule.lead;
    let interval = &rule.plain.intervals[d];
    let [feet, heights, speeds] = feet(zero, rule, lead, room(&mut nodes.scratch, RESTRICTION));
    let [centres, spreads] = interval.foci_in_lanes(feet, heights);
    // A line adds about its weight over the speed that it has at its focus.
    let offsets = (feet - clamp(feet, interval.image)).abs();
    let slowness = (speeds * heights.max(offsets)).max(zero.splat(f64::MIN_POSITIVE)).reciprocal();
    let share = (zero.load(weights) * spreads * slowness).sum();
    let area = interval.length() * rule.plain.intervals[rule.lead].length();
    let share = SHARE_MARGIN * share * rule.plain.extent.size() / area;
    let budget = if rule.is_weak && share < 1.0 {
        (rule.budget + rough_ln(share)).max(LEAST_BUDGET)
    } else {
        rule.budget
    };
    nodes.open(*lead);
    for end in 0..2 {
        let lengths = zero.splat(interval.ends[end]) - centres;
        let ranges =
            rough_logarithms((lengths + lengths).abs().mul_add(spreads.reciprocal(), zero.splat(1.0)));
        let ranges = ranges.max(zero.splat(LEAST_RANGE));
        let worst = Side { length: lengths.abs().largest(), range: ranges.largest(), ..Side::default() };
        if worst.length == 0.0 {
            continue;
        }
        let order = rule.order(d, worst, budget, f64::INFINITY);
        if !order.le(&(MAX_NODES as f64)) {
            return false;
        }
        let [sinh, cosh] = hyperbolic(ranges);
        let spreads = lengths * (sinh * sinh).inverse_sqrt();
        let factors = (spreads.abs() * ranges * zero.load(weights)).scale(0.5);
        let gauss = gauss((order as usize).next_multiple_of(2));
        // The node at R − w has the exponential of R over that of w.
        let (top, bottom) =
            ((sinh + cosh).scale(0.5), ((sinh + cosh) * (sinh + cosh)).inverse_sqrt().scale(0.5));
        for (x, &weight) in gauss.nodes.iter().zip(&gauss.weights).take(gauss.nodes.len() / 2) {
            let rising = exp(ranges.scale(0.5 * (1.0 + x)));
            let falling = (rising * rising).inverse_sqrt();
            let factors = factors.scale(weight);
            for [up, down] in [[rising.scale(0.5), falling.scale(0.5)], [top * falling, bottom * rising]] {
                nodes.cross.push(spreads.mul_add(up - down, centres).pack());
                nodes.weights.push((factors * (up + down)).pack());
            }
        }
    }
    true
}

/// The foot and the height of the target over the inner line at each outer coordinate `lead`, in the surrogate's
/// coordinate, and the line's speed there.
#[inline(always)]
fn feet<L: Lanes>(zero: L, rule: &Sinh, lead: &Pack, scratch: &mut [Pack]) -> [L; 3] {
    let (d, Plain { mapping, intervals, .. }) = (1 - rule.lead, rule.plain);
    let outer = zero.load(lead).polynomial(&mapping.axes[rule.lead].to_surrogate);
    let terms = restrict(&mapping.surrogate.shape, rule.lead, outer, scratch);
    let Tangent { at, along, position } = &rule.tangent;
    let inverse = along[d].norm_squared().recip();
    let start = at[d] + (rule.target - position).dot(&along[d]) * inverse;
    let mut foot = (outer - zero.splat(at[rule.lead]))
        .mul_add(zero.splat(-along[0].dot(&along[1]) * inverse), zero.splat(start));
    let (mut height, mut speed) = (zero, zero);
    let [low, high] = [zero.splat(intervals[d].image[0]), zero.splat(intervals[d].image[1])];
    for _ in 0..MAX_STEPS {
        let x = foot.max(low).min(high);
        let (mut offset, mut slope) =
            ([zero.splat(rule.target.x), zero.splat(rule.target.y), zero.splat(rule.target.z)], [zero; 3]);
        // T_k and its derivative, each with the one before.
        let (mut value, mut rise) = ([x, zero.splat(1.0)], [zero.splat(1.0), zero]);
        for four in terms {
            for axis in 0..3 {
                offset[axis] = offset[axis] - zero.load(&four[axis]) * value[1];
                slope[axis] = zero.load(&four[axis]).mul_add(rise[1], slope[axis]);
            }
            rise = [rise[1], (x + x).mul_add(rise[1], value[1] + value[1] - rise[0])];
            value = [value[1], (x + x).mul_add(value[1], -value[0])];
        }
        let slowness = dot(slope, slope).inverse_sqrt();
        let step = dot(offset, slope) * slowness * slowness;
        let rest = [offset[0] - step * slope[0], offset[1] - step * slope[1], offset[2] - step * slope[2]];
        foot = x + step;
        height = dot(rest, rest) * dot(rest, rest).inverse_sqrt() * slowness;
        speed = dot(slope, slope) * slowness;
        let within = foot.max(low).min(high);
        let error = ((within - x) * (within - x)).scale(rule.plain.variation / intervals[d].width());
        if (error - height.max((foot - within).abs()).scale(PRECISION)).largest() <= 0.0 {
            break;
        }
    }
    [foot, height, speed]
}
