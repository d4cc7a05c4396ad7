//! Bounds the errors of all that was asked for, on one space of a refinement.
//!
//! The totals, and a few of the points and directions, are *watched*: each gets its dual solution, and so a bound.
//! The other points are covered by a model of the residual's near field. Before a run is called converged, those that
//! the model leaves in doubt are watched too, and one more solve with the residual as its datum gives the error at all
//! others to first order. Any that fails is watched from then on.

use std::time::Instant;

use faer::{Mat, MatRef};

use super::blur;
use super::candidate::Candidate;
use super::conductors::{self, Floating};
use super::ledger::{Ledger, append};
use super::legacy::Legacy;
use super::probes::typical_points;
use super::questions::Questions;
use super::step::Step;
use super::task::Task;
use crate::adaptivity::{
    Assessment, Care, Lattice, Neighbourhood, Projected, Ratings, Residual, Sampling, Weighted,
};
use crate::collocation::Method;
use crate::cubature::{GaussCubature, Target};
use crate::formulation::{Discrete, Setting};
use crate::operator::Effort;
use crate::solver::{Goal, algebra::product};
use crate::space::TrialSpace;
use crate::{Point, Result, Scalar};

/// Up to so many points, or directions, are all watched. Of more, so many are at first, and so many more if they fail.
const FEW: usize = 6;
const FIRST_WATCHED: usize = 3;
const MOST_FAILED: usize = 12;
/// The model knows nothing of edges and gaps, so a point is in doubt from this share of the tolerance on.
const DOUBTFUL: f64 = 0.01;
/// The model holds a run up if it gives more than this share of the estimate, and of the one before. Where it only falls slowly, a
/// further space costs less than dozens of dual solutions on each.
const HOLDING_UP: f64 = 0.5;
/// Up to so many points are watched for that, whose dual solutions cost about as much as a few spaces.
const MOST_DOUBTFUL: usize = 64;
/// With nothing asked for, the potential is watched at so many points.
const WITNESSES: usize = 4;
/// The tolerances of compression and iteration, and of the residual, over the cubature's.
/// The last must be well below 1, or the residual would share the errors that it is to show.
const ITERATION_SHARE: f64 = 0.3;
const RESIDUAL_SHARE: f64 = 0.2;
/// That of the few integrals which check an oversampled system. So far below its own, no rule is the same in both.
const NOISE_CHECK_SHARE: f64 = 0.01;
/// Collocation on so few unknowns keeps no integrals for the next space, where few of them would serve.
const SMALL_SPACE: usize = 1500;
/// The share of what is left of the tolerance that the integration of fluxes may take, and its least share of all.
const FLUX_SHARE: f64 = 0.5;
const LEAST_FLUX_SHARE: f64 = 0.01;
/// Inside, a charge can send all but no flux through the faces, and the integral that says so cancels within itself. Its error is below
/// this share of the charge times the cubature's tolerance: ten times the most that was measured.
const HIDDEN_CANCELLATION: f64 = 0.1;
const CORRECTION_TOLERANCE: f64 = 1e-2;
/// The whole error at a point over its part of first order, at most. The rest has the near field's model.
const FIRST_ORDER_MARGIN: f64 = 2.0;

/// The results that are watched, over all spaces of one refinement.
pub(super) struct Watch {
    points: Vec<usize>,
    directions: Vec<usize>,
    witnesses: Vec<Target>,
    /// The points that are left to the model.
    others: Option<Neighbourhood>,
    /// How many are watched because they failed the check of all.
    failed: usize,
    /// Whether the direction of the largest far field has been looked for.
    knows_peak: bool,
    /// The estimate on the last space.
    last_error: f64,
}

impl Watch {
    pub fn new<T: Scalar>(task: &Task<T>) -> Result<Self> {
        let Questions { points, directions, .. } = &task.questions;
        let watched = far_apart(&points.sites().iter().map(|site| site.position).collect::<Vec<_>>());
        let is_idle = points.is_empty() && directions.is_empty() && task.posed.electrodes.is_none();
        Ok(Self {
            others: others(&task.questions, &watched),
            failed: 0,
            last_error: f64::INFINITY,
            points: watched,
            directions: far_apart(&directions.iter().map(|site| site.normal.into()).collect::<Vec<_>>()),
            witnesses: if is_idle {
                // In a foil their dual solutions can stall, and a flux that is sought is witness enough.
                typical_points(&task.posed.medium, WITNESSES, !task.wanted.seeks_fluxes())?
                    .into_iter()
                    .map(Target::from)
                    .collect()
            } else {
                Vec::new()
            },
            knows_peak: directions.len() <= FEW,
        })
    }

