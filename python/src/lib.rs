//! The native part of the Python package: it carries arrays, callables and errors between Python and the library.
//!
//! Problems are posed through [`igabem::cli::hosted`]. The package `igabem` checks the shapes of arrays, and is all that
//! users see. `_igabem/native.pyi` lists what is here.

mod arrays;
mod callables;
mod command;
mod geometry;
mod job;
mod operators;

use std::ffi::OsString;

use pyo3::exceptions::PyException;
use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: igabem::cli::Metered = igabem::cli::Metered;

pyo3::create_exception!(
    _igabem.native,
    Refusal,
    PyException,
    "An error of the library, in the words of the command line."
);

fn refusal(error: igabem::Error) -> PyErr {
    Refusal::new_err(error.to_string())
}

/// Runs the `igabem` command, and gives its exit status.
#[pyfunction]
fn main(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| igabem::cli::main(arguments))
}

#[pymodule]
mod native {
    #[pymodule_export]
    use super::{
        Refusal,
        callables::Kernel,
        command::{Reply, run},
        geometry::{Geometry, is_shape, nurbs, parse, read, shape},
        job::Job,
        main,
        operators::{Assembled, Space, space},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
