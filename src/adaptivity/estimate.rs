//! The dual-weighted residual.
//!
//! A result J(ψ) has the error ∫ z·r, where the dual solution z solves Aᵀz = J. On a line of an element, with the
//! Legendre coefficients Z_k and R_k, that is Σ Z_k·R_k. The transposed system gives the first n of the Z_k, and
//! the next is extrapolated from their decay. So
//!
//! η = |Σ_(k<n) Z_k·R_k| + |Z_(n−2)·R_(n−2)| + |Z_(n−1)·R_(n−1)| + |Z_n|·‖R‖,
//!
//! summed over all lines in both directions of all elements. No cancellation between lines is counted on. The first
//! term is the error of Gauss's rule as Kronrod's shows it, of which an oversampled flux has only a share. Collocation has a
//! little more, so a share of that term's signed sum over all lines is added.

use faer::{ColRef, Mat, MatRef};
use rayon::prelude::*;

use super::BATCH;
use super::decay::Decay;
use super::kronrod::Kronrod;
use super::marking::{Indicator, Indicators};
use super::residual::{Residual, Sampled};
use crate::Scalar;
use crate::collocation::Density;
use crate::solver::algebra::multiply_add;
use crate::space::element;

/// So many last coefficients of a dual solution are uncertain by their own size: the missing ones fold onto them.
const ALIASED_MODES: usize = 2;
/// A density whose first missing coefficient is more than this share of it is not yet resolved.
const ROUGH: f64 = 3e-3;
/// Noise that explains all of an indicator leaves this share of it, which is then refined last.
const BENEATH_NOISE: f64 = 0.1;

/// Samples that lack the noise are charged with so many times its mean, about as much as it adds to those that have it.
const UNSEEN_NOISE: f64 = 3.0;
/// Those show Gauss's error less Kronrod's, and the matrix's cubature less a finer one. Each of the latter can be a fifth of
/// the former, and so this share of the difference. It matters where the lines' errors have one sign.
const UNSEEN_RULES: f64 = 0.25;

/// Of more entries than this, those whose crude bound is below this share of the worst keep it. They steer nothing. The
/// crude bound does not cover a poll.
const FEW_ENTRIES: usize = 400;
const CRUDE_SHARE: f64 = 0.04;
/// Sums over the elements are taken in so many parts, whatever the number of threads is.
const PARTS: usize = 16;

/// A residual with the dual solutions of some results.
pub(crate) struct Weighted<'a, T> {
    residual: &'a Residual<T>,
    /// For each element, and for each equation.
    duals: Vec<Vec<Dual<T>>>,
    results: usize,
}

/// The dual solutions on one element, with a column for each result.
struct Dual<T> {
    /// In each direction and on every line: Z_0 to Z_(n−1), and then |Z_n|. Each includes the weight of its line.
    modes: [Mat<T>; 2],
    /// ∫|z|.
    mass: Vec<f64>,
}

impl<'a, T: Scalar> Weighted<'a, T> {
    /// `duals` has a column for each result: its weight on each row of the linear system.
    pub fn new(residual: &'a Residual<T>, duals: MatRef<T>) -> Self {
        let (space, results) = (&residual.space, duals.ncols());
        let of_element = |(index, equations): (usize, &Vec<Sampled<T>>)| {
            let of_equation = |(equation, sampled): (usize, &Sampled<T>)| {
                let first = equation * space.dimension() + space.unknowns(index).start;
                let weight = |node: usize, result: usize| {
                    duals[(first + node, result)] * sampled.stretches[node].recip()
                };
                Dual::new(
                    space.regions()[index].counts(),
                    &Mat::from_fn(sampled.stretches.len(), results, weight),
                )
            };
            equations.iter().enumerate().map(of_equation).collect()
        };
        let duals = residual.elements.par_iter().enumerate().with_min_len(BATCH).map(of_element).collect();
        Self { residual, duals, results }
    }

    /// The dual solutions and the residual of each equation on the element `index`.
    fn on(&self, index: usize) -> impl Iterator<Item = (&Dual<T>, &Sampled<T>)> {
        self.duals[index].iter().zip(&self.residual.elements[index])
    }

