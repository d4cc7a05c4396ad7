//! The answer to a boundary value problem.

use std::{fmt, sync::Arc, time::Instant};

use faer::{Mat, MatRef};
use nalgebra::Vector3;

use super::ledger::Ledger;
use super::probes::Probes;
use super::questions::{Placement, Questions};
use super::report::Report;
use super::representation::Representation;
use super::run::Outcome;
use crate::collocation::{Density, Method};
use crate::formulation::AppliedField;
use crate::operator::Effort;
use crate::solver::algebra::product;
use crate::{Error, Result, Scalar};

/// The values at the [`Probes`], in their order, with the density that produces them.
#[derive(Clone, Debug)]
pub struct Field<T> {
    potentials: Vec<T>,
    gradients: Vec<Vector3<T>>,
    far_field: Vec<T>,
    fluxes: Vec<Option<T>>,
    outside: Vec<usize>,
    report: Report,
    density: Density<T>,
    solution: Arc<dyn Evaluate<T>>,
    /// It adds to the values of the solution.
    applied: Option<AppliedField>,
}

/// A solution that can answer new probes.
trait Evaluate<T>: Send + Sync + fmt::Debug {
    fn at(&self, field: &Field<T>, probes: &Probes) -> Result<Field<T>>;

    #[cfg(feature = "plot")]
    fn combined(&self) -> &Combined<T>
    where
        T: Scalar;
}

struct Combined<T: Scalar> {
    representation: Representation<T>,
    coefficients: Mat<T>,
    tolerance: f64,
    method: Method<T>,
}

impl<T: Scalar> Field<T> {
    /// The one right-hand side of `outcome`.
    pub(super) fn new(outcome: &Outcome<T>, probes: &Probes) -> Self {
        Self::combining(outcome, probes, &[T::one()], outcome.report.clone())
    }

    /// The sum of the right-hand sides of `outcome`, each times its weight.
    pub(super) fn combining(outcome: &Outcome<T>, probes: &Probes, weights: &[T], report: Report) -> Self {
        let Outcome { step, ledger, placement, given, fluxes, method, .. } = outcome;
        let column = MatRef::from_column_major_slice(weights, weights.len(), 1);
        let coefficients = product(step.coefficients.as_ref(), column);
        let solution = Combined {
            representation: step.representation.clone(),
            coefficients,
            tolerance: step.tolerance,
            method: method.clone(),
        };
        let mut field = Self {
            potentials: Vec::new(),
            gradients: Vec::new(),
            far_field: Vec::new(),
            fluxes: ledger
                .totals()
                .zip(fluxes)
                .map(|(row, is_finite)| is_finite.then(|| ledger.combined(row, weights)))
                .collect(),
            outside: Vec::new(),
            report,
            density: step.density.combined(weights),
            solution: Arc::new(solution),
            applied: outcome.electrodes.as_ref().and_then(|electrodes| electrodes.field),
        };
        field.fill(probes, placement, ledger, weights);
        for (&(index, _), &value) in placement.given.iter().zip(product(given.as_ref(), column).col(0).iter())
        {
            field.potentials[index] += value;
        }
        field
    }

