//! An assembled linear system.

use std::{fmt, time::Instant};

use faer::{Mat, MatRef};

use super::operator::{self, Plan};
use super::{Density, Discretisation, Phase, Solution, evaluation};
use crate::cubature::GaussCubature;
use crate::solver::{Goal, LinearOperator, condition_number};
use crate::space::SurfacePoint;
use crate::{Error, Result, Scalar};

/// Wall-clock seconds by phase.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Timings {
    /// Computing the operator.
    pub assembly: f64,
    /// Solving the linear system.
    pub solution: f64,
    /// Computing what was asked for from the density.
    pub evaluation: f64,
}

/// The system (6) of the paper: an operator with its collocation points and its solver.
pub struct System<T: Scalar> {
    discretisation: Discretisation<T>,
    plan: Plan<T>,
    seconds: f64,
}

impl<T: Scalar> System<T> {
    pub(crate) fn new(discretisation: Discretisation<T>) -> Result<Self> {
        let start = Instant::now();
        discretisation.method.report(Phase::Assembly, 0.0, discretisation.space.dimension());
        let plan = operator::build(&discretisation)?;
        Ok(Self { discretisation, plan, seconds: start.elapsed().as_secs_f64() })
    }

    /// The collocation points, in the order of the rows.
    pub fn points(&self) -> impl ExactSizeIterator<Item = &SurfacePoint> {
        self.discretisation.points.iter().map(|row| &row.point)
    }

    /// The operator. [`LinearOperator::dense`] gives its entries, unless it is compressed.
    pub fn operator(&self) -> &dyn LinearOperator<T> {
        &*self.plan.operator
    }

    /// The condition number in the 2-norm.
    ///
    /// # Errors
    /// If the operator is compressed.
    pub fn condition_number(&self) -> Result<f64> {
        let refusal = || {
            Error::unsupported("condition number", "it needs the dense operator: ask for `Storage::Dense`")
        };
        self.operator().dense().map(condition_number).ok_or_else(refusal)
    }

    /// Solves for the right-hand side `datum`.
    ///
    /// # Errors
    /// If the datum is not finite at a collocation point, the matrix is singular or the iteration stalls.
    pub fn solve(&self, datum: impl Fn(&SurfacePoint) -> T) -> Result<Solution<T>> {
        self.solve_columns(self.discretisation.sample(1, &|point, _| datum(point))?.as_ref(), None)
    }

    /// Solves for the right-hand side that the known `density` produces, integrated to the tolerance.
    /// The density must be smooth on each element.
    ///
    /// # Errors
    /// As [`Self::solve`].
    pub fn solve_for_density(&self, density: impl Fn(&SurfacePoint) -> T) -> Result<Solution<T>> {
        let Discretisation { kernel, space, tolerance, method, .. } = &self.discretisation;
        let known = Density::resolve(space, &density, *tolerance)?;
        let targets = self.discretisation.targets();
        let mut right =
            evaluation::potentials(&**kernel, GaussCubature::within(*tolerance), &known, &targets, method)?;
        for (index, row) in self.discretisation.points.iter().enumerate() {
            if space.regions()[row.region].is_closed() {
                right[(index, 0)] += density(&row.point) * kernel.properties().jump;
            }
        }
        self.solve_columns(right.as_ref(), None)
    }

    /// Solves for all columns of `right` at once.
    pub(crate) fn solve_columns(&self, right: MatRef<T>, guess: Option<Mat<T>>) -> Result<Solution<T>> {
        let Discretisation { boundary, kernel, space, tolerance, method, .. } = &self.discretisation;
        let start = Instant::now();
        method.report(Phase::Solution, 0.0, space.dimension());
        let mut goal = Goal::new(*tolerance);
        goal.guess = guess;
        let solved = self.plan.solver.solve(self.operator(), right, &goal)?;
        if solved.solution.shape() != (space.dimension(), right.ncols()) || !solved.solution.is_all_finite() {
            return Err(Error::nonconforming(
                "the solver",
                "its solution has the wrong shape or is not finite",
            ));
        }
        Ok(Solution {
            boundary: boundary.clone(),
            kernel: kernel.clone(),
            density: Density::new(space.clone(), solved.solution),
            tolerance: *tolerance,
            method: method.clone(),
            iterations: solved.iterations,
            timings: Timings {
                assembly: self.seconds,
                solution: start.elapsed().as_secs_f64(),
                evaluation: 0.0,
            },
        })
    }
}

impl<T: Scalar> fmt::Debug for System<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("System").field("shape", &self.operator().shape()).finish_non_exhaustive()
    }
}
