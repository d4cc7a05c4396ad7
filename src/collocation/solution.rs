//! A density with its kernel: the representation formula (5) of the paper.

use std::{fmt, sync::Arc};

use faer::Mat;
use nalgebra::Vector3;
use rayon::prelude::*;

use super::{Density, Method, Timings, evaluation};
use crate::boundary::Boundary;
use crate::cubature::{GaussCubature, Target};
use crate::kernel::{AlongTarget, Kernel};
use crate::space::{Location, describe};
use crate::{Error, Point, Result, Scalar, Vector};

/// Points nearer than this fraction of the model's size can see the seams between the cubature's cells.
const NEAR: f64 = 1e-2;

/// Points farther than this many times the model's size are refused: their squared distances could overflow.
const FAR: f64 = 1e15;

/// The solution of one boundary integral equation.
#[derive(Clone)]
pub struct Solution<T: Scalar> {
    pub(crate) boundary: Boundary,
    pub(crate) kernel: Arc<dyn Kernel<Scalar = T>>,
    pub(crate) density: Density<T>,
    pub(crate) tolerance: f64,
    pub(crate) method: Method<T>,
    pub(crate) iterations: usize,
    pub(crate) timings: Timings,
}

/// Points, with how they lie to the boundary.
#[derive(Clone)]
pub(crate) struct Placed {
    /// Those on the surface have a location.
    pub targets: Vec<Target>,
    /// The least distance of the others, as a fraction of [`NEAR`] times the model's size, or 1.
    approach: f64,
}

impl Placed {
    pub fn new(boundary: &Boundary, points: &[Point]) -> Result<Self> {
        let bounds = boundary.bounding_box();
        let (near, size) = (NEAR * bounds.diameter(), bounds.diameter());
        if let Some(index) =
            points.iter().position(|point| !(point - bounds.centre()).norm().lt(&(FAR * size)))
        {
            let cause = format!(
                "{} is not finite, or more than {FAR:e} times the model's size away",
                describe(&points[index])
            );
            return Err(Error::invalid(format!("point {}", index + 1), cause));
        }
        let touching = 1e-13 * size + 8.0 * f64::EPSILON * bounds.centre().coords.amax();
        let place = |point: &Point| match boundary.closest(point, near) {
            Some(closest) if closest.distance <= touching => {
                let location = Location { patch: closest.patch, parameter: closest.parameter };
                (Target { location: Some(location), ..(*point).into() }, 1.0)
            }
            closest => ((*point).into(), closest.map_or(1.0, |closest| closest.distance / near)),
        };
        let (targets, approaches): (_, Vec<_>) = points.par_iter().with_min_len(256).map(place).unzip();
        Ok(Self { targets, approach: approaches.into_iter().fold(1.0, f64::min) })
    }

    /// Each point three times, with the axes as its normals.
    pub fn along_axes(&self) -> Vec<Target> {
        let along =
            |&target: &Target| [0, 1, 2].map(|axis| Target { normal: Vector::ith(axis, 1.0), ..target });
        self.targets.iter().flat_map(along).collect()
    }

    /// Refuses points on the surface, for a `quantity` that jumps there.
    pub fn check_off_surface(&self, quantity: &str) -> Result<()> {
        let Some(index) = self.targets.iter().position(|target| target.location.is_some()) else {
            return Ok(());
        };
        let position = describe(&self.targets[index].position);
        let cause =
            format!("{position} lies on the surface, where {quantity} jumps; move it off to one side");
        Err(Error::invalid(format!("point {}", index + 1), cause))
    }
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
        let placed = Placed::new(&self.boundary, points)?;
        if self.kernel.properties().source_normal {
            placed.check_off_surface("a double layer")?;
        }
        Ok(self.potential_columns(&placed)?.col_as_slice(0).to_vec())
    }

    /// The potential's gradient at points off the surface.
    ///
    /// # Errors
    /// If a point is not finite or lies on the surface.
    pub fn gradients(&self, points: &[Point]) -> Result<Vec<Vector3<T>>> {
        let columns = self.gradient_columns(&Placed::new(&self.boundary, points)?)?;
        Ok(columns.col_as_slice(0).chunks_exact(3).map(Vector3::from_column_slice).collect())
    }

    /// A row for each point and a column for each right-hand side.
    pub(crate) fn potential_columns(&self, placed: &Placed) -> Result<Mat<T>> {
        let derivatives = self.kernel.properties().derivatives();
        self.integrate(&*self.kernel, placed.approach.powi(derivatives as i32), &placed.targets)
    }

    /// Three rows for each point and a column for each right-hand side.
    pub(crate) fn gradient_columns(&self, placed: &Placed) -> Result<Mat<T>> {
        placed.check_off_surface("the gradient")?;
        let (kernel, targets) = (AlongTarget(&*self.kernel), placed.along_axes());
        self.integrate(&kernel, placed.approach.powi(kernel.properties().derivatives() as i32), &targets)
    }

    /// The densities under any `kernel`, at targets with the given `approach` to the surface.
    pub(crate) fn integrate(
        &self,
        kernel: &dyn Kernel<Scalar = T>,
        approach: f64,
        targets: &[Target],
    ) -> Result<Mat<T>> {
        if self.kernel.properties().target_normal {
            let cause = "it needs a normal at the target; evaluate the single layer through `with_kernel`";
            return Err(Error::unsupported("kernel", cause));
        }
        if targets.is_empty() {
            return Ok(Mat::zeros(0, self.density.columns().ncols()));
        }
        let cubature = GaussCubature::within(self.tolerance).approaching(approach);
        let values = evaluation::potentials(kernel, cubature, &self.density, targets, &self.method)?;
        match (0..targets.len()).find(|&row| !values.row(row).is_all_finite()) {
            Some(row) => {
                Err(Error::invalid(describe(&targets[row].position), "the kernel is not finite there"))
            }
            None => Ok(values),
        }
    }
}

impl<T: Scalar> fmt::Debug for Solution<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solution").field("density", &self.density).finish_non_exhaustive()
    }
}
