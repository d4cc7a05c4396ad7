//! Solve, estimate, mark and refine, until the tolerance is met or cannot be.

use super::blame;
use super::care::{AIM, Assessment, Care, Cause};
use super::detail::Details;
use super::foresight;
use super::fringes;
use super::lookahead::{Datum, Lookahead};
use super::marking::{self, Manner};
use super::mesh::Mesh;
use super::proximity::Neighbourhood;
use super::resolution;
use crate::boundary::Boundary;
use crate::kernel::Properties;
use crate::space::{MAX_UNKNOWNS, TrialSpace};
use crate::{Error, Point, Result};

/// The most spaces that are tried, and how many in a row may fail to halve the estimate. A narrow gap needs one
/// for each halving of its width before the estimate begins to fall.
const MAX_STEPS: usize = 60;
const PATIENCE: usize = 14;
/// The default limit on the unknowns, over those of the first space, and its bounds for each rank.
const DEFAULT_GROWTH: usize = 12;
const DEFAULT_LIMITS: [usize; 2] = [100_000, 400_000];
/// Its least value with dielectrics, whose singularities take far more unknowns than the first space has.
const LEAST_WITH_INTERFACES: usize = 200_000;
/// The relative error that rounding leaves in a well-conditioned problem.
const ROUNDING: f64 = 1e-13;
/// A gap in the geometry moves only a small part of the surface, and a result follows the mean displacement.
const GAP_SHARE: f64 = 0.5;
/// Where few faces have gaps, that is at most so many times their mean: the charge may be dense there.
const MEAN_GAPS: f64 = 2.0;
/// The least and the most by which one refinement is to reduce the estimate.
const REDUCTIONS: [f64; 2] = [2.0, 500.0];
/// Where media meet, the change of variable leaves the density singular, and one refinement may halve so often.
const INTERFACE_HALVINGS: usize = 2;
/// A refinement seldom leaves less than this share of the error that it expects to. With dielectrics it seldom leaves less at all.
const LUCKIEST: f64 = 0.1;
/// A refinement for vectors aims lower by this factor. Their edges are more singular, and it gains less than it expects to.
const VECTOR_MARGIN: f64 = 0.5;
/// A first space whose residual may be polled aims lower by this factor, since the uncertainty of that adds to its estimate.
const POLL_MARGIN: f64 = 0.6;
/// Collocation is suspect once a finer space leaves more than this share of the estimate.
const FALTERING: f64 = 0.8;
/// A result replaces that of a coarser space unless its estimate is so many times as large.
const SETBACK: f64 = 2.0;

/// What is asked of an adaptive run.
pub(crate) struct Request<'a> {
    pub boundary: &'a Boundary,
    pub kernel: Properties,
    /// The distance of a point from the ground plane, as the kernel gives it.
    pub clearance: &'a (dyn Fn(&Point) -> f64 + Sync),
    pub tolerance: f64,
    pub max_unknowns: Option<usize>,
    /// How many ranks share the work.
    pub ranks: usize,
    /// Whether nothing but the shape drives the density, so that what it needs can be foreseen.
    pub is_shape_alone: bool,
    /// Whether all results follow from the matrix of many conductors.
    pub is_large_matrix: bool,
    /// Whether all results are so far off that a poll of the residual serves for smooth data.
    pub is_seen_from_afar: bool,
    /// Whether the boundary has edges, gaps or thin parts, at which elements can come close without matching.
    pub is_crowded: bool,
    /// Whether it has interfaces between dielectrics. Their errors are of a higher order in the mean, matching or not.
    pub has_interfaces: bool,
    /// Whether the equations are hypersingular.
    pub has_finite_parts: bool,
    /// Whether they hold the principal values of tractions.
    pub has_tractions: bool,
    /// The data, unless they are the voltages of conductors.
    pub datum: Option<&'a Datum<'a>>,
    pub details: &'a Details,
    /// Where results are wanted.
    pub probes: &'a Neighbourhood,
    /// The point from which the data radiate.
    pub source: Option<Point>,
}

impl Request<'_> {
    /// The unknowns of a mesh for which there is room, if each rank has it for so many.
    fn on_all_ranks(&self, unknowns: usize) -> usize {
        (self.ranks * unknowns).min(MAX_UNKNOWNS / self.kernel.components)
    }

    /// The most unknowns of a mesh, which has those of one component.
    fn limit(&self, default: usize) -> usize {
        self.max_unknowns.map_or(default, |all| all / self.kernel.components)
    }
}

