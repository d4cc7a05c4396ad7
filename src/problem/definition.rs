//! A problem's boundary, medium and accuracy.

use std::{fmt, sync::Arc};

use crate::boundary::Boundary;
use crate::collocation::Method;
use crate::formulation::{Formulation, Incident};
use crate::kernel::{Entrywise, MatrixKernel};
use crate::kernel::{GroundPlane, Kernel};
use crate::space::TrialSpace;
use crate::{Error, Result};
use crate::{Scalar, Vector};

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
    pub(super) boundary: Boundary,
    pub(super) kernel: Arc<dyn Kernel<Scalar = T>>,
    /// What that stands for, if the unknown is a vector.
    pub(super) matrix: Option<Arc<dyn MatrixKernel>>,
    pub(super) ground: Option<GroundPlane>,
    pub(super) field: Option<Vector>,
    pub(super) incident: Option<Incident>,
    pub(super) is_interior: bool,
    pub(super) formulation: Option<Arc<dyn Formulation<T>>>,
    pub(super) space: Option<TrialSpace>,
    pub(super) tolerance: Option<f64>,
    pub(super) max_unknowns: Option<usize>,
    pub(super) method: Method<T>,
}

impl<T: Scalar> Problem<T> {
    /// The problem outside `boundary` with the single-layer `kernel`.
    pub fn new(boundary: &Boundary, kernel: impl Kernel<Scalar = T> + 'static) -> Self {
        Self {
            boundary: boundary.clone(),
            kernel: Arc::new(kernel),
            matrix: None,
            ground: boundary.ground(),
            field: None,
            incident: None,
            is_interior: false,
            formulation: None,
            space: None,
            tolerance: None,
            max_unknowns: None,
            method: Method::default(),
        }
    }

    /// The error to stay below, 1e-4 by default. Each result is measured against:
    ///
    /// | Result | Scale |
    /// |---|---|
    /// | potential | the largest boundary value U of the potential |
    /// | gradient | its own length, or U over the model's radius if that is larger |
    /// | far field | its largest value |
    /// | flux | the largest flux, or that which U, or inside its variation, drives across the model if that is larger |
    /// | capacitance C_ij | √(C_ii·C_jj) |
    /// | floating voltage | the largest voltage, or that of an applied field over the model's radius |
    /// | charge, force | what the matrix leaves: Σ_j √(C_ii·C_jj) times the size of V_j |
    /// | dipole moment | its length about the origin or the model's centre, whichever is larger |
    /// | resistance R_ij | √(R_ii·R_jj) |
    /// | velocity, displacement | its largest component on the boundary |
    /// | stress | its own norm, or the [typical traction](super::Report::flux_scale) if that is larger |
    ///
    /// An applied field counts in U with its potential over the model's radius, and a spin with the speed at half its body's diameter.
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

    /// Ends the refinement at so many unknowns. The default is twelve times the first space, at least 100,000
    /// (200,000 with dielectrics) and at most 400,000.
    #[must_use]
    pub fn max_unknowns(self, unknowns: usize) -> Self {
        Self { max_unknowns: Some(unknowns), ..self }
    }

    /// Adds an infinite plane at potential 0, which all bodies must lie on one side of. If one touches it, the
    /// boundary must be [`standing_on`](Boundary::standing_on) it.
    #[must_use]
    pub fn ground_plane(self, plane: GroundPlane) -> Self {
        Self { ground: Some(plane), ..self }
    }

    /// Puts a capacitance problem into the uniform `field` E, whose potential is −E·x, or 0 on a ground plane.
    #[must_use]
    pub fn applied_field(self, field: Vector) -> Self {
        Self { field: Some(field), ..self }
    }

    /// The cubature, the solver and the other parts of the engine.
    #[must_use]
    pub fn method(self, method: Method<T>) -> Self {
        Self { method, ..self }
    }

    /// Poses the problem inside the closed bodies. A body within another is an obstacle in it.
    #[must_use]
    pub fn interior(self) -> Self {
        Self { is_interior: true, ..self }
    }

    /// Solves by this integral equation, in place of the one that suits the conditions.
    #[must_use]
    pub fn formulation(self, formulation: impl Formulation<T> + 'static) -> Self {
        Self { formulation: Some(Arc::new(formulation)), ..self }
    }
}

impl Problem<f64> {
    /// The problem outside `boundary` for a velocity or a displacement. It has a [`resistance`](Self::resistance) and a
    /// [`deformation`](Self::deformation), and none of the scalar results.
    pub fn of_vectors(boundary: &Boundary, kernel: impl MatrixKernel + 'static) -> Self {
        let matrix: Arc<dyn MatrixKernel> = Arc::new(kernel);
        Self { matrix: Some(matrix.clone()), ..Self::new(boundary, Entrywise(matrix)) }
    }

    /// Its kernel, unless the problem has something that `result` cannot.
    pub(super) fn matrix_kernel(&self, result: &str) -> Result<&Arc<dyn MatrixKernel>> {
        if self.ground.is_some() || self.formulation.is_some() {
            return Err(Error::unsupported(result, "it takes no ground plane, and no other formulation"));
        }
        self.matrix
            .as_ref()
            .ok_or_else(|| Error::invalid(result, "it needs a matrix kernel: see `Problem::of_vectors`"))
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
