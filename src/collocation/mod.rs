//! The engine: it assembles, solves and evaluates, and knows its parts only by their traits.

mod assembly;
mod density;
mod evaluation;
mod memory;
mod method;
mod operator;
mod solution;
mod system;

use std::{fmt, sync::Arc};

pub(crate) use assembly::{Discretisation, LowRank};
pub use density::{Density, DensityError};
pub(crate) use evaluation::integrals;
pub use method::{Method, Phase, Progress, Storage};
pub(crate) use solution::Placed;
pub use solution::Solution;
pub use system::{System, Timings};

use crate::boundary::Boundary;
use crate::cubature::Cubature;
use crate::kernel::Kernel;
use crate::solver::LinearSolver;
use crate::space::{CollocationPoints, SurfacePoint, TrialSpace};
use crate::{Error, Result, Scalar};

/// The degree of the trial space when none is given.
const DEFAULT_DEGREE: usize = 6;

/// One boundary integral equation on one trial space: find ψ with ∫ U(x, y) ψ(y) dy + jump·ψ(x) = g(x)
/// at the collocation points x.
///
/// [`Problem`](crate::problem::Problem) builds on it, and chooses the equation and the space.
///
/// ```
/// use igabem::boundary::{Boundary, shapes};
/// use igabem::{Point, collocation::Collocation, kernel::Laplace, solver::Lu, space::TrialSpace};
///
/// let torus = Boundary::new(shapes::torus(3.0, 1.0)?)?;
/// let source = Point::new(-3.0, 0.0, 0.0);
/// let solution = Collocation::new(&torus, Laplace)
///     .space(TrialSpace::uniform(&torus, 2)?.refined(2)?)
///     .solver(Lu)
///     .solve(|point| 1.0 / (point.position - source).norm())?;
/// let potential = solution.potential(&Point::new(10.0, 0.0, 0.0))?;
/// assert!((potential - 1.0 / 13.0).abs() < 1e-4);
/// # Ok::<(), igabem::Error>(())
/// ```
#[derive(Clone)]
pub struct Collocation<T: Scalar> {
    boundary: Boundary,
    kernel: Arc<dyn Kernel<Scalar = T>>,
    space: Option<TrialSpace>,
    point_space: Option<TrialSpace>,
    tolerance: f64,
    method: Method<T>,
}

impl<T: Scalar> Collocation<T> {
    /// The equation with `kernel` on `boundary`, with defaults for all the rest.
    pub fn new(boundary: &Boundary, kernel: impl Kernel<Scalar = T> + 'static) -> Self {
        Self {
            boundary: boundary.clone(),
            kernel: Arc::new(kernel),
            space: None,
            point_space: None,
            tolerance: 1e-10,
            method: Method::default(),
        }
    }

    /// The trial space, which must be of the same boundary. The default has degree 6 on the geometry's knots.
    #[must_use]
    pub fn space(self, space: TrialSpace) -> Self {
        Self { space: Some(space), ..self }
    }

    /// Collocates at the points of another, larger space, and solves by least squares.
    #[must_use]
    pub fn points_of(self, space: TrialSpace) -> Self {
        Self { point_space: Some(space), ..self }
    }

    /// The bound on the errors of the default cubature, of compression and of iteration; 1e-10 by default.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Replaces all choices of a [`Method`] at once.
    #[must_use]
    pub fn method(self, method: Method<T>) -> Self {
        Self { method, ..self }
    }

    /// See [`Method::points`].
    #[must_use]
    pub fn points(self, points: CollocationPoints) -> Self {
        Self { method: self.method.points(points), ..self }
    }

    /// See [`Method::cubature`].
    #[must_use]
    pub fn cubature(self, cubature: impl Cubature<T> + 'static) -> Self {
        Self { method: self.method.cubature(cubature), ..self }
    }

    /// See [`Method::solver`].
    #[must_use]
    pub fn solver(self, solver: impl LinearSolver<T> + 'static) -> Self {
        Self { method: self.method.solver(solver), ..self }
    }

    /// Builds the linear system, to solve it more than once or to look at it.
    ///
    /// # Errors
    /// If the choices do not fit together, an integral is not finite, or the memory does not suffice.
    pub fn assemble(&self) -> Result<System<T>> {
        System::new(self.discretise(1)?)
    }

    /// Solves for the right-hand side `datum`.
    ///
    /// # Errors
    /// As [`Self::assemble`] and [`System::solve`].
    pub fn solve(&self, datum: impl Fn(&SurfacePoint) -> T) -> Result<Solution<T>> {
        let discretisation = self.discretise(1)?;
        let right = discretisation.sample(1, &|point, _| datum(point))?;
        System::new(discretisation)?.solve_columns(right.as_ref(), None)
    }

    /// Fixes the space and the points, for a system that will be solved for so many `right_sides`.
    pub(crate) fn discretise(&self, right_sides: usize) -> Result<Discretisation<T>> {
        Error::check_tolerance(self.tolerance)?;
        let mut space = match &self.space {
            Some(space) => space.clone(),
            None => TrialSpace::uniform(&self.boundary, DEFAULT_DEGREE)?,
        };
        std::iter::once(&space)
            .chain(&self.point_space)
            .try_for_each(|space| space.check_on(&self.boundary))?;
        let properties = self.kernel.properties();
        if let Some(screen) =
            self.boundary.bodies().iter().find(|body| properties.target_normal && !body.is_closed())
        {
            let cause =
                "Neumann data on an open screen needs a hypersingular operator, which igabem does not have";
            return Err(Error::unsupported(screen.name(), cause));
        }
        if properties.derivatives() > 1 {
            return Err(Error::unsupported(
                "kernel",
                "it uses both normals, and hypersingular integrals have no rule",
            ));
        }
        if properties.source_normal {
            space.carry_dipoles();
        }
        let mut discretisation = Discretisation {
            boundary: self.boundary.clone(),
            kernel: self.kernel.clone(),
            space,
            points: Vec::new(),
            update: None,
            right_sides,
            tolerance: self.tolerance,
            gauss: crate::cubature::GaussCubature::within(self.tolerance),
            method: self.method.clone(),
        };
        discretisation.place_points(self.point_space.as_ref())?;
        Ok(discretisation)
    }
}

impl<T: Scalar> fmt::Debug for Collocation<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Collocation")
            .field("space", &self.space)
            .field("method", &self.method)
            .finish_non_exhaustive()
    }
}
