//! `igabem compare`.

use clap::{Args, ValueEnum, value_parser};
use serde_json::{Value, json};

use crate::Result;
use crate::cli::levels;
use crate::cli::options::{Chosen, Measured, Number, Placement, Series, Shared, Testing, refuse_idle};
use crate::cli::outcome::Outcome;
use crate::cli::table::{Table, csv};
use crate::collocation::Method;
use crate::cubature::{GaussCubature, QiCubature};
use crate::plot::Chart;
use crate::problem::{Comparison, Level, Strategies};
use crate::quasi_interpolation::GrevilleQi;
use crate::solver::{Cholesky, ConjugateGradients, Gmres, Lu, Qr};
use crate::space::{CollocationPoints, Galerkin};

const EXAMPLES: &str = "\
Every combination of the strategies runs a study. The error is the largest at the points, relative to the \
largest boundary value. Without points there are 32 around the model. Without --exact, a solve to 1e-8 stands \
in for it.

Examples:
  igabem compare sphere --dirichlet z --exact \"z/(x^2+y^2+z^2)^1.5\" --tol 1e-6 --plot time.svg
  igabem compare sphere --dirichlet 1 --cubature qi --qi-terms 1,2,3 --solver lu,gmres --levels 2
  igabem compare sphere --dirichlet 1 --method collocation,galerkin --cubature gauss --levels 2";

