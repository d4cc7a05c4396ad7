//! The iterated sinh rule (Johnston and Elliott, 2005), for a target on a [`Plain`] piece or very near it.
//!
//! A line is cut at the focus of its singularity, and each side gets a Gauss rule in w, with x = centre ± spread·sinh w.
//! That moves the singularity to w = iπ/2, however near the target is, so one rule does the work of dozens of halvings.
//! Each line in the inner direction has a focus of its own (`lines`). Its integral, as a function of the outer
//! coordinate, is singular where the line passes through the target, or one of its ends does, and is treated alike.
//!
//! A range R in w stretches the far end of a side by about √R, and the orders grow by as much. The numbers here were
//! set on flat, curved, slender and trimmed faces, against halving at a thousandth of the tolerance.

mod focus;
mod lines;
mod plain;

use num_complex::Complex64;

use super::demands::rough_ln;
use super::duffy::{NODES_PER_RADIAN, free_ellipse, is_resolved};
use crate::Vector;
use crate::simd::WIDTH;
use focus::Focus;
pub(super) use plain::Plain;
use plain::Tangent;

/// The singularities in the outer direction.
const FOCI: usize = 3;
/// One that is within so many of its own spreads of a sharper one needs no cut of its own.
const COVERED: f64 = 1.5;
/// The most nodes on a side in the outer direction. Halving the piece costs less than more.
const MAX_OUTER: usize = 56;

/// The part of the budget that needs no nodes, and the least that is left.
const CREDIT: f64 = 1.5;
const LEAST_BUDGET: f64 = 1.0;
/// ln ρ·√R for the singularity at iπ/2, which is √π in the limit.
const OWN_ELLIPSE: f64 = 1.6;
/// ln ρ that the other zeros of a change of variable leave about an interval.
const GRADED_ELLIPSE: f64 = 1.0;
/// Added to a range under the root, so that a short one gets the order of a plain Gauss rule.
const UNSTRETCHED: f64 = 0.7;
/// A shorter range would lose digits in sinh w.
const LEAST_RANGE: f64 = 0.3;
/// A logarithm adds so little near its singularity that a spread of so many tolerances resolves it, up to a share of
/// the interval.
const LOGARITHM_SPREAD: f64 = 3.0;
const MAX_LOGARITHM_SPREAD: f64 = 0.01;
/// The nearest nodes are so many times closer to a focus than its spread.
const CROWDING: f64 = 20.0;
/// The gradient or the stress of a double layer is what remains of terms that grow as the target nears the piece. Below this height, in
/// sizes of the piece, that is left to halving, which raises the budget to match.
const LOWEST_SLOPE: f64 = 0.02;

pub(super) struct Sinh<'a> {
    plain: &'a Plain<'a>,
    target: Vector,
    /// Where the piece is nearest to the target.
    tangent: Tangent,
    /// The outer direction, whose coordinates fill the lanes.
    lead: usize,
    /// The sides in that direction, by rising coordinate, with their orders. These fill whole packs together.
    sides: [(Side, usize); 2 * FOCI],
    /// In each direction, ln ρ of the ellipse that all but the nearest singularity leave about the whole interval.
    ellipses: [f64; 2],
    /// The share of the inner interval by which the target's foot moves over the outer one.
    shear: f64,
    budget: f64,
    /// Whether the kernel grows no faster than 1/r toward the target.
    is_weak: bool,
}

/// One side of a focus.
#[derive(Clone, Copy, Default)]
struct Side {
    focus: Focus,
    /// From the centre to the end, with its sign.
    length: f64,
    /// About asinh(length / spread).
    range: f64,
}

impl Side {
    #[inline(always)]
    fn new(focus: Focus, end: f64) -> Self {
        let length = end - focus.centre;
        Self { focus, length, range: rough_ln(1.0 + 2.0 * length.abs() / focus.spread).max(LEAST_RANGE) }
    }

    /// ln ρ of the ellipse in w that the singularity at an `other` focus leaves.
    fn ellipse(&self, other: &Focus) -> f64 {
        let offset = Complex64::new((other.centre - self.focus.centre) * self.length.signum(), other.spread);
        let w = (1.0 + offset * (2.0 / self.focus.spread)).ln() / self.range;
        (w.norm_sqr().sqrt() + (w - 1.0).norm_sqr().sqrt()).max(1.0).acosh()
    }
}

