//! The kernel of the conformance checks.

use std::f64::consts::PI;

use super::definition::Kernel;
use super::pair::Pair;
use super::reference::{ReferenceKernel, Taylor};
use crate::Scalar;

/// Laplace's kernel times a factor of either scalar type.
pub(crate) struct Newton<T>(pub T);

impl<T: Scalar> Kernel for Newton<T> {
    type Scalar = T;

    fn value(&self, pair: &Pair) -> T {
        self.0 * (4.0 * PI * pair.distance()).recip()
    }

    fn reference_kernel(&self) -> Option<Box<dyn ReferenceKernel<T>>> {
        Some(Box::new(Taylor::radial([self.0, T::zero(), T::zero()])))
    }
}
