//! The Legendre coefficients on a rectangle of a function with peaks and steps, by adaptive quadrature.
//!
//! The integral is iterated, so that a step along a curve is a single point on each line, and found by bisection.
//! The [`Suspect`]s of the function say where each line must begin to look.
//!
//! Toward a corner of that curve, or where it turns, two steps come closer than any samples are. So each line also looks
//! between the steps of the lines beside it. A margin around the rectangle is searched too, so that a tip which just reaches
//! in is followed there.

use super::detail::{Suspect, area};
use super::line_integral::{Course, LineIntegral};
use crate::space::element::nodes;
use crate::surface::{Parameter, Rectangle};
use crate::{Result, Scalar};

/// A line looks at the spots that are at most so many times their height away.
const SPOT_REACH: f64 = 8.0;
/// Spots that are not resolved are taken together, in runs of at most so many times their width.
const LONGEST_RUN: f64 = 12.0;
/// Two steps that are at most so many spots apart may pass between the samples of such a run.
const NARROW_CHORD: f64 = 4.0;

/// The lines so far that have narrow chords, by rising coordinate, each with the middles of those.
#[derive(Default)]
struct Chords(Vec<(f64, Vec<f64>)>);

impl Chords {
    /// Notes those between the rising `steps` of the line at `v` that are shorter than `narrow`.
    fn note(&mut self, v: f64, steps: &[f64], narrow: f64) {
        let pairs = steps.windows(2).filter(|pair| pair[1] - pair[0] < narrow);
        let middles = Vec::from_iter(pairs.map(|pair| 0.5 * (pair[0] + pair[1])));
        if !middles.is_empty() {
            self.0.insert(self.0.partition_point(|line| line.0 < v), (v, middles));
        }
    }

    /// The middles on the nearest line on each side of `v`, if that is `within` a distance.
    fn beside(&self, v: f64, within: f64) -> impl Iterator<Item = f64> {
        let above = self.0.partition_point(|line| line.0 < v);
        let lines = self.0[above.saturating_sub(1)..self.0.len().min(above + 1)].iter();
        lines.filter(move |line| (line.0 - v).abs() < within).flat_map(|line| line.1.iter().copied())
    }
}

/// The mean of `function` times each product of Legendre polynomials, `counts` in each direction and u fastest.
/// Their error is about `tolerance` times the mean size of the function, which has values on all of `domain`.
pub(super) fn moments<T: Scalar>(
    function: &dyn Fn(Parameter) -> Result<T>,
    [rectangle, domain]: [Rectangle; 2],
    spots: &[Suspect],
    counts: [usize; 2],
    tolerance: f64,
) -> Result<Vec<T>> {
    let sizes = sizes(function, rectangle, spots)?;
    let on_steps = || spots.iter().filter(|spot| !spot.is_resolved).map(|spot| spot.cell);
    let widths = [0, 1].map(|d| on_steps().map(|cell| cell[d][1] - cell[d][0]).fold(0.0, f64::max));
    let is_on_side = |cell: &Rectangle, d: usize, side: f64| (cell[d][0]..=cell[d][1]).contains(&side);
    let course = |d: usize, breaks: Vec<f64>| {
        let [start, end] = rectangle[d];
        let margin = |side| if on_steps().any(|cell| is_on_side(&cell, d, side)) { widths[d] } else { 0.0 };
        let searched = [(start - margin(start)).max(domain[d][0]), (end + margin(end)).min(domain[d][1])];
        Course { interval: rectangle[d], searched, breaks }
    };
    let (mut line, mut chords) = (course(0, Vec::new()), Chords::default());
    let mut inner = |v: f64, values: &mut Vec<T>| {
        let is_near = |spot: &&Suspect| {
            let [start, end] = spot.cell[1];
            let reach = if spot.is_resolved { SPOT_REACH } else { 1.0 } * (end - start);
            start - reach <= v && v <= end + reach
        };
        line.breaks = breaks(spots.iter().filter(is_near), 0);
        line.breaks.extend(chords.beside(v, NARROW_CHORD * widths[1]));
        let mut function = |u: f64, values: &mut Vec<T>| function([u, v]).map(|value| values.push(value));
        let found = LineIntegral::new(&mut function, &line, counts[0]).integrate(tolerance, sizes)?;
        chords.note(v, &found.steps, NARROW_CHORD * widths[0]);
        // The kinks of the last component draw lines to the corners in the margins.
        values.extend(found.moments.into_iter().chain([found.margins]));
        Ok(())
    };
    // A curve that turns beside the ends of the lines has no chords on them, so they are closer there.
    let at_ends = on_steps().filter(|cell| rectangle[0].iter().any(|&side| is_on_side(cell, 0, side)));
    let across =
        course(1, breaks(spots.iter(), 1).into_iter().chain(at_ends.flat_map(|cell| cell[1])).collect());
    let found = LineIntegral::new(&mut inner, &across, counts[1]).integrate(tolerance, sizes)?;
    Ok(found.moments.chunks_exact(counts[0] + 1).flat_map(|row| &row[..counts[0]]).copied().collect())
}

