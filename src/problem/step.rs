//! The solve on one trial space, with its results.

use faer::Mat;

use super::charges;
use super::flux_scale::{self, FAINT};
use super::ledger::{Ledger, Voltages, Yardstick};
use super::long_waves::Monopole;
use super::representation::Representation;
use super::surface_stress::SurfaceStress;
use super::task::{Task, Wanted};
use super::totals::SoughtFluxes;
use crate::collocation::{Density, Method, Timings};
use crate::cubature::Target;
use crate::formulation::{Discrete, Setting, Sums};
use crate::operator::{Effort, Targets};
use crate::solver::algebra::product;
use crate::space::{CollocationPoints, TrialSpace, element};
use crate::{Result, Scalar};

/// The potential's scale is its largest value at about so many collocation points, to this accuracy.
const SCALE_SAMPLES: usize = 48;
const SCALE_TOLERANCE: f64 = 1e-3;
/// The mean traction is taken at so many points in each direction of a region.
const SCALE_POINTS: usize = 3;

/// What is kept of a solve.
#[derive(Clone)]
pub(super) struct Step<T: Scalar> {
    pub representation: Representation<T>,
    /// Of the potential, with a column for each right-hand side.
    pub coefficients: Mat<T>,
    pub density: Density<T>,
    /// The charges or the fluxes.
    pub totals: Mat<T>,
    /// Bounds on their errors, and on those of any floating voltages with rows of their own, if the space was chosen by refinement.
    pub bounds: Option<Mat<f64>>,
    pub yardstick: Yardstick,
    /// The answers to all questions, once they are known.
    pub answers: Option<Ledger<T>>,
    /// The tolerance with which to evaluate.
    pub tolerance: f64,
    pub iterations: usize,
    pub gauss_share: Option<f64>,
    pub timings: Timings,
}

impl<T: Scalar> Step<T> {
    /// What follows from the `discrete` solution in `setting`, and the map from its unknowns to the totals.
    pub fn new(task: &Task<T>, setting: &Setting<T>, discrete: &Discrete<T>) -> Result<(Self, Mat<T>)> {
        let (medium, coefficients) = (&task.posed.medium, discrete.coefficients());
        let monopole = task.long_wave.map(|(rate, flux)| Monopole::new(setting, rate, flux)).transpose()?;
        let electrodes = task.posed.electrodes.as_ref();
        let Sums { rows, applied } = match (&task.wanted, electrodes) {
            (_, Some(electrodes)) => charges::rows(task, electrodes, setting, discrete)?,
            (Wanted::Fluxes(fluxes), _) => {
                SoughtFluxes::new(setting, &*task.formulation, task.has_charges, fluxes)?.rows()?.into()
            }
            _ => Mat::zeros(0, coefficients.nrows()).into(),
        };
        let mut totals = product(rows.as_ref(), coefficients);
        for (row, charge) in applied.into_iter().enumerate() {
            totals[(row, coefficients.ncols() - 1)] += charge;
        }
        let state = task.wanted.state().zip(electrodes);
        let state =
            state.and_then(|(conductors, electrodes)| Voltages::new(totals.as_ref(), electrodes, conductors));
        let surface_stress = match task.problem.matrix.clone().filter(|_| task.has_surface_stress) {
            Some(kernel) => Some(SurfaceStress {
                kernel,
                boundary: medium.boundary.clone(),
                space: setting.space.clone(),
                is_held: (0..task.posed.labels.len())
                    .map(|patch| task.posed.condition(patch).is_dirichlet())
                    .collect(),
                sides: setting.sides()?.into_iter().map(T::re).collect(),
                resistance: medium.resistance(),
                stressless: task.stressless.clone(),
            }),
            None => None,
        };
        let mut step = Self {
            representation: Representation {
                medium: medium.clone(),
                potential: discrete.potential.clone(),
                reach: task.reach.clone(),
                incident: task.posed.incident,
                monopole,
                surface_stress,
            },
            coefficients: coefficients.to_owned(),
            density: discrete.densities[0].clone(),
            totals,
            bounds: None,
            yardstick: Yardstick { state, ..yardstick(task, setting, discrete)? },
            answers: None,
            tolerance: setting.effort.tolerance,
            iterations: discrete.iterations,
            gauss_share: discrete.system.main.gauss_share(),
            timings: discrete.timings,
        };
        step.enter_given_fluxes(task)?;
        Ok((step, rows))
    }

    /// Enters the given fluxes into the totals, as accurately as their scale calls for. That scale depends on them in turn.
    fn enter_given_fluxes(&mut self, task: &Task<T>) -> Result<()> {
        loop {
            task.wanted.given_fluxes().for_each(|(row, flux)| self.totals[(row, 0)] = flux.value());
            let mut has_changed = false;
            for (_, flux) in task.wanted.given_fluxes() {
                has_changed |=
                    flux.improve(&task.posed, &task.details, task.tolerance * self.flux_scale())?;
            }
            if !has_changed {
                return Ok(());
            }
        }
    }

    /// What a flux is measured against.
    pub fn flux_scale(&self) -> f64 {
        self.totals.norm_max().max(self.yardstick.flux)
    }

