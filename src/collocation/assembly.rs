//! From a kernel, a space and points to the entries of the matrix, by blocks of rows.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use faer::{Mat, MatMut};
use rayon::prelude::*;

use super::{Method, Phase, memory};
use crate::boundary::Boundary;
use crate::cubature::{Block, BlockRule, GaussCubature, Target};
use crate::kernel::Kernel;
use crate::solver::algebra::multiply_add;
use crate::space::{SurfacePoint, TrialSpace};
use crate::{Error, Result, Scalar};

/// The matrix `left · right`, to be added to an operator.
pub(crate) struct LowRank<T> {
    pub left: Mat<T>,
    pub right: Mat<T>,
}

/// A collocation point.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub point: SurfacePoint,
    /// The region of the trial space that it lies in.
    pub region: usize,
}

/// All that defines a linear system. Rows go region by region, with u running fastest.
pub(crate) struct Discretisation<T: Scalar> {
    pub boundary: Boundary,
    pub kernel: Arc<dyn Kernel<Scalar = T>>,
    pub space: TrialSpace,
    pub points: Vec<Row>,
    pub update: Option<LowRank<T>>,
    /// How many right-hand sides are expected.
    pub right_sides: usize,
    pub tolerance: f64,
    /// The rule that serves unless the method names another.
    pub gauss: GaussCubature,
    pub method: Method<T>,
}

impl<T: Scalar> Discretisation<T> {
    /// Places the points of `other`, or else of the trial space, once it is known that the job fits the memory.
    pub(super) fn place_points(&mut self, other: Option<&TrialSpace>) -> Result<()> {
        let regions = other.unwrap_or(&self.space).regions();
        let abscissae = |region: &crate::space::Region| {
            region.knots().each_ref().map(|k| self.method.points.abscissae(k))
        };
        let grids: Vec<_> = regions.iter().map(abscissae).collect();
        let (rows, columns) = (grids.iter().map(|[u, v]| u.len() * v.len()).sum(), self.space.dimension());
        if rows < columns || regions.len() != self.space.regions().len() {
            let cause = format!("{rows} points cannot determine {columns} unknowns");
            return Err(Error::invalid("collocation points", cause));
        }
        memory::check(self, rows)?;
        self.points = Vec::with_capacity(rows);
        for (region, [u, v]) in grids.iter().enumerate() {
            let grid = v.iter().flat_map(|&v| u.iter().map(move |&u| [u, v]));
            self.points.extend(grid.map(|at| Row { point: regions[region].sample(at).0, region }));
        }
        Ok(())
    }

    /// The right-hand sides `datum(point, column)`.
    pub fn sample(&self, columns: usize, datum: &dyn Fn(&SurfacePoint, usize) -> T) -> Result<Mat<T>> {
        let mut right = Mat::zeros(self.points.len(), columns);
        for (index, row) in self.points.iter().enumerate() {
            for column in 0..columns {
                right[(index, column)] = row.point.finite(datum(&row.point, column))?;
            }
        }
        Ok(right)
    }

    /// The collocation points, as rules take them.
    pub fn targets(&self) -> Vec<Target> {
        self.points.iter().map(|row| row.point.into()).collect()
    }

    /// The cubature, prepared on each region.
    pub fn rules(&self) -> Result<Vec<Box<dyn BlockRule<T> + '_>>> {
        let prepare = |region| match &self.method.cubature {
            Some(cubature) => cubature.prepare(&*self.kernel, region),
            None => Ok(Box::new(self.gauss.on(&*self.kernel, region)?) as _),
        };
        self.space.regions().par_iter().map(prepare).collect()
    }

    /// Calls `add(column, value)` with the jump's share of the entries of `row`.
    pub fn jump(&self, row: usize, mut add: impl FnMut(usize, T)) {
        let (Row { point, region: index }, jump) = (self.points[row], self.kernel.properties().jump);
        let region = &self.space.regions()[index];
        if jump == 0.0 || !region.is_closed() {
            return;
        }
        let at = point.location.parameter;
        let (first, factor) = (self.space.unknowns(index).start, jump / region.stretch(at));
        region.for_each_function(at, |function, value| add(first + function, (factor * value).into()));
    }

    /// The whole matrix, row after row.
    pub fn dense(&self) -> Result<Vec<T>> {
        let (rules, targets, columns) = (self.rules()?, self.targets(), self.space.dimension());
        let mut entries = vec![0.0.into(); targets.len() * columns];
        // The size does not depend on the threads, so that neither do the entries.
        let size = targets.len().div_ceil(targets.len().div_ceil(400).next_multiple_of(2));
        let done = AtomicUsize::new(0);
        let blocks = entries.par_chunks_mut(size * columns).zip(targets.par_chunks(size)).with_max_len(1);
        blocks.enumerate().try_for_each(|(index, (entries, targets))| {
            // Fresh pages that are read before they are written fault twice.
            entries.fill(0.0.into());
            integrate_rows(&self.space, &rules, targets, entries);
            self.complete_rows(index * size, entries)?;
            let done = done.fetch_add(targets.len(), Ordering::Relaxed) + targets.len();
            self.method.report(Phase::Assembly, done as f64 / self.points.len() as f64, columns);
            Ok::<_, Error>(())
        })?;
        Ok(entries)
    }

    /// Adds the jump and the update to the rows from `first` on, and checks them.
    fn complete_rows(&self, first: usize, entries: &mut [T]) -> Result<()> {
        let columns = self.space.dimension();
        for (index, row) in entries.chunks_exact_mut(columns).enumerate() {
            self.jump(first + index, |column, value| row[column] += value);
            if !row.iter().fold(true, |finite, entry| finite & entry.is_finite()) {
                let place = self.points[first + index].point.describe();
                return Err(Error::invalid(
                    place,
                    "the kernel's integrals for this collocation point are not finite",
                ));
            }
        }
        if let Some(LowRank { left, right }) = &self.update {
            let rows = entries.len() / columns;
            let block = MatMut::from_row_major_slice_mut(entries, rows, columns);
            multiply_add(block, left.as_ref().subrows(first, rows), right.as_ref());
        }
        Ok(())
    }
}

/// Adds the integrals for `targets` against all functions of `space` to `entries`, row after row.
pub(super) fn integrate_rows<T: Scalar>(
    space: &TrialSpace,
    rules: &[Box<dyn BlockRule<T> + '_>],
    targets: &[Target],
    entries: &mut [T],
) {
    for (index, (region, rule)) in space.regions().iter().zip(rules).enumerate() {
        let entries = &mut entries[space.unknowns(index).start..];
        rule.integrate(targets, &mut Block::strided(entries, space.dimension(), region.window()));
    }
}
