//! One problem with its data and its probes, checked and ready to be solved.

use std::{sync::Arc, time::Instant};

use super::choice::{self, Choice};
use super::conductors::Conductor;
use super::definition::Problem;
use super::given_flux::GivenFlux;
use super::probes::Probes;
use super::questions::{Placement, Questions, Reach};
use super::stressless::Stressless;
use super::totals::{self, Flux};
use super::{datum, loads};
use crate::adaptivity::Details;
use crate::cubature::Target;
use crate::formulation::{
    AppliedField, Condition, Electrodes, Formulation, Gauged, MOTIONS, Medium, Posed, TotalCharge,
};
use crate::kernel::strongly_singular;
use crate::scalar::parts;
use crate::space::TrialSpace;
use crate::{Complex64, Error, Result, Scalar};

/// The default tolerance of a refinement, and of the work on a fixed space.
pub(super) const DEFAULT_TOLERANCE: f64 = 1e-4;
const FIXED_TOLERANCE: f64 = 1e-10;
/// By the maximum principle, a change of the Dirichlet data by this share of the tolerance does no harm to a potential. It can to a
/// gradient beside the surface, and to a flux inside, which is measured against the data's variation.
const HARMLESS_SHARE: f64 = 0.01;

/// What is wanted beside the probes.
pub(super) enum Wanted<'a, T> {
    Probes,
    /// The flux through each condition.
    Fluxes(Vec<Flux<T>>),
    /// The charge of each conductor, with each at potential 1 in turn; and perhaps one state of them all.
    Charges(Option<&'a [Conductor]>),
    /// The same for the forces on rigid bodies, with the weight of each motion as a voltage.
    Forces(&'a Electrodes, Option<&'a [Conductor]>),
}

impl<T> Wanted<'_, T> {
    /// The one state of the conductors, or of the rigid bodies.
    pub fn state(&self) -> Option<&[Conductor]> {
        if let Self::Charges(state) | Self::Forces(_, state) = self { *state } else { None }
    }

    /// Whether a flux follows from the solution.
    pub fn seeks_fluxes(&self) -> bool {
        matches!(self, Self::Fluxes(fluxes) if fluxes.iter().any(|flux| matches!(flux, Flux::Sought)))
    }

    /// The fluxes that the data give, with their places among all.
    pub fn given_fluxes(&self) -> impl Iterator<Item = (usize, &GivenFlux<T>)> {
        let fluxes = if let Self::Fluxes(fluxes) = self { &fluxes[..] } else { &[] };
        fluxes.iter().enumerate().filter_map(|(row, flux)| match flux {
            Flux::Given(flux) => Some((row, flux)),
            _ => None,
        })
    }
}

