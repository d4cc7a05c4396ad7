//! Python's functions on arrays, as the library's data and kernels.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::sync::Arc;

use igabem::cli::hosted::{Function, OwnKernel, Shared};
use igabem::kernel::{self, Derivative, Laplace, Pair, Pairs, Properties, Values};
use igabem::nalgebra::Matrix3;
use igabem::{Complex64, Vector};
use pyo3::prelude::*;

use crate::arrays::{Entry, Numbers, triples};
use crate::job::{Crew, Job, call_python};

/// The values of `callable(first, second)` for two arrays of shape (count, 3), unless it raises.
fn call<A, B>(callable: &Py<PyAny>, rows: impl Iterator<Item = (A, B)> + Clone) -> Option<Vec<Complex64>>
where
    A: Into<[f64; 3]>,
    B: Into<[f64; 3]>,
{
    call_python(|py| {
        let (first, second) =
            (triples(py, rows.clone().map(|row| row.0))?, triples(py, rows.map(|row| row.1))?);
        Ok(callable.bind(py).call1((first, second))?.extract::<Numbers>()?.into_complex())
    })
}

/// The data that `callable(positions, normals)` gives, with so many `components` at each point.
pub fn function(callable: Py<PyAny>, components: usize, is_complex: bool) -> Function {
    Function::new(components, is_complex, move |sites| {
        call(&callable, sites.iter().copied()).unwrap_or_default()
    })
}

/// The kernel `callable(offsets, sources)`.
#[pyclass(frozen, module = "_igabem.native")]
pub struct Kernel(pub OwnKernel);

#[pymethods]
impl Kernel {
    #[new]
    fn new(
        callable: Py<PyAny>,
        is_complex: bool,
        wavenumber: f64,
        decay: f64,
        anisotropy: f64,
        conormal: [[f64; 3]; 3],
    ) -> Self {
        let (callable, mut properties) = (Arc::new(callable), Properties::default());
        properties.wavenumber = wavenumber;
        properties.decay = decay;
        properties.anisotropy = anisotropy;
        properties.conormal = Matrix3::from(conormal).transpose();
        let real = (!is_complex).then(|| Called::shared(callable.clone(), properties));
        Self(OwnKernel { real, complex: Called::shared(callable, properties) })
    }

    /// The library's conformance check.
    fn check(&self) -> PyResult<Job> {
        let kernel = self.0.complex.clone();
        Job::start(Crew { threads: 1, calls_python: true }, move || kernel::check(&kernel))
    }
}

struct Called<T> {
    callable: Arc<Py<PyAny>>,
    properties: Properties,
    scalar: PhantomData<T>,
}

impl<T: Entry> Called<T> {
    fn shared(callable: Arc<Py<PyAny>>, properties: Properties) -> Shared<T> {
        Arc::new(Self { callable, properties, scalar: PhantomData })
    }

    /// A job that must stop gets Laplace's values, which do no harm until the engine sees that.
    fn at(&self, pairs: &[Pair]) -> Vec<T> {
        let rows = pairs.iter().map(|pair| -> (Vector, _) { (pair.offset(), pair.source()) });
        match call(&self.callable, rows).filter(|values| values.len() == pairs.len()) {
            Some(values) => values.into_iter().map(T::from_complex).collect(),
            None => pairs.iter().map(|pair| kernel::Kernel::value(&Laplace, pair).into()).collect(),
        }
    }
}

impl<T: Entry> kernel::Kernel for Called<T> {
    type Scalar = T;

    fn value(&self, pair: &Pair) -> T {
        self.at(&[*pair])[0]
    }

    fn properties(&self) -> Properties {
        self.properties
    }

    /// One call for the batch: the library's differences run once to learn their pairs, and again with the values there.
    fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<T>) {
        let mut fill = |value: &dyn Fn(&Pair) -> T| {
            values.fill(pairs, |pair| derivative.by_differences(pair, value));
        };
        let asked = RefCell::new(Vec::new());
        fill(&|pair| {
            asked.borrow_mut().push(*pair);
            T::zero()
        });
        let asked = asked.into_inner();
        if !asked.is_empty() {
            let found = RefCell::new(self.at(&asked).into_iter());
            fill(&|_| found.borrow_mut().next().expect("the second run asks for the pairs of the first"));
        }
    }
}
