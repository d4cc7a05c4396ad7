//! Bounds the errors of all that was asked for, on one space of a refinement.
//!
//! The totals, and a few of the points and directions, are *watched*: each gets its dual solution, and so a bound.
//! The other points are covered by a model of the residual's near field. Before a run is called converged, one more
//! solve with the residual as its datum gives the error at all of them to first order, and any that fails is watched
//! from then on.

use std::time::Instant;

use faer::{Mat, MatRef};

use super::conductors::{self, Floating};
use super::ledger::{Ledger, Voltages, append};
use super::legacy::Legacy;
use super::probes::typical_points;
use super::questions::Questions;
use super::step::Step;
use super::task::{Task, Wanted};
use crate::adaptivity::{
    Assessment, Care, Lattice, Nearby, Neighbourhood, Projected, Residual, Sampling, Weighted,
};
use crate::collocation::Method;
use crate::cubature::{GaussCubature, Target};
use crate::formulation::{Discrete, Setting};
use crate::operator::Effort;
use crate::solver::{Goal, algebra::product};
use crate::space::{TrialSpace, element};
use crate::{Point, Result, Scalar};

/// Up to so many points, or directions, are all watched. Of more, so many are at first, and at most so many.
const FEW: usize = 6;
const FIRST_WATCHED: usize = 3;
const MAX_WATCHED: usize = 16;
/// The near field's model can understate the error of a gradient beside an element of high degree. So up to so many,
/// whose dual solutions cost about as much as a few spaces, are all watched before a run is called converged.
const MOST_GRADIENTS: usize = 64;
/// With nothing asked for, the potential is watched at so many points.
const WITNESSES: usize = 4;
/// The tolerances of compression and iteration, and of the residual, over the cubature's.
/// The last must be well below 1, or the residual would share the errors that it is to show.
const ITERATION_SHARE: f64 = 0.3;
const RESIDUAL_SHARE: f64 = 0.2;
/// That of the few integrals which check an oversampled system. So far below its own, no rule is the same in both.
const NOISE_CHECK_SHARE: f64 = 0.01;
/// The tolerance of the solves that serve the estimate alone.
const DUAL_TOLERANCE: f64 = 1e-4;
/// That with dielectrics, over the largest ratio of permittivities: the rows of charges are as large as those, and
/// their dual solutions need not be.
const DIELECTRIC_DUAL: f64 = 0.06;
const FINEST_DUAL: f64 = 1e-11;
const COARSEST_DUAL: f64 = 0.015;
/// The share of what is left of the tolerance that the integration of fluxes may take, and its least share of all.
const FLUX_SHARE: f64 = 0.5;
const LEAST_FLUX_SHARE: f64 = 0.01;
const CORRECTION_TOLERANCE: f64 = 1e-2;
/// The whole error at a point over its part of first order, at most. The rest has the near field's model.
const FIRST_ORDER_MARGIN: f64 = 2.0;

/// The results that are watched, over all spaces of one refinement.
pub(super) struct Watch {
    points: Vec<usize>,
    directions: Vec<usize>,
    witnesses: Vec<Target>,
    /// The points that were not watched at first.
    others: Option<Neighbourhood>,
    /// Whether the direction of the largest far field has been looked for.
    knows_peak: bool,
}

impl Watch {
    pub fn new<T: Scalar>(task: &Task<T>) -> Result<Self> {
        let Questions { points, directions, .. } = &task.questions;
        let positions = || points.sites().iter().map(|site| site.position);
        let watched = far_apart(&positions().collect::<Vec<_>>());
        let others = positions().enumerate().filter(|(index, _)| !watched.contains(index));
        let is_idle =
            points.is_empty() && directions.is_empty() && !matches!(task.wanted, Wanted::Charges(_));
        Ok(Self {
            others: (watched.len() < points.len()).then(|| Neighbourhood::new(others)),
            points: watched,
            directions: far_apart(&directions.iter().map(|site| site.normal.into()).collect::<Vec<_>>()),
            witnesses: if is_idle {
                typical_points(&task.posed.medium, WITNESSES)?.into_iter().map(Target::from).collect()
            } else {
                Vec::new()
            },
            knows_peak: directions.len() <= FEW,
        })
    }

