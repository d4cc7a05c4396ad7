//! The modified moments: integrals of K_F times the polynomials of a cell.
//!
//! They are kept as the values, at the cell's Gauss points, of the L² projection of K_F onto those polynomials.
//! The Gauss rule then integrates K_F times any of them exactly, so the modified moment of a B-spline is a
//! weighted sum of its values. Away from s, the projection is K_F itself.

use super::closed_form::{ClosedForm, MAX_ORDER};
use super::matrix::Matrix;
use crate::simd::{Lanes, dispatch};
use crate::surface::{Rectangle, halves};
use crate::{gauss::gauss, kernel::Expansion};

/// Computes modified moments, and keeps the work space for it.
#[derive(Default)]
pub(super) struct Moments {
    /// The Gauss points of a cell in each direction: one more than the polynomials' degree.
    orders: [usize; 2],
    /// −ln of the relative error allowed where Gauss points replace the closed form.
    accuracy: f64,
    /// (2i + 1)·P_i at the Gauss points, which turns means against Legendre's P_i into values.
    synthesis: Sides,
    /// What turns `table` into means against Legendre's polynomials.
    analysis: Sides,
    closed_form: ClosedForm,
    points: Matrix,
    pieces: Vec<Rectangle>,
    table: Matrix,
    partial: Matrix,
    means: Matrix,
}

/// A linear map in each direction of a table whose rows run in u.
#[derive(Default)]
struct Sides {
    in_u: Matrix,
    in_v: Matrix,
}

impl Sides {
    /// Makes the map in `direction` take entry k of `inputs` to the first `outputs` of `images[k]`.
    fn set(
        &mut self,
        direction: usize,
        images: impl Iterator<Item = [f64; MAX_ORDER]>,
        inputs: usize,
        outputs: usize,
    ) {
        if direction == 0 {
            self.in_u.zero(inputs, outputs);
            images.enumerate().for_each(|(k, image)| self.in_u.row_mut(k).copy_from_slice(&image[..outputs]));
        } else {
            self.in_v.zero(outputs, inputs);
            images
                .enumerate()
                .for_each(|(k, image)| (0..outputs).for_each(|i| self.in_v.row_mut(i)[k] = image[i]));
        }
    }

    /// Adds the image of `table` to `sum`.
    fn add(&self, table: &Matrix, partial: &mut Matrix, sum: &mut Matrix) {
        partial.zero(self.in_v.rows(), self.in_u.rows());
        partial.add_product(&self.in_v, 0, table, 0..table.rows());
        sum.add_product(partial, 0, &self.in_u, 0..self.in_u.rows());
    }
}

impl Moments {
    pub fn new(orders: [usize; 2], tolerance: f64) -> Self {
        let mut synthesis = Sides::default();
        for (direction, order) in orders.into_iter().enumerate() {
            let image = |i: usize| {
                let node = |a: usize| gauss(order).nodes[a.min(order - 1)];
                std::array::from_fn(|a| (2 * i + 1) as f64 * legendre(node(a), order)[i])
            };
            synthesis.set(direction, (0..order).map(image), order, order);
        }
        Self { orders, accuracy: -tolerance.ln(), synthesis, ..Self::default() }
    }

    /// Makes `values` the projection on each cell of a grid with the given `edges` in t, about `s`.
    pub fn project(&mut self, kernel: &Expansion<f64>, s: [f64; 2], edges: [&[f64]; 2], values: &mut Matrix) {
        let cells = |d: usize| edges[d].windows(2).map(move |cell| [cell[0] - s[d], cell[1] - s[d]]);
        let [columns, rows] = self.orders;
        let points =
            |d: usize| cells(d).flat_map(move |[a, b]| gauss([columns, rows][d]).on(a, b).map(|node| node.0));
        self.points.set_row(cells(0).len() * columns, points(0));
        values.resize(cells(1).len() * rows, cells(0).len() * columns);
        tabulate(kernel, &self.points, points(1), values);

        // P ≥ skew·(a z1² + c z2²) gives a cheap bound that clears most cells.
        let [a, b, c] = kernel.metric();
        let skew = 1.0 - b.abs() / (2.0 * (a * c).sqrt());
        let clearance = self.orders.map(|order| (0.5 * (0.5 * self.accuracy / order as f64).sinh()).powi(2));
        for (j, y) in cells(1).enumerate() {
            for (i, x) in cells(0).enumerate() {
                let bound = skew * (a * gap(x).powi(2) + c * gap(y).powi(2));
                if bound < (a * length(x).powi(2) * clearance[0]).max(c * length(y).powi(2) * clearance[1]) {
                    self.on_cell(kernel, [x, y]);
                    for k in 0..rows {
                        values.row_mut(j * rows + k)[i * columns..][..columns]
                            .copy_from_slice(self.table.row(k));
                    }
                }
            }
        }
    }

