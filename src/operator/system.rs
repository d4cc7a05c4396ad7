//! The linear system of a formulation: its equations at the collocation points or in the mean, above its constraints.
//!
//! A system of two functions may be triangular: A·w + B·d = f and C·d = g, where C only takes the values of d. Then C is
//! inverted by interpolation, B is only applied, and A alone needs a solver. Its factors cost an eighth of those of the whole.

use std::ops::Range;

use faer::{Mat, MatRef};

use super::assembled::Assembled;
use super::averages::Averages;
use super::blocks::Operator;
use super::coupling::Coupling;
use super::method::Effort;
use super::oversampled::{Averaged, Oversampling};
use super::parts::Parts;
use super::preconditioner::Inverse;
use crate::ranks::Ranks;
use crate::solver::{Goal, LinearOperator, Solved};
use crate::{Error, Result, Scalar};

pub(crate) struct System<T: Scalar> {
    /// All of it, or A.
    pub main: Assembled<T>,
    given: Option<Given<T>>,
    /// For each row, whether it grows toward edges.
    pub is_flux: Vec<bool>,
}

/// What a triangular system has beside A.
struct Given<T: Scalar> {
    /// The unknowns of d, which are the rows of C too.
    range: Range<usize>,
    /// B at the points of the first equation, and the averages that make its rows of those.
    coupling: Coupling<T>,
    averages: Option<Averages>,
    /// C at those points, and its inverse at the collocation points.
    sampled: Parts<T>,
    inverse: Inverse<T>,
}

/// The equations of a system.
pub(crate) struct Equations<'a, T: Scalar> {
    pub collocated: &'a Operator<T>,
    pub constraints: Mat<T>,
    /// How they are to hold in the mean, and the equations at the points of that.
    pub sampled: Option<(&'a dyn Oversampling, &'a Operator<T>)>,
}

impl<T: Scalar> Equations<'_, T> {
    fn assembled(self, is_flux: &[bool], effort: &Effort<T>) -> Result<Assembled<T>> {
        let Self { collocated, constraints, sampled } = self;
        let whole = collocated.clone().above(constraints.clone().into());
        let Some((oversampling, samples)) = sampled else { return whole.assembled(effort) };
        Averaged { collocated: &whole, constraints, samples, averages: oversampling.averages(is_flux) }
            .assembled(effort)
    }
}

impl<T: Scalar> System<T> {
    /// Computes the system, which `is_triangular` or not.
    pub fn new(equations: Equations<T>, is_triangular: bool, effort: &Effort<T>) -> Result<Self> {
        let (Equations { collocated, sampled, .. }, [rows, columns]) =
            (&equations, equations.collocated.shape);
        let mut is_flux = collocated.rows_like_flux();
        is_flux.resize(rows + equations.constraints.nrows(), false);
        if !is_triangular {
            return Ok(Self { main: equations.assembled(&is_flux[..rows], effort)?, given: None, is_flux });
        }
        let range = rows / 2..rows;
        // A, B and C of both equations at some points.
        let blocks = |operator: &Operator<T>| {
            let (first, second) = (0..operator.shape[0] / 2, operator.shape[0] / 2..operator.shape[0]);
            let main = operator
                .block(first.clone(), 0..range.start)
                .beside(operator.block(first.clone(), rows..columns));
            [main, operator.block(first, range.clone()), operator.block(second, range.clone())]
        };
        let ([main, _, values], [samples, coupling, sampled_values]) =
            (blocks(collocated), blocks(sampled.map_or(collocated, |own| own.1)));
        let given = Given {
            coupling: Coupling::new(coupling, effort)?,
            averages: sampled.map(|(oversampling, _)| oversampling.averages(&is_flux[..range.start])),
            inverse: Inverse::new(&values, &Parts::new(&values)?, &Ranks::alone())
                .ok_or_else(|| Error::singular(range.start))?,
            sampled: Parts::new(&sampled_values)?,
            range,
        };
        let constraints = given.others(equations.constraints.transpose()).transpose().to_owned();
        let own = Equations { collocated: &main, constraints, sampled: sampled.map(|own| (own.0, &samples)) };
        Ok(Self { main: own.assembled(&is_flux[..given.range.start], effort)?, given: Some(given), is_flux })
    }

    /// The unknowns for each column of `right`.
    pub fn solve_to(&self, right: MatRef<T>, mut goal: Goal<T>) -> Result<Solved<T>> {
        let Some(given) = &self.given else { return self.main.solve_to(right, goal) };
        let data = given.inverse.apply(right.get(given.range.clone(), ..));
        let mut image = given.coupling.apply(data.as_ref());
        if let Some(averages) = &given.averages {
            image = averages.of(image.as_ref(), given.range.len());
        }
        image.resize_with(right.nrows() - given.range.len(), right.ncols(), |_, _| T::zero());
        goal.guess = goal.guess.map(|guess| given.others(guess.as_ref()));
        let solved = self.main.solve_to((given.others(right) - image).as_ref(), goal)?;
        Ok(Solved::new(given.joined(&solved.solution, &data), solved.iterations))
    }

    /// The same with the transpose.
    pub fn solve_transposed(&self, right: MatRef<T>, tolerance: f64) -> Result<Mat<T>> {
        let Some(given) = &self.given else { return self.main.solve_transposed(right, tolerance) };
        let first = self.main.solve_transposed(given.others(right).as_ref(), tolerance)?;
        let rows = first.subrows(0, given.range.len());
        let weights =
            given.averages.as_ref().map_or_else(|| rows.to_owned(), |averages| averages.spread(rows));
        let rest = right.get(given.range.clone(), ..) - given.coupling.apply_transposed(weights.as_ref());
        Ok(given.joined(&first, &given.inverse.apply_transposed(rest.as_ref())))
    }

    /// The equations at the points of its oversampling for the unknowns `x`, if those samples are kept.
    pub fn samples(&self, x: MatRef<T>) -> Option<Mat<T>> {
        let samples = self.main.samples()?;
        let Some(given) = &self.given else { return Some(samples.apply(x)) };
        let data = x.get(given.range.clone(), ..);
        let mut first = samples.apply(given.others(x).as_ref()) + given.coupling.apply(data);
        let (mut second, count) = (Mat::zeros(first.nrows(), x.ncols()), first.nrows());
        given.sampled.add_cheap_products(&mut second, data);
        first.resize_with(2 * count, x.ncols(), |i, j| second[(i - count, j)]);
        Some(first)
    }
}

impl<T: Scalar> Given<T> {
    /// The rows of `all` that are not its own.
    fn others(&self, all: MatRef<T>) -> Mat<T> {
        let row = |i: usize| if i < self.range.start { i } else { i + self.range.len() };
        Mat::from_fn(all.nrows() - self.range.len(), all.ncols(), |i, j| all[(row(i), j)])
    }

    /// All rows, from those `others` and its `own`.
    fn joined(&self, others: &Mat<T>, own: &Mat<T>) -> Mat<T> {
        Mat::from_fn(others.nrows() + own.nrows(), own.ncols(), |i, j| match i {
            _ if i < self.range.start => others[(i, j)],
            _ if i < self.range.end => own[(i - self.range.start, j)],
            _ => others[(i - self.range.len(), j)],
        })
    }
}
