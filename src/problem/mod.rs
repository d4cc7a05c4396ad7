//! What users ask for: Dirichlet and Neumann problems, capacitances and scattering, to a stated accuracy.

mod absorbers;
mod capacitance;
mod compare;
mod datum;
mod equation;
mod field;
mod probes;
mod report;
mod results;
mod scattering;
mod study;
mod task;
mod waves;

use std::{fmt, sync::Arc};

pub use capacitance::{Capacitance, Conductor, State};
pub use compare::*;
pub use field::Field;
pub use probes::Probes;
pub use report::Report;
pub use scattering::Wall;
pub use study::*;

use crate::boundary::Boundary;
use crate::collocation::Method;
use crate::kernel::{GroundPlane, Kernel};
use crate::space::{SurfacePoint, TrialSpace};
use crate::{Result, Scalar};
use task::{Condition, Task};

/// A boundary in a medium, and how accurately to solve on it.
///
/// The kernel is the medium's fundamental solution. The problem picks the integral equation that suits each
/// kind of data, and refines a trial space until the estimated error of what was asked for meets the tolerance.
///
/// ```
/// use igabem::boundary::{Boundary, shapes};
/// use igabem::{kernel::Laplace, problem::Problem};
///
/// let disk = Boundary::new(shapes::disk(1.0)?)?;
/// let capacitance = Problem::new(&disk, Laplace).tolerance(1e-8).capacitance()?;
/// assert!(capacitance.report().converged);
/// assert!((capacitance.matrix()[(0, 0)] - std::f64::consts::FRAC_2_PI).abs() < 1e-8);
/// # Ok::<(), igabem::Error>(())
/// ```
#[derive(Clone)]
pub struct Problem<T: Scalar> {
    boundary: Boundary,
    kernel: Arc<dyn Kernel<Scalar = T>>,
    ground: Option<GroundPlane>,
    space: Option<TrialSpace>,
    tolerance: Option<f64>,
    max_unknowns: Option<usize>,
    method: Method<T>,
}

impl<T: Scalar> Problem<T> {
    /// The problem outside `boundary` with the single-layer `kernel`.
    pub fn new(boundary: &Boundary, kernel: impl Kernel<Scalar = T> + 'static) -> Self {
        Self {
            boundary: boundary.clone(),
            kernel: Arc::new(kernel),
            ground: None,
            space: None,
            tolerance: None,
            max_unknowns: None,
            method: Method::default(),
        }
    }

    /// The error to stay below, 1e-4 by default. It is relative: for potentials to the largest boundary value
    /// of the potential, for a gradient to its own length or that value over the model's radius, whichever
    /// is larger, for a far field to its largest value, and for capacitances to the largest entry.
    ///
    /// On a fixed [`space`](Self::space) it bounds only the errors of cubature, compression and iteration,
    /// and its default is 1e-10.
    #[must_use]
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Solves on this space and does not refine.
    #[must_use]
    pub fn space(self, space: TrialSpace) -> Self {
        Self { space: Some(space), ..self }
    }

    /// Ends the refinement at so many unknowns. The default is twelve times the first space, at least 40,000
    /// and at most 400,000.
    #[must_use]
    pub fn max_unknowns(self, unknowns: usize) -> Self {
        Self { max_unknowns: Some(unknowns), ..self }
    }

    /// Adds an infinite plane at potential 0, which all bodies must lie on one side of.
    #[must_use]
    pub fn ground_plane(self, plane: GroundPlane) -> Self {
        Self { ground: Some(plane), ..self }
    }

    /// The cubature, the solver and the other parts of the engine.
    #[must_use]
    pub fn method(self, method: Method<T>) -> Self {
        Self { method, ..self }
    }

    /// The potential that equals `datum` on the boundary.
    ///
    /// It is a single layer, unless a body is large enough to resonate: then it is a combined field.
    ///
    /// # Errors
    /// If the datum is not finite on the surface, a probe has no value, or the engine fails. A tolerance that
    /// is not reached is no error: see [`Report::converged`].
    pub fn dirichlet(&self, datum: impl Fn(&SurfacePoint) -> T, probes: &Probes) -> Result<Field<T>> {
        Task::new(self, Condition::Dirichlet, &|point, _| datum(point), probes)?.run().map(Field::from)
    }

    /// The exterior potential whose derivative along the outward normal is `datum`.
    ///
    /// # Errors
    /// As [`Self::dirichlet`], and if the boundary has a screen or a body inside another.
    pub fn neumann(&self, datum: impl Fn(&SurfacePoint) -> T, probes: &Probes) -> Result<Field<T>> {
        Task::new(self, Condition::Neumann, &|point, _| datum(point), probes)?.run().map(Field::from)
    }
}

impl<T: Scalar> fmt::Debug for Problem<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { ground, tolerance, method, .. } = self;
        let mut fields = f.debug_struct("Problem");
        fields
            .field("ground", ground)
            .field("tolerance", tolerance)
            .field("method", method)
            .finish_non_exhaustive()
    }
}
