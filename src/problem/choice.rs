//! Which formulation a problem gets.

use std::{f64::consts::PI, sync::Arc};

use super::blur;
use super::definition::Problem;
use super::probes::Probes;
use super::questions::touching;
use super::totals::obeys_gauss_law;
use crate::adaptivity::Details;
use crate::boundary::Boundary;
use crate::formulation::{
    BrakhageWerner, BurtonMiller, Condition, Direct, Formulation, Lifted, Posed, SingleLayer, Somigliana,
    Transmission,
};
use crate::kernel::DoubleLayer;
use crate::operator::Targets;
use crate::space::Region;
use crate::{Error, Result, Scalar};

/// From this tolerance on, potentials need so few elements at a step that a second layer does not pay.
const LOOSE: f64 = 1e-4;
/// From so many radians across a smooth body, Burton and Miller's equation saves more steps of GMRES than its finite
/// parts cost. Beside edges these cost more, and the absorbers stay ahead.
const SHORT_WAVE: f64 = 32.0;
/// Below this share of the model's size, an obstacle costs Green's identity more than edges cost the single layer.
const SMALL_OBSTACLE: f64 = 0.03;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Choice {
    /// The problem's own.
    Own,
    SingleLayer,
    BrakhageWerner,
    BurtonMiller,
    Direct,
    Transmission,
}

impl Choice {
    /// The single layer serves every problem. The others need fewer iterations or fewer unknowns where they suit,
    /// but the combined field has no fluxes, a flux cannot be an unknown if Dirichlet data have `steps`, and rounding can
    /// [blur] a double layer beyond the `tolerance`.
    pub fn new<T: Scalar>(
        problem: &Problem<T>,
        posed: &Posed<T>,
        (probes, tolerance): (&Probes, f64),
        steps: bool,
    ) -> Result<Self> {
        let (is_two_sided, fluxes) = (posed.two_sided_wave().is_some(), probes.fluxes);
        let is_one_sided = (0..posed.labels.len())
            .map(|patch| posed.medium.sides(patch))
            .all(|[behind, in_front]| behind != in_front);
        if let Some(screen) = posed.attached_screen().filter(|_| problem.matrix.is_some()) {
            return Err(Error::unsupported(
                screen.name(),
                "a crack cannot meet a loaded face; give it a thickness",
            ));
        } else if problem.matrix.is_some() {
            let is_direct = is_one_sided && !steps && posed.electrodes.is_none();
            return Ok(if is_direct { Self::Direct } else { Self::SingleLayer });
        } else if is_two_sided && (fluxes || problem.formulation.is_some()) {
            let cause = "they have no fluxes, and need their own formulation";
            return Err(Error::unsupported("penetrable bodies and screens that absorb", cause));
        } else if let Some(screen) = posed.robin_screen().filter(|_| !is_two_sided) {
            let cause =
                "a screen takes Dirichlet or Neumann data; for a Robin condition, give it a thickness";
            return Err(Error::unsupported(screen.name(), cause));
        } else if problem.formulation.is_some() {
            return Ok(Self::Own);
        }
        let seeks_fluxes = fluxes && !posed.conditions.iter().all(Condition::is_neumann);
        if let Some(screen) = posed.attached_screen().filter(|_| seeks_fluxes) {
            let cause = "it meets a body and both have Neumann data, so no other condition has a flux; give it a thickness";
            return Err(Error::unsupported(screen.name(), cause));
        }
        let is_sharp = || {
            problem.space.is_some()
                || !blur::spoils(&posed.medium.boundary, (probes, tolerance), &|_| true, &|_| {
                    posed.medium.radius()
                })
        };
        let better = match (problem.is_interior, posed.is_all_dirichlet(), posed.absorbers.is_empty()) {
            _ if is_two_sided => Self::Transmission,
            _ if posed.attached_screen().is_some() => Self::BurtonMiller,
            (false, false, false) if !seeks_fluxes && suits_finite_parts(problem, posed) && is_sharp() => {
                Self::BurtonMiller
            }
            (false, true, false) if !fluxes && posed.medium.strength.is_some() && is_sharp() => {
                Self::BrakhageWerner
            }
            (true, is_fixed, true)
                if is_one_sided
                    && !steps
                    && (!is_fixed || fluxes && posed.has_junctions())
                    && suits_greens_identity(posed, probes)
                    && (is_sharp() || has_corner(&posed.medium.boundary, probes)) =>
            {
                Self::Direct
            }
            _ => Self::SingleLayer,
        };
        // A rule for single layers alone, such as the paper's, refuses the others.
        let (double, region) = (DoubleLayer(problem.kernel.clone()), Region::whole(&problem.boundary, 0)?);
        let Some(rule) = &problem.method.cubature else { return Ok(better) };
        match rule.prepare(&double, &region) {
            Err(error @ Error::Unsupported { .. }) if !posed.is_all_dirichlet() => {
                Err(error.at("Neumann and Robin conditions"))
            }
            Err(error @ Error::Unsupported { .. }) if problem.boundary.uniform_permittivity().is_none() => {
                Err(error.at("dielectrics"))
            }
            Err(Error::Unsupported { .. }) => Ok(Self::SingleLayer),
            _ => Ok(better),
        }
    }

