//! The Legendre coefficients on a rectangle of a function with peaks and steps, by adaptive quadrature.
//!
//! The integral is iterated, so that a step along a curve is a single point on each line, and found by bisection.
//! The [`Suspect`]s of the function say where each line must begin to look.

use std::sync::LazyLock;

use super::detail::{Suspect, area};
use crate::gauss::gauss;
use crate::space::element::{extrema, extrema_to_legendre, legendre, nodes};
use crate::spline::MAX_DEGREE;
use crate::surface::{Parameter, Rectangle, between};
use crate::{Result, Scalar};

/// The samples on each piece of a line.
const SAMPLES: usize = 13;
/// A line that needs more pieces than this holds noise.
const MAX_PIECES: usize = 4000;
/// Two neighbouring samples with this share of a piece's variation have a step between them, as long as bisection
/// keeps that share in one half.
const STEP: f64 = 0.7;
/// A line looks at the spots that are at most so many times their height away.
const SPOT_REACH: f64 = 8.0;
/// Spots that are not resolved are taken together, in runs of at most so many times their width.
const LONGEST_RUN: f64 = 12.0;
/// The error that is allowed on one piece, over that of the whole: its last coefficients far overstate it.
const PIECE_SHARE: f64 = 0.3;
/// Samples keep this share of the line from its ends, where a pole has no normal.
const INSET: f64 = 1e-13;

/// The mean of `function` times each product of Legendre polynomials, `counts` in each direction and u fastest.
/// Their error is about `tolerance` times the mean size of the function.
pub(super) fn moments<T: Scalar>(
    function: &dyn Fn(Parameter) -> Result<T>,
    rectangle: Rectangle,
    spots: &[Suspect],
    counts: [usize; 2],
    tolerance: f64,
) -> Result<Vec<T>> {
    let integrate = |allowed: f64, least: f64| {
        let mut inner = |v: f64, values: &mut Vec<T>| {
            let is_near = |spot: &&Suspect| {
                let [start, end] = spot.cell[1];
                let reach = if spot.is_resolved { SPOT_REACH } else { 1.0 } * (end - start);
                start - reach <= v && v <= end + reach
            };
            let mut function = |u: f64, values: &mut Vec<T>| function([u, v]).map(|value| values.push(value));
            let line = LineIntegral::new(&mut function, rectangle[0], counts[0]);
            line.integrate(&breaks(spots.iter().filter(is_near), 0), allowed, least)
                .map(|sums| values.extend(sums))
        };
        LineIntegral::new(&mut inner, rectangle[1], counts[1]).integrate(
            &breaks(spots.iter(), 1),
            allowed,
            least,
        )
    };
    // One pass without refinement gives the size of the function.
    let (mut size, mut largest) = (0.0, 0.0f64);
    for cell in spots.iter().map(|spot| spot.cell).chain([rectangle]) {
        let cell = [0, 1].map(|d| cell[d].map(|end| end.clamp(rectangle[d][0], rectangle[d][1])));
        for at in nodes(cell, [3; 2]).filter(|_| area(cell) > 0.0) {
            let value = function(at)?.abs();
            size += value / 9.0 * area(cell) / area(rectangle);
            largest = largest.max(value);
        }
    }
    integrate(tolerance, size + 100.0 * f64::EPSILON * largest / tolerance)
}

/// The ends in direction `d` of each spot that is resolved, and of each run of those that are not.
fn breaks<'a>(spots: impl Iterator<Item = &'a Suspect>, d: usize) -> Vec<f64> {
    let (resolved, mut open): (Vec<&Suspect>, Vec<_>) = spots.partition(|spot| spot.is_resolved);
    open.sort_by(|a, b| a.cell[d][0].total_cmp(&b.cell[d][0]));
    let mut runs: Vec<[f64; 2]> = Vec::new();
    for [start, end] in open.iter().map(|spot| spot.cell[d]) {
        match runs.last_mut().filter(|run| start <= run[1] && end - run[0] <= LONGEST_RUN * (end - start)) {
            Some(run) => run[1] = run[1].max(end),
            None => runs.push([start, end]),
        }
    }
    let mut breaks: Vec<f64> = resolved.iter().map(|spot| spot.cell[d]).chain(runs).flatten().collect();
    breaks.sort_by(f64::total_cmp);
    breaks.dedup();
    breaks
}

/// The samples on a piece, as shares of it, and for each the Legendre series of its Lagrange polynomial.
static CARDINALS: LazyLock<Vec<(f64, Vec<f64>)>> = LazyLock::new(|| {
    let unit = |node: usize| std::array::from_fn::<_, SAMPLES, _>(|other| f64::from(other == node));
    let cardinal = |(node, x)| (0.5 + 0.5 * x, extrema_to_legendre(&unit(node), [SAMPLES, 1]));
    extrema(SAMPLES).enumerate().map(cardinal).collect()
});

/// A function with several components. It appends their values at a parameter.
type Components<'a, T> = dyn FnMut(f64, &mut Vec<T>) -> Result<()> + 'a;

/// The moments of such a function over an interval.
struct LineIntegral<'a, T> {
    function: &'a mut Components<'a, T>,
    interval: [f64; 2],
    count: usize,
    /// Polynomial by polynomial, the component fastest.
    sums: Vec<T>,
}

