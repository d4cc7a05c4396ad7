//! `igabem study`.

use clap::Args;
use serde_json::{Value, json};

use crate::cli::answer::number_json;
use crate::cli::levels;
use crate::cli::options::{Chosen, Measured, Number, Parts, Series, Shared};
use crate::cli::outcome::Outcome;
use crate::cli::table::{Table, csv};
use crate::plot::Chart;
use crate::problem::Problem;
use crate::{Error, Result};

const EXAMPLES: &str = "\
The error is the largest at the points, relative to the largest boundary value. Without points there are 32 \
around the model. Without --exact, each level is measured against the next.

Examples:
  igabem study sphere --dirichlet z --exact \"z/(x^2+y^2+z^2)^1.5\" --levels 3 --plot error.svg
  igabem study saddle --dirichlet 1 --cubature qi --levels 3 --at 0,0,2 --json";

/// Measure the error and its order on a series of ever finer spaces
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Study {
    #[command(flatten)]
    pub series: Series,

    #[command(flatten)]
    parts: Parts,
}

impl Study {
    pub fn run(self) -> Result<Outcome> {
        if self.series.levels == Some(1) && self.series.exact.is_none() {
            return Err(Error::invalid("--levels", "one level has no error without --exact"));
        }
        match self.series.kernel()? {
            Chosen::Real(kernel) => self.study(kernel),
            Chosen::Complex(kernel) => self.study(kernel),
        }
    }

    fn study<T: Number>(&self, kernel: Shared<T>) -> Result<Outcome> {
        let Measured { result: rows, csv: file, pictures } =
            self.series.measure(kernel, self.parts.method()?, 4, Problem::study)?;
        let (finest, warnings) = (&rows[rows.len() - 1], levels::warnings(&rows));
        let converged = rows.iter().all(|level| level.report.converged);
        let mut table = Table::with_header(levels::HEADINGS);
        rows.iter().for_each(|level| table.row(levels::cells(level)));
        let mut outcome = if self.series.json {
            Outcome::json(&json!({
                "levels": Value::from_iter(rows.iter().map(levels::object)),
                "potentials": Value::from_iter(finest.potentials.iter().map(|&value| number_json(value))),
                "unknowns": finest.report.unknowns,
                "converged": converged,
                "error_estimate": rows.iter().rev().find_map(|level| level.error),
                "iterations": finest.report.iterations,
                "seconds": rows.iter().map(|level| level.report.seconds).sum::<f64>(),
                "warnings": warnings,
            }))
        } else {
            Outcome::text(table.to_string()).with_warnings(warnings.clone())
        };
        outcome.converged = converged;
        outcome.write_text(file, csv(levels::KEYS, rows.iter().map(|level| levels::values(level).to_vec())));
        let errors = rows.iter().filter_map(|level| Some((level.report.unknowns as f64, level.error?)));
        let chart = Chart::new(&self.series.scene.model.name(), "unknowns", "relative error");
        pictures.show(&mut outcome, chart.series("", errors), table, warnings)?;
        Ok(outcome)
    }
}
