//! A matrix kernel as the engine sees it.
//!
//! To the engine a vector problem is a scalar one on three copies of the surface. Each region of its space and each of its
//! targets has a component, and the kernel between two of them is an entry of the matrix. Only the cubature and the
//! skeletons know more: they ask for all entries at once, and so find each distance once.

use std::sync::Arc;

use super::{COMPONENTS, MatrixKernel};
use crate::kernel::{Derivative, Kernel, Pair, Pairs, Properties, Values};

pub(crate) struct Entrywise(pub Arc<dyn MatrixKernel>);

impl Kernel for Entrywise {
    type Scalar = f64;

    /// The mean of the diagonal, which tells the kernel's size.
    fn value(&self, pair: &Pair) -> f64 {
        self.0.value(pair).trace() / COMPONENTS as f64
    }

    fn properties(&self) -> Properties {
        let Properties { wavenumber, decay, anisotropy, is_symmetric, .. } = self.0.properties();
        Properties {
            wavenumber,
            decay,
            anisotropy,
            is_symmetric,
            components: COMPONENTS,
            ..Properties::default()
        }
    }

    fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<f64>) {
        self.0.values(derivative, pairs, values);
    }
}
