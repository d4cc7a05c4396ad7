//! The reference kernel of a kernel in linearly mapped coordinates.

use nalgebra::Matrix3;

use super::{Expansion, ReferenceKernel};
use crate::{Scalar, surface::Derivatives};

/// K_F for U(Mx, My), given K_F for U(x, y). Anisotropic media have such kernels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stretched<R> {
    inner: R,
    map: Matrix3<f64>,
}

impl<R> Stretched<R> {
    /// Applies `inner` to the surface M·F, with M = `map`.
    pub fn new(inner: R, map: Matrix3<f64>) -> Self {
        Self { inner, map }
    }
}

impl<T: Scalar, R: ReferenceKernel<T>> ReferenceKernel<T> for Stretched<R> {
    fn expansion(&self, surface: &Derivatives, terms: usize) -> Expansion<T> {
        self.inner.expansion(&Derivatives::from_fn(3, |i, j| self.map * surface[(i, j)]), terms)
    }
}