pub(super) struct Task<'a, T: Scalar> {
    pub problem: &'a Problem<T>,
    pub posed: Posed<'a, T>,
    pub formulation: Arc<dyn Formulation<T>>,
    /// Whether that is the single layer, with no absorbers.
    pub is_plain: bool,
    /// Whether it is that but for a double layer on closed bodies, which has no net flux.
    pub has_charges: bool,
    /// Whether its equations are hypersingular.
    pub has_finite_parts: bool,
    /// Whether its unknowns are the displacement and the traction on the boundary.
    pub has_surface_stress: bool,
    /// The points on that boundary that have no stress.
    pub stressless: Stressless,
    /// The formulation, if it is the single layer for several media.
    pub dielectrics: Option<Arc<TotalCharge<T>>>,
    /// The space, if it is fixed.
    pub space: Option<TrialSpace>,
    pub reach: Reach,
    pub probes: &'a Probes,
    pub questions: Questions,
    pub placement: Placement,
    pub wanted: Wanted<'a, T>,
    pub details: Details,
    /// Of the Dirichlet data.
    pub largest_datum: f64,
    /// Of all other data.
    pub largest_flux: f64,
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
        let is_rigid = matches!(wanted, Wanted::Forces(..));
        if !is_rigid && conditions.iter().any(|condition| condition.components != medium.components()) {
            let cause = "a matrix kernel takes displacements and tractions, or gives a resistance, and no other kernel does";
            return Err(Error::invalid("the conditions", cause));
        }
        let is_solid = problem.matrix.is_some() && !is_rigid;
        let mut posed = Posed::new(medium, conditions, &problem.method)?;
        posed.incident = problem.incident;
        posed.check_ribs()?;
        if (is_solid || !posed.is_all_dirichlet() && posed.has_edges())
            && problem.method.testing.reaches_ends()
        {
            let cause =
                "Greville's lie on edges, where a flux has no value; use the improved ones or the default";
            return Err(Error::unsupported("collocation points", cause));
        }
        let dielectrics = electrify(problem, &mut posed, matches!(wanted, Wanted::Charges(_)), tolerance)?;
        if let Wanted::Forces(motions, _) = wanted {
            posed.electrodes = Some(motions.clone());
        }
        match &problem.space {
            Some(space) => space.check_on(&problem.boundary)?,
            None => posed.grade_junctions(),
        }
        let [largest_datum, largest_flux] =
            if posed.electrodes.is_some() { [1.0, 0.0] } else { datum::largest(&posed)? };
        if is_solid {
            loads::check_sizes([largest_datum, largest_flux])?;
        }
        let needs_steps = is_solid || probes.fluxes || problem.is_interior && !posed.is_all_dirichlet();
        let steps = if needs_steps { totals::steps(&posed, largest_datum, tolerance)? } else { Vec::new() };
        let choice = Choice::new(problem, &posed, (probes, tolerance), !steps.is_empty())?;
        if is_solid && !is_fixed && choice == Choice::Direct {
            posed.medium.boundary =
                posed.with_walls(|walls| problem.boundary.graded_for_solid(walls, tolerance));
        }
        let needs_details = !is_fixed || is_solid || probes.fluxes || !posed.floating.is_empty();
        let is_sensitive = probes.gradient || is_solid || probes.fluxes && problem.is_interior;
        let harmless = if is_sensitive { 0.0 } else { HARMLESS_SHARE * tolerance };
        let details = if needs_details { Details::search(&posed, harmless)? } else { Details::default() };
        let largest_datum = largest_datum.max(details.largest);
        let is_single_layer = choice == Choice::SingleLayer && posed.absorbers.is_empty();
        let has_finite_parts = choice == Choice::BurtonMiller || posed.has_free_screens();
        let space = match &problem.space {
            Some(space) if has_finite_parts => Some(space.broken_at_kinks()?),
            space => space.clone(),
        };
        let may_lift = is_single_layer
            && !is_solid
            && !is_fixed
            && problem.method.cubature.is_none()
            && !problem.method.needs_symmetry();
        let lifted = may_lift.then(|| choice::lifted(&posed, &details, probes, tolerance)).flatten();
        let has_charges = is_single_layer && dielectrics.is_none();
        let is_single_layer = is_single_layer && lifted.is_none() && !has_finite_parts;
        let is_plain = is_single_layer && dielectrics.is_none();
        if problem.method.needs_symmetry() {
            let is_definite =
                is_plain && !is_rigid && posed.is_all_dirichlet() && posed.medium.measured_wavenumber == 0.0;
            problem.method.check_symmetry(is_definite)?;
        }
        let is_split = |patch| {
            let is_wall =
                problem.boundary.kinship(patch).is_metal() && !posed.condition(patch).is_dirichlet();
            is_wall && posed.medium.sides(patch) == [true; 2]
        };
        let reach = Reach {
            into_bodies: is_single_layer && !is_solid && posed.is_all_dirichlet() && !problem.is_interior,
            corners: matches!(choice, Choice::Direct | Choice::Own),
            split: (0..posed.labels.len()).map(is_split).collect(),
        };
        let is_given = |patch| {
            !is_solid && posed.condition(patch).is_dirichlet() && problem.boundary.kinship(patch).is_metal()
        };
        let is_given: Vec<bool> = (0..posed.labels.len()).map(is_given).collect();
        let (questions, placement) = Questions::new(&posed.medium, probes, &reach, &|patch| is_given[patch])?;
        let has_surface_stress = is_solid && choice == Choice::Direct;
        let stressless = match has_surface_stress && probes.gradient {
            true => Stressless::among(questions.points.sites(), &posed, tolerance * largest_flux)?,
            false => Stressless::default(),
        };
        totals::check_balance(&posed, &details, tolerance)?;
        let wanted = match wanted {
            Wanted::Charges(_) if probes.fluxes => {
                return Err(Error::invalid("fluxes", "conductors have their charges instead"));
            }
            Wanted::Probes if probes.fluxes => {
                posed.medium.strength.ok_or_else(strongly_singular)?;
                Wanted::Fluxes(totals::fluxes(&posed, &details, &steps, has_charges, tolerance)?)
            }
            wanted => wanted,
        };
        let formulation: Arc<dyn Formulation<T>> = match (&dielectrics, lifted) {
            (Some(dielectrics), _) => dielectrics.clone(),
            (None, Some(lifted)) => Arc::new(lifted),
            (None, None) => choice.formulation(problem, &posed)?,
        };
        let formulation = match loads::open_modes(problem, &posed, &details, (choice, tolerance))? {
            Some(modes) => Arc::new(Gauged { inner: formulation, modes }),
            None => formulation,
        };
        Ok(Self {
            problem,
            posed,
            formulation,
            is_plain,
            has_charges,
            has_finite_parts,
            has_surface_stress,
            stressless,
            dielectrics,
            space,
            reach,
            probes,
            questions,
            placement,
            wanted,
            details,
            largest_datum,
            largest_flux,
            long_wave: None,
            tolerance,
            start,
        })
    }

    /// Whether the method tests otherwise than a refinement does, and so solves on its last space once more.
    pub fn tests_anew(&self) -> bool {
        !self.problem.method.testing.is_gauss()
    }

    /// The tolerance of the refinement. Weighted tests are to add their difference to it, which is about its true error.
    pub fn aim(&self) -> f64 {
        self.tolerance * if self.problem.method.testing.is_weighted() { 0.5 } else { 1.0 }
    }

    /// Whether the densities are the dual solutions of the totals, as those of conductors are.
    pub fn is_self_dual(&self) -> bool {
        self.is_plain && self.posed.electrodes.as_ref().is_some_and(|electrodes| electrodes.field.is_none())
    }

    /// Whether all that is wanted is the capacitance or the resistance of one body in free space.
    pub fn is_lone_conductor(&self) -> bool {
        self.is_self_dual()
            && self.posed.columns() == if self.problem.matrix.is_some() { MOTIONS } else { 1 }
            && self.problem.ground.is_none()
            && self.questions.points.is_empty()
    }

    /// Whether it has no points, and so many conductors in a uniform medium that products take most of the time.
    pub fn is_large_matrix(&self) -> bool {
        const MANY: usize = 32;
        self.is_self_dual()
            && self.problem.matrix.is_none()
            && self.posed.columns() >= MANY
            && self.questions.points.is_empty()
    }

    /// Whether one scalar datum, which raises no wave, is asked about only from so far off that no part of an element counts
    /// much more than the rest. Its flux counts as that.
    pub fn is_seen_from_afar(&self) -> bool {
        /// The least distance of the points from the model's box, over its diameter.
        const AFAR: f64 = 0.25;
        let bounds = self.problem.boundary.bounding_box();
        let is_afar = |site: &Target| bounds.distance(&site.position) >= AFAR * bounds.diameter();
        self.posed.electrodes.is_none()
            && self.questions.components == 1
            && self.posed.conditions.len() == 1
            && !self.has_finite_parts
            && self.problem.kernel.properties().rate() == 0.0
            && self.questions.points.sites().iter().all(is_afar)
    }
}

