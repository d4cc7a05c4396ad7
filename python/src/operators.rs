//! A fixed trial space, and sums of layer operators on it.

use std::ffi::OsString;
use std::sync::Arc;

use igabem::boundary::Boundary;
use igabem::cli::hosted::{Choices, Chosen, OwnKernel, Shared, fixed_space};
use igabem::faer::{Mat, MatRef};
use igabem::operator::{self, Layer, Targets};
use igabem::solver::LinearOperator;
use igabem::space::TrialSpace;
use igabem::{Complex64, Error, Result};
use numpy::PyArray2;
use pyo3::prelude::*;

use crate::arrays::{Entry, Numbers, Points, triples};
use crate::callables::Kernel;
use crate::geometry::Geometry;
use crate::job::{Crew, HOST, Job};

#[pyclass(frozen, module = "_igabem.native")]
#[derive(Clone)]
pub struct Space {
    boundary: Boundary,
    space: TrialSpace,
    collocation: Targets,
}

/// The space of a `degree`, with the collocation points that the `arguments` choose.
#[pyfunction]
pub fn space(
    geometry: &Geometry,
    degree: usize,
    refine: usize,
    bounded: bool,
    graded: bool,
    arguments: Vec<OsString>,
) -> PyResult<Job> {
    let geometry = geometry.0.clone();
    Job::start(Crew::default(), move || {
        let (points, boundary) = (Choices::new(arguments, None)?.points(), Boundary::new(geometry)?);
        let boundary = if graded { boundary } else { boundary.without_grading() };
        let space = fixed_space(&boundary, degree, refine)?;
        let space = if bounded { space.bounded_everywhere() } else { space };
        Ok(Space { collocation: Targets::collocation(&space, points), boundary, space })
    })
}

/// A factor, the name of a layer, the arguments that choose its kernel, and one in their place.
type Term<K> = (Complex64, String, Vec<OsString>, Option<K>);

#[pymethods]
impl Space {
    #[getter]
    fn dimension(&self) -> usize {
        self.space.dimension()
    }

    #[getter]
    fn warnings(&self) -> Vec<String> {
        self.boundary.warnings().to_vec()
    }

    /// The collocation points, and the normals there.
    fn points<'py>(&self, py: Python<'py>) -> PyResult<[Bound<'py, PyArray2<f64>>; 2]> {
        let points = || self.collocation.surface_points().iter();
        Ok([
            triples(py, points().map(|point| point.position))?,
            triples(py, points().map(|point| point.normal))?,
        ])
    }

    /// Whether the kernel of these `arguments` is complex.
    #[staticmethod]
    fn is_complex(arguments: Vec<OsString>, kernel: Option<&Kernel>) -> PyResult<bool> {
        let choices = Choices::new(arguments, kernel.map(|kernel| kernel.0.clone()));
        let chosen = choices.and_then(|choices| choices.kernel(false)).map_err(crate::refusal)?;
        Ok(matches!(chosen, Chosen::Complex(_)))
    }

    /// The sum of the `terms`, at the collocation points or at some `targets` and their normals. The `arguments` choose
    /// the method.
    fn assemble(
        &self,
        terms: Vec<Term<Py<Kernel>>>,
        targets: Option<(Points, Option<Points>)>,
        is_complex: bool,
        tolerance: f64,
        arguments: Vec<OsString>,
        threads: usize,
    ) -> PyResult<Job> {
        let owned = |(factor, layer, arguments, kernel): Term<Py<Kernel>>| {
            (factor, layer, arguments, kernel.map(|kernel| kernel.get().0.clone()))
        };
        let (space, terms) = (self.clone(), Vec::from_iter(terms.into_iter().map(owned)));
        let crew = Crew { threads, calls_python: terms.iter().any(|term| term.3.is_some()) };
        Job::start(crew, move || {
            let (targets, choices) = (space.targets(targets)?, Choices::new(arguments, None)?);
            let matrix: Arc<dyn Matrix> = if is_complex {
                let layer = space
                    .sum(terms, |chosen| if let Chosen::Complex(own) = chosen { Some(own) } else { None })?;
                Arc::new(layer.at(&targets).assemble(tolerance, &choices.method(HOST)?)?)
            } else {
                let layer = space
                    .sum(terms, |chosen| if let Chosen::Real(own) = chosen { Some(own) } else { None })?;
                Arc::new(layer.at(&targets).assemble(tolerance, &choices.method(HOST)?)?)
            };
            Ok(Assembled { matrix, crew })
        })
    }
}

