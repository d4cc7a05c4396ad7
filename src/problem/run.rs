//! Solves a task on a fixed space or on ever better ones, and reports how that went.

use std::f64::consts::TAU;

use faer::Mat;

use super::assessment::Watch;
use super::blur;
use super::flux_scale;
use super::ledger::Ledger;
use super::legacy::Legacy;
use super::questions::Placement;
use super::report::{Refinement, Report};
use super::step::Step;
use super::task::{Task, Wanted};
use super::totals::Flux;
use crate::adaptivity::{self, Details, Neighbourhood, Projected, Projections, Request, Verdict};
use crate::boundary::Patch;
use crate::collocation::{Method, Timings};
use crate::formulation::{Discrete, Electrodes, Setting};
use crate::operator::Effort;
use crate::scalar::to_complex;
use crate::space::{CollocationPoints, Region, SurfacePoint, TrialSpace, describe, element};
use crate::{Complex64, Result, Scalar};

/// Fewer unknowns than this to a wavelength, in one direction, cannot follow a wave to a percent.
const PER_WAVELENGTH: f64 = 4.0;
/// No cubature is more accurate than this.
const ROUNDING: f64 = 1e-14;
/// A body is thin if its volume is less than this share of its area times its diameter. A ball has 0.1.
const THIN: f64 = 0.005;

/// All that a run has found.
#[derive(Clone)]
pub(super) struct Outcome<T: Scalar> {
    pub step: Step<T>,
    pub ledger: Ledger<T>,
    pub placement: Placement,
    /// The data at the points where the potential is prescribed.
    pub given: Mat<T>,
    /// Which of the totals are finite fluxes.
    pub fluxes: Vec<bool>,
    pub electrodes: Option<Electrodes>,
    pub method: Method<T>,
    pub tolerance: f64,
    pub report: Report,
}