/// The best step of an adaptive run.
pub(crate) struct Verdict<S> {
    pub step: S,
    pub estimate: Option<f64>,
    /// Why the tolerance was not reached.
    pub shortfall: Option<String>,
}

/// Calls `solve` on ever better spaces, until its assessment meets the tolerance. It may have a solution and yet fail to assess it.
pub(crate) fn refine<S>(
    request: &Request,
    mut solve: impl FnMut(&TrialSpace, &Care) -> Result<(S, Result<Assessment>)>,
) -> Result<Verdict<S>> {
    let goal = Attainable::new(request);
    let mut mesh = Mesh::new(request.boundary, goal.error, request.kernel.wavenumber.abs())?;
    let (plain_elements, least_limit, most_limit) =
        (mesh.elements.len(), DEFAULT_LIMITS[0], request.on_all_ranks(DEFAULT_LIMITS[1]));
    let least_limit =
        request.on_all_ranks(if request.has_interfaces { LEAST_WITH_INTERFACES } else { least_limit });
    let is_resolved = resolve(&mut mesh, request, goal.error)?;
    let default_limit = (DEFAULT_GROWTH * mesh.unknowns()).clamp(least_limit, most_limit);
    let (limit, stated) = (
        request.limit(default_limit),
        request.max_unknowns.unwrap_or(request.kernel.components * default_limit),
    );
    let may_be_last = match request.datum {
        Some(datum) => {
            let aim = goal.error * if request.is_seen_from_afar { POLL_MARGIN } else { 1.0 };
            !request.is_crowded && foresight::fit(&mut mesh, (datum, request.has_finite_parts), aim, limit)
        }
        None => request.is_shape_alone && mesh.foresee_corners(goal.error, limit),
    };
    // A poll of the residual costs so much less than a lattice that it is kept until collocation fails.
    let is_at_risk = |mesh: &Mesh| {
        let is_cut = mesh.elements.len() > plain_elements;
        request.is_crowded
            && (request.kernel.components > 1 || request.has_interfaces || !request.is_shape_alone && is_cut)
    };
    let manner = Manner {
        is_matching: !request.has_interfaces && !request.is_shape_alone,
        is_eager: request.has_interfaces || request.is_crowded && !request.is_shape_alone,
        reads_residual: request.has_interfaces && request.is_crowded,
        halvings: if request.has_interfaces { INTERFACE_HALVINGS } else { 1 },
    };
    let space = mesh.space()?;
    let narrowest = fringes::narrowest_gap(&mesh, request.boundary, request.clearance);
    let mut care = Care::first(&space, [goal.error, narrowest], may_be_last, is_at_risk(&mesh));
    if request.has_tractions {
        care = care.strict(&space);
    } else if request.is_large_matrix {
        care = care.lenient();
    }
    let (step, assessment) = solve(&space, &care)?;
    let mut assessment = match assessment {
        Err(error @ Error::Stalled { .. }) => {
            let reason = format!("the error is not known: in its estimate, {error}");
            return Ok(Verdict { step, estimate: None, shortfall: Some(reason) });
        }
        assessment => assessment?,
    };
    if !is_resolved {
        let reason = format!(
            "its small features and gaps would take more than the limit of {stated} unknowns, so its error is not known"
        );
        return Ok(Verdict { step, estimate: None, shortfall: Some(reason) });
    }
    if let Some(patch) = request.details.too_fine {
        let reason = format!(
            "the data on {} have a narrower line or more peaks than can be followed, so the error is not known; \
             widen them, or give them faces of their own",
            request.boundary.patches()[patch].name()
        );
        return Ok(Verdict { step, estimate: None, shortfall: Some(reason) });
    }
    let mut best = (step, assessment.error);
    let (mut errors, mut last_cause) = (vec![assessment.error], Cause::Space);
    loop {
        let (estimate, cause) = (best.1.max(goal.geometry).max(ROUNDING), assessment.cause());
        let end =
            |(step, _), shortfall: Option<String>| Ok(Verdict { step, estimate: Some(estimate), shortfall });
        if estimate <= request.tolerance {
            return end(best, None);
        }
        let is_rounding = care.is_utmost(cause) || cause == Cause::Evaluation && last_cause == cause;
        if let Some(reason) = goal.shortfall(&errors, is_rounding) {
            return end(best, Some(reason));
        }
        let (mut aim, unknowns) = (goal.next_aim(assessment.error), mesh.unknowns());
        if cause == Cause::Space {
            let lookahead = request.datum.map(|datum| Lookahead {
                datum,
                details: request.details,
                aim,
                tolerance: goal.error,
            });
            let shared = request.has_tractions.then(|| blame::shared(&mesh, &assessment.indicators));
            let indicators = shared.as_ref().unwrap_or(&assessment.indicators);
            let margin = if request.kernel.components > 1 { VECTOR_MARGIN } else { 1.0 };
            let expected;
            (mesh, expected) =
                marking::refined(&mesh, indicators, margin * aim, limit, (manner, lookahead.as_ref()));
            if mesh.unknowns() <= unknowns {
                return end(best, Some(format!("it would take more than the limit of {stated} unknowns")));
            }
            aim = aim.max(if request.has_interfaces { expected } else { LUCKIEST * expected });
        }
        let has_faltered = last_cause == Cause::Space
            && errors.last_chunk().is_some_and(|[before, now]| *now > FALTERING * before);
        let (space, oversample) = (mesh.space()?, is_at_risk(&mesh) || request.is_crowded && has_faltered);
        care.advance(&assessment, &space, [aim, AIM * goal.error], oversample);
        let step;
        (step, assessment) = match solve(&space, &care).and_then(|(step, assessment)| Ok((step, assessment?)))
        {
            Err(Error::Stopped) => return end(best, Some("the run was stopped".into())),
            Err(error @ (Error::Memory { .. } | Error::Stalled { .. } | Error::Singular { .. })) => {
                return end(
                    best,
                    Some(format!("with {} unknowns, {error}", request.kernel.components * mesh.unknowns())),
                );
            }
            result => result?,
        };
        // A coarse space can underrate its error, so a finer one that is not much worse is preferred.
        if assessment.error <= SETBACK * best.1 {
            best = (step, assessment.error);
        }
        errors.push(assessment.error);
        last_cause = cause;
    }
}