/// The nodes of the Greville operators along a support.
const GREVILLE_NODES: usize = 7;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Rule {
    Gauss,
    Qi,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Interpolant {
    Hermite,
    Greville,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Solver {
    Lu,
    Qr,
    Gmres,
    Cholesky,
    Cg,
}

/// Run one problem under several methods, rules, collocation points and solvers
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Compare {
    #[command(flatten)]
    pub series: Series,

    #[command(flatten)]
    choices: Choices,
}

#[derive(Args)]
#[command(next_help_heading = "Strategies, each a list with commas")]
struct Choices {
    /// How the equation is tested [default: collocation]
    #[arg(long, value_name = "METHODS", value_delimiter = ',', ignore_case = true)]
    method: Vec<Testing>,

    /// The rules for the integrals
    #[arg(long, value_name = "RULES", value_delimiter = ',', default_value = "gauss,qi")]
    cubature: Vec<Rule>,

    /// The quasi-interpolants of the qi rule [default: hermite]
    #[arg(long, value_name = "KINDS", value_delimiter = ',')]
    interpolant: Vec<Interpolant>,

    /// Its numbers of terms of the reference kernel [default: 3]
    #[arg(long, value_name = "NUMBERS", value_delimiter = ',', value_parser = value_parser!(u8).range(1..=3))]
    qi_terms: Vec<u8>,

    /// The collocation points
    #[arg(long, value_name = "POINTS", value_delimiter = ',')]
    collocation: Vec<Placement>,

    /// The linear solvers [default: the fastest]
    #[arg(long, value_name = "SOLVERS", value_delimiter = ',')]
    solver: Vec<Solver>,
}

impl Choices {
    fn strategies<T: Number>(&self, tolerance: f64) -> Result<Strategies<T>> {
        let mut all = Strategies::default();
        if self.cubature.contains(&Rule::Gauss) {
            all = all.cubature("gauss", GaussCubature::new(tolerance)?);
        }
        if self.cubature.contains(&Rule::Qi) {
            for &interpolant in or_default(&self.interpolant, &[Interpolant::Hermite]) {
                let rule = match interpolant {
                    Interpolant::Hermite => QiCubature::default(),
                    Interpolant::Greville => QiCubature::new(
                        GrevilleQi::new(2, GREVILLE_NODES)?,
                        GrevilleQi::new(4, GREVILLE_NODES)?,
                    ),
                };
                for &terms in or_default(&self.qi_terms, &[3]) {
                    all = all.cubature(
                        format!("qi {} n={terms}", name(interpolant)),
                        rule.clone().terms(terms.into())?,
                    );
                }
            }
        } else {
            let options =
                [("--interpolant", !self.interpolant.is_empty()), ("--qi-terms", !self.qi_terms.is_empty())];
            refuse_idle(&options, "without qi among the rules")?;
        }
        let methods = or_default(&self.method, &[Testing::Collocation]);
        let is_idle = !self.collocation.is_empty() && !methods.contains(&Testing::Collocation);
        refuse_idle(&[("--collocation", is_idle)], "without collocation among the methods")?;
        for &method in methods {
            all = match method {
                Testing::Galerkin => all.testing(name(method), Galerkin),
                _ if self.collocation.is_empty() && !self.method.is_empty() => {
                    all.points(name(method), CollocationPoints::Auto)
                }
                _ => self
                    .collocation
                    .iter()
                    .fold(all, |all, &own| all.points(name(own) + " points", own.into())),
            };
        }
        Ok(self.solver.iter().fold(all, |all, &solver| match solver {
            Solver::Lu => all.solver(name(solver), Lu),
            Solver::Qr => all.solver(name(solver), Qr),
            Solver::Gmres => all.solver(name(solver), Gmres::default()),
            Solver::Cholesky => all.solver(name(solver), Cholesky),
            Solver::Cg => all.solver(name(solver), ConjugateGradients),
        }))
    }
}

fn or_default<'a, T>(given: &'a [T], default: &'a [T]) -> &'a [T] {
    if given.is_empty() { default } else { given }
}

fn name(choice: impl ValueEnum) -> String {
    choice.to_possible_value().map_or(String::new(), |value| value.get_name().to_owned())
}

impl Compare {
    pub fn run(self) -> Result<Outcome> {
        match self.series.kernel()? {
            Chosen::Real(kernel) => self.compare(kernel),
            Chosen::Complex(kernel) => self.compare(kernel),
        }
    }

    fn compare<T: Number>(&self, kernel: Shared<T>) -> Result<Outcome> {
        let strategies = self.choices.strategies(self.series.tol)?;
        let Measured { result, csv: file, pictures } =
            self.series.measure(kernel, Method::default(), 3, |problem, experiment| {
                problem.compare(experiment, &strategies)
            })?;
        let converged = rows(&result).all(|(_, level)| level.report.converged);
        let (table, warnings) = (table(&result), warnings(&result));
        let mut outcome = match self.series.json {
            true => Outcome::json(&object(&result, converged)),
            false => Outcome::text(table.to_string()).with_warnings(warnings.clone()),
        };
        outcome.converged = converged;
        let row = |(name, level)| [json!(name)].into_iter().chain(levels::values(level)).collect();
        outcome.write_text(file, csv(["strategy"].into_iter().chain(levels::KEYS), rows(&result).map(row)));
        let mut chart = Chart::new(&self.series.scene.model.name(), "seconds", "relative error");
        for run in &result.runs {
            let Ok(levels) = &run.levels else { continue };
            chart = chart.series(&run.name, levels.iter().filter_map(|l| Some((l.report.seconds, l.error?))));
        }
        pictures.show(&mut outcome, chart, table, warnings)?;
        Ok(outcome)
    }
}

/// Every level that ran, with the name of its strategy.
fn rows<T>(comparison: &Comparison<T>) -> impl Iterator<Item = (&str, &Level<T>)> {
    comparison.runs.iter().flat_map(|run| run.levels.iter().flatten().map(|level| (run.name.as_str(), level)))
}

fn warnings<T>(comparison: &Comparison<T>) -> Vec<String> {
    let failures = comparison
        .runs
        .iter()
        .filter_map(|run| Some(format!("{} did not run: {}", run.name, run.levels.as_ref().err()?)));
    let reference = comparison.reference.iter().filter_map(|report| report.error_estimate);
    let reference =
        reference.filter(|estimate| rows(comparison).any(|(_, level)| level.error < Some(10.0 * estimate)));
    let reference = reference
        .map(|estimate| format!("the solve that stands in for --exact is good only to {estimate:.1e}"));
    levels::warnings(rows(comparison).map(|row| row.1)).into_iter().chain(failures).chain(reference).collect()
}

fn object<T>(comparison: &Comparison<T>, converged: bool) -> Value {
    let runs = comparison.runs.iter().map(|run| {
        let levels = Value::from_iter(run.levels.iter().flatten().map(levels::object));
        json!({"name": run.name, "levels": levels, "failure": run.levels.as_ref().err().map(ToString::to_string)})
    });
    json!({
        "runs": Value::from_iter(runs),
        "reference_error": comparison.reference.as_ref().and_then(|report| report.error_estimate),
        "converged": converged,
        "warnings": warnings(comparison),
    })
}

fn table<T>(comparison: &Comparison<T>) -> Table {
    let mut table = Table::with_header(["strategy"].into_iter().chain(levels::HEADINGS));
    rows(comparison)
        .for_each(|(name, level)| table.row([name.to_owned()].into_iter().chain(levels::cells(level))));
    table
}
