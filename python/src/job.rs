//! Work that runs beside the interpreter, which waits for it without the GIL and stays free to heed Ctrl-C.
//!
//! Each job has threads of its own, which end with it. So jobs do not wait for each other, a process may fork between
//! them, and the library's callbacks find their job by their thread: a result that is evaluated later reports to the job
//! that evaluates it.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use igabem::cli::hosted::Host;
use igabem::collocation::{Phase, Progress};
use igabem::{Error, Result};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::refusal;

/// That of a program's main thread, on which the command does its work.
const STACK_BYTES: usize = 8 << 20;

pub const HOST: Host = Host { observe, must_stop };

thread_local! {
    static CURRENT: OnceCell<Arc<State>> = const { OnceCell::new() };
}

/// Turns a result into a Python object.
type Finish = Box<dyn FnOnce(Python<'_>) -> PyResult<Py<PyAny>> + Send>;

#[derive(Default)]
struct State {
    must_stop: AtomicBool,
    progress: Mutex<Option<Progress>>,
    /// The first exception of a callable.
    failure: Mutex<Option<PyErr>>,
    outcome: Mutex<Option<std::thread::Result<Result<Finish>>>>,
    has_ended: Condvar,
}

/// The threads that a job is to have.
#[derive(Clone, Copy, Default)]
pub struct Crew {
    /// 0 for one on each core.
    pub threads: usize,
    /// Then each keeps its state in the interpreter, which would else be made anew for every call.
    pub calls_python: bool,
}

#[pyclass(frozen, module = "_igabem.native")]
pub struct Job(Arc<State>);

impl Job {
    pub fn start<R>(crew: Crew, work: impl FnOnce() -> Result<R> + Send + 'static) -> PyResult<Self>
    where
        R: for<'py> IntoPyObject<'py> + Send + 'static,
    {
        let state = Arc::new(State::default());
        let job = Self(state.clone());
        let finish = |result: R| -> Finish { Box::new(|py| result.into_py_any(py)) };
        std::thread::Builder::new().spawn(move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| in_pool(crew, &state, work).map(finish)));
            *locked(&state.outcome) = Some(outcome);
            state.has_ended.notify_all();
        })?;
        Ok(job)
    }
}

#[pymethods]
impl Job {
    /// Whether it has ended, after waiting at most so many `milliseconds` for that.
    fn wait(&self, py: Python<'_>, milliseconds: u64) -> bool {
        py.detach(|| {
            let (State { outcome, has_ended, .. }, limit) = (&*self.0, Duration::from_millis(milliseconds));
            let waited = has_ended.wait_timeout_while(locked(outcome), limit, |outcome| outcome.is_none());
            waited.unwrap_or_else(PoisonError::into_inner).0.is_some()
        })
    }

    /// The phase, its share that is done and the unknowns, once there are any.
    fn progress(&self) -> Option<(&'static str, f64, usize)> {
        let Progress { phase, fraction, unknowns, .. } = (*locked(&self.0.progress))?;
        let name = match phase {
            Phase::Assembly => "assembly",
            Phase::Solution => "solution",
            _ => "evaluation",
        };
        Some((name, fraction, unknowns))
    }

    /// Asks it to end soon.
    fn stop(&self) {
        self.0.must_stop.store(true, Ordering::Relaxed);
    }

    /// Takes the result of a job that has ended. The exception of a callable goes before any other outcome.
    fn result(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        let (failure, outcome) = (locked(&self.0.failure).take(), locked(&self.0.outcome).take());
        match (failure, outcome) {
            (Some(failure), _) => Err(failure),
            (None, Some(Ok(result))) => result.map_err(refusal)?(py),
            (None, Some(Err(panic))) => resume_unwind(panic),
            (None, None) => Err(PyRuntimeError::new_err("the job has not ended, or its result was taken")),
        }
    }
}

fn in_pool<R: Send>(crew: Crew, state: &Arc<State>, work: impl FnOnce() -> Result<R> + Send) -> Result<R> {
    let serve = |thread: rayon::ThreadBuilder| {
        CURRENT.with(|current| _ = current.set(state.clone()));
        if crew.calls_python { Python::attach(|py| py.detach(|| thread.run())) } else { thread.run() }
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(crew.threads).stack_size(STACK_BYTES);
    pool.build_scoped(serve, |pool| pool.install(work)).map_err(|error| Error::invalid("--threads", error))?
}

/// The result of `call` with the GIL. If it raises, the job stops with that exception; then, as after Ctrl-C, there is
/// no further call.
pub fn call_python<R>(call: impl FnOnce(Python<'_>) -> PyResult<R>) -> Option<R> {
    if must_stop() {
        return None;
    }
    let fail = |error: PyErr| {
        with_current(|state| {
            locked(&state.failure).get_or_insert(error);
            state.must_stop.store(true, Ordering::Relaxed);
        });
    };
    Python::try_attach(call)?.map_err(fail).ok()
}

fn observe(progress: Progress) {
    with_current(|state| *locked(&state.progress) = Some(progress));
}

fn must_stop() -> bool {
    with_current(|state| state.must_stop.load(Ordering::Relaxed)).unwrap_or(false)
}

fn with_current<R>(visit: impl FnOnce(&State) -> R) -> Option<R> {
    CURRENT.with(|current| current.get().map(|state| visit(state)))
}

/// Nothing that these locks guard can be left half written.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