    /// Solves `task` on `space`, and bounds the errors. They are checked at all points if they meet the tolerance.
    pub fn solve<T: Scalar>(
        &mut self,
        task: &Task<T>,
        (space, care): (&TrialSpace, &Care),
        method: &Method<T>,
        legacy: &mut Legacy<T>,
    ) -> Result<(Step<T>, Assessment)> {
        legacy.advance(space, &care.renewed);
        let (Legacy { guess, projections, archives }, tolerance) = (legacy, task.tolerance);
        let data = Projected::new(&task.posed, &task.details, space, care.moments, projections)?;
        let datum = |element, point: &_, column| data.datum(element, point, column);
        let with = |effort| Setting { posed: &task.posed, space, effort, datum: &datum };
        let archives = archives.as_ref();
        let effort = |tolerance: f64| Effort {
            archive: archives.map(|all| &all.results),
            ..Effort::new(tolerance, task.posed.columns(), method)
        };
        let lattice = care.is_oversampled.then(|| Lattice::new(space, task.posed.electrodes.is_some()));
        let gauss = match GaussCubature::within(care.cubature) {
            // Its samples serve as the residual too.
            _ if care.is_oversampled => GaussCubature::within(ITERATION_SHARE * care.cubature),
            // The high modes of a charge density matter little, and those of a double layer or a flux do.
            gauss if task.is_plain && task.posed.is_all_dirichlet() => gauss.draft(),
            gauss => gauss,
        };
        let discrete = Discrete::solve(
            &*task.formulation,
            &with(Effort { gauss, ..effort(ITERATION_SHARE * care.cubature) }),
            lattice.as_ref().map(|lattice| lattice as _),
            guess.take().as_ref(),
            archives.map(|all| &all.matrix),
        )?;

        let start = Instant::now();
        let sampling =
            if task.is_lone_conductor() && !care.is_oversampled { Sampling::Poll } else { Sampling::Census };
        let share = if care.is_oversampled { NOISE_CHECK_SHARE } else { RESIDUAL_SHARE };
        let checking =
            with(Effort { archive: archives.map(|all| &all.residual), ..effort(share * care.cubature) });
        let residual = Residual::new(&*task.formulation, &checking, &discrete, sampling)?;
        let setting = with(effort(care.evaluation));
        let (mut step, totals) = Step::new(task, &setting, &discrete)?;
        let solved = Candidate {
            task,
            setting: &setting,
            discrete: &discrete,
            residual: &residual,
            totals: totals.as_ref(),
        };
        if !std::mem::replace(&mut self.knows_peak, true) {
            self.watch_peak(&solved, &step)?;
        }
        let mut assessment = self.assess(&solved, &mut step)?;
        if assessment.error <= tolerance && self.watch_all_gradients(&task.questions) {
            assessment = self.assess(&solved, &mut step)?;
        }
        while assessment.error <= tolerance && step.answers.is_none() {
            let (error, worst) = self.check_all(&solved, &mut step)?;
            if error > tolerance && self.points.len() + self.directions.len() < MAX_WATCHED {
                self.add(&task.questions, worst);
                assessment = self.assess(&solved, &mut step)?;
            } else {
                assessment.error = assessment.error.max(error);
            }
        }
        if assessment.error <= tolerance {
            let allowed = (FLUX_SHARE * (tolerance - assessment.error)).max(LEAST_FLUX_SHARE * tolerance);
            assessment.error += step.correct_fluxes(task, &setting, allowed)?;
        }
        step.timings.evaluation = start.elapsed().as_secs_f64();
        *guess = Some(discrete.into_guess());
        Ok((step, assessment))
    }

    /// Watches all points from now on, if they have gradients and are not too many. Says whether that adds any.
    fn watch_all_gradients(&mut self, questions: &Questions) -> bool {
        let count = questions.points.len();
        let adds = questions.gradients > 0 && count <= MOST_GRADIENTS && self.points.len() < count;
        if adds {
            (self.points, self.others) = ((0..count).collect(), None);
        }
        adds
    }

    /// The far field is measured against its largest value, so that is watched.
    fn watch_peak<T: Scalar>(&mut self, solved: &Candidate<T>, step: &Step<T>) -> Result<()> {
        let all: Vec<usize> = (0..solved.task.questions.directions.len()).collect();
        let questions = solved.task.questions.select(&[], &all, &[]);
        let ledger = step.representation.evaluate(
            &questions,
            step.coefficients.as_ref(),
            1,
            &solved.setting.effort,
        )?;
        let peak = all
            .into_iter()
            .max_by(|&a, &b| ledger.values[(a, 0)].abs().total_cmp(&ledger.values[(b, 0)].abs()));
        self.directions.extend(peak.filter(|peak| !self.directions.contains(peak)));
        Ok(())
    }

    /// The point or the direction that `row` of a ledger of all `questions` is about.
    fn subject(questions: &Questions, row: usize) -> Subject {
        let [potentials, gradients, _] = questions.counts();
        match row.checked_sub(potentials) {
            None => Subject::Point(row),
            Some(row) if row < gradients => Subject::Point(row / 3),
            Some(row) => Subject::Direction(row - gradients),
        }
    }