    /// The share of the element `index`, in direction `d`, in the bound for one result and one right-hand side, and its
    /// first terms with their signs.
    fn share(&self, index: usize, d: usize, [result, column]: [usize; 2]) -> (f64, T) {
        let parts = self.on(index).map(|(dual, sampled)| dual.bound(result, sampled, column, d));
        let (seen, signed) = parts.fold((0.0, T::zero()), |sums, part| (sums.0 + part.0, sums.1 + part.1));
        (self.residual.factors[index] * seen, signed)
    }

    /// The share of the first terms that the samples do not show.
    fn unseen_rules(&self) -> f64 {
        if self.residual.is_of_averages { 0.0 } else { UNSEEN_RULES }
    }

    /// Its share in the noise.
    fn noise(&self, index: usize, [result, column]: [usize; 2]) -> f64 {
        self.on(index).map(|(dual, sampled)| dual.mass[result] * sampled.noise[column]).sum()
    }

    /// For each element, the most noise that it gives an entry, each times its factor.
    pub fn noises(&self, factors: MatRef<f64>) -> Vec<f64> {
        let of_equation = |(dual, sampled): (&Dual<T>, &Sampled<T>)| {
            let of_column = |(factors, noise): (ColRef<f64>, &f64)| {
                noise * factors.iter().zip(&dual.mass).map(|(factor, mass)| factor * mass).fold(0.0, f64::max)
            };
            factors.col_iter().zip(&sampled.noise).map(of_column).fold(0.0, f64::max)
        };
        let of_element = |index| self.on(index).map(of_equation).sum();
        (0..self.duals.len()).into_par_iter().with_min_len(BATCH).map(of_element).collect()
    }

    /// For each result and each right-hand side: the bound on the error, and the part of it that is noise. Of many
    /// entries, those that hardly count with their `factors` get a cruder bound.
    pub fn bounds(&self, factors: MatRef<f64>) -> [Mat<f64>; 2] {
        let mut entries =
            Vec::from_iter((0..factors.ncols()).flat_map(|j| (0..self.results).map(move |i| [i, j])));
        let mut bounds = Mat::zeros(self.results, factors.ncols());
        if entries.len() > FEW_ENTRIES && self.residual.stride == 1 {
            bounds = self.summed(|index| self.crude_terms(index));
            let weighted = |&[i, j]: &[usize; 2]| factors[(i, j)] * bounds[(i, j)];
            let [i, j] = entries
                .iter()
                .copied()
                .max_by(|a, b| weighted(a).total_cmp(&weighted(b)))
                .unwrap_or_default();
            let least = CRUDE_SHARE * factors[(i, j)] * self.sums(&[[i, j]])[0];
            entries.retain(|entry| weighted(entry) >= least);
        }
        entries.iter().zip(self.sums(&entries)).for_each(|(&[i, j], bound)| bounds[(i, j)] = bound);
        let noise = self.summed(|index| {
            let column = |values: &[f64]| MatRef::from_column_major_slice(values, 1, values.len()).to_owned();
            self.on(index).map(|(dual, sampled)| [column(&dual.mass), column(&sampled.noise)]).collect()
        });
        let unseen = if self.residual.is_of_averages { UNSEEN_NOISE } else { 0.0 };
        [Mat::from_fn(self.results, factors.ncols(), |i, j| bounds[(i, j)] + unseen * noise[(i, j)]), noise]
    }

    /// The sum of the shares in each of the `entries`.
    fn sums(&self, entries: &[[usize; 2]]) -> Vec<f64> {
        let of_part = |part: usize| {
            let mut sums = vec![([0.0; 2], T::zero()); entries.len()];
            for (index, d) in
                (part..self.duals.len()).step_by(PARTS).flat_map(|index| [(index, 0), (index, 1)])
            {
                for (([sum, squares], signed), &entry) in sums.iter_mut().zip(entries) {
                    let (share, first_terms) = self.share(index, d, entry);
                    *signed += first_terms;
                    (*sum, *squares) = (*sum + share, *squares + share * share);
                }
            }
            sums
        };
        let parts: Vec<_> = (0..PARTS).into_par_iter().map(of_part).collect();
        let total = |entry: usize| {
            let [sum, squares] = [0, 1].map(|kind| parts.iter().map(|part| part[entry].0[kind]).sum::<f64>());
            let sum = sum + self.unseen_rules() * parts.iter().map(|part| part[entry].1).sum::<T>().abs();
            // In a poll, each share is uncertain by about its own size.
            if self.residual.stride > 1 { sum + squares.sqrt() } else { sum }
        };
        (0..entries.len()).map(total).collect()
    }

