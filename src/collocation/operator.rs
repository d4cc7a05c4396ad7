//! Chooses how the operator is kept, and which solver it gets.

use std::sync::Arc;

use faer::{Mat, MatRef};

use super::Discretisation;
use crate::solver::{LinearOperator, LinearSolver, Lu, Qr, algebra};
use crate::{Result, Scalar};

/// An operator and its solver.
pub(super) struct Plan<T> {
    pub operator: Box<dyn LinearOperator<T> + Send>,
    pub solver: Arc<dyn LinearSolver<T>>,
}

pub(super) fn build<T: Scalar>(discretisation: &Discretisation<T>) -> Result<Plan<T>> {
    let shape = (discretisation.points.len(), discretisation.space.dimension());
    let fallback: Arc<dyn LinearSolver<T>> = if shape.0 == shape.1 { Arc::new(Lu) } else { Arc::new(Qr) };
    let solver = discretisation.method.solver.clone().unwrap_or(fallback);
    Ok(Plan { operator: Box::new(Dense { entries: discretisation.dense()?, shape }), solver })
}

struct Dense<T> {
    entries: Vec<T>,
    shape: (usize, usize),
}

impl<T: Scalar> LinearOperator<T> for Dense<T> {
    fn shape(&self) -> (usize, usize) {
        self.shape
    }

    fn apply(&self, x: MatRef<T>) -> Mat<T> {
        algebra::product(MatRef::from_row_major_slice(&self.entries, self.shape.0, self.shape.1), x)
    }

    fn dense(&self) -> Option<MatRef<'_, T>> {
        Some(MatRef::from_row_major_slice(&self.entries, self.shape.0, self.shape.1))
    }
}