    /// Solves `task` on `space`, and tries to bound the errors.
    pub fn solve<T: Scalar>(
        &mut self,
        task: &Task<T>,
        (space, care): (&TrialSpace, &Care),
        method: &Method<T>,
        legacy: &mut Legacy<T>,
    ) -> Result<(Step<T>, Result<Assessment>)> {
        legacy.advance(space, &care.renewed);
        let space = &space.with_components(task.questions.components)?;
        let Legacy { guess, projections, archives } = legacy;
        let data = Projected::new(&task.posed, &task.details, space, care.moments, projections)?;
        let datum = |element, point: &_, column| data.datum(element, point, column);
        let with = |effort| Setting { posed: &task.posed, space, effort, datum: &datum };
        let archives = archives
            .as_ref()
            .filter(|_| care.is_oversampled || !care.may_be_last && space.dimension() > SMALL_SPACE);
        let effort = |tolerance: f64| Effort {
            archive: archives.map(|all| &all.results),
            ..Effort::new(tolerance, task.posed.columns(), method)
        };
        let lattice = care.is_oversampled.then(|| Lattice::new(space, &task.posed));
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
        let is_smooth = || !space.regions().iter().any(|element| task.details.hides_from(element));
        let is_even = task.is_lone_conductor() || care.may_be_last && task.is_seen_from_afar() && is_smooth();
        let sampling = if is_even && !care.is_oversampled { Sampling::Poll } else { Sampling::Census };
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
        let assessment = self.judge(&solved, &mut step);
        step.timings.evaluation = start.elapsed().as_secs_f64();
        *guess = Some(discrete.into_guess());
        Ok((step, assessment.map(|assessment| assessment.by_element(space.components()))))
    }

    /// Bounds the errors of a solution. They are checked at all points if they meet the tolerance.
    fn judge<T: Scalar>(&mut self, solved: &Candidate<T>, step: &mut Step<T>) -> Result<Assessment> {
        let (Candidate { task, setting, .. }, tolerance) = (*solved, solved.task.aim());
        if !std::mem::replace(&mut self.knows_peak, true) {
            self.watch_peak(solved, step)?;
        }
        let mut assessment = loop {
            let (assessment, ratings) = self.assess(solved, step)?;
            let Some(least) = self.doubt(task, &assessment, &ratings) else { break assessment };
            if !self.watch_doubtful(task, &ratings, least) {
                break assessment;
            }
        };
        while assessment.error <= tolerance && step.answers.is_none() {
            let (error, worst) = self.check_all(solved, step)?;
            if error > tolerance && self.failed < MOST_FAILED {
                self.add(&task.questions, worst);
                assessment = self.assess(solved, step)?.0;
            } else {
                assessment.error = assessment.error.max(error);
            }
        }
        if assessment.error <= tolerance {
            let allowed = (FLUX_SHARE * (tolerance - assessment.error)).max(LEAST_FLUX_SHARE * tolerance);
            assessment.error += step.correct_fluxes(task, setting, allowed)?;
        }
        self.last_error = assessment.error;
        Ok(assessment)
    }

    /// From which of the model's `ratings` on a point is in doubt, if any is now. That is so before a run is called converged. And
    /// beside an edge the model can be thousands of times the error and hardly fall, so it is also once the model holds a run up.
    fn doubt<T: Scalar>(&self, task: &Task<T>, assessment: &Assessment, ratings: &Ratings) -> Option<f64> {
        let (least, rating) = (DOUBTFUL * task.tolerance, ratings.error());
        if assessment.error <= task.aim() {
            return Some(least);
        }
        let holds_up = rating > HOLDING_UP * assessment.error.max(self.last_error);
        let has_room = task.questions.points.len() <= MOST_DOUBTFUL / task.questions.components;
        (holds_up && has_room).then(|| least.max(DOUBTFUL * rating))
    }