    pub fn formulation<T: Scalar>(
        self,
        problem: &Problem<T>,
        posed: &Posed<T>,
    ) -> Result<Arc<dyn Formulation<T>>> {
        if let Some(incident) = posed.two_sided_wave() {
            return Ok(Arc::new(Transmission::new(posed, incident)?));
        }
        Ok(match (&problem.formulation, self) {
            (Some(own), _) => own.clone(),
            (None, Self::BurtonMiller) => Arc::new(BurtonMiller),
            (None, Self::BrakhageWerner) => Arc::new(BrakhageWerner),
            (None, Self::Direct) if problem.matrix.is_some() => Arc::new(Somigliana),
            (None, Self::Direct) => Arc::new(Direct),
            (None, _) => Arc::new(SingleLayer),
        })
    }
}

/// Whether the unknowns of an interior problem are best its potential and its flux. They lack the singularities that a single layer has at
/// edges, and give values at corners, and the fluxes of junctions soonest. But among obstacles they mostly take twice as long. And on a
/// small one the potential is all but constant, so that a gradient beside it is what rounding leaves of the double layer.
fn suits_greens_identity<T: Scalar>(posed: &Posed<T>, probes: &Probes) -> bool {
    let boundary = &posed.medium.boundary;
    let on_obstacles = (0..posed.labels.len()).filter(|&patch| posed.medium.sides(patch) == [false, true]);
    let diameter = |patch: usize| posed.body(patch).bounding_box().diameter();
    let Some(smallest) = on_obstacles.map(diameter).min_by(f64::total_cmp) else { return true };
    let is_on_boundary = |point| boundary.closest(point, touching(boundary)).is_some();
    let is_wanted = || probes.fluxes && posed.has_junctions() || probes.points.iter().any(is_on_boundary);
    if smallest < SMALL_OBSTACLE * boundary.bounding_box().diameter() {
        !probes.gradient && is_wanted()
    } else {
        posed.has_edges() || is_wanted()
    }
}

/// Whether one of the `probes` lies on a corner, where a single layer has no value.
fn has_corner(boundary: &Boundary, probes: &Probes) -> bool {
    let mut feet =
        probes.points.iter().filter_map(|point| boundary.closest(point, Targets::touching(boundary)));
    feet.any(|foot| Region::whole(boundary, foot.patch).is_ok_and(|patch| patch.is_corner(foot.parameter)))
}

/// Whether a refinement outside bodies that can resonate is sooner done with the hypersingular operator.
fn suits_finite_parts<T: Scalar>(problem: &Problem<T>, posed: &Posed<T>) -> bool {
    let largest =
        problem.boundary.bodies().iter().filter_map(|body| Some((6.0 / PI * body.volume()?).cbrt()));
    problem.space.is_none()
        && problem.method.cubature.as_ref().is_none_or(|rule| rule.has_finite_parts())
        && !posed.has_edges()
        && !posed.conditions.iter().any(Condition::is_dirichlet)
        && problem.kernel.properties().wavenumber.abs() * largest.fold(0.0, f64::max) >= SHORT_WAVE
}

/// What takes the place of the single layer in a refinement, if the `details` of the data hold a step. It has no values inside
/// the bodies, and fluxes only by Gauss's law.
pub(super) fn lifted<T: Scalar>(
    posed: &Posed<T>,
    details: &Details,
    probes: &Probes,
    tolerance: f64,
) -> Option<Lifted> {
    let pays = tolerance < LOOSE || probes.gradient;
    let is_in_domain = |point| posed.medium.is_interior || posed.medium.check_point(point, false).is_ok();
    let radius = |patch: usize| 0.5 * posed.body(patch).bounding_box().diameter();
    Lifted::new(posed, |patch| details.has_step(patch)).filter(|lifted| {
        let has_dipoles = |patch: usize| lifted.covers(posed.medium.boundary.patches()[patch].body());
        pays && (!probes.fluxes || obeys_gauss_law(posed, true))
            && probes.points.iter().all(is_in_domain)
            && !blur::spoils(&posed.medium.boundary, (probes, tolerance), &has_dipoles, &radius)
    })
}
