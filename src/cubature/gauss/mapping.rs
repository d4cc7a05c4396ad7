//! From a cell's coordinates, which run from −1 to 1, to the surface and to the trial functions.

use std::sync::Arc;

use super::surrogate::Surrogate;
use crate::chebyshev::Interpolation;
use crate::space::Region;
use crate::spline::{KnotVector, MAX_DEGREE};
use crate::surface::{Grading, Surface};

/// A parameter this share of a cell's width outside it is on its side but for rounding.
const SLACK: f64 = 1e-10;

/// A surrogate, with what relates it to the trial functions.
pub(super) struct Mapping {
    pub surrogate: Arc<Surrogate>,
    pub axes: [Axis; 2],
}

/// The B-splines that live on one knot span, as Chebyshev series.
pub(super) struct Span {
    pub interval: [f64; 2],
    /// The first B-spline, and their number.
    pub first: usize,
    pub count: usize,
    /// For each four B-splines, the coefficients of T_0, T_1, …
    pub tiles: Vec<[f64; 4]>,
}

impl Span {
    /// The coefficient of T_k in its B-spline `function`.
    pub fn mode(&self, function: usize, k: usize) -> f64 {
        self.tiles[function / 4 * self.count + k][function % 4]
    }

    pub fn all(basis: &KnotVector) -> Vec<Self> {
        let count = basis.degree() + 1;
        let interpolation = Interpolation::get(count);
        let span = |ends: &[f64]| {
            let index = basis.span(ends[0]);
            let mut tiles = vec![[0.0; 4]; count.div_ceil(4) * count];
            let mut values = [0.0; MAX_DEGREE + 1];
            for (node, x) in interpolation.nodes.iter().enumerate() {
                basis.values_on(index, ends[0] + 0.5 * (ends[1] - ends[0]) * (x + 1.0), &mut values);
                for k in 0..count {
                    let weight = interpolation.row(k)[node];
                    (0..count).for_each(|i| tiles[i / 4 * count + k][i % 4] += weight * values[i]);
                }
            }
            Self { interval: [ends[0], ends[1]], first: index - basis.degree(), count, tiles }
        };
        basis.breaks().windows(2).map(span).collect()
    }
}

/// One direction of a cell. The maps are polynomials in the cell's coordinate, in rising powers.
pub(super) struct Axis {
    /// The parameters that the cell covers.
    pub interval: [f64; 2],
    /// To the coordinate of the knot span.
    pub to_span: [f64; 2],
    /// To the coordinate of the surrogate: the change of variable.
    pub to_surrogate: Vec<f64>,
    /// The factor of the weight: dτ, times m′ where the unknown does not absorb it.
    pub measure: Vec<f64>,
    /// The degree of the trial functions.
    pub degree: usize,
    /// The ends of the patch toward which it is graded.
    pub edges: Vec<Edge>,
}

/// An end of a patch at which the change of variable is flat. It may lie outside the cell.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    /// In the cell's coordinate, and in the surrogate's.
    pub at: f64,
    pub image: f64,
    /// 1 if the patch lies above it, and −1 if below.
    pub inward: f64,
    pub exponent: f64,
}

impl Axis {
    /// The cell's `image` in the surrogate's coordinate is given by its middle and half its width.
    pub fn new(region: &Region, direction: usize, span: &Span, interval: [f64; 2], image: [f64; 2]) -> Self {
        let [start, end] = region.surface().domain()[direction];
        let middle = 0.5 * (interval[0] + interval[1]);
        let half = 0.5 * (interval[1] - interval[0]);
        let reach = half / (end - start);
        let mut to_surrogate =
            local_powers(region.surface().gradings()[direction], [middle - start, end - middle], reach);
        let mut measure = vec![half];
        if region.is_bounded() {
            measure = (1..to_surrogate.len()).map(|k| k as f64 * to_surrogate[k] * (end - start)).collect();
        }
        // The odd powers give half the width of the image, the even ones its middle.
        let width: f64 = to_surrogate.iter().skip(1).step_by(2).sum();
        to_surrogate[0] = -to_surrogate.iter().skip(2).step_by(2).sum::<f64>();
        to_surrogate.iter_mut().for_each(|power| *power = *power / width * image[1]);
        to_surrogate[0] += image[0];
        let span_half = 0.5 * (span.interval[1] - span.interval[0]);
        let offset = (interval[0] - span.interval[0]) - (span.interval[1] - interval[1]);
        let mut axis = Self {
            interval,
            to_span: [0.5 * offset / span_half, half / span_half],
            to_surrogate,
            measure,
            degree: span.count - 1,
            edges: Vec::new(),
        };
        let exponents = region.surface().gradings()[direction].exponents();
        for (end, inward, exponent) in [(start, 1.0, exponents[0]), (end, -1.0, exponents[1])] {
            if exponent > 1 {
                let at = axis.coordinate(end);
                axis.edges.push(Edge { at, image: axis.warp(at)[0], inward, exponent: exponent as f64 });
            }
        }
        axis
    }

    /// The cell's coordinate of `parameter`.
    pub fn coordinate(&self, parameter: f64) -> f64 {
        let [start, end] = self.interval;
        ((parameter - start) - (end - parameter)) / (end - start)
    }

    /// The surrogate's coordinate of the cell's coordinate `x`, and its derivative.
    #[inline(always)]
    pub fn warp(&self, x: f64) -> [f64; 2] {
        self.to_surrogate
            .iter()
            .rev()
            .fold([0.0; 2], |[value, slope], power| [value * x + power, slope * x + value])
    }
}

/// Whether an interval holds `parameter`, up to rounding.
#[inline]
pub(super) fn covers([start, end]: [f64; 2], parameter: f64) -> bool {
    let slack = SLACK * (end - start);
    (start - slack <= parameter) & (parameter <= end + slack)
}

/// m(τ + reach·x) in powers of x, but for the constant, where τ has the `distances` to the ends.
/// It is expanded from the nearer end, where m is small and keeps its digits.
fn local_powers(grading: Grading, distances: [f64; 2], reach: f64) -> Vec<f64> {
    let [start, end] = grading.exponents();
    let mirrored = Grading::new(end, start).ok().filter(|_| distances[0] > distances[1]);
    let (grading, distance, sign) =
        mirrored.map_or((grading, distances[0], 1.0), |m| (m, distances[1], -1.0));
    let tau = distance / (distances[0] + distances[1]);
    let mut powers = grading.powers().to_vec();
    for low in 0..powers.len() {
        (low..powers.len() - 1).rev().for_each(|k| powers[k] += tau * powers[k + 1]);
    }
    powers.iter().enumerate().map(|(k, power)| sign * power * (sign * reach).powi(k as i32)).collect()
}
