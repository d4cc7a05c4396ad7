//! The answer to a Dirichlet, Neumann or scattering problem.

use nalgebra::Vector3;

use super::Report;
use super::task::Outcome;
use crate::Scalar;
use crate::collocation::Density;

/// The values at the [`Probes`](super::Probes), in their order, with the density that produces them.
#[derive(Clone, Debug)]
pub struct Field<T> {
    potentials: Vec<T>,
    gradients: Vec<Vector3<T>>,
    far_field: Vec<T>,
    density: Density<T>,
    report: Report,
}

impl<T: Scalar> Field<T> {
    /// The sum of the right-hand sides of `outcome`, each times its weight.
    pub(super) fn combining(outcome: &Outcome<T>, weights: &[T]) -> Self {
        let Outcome { results, report } = outcome;
        let combined = |values: &faer::Mat<T>| -> Vec<T> {
            values
                .row_iter()
                .map(|row| row.iter().zip(weights).map(|(&value, &weight)| value * weight).sum())
                .collect()
        };
        Self {
            potentials: combined(&results.potentials),
            gradients: combined(&results.gradients).chunks_exact(3).map(Vector3::from_column_slice).collect(),
            far_field: combined(&results.far_field),
            density: results.solution.density().combined(weights),
            report: report.clone(),
        }
    }

    pub(super) fn from(outcome: Outcome<T>) -> Self {
        Self::combining(&outcome, &[1.0.into()])
    }

    pub(super) fn scaled_to(mut self, potential_scale: f64) -> Self {
        self.report.potential_scale = potential_scale;
        self
    }

    /// The potential at each point.
    pub fn potentials(&self) -> &[T] {
        &self.potentials
    }

    /// The gradient at each point, if it was asked for.
    pub fn gradients(&self) -> &[Vector3<T>] {
        &self.gradients
    }

    /// The far-field pattern in each direction.
    pub fn far_field(&self) -> &[T] {
        &self.far_field
    }

    /// The density of the single layer, or of the combined field.
    pub fn density(&self) -> &Density<T> {
        &self.density
    }

    /// How the solve went.
    pub fn report(&self) -> &Report {
        &self.report
    }
}