impl Space {
    fn targets(&self, given: Option<(Points, Option<Points>)>) -> Result<Targets> {
        let Some((points, normals)) = given else { return Ok(self.collocation.clone()) };
        let targets = Targets::at(&self.boundary, &points.0)?;
        match normals {
            Some(normals) => targets.with_normals(&Vec::from_iter(normals.0.iter().map(|own| own.coords))),
            None => Ok(targets),
        }
    }

    /// `suited` takes the kernel that is in the arithmetic of the sum.
    fn sum<T: Entry>(
        &self,
        terms: Vec<Term<OwnKernel>>,
        suited: fn(Chosen) -> Option<Shared<T>>,
    ) -> Result<Layer<T>> {
        let of_term = |(factor, name, arguments, own): Term<OwnKernel>| {
            let kernel = suited(Choices::new(arguments, own)?.kernel(T::IS_COMPLEX)?);
            let kernel =
                kernel.ok_or_else(|| Error::invalid("the kernel", "a real operator needs a real one"))?;
            let layer = match name.as_str() {
                "single" => Layer::single(kernel, &self.space),
                "double" => Layer::double(kernel, &self.space),
                "adjoint double" => Layer::adjoint_double(kernel, &self.space),
                "hypersingular" => Layer::hypersingular(kernel, &self.space),
                "identity" => Layer::identity(&self.space),
                _ => return Err(Error::invalid(name, "there is no such layer")),
            };
            Ok(layer * T::from_complex(factor))
        };
        let layers = terms.into_iter().map(of_term).collect::<Result<Vec<_>>>()?;
        layers
            .into_iter()
            .reduce(|sum, layer| sum + layer)
            .ok_or_else(|| Error::invalid("the sum", "it is empty"))
    }
}

/// An assembled operator in either arithmetic. Blocks of vectors are held row by row.
trait Matrix: Send + Sync {
    fn act(&self, action: &str, block: Numbers, columns: usize) -> Result<Numbers>;

    fn entries(&self) -> Option<Numbers>;
}

impl<T: Entry> Matrix for operator::Assembled<T> {
    fn act(&self, action: &str, block: Numbers, columns: usize) -> Result<Numbers> {
        let (block, (rows, unknowns)) = (block.into_complex(), self.shape());
        let height = if action == "apply" { unknowns } else { rows };
        if block.len() != height * columns {
            return Err(Error::invalid("the vector", format!("it needs {height} entries")));
        }
        let block = Mat::from_fn(height, columns, |i, j| T::from_complex(block[i * columns + j]));
        let image = match action {
            "apply" => self.apply(block.as_ref()),
            "transpose" => self.transposed_product(block.as_ref()),
            "precondition" => self.precondition(block.as_ref()),
            "solve" => self.solve(block.as_ref())?.solution,
            _ => return Err(Error::invalid(action, "there is no such action")),
        };
        Ok(by_rows(image.as_ref()))
    }

    fn entries(&self) -> Option<Numbers> {
        self.dense().map(by_rows)
    }
}

fn by_rows<T: Entry>(matrix: MatRef<T>) -> Numbers {
    T::numbers((0..matrix.nrows()).flat_map(|i| (0..matrix.ncols()).map(move |j| matrix[(i, j)])).collect())
}

#[pyclass(frozen, module = "_igabem.native")]
pub struct Assembled {
    matrix: Arc<dyn Matrix>,
    crew: Crew,
}

#[pymethods]
impl Assembled {
    /// `apply`, `transpose`, `precondition` or `solve`, for a `block` of so many `columns`.
    fn act(&self, action: String, block: Numbers, columns: usize) -> PyResult<Job> {
        let matrix = self.matrix.clone();
        Job::start(self.crew, move || matrix.act(&action, block, columns))
    }

    /// All its entries, if it is dense.
    fn entries(&self, py: Python<'_>) -> Option<Numbers> {
        py.detach(|| self.matrix.entries())
    }
}