impl<T: Scalar> Task<'_, T> {
    pub fn run(self) -> Result<Outcome<T>> {
        let (problem, tolerance) = (self.problem, self.tolerance);
        let mut report = Report { warnings: problem.boundary.warnings().to_vec(), ..Report::default() };
        // A result that is at hand is evaluated whatever happens.
        let mut method = problem.method.clone();
        method.stop = None;
        let Verdict { mut step, estimate, shortfall } = match &self.space {
            Some(space) => self.on_fixed_space(space, &mut report)?,
            None => self.with_given_fluxes(self.by_refinement(&method, &mut report)?),
        };
        step.timings = Timings::default();
        let ledger = step.ledger(&self, &method)?;
        report.timings.add(step.timings);
        report.warnings.extend(self.remarks());
        report.warnings.extend(
            shortfall.iter().map(|reason| format!("the tolerance {tolerance:e} was not reached: {reason}")),
        );
        report
            .warnings
            .extend(shortfall.iter().filter_map(|_| adaptivity::pinches::remark(&problem.boundary)));
        report.warnings.extend(shortfall.iter().filter_map(|_| blur::remark(&self, &step, &ledger)));
        report.warnings.extend(shortfall.iter().filter_map(|_| flux_scale::remark(&self, &step)));
        let is_finite = |flux: &Flux<T>| !matches!(flux, Flux::Infinite { .. });
        Ok(Outcome {
            given: self.given()?,
            fluxes: if let Wanted::Fluxes(fluxes) = &self.wanted {
                fluxes.iter().map(is_finite).collect()
            } else {
                Vec::new()
            },
            report: Report {
                unknowns: step.density.space().dimension(),
                converged: shortfall.is_none(),
                error_estimate: estimate,
                potential_scale: step.yardstick.potential,
                flux_scale: if self.probes.fluxes { step.flux_scale() } else { 0.0 },
                iterations: step.iterations,
                gauss_share: step.gauss_share,
                seconds: self.start.elapsed().as_secs_f64(),
                ..report
            },
            electrodes: self.posed.electrodes,
            placement: self.placement,
            step,
            ledger,
            method,
            tolerance,
        })
    }

    /// Whether the method's cubature lacks an error bound that meets the tolerance.
    fn has_unbounded_rule(&self) -> bool {
        self.problem
            .method
            .cubature
            .as_ref()
            .is_some_and(|rule| rule.tolerance().is_none_or(|own| own > self.tolerance))
    }

    fn on_fixed_space(&self, space: &TrialSpace, report: &mut Report) -> Result<Verdict<Step<T>>> {
        report.warnings.extend(self.too_coarse(space));
        report.warnings.extend(
            self.has_unbounded_rule()
                .then(|| "the tolerance does not bound the error of the chosen cubature".into()),
        );
        let step = self.solve_once(space, &Details::default(), self.tolerance.max(ROUNDING))?;
        self.record(&step, None, report);
        Ok(Verdict {
            step,
            estimate: None,
            shortfall: (self.tolerance < ROUNDING).then(|| "it is below what rounding allows".into()),
        })
    }

    /// With the problem's own method, and with no estimate.
    fn solve_once(&self, space: &TrialSpace, details: &Details, tolerance: f64) -> Result<Step<T>> {
        let space = &space.with_components(self.questions.components)?;
        let data = Projected::new(&self.posed, details, space, tolerance, &mut Projections::default())?;
        let effort = Effort::new(tolerance, self.posed.columns(), &self.problem.method);
        let setting = Setting {
            posed: &self.posed,
            space,
            effort,
            datum: &|region, point, column| data.datum(region, point, column),
        };
        Ok(Step::new(self, &setting, &Discrete::solve(&*self.formulation, &setting, None, None, None)?)?.0)
    }

    /// The estimate needs collocation at Gauss's points, and a rule with an error bound. Other choices solve on the last space
    /// once more, and their difference adds to the estimate.
    fn by_refinement(&self, unstoppable: &Method<T>, report: &mut Report) -> Result<Verdict<Step<T>>> {
        let Task { problem, tolerance, details, .. } = self;
        let mut steering = problem.method.clone().points(CollocationPoints::Auto);
        let other_rule = steering.cubature.take_if(|_| self.has_unbounded_rule()).is_some();
        steering.solver.take_if(|solver| solver.needs_symmetry());
        let near_details = self.questions.points.sites().iter().filter(|_| !details.is_empty());
        let kernel = &self.posed.medium.kernel;
        // A datum that is not finite is reported by the solve that meets it.
        let datum = |region: &Region, at| {
            let own = |region: &Region| {
                adaptivity::stretched_datum(&self.posed, region, at).map_or(Complex64::ZERO, to_complex)
            };
            match self.questions.components {
                1 => own(region),
                // Each component of a vector is turned by another radian, so that they do not cancel.
                count => region
                    .for_components(count)
                    .map(|one| own(&one) * Complex64::cis(one.component() as f64))
                    .sum(),
            }
        };
        let datum = |region: &Region, places: &[_]| {
            self.posed.announce(places.iter().map(|&at| region.sample(at).0));
            places.iter().map(|&at| datum(region, at)).collect()
        };
        let request = Request {
            boundary: &self.posed.medium.boundary,
            kernel: problem.kernel.properties(),
            clearance: &|point| kernel.clearance(point),
            tolerance: self.aim(),
            max_unknowns: problem.max_unknowns,
            ranks: problem.method.ranks.size(),
            is_shape_alone: self.is_lone_conductor(),
            is_large_matrix: self.is_large_matrix(),
            is_seen_from_afar: self.is_seen_from_afar(),
            is_crowded: self.is_crowded(),
            has_interfaces: self.dielectrics.is_some(),
            has_finite_parts: self.has_finite_parts,
            has_tractions: self.has_surface_stress,
            datum: self.posed.electrodes.is_none().then_some(&datum),
            details,
            probes: &Neighbourhood::new(near_details.map(|site| site.position).enumerate()),
            source: problem.incident.and_then(|incident| incident.source()),
        };
        let (mut watch, mut legacy) = (Watch::new(self)?, Legacy::new(self));
        let mut verdict = adaptivity::refine(&request, |space, care| {
            let (step, assessment) = watch.solve(self, (space, care), &steering, &mut legacy)?;
            self.record(&step, assessment.as_ref().ok().map(|assessment| assessment.error), report);
            Ok((step, assessment))
        })?;
        drop(legacy);
        if (other_rule || self.tests_anew()) && problem.method.settle(Ok(())).is_ok() {
            let mut step = self.solve_once(
                &verdict.step.density.space().bounded_on(|_| false),
                details,
                verdict.step.tolerance,
            )?;
            let (steered, own) = (verdict.step.ledger(self, unstoppable)?, step.ledger(self, unstoppable)?);
            let difference =
                step.yardstick.worst(&own, &|[i, j]| (own.values[(i, j)] - steered.values[(i, j)]).abs());
            let estimate = verdict.estimate.map(|estimate| estimate + difference);
            self.record(&step, estimate, report);
            let choice = match (other_rule, problem.method.testing.is_weighted()) {
                (true, _) => "cubature is",
                (false, true) => "tests are",
                (false, false) => "collocation points are",
            };
            let is_met = estimate.is_some_and(|estimate| estimate <= *tolerance);
            let reason =
                verdict.shortfall.unwrap_or_else(|| format!("the chosen {choice} too coarse for it"));
            verdict = Verdict { step, estimate, shortfall: (!is_met).then_some(reason) };
        }
        Ok(verdict)
    }

    /// The `verdict` with the errors of the fluxes that the data give. No refinement would reduce those.
    fn with_given_fluxes(&self, Verdict { step, estimate, shortfall }: Verdict<Step<T>>) -> Verdict<Step<T>> {
        let errors = self.wanted.given_fluxes().map(|(_, flux)| flux.error());
        let error = errors.fold(0.0, f64::max) / step.flux_scale().max(f64::MIN_POSITIVE.sqrt());
        let reason = || "the Neumann data cancel, and their rounding or noise allows no better flux".into();
        Verdict {
            step,
            estimate: estimate.map(|estimate| estimate.max(error)),
            shortfall: shortfall.or_else(|| (error > self.tolerance).then(reason)),
        }
    }

    /// Whether parts of the surface come close to each other: at an edge, across a gap or through a thin body.
    fn is_crowded(&self) -> bool {
        let boundary = &self.problem.boundary;
        let least_volume = THIN * boundary.area() * boundary.bounding_box().diameter();
        let is_graded =
            |patch: &Patch| patch.surface().gradings().iter().any(|own| own.exponents() != [1, 1]);
        self.posed.has_edges()
            || boundary.patches().iter().any(is_graded)
            || boundary.bodies().len() > 1
            || self.problem.ground.is_some()
            || boundary.volume().is_some_and(|volume| volume < least_volume)
    }

    fn record(&self, step: &Step<T>, error_estimate: Option<f64>, report: &mut Report) {
        let (unknowns, seconds) = (step.density.space().dimension(), self.start.elapsed().as_secs_f64());
        report.timings.add(step.timings);
        report.history.push(Refinement { unknowns, error_estimate, iterations: step.iterations, seconds });
    }

    /// The data at the probes that lie where the potential is prescribed.
    fn given(&self) -> Result<Mat<T>> {
        let components = self.questions.components;
        let mut values = Mat::zeros(components * self.placement.given.len(), self.posed.columns());
        for (row, &(index, location)) in self.placement.given.iter().enumerate() {
            let point =
                Region::whole(&self.posed.medium.boundary, location.patch)?.sample(location.parameter).0;
            for component in 0..components {
                let point = SurfacePoint { position: self.probes.points[index], component, ..point };
                for column in 0..values.ncols() {
                    values[(components * row + component, column)] =
                        point.finite(self.posed.datum(&point, column))?;
                }
            }
        }
        Ok(values)
    }

    /// The warnings for results that have no value.
    fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::from_iter(self.placement.warning());
        remarks.extend(self.one_sided_data());
        let fluxes = if let Wanted::Fluxes(fluxes) = &self.wanted { &fluxes[..] } else { &[] };
        for (index, flux) in fluxes.iter().enumerate() {
            if let Flux::Infinite { other } = *flux {
                let name = |index: usize| self.posed.conditions[index].name();
                let place = if other == index {
                    "between two of its faces".into()
                } else {
                    format!("where it meets {}", name(other))
                };
                remarks.push(format!(
                    "the flux through {} is infinite: the potential jumps {place}",
                    name(index)
                ));
            }
        }
        remarks
    }

    /// The warning for Neumann data on a screen that would mean something else if its normal were turned.
    fn one_sided_data(&self) -> Option<String> {
        /// Data that change their sign with the normal do so to rounding.
        const ROUNDING: f64 = 1e-9;
        let posed = &self.posed;
        let screens =
            (0..posed.labels.len()).filter(|&patch| posed.incident.is_none() && posed.is_free_screen(patch));
        let regions = screens.filter_map(|patch| Region::whole(&posed.medium.boundary, patch).ok());
        let points = regions
            .flat_map(|region| element::nodes(region.domain(), [3; 2]).map(move |at| region.sample(at).0));
        let mut points = points.flat_map(|point| {
            (0..self.questions.components).map(move |component| SurfacePoint { component, ..point })
        });
        let point = points.find(|point| {
            let [own, turned] = [point.normal, -point.normal]
                .map(|normal| posed.datum(&SurfacePoint { normal, ..*point }, 0));
            (own + turned).abs() > ROUNDING * own.abs()
        })?;
        let data = if self.questions.components > 1 { "tractions" } else { "Neumann data" };
        Some(format!(
            "{} is a screen, so its {data} hold on both sides along one normal, which is {} at {}",
            posed.body(point.location.patch).name(),
            describe(&point.normal.into()),
            describe(&point.position),
        ))
    }

    /// The warning for a space that cannot follow the wave.
    fn too_coarse(&self, space: &TrialSpace) -> Option<String> {
        let wavenumber = self.problem.kernel.properties().wavenumber.abs();
        let density = |region: &Region, d: usize| {
            let wavelengths = wavenumber
                * self.problem.boundary.index_beside(region.patch())
                * region.course(region.domain(), d).length
                / TAU;
            (region.knots()[d].dimension() as f64 / wavelengths, region.patch())
        };
        let regions = space.regions().iter().filter(|_| wavenumber > 0.0);
        let (least, patch) = regions
            .flat_map(|region| [density(region, 0), density(region, 1)])
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        (least < PER_WAVELENGTH).then(|| {
            let name = self.problem.boundary.patches()[patch].name();
            format!("the space is too coarse for the wavelength: {name} has {least:.1} unknowns to a wavelength and needs at least {PER_WAVELENGTH}")
        })
    }
}
