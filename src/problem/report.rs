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
    /// The estimated error in the sense of the tolerance; `None` if only one space was used.
    pub error_estimate: Option<f64>,
    /// The largest boundary value of the potential, to which errors of potentials are relative.
    pub potential_scale: f64,
    /// The linear solver's steps on the last space.
    pub iterations: usize,
    /// The wall-clock time of the whole solve.
    pub seconds: f64,
    /// The same by phase, summed over all spaces.
    pub timings: Timings,
    /// What the user should know, including the boundary's own warnings.
    pub warnings: Vec<String>,
}