    /// Pairs Z and R for the element `index`, such that Σ ZᵀR is at least its shares: no term of η may cancel.
    fn crude_terms(&self, index: usize) -> Vec<[Mat<f64>; 2]> {
        let terms = |dual: &Dual<T>, sampled: &Sampled<T>, d: usize| {
            let (residuals, points) = (&sampled.modes[d], sampled.lines[d].points);
            let factor = |mode: usize, column: usize| {
                let in_quadrature =
                    if mode < points { sampled.quadrature[d][column] + self.unseen_rules() } else { 0.0 };
                self.residual.factors[index] * (in_quadrature + f64::from(mode + ALIASED_MODES >= points))
            };
            [
                Mat::from_fn(residuals.nrows(), self.results, |k, i| dual.modes[d][(k, i)].abs()),
                Mat::from_fn(residuals.nrows(), residuals.ncols(), |k, j| {
                    residuals[(k, j)].abs() * factor(k % (points + 1), j)
                }),
            ]
        };
        self.on(index).flat_map(|(dual, sampled)| [0, 1].map(|d| terms(dual, sampled, d))).collect()
    }

    /// Σ ZᵀR over the `pairs` of all elements.
    fn summed(&self, pairs: impl Fn(usize) -> Vec<[Mat<f64>; 2]> + Sync) -> Mat<f64> {
        let zeros = || Mat::zeros(self.results, self.residual.elements[0][0].noise.len());
        let of_part = |part: usize| {
            let mut sum = zeros();
            for [duals, residuals] in (part..self.duals.len()).step_by(PARTS).flat_map(&pairs) {
                multiply_add(sum.as_mut(), duals.transpose(), residuals.as_ref());
            }
            sum
        };
        let parts: Vec<_> = (0..PARTS).into_par_iter().map(of_part).collect();
        parts.into_iter().fold(zeros(), |sum, part| sum + part)
    }

    /// Each element's share in the sum of the bounds, each times its `importance`, and how the `densities` decay there.
    pub fn indicators(&self, importance: MatRef<f64>, densities: &[Density<T>]) -> Indicators {
        let counts =
            |column| Vec::from_iter((0..self.results).filter(|&result| importance[(result, column)] > 0.0));
        let important: Vec<Vec<usize>> = (0..importance.ncols()).map(counts).collect();
        let weighted = |column: usize, part: &dyn Fn([usize; 2]) -> f64| -> f64 {
            important[column]
                .iter()
                .map(|&result| importance[(result, column)] * part([result, column]))
                .sum()
        };
        let is_vector = self.residual.space.components() > 1;
        let of_element = |index: usize| {
            let columns = 0..importance.ncols();
            let noise: f64 =
                columns.clone().map(|column| weighted(column, &|entry| self.noise(index, entry))).sum();
            [0, 1].map(|d| {
                let shares: Vec<f64> = columns
                    .clone()
                    .map(|column| weighted(column, &|entry| self.share(index, d, entry).0))
                    .collect();
                let worst = columns.clone().max_by(|&a, &b| shares[a].total_cmp(&shares[b])).unwrap_or(0);
                let (error, decay): (f64, _) =
                    (shares.iter().sum(), least_resolved(densities, index, worst, d));
                Indicator {
                    error: (error - 0.5 * noise).max(BENEATH_NOISE * error),
                    nearby: 0.0,
                    decay: decay.ratio,
                    residual_decay: self
                        .on(index)
                        .map(|(_, sampled)| sampled.decay(d, worst))
                        .fold(0.0, f64::max),
                    is_rough: decay.missing > ROUGH * decay.size,
                    has_potential: present(densities, index, worst)
                        .any(|density| density.space().regions()[index].is_bounded()),
                    lack: densities
                        .chunks(1)
                        .find(|own| is_vector && own[0].space().regions()[index].is_bounded())
                        .map_or(0.0, |own| least_resolved(own, index, worst, d).missing),
                }
            })
        };
        Indicators((0..self.duals.len()).into_par_iter().with_min_len(BATCH).map(of_element).collect())
    }
}

