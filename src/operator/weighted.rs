//! Rows that are weighted sums of an equation, as Galerkin's are.
//!
//! The tests of a direction define a projection Π on the splines: Πf has the same tests as f. With the area element J,
//! the row of a collocation point x is (Π(J·r))(x)/J(x) for the residual r. These rows are a combination of the tests, so
//! they have the same solution; and they are close to collocation's, so they take its preconditioner and its tolerances.
//!
//! They come about in two steps. The samples of a few spans are summed with orthonormal weights, which is local and so
//! can be compressed. A [`Gathering`] then makes the rows of a region from those sums, one direction after the other.

use std::{ops::Range, sync::Arc};

use faer::{Mat, MatMut, MatRef};
use nalgebra::DMatrix;
use rayon::prelude::*;

use super::averages::Averages;
use super::oversampled::Oversampling;
use super::targets::Targets;
use crate::compression::cell_widths;
use crate::scalar::parts;
use crate::solver::algebra::{by_rows, multiply_add, product};
use crate::solver::eliminate;
use crate::space::{Region, Testing, Tests, TrialSpace};
use crate::spline::KnotVector;
use crate::surface::Parameter;
use crate::{Error, Result, Scalar};

/// Spans are summed together up to so many points. More would save sums, and make the near field of each larger.
const POINTS_IN_RUN: usize = 24;
/// The most functions in one direction of a region. Its projection is a dense matrix.
const MAX_FUNCTIONS: usize = 2000;

/// The weighted tests of a space.
pub(crate) struct WeightedTests {
    space: TrialSpace,
    /// Region by region, run by run, with u running fastest among both.
    points: Targets,
    lines: Arc<[[Line; 2]]>,
}

/// The tests in one direction of one region.
pub(super) struct Line {
    points: Vec<f64>,
    runs: Vec<Run>,
    collocation: Vec<f64>,
    /// From the sums of all runs to the projection's values at the collocation points.
    pub projection: Mat<f64>,
    /// The tests of the cardinal splines against each other.
    pub gram: Mat<f64>,
    /// From coefficients to the values at the collocation points, and back.
    pub values: Mat<f64>,
    pub coefficients: Mat<f64>,
    /// The length that each collocation point stands for.
    pub widths: Vec<f64>,
}

/// Some points in a row.
struct Run {
    points: Range<usize>,
    /// The place of its sums among those of all runs.
    sums: Range<usize>,
    /// A column for each sum. They span what the tests take from these points.
    weights: DMatrix<f64>,
}

impl WeightedTests {
    /// Those of `testing`, if it has any, for rows that stand for the `collocation` points of `space`.
    pub fn new(
        space: &TrialSpace,
        collocation: &Targets,
        (testing, tolerance): (&(dyn Testing + 'static), f64),
    ) -> Result<Option<Self>> {
        if !testing.is_weighted() {
            return Ok(None);
        }
        let of_region = |(region, abscissae): (&Region, &[Vec<f64>; 2])| {
            let line = |d: usize| {
                let basis = &region.knots()[d];
                Error::check_limit(
                    "functions in one direction of a patch",
                    basis.dimension(),
                    MAX_FUNCTIONS,
                )?;
                Line::new(basis, testing.checked(basis, tolerance, true)?, &abscissae[d])
            };
            Ok([line(0)?, line(1)?])
        };
        let lines: Vec<_> =
            space.regions().par_iter().zip(collocation.abscissae()).map(of_region).collect::<Result<_>>()?;
        let points = Targets::on(space, |index| {
            let lines = &lines[index];
            runs(lines).flat_map(move |both| parameters(lines, both))
        });
        Ok(Some(Self { space: space.clone(), points, lines: lines.into() }))
    }
}

fn runs([u, v]: &[Line; 2]) -> impl Iterator<Item = [&Run; 2]> {
    v.runs.iter().flat_map(|v| u.runs.iter().map(move |u| [u, v]))
}

fn parameters<'a>([u, v]: &'a [Line; 2], runs: [&Run; 2]) -> impl Iterator<Item = Parameter> + use<'a> {
    grid(&u.points[runs[0].points.clone()], &v.points[runs[1].points.clone()])
}

fn grid<'a, A: Copy>(u: &'a [A], v: &'a [A]) -> impl Iterator<Item = [A; 2]> + use<'a, A> {
    v.iter().flat_map(move |&v| u.iter().map(move |&u| [u, v]))
}