    fn add(&mut self, questions: &Questions, row: usize) {
        match Self::subject(questions, row) {
            Subject::Point(index) => self.points.push(index),
            Subject::Direction(index) => self.directions.push(index),
        }
    }

    /// The bounds for what is watched, and the near field at the other points.
    fn assess<T: Scalar>(&self, solved: &Candidate<T>, step: &mut Step<T>) -> Result<Assessment> {
        let Candidate { task, setting, discrete, residual, totals } = *solved;
        let watched = task.questions.select(&self.points, &self.directions, &self.witnesses);
        let (mut rows, answers) =
            step.representation.rows(&watched, step.coefficients.as_ref(), &setting.effort)?;
        let is_all = task.questions.points.len() <= FEW
            && task.questions.directions.len() <= FEW
            && self.witnesses.is_empty();
        step.answers = is_all.then(|| answers.clone());
        let mut ledger = answers.with_rows(step.totals.as_ref());
        append(&mut rows, totals);
        let floating = task.floating(step.totals.as_ref());
        if let Some(Floating { responses, .. }) = &floating {
            append(&mut rows, product(responses.as_ref(), totals.subrows(0, responses.ncols())).as_ref());
            ledger = ledger.with_voltages(responses.nrows());
        }

        let weighted = Weighted::new(residual, solved.duals(rows.as_ref(), &ledger)?.as_ref());
        let factors = step.yardstick.factors(&ledger);
        let [mut bounds, noise] = weighted.bounds(factors.as_ref());
        if let Some(electrodes) = &task.posed.electrodes {
            for j in 0..electrodes.conductors {
                bounds[(ledger.totals().start + j, j)] +=
                    conductors::shift(step.totals.as_ref(), electrodes, j).abs();
            }
        }
        if let Some(Floating { asymmetries, largest, .. }) = floating {
            ledger
                .voltages()
                .zip(asymmetries)
                .for_each(|(row, asymmetry)| bounds[(row, largest)] += asymmetry);
        }
        step.bounds = Some(bounds.get(ledger.totals().start.., ..).to_owned());
        let yardstick = &step.yardstick;
        let worst = |errors: &Mat<f64>| yardstick.worst(&ledger, &|[i, j]| errors[(i, j)]);
        let bound = worst(&bounds);
        let magnitudes =
            product(sizes(rows.as_ref()).as_ref(), discrete.magnitudes().subrows(0, rows.ncols()));
        let rounding = if watched.gradients > 0 { watched.points.rounding() } else { 0.0 };
        let cancellation = worst(&magnitudes);
        let evaluation = cancellation * setting.effort.gauss.tolerance() + rounding;

        let nearby = self.others.as_ref().map_or(Ok(Vec::new()), |others| solved.near_field(others, step))?;
        let nearest = |part: fn(&Nearby) -> f64| nearby.iter().map(part).fold(0.0, f64::max);
        let mut noises = weighted.noises(factors.as_ref());
        noises.iter_mut().zip(&nearby).for_each(|(noise, element)| *noise += element.noise);
        let importance = yardstick.importance(&ledger, bounds.as_ref(), bound);
        Ok(Assessment {
            error: bound.max(nearest(|element| element.total)) + evaluation,
            noise: worst(&noise).max(nearest(|element| element.noise)),
            noises,
            is_complete: is_all,
            has_kept_rows: setting.effort.archive.is_some(),
            evaluation,
            cancellation,
            indicators: weighted
                .indicators(importance.as_ref(), &discrete.densities)
                .with_nearby(bound, &nearby),
        })
    }

