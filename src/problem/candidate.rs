//! A solution that is being judged: its dual solutions, and what its residual does to points that have none.

use faer::{Mat, MatRef};

use super::ledger::{Ledger, Voltages};
use super::step::Step;
use super::task::Task;
use crate::adaptivity::{Neighbourhood, Ratings, Residual};
use crate::formulation::{Discrete, Setting};
use crate::space::element;
use crate::{Result, Scalar};

/// The tolerance of the solves that serve the estimate alone.
const DUAL_TOLERANCE: f64 = 1e-4;
/// That with finite parts. Their preconditioner inverts each element exactly, so the high modes are right from the start.
const FINITE_PART_DUAL: f64 = 5e-3;
/// That with dielectrics, over the largest ratio of permittivities: the rows of charges are as large as those, and
/// their dual solutions need not be.
const DIELECTRIC_DUAL: f64 = 0.06;
const FINEST_DUAL: f64 = 1e-11;
const COARSEST_DUAL: f64 = 0.015;
/// A screened kernel gives a distant point entries below this. They count as 0: an iteration on them would underflow.
const VANISHING: f64 = 1e-200;

/// A solution, while its linear system is still at hand.
#[derive(Clone, Copy)]
pub(super) struct Candidate<'a, T: Scalar> {
    pub task: &'a Task<'a, T>,
    /// With the effort for results.
    pub setting: &'a Setting<'a, T>,
    pub discrete: &'a Discrete<T>,
    pub residual: &'a Residual<T>,
    /// The map from the unknowns to the totals.
    pub totals: MatRef<'a, T>,
}

impl<T: Scalar> Candidate<'_, T> {
    /// The errors at the `others`, in the sense of the tolerance.
    pub fn near_field(&self, others: &Neighbourhood, step: &Step<T>) -> Result<Ratings> {
        let (Self { task, setting, residual, .. }, yardstick) = (self, &step.yardstick);
        let of_state = |state: &Voltages| state.relative.iter().map(|voltage| voltage.norm()).collect();
        let mut weights: Vec<f64> =
            yardstick.state.as_ref().map_or(vec![1.0; task.posed.columns()], of_state);
        weights.iter_mut().for_each(|weight| *weight /= yardstick.potential.max(f64::MIN_POSITIVE));
        let proximity = others.around(setting.space);
        if task.questions.gradients == 0 {
            return Ok(proximity.ratings(residual, &task.posed, &|_| 0.0, &weights));
        }
        // A gradient is measured against its own length, which beside a small body is far above the least.
        let (points, coefficients) = (proximity.points(), step.coefficients.as_ref());
        let questions = task.questions.select(&points, &[], &[]);
        let answers =
            step.representation.evaluate(&questions, coefficients, coefficients.ncols(), &setting.effort)?;
        let mut lengths = yardstick.gradient_lengths(&answers);
        for (length, &point) in lengths.iter_mut().zip(&points) {
            if task.lacks_stress(point) {
                *length = 0.0;
            }
        }
        let length = |point| lengths[points.partition_point(|&other| other < point)];
        Ok(proximity.ratings(residual, &task.posed, &length, &weights))
    }

    /// The dual solution of each result in `ledger`, which the `rows` give. That of a charge is a density itself.
    pub fn duals(&self, rows: MatRef<T>, ledger: &Ledger<T>) -> Result<Mat<T>> {
        let is_self_dual = self.task.is_self_dual();
        let (size, sought) =
            (self.discrete.unknowns.nrows(), if is_self_dual { ledger.totals().start } else { rows.nrows() });
        let entry = |i: usize, j: usize| {
            (i < rows.ncols()).then(|| rows[(j, i)]).filter(|entry| entry.abs() > VANISHING)
        };
        let right = Mat::from_fn(size, sought, |i, j| entry(i, j).unwrap_or(T::zero()));
        let mut duals = if sought > 0 {
            let tolerance = match &self.task.dielectrics {
                Some(dielectrics) => (DIELECTRIC_DUAL / dielectrics.spread).clamp(FINEST_DUAL, COARSEST_DUAL),
                None if self.task.has_finite_parts => FINITE_PART_DUAL,
                None => DUAL_TOLERANCE,
            };
            self.discrete.system.solve_transposed(right.as_ref(), tolerance)?
        } else {
            right
        };
        duals.resize_with(size, rows.nrows(), |_, _| T::zero());
        let (density, space, permittivity) =
            (&self.discrete.densities[0], self.setting.space, self.task.permittivity());
        for (index, region) in space.regions().iter().enumerate().filter(|_| is_self_dual) {
            let counts = region.counts();
            let weights: Vec<f64> = element::weighted_nodes(region.domain(), counts)
                .map(|(at, weight)| weight * region.sample(at).1)
                .collect();
            for body in 0..rows.nrows() - sought {
                let values = element::to_values(density.on_region(index, body), counts);
                let place = &mut duals.col_as_slice_mut(sought + body)[space.unknowns(index)];
                place
                    .iter_mut()
                    .zip(values.iter().zip(&weights))
                    .for_each(|(dual, (&value, &weight))| *dual = value * permittivity * weight);
            }
        }
        Ok(duals)
    }
}
