//! Estimate, mark, refine: finds a trial space that meets a tolerance.
//!
//! The space consists of single polynomials on rectangles (`mesh`). After each solve, the decay of their
//! Legendre coefficients tells how much error each element causes in each direction (`indicator`). The
//! change of the results from one space to the next turns the sum of these into an estimate (`estimate`),
//! and the elements that give most for their unknowns get a higher degree or are halved (`marking`).

mod estimate;
mod indicator;
mod marking;
mod mesh;

pub(crate) use indicator::Interest;

use crate::boundary::Boundary;
use crate::collocation::Solution;
use crate::space::{SurfacePoint, TrialSpace};
use crate::{Error, Result, Scalar};
use estimate::Estimator;
use indicator::Indicators;
use mesh::Mesh;

/// The most spaces that are tried.
const MAX_STEPS: usize = 40;

/// The relative error that rounding leaves in a well-conditioned problem.
const ROUNDING: f64 = 1e-13;

/// The tolerance of cubature, compression and iteration, over the one asked for.
const INNER_SHARE: f64 = 0.3;

/// What a solve on one space tells.
pub(crate) trait Step<T: Scalar> {
    fn solution(&self) -> &Solution<T>;

    /// The largest change of a result since `earlier`, in the sense of the tolerance.
    fn change(&self, earlier: &Self) -> f64;

    /// The largest boundary value of the potential.
    fn scale(&self) -> f64;

    /// The largest charge, if charges are asked for.
    fn charge_scale(&self) -> Option<f64>;
}

/// What is asked of an adaptive run.
pub(crate) struct Request<'a, T> {
    pub boundary: &'a Boundary,
    pub tolerance: f64,
    /// The default is well above what the first space needs.
    pub max_unknowns: Option<usize>,
    pub wavenumber: f64,
    pub interest: Interest,
    /// The right-hand side in units of the potential, unless it is constant on each body.
    pub datum: Option<&'a dyn Fn(&SurfacePoint) -> T>,
}

/// How carefully to solve on one space.
#[derive(Clone, Copy)]
pub(crate) struct Care {
    /// Of cubature, compression and iteration.
    pub tolerance: f64,
    /// Whether the results only steer the refinement, and cannot be claimed to have converged.
    pub is_draft: bool,
}

/// The best step of an adaptive run.
pub(crate) struct Verdict<S> {
    pub step: S,
    /// `None` if the first space was also the last.
    pub estimate: Option<f64>,
    /// Why the tolerance was not reached.
    pub shortfall: Option<String>,
}

/// Calls `solve` on ever better spaces, until the estimate meets the tolerance.
pub(crate) fn refine<T: Scalar, S: Step<T>>(
    request: &Request<'_, T>,
    mut solve: impl FnMut(TrialSpace, Care) -> Result<S>,
) -> Result<Verdict<S>> {
    // A gap moves only a small part of the surface, and a result follows the mean displacement.
    let geometry = 0.5 * request.boundary.precision() / request.boundary.bounding_box().diameter();
    let goal = request.tolerance.max(2.0 * geometry).max(10.0 * ROUNDING);
    let mut mesh = Mesh::new(request.boundary, goal, request.wavenumber)?;
    let max_unknowns = request.max_unknowns.unwrap_or((12 * mesh.unknowns()).clamp(40_000, 400_000));
    Error::check_limit("unknowns of the first space", mesh.unknowns(), max_unknowns)?;
    // A space that cannot be the last needs no more digits than it has.
    let care = Care { tolerance: (INNER_SHARE * goal).max(3e-5), is_draft: true };
    let mut best = Verdict { step: solve(mesh.space()?, care)?, estimate: None, shortfall: None };
    let mut indicators = Indicators::new(&mesh, &best.step, request);
    let mut estimator = Estimator::new(indicators.total);
    for _ in 1..MAX_STEPS {
        let mut aim = estimator.aim(goal);
        mesh = marking::refined(&mesh, &indicators, &mut aim, max_unknowns);
        if mesh.unknowns() <= best.step.solution().density().space().dimension() {
            return Ok(best.short(format!("it would take more than the limit of {max_unknowns} unknowns")));
        }
        let slack = if aim.is_last { 0.0 } else { 0.1 * aim.error };
        // Halving can double the amplification, or more.
        let amplification = 2.0 * indicators.amplification - 1.0;
        let inner = ((INNER_SHARE * goal).max(slack).min(1e-4) / amplification).max(0.1 * ROUNDING);
        let step = match solve(mesh.space()?, Care { tolerance: inner, is_draft: !aim.is_last }) {
            Err(error @ (Error::Memory { .. } | Error::Stalled { .. } | Error::Singular { .. })) => {
                return Ok(best.short(format!("with {} unknowns, {error}", mesh.unknowns())));
            }
            step => step?,
        };
        indicators = Indicators::new(&mesh, &step, request);
        let rounding = ROUNDING * indicators.amplification;
        let estimate = estimator.update(
            indicators.total,
            step.change(&best.step),
            0.5 * best.step.solution().tolerance,
            aim,
        );
        let floor = geometry.max(rounding).max(0.2 * inner * indicators.amplification);
        best = Verdict { step, estimate: Some(estimate.max(floor)), shortfall: None };
        if aim.is_last && estimate.max(floor) <= request.tolerance {
            return Ok(best);
        }
        let is_final = aim.is_last || request.tolerance < geometry.max(rounding);
        if is_final && estimate.max(floor) <= goal.max(rounding) {
            return Ok(best.short(if geometry > 10.0 * rounding {
                format!(
                    "the geometry is only defined to {:.1e}, which limits the accuracy",
                    request.boundary.precision()
                )
            } else {
                "it is below what rounding allows".into()
            }));
        }
        if estimator.has_stalled() {
            return Ok(best.short("refinement has stopped reducing the error".into()));
        }
    }
    Ok(best.short(format!("{MAX_STEPS} refinements did not suffice")))
}

impl<S> Verdict<S> {
    fn short(self, reason: String) -> Self {
        Self { shortfall: Some(reason), ..self }
    }
}
