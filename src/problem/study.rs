//! Convergence studies.
