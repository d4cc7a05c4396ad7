//! A density with its kernel: the representation formula (5) of the paper.

use std::{fmt, sync::Arc};

use nalgebra::Vector3;

use super::density::Density;
use crate::boundary::Boundary;
use crate::kernel::Kernel;
use crate::operator::choices::Method;
use crate::operator::{Layer, Targets};
use crate::{Error, Point, Result, Scalar};

/// Wall-clock seconds by phase.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Timings {
    /// Computing the operator.
    pub assembly: f64,
    /// Solving the linear system.
    pub solution: f64,
    /// Computing what was asked for from the density, and estimating its error.
    pub evaluation: f64,
}

impl Timings {
    pub(crate) fn add(&mut self, more: Self) {
        self.assembly += more.assembly;
        self.solution += more.solution;
        self.evaluation += more.evaluation;
    }
}

/// The solution of one boundary integral equation.
#[derive(Clone)]
pub struct Solution<T: Scalar> {
    pub(super) boundary: Boundary,
    pub(super) kernel: Arc<dyn Kernel<Scalar = T>>,
    pub(super) density: Density<T>,
    pub(super) tolerance: f64,
    pub(super) method: Method<T>,
    pub(super) iterations: usize,
    pub(super) timings: Timings,
}

impl<T: Scalar> Solution<T> {
    /// The density ψ.
    pub fn density(&self) -> &Density<T> {
        &self.density
    }

    /// The steps that the linear solver took.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The time that assembly and solution took.
    pub fn timings(&self) -> Timings {
        self.timings
    }

    /// The same density under another kernel: the single layer, say, after an equation with its adjoint
    /// double layer.
    #[must_use]
    pub fn with_kernel(self, kernel: impl Kernel<Scalar = T> + 'static) -> Self {
        Self { kernel: Arc::new(kernel), ..self }
    }

    /// The potential at one point. For several, [`Self::potentials`] is much faster.
    ///
    /// # Errors
    /// As [`Self::potentials`].
    pub fn potential(&self, point: &Point) -> Result<T> {
        Ok(self.potentials(std::slice::from_ref(point))?[0])
    }

    /// The potential at points anywhere: far away, a hair from the surface, inside a body, or, for a
    /// single layer, on the surface.
    ///
    /// # Errors
    /// If a point is not finite, or the kernel has no value there.
    pub fn potentials(&self, points: &[Point]) -> Result<Vec<T>> {
        let targets = Targets::at(&self.boundary, points)?;
        if self.kernel.properties().source_normal {
            targets.check_off_surface("a double layer")?;
        }
        self.values(&self.layer()?, &targets)
    }

    /// The potential's gradient at points off the surface.
    ///
    /// # Errors
    /// If a point is not finite or lies on the surface.
    pub fn gradients(&self, points: &[Point]) -> Result<Vec<Vector3<T>>> {
        let targets = Targets::at(&self.boundary, points)?;
        targets.check_off_surface("the gradient")?;
        let slope = self.layer()?.directional_derivative(self.boundary.bounding_box().centre());
        Ok(self
            .values(&slope, &targets.along_axes())?
            .chunks_exact(3)
            .map(Vector3::from_column_slice)
            .collect())
    }

    fn layer(&self) -> Result<Layer<T>> {
        if self.kernel.properties().target_normal {
            let cause = "it needs a normal at the target; evaluate the single layer through `with_kernel`";
            return Err(Error::unsupported("kernel", cause));
        }
        Ok(Layer::single(self.kernel.clone(), self.density.space()).sparing_screens())
    }

    fn values(&self, layer: &Layer<T>, targets: &Targets) -> Result<Vec<T>> {
        Ok(layer
            .at(targets)
            .apply(self.density.columns(), self.tolerance, &self.method)?
            .col_as_slice(0)
            .to_vec())
    }
}

impl<T: Scalar> fmt::Debug for Solution<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solution").field("density", &self.density).finish_non_exhaustive()
    }
}
