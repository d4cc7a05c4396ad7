//! How many digits the high modes of known densities can do without.
//!
//! Gauss's error for a mode of degree k is its size times the error for a kernel with k fewer degrees to spare. If the
//! logarithms of the sizes lie below a line that falls by D from the [`LOW_MODES`] to the last, then a rule serves all of them
//! that gives the low ones its whole budget, and the last all but D.

use faer::MatRef;

use super::demands::LOW_MODES;
use super::mapping::Span;
use crate::Scalar;
use crate::space::Region;

/// Lower degrees than this gain too little.
const LEAST_DEGREE: usize = 3;
/// The errors of so many modes may add up.
const MARGIN: f64 = 3.0;

/// That D for the densities with these `coefficients` on `region`, each measured against its largest mode on any element.
pub(super) fn relief<T: Scalar>(region: &Region, coefficients: MatRef<T>) -> f64 {
    if region.knots().iter().any(|basis| basis.degree() < LEAST_DEGREE) {
        return 0.0;
    }
    let (spans, length) = (region.knots().each_ref().map(Span::all), region.counts()[0]);
    let of_column = |column: usize| {
        let mut sizes = [0, 1].map(|d| vec![0.0f64; spans[d][0].count]);
        for [u, v] in spans[1].iter().flat_map(|v| spans[0].iter().map(move |u| [u, v])) {
            let along_u = |line: usize, k: usize| {
                (0..u.count)
                    .map(|i| coefficients[((v.first + line) * length + u.first + i, column)] * u.mode(i, k))
                    .sum()
            };
            for k in 0..u.count {
                let lines: Vec<T> = (0..v.count).map(|line| along_u(line, k)).collect();
                for l in 0..v.count {
                    let size = lines.iter().zip(0..).map(|(&line, j)| line * v.mode(j, l)).sum::<T>().abs();
                    (sizes[0][k], sizes[1][l]) = (sizes[0][k].max(size), sizes[1][l].max(size));
                }
            }
        }
        fall(&sizes[0]).min(fall(&sizes[1]))
    };
    (0..coefficients.ncols()).map(of_column).fold(f64::INFINITY, f64::min)
}

/// The fall of the steepest such line above the `sizes`.
fn fall(sizes: &[f64]) -> f64 {
    let (largest, degree) =
        (sizes.iter().copied().fold(f64::MIN_POSITIVE, f64::max), (sizes.len() - 1) as f64);
    let shares = (0..sizes.len()).map(|k| (k as f64 / degree - LOW_MODES) / (1.0 - LOW_MODES));
    let high = sizes.iter().zip(shares).filter(|(_, share)| *share > 0.0);
    let fall = high.map(|(size, share)| (largest / size).ln() / share).fold(f64::INFINITY, f64::min);
    (fall - MARGIN.ln()).max(0.0)
}
