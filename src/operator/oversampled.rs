//! A square system whose rows are averages of an operator over more points than it has unknowns.

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::assembled::{Assembled, Store};
use super::assembly::for_averages;
use super::averages::Averages;
use super::blocks::Operator;
use super::memory::Job;
use super::method::{Effort, Storage};
use super::pages;
use super::parts::{Integrals, Parts, divide};
use super::preconditioner::Inverse;
use super::route::Route;
use super::sliced::Footprint;
use super::solvers::Solvers;
use super::symmetric::Symmetric;
use super::targets::Targets;
use crate::compression::{Arithmetic, Compressed, Group};
use crate::precompiled::precompiled;
use crate::ranks::Ranks;
use crate::scalar::parts;
use crate::solver::algebra::{multiply_add, noise};
use crate::{Result, Scalar};

/// Gathering dense averages takes so many times their own memory.
const GATHERING_COPIES: usize = 3;

/// Equations that hold in the mean over more points than there are unknowns.
pub(crate) trait Oversampling {
    fn points(&self) -> &Targets;

    /// From the equations at those points to those that stand for the collocation points. Some of the latter grow
    /// toward edges, as a flux does.
    fn averages(&self, is_flux: &[bool]) -> Averages;
}

/// The samples of an operator, and how its rows follow from them.
pub(super) struct Oversampled<T: Scalar> {
    samples: Assembled<T>,
    averages: Averages,
    /// If the samples are compressed: the averages of all that is no integral.
    tiles: Vec<Tile<T>>,
    /// The rows below the averages.
    constraints: Mat<T>,
}

/// A small block of a matrix.
struct Tile<T> {
    first_row: usize,
    first_column: usize,
    transposed: Mat<T>,
}

impl<T: Scalar> Oversampled<T> {
    /// See [`Averages::weights`].
    pub fn weights(&self) -> &[f64] {
        &self.averages.weights
    }

    /// The samples, if they are kept.
    pub fn samples(&self) -> Option<&Assembled<T>> {
        self.averages.gathering.is_none().then_some(&self.samples)
    }

    /// The integrals that are compressed, each with its averages.
    fn integrals(&self) -> impl Iterator<Item = (&Integrals<T>, &Compressed)> {
        self.samples.parts.integrals.iter().zip(self.samples.store.matrices())
    }

    /// This rank's share of the product with `x`, if the samples are compressed.
    pub fn apply(&self, x: MatRef<T>, arithmetic: Arithmetic) -> Mat<T> {
        let mut above = Mat::zeros(self.averages.len(), x.ncols());
        for (part, matrix) in self.integrals() {
            above += matrix.apply(&*part.kernel, part.unknowns(x), arithmetic);
        }
        for Tile { first_row, first_column, transposed } in &self.tiles {
            let (out, x) = (
                above.as_mut().subrows_mut(*first_row, transposed.ncols()),
                x.subrows(*first_column, transposed.nrows()),
            );
            multiply_add(out, transposed.transpose(), x);
        }
        let mut image = self.averages.gathered(above, x.nrows());
        let (below, own) = (x.nrows() - self.constraints.nrows().., self.samples.sharing.slice(x.nrows()));
        multiply_add(image.get_mut(below, ..), self.constraints.get(.., own.clone()), x.get(own, ..));
        image
    }

    pub fn apply_transposed(&self, y: MatRef<T>, arithmetic: Arithmetic) -> Mat<T> {
        let (mut image, (above, below)) =
            (Mat::zeros(y.nrows(), y.ncols()), y.split_at_row(y.nrows() - self.constraints.nrows()));
        let spread = self.averages.gathering.as_ref().map(|gathering| gathering.apply_transposed(above));
        let above = spread.as_ref().map_or(above, Mat::as_ref);
        for (part, matrix) in self.integrals() {
            let mut place = image.as_mut().subrows_mut(part.first_column, part.space.dimension());
            place += matrix.apply_transposed(&*part.kernel, above, arithmetic);
        }
        for Tile { first_row, first_column, transposed } in &self.tiles {
            let out = image.as_mut().subrows_mut(*first_column, transposed.nrows());
            multiply_add(out, transposed.as_ref(), above.subrows(*first_row, transposed.ncols()));
        }
        let own = self.samples.sharing.slice(y.nrows());
        multiply_add(image.get_mut(own.clone(), ..), self.constraints.get(.., own).transpose(), below);
        image
    }

    /// The rows and the columns of that share, beside this rank's slice of the columns.
    pub fn footprint(&self) -> Footprint {
        let size = self.constraints.ncols();
        let mut own = Footprint::new([self.averages.len(), size]);
        for (part, matrix) in self.integrals() {
            own.add(matrix.rows(), matrix.columns().map(|column| part.first_column + column));
        }
        for Tile { first_row, first_column, transposed } in &self.tiles {
            own.add(
                *first_row..first_row + transposed.ncols(),
                *first_column..first_column + transposed.nrows(),
            );
        }
        // The rows that are gathered from some averages change with any values there, unless by chance.
        let marks =
            Mat::from_fn(own.rows.len(), 1, |row, _| if own.rows[row] { 2.0 + noise(row) } else { 0.0 });
        let rows = self.averages.gathered(marks, size);
        own.rows =
            (0..size).map(|row| rows[(row, 0)] != 0.0 || row + self.constraints.nrows() >= size).collect();
        own
    }

