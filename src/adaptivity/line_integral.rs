//! The Legendre coefficients on an interval of a function with peaks and steps, by adaptive quadrature.

use std::sync::LazyLock;

use crate::gauss::gauss;
use crate::space::element::{extrema, extrema_to_legendre, legendre};
use crate::spline::MAX_DEGREE;
use crate::surface::between;
use crate::{Result, Scalar};

/// The samples on each piece of a line.
const SAMPLES: usize = 13;
/// A line that needs more pieces than this holds noise.
const MAX_PIECES: usize = 4000;
/// Two neighbouring samples with this share of a piece's variation have a step between them, as long as bisection
/// keeps that share in one half.
const STEP: f64 = 0.7;
/// The error that is allowed on one piece, over that of the whole: its last coefficients far overstate it.
const PIECE_SHARE: f64 = 0.3;
/// The share of a function's largest value that may be rounding anywhere. It counts by the width of a piece, or it would hide the rim of a tiny spot.
const ROUNDING: f64 = 30.0 * f64::EPSILON;
/// Samples keep this share of the line from its ends, where a pole has no normal.
const INSET: f64 = 1e-13;

/// The samples on a piece, as shares of it, and for each the Legendre series of its Lagrange polynomial.
static CARDINALS: LazyLock<Vec<(f64, Vec<f64>)>> = LazyLock::new(|| {
    let unit = |node: usize| std::array::from_fn::<_, SAMPLES, _>(|other| f64::from(other == node));
    let cardinal = |(node, x)| (0.5 + 0.5 * x, extrema_to_legendre(&unit(node), [SAMPLES, 1]));
    extrema(SAMPLES).enumerate().map(cardinal).collect()
});

/// A function with several components. It appends their values at a parameter.
pub(super) type Components<'a, T> = dyn FnMut(f64, &mut Vec<T>) -> Result<()> + 'a;

/// Where a function is integrated, and where it is looked at.
pub(super) struct Course {
    pub interval: [f64; 2],
    /// The interval with its margins.
    pub searched: [f64; 2],
    /// Places at which there must be a sample.
    pub breaks: Vec<f64>,
}

/// What was found along a course.
pub(super) struct Findings<T> {
    /// Polynomial by polynomial, the component fastest.
    pub moments: Vec<T>,
    /// The integral of the first component over the margins, in units of the interval.
    pub margins: T,
    /// Where the function has steps.
    pub steps: Vec<f64>,
}

/// The moments of such a function over an interval.
pub(super) struct LineIntegral<'a, T> {
    function: &'a mut Components<'a, T>,
    course: &'a Course,
    count: usize,
    findings: Findings<T>,
}

impl Course {
    fn share(&self, at: f64) -> f64 {
        (at - self.interval[0]) / (self.interval[1] - self.interval[0])
    }

    /// The first pieces, as shares of the interval. Those in the margins come last.
    fn pieces(&self) -> Vec<[f64; 2]> {
        let inner = self.breaks.iter().filter(|&&at| self.searched[0] < at && at < self.searched[1]);
        let mut ends =
            Vec::from_iter(inner.chain(&self.interval).chain(&self.searched).map(|&at| self.share(at)));
        ends.sort_by(f64::total_cmp);
        ends.dedup();
        let mut pieces = Vec::from_iter(ends.windows(2).map(|ends| [ends[0], ends[1]]));
        pieces.sort_by_key(|&piece| is_margin(piece));
        pieces
    }
}

fn is_margin([start, end]: [f64; 2]) -> bool {
    end <= 0.0 || start >= 1.0
}

impl<'a, T: Scalar> LineIntegral<'a, T> {
    pub fn new(function: &'a mut Components<'a, T>, course: &'a Course, count: usize) -> Self {
        let findings = Findings { moments: Vec::new(), margins: T::zero(), steps: Vec::new() };
        Self { function, course, count, findings }
    }

    /// Appends the function at a `share` of the interval to `values`.
    fn sample(&mut self, share: f64, values: &mut Vec<T>) -> Result<()> {
        let [first, last] = self.course.searched.map(|at| self.course.share(at));
        (self.function)(between(self.course.interval, share.clamp(first + INSET, last - INSET)), values)
    }

    /// The error is about `tolerance` times the `size` of the function, or times its largest integral on a piece so far.
    /// The margins count in that: the function may vanish on the interval itself. Its `peak` sets the rounding.
    pub fn integrate(mut self, tolerance: f64, [mut size, peak]: [f64; 2]) -> Result<Findings<T>> {
        let mut open = self.course.pieces();
        let (mut pieces, mut values, mut series) = (0, Vec::new(), Vec::new());
        while let Some(piece) = open.pop() {
            pieces += 1;
            let shares: [f64; SAMPLES] = std::array::from_fn(|node| between(piece, CARDINALS[node].0));
            values.clear();
            shares.iter().try_for_each(|&share| self.sample(share, &mut values))?;
            to_series(&values, &mut series);
            let width = piece[1] - piece[0];
            let largest = |k: usize| series.iter().map(|series| series[k].abs()).fold(0.0, f64::max);
            size = size.max(width.min(1.0) * largest(0));
            let allowed = PIECE_SHARE * tolerance * size + ROUNDING * peak * width;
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
                self.findings.steps.push(between(self.course.interval, 0.5 * (low + high)));
            }
        }
        self.findings.steps.sort_by(f64::total_cmp);
        Ok(self.findings)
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
        if is_margin(piece) {
            self.findings.margins += series[0][0] * (piece[1] - piece[0]);
            return;
        }
        self.findings.moments.resize(self.count * series.len(), T::zero());
        let rule = gauss((SAMPLES + self.count).div_ceil(2));
        let (mut on_piece, mut on_line) = ([0.0; SAMPLES], [0.0; MAX_DEGREE + 1]);
        for (&x, (share, weight)) in rule.nodes.iter().zip(rule.on(piece[0], piece[1])) {
            on_piece.iter_mut().zip(legendre(x)).for_each(|(place, value)| *place = value * weight);
            let on_line = &mut on_line[..self.count];
            on_line.iter_mut().zip(legendre(2.0 * share - 1.0)).for_each(|(place, value)| *place = value);
            for (component, terms) in series.iter().enumerate() {
                let value: T = terms.iter().zip(on_piece).map(|(&factor, value)| factor * value).sum();
                let sums = self.findings.moments[component..].iter_mut().step_by(series.len());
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