/// Resolves on `mesh` what is known beforehand. Says whether the request's own limit on the unknowns allowed all of that.
fn resolve(mesh: &mut Mesh, request: &Request, tolerance: f64) -> Result<bool> {
    let (known, limit) = (
        (request.details, request.probes, request.source),
        request.limit(request.on_all_ranks(DEFAULT_LIMITS[1])),
    );
    let components = request.kernel.components;
    let check = |unknowns: usize| {
        Error::check_limit(
            "unknowns of the first space",
            components * unknowns,
            request.max_unknowns.unwrap_or(components * limit),
        )
    };
    check(mesh.unknowns())?;
    let needed = resolution::resolve(mesh, request.boundary, request.kernel.decay, known, tolerance, limit)
        .or_else(|| fringes::resolve(mesh, request.boundary, request.clearance, limit));
    match needed {
        Some(needed) if request.max_unknowns.is_none() => check(needed).map(|()| false),
        needed => Ok(needed.is_none()),
    }
}

/// The least error worth striving for.
struct Attainable {
    /// The tolerance, unless the geometry or rounding allows less.
    error: f64,
    /// The length to which the geometry is defined, and the error that this causes.
    precision: f64,
    geometry: f64,
}

impl Attainable {
    fn new(request: &Request) -> Self {
        let precision = request.boundary.precision();
        let displacement = (GAP_SHARE * precision).min(MEAN_GAPS * request.boundary.survey().mean_gap());
        let geometry = displacement / request.boundary.bounding_box().diameter();
        Self { error: request.tolerance.max(2.0 * geometry).max(10.0 * ROUNDING), precision, geometry }
    }

    /// The error after the next of equal steps from `error`.
    fn next_aim(&self, error: f64) -> f64 {
        let needed = error / (AIM * self.error);
        let steps = (needed.ln() / REDUCTIONS[1].ln()).ceil().max(1.0);
        error / needed.powf(steps.recip()).max(REDUCTIONS[0])
    }

    /// Why to give up on the tolerance after spaces with these `errors`, of which the last `is_rounding` or not.
    fn shortfall(&self, errors: &[f64], is_rounding: bool) -> Option<String> {
        let least = |errors: &[f64]| errors.iter().copied().fold(f64::INFINITY, f64::min);
        let (earlier, recent) = errors.split_at(errors.len().saturating_sub(PATIENCE));
        let is_met = errors.last().is_some_and(|&error| error <= self.error);
        if is_met && self.geometry > 10.0 * ROUNDING {
            Some(format!("the geometry is only defined to {:.1e}, which limits the accuracy", self.precision))
        } else if is_met || is_rounding {
            Some("it is below what rounding allows".into())
        } else if least(recent) > 0.5 * least(earlier) {
            Some("refinement has stopped reducing the error".into())
        } else {
            (errors.len() == MAX_STEPS).then(|| format!("{MAX_STEPS} refinements did not suffice"))
        }
    }
}
