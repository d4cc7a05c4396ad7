//! The map from the samples of an operator to rows that are their averages.

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::weighted::Gathering;
use crate::Scalar;
use crate::compression::{Folding, Group};
use crate::simd::{Lanes, dispatch};
use crate::solver::algebra::for_each_column;

/// The averages of a stored matrix are taken for so many rows and numbers at a time, whose samples stay in the cache.
const TILE: [usize; 2] = [64, 256];

/// A sparse matrix, from samples to their averages.
#[derive(Clone, Default)]
pub(crate) struct Averages {
    /// Row after row: a sample, and its weight.
    terms: Vec<(usize, f64)>,
    /// Where each row ends among them.
    ends: Vec<usize>,
    /// The blocks on its diagonal.
    pub(super) groups: Vec<Group>,
    /// How much the residual of each row counts in an iteration.
    pub weights: Vec<f64>,
    /// What makes the rows of a system from the averages, unless they are those. The samples are then not kept.
    pub(super) gathering: Option<Gathering>,
}

impl Averages {
    /// Adds some `rows` that are averages of so many further `samples`. Each has those, from 0 on, with their weights.
    pub fn push(&mut self, samples: usize, rows: impl Iterator<Item = impl Iterator<Item = (usize, f64)>>) {
        let (first, first_row) = (self.groups.last().map_or(0, |last| last.points.end), self.len());
        for terms in rows {
            self.terms.extend(terms.map(|(sample, weight)| (first + sample, weight)));
            self.ends.push(self.terms.len());
        }
        self.groups.push(Group { points: first..first + samples, rows: first_row..self.len() });
    }

    /// The number of rows.
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    fn row(&self, row: usize) -> &[(usize, f64)] {
        &self.terms[row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]]
    }

    /// The rows of a system from its `samples`, and below them zeros up to so many `rows`.
    pub fn of<T: Scalar>(&self, samples: MatRef<T>, rows: usize) -> Mat<T> {
        let mut averages = Mat::zeros(self.len(), samples.ncols());
        for_each_column(&mut averages, |j, averages| {
            for (i, average) in averages.iter_mut().enumerate() {
                *average = self.row(i).iter().map(|&(k, weight)| samples[(k, j)] * weight).sum();
            }
        });
        self.gathered(averages, rows)
    }

    /// The same from the `averages`.
    pub(super) fn gathered<T: Scalar>(&self, averages: Mat<T>, rows: usize) -> Mat<T> {
        let mut gathered = match &self.gathering {
            Some(gathering) => gathering.apply(averages.as_ref()),
            None => averages,
        };
        gathered.resize_with(rows, gathered.ncols(), |_, _| T::zero());
        gathered
    }

    /// The transpose: the weight of each sample, from those of the `rows`. They must not be gathered.
    pub(super) fn spread<T: Scalar>(&self, rows: MatRef<T>) -> Mat<T> {
        let mut samples = Mat::zeros(self.groups.last().map_or(0, |last| last.points.end), rows.ncols());
        for_each_column(&mut samples, |j, samples| {
            (0..self.len()).for_each(|i| {
                self.row(i).iter().for_each(|&(k, weight)| samples[k] += rows[(i, j)] * weight)
            });
        });
        samples
    }

    /// The weights of a `group`, with a column for each of its samples.
    pub(super) fn block(&self, group: &Group) -> Mat<f64> {
        let mut block = Mat::zeros(group.rows.len(), group.points.len());
        for (i, row) in group.rows.clone().enumerate() {
            self.row(row)
                .iter()
                .for_each(|&(sample, weight)| block[(i, sample - group.points.start)] += weight);
        }
        block
    }

    /// Writes into `out` the averages of `samples`. Both have rows of `width` numbers.
    pub(super) fn of_rows(&self, samples: &[f64], width: usize, out: &mut [f64]) {
        out.par_chunks_mut(TILE[0] * width).enumerate().for_each(|(index, rows)| {
            dispatch!(average_rows(self, index * TILE[0], samples, width, rows));
        });
    }

    /// The averages of a `group`, from `samples` with a column for each of its own. They come as columns too.
    pub(super) fn of_group<T: Scalar>(&self, group: &Group, samples: &Mat<T>) -> Mat<T> {
        let mut averages = Mat::zeros(samples.nrows(), group.rows.len());
        for (j, row) in group.rows.clone().enumerate() {
            let sums = averages.col_as_slice_mut(j);
            for &(sample, weight) in self.row(row) {
                let values = samples.col_as_slice(sample - group.points.start);
                sums.iter_mut().zip(values).for_each(|(sum, &value): (&mut T, _)| *sum += value * weight);
            }
        }
        averages
    }

    /// The same map for values at some rising `samples`, each times its factor. All others are 0.
    pub(super) fn folding<T: Scalar>(&self, samples: &[usize], factors: &[T]) -> Folding<T> {
        let keeps_points = self.gathering.is_none();
        let mut folding = Folding { groups: Vec::new(), terms: vec![Vec::new(); self.len()], keeps_points };
        for Group { points: all, rows } in &self.groups {
            let [start, end] =
                [all.start, all.end].map(|end| samples.partition_point(|&sample| sample < end));
            let mut places = vec![None; all.len()];
            samples[start..end]
                .iter()
                .enumerate()
                .for_each(|(place, sample)| places[sample - all.start] = Some(place));
            let term = |&(sample, weight): &(usize, f64)| {
                places[sample - all.start].map(|place| (place, factors[start + place] * weight))
            };
            if start < end {
                rows.clone()
                    .for_each(|row| folding.terms[row] = self.row(row).iter().filter_map(term).collect());
                folding.groups.push(Group { points: start..end, rows: rows.clone() });
            }
        }
        folding
    }
}

/// Writes the `averages` from the row `first` on into `out`. It and the `samples` have rows of `width` numbers.
#[inline(always)]
fn average_rows(
    _: impl Lanes,
    averages: &Averages,
    first: usize,
    samples: &[f64],
    width: usize,
    out: &mut [f64],
) {
    for start in (0..width).step_by(TILE[1]) {
        for (index, row) in out.chunks_exact_mut(width).enumerate() {
            let sums = &mut row[start..width.min(start + TILE[1])];
            sums.fill(0.0);
            for &(sample, weight) in averages.row(first + index) {
                sums.iter_mut()
                    .zip(&samples[sample * width + start..])
                    .for_each(|(sum, entry)| *sum += weight * entry);
            }
        }
    }
}
