//! The change of variable that smooths the density at edges.

use super::{Derivatives, Parameter, Rectangle, Surface, oriented};
use crate::gauss::gauss;
use crate::{Error, Result, Vector};

const MAX_EXPONENT: usize = 6;
/// A point is beside an edge within this share of the parameters. A rule of so many nodes integrates the tangent over that to
/// rounding.
const BESIDE_EDGE: f64 = 1e-3;
const TANGENT_NODES: usize = 2;

/// The map m of [0, 1] onto itself with m′ ∝ τ^(q0−1) (1−τ)^(q1−1).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grading {
    exponents: [usize; 2],
    /// m in powers of τ.
    powers: [f64; 2 * MAX_EXPONENT],
}

impl Grading {
    /// The identity.
    pub const NONE: Self = {
        let mut powers = [0.0; 2 * MAX_EXPONENT];
        powers[1] = 1.0;
        Self { exponents: [1, 1], powers }
    };

    /// The map with exponent q0 = `start` at 0 and q1 = `end` at 1: 1 at a smooth join, 2 at a free rim,
    /// 3 at a right-angled edge.
    ///
    /// # Errors
    /// If an exponent is not between 1 and 6.
    pub fn new(start: usize, end: usize) -> Result<Self> {
        if [start, end].iter().any(|q| !(1..=MAX_EXPONENT).contains(q)) {
            let cause = format!("the exponents {start} and {end} must be from 1 to {MAX_EXPONENT}");
            return Err(Error::invalid("grading", cause));
        }
        Ok(Self::with_exponents([start, end]))
    }

    /// As [`Self::new`], for exponents that are known to be in range.
    pub(crate) fn with_exponents([start, end]: [usize; 2]) -> Self {
        // m = Σ_k (−1)^(k−q0) C(n, k) C(k−1, q0−1) τ^k, with n = q0 + q1 − 1: whole numbers, so m(1) = 1 exactly.
        let choose = |n: usize, k: usize| (0..k).fold(1, |c, i| c * (n - i) / (i + 1)) as f64;
        let degree = start + end - 1;
        let mut powers = [0.0; 2 * MAX_EXPONENT];
        for (k, power) in powers.iter_mut().enumerate().take(degree + 1).skip(start) {
            *power = (-1f64).powi((k - start) as i32) * choose(degree, k) * choose(k - 1, start - 1);
        }
        Self { exponents: [start, end], powers }
    }

    /// q0 and q1.
    pub fn exponents(&self) -> [usize; 2] {
        self.exponents
    }

    /// The coefficients of m in rising powers of τ.
    pub(crate) fn powers(&self) -> &[f64] {
        &self.powers[..self.exponents[0] + self.exponents[1]]
    }

    /// The map carried over to `interval`, and its first three derivatives, at `t`.
    pub(crate) fn apply(&self, [start, end]: [f64; 2], t: f64) -> [f64; 4] {
        if self.exponents == [1, 1] {
            return [t, 1.0, 0.0, 0.0];
        }
        let width = end - start;
        let tau = (t - start) / width;
        let m = self.powers().iter().rev().fold([0.0; 4], |[m0, m1, m2, m3], c| {
            [m0 * tau + c, m1 * tau + m0, m2 * tau + m1, m3 * tau + m2]
        });
        [start + width * m[0].clamp(0.0, 1.0), m[1], 2.0 * m[2] / width, 6.0 * m[3] / (width * width)]
    }

    /// The parameter that the map on `interval` takes to `value`.
    pub(crate) fn invert(&self, interval: [f64; 2], value: f64) -> f64 {
        if self.exponents == [1, 1] || interval.contains(&value) {
            return value;
        }
        let [mut low, mut high] = interval;
        for _ in 0..60 {
            let middle = 0.5 * (low + high);
            *(if self.apply(interval, middle)[0] < value { &mut low } else { &mut high }) = middle;
        }
        high
    }
}

/// A surface composed with a [`Grading`] in each direction: the same shape on the same domain, with the
/// parameter lines drawn toward the edges.
#[derive(Clone, Debug)]
pub struct Graded<S> {
    inner: S,
    gradings: [Grading; 2],
}

impl<S: Surface> Graded<S> {
    /// Wraps `inner`, with one grading for u and one for v.
    pub fn new(inner: S, gradings: [Grading; 2]) -> Self {
        Self { inner, gradings }
    }

    /// The surface before the change of variable.
    pub fn inner(&self) -> &S {
        &self.inner
    }

    /// The gradings in u and v.
    pub fn gradings(&self) -> [Grading; 2] {
        self.gradings
    }

    /// The way to the point `at` from the edge that it is beside, or 0. It has the digits that the difference of two positions
    /// would lose.
    pub(crate) fn offset_from_edge(&self, at: Parameter) -> Vector {
        let domain = self.domain();
        let image = [0, 1].map(|d| self.gradings[d].apply(domain[d], at[d])[0]);
        let from_side = |[d, end]: [usize; 2]| {
            let (exponents, side) = (self.gradings[d].exponents, domain[d][end]);
            let width = domain[d][1 - end] - side;
            (exponents[end] > 1 && (image[d] - side) / width < BESIDE_EDGE).then(|| {
                let from_edge = Grading::with_exponents([exponents[end], exponents[1 - end]]);
                let way = width * from_edge.apply([0.0, 1.0], (at[d] - side) / width)[0];
                let tangent = |share| {
                    self.inner.derivatives(oriented(d, side + share * way, image[1 - d]), 1).tangent(d)
                };
                gauss(TANGENT_NODES)
                    .on(0.0, 1.0)
                    .map(|(share, weight)| tangent(share) * (weight * way))
                    .sum::<Vector>()
            })
        };
        let offsets = [[0, 0], [0, 1], [1, 0], [1, 1]].into_iter().filter_map(from_side);
        offsets.min_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared())).unwrap_or_default()
    }
}

impl<S: Surface> Surface for Graded<S> {
    fn domain(&self) -> Rectangle {
        self.inner.domain()
    }

    fn derivatives(&self, at: Parameter, order: usize) -> Derivatives {
        let domain = self.domain();
        let maps = [0, 1].map(|d| self.gradings[d].apply(domain[d], at[d]));
        self.inner.derivatives([maps[0][0], maps[1][0]], order).composed(maps, order)
    }

    fn breaks(&self, direction: usize) -> Vec<f64> {
        let interval = self.domain()[direction];
        let breaks = self.inner.breaks(direction).into_iter();
        breaks.map(|t| self.gradings[direction].invert(interval, t)).collect()
    }
}