    /// Makes `self.table` the projection on one cell near s.
    fn on_cell(&mut self, kernel: &Expansion<f64>, cell: Rectangle) {
        let [columns, rows] = self.orders;
        self.means.zero(rows, columns);
        // Monomials about s lose digits with their degree and with the distance of the cell.
        let reach = if columns.max(rows) <= 7 { 0.75 } else { 0.1 };
        if cell.iter().all(|&side| gap(side) <= reach * length(side)) {
            self.closed_form.means(kernel, cell, self.orders, &mut self.table);
            for (d, order) in self.orders.into_iter().enumerate() {
                self.analysis.set(
                    d,
                    legendre_in_monomials(cell[d], order).into_iter().take(order),
                    order,
                    order,
                );
            }
            self.analysis.add(&self.table, &mut self.partial, &mut self.means);
        } else {
            self.pieces.push(cell);
            while let Some(piece) = self.pieces.pop() {
                self.add_by_gauss(kernel, cell, piece);
            }
        }
        self.table.zero(rows, columns);
        self.synthesis.add(&self.means, &mut self.partial, &mut self.table);
    }

    /// Adds the share of `piece` to the means over `cell`, which does not touch s, or queues its halves.
    fn add_by_gauss(&mut self, kernel: &Expansion<f64>, cell: Rectangle, piece: Rectangle) {
        let metric = kernel.metric();
        let distance = distance(kernel, piece);
        let ratios = [0, 1].map(|d| 2.0 * distance / (metric[2 * d].sqrt() * length(piece[d])));
        let longer = usize::from(ratios[1] < ratios[0]);
        let [start, end] = piece[longer];
        let middle = 0.5 * (start + end);
        if ratios[longer] < 0.7 && start < middle && middle < end {
            self.pieces.extend(halves(piece, longer));
            return;
        }
        // A singularity `ratio` half-lengths away leaves n points an error of exp(−2n·asinh(ratio)).
        let counts = [0, 1].map(|d| {
            ((0.5 * self.accuracy / ratios[d].max(0.7).asinh()).ceil() as usize).max(self.orders[d])
        });
        let nodes = |d: usize| gauss(counts[d]).on(piece[d][0], piece[d][1]);
        for (d, order) in self.orders.into_iter().enumerate() {
            let middle = 0.5 * (cell[d][0] + cell[d][1]);
            let scale = length(cell[d]).recip();
            let image = |(z, weight): (f64, f64)| {
                legendre(2.0 * (z - middle) * scale, order).map(|p| p * weight * scale)
            };
            self.analysis.set(d, nodes(d).map(image), counts[d], order);
        }
        self.points.set_row(counts[0], nodes(0).map(|node| node.0));
        self.table.resize(counts[1], counts[0]);
        tabulate(kernel, &self.points, nodes(1).map(|node| node.0), &mut self.table);
        self.analysis.add(&self.table, &mut self.partial, &mut self.means);
    }
}

