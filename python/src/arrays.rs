//! NumPy's arrays as the library's numbers and points. They are copied, so no other thread can change them under a solve.

use std::convert::Infallible;

use igabem::{Complex64, Point, Scalar};
use numpy::{Element, PyArray1, PyArray2, PyArrayDyn, PyArrayMethods};
use pyo3::prelude::*;

/// The entries of an array, row by row.
pub enum Numbers {
    Real(Vec<f64>),
    Complex(Vec<Complex64>),
}

impl Numbers {
    pub fn into_complex(self) -> Vec<Complex64> {
        match self {
            Self::Real(numbers) => numbers.into_iter().map(Into::into).collect(),
            Self::Complex(numbers) => numbers,
        }
    }
}

/// A scalar that arrays hold.
pub trait Entry: Scalar + igabem::cli::hosted::Number {
    /// A real one drops the imaginary part.
    fn from_complex(number: Complex64) -> Self;

    fn numbers(entries: Vec<Self>) -> Numbers;
}

impl Entry for f64 {
    fn from_complex(number: Complex64) -> Self {
        number.re
    }

    fn numbers(entries: Vec<Self>) -> Numbers {
        Numbers::Real(entries)
    }
}

impl Entry for Complex64 {
    fn from_complex(number: Complex64) -> Self {
        number
    }

    fn numbers(entries: Vec<Self>) -> Numbers {
        Numbers::Complex(entries)
    }
}

impl FromPyObject<'_, '_> for Numbers {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match object.cast::<PyArrayDyn<f64>>() {
            Ok(array) => entries(&array).map(Self::Real),
            Err(_) => entries(&*object.cast::<PyArrayDyn<Complex64>>()?).map(Self::Complex),
        }
    }
}

/// A flat array.
impl<'py> IntoPyObject<'py> for Numbers {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = Infallible;

    fn into_pyobject(self, py: Python<'py>) -> Result<Self::Output, Infallible> {
        Ok(match self {
            Self::Real(numbers) => PyArray1::from_vec(py, numbers).into_any(),
            Self::Complex(numbers) => PyArray1::from_vec(py, numbers).into_any(),
        })
    }
}

/// The rows of an array with three columns.
pub struct Points(pub Vec<Point>);

impl FromPyObject<'_, '_> for Points {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let coordinates = entries(&*object.cast::<PyArrayDyn<f64>>()?)?;
        Ok(Self(coordinates.chunks_exact(3).map(Point::from_slice).collect()))
    }
}

/// The array of shape (count, 3) with these `rows`.
pub fn triples(
    py: Python<'_>,
    rows: impl Iterator<Item: Into<[f64; 3]>>,
) -> PyResult<Bound<'_, PyArray2<f64>>> {
    let rows = Vec::from_iter(rows.map(Into::into));
    PyArray1::from_slice(py, rows.as_flattened()).reshape([rows.len(), 3])
}

fn entries<T: Element + Copy>(array: &Bound<'_, PyArrayDyn<T>>) -> PyResult<Vec<T>> {
    let array = array.try_readonly()?;
    let view = array.as_array();
    Ok(view.as_slice().map_or_else(|| view.iter().copied().collect(), <[T]>::to_vec))
}