impl Oversampling for WeightedTests {
    fn points(&self) -> &Targets {
        &self.points
    }

    fn averages(&self, is_flux: &[bool]) -> Averages {
        let (mut averages, mut places, mut areas) = (Averages::default(), Vec::new(), Vec::new());
        for is_flux in is_flux.chunks(self.space.dimension()) {
            for (index, (region, lines)) in self.space.regions().iter().zip(&*self.lines).enumerate() {
                // A potential is tested with charges, and a flux with potentials.
                let area = |at: Parameter| region.area_element(at, is_flux[self.space.unknowns(index).start]);
                let (first, width) = (places.len(), lines[0].projection.ncols());
                for [u, v] in runs(lines) {
                    let areas = &Vec::from_iter(parameters(lines, [u, v]).map(area));
                    let sums = || (0..v.sums.len()).flat_map(|j| (0..u.sums.len()).map(move |i| (i, j)));
                    let row = |(i, j): (usize, usize)| {
                        let weight = move |k: usize| {
                            u.weights[(k % u.points.len(), i)] * v.weights[(k / u.points.len(), j)]
                        };
                        areas.iter().enumerate().map(move |(k, area)| (k, area * weight(k)))
                    };
                    averages.push(areas.len(), sums().map(row));
                    places.extend(sums().map(|(i, j)| first + (v.sums.start + j) * width + u.sums.start + i));
                }
                areas.extend(grid(&lines[0].collocation, &lines[1].collocation).map(area));
            }
        }
        averages.gathering = Some(Gathering { lines: self.lines.clone(), places, areas });
        averages
    }
}

impl Line {
    fn new(basis: &KnotVector, Tests { points, sums }: Tests, collocation: &[f64]) -> Result<Self> {
        let (count, sums) = (basis.dimension(), sums.unwrap_or_default());
        let splines = |points: &[f64]| {
            let mut values = Mat::zeros(points.len(), count);
            for (row, (first, own)) in points.iter().map(|&point| basis.values(point)).enumerate() {
                (first..).zip(own).for_each(|(column, value)| values[(row, column)] = value);
            }
            values
        };
        let mut tests = Mat::zeros(count, points.len());
        for (row, (first, weights)) in sums.iter().enumerate() {
            (*first..).zip(weights).for_each(|(column, &weight)| tests[(row, column)] = weight);
        }
        // The cardinal splines keep the digits that B-splines of a high degree would lose.
        let values = splines(collocation);
        let coefficients = eliminate(values.as_ref(), Mat::identity(count, count).as_ref());
        let cardinal = product(coefficients.transpose(), tests.as_ref());
        let gram =
            product(cardinal.as_ref(), product(splines(&points).as_ref(), coefficients.as_ref()).as_ref());
        let of_points = eliminate(gram.as_ref(), cardinal.as_ref());

        let runs = Run::all(basis, &points, tests.as_ref());
        let mut projection = Mat::zeros(count, runs.last().map_or(0, |last| last.sums.end));
        for Run { points, sums, weights } in &runs {
            let weights = MatRef::from_column_major_slice(weights.as_slice(), points.len(), sums.len());
            multiply_add(projection.get_mut(.., sums.clone()), of_points.get(.., points.clone()), weights);
        }
        let widths = cell_widths(basis, collocation).filter(|_| projection.is_all_finite());
        let widths = widths
            .ok_or_else(|| Error::nonconforming("the testing", "its tests do not determine a spline"))?;
        Ok(Self {
            points,
            runs,
            collocation: collocation.to_vec(),
            projection,
            gram,
            values,
            coefficients,
            widths,
        })
    }
}

impl Run {
    /// The runs of the `points`, at which the `tests` have their weights.
    fn all(basis: &KnotVector, points: &[f64], tests: MatRef<f64>) -> Vec<Self> {
        let mut ranges = Vec::<Range<usize>>::new();
        for span in points.chunk_by(|&a, &b| basis.span(a) == basis.span(b)) {
            let end = ranges.last().map_or(0, |last| last.end);
            match ranges.last_mut().filter(|last| last.len() + span.len() <= POINTS_IN_RUN) {
                Some(last) => last.end += span.len(),
                None => ranges.push(end..end + span.len()),
            }
        }
        let mut runs = Vec::<Self>::new();
        for points in ranges {
            let own = tests.get(.., points.clone());
            let live = Vec::from_iter((0..own.nrows()).filter(|&test| own.row(test).norm_max() > 0.0));
            let first = runs.last().map_or(0, |last| last.sums.end);
            if !live.is_empty() {
                let weights = DMatrix::from_fn(points.len(), live.len(), |k, j| own[(live[j], k)]).qr().q();
                runs.push(Self { points, sums: first..first + weights.ncols(), weights });
            }
        }
        runs
    }
}

