//! The sparse part of an operator: the density at the target itself.

use faer::{MatMut, MatRef};
use rayon::prelude::*;

use super::targets::Targets;
use super::term::Influence;
use crate::kernel::strongly_singular;
use crate::space::{Region, TrialSpace};
use crate::surface::Parameter;
use crate::{Error, Result, Scalar};

/// A multiple of one unknown function, at some points of the surface.
pub(super) struct Local<T> {
    pub first_column: usize,
    space: TrialSpace,
    /// By rising row.
    pub points: Vec<LocalPoint<T>>,
}

pub(super) struct LocalPoint<T> {
    pub row: usize,
    /// Of the density.
    pub factor: T,
    region: usize,
    at: Parameter,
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
        let (mut points, mut region) = (Vec::new(), 0);
        for (index, (site, &factor)) in targets.sites().iter().zip(weights).enumerate() {
            let Some(location) = site.location.filter(|_| factor != T::zero()) else { continue };
            let holds =
                |&region: &usize| space.regions().get(region).is_some_and(|region| region.holds(location));
            let likely = targets.region(index).into_iter().chain([region, region + 1]).find(holds);
            let is_own =
                |&region: &usize| space.regions()[region].passes_through(location.parameter, &site.position);
            let found = likely.or_else(|| space.region_at(location)).filter(is_own);
            region = found.ok_or_else(|| Error::invalid("targets", "they were made for another boundary"))?;
            if space.regions()[region].is_closed() || !jump.is_some_and(|jump| jump.spares_screens) {
                points.push(LocalPoint { row: first_row + index, factor, region, at: location.parameter });
            }
        }
        if let Some(kernel) = jump.map(Influence::kernel) {
            points.par_iter_mut().with_min_len(256).try_for_each(|point| {
                let jump = kernel.jump(&targets.sites()[point.row - first_row].position);
                point.factor *= jump;
                if jump.is_finite() { Ok(()) } else { Err(strongly_singular()) }
            })?;
        }
        Ok(Self { first_column, space: space.clone(), points })
    }

    /// The region of `point`, the first of its columns, and the factor of its B-splines.
    fn place(&self, point: &LocalPoint<T>) -> (&Region, usize, T) {
        let region = &self.space.regions()[point.region];
        let first = self.first_column + self.space.unknowns(point.region).start;
        (region, first, point.factor * region.stretch(point.at).recip())
    }

    /// Calls `add(row, column, entry)` for the entries of `rows`.
    pub fn for_each_entry(&self, rows: std::ops::Range<usize>, mut add: impl FnMut(usize, usize, T)) {
        let [start, end] =
            [rows.start, rows.end].map(|row| self.points.partition_point(|point| point.row < row));
        for point in &self.points[start..end] {
            let (region, first, factor) = self.place(point);
            region.for_each_function(point.at, |function, value| {
                add(point.row, first + function, factor * value)
            });
        }
    }

    /// `out += self·x`.
    pub fn add_product(&self, mut out: MatMut<T>, x: MatRef<T>) {
        self.for_each_entry(0..out.nrows(), |row, column, entry| {
            (0..x.ncols()).for_each(|j| out[(row, j)] += entry * x[(column, j)]);
        });
    }

    /// `out += selfᵀ·y`.
    pub fn add_transposed_product(&self, mut out: MatMut<T>, y: MatRef<T>) {
        self.for_each_entry(0..y.nrows(), |row, column, entry| {
            (0..y.ncols()).for_each(|j| out[(column, j)] += entry * y[(row, j)]);
        });
    }
}
