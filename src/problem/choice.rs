//! Which formulation a problem gets.

use std::sync::Arc;

use super::definition::Problem;
use super::probes::Probes;
use super::totals::obeys_gauss_law;
use crate::adaptivity::Details;
use crate::formulation::{BrakhageWerner, Direct, Formulation, Lifted, Posed, SingleLayer};
use crate::kernel::DoubleLayer;
use crate::space::Region;
use crate::{Error, Result, Scalar};

/// From this tolerance on, potentials need so few elements at a step that a second layer does not pay.
const LOOSE: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Choice {
    /// The problem's own.
    Own,
    SingleLayer,
    BrakhageWerner,
    Direct,
}

impl Choice {
    /// The single layer serves every problem. The others need fewer iterations or fewer unknowns where they suit,
    /// but the combined field has no `fluxes`, and a flux cannot be an unknown if Dirichlet data have `steps`.
    pub fn new<T: Scalar>(problem: &Problem<T>, posed: &Posed<T>, fluxes: bool, steps: bool) -> Result<Self> {
        if problem.formulation.is_some() {
            return Ok(Self::Own);
        }
        let is_one_sided = (0..posed.labels.len())
            .map(|patch| posed.medium.sides(patch))
            .all(|[behind, in_front]| behind != in_front);
        let better = match (problem.is_interior, posed.is_all_dirichlet(), posed.absorbers.is_empty()) {
            (false, true, false) if !fluxes && posed.medium.strength.is_some() => Self::BrakhageWerner,
            (true, is_fixed, true)
                if is_one_sided && !steps && (!is_fixed || fluxes && posed.has_junctions()) =>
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

    pub fn formulation<T: Scalar>(self, problem: &Problem<T>) -> Arc<dyn Formulation<T>> {
        match (&problem.formulation, self) {
            (Some(own), _) => own.clone(),
            (None, Self::BrakhageWerner) => Arc::new(BrakhageWerner),
            (None, Self::Direct) => Arc::new(Direct),
            (None, _) => Arc::new(SingleLayer),
        }
    }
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
    Lifted::new(posed, |patch| details.has_step(patch)).filter(|_| {
        pays && (!probes.fluxes || obeys_gauss_law(posed, true)) && probes.points.iter().all(is_in_domain)
    })
}