    /// All entries, row after row, if those of the samples are stored.
    fn entries(&self) -> Option<Vec<T>> {
        let Store::Dense(samples) = &self.samples.store else { return None };
        let size = self.constraints.ncols();
        let mut entries = pages::zeros(size * size);
        let (above, below) = entries.split_at_mut((size - self.constraints.nrows()) * size);
        match &self.averages.gathering {
            Some(gathering) => {
                let rows = gathering.apply(MatRef::from_row_major_slice(samples, self.averages.len(), size));
                MatMut::from_row_major_slice_mut(above, rows.nrows(), size).copy_from(rows);
            }
            None => {
                let (samples, above) = (bytemuck::cast_slice(samples), bytemuck::cast_slice_mut(above));
                self.averages.of_rows(samples, size * parts::<T>(), above);
            }
        }
        MatMut::from_row_major_slice_mut(below, self.constraints.nrows(), size).copy_from(&self.constraints);
        Some(entries)
    }
}

/// The `averages` of the local and the explicit `parts` in one `group` of rows.
fn tiles<T: Scalar>(parts: &Parts<T>, averages: &Averages, group: &Group) -> Vec<Tile<T>> {
    let (first, mut tiles) = (group.points.start, Vec::new());
    let mut add = |first_column: usize, samples: Mat<T>| {
        if samples.norm_max() != 0.0 {
            tiles.push(Tile {
                first_row: group.rows.start,
                first_column,
                transposed: averages.of_group(group, &samples),
            });
        }
    };
    for local in &parts.locals {
        let [mut start, mut end] = [usize::MAX, 0];
        local.for_each_entry(group.points.clone(), |_, column, _| {
            [start, end] = [start.min(column), end.max(column + 1)]
        });
        let mut samples = Mat::zeros(end.saturating_sub(start), group.points.len());
        local.for_each_entry(group.points.clone(), |row, column, entry| {
            samples[(column - start, row - first)] += entry
        });
        add(start, samples);
    }
    for block in &parts.explicit {
        let shared = first.max(block.rows().start)..group.points.end.min(block.rows().end);
        if !shared.is_empty() {
            let rows = block.explicit_rows(shared.clone());
            let mut samples = Mat::zeros(rows.ncols(), group.points.len());
            samples.as_mut().subcols_mut(shared.start - first, shared.len()).copy_from(rows.transpose());
            add(block.first[1], samples);
        }
    }
    tiles
}

/// A square system of averages.
pub(crate) struct Averaged<'a, T: Scalar> {
    /// The equations at the collocation points, and below them the constraints. It gives the preconditioner.
    pub collocated: &'a Operator<T>,
    pub constraints: Mat<T>,
    /// The equations at more points.
    pub samples: &'a Operator<T>,
    pub averages: Averages,
}

impl<T: Scalar> Averaged<'_, T> {
    pub fn assembled(self, effort: &Effort<T>) -> Result<Assembled<T>> {
        precompiled!(assemble as fn(Averaged<T>, &Effort<T>) -> Result<Assembled<T>>)(self, effort)
    }
}

fn assemble<T: Scalar>(system: Averaged<T>, effort: &Effort<T>) -> Result<Assembled<T>> {
    let Averaged { collocated: operator, constraints, samples, averages } = system;
    let mut parts = Parts::new(operator)?;
    let spaces: Vec<_> =
        parts.integrals.iter().map(|integrals| (&integrals.space, &integrals.kernel)).collect();
    let held = averages.gathering.as_ref().map_or(samples.shape[0], |_| GATHERING_COPIES * averages.len());
    let job = Job::new(operator.shape, &spaces, effort).with_samples(held);
    let route = Route::choose(&job)?;
    let method = effort.method.clone().storage(if route == Route::Compressed {
        Storage::Compressed
    } else {
        Storage::Dense
    });
    let sampling = Effort { method: &method, right_sides: 0, reserved: job.sampled_solve(), ..*effort };
    let sharing = if route == Route::Compressed { method.ranks.clone() } else { Ranks::alone() };
    let preconditioner = Inverse::if_shared(operator, &parts, &sharing);
    divide(&mut parts.locals, &mut parts.explicit, &sharing, operator.shape[0]);
    let sample = || for_averages(samples, &sampling, Some(&averages));
    let samples = match route {
        Route::Compressed => Inverse::beside(sample, &preconditioner, (operator, &parts), effort)?,
        _ => sample()?,
    };
    let groups = if route == Route::Compressed { &averages.groups[..] } else { &[] };
    let tiles = groups.par_iter().flat_map_iter(|group| tiles(&samples.parts, &averages, group)).collect();
    let (solvers, kept_and_left, seconds) =
        (Solvers::new(route, &job), samples.kept_and_left, samples.seconds);
    let oversampled = Oversampled { samples, averages, tiles, constraints };
    let (entries, size) = (oversampled.entries(), operator.shape[0]);
    let gathering = oversampled.averages.gathering.as_ref();
    let symmetric =
        gathering.filter(|all| effort.method.needs_symmetry() && all.areas.len() == size).map(|all| {
            let rows = entries.as_ref().map(|entries| MatRef::from_row_major_slice(entries, size, size));
            Box::new(Symmetric::new(all, rows))
        });
    let is_spent = entries.is_some() && gathering.is_some();
    Ok(Assembled {
        store: entries.map_or(Store::Compressed(Vec::new()), Store::Dense),
        oversampled: (!is_spent).then(|| Box::new(oversampled)),
        symmetric,
        operator: operator.clone(),
        parts,
        solvers,
        method: effort.method.clone(),
        tolerance: effort.tolerance,
        preconditioner,
        sharing,
        kept_and_left,
        seconds,
    })
}