impl<T: Scalar> Dual<T> {
    /// From the `weights` of an element's collocation points, which are z times the weights of Gauss's rule.
    fn new(counts: [usize; 2], weights: &Mat<T>) -> Self {
        let modes = [0, 1].map(|d| {
            let ([points, lines], rule) = ([counts[d], counts[1 - d]], Kronrod::get(counts[d]));
            let strides = if d == 0 { [1, counts[0]] } else { [counts[0], 1] };
            let (mut modes, mut sizes) = (Mat::zeros(lines * (points + 1), weights.ncols()), Vec::new());
            for result in 0..weights.ncols() {
                for (line, modes) in modes.col_as_slice_mut(result).chunks_exact_mut(points + 1).enumerate() {
                    let on_line =
                        weights.col_as_slice(result)[line * strides[1]..].iter().step_by(strides[0]);
                    for (&weight, polynomials) in on_line.zip(&rule.at_gauss) {
                        modes
                            .iter_mut()
                            .zip(polynomials)
                            .for_each(|(mode, &value): (&mut T, _)| *mode += weight * value);
                    }
                    sizes.clear();
                    sizes.extend(modes[..points].iter().map(|mode| mode.abs()));
                    modes[points] = Decay::of(&sizes).missing.into();
                }
            }
            modes
        });
        Self {
            modes,
            mass: weights.col_iter().map(|weights| weights.iter().map(|weight| weight.abs()).sum()).collect(),
        }
    }

    /// η for one `result` and one `column` of the residual, over the lines in direction `d`, and the signed sum of its
    /// first terms.
    fn bound(&self, result: usize, sampled: &Sampled<T>, column: usize, d: usize) -> (f64, T) {
        let (lines, duals) = (sampled.lines[d], self.modes[d].col_as_slice(result));
        let (residuals, run) = (sampled.modes[d].col_as_slice(column), lines.points + 1);
        let (mut sum, mut signed) = (0.0, T::zero());
        for (place, line) in lines.sampled().enumerate() {
            let (duals, residuals) = (&duals[line * run..][..run], &residuals[place * run..][..run]);
            let (mut gauss, mut aliased) = (T::zero(), 0.0);
            for mode in 0..lines.points {
                let term = duals[mode] * residuals[mode];
                gauss += term;
                aliased += if mode + ALIASED_MODES >= lines.points { term.abs() } else { 0.0 };
            }
            let missing = duals[lines.points].re() * residuals[lines.points].re();
            sum += sampled.quadrature[d][column] * gauss.abs() + aliased + missing;
            signed += gauss;
        }
        (lines.stride as f64 * sum, signed * lines.stride as f64)
    }
}

/// The `densities` that do not vanish on the element `index`, for one right-hand side.
fn present<T: Scalar>(
    densities: &[Density<T>],
    index: usize,
    column: usize,
) -> impl Iterator<Item = &Density<T>> {
    densities
        .iter()
        .filter(move |density| density.on_region(index, column).iter().any(|&value| value != T::zero()))
}

/// The decay in direction `d` of the density that lacks most on the element `index`, for one right-hand side.
fn least_resolved<T: Scalar>(densities: &[Density<T>], index: usize, column: usize, d: usize) -> Decay {
    let decay = |density: &Density<T>| {
        let counts = density.space().regions()[index].counts();
        let values = element::to_values(density.on_region(index, column), counts);
        Decay::of(&element::profiles(&element::to_legendre(&values, counts), counts)[d])
    };
    present(densities, index, column)
        .map(decay)
        .max_by(|a, b| (a.missing * b.size).total_cmp(&(b.missing * a.size)))
        .unwrap_or_default()
}
