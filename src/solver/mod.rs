//! Linear solvers, and what they need of a matrix.

pub(crate) mod algebra;
mod check;
mod cholesky;
mod condition;
mod conjugate_gradients;
mod definition;
mod factors;
mod gmres;
mod lu;
mod qr;

pub use check::check;
pub use cholesky::Cholesky;
pub use condition::condition_number;
pub use conjugate_gradients::ConjugateGradients;
pub use definition::{Goal, LinearOperator, LinearSolver, Solved};
pub(crate) use definition::{check_square, check_system};
pub use gmres::Gmres;
pub use lu::Lu;
pub(crate) use lu::{Factorisation, eliminate};
pub use qr::Qr;
