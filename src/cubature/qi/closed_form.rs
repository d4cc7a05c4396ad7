//! Integrals of K_F times a monomial over a rectangle, in closed form.
//!
//! Each term of the integrand is homogeneous of some degree k ≥ −1, so by Euler's identity its integral is
//! ∮ f (z·n) ds / (k + 2). On a side z·n is constant, and what is left is ∫ x^m (ax² + bx + c)^(−ℓ−1/2) dx.

use super::matrix::Matrix;
use crate::{
    gauss::gauss,
    kernel::{Expansion, Term},
    surface::Rectangle,
};

/// One more than the highest degree, in each direction, of the polynomials that are integrated.
pub(super) const MAX_ORDER: usize = 16;

/// The closed forms, with their work space.
#[derive(Default)]
pub(super) struct ClosedForm {
    /// ∫ x^m Q^(−ℓ−1/2) dx along one side, in rows by ℓ; the last row holds ∫ x^m dx.
    integrals: Vec<f64>,
}

impl ClosedForm {
    /// Sets entry (j, i) of `means` to the mean over `cell` of K_F·(z1/w1)^i·(z2/w2)^j. The cell is given in z,
    /// and w are its widths.
    pub fn means(
        &mut self,
        kernel: &Expansion<f64>,
        cell: Rectangle,
        orders: [usize; 2],
        means: &mut Matrix,
    ) {
        means.zero(orders[1], orders[0]);
        let widths = cell.map(|[start, end]| end - start);
        let metric = kernel.metric();
        let longest = kernel.terms().iter().map(|term| term.polynomial.len()).max().unwrap_or(1);
        let rows = kernel.terms().iter().map(|term| (1 - term.power) as usize / 2).fold(1, usize::max);
        for (across, along) in [(0, 1), (1, 0)] {
            for (height, sign) in cell[across].into_iter().zip([-1.0, 1.0]) {
                let scaled = height / widths[across];
                let width = widths[along];
                if scaled.abs() < 1e-15 {
                    continue; // z·n = 0 on a side through s
                }
                let side = CellSide {
                    a: metric[2 * along] * width * width,
                    b: metric[1] * width * height,
                    c: metric[2 * across] * height * height,
                    ends: cell[along].map(|z| z / width),
                };
                let count = orders[along] + longest;
                self.integrals.resize((rows + 1) * count, 0.0);
                side.integrate(count, &mut self.integrals);
                for term in kernel.terms() {
                    let row = if term.power == 0 { rows } else { (-term.power) as usize / 2 };
                    let integrals = &self.integrals[row * count..][..count];
                    let sums = along_side(term, along, [height, width], integrals, orders[along]);
                    let mut factor = sign * scaled;
                    for m in 0..orders[across] {
                        for (n, sum) in sums[..orders[along]].iter().enumerate() {
                            let (j, i) = if along == 1 { (n, m) } else { (m, n) };
                            means.row_mut(j)[i] +=
                                sum * factor / f64::from((m + n) as i32 + term.degree() + 2);
                        }
                        factor *= scaled;
                    }
                }
            }
        }
    }
}

/// ∫ x^n·`term` dx for n below `count`, on a side in direction `along`, from the `integrals` of its monomials.
fn along_side(
    term: &Term<f64>,
    along: usize,
    [height, width]: [f64; 2],
    integrals: &[f64],
    count: usize,
) -> [f64; MAX_ORDER] {
    let mut sums = [0.0; MAX_ORDER];
    let degree = term.polynomial.len() - 1;
    for (k, coefficient) in term.polynomial.iter().enumerate() {
        let power = if along == 1 { k } else { degree - k };
        let factor = coefficient * power_of(width, power) * power_of(height, degree - power);
        sums[..count].iter_mut().zip(&integrals[power..]).for_each(|(sum, value)| *sum += factor * value);
    }
    sums
}

fn power_of(base: f64, exponent: usize) -> f64 {
    (0..exponent).fold(1.0, |power, _| power * base)
}

/// P along one side: Q(x) = ax² + bx + c, between two `ends`.
struct CellSide {
    a: f64,
    b: f64,
    c: f64,
    ends: [f64; 2],
}

impl CellSide {
    /// Fills rows of `count` ≥ 2 entries with ∫ x^m Q^(−ℓ−1/2) dx, and the last one with ∫ x^m dx.
    fn integrate(&self, count: usize, table: &mut [f64]) {
        let (roots, plain) = table.split_at_mut(table.len() - count);
        let mut powers = self.ends;
        for (m, value) in plain.iter_mut().enumerate() {
            *value = (powers[1] - powers[0]) / (m + 1) as f64;
            powers = [0, 1].map(|e| powers[e] * self.ends[e]);
        }
        // Each step of the recurrence multiplies rounding errors by |root of Q|/|x|. Where that is large,
        // the roots are far from the side and Gauss points are exact to rounding.
        let reach = self.ends[0].abs().max(self.ends[1].abs());
        if self.c > 4.0 * self.a * reach * reach {
            self.by_gauss(count, roots)
        } else {
            self.recur(count, roots)
        }
    }

    fn at(&self, x: f64) -> f64 {
        (self.a * x + self.b) * x + self.c
    }

    fn recur(&self, count: usize, table: &mut [f64]) {
        let Self { a, b, c, ends } = *self;
        let discriminant = 4.0 * a * c - b * b;
        let slopes = ends.map(|x| 2.0 * a * x + b);
        let angles = slopes.map(|slope| (slope / discriminant.sqrt()).asinh());
        // Q^(1/2 − ℓ) at the ends.
        let mut roots = ends.map(|x| self.at(x).sqrt());

        table[0] = (angles[1] - angles[0]) / a.sqrt();
        let mut boundary = roots;
        for m in 1..count {
            let k = m as f64;
            let lower = if m > 1 { c * (k - 1.0) * table[m - 2] } else { 0.0 };
            table[m] = (boundary[1] - boundary[0] - b * (k - 0.5) * table[m - 1] - lower) / (a * k);
            boundary = [0, 1].map(|e| boundary[e] * ends[e]);
        }

        for row in 1..table.len() / count {
            let (above, this) = table[(row - 1) * count..].split_at_mut(count);
            let odd = (2 * row - 1) as f64;
            roots = [0, 1].map(|e| roots[e] / self.at(ends[e]));
            let boundary = 2.0 * (slopes[1] * roots[1] - slopes[0] * roots[0]);
            this[0] = (boundary + 4.0 * a * (odd - 1.0) * above[0]) / (odd * discriminant);
            this[1] = -((roots[1] - roots[0]) / odd + 0.5 * b * this[0]) / a;
            for m in 2..count {
                this[m] = (above[m - 2] - b * this[m - 1] - c * this[m - 2]) / a;
            }
        }
    }

    fn by_gauss(&self, count: usize, table: &mut [f64]) {
        table.fill(0.0);
        for (x, weight) in gauss(12 + count / 2).on(self.ends[0], self.ends[1]) {
            let inverse = self.at(x).recip();
            let mut first = weight * inverse.sqrt();
            for row in table.chunks_exact_mut(count) {
                let mut term = first;
                for sum in row {
                    *sum += term;
                    term *= x;
                }
                first *= inverse;
            }
        }
    }
}