/// Gives a problem that `is_capacitance` its right-hand sides, and the formulation for its dielectrics if it has any.
fn electrify<T: Scalar>(
    problem: &Problem<T>,
    posed: &mut Posed<T>,
    is_capacitance: bool,
    tolerance: f64,
) -> Result<Option<Arc<TotalCharge<T>>>> {
    let (boundary, uniform) = (&problem.boundary, problem.boundary.uniform_permittivity());
    if boundary.is_penetrable() {
        let refusal = || Error::unsupported("penetrable bodies", "only a scattering problem has them");
        return problem.incident.filter(|_| problem.field.is_none()).map(|_| None).ok_or_else(refusal);
    } else if !is_capacitance {
        let is_bare = uniform == Some(Complex64::ONE) && problem.field.is_none();
        let refusal =
            || Error::unsupported("dielectrics and applied fields", "only a capacitance problem has them");
        return is_bare.then_some(None).ok_or_else(refusal);
    }
    let mut permittivities = boundary.chambers().iter().filter_map(|chamber| chamber.permittivity);
    if parts::<T>() == 1 && permittivities.any(|permittivity| permittivity.im != 0.0) {
        return Err(Error::invalid(
            "a lossy dielectric",
            "it needs a complex kernel: take Helmholtz's with k = 0",
        ));
    }
    let field = problem.field.map(|field| AppliedField::new(field, boundary, problem.ground)).transpose()?;
    let electrodes = Electrodes::new(boundary, field);
    if electrodes.columns() == 0 {
        return Err(Error::invalid(
            "capacitance",
            "the model has no conductor but the ground, and no field is applied",
        ));
    } else if (uniform.is_none() || field.is_some())
        && (problem.formulation.is_some() || !posed.medium.is_electrostatic())
    {
        return Err(Error::unsupported(
            "dielectrics and applied fields",
            "they need Laplace's kernel, and their own formulation",
        ));
    }
    let dielectrics =
        uniform.is_none().then(|| Arc::new(TotalCharge::new(&posed.medium, &electrodes, tolerance)));
    if let Some(dielectrics) = dielectrics.as_ref().filter(|_| field.is_some()) {
        posed.constraint_data = dielectrics.constraint_data();
    }
    posed.electrodes = Some(electrodes);
    Ok(dielectrics)
}