    /// Watches from now on the points whose `ratings` are above the `least`, if there is room for all of them. Says whether that adds
    /// any.
    fn watch_doubtful<T: Scalar>(&mut self, task: &Task<T>, ratings: &Ratings, least: f64) -> bool {
        let doubtful = ratings.points.iter().filter(|&(_, &error)| error > least);
        let doubtful: Vec<usize> = doubtful.map(|(&point, _)| point).collect();
        let adds = !doubtful.is_empty()
            && self.points.len() + doubtful.len() <= MOST_DOUBTFUL / task.questions.components;
        if adds {
            self.points.extend(doubtful);
            self.others = others(&task.questions, &self.points);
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
            None => Subject::Point(row / questions.components),
            Some(row) if row < gradients => Subject::Point(row / (3 * questions.components)),
            Some(row) => Subject::Direction(row - gradients),
        }
    }

    fn add(&mut self, questions: &Questions, row: usize) {
        match Self::subject(questions, row) {
            Subject::Point(index) => self.points.push(index),
            Subject::Direction(index) => self.directions.push(index),
        }
        self.others = others(questions, &self.points);
        self.failed += 1;
    }

    /// The bounds for what is watched, and the near field at the other points.
    fn assess<T: Scalar>(&self, solved: &Candidate<T>, step: &mut Step<T>) -> Result<(Assessment, Ratings)> {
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
        let mut magnitudes =
            product(sizes(rows.as_ref()).as_ref(), discrete.magnitudes().subrows(0, rows.ncols()));
        if task.posed.medium.is_interior && task.wanted.seeks_fluxes() {
            let least = HIDDEN_CANCELLATION * gross_charge(setting, discrete)?;
            ledger.totals().for_each(|row| magnitudes[(row, 0)] = magnitudes[(row, 0)].max(least));
        }
        let rounding = if watched.gradients > 0 {
            watched.points.rounding(watched.components) * yardstick.offset_loss(&setting.posed.medium)
        } else {
            0.0
        };
        let cancellation = worst(&magnitudes);
        let blurs = blur::errors(&step.representation, &watched, yardstick, task.tolerance);
        let blur = yardstick.worst(&ledger, &|[i, _]| blurs.get(i).copied().unwrap_or(0.0));
        let evaluation = cancellation * setting.effort.gauss.tolerance() + rounding + blur;

        let ratings =
            self.others.as_ref().map_or(Ok(Ratings::default()), |others| solved.near_field(others, step))?;
        let mut noises = weighted.noises(factors.as_ref());
        noises.iter_mut().zip(&ratings.elements).for_each(|(noise, element)| *noise += element.noise);
        let importance = yardstick.importance(&ledger, bounds.as_ref(), bound);
        let assessment = Assessment {
            error: bound.max(ratings.error()) + evaluation,
            noise: worst(&noise).max(ratings.noise()),
            noises,
            is_complete: is_all,
            has_kept_rows: setting.effort.archive.is_some(),
            evaluation,
            cancellation,
            indicators: weighted
                .indicators(importance.as_ref(), &discrete.densities)
                .with_nearby(bound, &ratings.elements),
        };
        Ok((assessment, ratings))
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
        let blurs = blur::errors(&step.representation, questions, &step.yardstick, solved.task.tolerance);
        let error_of = |[i, j]: [usize; 2]| match i.checked_sub(count) {
            None => FIRST_ORDER_MARGIN * both[(i, columns + j)].abs() + blurs.get(i).unwrap_or(&0.0),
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

/// The points of `questions` that are not `watched`, if there are any.
fn others(questions: &Questions, watched: &[usize]) -> Option<Neighbourhood> {
    let positions = questions.points.sites().iter().map(|site| site.position).enumerate();
    let others = positions.filter(|(index, _)| !watched.contains(index));
    (watched.len() < questions.points.len()).then(|| Neighbourhood::new(others))
}

/// About ∫ |ψ| over the single layers of a solution.
fn gross_charge<T: Scalar>(setting: &Setting<T>, discrete: &Discrete<T>) -> Result<f64> {
    let everywhere = vec![Some(0); setting.boundary().patches().len()];
    let row = discrete.potential.charges().integrals(setting.boundary(), &everywhere, 1, &setting.effort)?;
    Ok(product(sizes(row.as_ref()).as_ref(), discrete.magnitudes().subrows(0, row.ncols()))[(0, 0)])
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
