//! How a solve went.

use crate::collocation::Timings;

/// How a solve went, and how far to trust it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The size of the last space.
    pub unknowns: usize,
    /// Whether the tolerance was met. If not, the results are the best there are, and a warning says why.
    pub converged: bool,
    /// The estimated error in the sense of the tolerance; `None` on a fixed space.
    pub error_estimate: Option<f64>,
    /// The largest boundary value of the potential, to which errors of potentials are relative.
    pub potential_scale: f64,
    /// What errors of fluxes are relative to; 0 if none were asked for. In a deformation it is the typical traction: the
    /// largest that is given or the mean of all, and at least a thousandth of what straining the model by its displacement takes.
    pub flux_scale: f64,
    /// The linear solver's steps on the last space.
    pub iterations: usize,
    /// The wall-clock time of the whole solve.
    pub seconds: f64,
    /// The same by phase, summed over all spaces.
    pub timings: Timings,
    /// Each space that was solved on, in turn.
    pub history: Vec<Refinement>,
    /// Of the singular and nearly singular integrals on the last space, the share that the paper's rule left to
    /// Gauss and Duffy; `None` with a rule that leaves none to another.
    pub gauss_share: Option<f64>,
    /// What the user should know, including the boundary's own warnings.
    pub warnings: Vec<String>,
}

/// One space in the history of a solve.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Refinement {
    /// Its size.
    pub unknowns: usize,
    /// The estimated error on it; `None` on a fixed space.
    pub error_estimate: Option<f64>,
    /// The linear solver's steps.
    pub iterations: usize,
    /// The wall-clock time from the start of the solve until this space was done.
    pub seconds: f64,
}
