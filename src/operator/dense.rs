//! Every entry of an operator, by blocks of rows.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use faer::{MatMut, MatRef};
use rayon::prelude::*;

use super::averages::Averages;
use super::blocks::Operator;
use super::pages;
use super::parts::{Integrals, Parts, runs};
use super::rules::Rules;
use crate::ranks::Ranks;
use crate::solver::algebra::{multiply_add, zero_sums};
use crate::{Error, Result, Scalar, scalar};

/// About so many rows share the nodes of the cubature. It does not depend on the threads, so neither do the entries.
const ROWS: usize = 400;

/// The entries of `operator`, row after row, with the `rules` for each of its integrals. The `ranks` take bands of rows in
/// turn, and leave the others 0.
pub(super) fn entries<T: Scalar>(
    operator: &Operator<T>,
    parts: &Parts<T>,
    rules: &[Rules<T>],
    ranks: &Ranks,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<Vec<T>> {
    let [height, width] = operator.shape;
    let mut entries = pages::zeros(height * width);
    if entries.is_empty() {
        return Ok(entries);
    }
    let components = parts.integrals.first().map_or(1, |part| part.space.components());
    let size = height.div_ceil(height.div_ceil(components * ROWS).next_multiple_of(ranks.size().max(2)));
    let parts_points = |row: usize| {
        parts
            .integrals
            .iter()
            .any(|part| part.rows.binary_search(&row).is_ok_and(|k| part.parts_points_at(&part.sites, k)))
    };
    let (done, mut rest) = (AtomicUsize::new(0), &mut entries[..]);
    let band =
        |rows: Range<usize>| Some(Band { entries: rest.split_off_mut(..rows.len() * width)?, rows, width });
    let bands = runs(height, size, parts_points).into_iter().filter_map(band);
    let bands = Vec::from_iter(bands.skip(ranks.rank()).step_by(ranks.size()));
    bands.into_par_iter().with_max_len(1).try_for_each(|mut band| {
        band.fill(operator, parts, rules)?;
        let done = done.fetch_add(band.rows.len(), Ordering::Relaxed) + band.rows.len();
        progress(((done * ranks.size()) as f64 / height as f64).min(1.0));
        Ok::<_, Error>(())
    })?;
    Ok(entries)
}

/// The same for the `averages` of its rows. Those are computed a group at a time, and not kept.
pub(super) fn averaged<T: Scalar>(
    operator: &Operator<T>,
    (parts, rules): (&Parts<T>, &[Rules<T>]),
    averages: &Averages,
    ranks: &Ranks,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<Vec<T>> {
    let (width, done) = (operator.shape[1], AtomicUsize::new(0));
    let mut entries = pages::zeros(averages.len() * width);
    let mut rest = &mut entries[..];
    let places: Vec<_> =
        averages.groups.iter().filter_map(|group| rest.split_off_mut(..group.rows.len() * width)).collect();
    let own = places.into_par_iter().zip(&averages.groups).skip(ranks.rank()).step_by(ranks.size());
    let count = own.len();
    own.try_for_each_init(Vec::new, |samples, (place, group)| {
        samples.resize(group.points.len() * width, T::zero());
        Band { rows: group.points.clone(), width, entries: samples }.fill(operator, parts, rules)?;
        let (weights, numbers) = (averages.block(group), width * scalar::parts::<T>());
        multiply_add(
            MatMut::from_row_major_slice_mut(bytemuck::cast_slice_mut(place), weights.nrows(), numbers),
            weights.as_ref(),
            MatRef::from_row_major_slice(bytemuck::cast_slice(samples), weights.ncols(), numbers),
        );
        progress((done.fetch_add(1, Ordering::Relaxed) + 1) as f64 / count as f64);
        Ok::<_, Error>(())
    })?;
    Ok(entries)
}

/// Some consecutive rows.
struct Band<'a, T> {
    rows: Range<usize>,
    width: usize,
    entries: &'a mut [T],
}

impl<T: Scalar> Band<'_, T> {
    fn fill(&mut self, operator: &Operator<T>, parts: &Parts<T>, rules: &[Rules<T>]) -> Result<()> {
        // Fresh pages that are read before they are written fault twice.
        self.entries.fill(T::zero());
        parts.integrals.iter().zip(rules).for_each(|(integrals, rules)| self.add_integrals(integrals, rules));
        self.add_others(parts);
        let cause = "the kernel's integrals for this point are not finite";
        self.faulty_row().map_or(Ok(()), |row| Err(Error::invalid(operator.describe_row(row), cause)))
    }

    /// The entries from `row` and `column` on.
    fn from(&mut self, row: usize, column: usize) -> &mut [T] {
        &mut self.entries[(row - self.rows.start) * self.width + column..]
    }

    fn add_integrals(&mut self, integrals: &Integrals<T>, rules: &Rules<T>) {
        let [start, end] =
            [self.rows.start, self.rows.end].map(|end| integrals.rows.partition_point(|&row| row < end));
        let (rows, sites, weights) =
            (&integrals.rows[start..end], &integrals.sites[start..end], &integrals.weights[start..end]);
        let Some((&first, &last)) = rows.first().zip(rows.last()) else { return };
        if last - first + 1 == rows.len() && weights.iter().all(|&weight| weight == T::one()) {
            let stride = self.width;
            return integrals.integrate(rules, sites, self.from(first, integrals.first_column), stride);
        }
        let columns = integrals.space.dimension();
        let mut plain = zero_sums(rows.len() * columns);
        integrals.integrate(rules, sites, &mut plain, columns);
        for ((&row, &weight), plain) in rows.iter().zip(weights).zip(plain.chunks_exact(columns)) {
            let entries = self.from(row, integrals.first_column);
            entries.iter_mut().zip(plain).for_each(|(entry, &value)| *entry += weight * value);
        }
    }

    fn add_others(&mut self, parts: &Parts<T>) {
        for local in &parts.locals {
            local.for_each_entry(self.rows.clone(), |row, column, value| self.from(row, column)[0] += value);
        }
        for block in &parts.explicit {
            let shared = self.rows.start.max(block.rows().start)..self.rows.end.min(block.rows().end);
            if !shared.is_empty() {
                for (row, values) in shared.clone().zip(block.explicit_rows(shared).row_iter()) {
                    let entries = self.from(row, block.first[1]);
                    entries.iter_mut().zip(values.iter()).for_each(|(entry, &value)| *entry += value);
                }
            }
        }
    }

    fn faulty_row(&self) -> Option<usize> {
        // Without an early exit, the test vectorises.
        let is_finite = |row: &[T]| row.iter().fold(true, |finite, entry| finite & entry.is_finite());
        self.entries.chunks_exact(self.width).position(|row| !is_finite(row)).map(|row| self.rows.start + row)
    }
}
