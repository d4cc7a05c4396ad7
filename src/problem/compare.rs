//! One problem under every combination of some formulations, rules, tests and solvers.

use std::{fmt, sync::Arc};

use super::definition::Problem;
use super::report::Report;
use super::study::{Experiment, Level};
use crate::cubature::Cubature;
use crate::formulation::Formulation;
use crate::precompiled::precompiled;
use crate::solver::LinearSolver;
use crate::space::{CollocationPoints, Testing};
use crate::{Result, Scalar};

/// The tolerance of the solve that stands in for an exact solution that is not known.
const REFERENCE_TOLERANCE: f64 = 1e-8;

/// Named choices to compare. Where none of a kind is given, the problem's own is used.
///
/// Quasi-interpolants and numbers of K_F terms are settings of [`QiCubature`](crate::cubature::QiCubature),
/// so each is one more rule.
#[derive(Clone)]
pub struct Strategies<T: Scalar> {
    formulations: Vec<(String, Arc<dyn Formulation<T>>)>,
    cubatures: Vec<(String, Arc<dyn Cubature<T>>)>,
    testings: Vec<(String, Arc<dyn Testing>)>,
    solvers: Vec<(String, Arc<dyn LinearSolver<T>>)>,
}

impl<T: Scalar> Default for Strategies<T> {
    fn default() -> Self {
        Self { formulations: Vec::new(), cubatures: Vec::new(), testings: Vec::new(), solvers: Vec::new() }
    }
}

impl<T: Scalar> Strategies<T> {
    /// Adds a formulation.
    #[must_use]
    pub fn formulation(
        mut self,
        name: impl Into<String>,
        formulation: impl Formulation<T> + 'static,
    ) -> Self {
        self.formulations.push((name.into(), Arc::new(formulation)));
        self
    }

    /// Adds a rule.
    #[must_use]
    pub fn cubature(mut self, name: impl Into<String>, cubature: impl Cubature<T> + 'static) -> Self {
        self.cubatures.push((name.into(), Arc::new(cubature)));
        self
    }

    /// Adds a kind of collocation points.
    #[must_use]
    pub fn points(self, name: impl Into<String>, points: CollocationPoints) -> Self {
        self.testing(name, points)
    }

    /// Adds a way to test the equations, as an alternative to those.
    #[must_use]
    pub fn testing(mut self, name: impl Into<String>, testing: impl Testing + 'static) -> Self {
        self.testings.push((name.into(), Arc::new(testing)));
        self
    }

    /// Adds a solver.
    #[must_use]
    pub fn solver(mut self, name: impl Into<String>, solver: impl LinearSolver<T> + 'static) -> Self {
        self.solvers.push((name.into(), Arc::new(solver)));
        self
    }

    /// `base` with each combination of the choices, and their names.
    fn problems(&self, base: &Problem<T>) -> Vec<(String, Problem<T>)> {
        let all = vec![(Vec::new(), base.clone())];
        let all = combine(all, &self.formulations, |problem, own| problem.formulation = Some(own.clone()));
        let all = combine(all, &self.cubatures, |problem, rule| problem.method.cubature = Some(rule.clone()));
        let all = combine(all, &self.testings, |problem, testing| problem.method.testing = testing.clone());
        let all = combine(all, &self.solvers, |problem, solver| problem.method.solver = Some(solver.clone()));
        let name = |names: Vec<&str>| if names.is_empty() { "default".into() } else { names.join(", ") };
        all.into_iter().map(|(names, problem)| (name(names), problem)).collect()
    }
}

/// Each of the `problems` with each of the `choices`.
fn combine<'a, T: Scalar, C>(
    problems: Vec<(Vec<&'a str>, Problem<T>)>,
    choices: &'a [(String, C)],
    choose: impl Fn(&mut Problem<T>, &C),
) -> Vec<(Vec<&'a str>, Problem<T>)> {
    if choices.is_empty() {
        return problems;
    }
    let pairs =
        problems.iter().flat_map(|problem| choices.iter().map(move |choice| (problem.clone(), choice)));
    let chosen = pairs.map(|((mut names, mut problem), (name, choice))| {
        names.push(name);
        choose(&mut problem, choice);
        (names, problem)
    });
    chosen.collect()
}

