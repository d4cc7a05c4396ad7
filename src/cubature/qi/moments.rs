//! The modified moments: integrals of K_F times the polynomials of a cell.
//!
//! They are kept as the values, at the cell's Gauss points, of the L² projection of K_F onto those polynomials.
//! The Gauss rule then integrates K_F times any of them exactly, so the modified moment of a B-spline is a
//! weighted sum of its values. Away from s, the projection is K_F itself.

use super::closed_form::{ClosedForm, MAX_ORDER, Table};
use crate::{Scalar, gauss::gauss, kernel::Expansion, surface::Rectangle};

/// The most Gauss points a side on a piece of a cell.
const MAX_POINTS: usize = 32;

/// Computes modified moments, and keeps the work space for it.
pub(super) struct Moments {
    /// The Gauss points of a cell in each direction: one more than the polynomials' degree.
    orders: [usize; 2],
    /// −ln of the relative error allowed where Gauss points replace the closed form.
    accuracy: f64,
    /// (2i + 1)·P_i at Gauss point a of each direction, as entry `[a][i]`.
    synthesis: [Table<f64>; 2],
    closed_form: ClosedForm,
    points: [Vec<f64>; 2],
}

impl Moments {
    pub fn new(orders: [usize; 2], tolerance: f64) -> Self {
        let synthesis = orders.map(|order| {
            let mut table = [[0.0; MAX_ORDER]; MAX_ORDER];
            for (row, &x) in table.iter_mut().zip(&gauss(order).nodes) {
                let values = legendre(x, order);
                *row = std::array::from_fn(|i| (2 * i + 1) as f64 * values[i]);
            }
            table
        });
        let (closed_form, points) = Default::default();
        Self { orders, accuracy: -tolerance.ln(), synthesis, closed_form, points }
    }

    /// The projection on each cell of a grid with the given `edges` in t, about `s`. The first direction runs
    /// fastest in `values`.
    #[inline(always)]
    pub fn project<T: Scalar>(
        &mut self,
        kernel: &Expansion<T>,
        s: [f64; 2],
        edges: [&[f64]; 2],
        values: &mut Vec<T>,
    ) {
        let cells = |d: usize| edges[d].windows(2).map(move |cell| [cell[0] - s[d], cell[1] - s[d]]);
        for (d, points) in self.points.iter_mut().enumerate() {
            points.clear();
            points.extend(cells(d).flat_map(|[a, b]| gauss(self.orders[d]).on(a, b).map(|(z, _)| z)));
        }
        let width = self.points[0].len();
        values.resize(width * self.points[1].len(), T::zero());
        for (row, &y) in values.chunks_exact_mut(width).zip(&self.points[1]) {
            kernel.line(&self.points[0], y, row);
        }

        // P ≥ skew·(a z1² + c z2²) gives a cheap bound that clears most cells.
        let [a, b, c] = kernel.metric();
        let skew = 1.0 - b.abs() / (2.0 * (a * c).sqrt());
        let clearance = self.orders.map(|order| (0.5 * (0.5 * self.accuracy / order as f64).sinh()).powi(2));
        for (j, y) in cells(1).enumerate() {
            for (i, x) in cells(0).enumerate() {
                let bound = skew * (a * gap(x).powi(2) + c * gap(y).powi(2));
                let needed = [a * length(x).powi(2) * clearance[0], c * length(y).powi(2) * clearance[1]];
                if bound < needed[0].max(needed[1]) {
                    let table = self.on_cell(kernel, [x, y]);
                    let [columns, rows] = self.orders;
                    for (k, row) in table[..rows].iter().enumerate() {
                        values[(j * rows + k) * width + i * columns..][..columns]
                            .copy_from_slice(&row[..columns]);
                    }
                }
            }
        }
    }

    /// The projection on one cell near s.
    #[inline(always)]
    fn on_cell<T: Scalar>(&mut self, kernel: &Expansion<T>, cell: Rectangle) -> Table<T> {
        // Monomials about s lose digits with their degree and with the distance of the cell.
        let reach = if self.orders[0].max(self.orders[1]) <= 7 { 0.75 } else { 0.1 };
        let means = if cell.iter().all(|&side| gap(side) <= reach * length(side)) {
            let monomials = self.closed_form.means(kernel, cell, self.orders);
            self.transform(&monomials, &[0, 1].map(|d| legendre_in_monomials(cell[d], self.orders[d])))
        } else {
            let mut means = [[T::zero(); MAX_ORDER]; MAX_ORDER];
            self.add_by_gauss(kernel, cell, cell, &mut means);
            means
        };
        self.transform(&means, &self.synthesis)
    }

