//! The traits [`LinearOperator`] and [`LinearSolver`].

use faer::{Mat, MatRef};

use super::{algebra, gmres::Gmres};
use crate::{Error, Result, Scalar};

/// A matrix A, which may be known only by its products.
///
/// ```
/// use igabem::faer::{Mat, MatRef};
/// use igabem::solver::{Gmres, Goal, LinearOperator, LinearSolver};
///
/// /// diag(1, 2, 3), never stored.
/// struct Diagonal;
///
/// impl LinearOperator<f64> for Diagonal {
///     fn shape(&self) -> (usize, usize) {
///         (3, 3)
///     }
///     fn apply(&self, x: MatRef<f64>) -> Mat<f64> {
///         Mat::from_fn(3, x.ncols(), |i, j| (i + 1) as f64 * x[(i, j)])
///     }
/// }
///
/// let right = Mat::full(3, 1, 6.0);
/// let solved = Gmres::default().solve(&Diagonal, right.as_ref(), &Goal::new(1e-12))?;
/// assert!((solved.solution[(2, 0)] - 2.0).abs() < 1e-10);
/// # Ok::<(), igabem::Error>(())
/// ```
pub trait LinearOperator<T: Scalar>: Sync {
    /// The numbers of rows and of columns.
    fn shape(&self) -> (usize, usize);

    /// The product A·x, for every column of `x`.
    fn apply(&self, x: MatRef<T>) -> Mat<T>;

    /// The same to about six digits, if that is cheaper.
    #[doc(hidden)]
    fn apply_roughly(&self, x: MatRef<T>) -> Mat<T> {
        self.apply(x)
    }

    /// The entries, if they are stored. Direct solvers need them.
    fn dense(&self) -> Option<MatRef<'_, T>> {
        None
    }

    /// A fixed linear map close to A⁻¹, applied to every column of `x`. The identity by default.
    fn precondition(&self, x: MatRef<T>) -> Mat<T> {
        x.to_owned()
    }
}

impl<T: Scalar> LinearOperator<T> for MatRef<'_, T> {
    fn shape(&self) -> (usize, usize) {
        (self.nrows(), self.ncols())
    }

    fn apply(&self, x: MatRef<T>) -> Mat<T> {
        algebra::product(*self, x)
    }

    fn dense(&self) -> Option<MatRef<'_, T>> {
        Some(*self)
    }
}

impl<T: Scalar> LinearOperator<T> for Mat<T> {
    fn shape(&self) -> (usize, usize) {
        (self.nrows(), self.ncols())
    }

    fn apply(&self, x: MatRef<T>) -> Mat<T> {
        algebra::product(self.as_ref(), x)
    }

    fn dense(&self) -> Option<MatRef<'_, T>> {
        Some(self.as_ref())
    }
}

/// A method for A·x = b. [`check`](super::check()) tests an implementation.
///
/// ```
/// use igabem::faer::{Mat, MatRef};
/// use igabem::solver::{self, Gmres, Goal, LinearOperator, LinearSolver, Lu, Solved};
///
/// /// LU where the matrix is stored, GMRES where it is not.
/// struct Either;
///
/// impl LinearSolver<f64> for Either {
///     fn solve(
///         &self,
///         operator: &dyn LinearOperator<f64>,
///         right: MatRef<f64>,
///         goal: &Goal<f64>,
///     ) -> igabem::Result<Solved<f64>> {
///         match operator.dense() {
///             Some(_) => Lu.solve(operator, right, goal),
///             None => Gmres::default().solve(operator, right, goal),
///         }
///     }
///     fn is_matrix_free(&self) -> bool {
///         true
///     }
/// }
///
/// solver::check(&Either)?;
/// # Ok::<(), igabem::Error>(())
/// ```
pub trait LinearSolver<T: Scalar>: Send + Sync {
    /// Solves for every column of `right`.
    ///
    /// # Errors
    /// [`Error::Singular`] or [`Error::Stalled`] if there is no answer to give, [`Error::Invalid`] if
    /// the sizes disagree or an entry is not finite, and [`Error::Unsupported`] for an operator that
    /// the method cannot serve.
    fn solve(&self, operator: &dyn LinearOperator<T>, right: MatRef<T>, goal: &Goal<T>) -> Result<Solved<T>>;

    /// Whether products suffice. If not, the solver is never handed a compressed operator.
    fn is_matrix_free(&self) -> bool {
        false
    }

