//! A command of the command line, and what is left of it to evaluate.

use std::ffi::OsString;
use std::path::PathBuf;

use igabem::cli::hosted::{self, Solution, Supplies};
use igabem::problem::{Field, Probes};
use igabem::{Error, Result};
use pyo3::prelude::*;

use crate::arrays::{Entry, Numbers, Points};
use crate::callables::{Kernel, function};
use crate::geometry::Geometry;
use crate::job::{Crew, HOST, Job};

/// A callable in the place of a formula: its option, its index there, its components, and whether it is complex.
type Substitute = (String, usize, Py<PyAny>, usize, bool);

#[pyfunction]
pub fn run(
    arguments: Vec<OsString>,
    geometry: &Geometry,
    files: Vec<PathBuf>,
    points: Points,
    functions: Vec<Substitute>,
    kernel: Option<&Kernel>,
    threads: usize,
) -> PyResult<Job> {
    let crew = Crew { threads, calls_python: kernel.is_some() || !functions.is_empty() };
    let functions = functions.into_iter().map(|(option, index, callable, components, is_complex)| {
        ((option, index), function(callable, components, is_complex))
    });
    let supplies = Supplies {
        host: HOST,
        geometry: geometry.0.clone(),
        files,
        points: points.0,
        functions: functions.collect(),
        kernel: kernel.map(|kernel| kernel.0.clone()),
    };
    Job::start(crew, move || {
        hosted::keep_freed_pages();
        let reply = hosted::run(arguments, supplies);
        hosted::return_freed_pages();
        Ok(Reply { reply: reply?, crew })
    })
}

#[pyclass(frozen, module = "_igabem.native")]
pub struct Reply {
    reply: hosted::Reply,
    crew: Crew,
}

/// The potentials, the gradients and the far field; and the points that have no value, with the warning of them.
type Values = (Numbers, Numbers, Numbers, Vec<usize>, Option<String>);

#[pymethods]
impl Reply {
    #[getter]
    fn printed(&self) -> &str {
        &self.reply.printed
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.reply.warnings.clone()
    }

    /// At the points of the solve.
    fn values(&self) -> PyResult<Values> {
        Ok(match self.solution().map_err(crate::refusal)? {
            Solution::Real(field) => values(&field),
            Solution::Complex(field) => values(&field),
        })
    }

    /// The values at other `points`, and in other `directions`.
    fn at(&self, points: Points, gradient: bool, directions: Points) -> PyResult<Job> {
        let directions = directions.0.iter().map(|direction| direction.coords);
        let probes = Probes::at(points.0).with_far_field(directions).skipping_outside();
        let (probes, solution) = (if gradient { probes.with_gradient() } else { probes }, self.solution());
        Job::start(self.crew, move || match solution? {
            Solution::Real(field) => Ok(values(&field.at(&probes)?)),
            Solution::Complex(field) => Ok(values(&field.at(&probes)?)),
        })
    }

    /// The HTML of `--html`.
    fn page(&self) -> PyResult<Job> {
        let recipe = self.reply.page.clone().ok_or_else(|| Error::invalid("the command", "it has no page"));
        Job::start(self.crew, move || Ok(recipe?()?.html()))
    }
}

impl Reply {
    fn solution(&self) -> Result<Solution> {
        self.reply.solution.clone().ok_or_else(|| Error::invalid("the command", "it has no scalar field"))
    }
}

fn values<T: Entry>(field: &Field<T>) -> Values {
    let warning = field.report().warnings.last().filter(|_| !field.outside().is_empty());
    (
        T::numbers(field.potentials().to_vec()),
        T::numbers(field.gradients().iter().flatten().copied().collect()),
        T::numbers(field.far_field().to_vec()),
        field.outside().to_vec(),
        warning.cloned(),
    )
}