/// The mean size of `function` on `rectangle` and its largest, from a few samples.
fn sizes<T: Scalar>(
    function: &dyn Fn(Parameter) -> Result<T>,
    rectangle: Rectangle,
    spots: &[Suspect],
) -> Result<[f64; 2]> {
    let (mut size, mut largest) = (0.0, 0.0f64);
    for cell in spots.iter().map(|spot| spot.cell).chain([rectangle]) {
        let cell = [0, 1].map(|d| cell[d].map(|end| end.clamp(rectangle[d][0], rectangle[d][1])));
        for at in nodes(cell, [3; 2]).filter(|_| area(cell) > 0.0) {
            let value = function(at)?.abs();
            size += value / 9.0 * area(cell) / area(rectangle);
            largest = largest.max(value);
        }
    }
    Ok([size, largest])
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
    resolved.iter().map(|spot| spot.cell[d]).chain(runs).flatten().collect()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::solver::algebra::noise;

    const WHOLE: Rectangle = [[0.0, 1.0]; 2];
    const CELLS: usize = 128;

    /// The area in which `distance` from a curve is negative, summed over the four parts that meet at `cut`.
    fn area_within(distance: &dyn Fn(Parameter) -> f64, cut: Parameter) -> f64 {
        let cell = |k: usize| [k % CELLS, k / CELLS].map(|i| [i, i + 1].map(|i| i as f64 / CELLS as f64));
        let is_crossed = |cell: &Rectangle| {
            distance(cell.map(|ends| 0.5 * (ends[0] + ends[1]))).abs() < 0.71 / CELLS as f64
        };
        let cells = Vec::from_iter((0..CELLS * CELLS).map(cell).filter(is_crossed));
        let of_part = |k: usize| {
            let part = [(0, k % 2), (1, k / 2)].map(|(d, half)| [[0.0, cut[d]], [cut[d], 1.0]][half]);
            let meets =
                |cell: &&Rectangle| (0..2).all(|d| cell[d][0] <= part[d][1] && part[d][0] <= cell[d][1]);
            let spots = Vec::from_iter(cells.iter().filter(meets).map(|&cell| Suspect::on_step(cell)));
            let inside = |at| Ok(f64::from(distance(at) < 0.0));
            moments(&inside, [part, WHOLE], &spots, [1, 1], 1e-11).unwrap()[0] * area(part)
        };
        (0..4).map(of_part).sum()
    }

    #[test]
    fn no_tip_of_a_square_or_a_disk_is_lost_even_where_a_cut_just_clips_it() {
        for trial in 0..12 {
            let random = |k: usize| noise(8 * trial + k).abs();
            let (centre, radius) = ([0.45 + 0.1 * random(0), 0.45 + 0.1 * random(1)], 0.2 + 0.05 * random(2));
            let ((sin, cos), depth) = ((PI * random(3)).sin_cos(), 1e-3 * 0.3f64.powi(trial as i32 % 4));
            let square = |[u, v]: Parameter| {
                let [x, y] = [u - centre[0], v - centre[1]];
                (cos * x + sin * y).abs().max((sin * x - cos * y).abs()) - radius
            };
            let found = area_within(&square, centre.map(|at| at + radius * (sin.abs() + cos.abs()) - depth));
            assert!(
                (found - 4.0 * radius * radius).abs() < 3e-10,
                "square {trial}: {:e}",
                found - 4.0 * radius * radius
            );
            let disk = |[u, v]: Parameter| (u - centre[0]).hypot(v - centre[1]) - radius;
            let found = area_within(&disk, centre.map(|at| at - radius + 0.01 * depth));
            assert!(
                (found - PI * radius * radius).abs() < 1e-9,
                "disk {trial}: {:e}",
                found - PI * radius * radius
            );
        }
    }
}
