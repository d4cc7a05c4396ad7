//! The choices that make one linear system.

use std::{fmt, sync::Arc};

use super::solution::Solution;
use super::system::{Discretisation, System};
use crate::boundary::Boundary;
use crate::cubature::Cubature;
use crate::kernel::Kernel;
use crate::operator::choices::Method;
use crate::operator::{Effort, Job, Targets, WeightedTests};
use crate::precompiled::precompiled;
use crate::solver::LinearSolver;
use crate::space::{CollocationPoints, SurfacePoint, TrialSpace};
use crate::{Error, Result, Scalar};

/// The degree of the trial space when none is given.
const DEFAULT_DEGREE: usize = 6;

/// One boundary integral equation on one trial space: find ψ with ∫ U(x, y) ψ(y) dy + jump·ψ(x) = g(x)
/// at the collocation points x, or under the method's other [tests](Method::testing).
///
/// [`Problem`](crate::problem::Problem) chooses the equation and the space itself. For sums and blocks of layers, see
/// [`operator`](crate::operator).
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
        precompiled!(assemble as fn(&Collocation<T>) -> Result<System<T>>)(self)
    }

    /// Solves for the right-hand side `datum`.
    ///
    /// # Errors
    /// As [`Self::assemble`] and [`System::solve`].
    pub fn solve(&self, datum: impl Fn(&SurfacePoint) -> T) -> Result<Solution<T>> {
        precompiled!(solve as fn(&Collocation<T>, &dyn Fn(&SurfacePoint) -> T) -> Result<Solution<T>>)(
            self, &datum,
        )
    }

    /// Fixes the space and the points.
    fn discretise(&self) -> Result<Discretisation<T>> {
        Error::check_tolerance(self.tolerance)?;
        let mut space = match &self.space {
            Some(space) => space.clone(),
            None => TrialSpace::uniform(&self.boundary, DEFAULT_DEGREE)?,
        };
        std::iter::once(&space)
            .chain(&self.point_space)
            .try_for_each(|space| space.check_on(&self.boundary))?;
        let properties = self.kernel.properties();
        let is_adjoint = properties.target_normal && !properties.source_normal;
        if let Some(screen) = self.boundary.bodies().iter().find(|body| is_adjoint && !body.is_closed()) {
            let cause = "Neumann data on a screen need the hypersingular kernel, `AdjointDoubleLayer(DoubleLayer(_))`";
            return Err(Error::unsupported(screen.name(), cause));
        }
        self.method.check_symmetry(properties.derivatives() == 0 && properties.wavenumber == 0.0)?;
        if self.point_space.is_some() && self.method.testing.is_weighted() {
            return Err(Error::invalid("the space of the points", "it has no effect on weighted tests"));
        }
        if properties.source_normal {
            space = if properties.target_normal { space.bounded_everywhere() } else { space.bounded() };
        }
        let of_points = self.point_space.as_ref().unwrap_or(&space);
        let grid = self.method.testing.grid(of_points, self.tolerance)?;
        let (rows, columns) = (Targets::count(&grid), space.dimension());
        if rows < columns || of_points.regions().len() != space.regions().len() {
            return Err(Error::invalid(
                "collocation points",
                format!("{rows} points cannot determine {columns} unknowns"),
            ));
        }
        Job::new([rows, columns], &[(&space, &self.kernel)], &Effort::new(self.tolerance, 1, &self.method))
            .check()?;
        let points = Targets::grid(of_points, grid);
        Ok(Discretisation {
            boundary: self.boundary.clone(),
            kernel: self.kernel.clone(),
            tests: WeightedTests::new(&space, &points, (&*self.method.testing, self.tolerance))?,
            points,
            space,
            tolerance: self.tolerance,
            method: self.method.clone(),
        })
    }
}

fn assemble<T: Scalar>(equation: &Collocation<T>) -> Result<System<T>> {
    System::new(equation.discretise()?)
}

fn solve<T: Scalar>(equation: &Collocation<T>, datum: &dyn Fn(&SurfacePoint) -> T) -> Result<Solution<T>> {
    let discretisation = equation.discretise()?;
    let right = discretisation.samples().sample(datum)?;
    System::new(discretisation)?.solve_for(right.as_ref())
}

impl<T: Scalar> fmt::Debug for Collocation<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Collocation")
            .field("space", &self.space)
            .field("method", &self.method)
            .finish_non_exhaustive()
    }
}