    /// Adds the share of `piece` to the means of K_F·P_i·P_j over `cell`, which does not touch s.
    fn add_by_gauss<T: Scalar>(
        &self,
        kernel: &Expansion<T>,
        cell: Rectangle,
        piece: Rectangle,
        means: &mut Table<T>,
    ) {
        let metric = kernel.metric();
        let distance = distance(kernel, piece);
        let ratios = [0, 1].map(|d| 2.0 * distance / (metric[2 * d].sqrt() * length(piece[d])));
        let longer = usize::from(ratios[1] < ratios[0]);
        let [start, end] = piece[longer];
        let middle = 0.5 * (start + end);
        if ratios[longer] < 1.0 && start < middle && middle < end {
            for half in [[start, middle], [middle, end]] {
                let mut part = piece;
                part[longer] = half;
                self.add_by_gauss(kernel, cell, part, means);
            }
            return;
        }
        // A singularity `ratio` half-lengths away leaves n points an error of exp(−2n·asinh(ratio)).
        let counts = [0, 1].map(|d| {
            ((0.5 * self.accuracy / ratios[d].asinh()).ceil() as usize).clamp(self.orders[d], MAX_POINTS)
        });
        let nodes = |d: usize| {
            let (middle, width) = (0.5 * (cell[d][0] + cell[d][1]), length(cell[d]));
            gauss(counts[d]).on(piece[d][0], piece[d][1]).map(move |(z, weight)| {
                (z, weight / width, legendre(2.0 * (z - middle) / width, self.orders[d]))
            })
        };
        let mut xs = [0.0; MAX_POINTS];
        xs.iter_mut().zip(nodes(0)).for_each(|(x, node)| *x = node.0);
        let mut line = [T::zero(); MAX_POINTS];
        let mut partial = [[T::zero(); MAX_POINTS]; MAX_ORDER];
        for (y, weight, polynomials) in nodes(1) {
            kernel.line(&xs[..counts[0]], y, &mut line[..counts[0]]);
            for (sums, p) in partial.iter_mut().zip(&polynomials[..self.orders[1]]) {
                sums.iter_mut()
                    .zip(&line[..counts[0]])
                    .for_each(|(sum, &value)| *sum += value * (weight * p));
            }
        }
        for (k, (_, weight, polynomials)) in nodes(0).enumerate() {
            for (row, sums) in means.iter_mut().zip(&partial[..self.orders[1]]) {
                let value = sums[k] * weight;
                row.iter_mut().zip(&polynomials[..self.orders[0]]).for_each(|(mean, &p)| *mean += value * p);
            }
        }
    }

    /// Applies one of the `matrices` in each direction.
    #[inline(always)]
    fn transform<T: Scalar>(&self, table: &Table<T>, matrices: &[Table<f64>; 2]) -> Table<T> {
        let [columns, rows] = self.orders;
        let mut result = [[T::zero(); MAX_ORDER]; MAX_ORDER];
        for (out, weights) in result.iter_mut().zip(&matrices[1][..rows]) {
            let mut mixed = [T::zero(); MAX_ORDER];
            for (row, &weight) in table.iter().zip(&weights[..rows]) {
                mixed.iter_mut().zip(row).for_each(|(sum, &value)| *sum += value * weight);
            }
            for (value, weights) in out.iter_mut().zip(&matrices[0][..columns]) {
                *value = mixed.iter().zip(&weights[..columns]).map(|(&m, &w)| m * w).sum();
            }
        }
        result
    }
}

fn length([start, end]: [f64; 2]) -> f64 {
    end - start
}

/// The distance of an interval from 0.
fn gap([start, end]: [f64; 2]) -> f64 {
    start.max(-end).max(0.0)
}

/// The least √P on the sides of `piece`.
fn distance<T: Scalar>(kernel: &Expansion<T>, [xs, ys]: Rectangle) -> f64 {
    let [a, b, c] = kernel.metric();
    let upright = xs.map(|x| [x, (-0.5 * b * x / c).clamp(ys[0], ys[1])]);
    let level = ys.map(|y| [(-0.5 * b * y / a).clamp(xs[0], xs[1]), y]);
    upright.into_iter().chain(level).map(|z| kernel.distance(z)).fold(f64::INFINITY, f64::min)
}

/// The factors of P_i = α_i·x·P_(i−1) − (α_i − 1)·P_(i−2).
const ALPHA: [f64; MAX_ORDER] = {
    let (mut alpha, mut i) = ([0.0; MAX_ORDER], 1);
    while i < MAX_ORDER {
        alpha[i] = 2.0 - 1.0 / i as f64;
        i += 1;
    }
    alpha
};