    /// Answers all questions. Gives the worst error of those that are not watched, and its row.
    fn check_all<T: Scalar>(&self, solved: &Candidate<T>, step: &mut Step<T>) -> Result<(f64, usize)> {
        let (questions, [rows, columns]) =
            (&solved.task.questions, [step.coefficients.nrows(), step.coefficients.ncols()]);
        let change = solved
            .discrete
            .system
            .solve_to(solved.residual.projected().as_ref(), Goal::new(CORRECTION_TOLERANCE))?
            .solution;
        let both = Mat::from_fn(rows, 2 * columns, |i, j| {
            if j < columns { step.coefficients[(i, j)] } else { change[(i, j - columns)] }
        });
        let once = Effort { archive: None, ..solved.setting.effort };
        let both = step.representation.evaluate(questions, both.as_ref(), columns, &once)?.values;
        let answers = Ledger::from_rows(both.subcols(0, columns).to_owned(), questions.counts());
        let mut worst = (0.0, 0);
        let (count, bounds) = (answers.values.nrows(), step.bounds.clone().unwrap_or_else(Mat::new));
        let ledger = answers
            .clone()
            .with_rows(step.totals.as_ref())
            .with_voltages(bounds.nrows() - step.totals.nrows());
        let error_of = |[i, j]: [usize; 2]| match i.checked_sub(count) {
            None => FIRST_ORDER_MARGIN * both[(i, columns + j)].abs(),
            Some(total) => bounds[(total, j)],
        };
        step.yardstick.criteria(&ledger, &mut |row, terms| {
            let error: f64 = terms.map(|(entry, factor)| factor * error_of(entry)).sum();
            let is_watched = match Self::subject(questions, row) {
                Subject::Point(index) => self.points.contains(&index),
                Subject::Direction(index) => self.directions.contains(&index),
            };
            if error > worst.0 && row < count && !is_watched {
                worst = (error, row);
            }
        });
        step.answers = Some(answers);
        Ok(worst)
    }
}

enum Subject {
    Point(usize),
    Direction(usize),
}

/// A solution, while its linear system is still at hand.
#[derive(Clone, Copy)]
struct Candidate<'a, T: Scalar> {
    task: &'a Task<'a, T>,
    /// With the effort for results.
    setting: &'a Setting<'a, T>,
    discrete: &'a Discrete<T>,
    residual: &'a Residual<T>,
    /// The map from the unknowns to the totals.
    totals: MatRef<'a, T>,
}

impl<T: Scalar> Candidate<'_, T> {
    /// For each element, the error that it causes at the `others`, in the sense of the tolerance.
    fn near_field(&self, others: &Neighbourhood, step: &Step<T>) -> Result<Vec<Nearby>> {
        let (Self { task, setting, residual, .. }, yardstick) = (self, &step.yardstick);
        let of_state = |state: &Voltages| state.relative.iter().map(|voltage| voltage.norm()).collect();
        let mut weights: Vec<f64> =
            yardstick.state.as_ref().map_or(vec![1.0; task.posed.columns()], of_state);
        weights.iter_mut().for_each(|weight| *weight /= yardstick.potential.max(f64::MIN_POSITIVE));
        let proximity = others.around(setting.space);
        if task.questions.gradients == 0 {
            return Ok(proximity.errors(residual, &task.posed.medium, &|_| 0.0, &weights));
        }
        // A gradient is measured against its own length, which beside a small body is far above the least.
        let (points, coefficients) = (proximity.points(), step.coefficients.as_ref());
        let questions = task.questions.select(&points, &[], &[]);
        let answers =
            step.representation.evaluate(&questions, coefficients, coefficients.ncols(), &setting.effort)?;
        let lengths = yardstick.gradient_lengths(&answers);
        let length = |point| lengths[points.partition_point(|&other| other < point)];
        Ok(proximity.errors(residual, &task.posed.medium, &length, &weights))
    }

    /// The dual solution of each result in `ledger`, which the `rows` give. That of a charge is a density itself.
    fn duals(&self, rows: MatRef<T>, ledger: &Ledger<T>) -> Result<Mat<T>> {
        let is_self_dual = self.task.is_self_dual();
        let (size, sought) =
            (self.discrete.unknowns.nrows(), if is_self_dual { ledger.totals().start } else { rows.nrows() });
        let right =
            Mat::from_fn(size, sought, |i, j| if i < rows.ncols() { rows[(j, i)] } else { T::zero() });
        let mut duals = if sought > 0 {
            let tolerance = match &self.task.dielectrics {
                Some(dielectrics) => (DIELECTRIC_DUAL / dielectrics.spread).clamp(FINEST_DUAL, COARSEST_DUAL),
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

fn sizes<T: Scalar>(values: MatRef<T>) -> Mat<f64> {
    Mat::from_fn(values.nrows(), values.ncols(), |i, j| values[(i, j)].abs())
}

/// The numbers of all `points` if they are few, and else of some that are far from each other.
fn far_apart(points: &[Point]) -> Vec<usize> {
    if points.len() <= FEW {
        return (0..points.len()).collect();
    }
    let mut chosen = vec![0];
    while chosen.len() < FIRST_WATCHED {
        let distance = |index: usize| {
            chosen.iter().map(|&other| (points[index] - points[other]).norm()).fold(f64::INFINITY, f64::min)
        };
        let others = (0..points.len()).filter(|index| !chosen.contains(index));
        chosen.extend(others.max_by(|&a, &b| distance(a).total_cmp(&distance(b))));
    }
    chosen
}
