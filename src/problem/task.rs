//! One problem with its data and its probes, checked and ready to be solved.

use std::{sync::Arc, time::Instant};

use super::conductors::Conductor;
use super::datum;
use super::definition::Problem;
use super::probes::Probes;
use super::questions::{Placement, Questions};
use super::totals::{self, Flux};
use crate::adaptivity::Details;
use crate::cubature::Cubature;
use crate::formulation::{BrakhageWerner, Condition, Formulation, Medium, Posed, SingleLayer};
use crate::kernel::{CombinedField, strongly_singular};
use crate::space::Region;
use crate::{Complex64, Error, Result, Scalar};

/// The default tolerance of a refinement, and of the work on a fixed space.
const DEFAULT_TOLERANCE: f64 = 1e-4;
const FIXED_TOLERANCE: f64 = 1e-10;

/// What is wanted beside the probes.
pub(super) enum Wanted<'a, T> {
    Probes,
    /// The flux through each condition.
    Fluxes(Vec<Flux<T>>),
    /// The charge of each body, with each body at potential 1 in turn; and perhaps one state of them all.
    Charges(Option<&'a [Conductor]>),
}

pub(super) struct Task<'a, T: Scalar> {
    pub problem: &'a Problem<T>,
    pub posed: Posed<'a, T>,
    pub formulation: Arc<dyn Formulation<T>>,
    /// Whether that is the single layer, with no absorbers.
    pub is_plain: bool,
    pub probes: &'a Probes,
    pub questions: Questions,
    pub placement: Placement,
    pub wanted: Wanted<'a, T>,
    pub details: Details,
    /// Of the Dirichlet data.
    pub largest_datum: f64,
    /// κ and the integral of the Neumann data, for the far field of a long wave.
    pub long_wave: Option<(Complex64, T)>,
    pub tolerance: f64,
    pub start: Instant,
}

impl<'a, T: Scalar> Task<'a, T> {
    /// Checks all that can be checked before the first solve.
    pub fn new(
        problem: &'a Problem<T>,
        conditions: &'a [Condition<'a, T>],
        probes: &'a Probes,
        wanted: Wanted<'a, T>,
    ) -> Result<Self> {
        let (start, is_fixed) = (Instant::now(), problem.space.is_some());
        let tolerance =
            problem.tolerance.unwrap_or(if is_fixed { FIXED_TOLERANCE } else { DEFAULT_TOLERANCE });
        Error::check_tolerance(tolerance)?;
        if is_fixed && problem.max_unknowns.is_some() {
            return Err(Error::invalid("the limit on unknowns", "it has no effect on a fixed space"));
        }
        let medium = Medium::new(&problem.boundary, &problem.kernel, problem.ground, problem.is_interior)?;
        let mut posed = Posed::new(medium, conditions, &problem.method)?;
        posed.is_by_body = matches!(wanted, Wanted::Charges(_));
        match &problem.space {
            Some(space) => space.check_on(&problem.boundary)?,
            None => posed.grade_junctions(),
        }
        let is_plain = problem.formulation.is_none() && posed.absorbers.is_empty();
        let reaches_all = is_plain && posed.is_all_dirichlet() && !problem.is_interior;
        let (questions, placement) = Questions::new(&posed.medium, probes, reaches_all, &|patch| {
            posed.condition(patch).is_dirichlet()
        })?;
        let largest_datum = if posed.is_by_body { 1.0 } else { datum::largest(&posed)? };
        let needs_details = !is_fixed || probes.fluxes || !posed.floating.is_empty();
        let details = if needs_details { Details::search(&posed)? } else { Details::default() };
        let largest_datum = largest_datum.max(details.largest);
        totals::check_balance(&posed, &details, tolerance)?;
        let wanted = match wanted {
            Wanted::Charges(_) if probes.fluxes => {
                return Err(Error::invalid("fluxes", "conductors have their charges instead"));
            }
            Wanted::Probes if probes.fluxes => {
                posed.medium.strength.ok_or_else(strongly_singular)?;
                Wanted::Fluxes(totals::fluxes(&posed, &details, largest_datum, tolerance)?)
            }
            wanted => wanted,
        };
        let formulation = formulation(problem, &posed, probes)?;
        Ok(Self {
            problem,
            posed,
            formulation,
            is_plain,
            probes,
            questions,
            placement,
            wanted,
            details,
            largest_datum,
            long_wave: None,
            tolerance,
            start,
        })
    }

    /// Whether the densities are the dual solutions of the totals, as those of conductors are.
    pub fn is_self_dual(&self) -> bool {
        self.is_plain && matches!(self.wanted, Wanted::Charges(_))
    }

    /// Whether all that is wanted is the capacitance of one body in free space.
    pub fn is_lone_conductor(&self) -> bool {
        self.is_self_dual()
            && self.posed.columns() == 1
            && self.problem.ground.is_none()
            && self.questions.points.is_empty()
    }

    /// Whether the solution holds inside the bodies too, as that of Dirichlet data by a single layer does.
    pub fn reaches_all(&self) -> bool {
        self.is_plain && self.posed.is_all_dirichlet() && !self.problem.is_interior
    }
}

/// The problem's own formulation, or else the single layer. Outside bodies that could resonate, Dirichlet data get
/// the combined field instead, which needs fewer iterations, if nothing stands in its way.
fn formulation<T: Scalar>(
    problem: &Problem<T>,
    posed: &Posed<T>,
    probes: &Probes,
) -> Result<Arc<dyn Formulation<T>>> {
    if let Some(own) = &problem.formulation {
        return Ok(own.clone());
    }
    let suits = !posed.absorbers.is_empty() && posed.is_all_dirichlet() && !problem.is_interior;
    if !suits || probes.fluxes || posed.medium.strength.is_none() {
        return Ok(Arc::new(SingleLayer));
    }
    // A rule for single layers alone, such as the paper's, refuses it.
    let (combined, region) =
        (CombinedField::new(problem.kernel.clone(), T::one()), Region::whole(&problem.boundary, 0)?);
    let refuses = |rule: &Arc<dyn Cubature<T>>| {
        matches!(rule.prepare(&combined, &region), Err(Error::Unsupported { .. }))
    };
    Ok(if problem.method.cubature.as_ref().is_some_and(refuses) {
        Arc::new(SingleLayer)
    } else {
        Arc::new(BrakhageWerner)
    })
}
