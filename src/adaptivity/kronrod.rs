//! The points of Kronrod (1965), which lie between those of Gauss and extend his rule to degree 3n + 1.
//!
//! A residual vanishes at the n Gauss points of an element. Its values at these n + 1 points therefore give its
//! Legendre coefficients as a rule of 2n + 1 points would.

use std::sync::OnceLock;

use nalgebra::{DMatrix, DVector};

use crate::gauss::gauss;
use crate::space::element::legendre;
use crate::spline::MAX_DEGREE;

/// The rule on [−1, 1] that extends Gauss's of n points.
pub(super) struct Kronrod {
    /// The n + 1 new points, rising.
    pub points: Vec<f64>,
    /// Their weights in the mean over the interval.
    pub weights: Vec<f64>,
    /// The first n Legendre polynomials of mean square 1 at each new point, and at each Gauss point.
    pub at_points: Vec<Vec<f64>>,
    pub at_gauss: Vec<Vec<f64>>,
    /// From values at the Gauss points to those of their polynomial at the new points.
    pub interpolation: DMatrix<f64>,
    /// From values at the new points, of what vanishes at the Gauss points, to those of its projection there.
    pub projection: DMatrix<f64>,
    /// The product of both.
    pub folding: DMatrix<f64>,
}

impl Kronrod {
    /// The rule for `count` Gauss points.
    pub fn get(count: usize) -> &'static Self {
        static ALL: [OnceLock<Kronrod>; MAX_DEGREE + 1] = [const { OnceLock::new() }; MAX_DEGREE + 1];
        ALL[count - 1].get_or_init(|| Self::new(count))
    }

    fn new(count: usize) -> Self {
        let values = |x: f64, terms: usize| legendre(x).take(terms).collect::<Vec<_>>();
        let series = stieltjes(count);
        let stieltjes = |x: f64| legendre(x).zip(&series).map(|(value, factor)| value * factor).sum::<f64>();
        let old = &gauss(count).nodes;
        let ends: Vec<f64> = [&[-1.0], &old[..], &[1.0]].concat();
        let points: Vec<f64> = ends.windows(2).map(|ends| root(stieltjes, [ends[0], ends[1]])).collect();
        let all = [&points[..], old].concat();
        let exactness = DMatrix::from_fn(all.len(), all.len(), |k, point| values(all[point], k + 1)[k]);
        let weights = solve(exactness, DVector::from_fn(all.len(), |k, _| f64::from(k == 0)));
        let table = |points: &[f64]| points.iter().map(|&x| values(x, count)).collect();
        let (at_points, at_gauss): (Vec<Vec<f64>>, Vec<Vec<f64>>) = (table(&points), table(old));
        let product = |new: usize, old: usize| {
            at_points[new].iter().zip(&at_gauss[old]).map(|(a, b)| a * b).sum::<f64>()
        };
        let interpolation =
            DMatrix::from_fn(count + 1, count, |j, i| 0.5 * gauss(count).weights[i] * product(j, i));
        let projection = DMatrix::from_fn(count, count + 1, |i, j| weights[j] * product(j, i));
        Self {
            folding: &projection * &interpolation,
            interpolation,
            projection,
            weights: weights[..=count].to_vec(),
            at_points,
            at_gauss,
            points,
        }
    }
}

/// The Legendre coefficients of the polynomial E of degree n + 1 for which P_n·E is orthogonal to all of degree n.
fn stieltjes(count: usize) -> Vec<f64> {
    let mut products = DMatrix::zeros(count + 1, count + 2);
    for (x, weight) in gauss(2 * count + 1).on(-1.0, 1.0) {
        let values: Vec<f64> = legendre(x).take(count + 2).collect();
        products +=
            DMatrix::from_fn(count + 1, count + 2, |k, j| weight * values[count] * values[k] * values[j]);
    }
    let mut series = solve(products.columns(0, count + 1).into(), -products.column(count + 1));
    series.push(1.0);
    series
}

fn solve(matrix: DMatrix<f64>, right: DVector<f64>) -> Vec<f64> {
    matrix.lu().solve(&right).expect("Kronrod's extension of the Gauss–Legendre rule exists").data.into()
}

/// The zero of a `function` that changes its sign once on the interval.
fn root(function: impl Fn(f64) -> f64, [mut low, mut high]: [f64; 2]) -> f64 {
    let rises = function(high) > 0.0;
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = 0.5 * (low + high);
        *(if (function(middle) > 0.0) == rises { &mut high } else { &mut low }) = middle;
    }
    0.5 * (low + high)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_new_points_find_the_low_modes_of_what_vanishes_at_the_old() {
        for count in 3..=15 {
            // P_n·P_n·P_k has degree below 3n, and a Gauss rule of 2n points is exact for it.
            let square = |x: f64| legendre(x).nth(count).unwrap().powi(2);
            let rule = Kronrod::get(count);
            for k in 0..count {
                let mode = |x: f64| legendre(x).nth(k).unwrap();
                let exact: f64 =
                    gauss(2 * count).on(-1.0, 1.0).map(|(x, w)| 0.5 * w * square(x) * mode(x)).sum();
                let found: f64 = (0..=count)
                    .map(|j| rule.weights[j] * square(rule.points[j]) * rule.at_points[j][k])
                    .sum();
                assert!((found - exact).abs() < 1e-11, "{count} points, mode {k}: {found} and {exact}");
            }
        }
    }
}
