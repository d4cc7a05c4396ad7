//! The interchangeable parts of the engine.

use std::{fmt, sync::Arc};

use super::archive::Archive;
use crate::cubature::{Cubature, GaussCubature};
use crate::ranks::{Communicator, Ranks};
use crate::solver::LinearSolver;
use crate::space::{CollocationPoints, Testing};
use crate::{Error, Result, Scalar};

/// How the operator is kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Storage {
    /// Whichever is faster and fits the memory.
    #[default]
    Auto,
    /// Every entry.
    Dense,
    /// The near field, and the far field to the tolerance. It needs an iterative solver.
    Compressed,
}

/// A stage of the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Computing the operator.
    Assembly,
    /// Solving the linear system.
    Solution,
    /// Computing potentials at points.
    Evaluation,
}

/// How far the work has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The stage. An adaptive run goes through all of them for each space.
    pub phase: Phase,
    /// How much of the stage is done, from 0 to 1.
    pub fraction: f64,
    /// The size of the current space.
    pub unknowns: usize,
}

/// The choices that leave the problem and its space alone. Each has a default that follows the tolerance.
#[derive(Clone)]
pub struct Method<T: Scalar> {
    pub(crate) cubature: Option<Arc<dyn Cubature<T>>>,
    pub(crate) solver: Option<Arc<dyn LinearSolver<T>>>,
    pub(crate) testing: Arc<dyn Testing>,
    pub(crate) storage: Storage,
    pub(crate) max_memory: Option<u64>,
    observer: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    pub(crate) stop: Option<Arc<dyn Fn() -> bool + Send + Sync>>,
    pub(crate) ranks: Ranks,
}

impl<T: Scalar> Default for Method<T> {
    fn default() -> Self {
        let (testing, storage) = (Arc::new(CollocationPoints::Auto), Storage::Auto);
        Self {
            cubature: None,
            solver: None,
            testing,
            storage,
            max_memory: None,
            observer: None,
            stop: None,
            ranks: Ranks::alone(),
        }
    }
}

impl<T: Scalar> Method<T> {
    /// The rule for the matrix entries, in place of [`GaussCubature`](crate::cubature::GaussCubature).
    #[must_use]
    pub fn cubature(self, cubature: impl Cubature<T> + 'static) -> Self {
        Self { cubature: Some(Arc::new(cubature)), ..self }
    }

    /// The linear solver, in place of the fastest for the system's size and shape.
    #[must_use]
    pub fn solver(self, solver: impl LinearSolver<T> + 'static) -> Self {
        Self { solver: Some(Arc::new(solver)), ..self }
    }

    /// The kind of collocation points.
    #[must_use]
    pub fn points(self, points: CollocationPoints) -> Self {
        self.testing(points)
    }

    /// How equations are tested, in place of collocation: by [`Galerkin`](crate::space::Galerkin)'s method, for one.
    #[must_use]
    pub fn testing(self, testing: impl Testing + 'static) -> Self {
        Self { testing: Arc::new(testing), ..self }
    }

    /// How the operator is kept.
    #[must_use]
    pub fn storage(self, storage: Storage) -> Self {
        Self { storage, ..self }
    }

    /// Refuses work that is predicted to need more than `bytes`. The machine's memory is a limit in any case.
    #[must_use]
    pub fn max_memory(self, bytes: u64) -> Self {
        Self { max_memory: Some(bytes), ..self }
    }

    /// Calls `observer` as the work goes on, from any thread. The library itself never prints.
    #[must_use]
    pub fn observer(self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// Gives up the work once `stop` returns true, as it must from then on. It is asked often, from any thread.
    ///
    /// A refinement then ends with its best result, which is not converged. Work that has none yet ends with
    /// [`Error::Stopped`].
    #[must_use]
    pub fn stop_when(self, stop: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { stop: Some(Arc::new(stop)), ..self }
    }

    /// Shares the work and the memory among the [`ranks`](crate::ranks) of a `communicator`. All must pose the same problem with the
    /// same method, and ask the same of its results. A limit on the memory is for each, and a stop on one is a stop on all.
    #[must_use]
    pub fn communicator(self, communicator: impl Communicator + 'static) -> Self {
        Self { ranks: Ranks::new(communicator), ..self }
    }

    pub(crate) fn needs_symmetry(&self) -> bool {
        self.solver.as_ref().is_some_and(|solver| solver.needs_symmetry())
    }

    /// Refuses a solver that needs a symmetric system, unless the tests are weighted and the operator `is_definite`.
    pub(crate) fn check_symmetry(&self, is_definite: bool) -> Result<()> {
        if !self.needs_symmetry() || is_definite && self.testing.is_weighted() {
            return Ok(());
        }
        let cause = "it needs a symmetric positive definite system, which only Galerkin's method gives, for Dirichlet \
                     data or conductors in one medium and without a wave; take LU or GMRES";
        Err(Error::unsupported("the solver", cause))
    }

    /// Whether this rank must. It may then skip work, but not an exchange, until the ranks [`settle`](Self::settle).
    pub(crate) fn must_stop(&self) -> bool {
        self.stop.as_ref().is_some_and(|stop| stop())
    }

    pub(crate) fn check_stop(&self) -> Result<()> {
        if self.must_stop() { Err(Error::Stopped) } else { Ok(()) }
    }

    /// The `result` of this rank, unless any rank has failed or must stop. All must call it.
    pub(crate) fn settle<R>(&self, result: Result<R>) -> Result<R> {
        self.ranks.agree(self.check_stop().and(result))
    }

    pub(crate) fn report(&self, phase: Phase, fraction: f64, unknowns: usize) {
        if let Some(observer) = &self.observer {
            observer(Progress { phase, fraction, unknowns });
        }
    }
}

impl<T: Scalar> fmt::Debug for Method<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { storage, max_memory, .. } = self;
        let mut fields = f.debug_struct("Method");
        fields.field("storage", storage).field("max_memory", max_memory).finish_non_exhaustive()
    }
}

/// How carefully, and to what end, an operator is computed.
#[derive(Clone, Copy)]
pub(crate) struct Effort<'a, T: Scalar> {
    /// Of compression and iteration.
    pub tolerance: f64,
    /// The rule that serves unless the method names another.
    pub gauss: GaussCubature,
    /// How many right-hand sides are expected; 0 for an operator that may only be applied.
    pub right_sides: usize,
    /// The bytes that must be left for a solve that applies it.
    pub reserved: f64,
    /// The integrals of earlier spaces.
    pub archive: Option<&'a Archive<T>>,
    pub method: &'a Method<T>,
}

impl<'a, T: Scalar> Effort<'a, T> {
    pub fn new(tolerance: f64, right_sides: usize, method: &'a Method<T>) -> Self {
        Self {
            tolerance,
            gauss: GaussCubature::within(tolerance),
            right_sides,
            reserved: 0.0,
            archive: None,
            method,
        }
    }
}