impl<'a> Sinh<'a> {
    /// The rule for `target`, if there is an affordable one. An `apex` is its place on the cell, and the kernel's other
    /// singularities keep the distance `clearance`.
    pub fn new(plain: &'a Plain<'a>, target: Vector, apex: Option<[f64; 2]>, clearance: f64) -> Option<Self> {
        let Plain { intervals, extent, demands, .. } = plain;
        if demands.kernel.anisotropy > 1.0 || !is_resolved(extent, clearance, demands) {
            return None;
        }
        let tangent = match apex {
            Some(at) => Tangent::new(plain.mapping, [0, 1].map(|d| intervals[d].axis.warp(at[d])[0])),
            None => plain.nearest(&target)?,
        };
        // Between scalar points on the surface the residual shows such an error, and halving would cost more than it gains.
        let is_result = demands.kernel.components > 1 || demands.is_approaching;
        let is_slope = is_result && demands.kernel.derivatives() > 1 && apex.is_none();
        if is_slope && (target - tangent.position).norm() < LOWEST_SLOPE * extent.size() {
            return None;
        }
        // The length that each direction would have at the speed that it has beside the target.
        let lengths = [0, 1].map(|d| {
            let speed = tangent.along[d].norm();
            let [focus] = intervals[d].foci([[tangent.at[d], (target - tangent.position).norm() / speed]]);
            speed * intervals[d].axis.warp(focus.centre)[1] * intervals[d].length()
        });
        // The longer direction has the wider range, which costs less on the inner lines.
        let lead = usize::from(lengths[1] < lengths[0]);
        let is_single = demands.kernel.derivatives() == 0;
        let free = free_ellipse(0.5 * plain.variation, extent, clearance);
        let graded =
            |d: usize| if intervals[d].axis.edges.is_empty() { f64::INFINITY } else { GRADED_ELLIPSE };
        let slant = tangent.along[0].dot(&tangent.along[1]).abs() / tangent.along[1 - lead].norm_squared();
        let mut rule = Self {
            plain,
            target,
            tangent,
            lead,
            sides: Default::default(),
            ellipses: [0, 1].map(|d| free.min(graded(d)).min(extent.trends[d].smoothness)),
            shear: (slant * intervals[lead].width() / intervals[1 - lead].width()).min(1.0),
            budget: (extent.budget - CREDIT).max(LEAST_BUDGET),
            is_weak: is_single || apex.is_some(),
        };
        let mut foci = rule.outer_foci();
        if rule.is_weak {
            // The factor of the logarithm, over the whole integral.
            let strength =
                if is_single { extent.size() / lengths[1 - lead] } else { lengths[lead] / extent.size() };
            let least = (LOGARITHM_SPREAD * (-extent.budget).exp() / strength).min(MAX_LOGARITHM_SPREAD);
            foci.iter_mut()
                .for_each(|focus| focus.spread = focus.spread.max(least * intervals[lead].length()));
        }
        // The rounding in a double layer grows as its nodes come near the apex. Duffy's keep farther off.
        let nearest = foci[0].spread / intervals[lead].length() * lengths[lead] / CROWDING;
        if !is_single && apex.is_some() && plain.rounding > demands.tolerance * nearest {
            return None;
        }
        rule.sides = rule.outer_sides(&foci)?;
        Some(rule)
    }

    /// Where the integral over an inner line is singular, by rising spread. One that is missing has an endless spread.
    fn outer_foci(&self) -> [Focus; FOCI] {
        let (outer, inner) = (&self.plain.intervals[self.lead], &self.plain.intervals[1 - self.lead]);
        let side = |end: usize| self.plain.over_side(&self.target, self.tangent, self.lead, end);
        let mut foci = outer.foci([self.tangent.foot_on_plane(&self.target, self.lead), side(0), side(1)]);
        let across = self.tangent.foot_on_plane(&self.target, 1 - self.lead)[0];
        if inner.hold(across) != across {
            foci[0] = Focus { centre: 0.0, spread: f64::INFINITY };
        }
        foci.sort_by(|a, b| a.spread.total_cmp(&b.spread));
        foci
    }

    /// The sides of those `foci` that no sharper one stands for. Neighbours meet halfway.
    fn outer_sides(&self, foci: &[Focus; FOCI]) -> Option<[(Side, usize); 2 * FOCI]> {
        let interval = &self.plain.intervals[self.lead];
        let (mut kept, mut count) = (*foci, 1);
        for focus in &foci[1..] {
            if kept[..count].iter().all(|other| (other.centre - focus.centre).abs() > COVERED * focus.spread)
            {
                kept[count] = *focus;
                count += 1;
            }
        }
        let kept = &mut kept[..count];
        kept.sort_by(|a, b| a.centre.total_cmp(&b.centre));
        let mut sides = [(Side::default(), 0); 2 * FOCI];
        for (index, place) in sides.iter_mut().enumerate().take(2 * count) {
            let (own, end) = (kept[index / 2], index % 2);
            let neighbour = (index / 2 + 2 * end).checked_sub(1).and_then(|next| kept.get(next));
            let side =
                Side::new(own, neighbour.map_or(interval.ends[end], |next| 0.5 * (own.centre + next.centre)));
            if side.length != 0.0 {
                let others = foci.iter().filter(|other| other.spread < interval.length() && **other != own);
                let ellipse = others.map(|other| side.ellipse(other)).fold(f64::INFINITY, f64::min);
                let order = self.order(self.lead, side, self.budget, ellipse);
                *place = (side, (order < MAX_OUTER as f64).then_some(order as usize)?);
            }
        }
        let (total, is_used) = (sides.iter().map(|side| side.1).sum::<usize>(), sides.map(|side| side.1 > 0));
        let turns = (0..sides.len()).cycle().filter(|&index| is_used[index]);
        turns.take(total.next_multiple_of(WIDTH) - total).for_each(|index| sides[index].1 += 1);
        Some(sides)
    }

    /// The nodes on a `side` in direction `d`, where another singularity leaves the `ellipse` in w.
    #[inline(always)]
    fn order(&self, d: usize, side: Side, budget: f64, ellipse: f64) -> f64 {
        let Plain { intervals, extent, demands, .. } = self.plain;
        let stretch = (UNSTRETCHED + side.range).sqrt();
        // What varies over the whole interval seems to do so this much faster on the side.
        let pace = stretch * (side.length.abs() / intervals[d].length()).sqrt();
        let ellipse = ellipse.min(OWN_ELLIPSE / stretch).min(self.ellipses[d] / pace);
        let across = if d == self.lead { self.shear * extent.trends[1 - d].degree } else { 0.0 };
        let degree = extent.trends[d].degree + across + (intervals[d].axis.measure.len() - 1) as f64;
        let waves = NODES_PER_RADIAN * demands.rate * extent.trends[d].length;
        demands.order(0.5 * budget / ellipse, 0.5 * degree * pace) + waves * pace + 1.0
    }
}