impl<'a, T: Scalar> LineIntegral<'a, T> {
    fn new(function: &'a mut Components<'a, T>, interval: [f64; 2], count: usize) -> Self {
        Self { function, interval, count, sums: Vec::new() }
    }

    /// Appends the function at a `share` of the interval to `values`.
    fn sample(&mut self, share: f64, values: &mut Vec<T>) -> Result<()> {
        (self.function)(between(self.interval, share.clamp(INSET, 1.0 - INSET)), values)
    }

    /// The error is about `tolerance` times the `size` of the function, or times its largest mean on a piece so far.
    fn integrate(mut self, breaks: &[f64], tolerance: f64, mut size: f64) -> Result<Vec<T>> {
        let [start, end] = self.interval;
        let inner =
            breaks.iter().map(|at| (at - start) / (end - start)).filter(|&share| share > 0.0 && share < 1.0);
        let ends: Vec<f64> = std::iter::once(0.0).chain(inner).chain([1.0]).collect();
        let mut open: Vec<[f64; 2]> = ends.windows(2).map(|ends| [ends[0], ends[1]]).collect();
        let (mut pieces, mut values, mut series) = (0, Vec::new(), Vec::new());
        while let Some(piece) = open.pop() {
            pieces += 1;
            let shares: [f64; SAMPLES] = std::array::from_fn(|node| between(piece, CARDINALS[node].0));
            values.clear();
            shares.iter().try_for_each(|&share| self.sample(share, &mut values))?;
            to_series(&values, &mut series);
            let width = piece[1] - piece[0];
            let largest = |k: usize| series.iter().map(|series| series[k].abs()).fold(0.0, f64::max);
            size = size.max(width * largest(0));
            let allowed = PIECE_SHARE * tolerance * size;
            if width * (largest(SAMPLES - 1) + largest(SAMPLES - 2)) <= allowed
                || width <= INSET
                || pieces > MAX_PIECES
            {
                self.add(piece, &series);
                continue;
            }
            let [low, high] = self.step(&shares, &values, allowed)?.unwrap_or([between(piece, 0.5); 2]);
            open.extend([[piece[0], low], [high, piece[1]]]);
            if high > low {
                open.push([low, high]);
            }
        }
        Ok(self.sums)
    }

    /// A narrow interval around a step between two of the samples, if there is one.
    fn step(&mut self, shares: &[f64], values: &[T], allowed: f64) -> Result<Option<[f64; 2]>> {
        let change = |a: &[T], b: &[T]| a.iter().zip(b).map(|(&a, &b)| (a - b).abs()).fold(0.0, f64::max);
        let at = |node: usize| &values[node * (values.len() / SAMPLES)..][..values.len() / SAMPLES];
        let changes: [f64; SAMPLES - 1] = std::array::from_fn(|node| change(at(node), at(node + 1)));
        let variation: f64 = changes.iter().sum();
        let Some(index) = changes.iter().position(|&change| change > STEP * variation) else {
            return Ok(None);
        };
        let mut ends = [index, index + 1].map(|node| (shares[node], at(node).to_vec()));
        let (mut height, mut value) = (changes[index], Vec::new());
        while (ends[1].0 - ends[0].0) * height > allowed && ends[1].0 - ends[0].0 > INSET {
            let middle = 0.5 * (ends[0].0 + ends[1].0);
            value.clear();
            self.sample(middle, &mut value)?;
            let halves = [change(&ends[0].1, &value), change(&value, &ends[1].1)];
            if halves[0].max(halves[1]) < STEP * height {
                break;
            }
            height = halves[0].max(halves[1]);
            (_, value) = std::mem::replace(&mut ends[usize::from(halves[0] > halves[1])], (middle, value));
        }
        Ok(Some([ends[0].0, ends[1].0]))
    }

    /// Adds the moments of the Legendre `series` of each component on `piece`.
    fn add(&mut self, piece: [f64; 2], series: &[[T; SAMPLES]]) {
        self.sums.resize(self.count * series.len(), T::zero());
        let rule = gauss((SAMPLES + self.count).div_ceil(2));
        let (mut on_piece, mut on_line) = ([0.0; SAMPLES], [0.0; MAX_DEGREE + 1]);
        for (&x, (share, weight)) in rule.nodes.iter().zip(rule.on(piece[0], piece[1])) {
            on_piece.iter_mut().zip(legendre(x)).for_each(|(place, value)| *place = value * weight);
            let on_line = &mut on_line[..self.count];
            on_line.iter_mut().zip(legendre(2.0 * share - 1.0)).for_each(|(place, value)| *place = value);
            for (component, terms) in series.iter().enumerate() {
                let value: T = terms.iter().zip(on_piece).map(|(&factor, value)| factor * value).sum();
                let sums = self.sums[component..].iter_mut().step_by(series.len());
                sums.zip(&*on_line).for_each(|(sum, &polynomial)| *sum += value * polynomial);
            }
        }
    }
}

/// The Legendre `series` of each component, from its `values` at the samples of a piece.
fn to_series<T: Scalar>(values: &[T], series: &mut Vec<[T; SAMPLES]>) {
    series.clear();
    series.resize(values.len() / SAMPLES, [T::zero(); SAMPLES]);
    for (values, (_, cardinal)) in values.chunks_exact(series.len()).zip(&*CARDINALS) {
        for (terms, &value) in series.iter_mut().zip(values) {
            terms.iter_mut().zip(cardinal).for_each(|(term, &factor)| *term += value * factor);
        }
    }
}
