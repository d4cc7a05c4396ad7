//! The one error type of the crate.

use std::path::{Path, PathBuf};

/// The result of everything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What went wrong, and where.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument or a piece of input is wrong.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    Invalid {
        /// The argument, line, entity or patch.
        place: String,
        /// What is wrong with it.
        cause: String,
    },
    /// The input is well formed, but asks for something that the crate does not do.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    Unsupported {
        /// The argument, line, entity or patch.
        place: String,
        /// What is not supported, and why.
        cause: String,
    },
    /// The input is past one of the stated limits.
    #[error("{place}: {found} is past the limit of {limit}")]
    #[non_exhaustive]
    Limit {
        /// What was counted, and where.
        place: String,
        /// The count.
        found: u64,
        /// The largest count accepted.
        limit: u64,
    },
    /// The surfaces do not form a boundary on which a problem can be posed.
    #[error("{place}: {cause}")]
    #[non_exhaustive]
    Boundary {
        /// The faces or bodies at fault.
        place: String,
        /// What is wrong with them.
        cause: String,
    },
    /// The matrix is singular to working precision.
    #[error("the matrix is singular to working precision at unknown {unknown}")]
    #[non_exhaustive]
    Singular {
        /// The column at which the factorisation broke down.
        unknown: usize,
    },
    /// An iteration stopped short of its tolerance.
    #[error(
        "the iteration stalled at relative residual {residual:.1e} after {iterations} steps, as it can at a resonance, a very narrow gap or a permittivity in the millions: change that, or solve by LU"
    )]
    #[non_exhaustive]
    Stalled {
        /// Steps taken.
        iterations: usize,
        /// The last residual, relative to the right-hand side.
        residual: f64,
    },
    /// The job needs more memory than it may use.
    #[error(
        "this needs {} of memory and {} are allowed: {advice}",
        size(*needed),
        size(*allowed)
    )]
    #[non_exhaustive]
    Memory {
        /// The predicted need, in bytes.
        needed: u64,
        /// The limit that was set, or what the machine has, in bytes.
        allowed: u64,
        /// What to change.
        advice: String,
    },
    /// The work was given up, as [`Method::stop_when`](crate::collocation::Method::stop_when) asked.
    #[error("the work was stopped before it had a result")]
    Stopped,
    /// A user's implementation of a trait breaks the trait's contract.
    #[error("{subject} does not conform: {cause}")]
    #[non_exhaustive]
    Nonconforming {
        /// The trait that was checked.
        subject: &'static str,
        /// The rule that is broken, with the values seen.
        cause: String,
    },
    /// The operating system refused to read or write.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// Another error, met in a file.
    #[error("{}: {error}", path.display())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What went wrong in it.
        error: Box<Error>,
    },
}

impl Error {
    /// An [`Error::Invalid`], also for users' implementations of the traits.
    pub fn invalid(place: impl ToString, cause: impl ToString) -> Self {
        Self::Invalid { place: place.to_string(), cause: cause.to_string() }
    }

    /// An [`Error::Unsupported`], also for users' implementations of the traits.
    pub fn unsupported(place: impl ToString, cause: impl ToString) -> Self {
        Self::Unsupported { place: place.to_string(), cause: cause.to_string() }
    }

    /// An [`Error::Singular`], also for users' solvers.
    pub fn singular(unknown: usize) -> Self {
        Self::Singular { unknown }
    }

    /// An [`Error::Stalled`], also for users' solvers.
    pub fn stalled(iterations: usize, residual: f64) -> Self {
        Self::Stalled { iterations, residual }
    }

    pub(crate) fn boundary(place: impl ToString, cause: impl ToString) -> Self {
        Self::Boundary { place: place.to_string(), cause: cause.to_string() }
    }

    pub(crate) fn nonconforming(subject: &'static str, cause: impl ToString) -> Self {
        Self::Nonconforming { subject, cause: cause.to_string() }
    }

    /// Fails with [`Error::Limit`] if `found` exceeds `limit`.
    pub(crate) fn check_limit(place: impl ToString, found: usize, limit: usize) -> Result<()> {
        if found <= limit {
            return Ok(());
        }
        Err(Self::Limit { place: place.to_string(), found: found as u64, limit: limit as u64 })
    }

    /// Fails unless `tolerance` is between 0 and 1.
    pub(crate) fn check_tolerance(tolerance: f64) -> Result<()> {
        if tolerance > 0.0 && tolerance < 1.0 {
            return Ok(());
        }
        Err(Self::invalid("tolerance", format!("{tolerance} is not between 0 and 1")))
    }

    pub(crate) fn in_file(self, path: &Path) -> Self {
        Self::File { path: path.to_owned(), error: Box::new(self) }
    }

    /// Puts `outer`, such as a line or an entity, before the place that the error names.
    pub(crate) fn at(mut self, outer: impl std::fmt::Display) -> Self {
        if let Self::Invalid { place, .. }
        | Self::Unsupported { place, .. }
        | Self::Limit { place, .. }
        | Self::Boundary { place, .. } = &mut self
        {
            *place = format!("{outer}, {place}");
        }
        self
    }
}

fn size(bytes: u64) -> String {
    match bytes as f64 {
        b if b >= 1e9 => format!("{:.1} GB", b / 1e9),
        b if b >= 1e6 => format!("{:.1} MB", b / 1e6),
        b => format!("{:.1} kB", b / 1e3),
    }
}
