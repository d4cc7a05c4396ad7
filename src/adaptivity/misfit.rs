//! Whether a polynomial stands for a function on a cell, as far as samples can tell.

use crate::Scalar;
use crate::space::element::{self, legendre};

/// The samples of a cell in each direction that the polynomial passes through.
pub(super) const SAMPLES: usize = 9;
/// It fits if its last coefficients are below this share of all but its mean, or the second share of the function.
pub(super) const MISFIT: f64 = 1e-3;
pub(super) const NEGLIGIBLE: f64 = 1e-12;
/// Between its samples it misses a smooth function by less than so many times those coefficients.
const BETWEEN: f64 = 20.0;

/// The shares of a cell at which it is sampled: first for the polynomial, and then to test that.
pub(super) struct Grids([[Vec<f64>; 2]; 2]);

impl Grids {
    /// With tests at the middles of so many equal `parts` in each direction.
    pub fn new(parts: [usize; 2]) -> Self {
        // Chebyshev's extrema reach the border, so that no step passes between two cells.
        let extrema = Vec::from_iter(element::extrema(SAMPLES).map(|x| 0.5 + 0.5 * x));
        let middles = parts.map(|parts| (0..parts).map(|k| (k as f64 + 0.5) / parts as f64).collect());
        Self([[extrema.clone(), extrema], middles])
    }

    pub fn shares(&self) -> impl Iterator<Item = [f64; 2]> {
        self.0.iter().flat_map(|[us, vs]| vs.iter().flat_map(move |&v| us.iter().map(move |&u| [u, v])))
    }

    /// Whether no polynomial fits the `values` at all shares, to a small share of their variation or to `negligible`.
    pub fn misfits<T: Scalar>(&self, values: &[T], negligible: f64) -> bool {
        let (samples, tests) = values.split_at(SAMPLES * SAMPLES);
        let series = element::extrema_to_legendre(samples, [SAMPLES; 2]);
        let profiles = element::profiles(&series, [SAMPLES; 2]);
        let misfit: f64 = profiles.iter().map(|sizes| sizes[SAMPLES - 1] + sizes[SAMPLES - 2]).sum();
        let variation: f64 = profiles.iter().flat_map(|sizes| &sizes[1..]).sum();
        let negligible = negligible.max(NEGLIGIBLE * profiles[0][0]);
        let strays = |(fitted, &value): (T, &T)| (fitted - value).abs() > BETWEEN * misfit.max(negligible);
        misfit > (MISFIT * variation).max(negligible) || self.at_tests(&series).zip(tests).any(strays)
    }

    /// The Legendre `series` at the tests.
    fn at_tests<T: Scalar>(&self, series: &[T]) -> impl Iterator<Item = T> {
        let polynomials = |&share: &f64| Vec::from_iter(legendre(2.0 * share - 1.0).take(SAMPLES));
        let [in_u, in_v] = self.0[1].each_ref().map(|shares| Vec::from_iter(shares.iter().map(polynomials)));
        let sum = |terms: &[T], factors: &[f64]| {
            terms.iter().zip(factors).map(|(&term, &factor)| term * factor).sum::<T>()
        };
        let across =
            |factors: &Vec<f64>| Vec::from_iter(series.chunks_exact(SAMPLES).map(|line| sum(line, factors)));
        let lines = Vec::from_iter(in_u.iter().map(across));
        (0..in_u.len() * in_v.len()).map(move |k| sum(&lines[k % lines.len()], &in_v[k / lines.len()]))
    }
}
