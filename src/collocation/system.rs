//! An assembled linear system.

use std::{fmt, time::Instant};

use faer::{Mat, MatRef};

use super::density::Density;
use super::solution::{Solution, Timings};
use crate::boundary::Boundary;
use crate::kernel::Shared;
use crate::operator::choices::{Method, Phase};
use crate::operator::{
    Assembled, Averaged, Averages, Effort, Layer, Operator, Oversampling, Targets, WeightedTests,
};
use crate::precompiled::precompiled;
use crate::solver::{LinearOperator, condition_number};
use crate::space::{SurfacePoint, TrialSpace};
use crate::{Error, Result, Scalar};

/// All that defines a linear system.
pub(super) struct Discretisation<T: Scalar> {
    pub boundary: Boundary,
    pub kernel: Shared<T>,
    pub space: TrialSpace,
    pub points: Targets,
    pub tests: Option<WeightedTests>,
    pub tolerance: f64,
    pub method: Method<T>,
}

impl<T: Scalar> Discretisation<T> {
    /// The points at which the equation is taken.
    pub fn samples(&self) -> &Targets {
        self.tests.as_ref().map_or(&self.points, WeightedTests::points)
    }

    /// The limit from outside of the kernel's layer on `space`, at some `points`.
    fn operator(&self, space: &TrialSpace, points: &Targets) -> Operator<T> {
        let layer = Layer::single(self.kernel.clone(), space).sparing_screens();
        (layer.outer_jumps() + layer).at(points)
    }
}

/// The system (6) of the paper: an operator with its collocation points and its solver. A direct solver
/// factorises it once, for any number of solves.
pub struct System<T: Scalar> {
    discretisation: Discretisation<T>,
    matrix: Assembled<T>,
    /// From the samples to the rows, if the tests are weighted.
    averages: Option<Averages>,
}

impl<T: Scalar> System<T> {
    pub(super) fn new(discretisation: Discretisation<T>) -> Result<Self> {
        let effort = Effort::new(discretisation.tolerance, 1, &discretisation.method);
        let Discretisation { space, points, tests, .. } = &discretisation;
        let collocated = &discretisation.operator(space, points);
        let averages = tests.as_ref().map(|tests| tests.averages(&collocated.rows_like_flux()));
        let matrix = match averages.clone() {
            Some(averages) => {
                let samples = &discretisation.operator(space, discretisation.samples());
                let constraints = Mat::zeros(0, space.dimension());
                Averaged { collocated, constraints, samples, averages }.assembled(&effort)?
            }
            None => collocated.assembled(&effort)?,
        };
        Ok(Self { discretisation, matrix, averages })
    }

    /// The collocation points, in the order of the rows. Weighted tests are combined into rows that stand for these.
    pub fn points(&self) -> impl ExactSizeIterator<Item = &SurfacePoint> {
        self.discretisation.points.surface_points().iter()
    }

    /// The operator. [`LinearOperator::dense`] gives its entries, unless it is compressed.
    pub fn operator(&self) -> &dyn LinearOperator<T> {
        &self.matrix
    }

    /// See [`Assembled::gauss_share`].
    pub fn gauss_share(&self) -> Option<f64> {
        self.matrix.gauss_share()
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
        self.solve_for(self.discretisation.samples().sample(datum)?.as_ref())
    }

    /// Solves for the right-hand side that the known `density` produces, integrated to the tolerance.
    /// The density must be smooth on each element.
    ///
    /// # Errors
    /// As [`Self::solve`].
    pub fn solve_for_density(&self, density: impl Fn(&SurfacePoint) -> T) -> Result<Solution<T>> {
        let solve = precompiled!(
            solve_for_density as fn(&System<T>, &dyn Fn(&SurfacePoint) -> T) -> Result<Solution<T>>
        );
        solve(self, &density)
    }

    /// For a right-hand side with these `samples`.
    pub(super) fn solve_for(&self, samples: MatRef<T>) -> Result<Solution<T>> {
        let Discretisation { boundary, kernel, space, tolerance, method, .. } = &self.discretisation;
        let start = Instant::now();
        method.report(Phase::Solution, 0.0, space.dimension());
        let rows = self.averages.as_ref().map(|averages| averages.of(samples, space.dimension()));
        let solved = self.matrix.solve(rows.as_ref().map_or(samples, Mat::as_ref))?;
        Ok(Solution {
            boundary: boundary.clone(),
            kernel: kernel.clone(),
            density: Density::new(space.clone(), solved.solution),
            tolerance: *tolerance,
            method: method.clone(),
            iterations: solved.iterations,
            timings: Timings {
                assembly: self.matrix.seconds(),
                solution: start.elapsed().as_secs_f64(),
                evaluation: 0.0,
            },
        })
    }
}

fn solve_for_density<T: Scalar>(
    system: &System<T>,
    density: &dyn Fn(&SurfacePoint) -> T,
) -> Result<Solution<T>> {
    let discretisation @ Discretisation { space, tolerance, method, .. } = &system.discretisation;
    let known = Density::resolve(space, density, *tolerance)?;
    system.solve_for(
        discretisation
            .operator(known.space(), discretisation.samples())
            .apply(known.columns(), *tolerance, method)?
            .as_ref(),
    )
}

impl<T: Scalar> fmt::Debug for System<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("System").field("shape", &self.operator().shape()).finish_non_exhaustive()
    }
}
