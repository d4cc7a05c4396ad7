//! The solvers of one assembled operator, for its own equations and for their transpose.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use faer::{Mat, MatRef};

use super::memory::Job;
use super::route::Route;
use crate::solver::{Factorisation, Gmres, Goal, LinearOperator, LinearSolver, Lu, Qr, Solved};
use crate::{Error, Result, Scalar};

/// GMRES cannot be relied on to reach a smaller residual.
const SMALLEST_RESIDUAL: f64 = 1e-13;
/// Where LU can take over, GMRES gets as many steps as cost two factorisations, but at least so many.
const LEAST_STEPS: usize = 60;

pub(super) struct Solvers<T> {
    /// The method's own, or the one for least squares.
    chosen: Option<Arc<dyn LinearSolver<T>>>,
    /// If the entries are stored, and there is room for their factors.
    lu: Option<Box<dyn Factorisation<T>>>,
    /// From the start on the direct route, and else once GMRES has stalled.
    prefers_lu: AtomicBool,
}

/// What the transposed equations need of an operator A with the preconditioner P.
pub(super) trait Transposable<T: Scalar>: LinearOperator<T> {
    /// Aᵀ·y.
    fn apply_transposed(&self, y: MatRef<T>) -> Mat<T>;

    /// Pᵀ·y, or nearly so.
    fn precondition_transposed(&self, y: MatRef<T>) -> Mat<T>;
}

impl<T: Scalar> Solvers<T> {
    pub fn new(route: Route, job: &Job<T>) -> Self {
        let chosen =
            job.effort.method.solver.clone().or_else(|| (job.rows != job.columns).then(|| Arc::new(Qr) as _));
        let has_room = route == Route::Direct || route == Route::Iterative && job.direct() <= job.allowed;
        Self {
            chosen: chosen.map(|solver| solver.for_one_operator().map_or(solver, Arc::from)),
            lu: has_room.then(Lu::factorisation),
            prefers_lu: (route == Route::Direct).into(),
        }
    }

    /// A⁻¹·`right`.
    pub fn solve(
        &self,
        operator: &dyn LinearOperator<T>,
        right: MatRef<T>,
        tolerance: f64,
    ) -> Result<Solved<T>> {
        if let Some(solver) = &self.chosen {
            return solver.solve(operator, right, &Goal::new(tolerance));
        }
        let iterate =
            |gmres: Gmres| gmres.solve(operator, right, &Goal::new(tolerance.max(SMALLEST_RESIDUAL)));
        self.either(right, iterate, |lu| lu.solve(operator, right, &Goal::new(tolerance)))
    }

    /// A⁻ᵀ·`right`.
    pub fn solve_transposed(
        &self,
        operator: &impl Transposable<T>,
        right: MatRef<T>,
        tolerance: f64,
    ) -> Result<Mat<T>> {
        let iterate = |gmres: Gmres| {
            let preconditioned = operator.precondition_transposed(right);
            gmres.solve(&Transpose(operator), preconditioned.as_ref(), &Goal::new(tolerance))
        };
        Ok(self.either(right, iterate, |lu| lu.solve_transposed(operator, right, tolerance))?.solution)
    }

    fn either(
        &self,
        right: MatRef<T>,
        iterate: impl Fn(Gmres) -> Result<Solved<T>>,
        eliminate: impl Fn(&dyn Factorisation<T>) -> Result<Solved<T>>,
    ) -> Result<Solved<T>> {
        let Some(lu) = &self.lu else { return iterate(Gmres::default()) };
        if !self.prefers_lu.load(Ordering::Relaxed) {
            let steps = (right.nrows() / (16 + 2 * right.ncols())).max(LEAST_STEPS);
            match iterate(Gmres::default().max_iterations(steps)) {
                Err(Error::Stalled { .. }) => self.prefers_lu.store(true, Ordering::Relaxed),
                result => return result,
            }
        }
        eliminate(&**lu)
    }
}

/// (A·P)ᵀ. It converges as A·P does, and its residual is in the units of its solution.
struct Transpose<'a, A>(&'a A);

impl<T: Scalar, A: Transposable<T>> LinearOperator<T> for Transpose<'_, A> {
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    fn apply(&self, y: MatRef<T>) -> Mat<T> {
        self.0.precondition_transposed(self.0.apply_transposed(y).as_ref())
    }
}