    /// Takes the values at `probes` from `ledger`.
    fn fill(&mut self, probes: &Probes, placement: &Placement, ledger: &Ledger<T>, weights: &[T]) {
        let value = |row: usize| ledger.combined(row, weights);
        self.potentials = vec![T::zero(); probes.points.len()];
        self.gradients =
            vec![Vector3::from([T::zero(); 3]); if probes.gradient { probes.points.len() } else { 0 }];
        placement
            .asked
            .iter()
            .zip(ledger.potentials())
            .for_each(|(&index, row)| self.potentials[index] = value(row));
        for (&index, row) in placement.asked.iter().zip(ledger.gradients().step_by(3)) {
            self.gradients[index] = [row, row + 1, row + 2].map(value).into();
        }
        if let Some(applied) = self.applied {
            for index in placement.asked.iter().copied().chain(placement.given.iter().map(|given| given.0)) {
                self.potentials[index] += T::one() * applied.potential(&probes.points[index]);
            }
            for gradient in placement.asked.iter().filter(|_| probes.gradient) {
                (0..3).for_each(|axis| self.gradients[*gradient][axis] -= T::one() * applied.field[axis]);
            }
        }
        self.far_field = ledger.far_field().map(value).collect();
        self.outside.clone_from(&placement.outside);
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

    /// ∫ ∂u/∂n over each condition, if [asked for](Probes::with_fluxes). On a screen it is the sum over both
    /// sides. It is `None` where it is infinite, because Dirichlet data jump from one condition to the next.
    pub fn fluxes(&self) -> &[Option<T>] {
        &self.fluxes
    }

    /// The rising numbers of the points that lie [outside the domain](Probes::skipping_outside), or on a
    /// corner where the formulation has no value. Their potentials
    /// and gradients are 0.
    pub fn outside(&self) -> &[usize] {
        &self.outside
    }

    /// The first unknown function of the formulation: the density of the single layer or of the combined field, or
    /// in the [direct](crate::formulation::Direct) one the potential on the boundary, with the sign of its side. On a
    /// screen with Neumann data it is the jump of the potential.
    pub fn density(&self) -> &Density<T> {
        &self.density
    }

    /// How the solve went.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The same solution at other `probes`, without a new solve.
    ///
    /// The space was refined for the first probes, so the report of these has no estimate. Points that come
    /// closer to the surface than those did can be less accurate.
    ///
    /// # Errors
    /// If a probe has no value, or fluxes are asked for that the solve was not.
    pub fn at(&self, probes: &Probes) -> Result<Self> {
        self.solution.at(self, probes)
    }
}

/// What a page shows.
#[cfg(feature = "plot")]
impl<T: Scalar> Field<T> {
    /// Whether it is what an incident wave has scattered.
    pub(crate) fn is_scattered(&self) -> bool {
        self.solution.combined().representation.incident.is_some()
    }

    /// As [`Representation::at_sites`], to no more digits than `tolerance` asks for.
    pub(crate) fn on_surface(
        &self,
        sites: Vec<crate::cubature::Target>,
        tolerance: f64,
    ) -> Result<Vec<Option<T>>> {
        let Combined { representation, coefficients, tolerance: own, method } = self.solution.combined();
        let effort = Effort::new(tolerance.max(*own), 0, method);
        let applied =
            |site: &crate::cubature::Target| self.applied.map_or(0.0, |own| own.potential(&site.position));
        let levels = Vec::from_iter(sites.iter().map(applied));
        let values = representation.at_sites(sites, coefficients.as_ref(), &effort)?;
        Ok(values.into_iter().zip(levels).map(|(value, level)| Some(value? + T::one() * level)).collect())
    }
}

impl<T: Scalar> Evaluate<T> for Combined<T> {
    fn at(&self, field: &Field<T>, probes: &Probes) -> Result<Field<T>> {
        if probes.fluxes && field.fluxes.is_empty() {
            return Err(Error::invalid("fluxes", "they must be asked for with the solve"));
        }
        let (start, Representation { medium, reach, .. }) = (Instant::now(), &self.representation);
        let (questions, placement) = Questions::new(medium, probes, reach, &|_| false)?;
        let effort = Effort::new(self.tolerance, 0, &self.method);
        let ledger = self.representation.evaluate(&questions, self.coefficients.as_ref(), 1, &effort)?;
        let mut field = Field { potentials: Vec::new(), gradients: Vec::new(), ..field.clone() };
        field.fill(probes, &placement, &ledger, &[T::one()]);
        let (report, seconds) = (&mut field.report, start.elapsed().as_secs_f64());
        report.error_estimate = None;
        report.seconds += seconds;
        report.timings.evaluation += seconds;
        report.warnings.retain(|warning| !warning.ends_with(Placement::NO_VALUE));
        report.warnings.extend(placement.warning());
        Ok(field)
    }

    #[cfg(feature = "plot")]
    fn combined(&self) -> &Self {
        self
    }
}

impl<T: Scalar> fmt::Debug for Combined<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Combined").field("tolerance", &self.tolerance).finish_non_exhaustive()
    }
}