/// The first `count` Legendre polynomials at `x`.
#[inline(always)]
fn legendre(x: f64, count: usize) -> [f64; MAX_ORDER] {
    let mut values = [0.0; MAX_ORDER];
    (values[0], values[1]) = (1.0, x);
    for i in 2..count {
        values[i] = ALPHA[i] * x * values[i - 1] - (ALPHA[i] - 1.0) * values[i - 2];
    }
    values
}

/// Row i holds the Legendre polynomial P_i of `interval` in powers of z/length.
fn legendre_in_monomials(interval: [f64; 2], count: usize) -> Table<f64> {
    let shift = (interval[0] + interval[1]) / length(interval);
    let mut rows = [[0.0; MAX_ORDER]; MAX_ORDER];
    (rows[0][0], rows[1][0], rows[1][1]) = (1.0, -shift, 2.0);
    for i in 2..count {
        for k in 0..=i {
            let times_x = if k > 0 { 2.0 * rows[i - 1][k - 1] } else { 0.0 } - shift * rows[i - 1][k];
            rows[i][k] = ALPHA[i] * times_x - (ALPHA[i] - 1.0) * rows[i - 2][k];
        }
    }
    rows
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;
    use crate::{
        Vector,
        kernel::{ReferenceKernel, Taylor},
        surface::Derivatives,
    };

    /// All three terms and a correction, complex, on a skew surface stretched by `aspect`.
    fn kernel(aspect: f64) -> Expansion<Complex64> {
        let surface = Derivatives::from_fn(3, |i, j| {
            let seed = (1 + 3 * i + 7 * j) as f64;
            Vector::new(seed.sin(), (2.0 * seed).cos(), (seed * seed).sin()) * aspect.powi(j as i32)
        });
        let series = [1.0.into(), Complex64::i(), (-0.5).into()];
        Taylor::radial(series).expansion(&surface, 3).with_term(&[0.1, 0.0, 0.1].map(Complex64::from), 0)
    }

    /// The integral over `cell` as signed triangles with their apex at 0, each by Duffy's substitution.
    fn by_triangles(f: impl Fn([f64; 2]) -> Complex64, [[x0, x1], [y0, y1]]: Rectangle) -> Complex64 {
        let corners = [[x0, y0], [x1, y0], [x1, y1], [x0, y1], [x0, y0]];
        let mut sum = Complex64::ZERO;
        for side in corners.windows(2) {
            let area = side[0][0] * side[1][1] - side[0][1] * side[1][0];
            let along = (0..200).flat_map(|k| gauss(10).on(f64::from(k) / 200.0, f64::from(k + 1) / 200.0));
            for (v, outer) in along.filter(|_| area != 0.0) {
                for (u, inner) in gauss(12).on(0.0, 1.0) {
                    sum += f([0, 1].map(|d| u * (side[0][d] + v * (side[1][d] - side[0][d]))))
                        * (area * u * outer * inner);
                }
            }
        }
        sum
    }

    #[test]
    fn the_moments_agree_with_quadrature_in_polar_form() {
        let cells = [
            [[-0.2, 0.3], [-0.1, 0.25]], // holds s
            [[0.0, 0.3], [0.0, 0.2]],    // s at a corner
            [[-0.1, 0.3], [0.0, 0.2]],   // s on a side
            [[0.1, 0.4], [-0.3, -0.05]], // a neighbour
            [[-0.3, 0.4], [0.03, 0.04]], // a sliver
            [[0.4, 0.7], [0.3, 0.6]],    // further off
        ];
        for (aspect, order) in [(1.0, 5), (8.0, 5), (0.2, 9)] {
            let kernel = kernel(aspect);
            for cell in cells {
                let polynomial = |[x, y]: [f64; 2]| ((1.0 + x) * (1.0 - y)).powi(order as i32 - 1);
                let mut values = Vec::new();
                Moments::new([order; 2], 1e-16).project(&kernel, [0.0; 2], [&cell[0], &cell[1]], &mut values);
                let [xs, ys] = cell.map(|[start, end]| gauss(order).on(start, end));
                let weights = ys.flat_map(|(y, v)| xs.clone().map(move |(x, w)| v * w * polynomial([x, y])));
                let found: Complex64 = weights.zip(values).map(|(w, value)| value * w).sum();
                let exact = by_triangles(|z| kernel.value(z) * polynomial(z), cell);
                assert!((found - exact).norm() < 1e-11 * exact.norm(), "{aspect} {cell:?}: {found}, {exact}");
            }
        }
    }
}