    /// Whether it serves only positive definite systems that are Hermitian, or nearly so. It is then handed Galerkin's
    /// system in its symmetric form, and other problems are refused.
    fn needs_symmetry(&self) -> bool {
        false
    }

    /// A solver of the same kind that will be handed one operator only, and so may keep its factors from one
    /// solve to the next. `None`, the default, if there is nothing to keep.
    fn for_one_operator(&self) -> Option<Box<dyn LinearSolver<T>>> {
        None
    }

    /// GMRES alone can work on each rank's slice of the vectors.
    #[doc(hidden)]
    fn as_gmres(&self) -> Option<&Gmres> {
        None
    }
}

/// When a solver may stop, and where it may start.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Goal<T> {
    /// The largest ‖b − A·x‖₂ / ‖b‖₂ accepted for any column. A direct solver that cannot reach it
    /// returns what double precision gives.
    pub tolerance: f64,
    /// An approximate solution, with one column per right-hand side.
    pub guess: Option<Mat<T>>,
    /// The residual that GMRES may leave if it stalls, for a caller that measures what this does to its results.
    pub(crate) bearable: f64,
}

impl<T> Goal<T> {
    /// A relative residual of `tolerance`, with no first guess.
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance, guess: None, bearable: 0.0 }
    }

    /// Offers a first guess.
    #[must_use]
    pub fn guess(self, guess: Mat<T>) -> Self {
        Self { guess: Some(guess), ..self }
    }
}

/// What a solver returns.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solved<T> {
    /// One column per right-hand side.
    pub solution: Mat<T>,
    /// The steps that the slowest column took; 0 for a direct method.
    pub iterations: usize,
}

impl<T> Solved<T> {
    /// A solution found in `iterations` steps.
    pub fn new(solution: Mat<T>, iterations: usize) -> Self {
        Self { solution, iterations }
    }
}

/// Refuses sizes that disagree, and data that is not finite.
pub(crate) fn check_system<T: Scalar>(
    operator: &dyn LinearOperator<T>,
    right: MatRef<T>,
    goal: &Goal<T>,
) -> Result<()> {
    let (rows, columns) = operator.shape();
    if right.nrows() != rows {
        let cause = format!("has {} rows, and the matrix {rows}", right.nrows());
        return Err(Error::invalid("right-hand side", cause));
    }
    if !right.is_all_finite() {
        return Err(Error::invalid("right-hand side", "an entry is not finite"));
    }
    if !(goal.tolerance >= 0.0 && goal.tolerance.is_finite()) {
        return Err(Error::invalid("tolerance", format!("{} is negative or not finite", goal.tolerance)));
    }
    match &goal.guess {
        Some(guess)
            if (guess.nrows(), guess.ncols()) != (columns, right.ncols()) || !guess.is_all_finite() =>
        {
            Err(Error::invalid("first guess", format!("must be {columns} × {} and finite", right.ncols())))
        }
        _ => Ok(()),
    }
}

pub(crate) fn check_square<T: Scalar>(method: &str, operator: &dyn LinearOperator<T>) -> Result<()> {
    let (rows, columns) = operator.shape();
    if rows == columns {
        return Ok(());
    }
    let cause = format!("needs a square system, not {rows} × {columns}; QR solves it by least squares");
    Err(Error::unsupported(method, cause))
}

pub(super) fn stored<'a, T: Scalar>(
    method: &str,
    operator: &'a dyn LinearOperator<T>,
) -> Result<MatRef<'a, T>> {
    let cause = "needs a stored matrix; use the dense operator, or GMRES";
    operator.dense().ok_or_else(|| Error::unsupported(method, cause))
}

pub(super) fn not_definite(method: &str) -> Error {
    Error::unsupported(
        method,
        "needs a symmetric positive definite matrix, and this is none; use LU or GMRES",
    )
}

pub(super) fn not_finite() -> Error {
    Error::invalid("matrix", "an entry is not finite")
}

/// `right − operator·x`.
pub(super) fn residual<T: Scalar>(
    operator: &dyn LinearOperator<T>,
    x: MatRef<T>,
    right: MatRef<T>,
) -> Mat<T> {
    let image = operator.apply(x);
    Mat::from_fn(right.nrows(), right.ncols(), |i, j| right[(i, j)] - image[(i, j)])
}
