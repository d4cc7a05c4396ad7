//! The sparse part of an operator: the density at the target itself.

use std::ops::Range;

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::targets::Targets;
use super::term::Influence;
use crate::kernel::jumps;
use crate::solver::algebra::for_each_column;
use crate::space::TrialSpace;
use crate::surface::Parameter;
use crate::{Error, Result, Scalar};

/// A multiple of one unknown function, at some points of the surface.
pub(super) struct Local<T> {
    pub first_column: usize,
    /// By rising row.
    pub points: Vec<LocalPoint<T>>,
    /// For each of them.
    splines: Vec<Splines<T>>,
}

pub(super) struct LocalPoint<T> {
    pub row: usize,
    /// Of the density.
    pub factor: T,
    region: usize,
    at: Parameter,
}

/// The tensor product of B-splines that live at a point.
struct Splines<T> {
    /// The column of the first, and the columns from one line in u to the next.
    first: usize,
    stride: usize,
    /// The factor of all.
    factor: T,
    /// In u and in v.
    values: [Vec<f64>; 2],
}

impl<T: Scalar> Splines<T> {
    fn new(point: &LocalPoint<T>, space: &TrialSpace, first_column: usize) -> Self {
        let region = &space.regions()[point.region];
        let [(column, in_u), (line, in_v)] = [0, 1].map(|d| region.knots()[d].values(point.at[d]));
        let stride = region.knots()[0].dimension();
        Self {
            first: first_column + space.unknowns(point.region).start + line * stride + column,
            stride,
            factor: point.factor * region.stretch(point.at).recip(),
            values: [in_u, in_v],
        }
    }

    /// The first column of each line in u, and its factor.
    fn lines(&self) -> impl Iterator<Item = (usize, T)> {
        (self.first..).step_by(self.stride).zip(self.values[1].iter().map(|&value| self.factor * value))
    }
}

impl<T: Scalar> Local<T> {
    /// The functions of `space` at `targets`, times their `weights` and the `jump` of an influence.
    pub fn new(
        [first_row, first_column]: [usize; 2],
        weights: &[T],
        jump: Option<&Influence<T>>,
        space: &TrialSpace,
        targets: &Targets,
    ) -> Result<Self> {
        let (mut points, mut region, omits) = (Vec::new(), 0, space.omissions());
        for (index, (site, &factor)) in targets.sites().iter().zip(weights).enumerate() {
            let Some(location) = site.location.filter(|at| factor != T::zero() && !omits(at.patch)) else {
                continue;
            };
            let holds =
                |&region: &usize| space.regions().get(region).is_some_and(|region| region.holds(location));
            let likely = targets.region(index).into_iter().chain([region, region + 1]).find(holds);
            let is_own =
                |&region: &usize| space.regions()[region].passes_through(location.parameter, &site.position);
            let found = likely.or_else(|| space.region_at(location)).filter(is_own);
            region = found.ok_or_else(|| Error::invalid("targets", "they were made for another boundary"))?;
            region = region - space.regions()[region].component() + usize::from(site.component);
            if space.regions()[region].suits_dipoles() || !jump.is_some_and(|jump| jump.spares_screens) {
                points.push(LocalPoint { row: first_row + index, factor, region, at: location.parameter });
            }
        }
        if let Some(kernel) = jump.map(Influence::kernel) {
            let positions =
                Vec::from_iter(points.iter().map(|point| targets.sites()[point.row - first_row].position));
            points
                .iter_mut()
                .zip(jumps(&*kernel, &positions)?)
                .for_each(|(point, jump)| point.factor *= jump);
        }
        let splines =
            points.par_iter().with_min_len(256).map(|point| Splines::new(point, space, first_column));
        Ok(Self { first_column, splines: splines.collect(), points })
    }

    /// Drops all but some `rows`.
    pub fn keep(&mut self, rows: Range<usize>) {
        let own = self.places(rows);
        self.points = self.points.drain(own.clone()).collect();
        self.splines = self.splines.drain(own).collect();
    }

    /// The places of the points of some `rows`.
    fn places(&self, rows: Range<usize>) -> Range<usize> {
        let [start, end] =
            [rows.start, rows.end].map(|row| self.points.partition_point(|point| point.row < row));
        start..end
    }

    /// Calls `add(row, column, entry)` for the entries of `rows`.
    pub fn for_each_entry(&self, rows: Range<usize>, mut add: impl FnMut(usize, usize, T)) {
        let own = self.places(rows);
        for (point, splines) in self.points[own.clone()].iter().zip(&self.splines[own]) {
            for (first, factor) in splines.lines() {
                (first..)
                    .zip(&splines.values[0])
                    .for_each(|(column, &value)| add(point.row, column, factor * value));
            }
        }
    }

    /// `out += self·x`.
    pub fn add_product(&self, out: &mut Mat<T>, x: MatRef<T>) {
        let x = x.to_owned();
        for_each_column(out, |j, out| {
            let x = x.col_as_slice(j);
            for (point, splines) in self.points.iter().zip(&self.splines) {
                let along = |first: usize| {
                    x[first..].iter().zip(&splines.values[0]).map(|(&x, &value)| x * value).sum::<T>()
                };
                out[point.row] += splines.lines().map(|(first, factor)| factor * along(first)).sum::<T>();
            }
        });
    }

    /// `out += selfᵀ·y`.
    pub fn add_transposed_product(&self, out: &mut Mat<T>, y: MatRef<T>) {
        for_each_column(out, |j, out| {
            for (point, splines) in self.points.iter().zip(&self.splines) {
                for (first, factor) in splines.lines() {
                    let weight = factor * y[(point.row, j)];
                    out[first..]
                        .iter_mut()
                        .zip(&splines.values[0])
                        .for_each(|(out, &value)| *out += weight * value);
                }
            }
        });
    }
}
