//! From values at the collocation points to B-spline coefficients, in one direction.

use crate::spline::KnotVector;

/// The LU factors of the banded matrix B_j(s_i). It is totally positive, so it needs no pivoting.
pub(super) struct BandedLu {
    degree: usize,
    /// Row by row, the entries from `degree` left of the diagonal to `degree` right of it.
    band: Vec<f64>,
    /// The length of parameter that each point stands for: the integral of its cardinal spline.
    pub widths: Vec<f64>,
}

impl BandedLu {
    /// `None` unless there is one point in the support of each function.
    pub fn new(basis: &KnotVector, points: &[f64]) -> Option<Self> {
        let (degree, count) = (basis.degree(), basis.dimension());
        if points.len() != count {
            return None;
        }
        let mut this = Self { degree, band: vec![0.0; count * (2 * degree + 1)], widths: Vec::new() };
        for (i, &point) in points.iter().enumerate() {
            let (first, values) = basis.values(point);
            if !(first..=first + degree).contains(&i) {
                return None;
            }
            let start = this.place(i, first);
            this.band[start..=start + degree].copy_from_slice(&values);
        }
        for k in 0..count {
            let pivot = Some(this.entry(k, k)).filter(|&pivot| pivot > f64::EPSILON)?;
            for i in this.after(k) {
                let (left, top) = (this.place(i, k), this.place(k, k));
                this.band[left] /= pivot;
                for step in 1..=this.after(k).len() {
                    this.band[left + step] -= this.band[left] * this.band[top + step];
                }
            }
        }
        this.widths = this.cardinal_integrals(basis, points);
        Some(this)
    }

    fn place(&self, row: usize, column: usize) -> usize {
        row * 2 * self.degree + self.degree + column
    }

    fn entry(&self, row: usize, column: usize) -> f64 {
        self.band[self.place(row, column)]
    }

    fn len(&self) -> usize {
        self.band.len() / (2 * self.degree + 1)
    }

    fn after(&self, index: usize) -> std::ops::Range<usize> {
        index + 1..self.len().min(index + self.degree + 1)
    }

    /// The solution w of Σ_i w_i B_j(s_i) = ∫ B_j. With these widths a detail without net charge becomes a
    /// spline without net charge. On wild knots they can be negative, so they stay near the points' spacing.
    fn cardinal_integrals(&self, basis: &KnotVector, points: &[f64]) -> Vec<f64> {
        let integral = |j| (basis.support(j)[1] - basis.support(j)[0]) / (self.degree + 1) as f64;
        let mut widths: Vec<f64> = (0..self.len()).map(integral).collect();
        self.solve_transposed(&mut widths);
        let [start, end] = basis.domain();
        let middles = points.windows(2).map(|pair| 0.5 * (pair[0] + pair[1]));
        let ends: Vec<f64> = std::iter::once(start).chain(middles).chain([end]).collect();
        let spacings = ends.windows(2).map(|pair| pair[1] - pair[0]);
        widths
            .iter()
            .zip(spacings)
            .map(|(width, spacing)| width.max(0.25 * spacing).min(4.0 * spacing))
            .collect()
    }

    /// Turns values into coefficients. Each point has a run of `numbers`, and all runs are equally long.
    pub fn solve(&self, numbers: &mut [f64]) {
        let run = numbers.len() / self.len();
        for k in 0..self.len() {
            let (known, later) = numbers[k * run..].split_at_mut(run);
            for (i, later) in self.after(k).zip(later.chunks_exact_mut(run)) {
                subtract(later, self.entry(i, k), known);
            }
        }
        for k in (0..self.len()).rev() {
            let (unknown, later) = numbers[k * run..].split_at_mut(run);
            for (j, later) in self.after(k).zip(later.chunks_exact(run)) {
                subtract(unknown, self.entry(k, j), later);
            }
            let inverse = self.entry(k, k).recip();
            unknown.iter_mut().for_each(|number| *number *= inverse);
        }
    }

    /// The transpose of [`Self::solve`]: it turns integrals against the B-splines into weights at the points.
    pub fn solve_transposed(&self, numbers: &mut [f64]) {
        let run = numbers.len() / self.len();
        for k in 0..self.len() {
            let (known, later) = numbers[k * run..].split_at_mut(run);
            known.iter_mut().for_each(|number| *number /= self.entry(k, k));
            for (j, later) in self.after(k).zip(later.chunks_exact_mut(run)) {
                subtract(later, self.entry(k, j), known);
            }
        }
        for k in (0..self.len()).rev() {
            let (unknown, later) = numbers[k * run..].split_at_mut(run);
            for (i, later) in self.after(k).zip(later.chunks_exact(run)) {
                subtract(unknown, self.entry(i, k), later);
            }
        }
    }
}

fn subtract(from: &mut [f64], factor: f64, run: &[f64]) {
    from.iter_mut().zip(run).for_each(|(number, other)| *number -= factor * other);
}