    /// Integrates the fluxes anew to the error `allowed`, in the sense of the tolerance. Gives the error that is left.
    pub fn correct_fluxes(&mut self, task: &Task<T>, setting: &Setting<T>, allowed: f64) -> Result<f64> {
        let Wanted::Fluxes(fluxes) = &task.wanted else { return Ok(0.0) };
        let sought = SoughtFluxes::new(setting, &*task.formulation, task.has_charges, fluxes)?;
        let corrections = sought.corrections(self.coefficients.col(0), allowed * self.flux_scale())?;
        self.totals.col_mut(0).iter_mut().zip(corrections.values).for_each(|(flux, change)| *flux += change);
        Ok(corrections.error / self.flux_scale().max(f64::MIN_POSITIVE))
    }

    /// The answers to all questions of `task`, with the totals.
    pub fn ledger(&mut self, task: &Task<T>, method: &Method<T>) -> Result<Ledger<T>> {
        let answers = match self.answers.take() {
            Some(answers) => answers,
            None => {
                let (start, effort) = (std::time::Instant::now(), Effort::new(self.tolerance, 0, method));
                let answers = self.representation.evaluate(
                    &task.questions,
                    self.coefficients.as_ref(),
                    self.coefficients.ncols(),
                    &effort,
                )?;
                self.timings.evaluation += start.elapsed().as_secs_f64();
                answers
            }
        };
        Ok(answers.with_rows(self.totals.as_ref()))
    }
}

fn yardstick<T: Scalar>(task: &Task<T>, setting: &Setting<T>, discrete: &Discrete<T>) -> Result<Yardstick> {
    let (posed, medium) = (&task.posed, &task.posed.medium);
    let samples = scale_samples(setting.space);
    let values = if posed.is_all_dirichlet() {
        posed.announce(samples.surface_points().iter().copied());
        samples.sample(|point| posed.datum(point, 0))?
    } else {
        // The scale of a flux inside is the potential's variation, which can be far less.
        let is_fine = medium.is_interior && task.probes.fluxes;
        let tolerance = if is_fine { setting.effort.tolerance.min(SCALE_TOLERANCE) } else { SCALE_TOLERANCE };
        let effort = Effort::new(tolerance, 0, setting.effort.method);
        let sites: Vec<Target> = samples.sites().to_vec();
        let (sites, potential) = (Targets::from_sites(sites), &discrete.potential);
        let mut values = potential.at(&sites).product(discrete.coefficients(), &effort)?;
        if posed.has_free_screens() {
            // That is the mean of a screen's two sides, of which the larger counts.
            let screens = (0..posed.labels.len()).map(|patch| f64::from(posed.is_free_screen(patch)).into());
            let jumps = potential.outer_jumps().times(&Vec::from_iter(screens)).at(&sites);
            let jumps = jumps.product(discrete.coefficients(), &effort)?;
            for (value, &jump) in values.col_as_slice_mut(0).iter_mut().zip(jumps.col_as_slice(0)) {
                *value += if (*value + jump).abs() > (*value - jump).abs() { jump } else { -jump };
            }
        }
        values
    };
    let potential = values.col(0).iter().map(|value| value.abs()).fold(task.largest_datum, f64::max);
    let (components, gradient) = (medium.components(), potential / medium.radius());
    let stiffness = if components > 1 { medium.conductivity } else { 1.0 };
    let unit = if task.has_surface_stress { medium.resistance().recip() } else { 1.0 };
    let traction = || task.largest_flux.max(unit * mean_traction(discrete)).max(FAINT * stiffness * gradient);
    Ok(Yardstick {
        potential,
        gradient: if components > 1 { traction() } else { gradient },
        components,
        stiffness,
        far_field: 0.0,
        flux: if task.probes.fluxes {
            flux_scale::least(task, potential, values.col_as_slice(0))?
        } else {
            0.0
        },
        lever: lever(task),
        electrodes: posed.electrodes.clone(),
        state: None,
    })
}

/// The dipole moment about the origin that a unit of free charge has at the model's centre. An image would cancel it.
fn lever<T: Scalar>(Task { posed, .. }: &Task<T>) -> f64 {
    let field = posed.electrodes.as_ref().and_then(|electrodes| electrodes.field);
    let outside = posed.medium.boundary.chambers()[0].permittivity.filter(|_| posed.medium.ground.is_none());
    field.zip(outside).map_or(0.0, |(field, permittivity)| field.centre.coords.norm() / permittivity.norm())
}

/// The mean size of the components of the unknown functions, where those are like tractions.
fn mean_traction<T: Scalar>(discrete: &Discrete<T>) -> f64 {
    let (mut force, mut area) = (0.0, f64::MIN_POSITIVE);
    for density in &discrete.densities {
        for (index, region) in density.space().regions().iter().enumerate().filter(|own| !own.1.is_bounded())
        {
            for (at, weight) in element::weighted_nodes(region.domain(), [SCALE_POINTS; 2]) {
                let weight = weight * region.sample(at).1;
                force += weight * region.spline(density.on_region(index, 0), at).abs();
                area += weight * region.stretch(at);
            }
        }
    }
    force / area
}

/// Some collocation points, from all over `space`.
fn scale_samples(space: &TrialSpace) -> Targets {
    // An odd stride does not keep to one line of an element with an even number of points.
    let stride = space.dimension().div_ceil(SCALE_SAMPLES) | 1;
    Targets::on(space, |index| {
        let [u, v] =
            space.regions()[index].knots().each_ref().map(|basis| CollocationPoints::Auto.abscissae(basis));
        let first = space.unknowns(index).start;
        let chosen = (0..u.len() * v.len()).filter(move |point| (first + point).is_multiple_of(stride));
        chosen.map(move |point| [u[point % u.len()], v[point / u.len()]])
    })
}
