//! Random problems with exact answers, each from a seed. The tests solve some, and the `honesty` benchmark many.
//!
//! Any change to the order or the ranges of the draws gives every seed another problem.

pub mod capacitance;
pub mod conditions;
pub mod dice;
pub mod layout;
pub mod measures;
mod points;
pub mod potential;
pub mod shape;
pub mod sheet;
pub mod solution;
pub mod sources;

use std::fmt;
use std::sync::Arc;

use igabem::collocation::Method;
use igabem::problem::Problem;
use igabem::{Result, Scalar};

use super::cases::Run;
use capacitance::Spheres;
use dice::Dice;
use potential::Potential;

const TOLERANCES: [f64; 2] = [1e-8, 1e-2];
const CAPACITANCE_SHARE: f64 = 0.15;

#[derive(Clone, Debug)]
pub enum Question {
    Potential(Potential),
    Capacitance(Spheres),
}

/// One problem. It displays as a line that describes it.
#[derive(Clone, Debug)]
pub struct RandomProblem {
    pub tolerance: f64,
    pub question: Question,
}

impl RandomProblem {
    pub fn new(seed: u64) -> Self {
        // Hashing the seed first keeps the streams of neighbouring seeds apart.
        let dice = &mut Dice::new(Dice::new(seed).bits());
        let tolerance = dice.log_uniform(TOLERANCES);
        let question = match dice.chance(CAPACITANCE_SHARE) {
            true => Question::Capacitance(Spheres::draw(dice)),
            false => Question::Potential(Potential::draw(dice)),
        };
        Self { tolerance, question }
    }

    /// Solves it, until it `must_stop`, and measures the true error as `Problem::tolerance` defines it.
    pub fn solve(&self, must_stop: impl Fn() -> bool + Send + Sync + 'static) -> Result<Run> {
        let limits = Limits { tolerance: self.tolerance, must_stop: Arc::new(must_stop) };
        match &self.question {
            Question::Potential(potential) => potential.solve(&limits),
            Question::Capacitance(spheres) => spheres.solve(&limits),
        }
    }

    /// Whether `run` says that it has converged, and has not.
    pub fn is_wrong(&self, run: &Run) -> bool {
        run.report.converged && (run.error > self.tolerance || run.error.is_nan())
    }
}

impl fmt::Display for RandomProblem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.question {
            Question::Potential(potential) => potential.fmt(f),
            Question::Capacitance(spheres) => spheres.fmt(f),
        }
    }
}

/// When a solve ends.
pub struct Limits {
    tolerance: f64,
    must_stop: Arc<dyn Fn() -> bool + Send + Sync>,
}

impl Limits {
    fn applied_to<T: Scalar>(&self, problem: Problem<T>) -> Problem<T> {
        let must_stop = self.must_stop.clone();
        problem.tolerance(self.tolerance).method(Method::default().stop_when(move || must_stop()))
    }
}

/// The largest of `errors`, or NaN if one is.
fn worst(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap_or(f64::NAN)
}