impl<T: Scalar> fmt::Debug for Strategies<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn names<C>(choices: &[(String, C)]) -> Vec<&str> {
            choices.iter().map(|choice| choice.0.as_str()).collect()
        }
        let Self { formulations, cubatures, testings, solvers } = self;
        f.debug_list()
            .entries([names(formulations), names(cubatures), names(testings), names(solvers)].concat())
            .finish()
    }
}

/// The table of a comparison.
#[derive(Debug)]
#[non_exhaustive]
pub struct Comparison<T> {
    /// One for each combination; solvers vary fastest, then tests and rules, and formulations slowest.
    pub runs: Vec<Run<T>>,
    /// The report of the solve that stood in for the exact solution, if that was not known. Errors below its
    /// estimate mean nothing.
    pub reference: Option<Report>,
}

/// One combination of choices in a [`Comparison`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Run<T> {
    /// The names of its choices.
    pub name: String,
    /// Its results, or why it has none: LU cannot solve with more points than unknowns, for one.
    pub levels: Result<Vec<Level<T>>>,
}

impl<T: Scalar> Problem<T> {
    /// Runs the [`study`](Self::study) of `experiment` with each combination of the `strategies`.
    ///
    /// If the exact solution is not known, an adaptive solve to 1e-8 with the default method stands in for it.
    ///
    /// ```
    /// use igabem::boundary::{Boundary, shapes};
    /// use igabem::cubature::{GaussCubature, QiCubature};
    /// use igabem::problem::{Experiment, Problem, Strategies};
    /// use igabem::solver::{Gmres, Lu};
    /// use igabem::{Point, kernel::Laplace, space::SurfacePoint};
    ///
    /// let sphere = Boundary::new(shapes::sphere(1.0)?)?;
    /// let (datum, exact) = (|_: &SurfacePoint| 1.0, |point: &Point| 1.0 / point.coords.norm());
    /// let strategies = Strategies::default()
    ///     .cubature("Gauss", GaussCubature::new(1e-6)?)
    ///     .cubature("QI", QiCubature::default().terms(2)?)
    ///     .solver("LU", Lu)
    ///     .solver("GMRES", Gmres::default());
    /// let experiment = Experiment::new(&datum).exact(&exact).levels(2);
    /// let comparison = Problem::new(&sphere, Laplace).compare(&experiment, &strategies)?;
    /// assert_eq!(comparison.runs[2].name, "QI, LU");
    /// # Ok::<(), igabem::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Self::study`], if no combination runs. Otherwise a [`Run`] holds its own error.
    pub fn compare(
        &self,
        experiment: &Experiment<'_, T>,
        strategies: &Strategies<T>,
    ) -> Result<Comparison<T>> {
        let compare = precompiled!(
            compare as fn(&Problem<T>, &Experiment<'_, T>, &Strategies<T>) -> Result<Comparison<T>>
        );
        compare(self, experiment, strategies)
    }
}

fn compare<T: Scalar>(
    problem: &Problem<T>,
    experiment: &Experiment<'_, T>,
    strategies: &Strategies<T>,
) -> Result<Comparison<T>> {
    let (probes, spaces) = (experiment.probes(problem)?, experiment.spaces(problem)?);
    let (known, reference) = match experiment.known(&probes)? {
        Some(known) => (known, None),
        None => {
            let mut adaptive =
                Problem { space: None, formulation: None, ..problem.clone() }.tolerance(REFERENCE_TOLERANCE);
            let method = &mut adaptive.method;
            (method.cubature, method.solver, method.storage) = Default::default();
            method.testing = Arc::new(CollocationPoints::Auto);
            let field = experiment.solve(&adaptive, &probes)?;
            (field.potentials().to_vec(), Some(field.report().clone()))
        }
    };
    let run = |(name, variant)| Run { name, levels: experiment.run(&variant, &spaces, Some(&known)) };
    let mut runs: Vec<_> = strategies.problems(problem).into_iter().map(run).collect();
    if runs.iter().all(|run| run.levels.is_err()) {
        runs.remove(0).levels?;
    }
    Ok(Comparison { runs, reference })
}