/// Sets the rows of `values` to `kernel` at the one row of `xs` and each of the `ys`.
pub(super) fn tabulate(
    kernel: &Expansion<f64>,
    xs: &Matrix,
    mut ys: impl Iterator<Item = f64>,
    values: &mut Matrix,
) {
    #[inline(always)]
    fn fill<L: Lanes>(
        zero: L,
        kernel: &Expansion<f64>,
        xs: &Matrix,
        ys: &mut dyn Iterator<Item = f64>,
        values: &mut Matrix,
    ) {
        for (row, y) in ys.enumerate() {
            kernel.line(zero, xs.packs(0), y, values.packs_mut(row));
        }
    }
    fn run(kernel: &Expansion<f64>, xs: &Matrix, ys: &mut dyn Iterator<Item = f64>, values: &mut Matrix) {
        dispatch!(fill(kernel, xs, ys, values));
    }
    run(kernel, xs, &mut ys, values);
}

fn length([start, end]: [f64; 2]) -> f64 {
    end - start
}

/// The distance of an interval from 0.
fn gap([start, end]: [f64; 2]) -> f64 {
    start.max(-end).max(0.0)
}

/// The least √P on the sides of `piece`.
fn distance(kernel: &Expansion<f64>, [xs, ys]: Rectangle) -> f64 {
    let [a, b, c] = kernel.metric();
    let upright = xs.map(|x| [x, (-0.5 * b * x / c).clamp(ys[0], ys[1])]);
    let level = ys.map(|y| [(-0.5 * b * y / a).clamp(xs[0], xs[1]), y]);
    upright.into_iter().chain(level).map(|z| kernel.distance(z)).fold(f64::INFINITY, f64::min)
}

/// The factors of P_i = α_i·x·P_(i−1) − (α_i − 1)·P_(i−2).
const ALPHA: [f64; MAX_ORDER] = {
    let mut alpha = [0.0; MAX_ORDER];
    let mut i = 1;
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

/// Entry `[k][i]` is the coefficient of (z/length)^k in the Legendre polynomial P_i of `interval`.
fn legendre_in_monomials(interval: [f64; 2], count: usize) -> [[f64; MAX_ORDER]; MAX_ORDER] {
    let shift = (interval[0] + interval[1]) / length(interval);
    let mut table = [[0.0; MAX_ORDER]; MAX_ORDER];
    (table[0][0], table[0][1], table[1][1]) = (1.0, -shift, 2.0);
    for i in 2..count {
        for k in 0..=i {
            let times_x = if k > 0 { 2.0 * table[k - 1][i - 1] } else { 0.0 } - shift * table[k][i - 1];
            table[k][i] = ALPHA[i] * times_x - (ALPHA[i] - 1.0) * table[k][i - 2];
        }
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        Vector,
        kernel::{ReferenceKernel, Taylor},
        surface::Derivatives,
    };

    /// All three terms and a correction, on a skew surface stretched by `aspect`.
    fn kernel(aspect: f64) -> Expansion<f64> {
        let surface = Derivatives::from_fn(3, |i, j| {
            let seed = (1 + 3 * i + 7 * j) as f64;
            Vector::new(seed.sin(), (2.0 * seed).cos(), (seed * seed).sin()) * aspect.powi(j as i32)
        });
        let series = [1.0, -1.0, 0.5];
        Taylor::radial(series).expansion(&surface, 3).with_term(&[0.1, 0.0, 0.1], 0)
    }

    /// The integral over `cell` as signed triangles with their apex at 0, each by Duffy's substitution.
    fn by_triangles(f: impl Fn([f64; 2]) -> f64, [[x0, x1], [y0, y1]]: Rectangle) -> f64 {
        let corners = [[x0, y0], [x1, y0], [x1, y1], [x0, y1], [x0, y0]];
        let mut sum = 0.0;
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
                let mut values = Matrix::default();
                Moments::new([order; 2], 1e-16).project(&kernel, [0.0; 2], [&cell[0], &cell[1]], &mut values);
                let [xs, ys] = cell.map(|[start, end]| gauss(order).on(start, end));
                let weights = ys.flat_map(|(y, v)| xs.clone().map(move |(x, w)| v * w * polynomial([x, y])));
                let found: f64 =
                    weights.zip((0..order).flat_map(|k| values.row(k))).map(|(w, value)| value * w).sum();
                let exact = by_triangles(|z| kernel.value(z) * polynomial(z), cell);
                assert!((found - exact).abs() < 1e-11 * exact.abs(), "{aspect} {cell:?}: {found}, {exact}");
            }
        }
    }
}