/// The map from the sums of all runs to the rows.
#[derive(Clone)]
pub(super) struct Gathering {
    /// By region. Each equation has them all.
    pub lines: Arc<[[Line; 2]]>,
    /// Where each sum stands on the grid of its region's sums.
    places: Vec<usize>,
    /// J for each row.
    pub areas: Vec<f64>,
}

impl Gathering {
    pub fn apply<T: Scalar>(&self, sums: MatRef<T>) -> Mat<T> {
        let mut sorted = vec![T::zero(); sums.nrows() * sums.ncols()];
        for (row, &place) in sums.row_iter().zip(&self.places) {
            sorted[place * sums.ncols()..].iter_mut().zip(row.iter()).for_each(|(to, &sum)| *to = sum);
        }
        let rows = on_grids(&self.lines, sorted, sums.ncols(), |line| line.projection.as_ref());
        Mat::from_fn(self.areas.len(), sums.ncols(), |i, j| {
            rows[i * sums.ncols() + j] * self.areas[i].recip()
        })
    }

    pub fn apply_transposed<T: Scalar>(&self, rows: MatRef<T>) -> Mat<T> {
        let scaled = Mat::from_fn(rows.nrows(), rows.ncols(), |i, j| rows[(i, j)] * self.areas[i].recip());
        let sums = transform(&self.lines, scaled.as_ref(), |line| line.projection.transpose());
        Mat::from_fn(sums.nrows(), sums.ncols(), |i, j| sums[(self.places[i], j)])
    }
}

/// Applies a `matrix` of each of the `lines` in both directions of its region. Further equations take them anew.
pub(super) fn transform<T: Scalar, L>(
    lines: &[[L; 2]],
    x: MatRef<T>,
    matrix: fn(&L) -> MatRef<'_, f64>,
) -> Mat<T> {
    let rows = on_grids(lines, by_rows(x), x.ncols(), matrix);
    MatRef::from_row_major_slice(&rows, rows.len() / x.ncols().max(1), x.ncols()).to_owned()
}

/// The same for `rows` of so many `columns`, one after the other.
fn on_grids<T: Scalar, L>(
    lines: &[[L; 2]],
    rows: Vec<T>,
    columns: usize,
    matrix: fn(&L) -> MatRef<'_, f64>,
) -> Vec<T> {
    let (mut rest, width): (&[f64], _) = (bytemuck::cast_slice(&rows), columns * parts::<T>());
    let mut grids = Vec::new();
    for [u, v] in lines.iter().cycle().map(|lines| lines.each_ref().map(matrix)) {
        let Some((own, later)) = rest.split_at_checked(u.ncols() * v.ncols() * width).filter(|_| width > 0)
        else {
            break;
        };
        grids.push((u, v, own));
        rest = later;
    }
    let of_grid = |(u, v, grid): (MatRef<f64>, MatRef<f64>, &[f64])| {
        let mut lines = vec![0.0; v.ncols() * u.nrows() * width];
        for (to, from) in lines.chunks_mut(u.nrows() * width).zip(grid.chunks(u.ncols() * width)) {
            let out = MatMut::from_row_major_slice_mut(to, u.nrows(), width);
            multiply_add(out, u, MatRef::from_row_major_slice(from, u.ncols(), width));
        }
        let mut image = vec![T::zero(); v.nrows() * u.nrows() * columns];
        let out = MatMut::from_row_major_slice_mut(
            bytemuck::cast_slice_mut(&mut image),
            v.nrows(),
            u.nrows() * width,
        );
        multiply_add(out, v, MatRef::from_row_major_slice(&lines, v.ncols(), u.nrows() * width));
        image
    };
    let images: Vec<Vec<T>> = grids.into_par_iter().map(of_grid).collect();
    drop(rows);
    images.concat()
}
