//! Models: from files, from descriptions and from arrays.

use std::path::PathBuf;

use igabem::boundary::{self, shapes};
use igabem::cli::hosted::joined;
use igabem::spline::KnotVector;
use igabem::surface::Nurbs;
use igabem::{Error, Result, io};
use pyo3::prelude::*;

use crate::arrays::Points;
use crate::job::{Crew, Job};
use crate::refusal;

#[pyclass(frozen, module = "_igabem.native")]
pub struct Geometry(pub boundary::Geometry);

#[pymethods]
impl Geometry {
    #[getter]
    fn unit(&self) -> Option<String> {
        self.0.unit().map(|unit| unit.to_string())
    }

    #[getter]
    fn faces(&self) -> usize {
        self.0.faces().len()
    }

    fn merged(&self, other: &Self) -> Self {
        Self(self.0.clone().merged(other.0.clone()))
    }

    fn translated(&self, offset: [f64; 3]) -> PyResult<Self> {
        self.0.clone().translated(offset.into()).map(Self).map_err(refusal)
    }

    fn rotated(&self, axis: [f64; 3], degrees: f64) -> PyResult<Self> {
        self.0.clone().rotated(axis.into(), degrees.to_radians()).map(Self).map_err(refusal)
    }

    fn scaled(&self, factor: f64) -> PyResult<Self> {
        self.0.clone().scaled(factor).map(Self).map_err(refusal)
    }
}

/// The model of the `parts`, in the `unit` where they state none.
fn model(
    unit: Option<String>,
    parts: impl FnOnce() -> Result<Vec<boundary::Geometry>> + Send + 'static,
) -> PyResult<Job> {
    Job::start(Crew::default(), move || {
        let unit = unit.map(|name| name.parse()).transpose()?;
        joined(parts()?, unit).map(Geometry)
    })
}

#[pyfunction]
pub fn read(paths: Vec<PathBuf>, unit: Option<String>) -> PyResult<Job> {
    model(unit, move || paths.iter().map(io::read_geometry).collect())
}

/// The model in the `content` of a file.
#[pyfunction]
pub fn parse(content: Vec<u8>) -> PyResult<Job> {
    model(None, move || Ok(vec![io::parse_geometry(&content)?]))
}

#[pyfunction]
pub fn is_shape(text: &str) -> bool {
    shapes::is_shape(text)
}

#[pyfunction]
pub fn shape(description: String, unit: Option<String>) -> PyResult<Job> {
    model(unit, move || Ok(vec![shapes::parse(&description)?]))
}

/// The patch with a degree and knots in each direction, and its control `points` with u running fastest.
#[pyfunction]
pub fn nurbs(
    bases: [(usize, Vec<f64>); 2],
    points: Points,
    weights: Vec<f64>,
    unit: Option<String>,
) -> PyResult<Job> {
    model(unit, move || {
        let [u, v] = bases.map(|(degree, knots)| KnotVector::new(degree, knots));
        let named = |basis: Result<_>, name| basis.map_err(|error| Error::invalid(name, error));
        let knots = [named(u, "the basis in u")?, named(v, "the basis in v")?];
        Ok(vec![Nurbs::new(knots, points.0, weights)?.into()])
    })
}
