//! The solvers of one assembled operator, for its own equations and for their transpose.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use faer::{Mat, MatRef};

use super::memory::Job;
use super::route::Route;
use crate::compression::Arithmetic;
use crate::ranks::Ranks;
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
    fn apply_transposed(&self, y: MatRef<T>, arithmetic: Arithmetic) -> Mat<T>;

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

    /// Whether GMRES is tried first.
    pub fn iterates(&self) -> bool {
        self.chosen.is_none() && !self.prefers_lu.load(Ordering::Relaxed)
    }

    /// Whether each rank may hand [`Self::solve`] its slice of the vectors.
    pub fn take_slices(&self) -> bool {
        self.chosen.as_ref().is_none_or(|solver| solver.as_gmres().is_some())
    }

    /// A⁻¹·`right`. GMRES measures the residual of the first rows with their `weights`, and it alone takes a guess.
    /// Each of the `ranks` has a slice of the vectors.
    pub fn solve(
        &self,
        operator: &dyn LinearOperator<T>,
        right: MatRef<T>,
        mut goal: Goal<T>,
        weights: &[f64],
        ranks: &Ranks,
    ) -> Result<Solved<T>> {
        let plain = Goal::new(goal.tolerance);
        if let Some(solver) = &self.chosen {
            return match solver.as_gmres() {
                Some(gmres) => run(gmres, operator, right, &plain, ranks),
                None => solver.solve(operator, right, &plain),
            };
        }
        goal.tolerance = goal.tolerance.max(SMALLEST_RESIDUAL);
        if self.lu.is_some() {
            goal.bearable = 0.0;
        }
        let iterate = |gmres: Gmres| {
            if weights.is_empty() || right.nrows() != operator.shape().0 {
                return run(&gmres, operator, right, &goal, ranks);
            }
            let weighted = WeightedRows { operator, weights };
            run(&gmres, &weighted, weighted.scaled(right, |weight| weight).as_ref(), &goal, ranks)
        };
        self.either(right, iterate, |lu| lu.solve(operator, right, &plain))
    }

    /// A⁻ᵀ·`right`.
    pub fn solve_transposed(
        &self,
        operator: &impl Transposable<T>,
        right: MatRef<T>,
        tolerance: f64,
        ranks: &Ranks,
    ) -> Result<Solved<T>> {
        let iterate = |gmres: Gmres| {
            let preconditioned = operator.precondition_transposed(right);
            run(&gmres, &Transpose(operator), preconditioned.as_ref(), &Goal::new(tolerance), ranks)
        };
        self.either(right, iterate, |lu| lu.solve_transposed(operator, right, tolerance))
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

/// `gmres` on the slices of the `ranks`. Of several, none can check the system alone.
fn run<T: Scalar>(
    gmres: &Gmres,
    operator: &dyn LinearOperator<T>,
    right: MatRef<T>,
    goal: &Goal<T>,
    ranks: &Ranks,
) -> Result<Solved<T>> {
    if ranks.is_alone() {
        gmres.solve(operator, right, goal)
    } else {
        gmres.iterate(operator, right, goal, ranks)
    }
}

/// W·A, with the preconditioner P·W⁻¹. It has the eigenvalues of A·P, and another norm for its residual.
struct WeightedRows<'a, T> {
    operator: &'a dyn LinearOperator<T>,
    /// The diagonal of W, as far as it is not 1.
    weights: &'a [f64],
}

impl<T: Scalar> WeightedRows<'_, T> {
    /// The `rows`, each times a `factor` of its weight.
    fn scaled(&self, rows: MatRef<T>, factor: impl Fn(f64) -> f64) -> Mat<T> {
        let mut rows = rows.to_owned();
        for j in 0..rows.ncols() {
            rows.col_as_slice_mut(j)
                .iter_mut()
                .zip(self.weights)
                .for_each(|(entry, &weight)| *entry = *entry * factor(weight));
        }
        rows
    }
}

impl<T: Scalar> LinearOperator<T> for WeightedRows<'_, T> {
    fn shape(&self) -> (usize, usize) {
        self.operator.shape()
    }

    fn apply(&self, x: MatRef<T>) -> Mat<T> {
        self.scaled(self.operator.apply(x).as_ref(), |weight| weight)
    }

    fn apply_roughly(&self, x: MatRef<T>) -> Mat<T> {
        self.scaled(self.operator.apply_roughly(x).as_ref(), |weight| weight)
    }

    fn precondition(&self, x: MatRef<T>) -> Mat<T> {
        self.operator.precondition(self.scaled(x, f64::recip).as_ref())
    }
}

/// (A·P)ᵀ. It converges as A·P does, and its residual is in the units of its solution.
struct Transpose<'a, A>(&'a A);

impl<T: Scalar, A: Transposable<T>> LinearOperator<T> for Transpose<'_, A> {
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    fn apply(&self, y: MatRef<T>) -> Mat<T> {
        self.0.precondition_transposed(self.0.apply_transposed(y, Arithmetic::Double).as_ref())
    }

    fn apply_roughly(&self, y: MatRef<T>) -> Mat<T> {
        self.0.precondition_transposed(self.0.apply_transposed(y, Arithmetic::Rough).as_ref())
    }
}
