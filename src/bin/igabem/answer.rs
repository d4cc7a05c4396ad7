//! The results of a solve, as JSON or as tables.

use igabem::boundary::Boundary;
use igabem::problem::{Field, Report};
use igabem::{Point, io};
use serde_json::{Map, Value, json};

use crate::digits::{significant, supported};
use crate::options::{Number, Outputs, Requests, Setup};
use crate::outcome::Outcome;
use crate::table::Table;

/// The most points that the table lists when a file has them all.
const LISTED: usize = 20;

/// Collects the parts of an answer in the one form that was asked for.
pub struct Answer {
    report: Report,
    /// The relative error to which digits are shown.
    pub error: f64,
    object: Option<Map<String, Value>>,
    text: String,
    /// Files that are ready to write.
    pub outcome: Outcome,
}

impl Answer {
    pub fn new(report: &Report, requests: &Requests, setup: &Setup) -> Self {
        Self {
            report: report.clone(),
            error: report.error_estimate.or(setup.accuracy.tol).unwrap_or(1e-10),
            object: requests.json.then(Map::new),
            text: String::new(),
            outcome: Outcome::text(String::new()),
        }
    }

    /// Sets a key, if the answer is JSON.
    pub fn key(&mut self, key: &str, value: impl FnOnce() -> Value) {
        if let Some(object) = &mut self.object {
            object.insert(key.into(), value());
        }
    }

    /// Adds a table under its `heading`, if the answer is for people.
    pub fn table(&mut self, heading: &str, table: impl FnOnce() -> Table) {
        if self.object.is_none() {
            let heading = if heading.is_empty() { String::new() } else { format!("{heading}\n") };
            self.text += &format!("{heading}{}\n", table());
        }
    }

    /// Adds the values of `field` at its `points`, and takes the CSV file for them if there are any.
    pub fn values<T: Number>(
        &mut self,
        points: Vec<Point>,
        field: &Field<T>,
        boundary: &Boundary,
        outputs: &mut Outputs,
    ) {
        self.key("potentials", || field.potentials().iter().map(|&value| number_json(value)).collect());
        self.key("gradients", || match field.gradients() {
            [] => Value::Null,
            all => all
                .iter()
                .map(|gradient| Value::from_iter(gradient.iter().map(|&c| number_json(c))))
                .collect(),
        });
        if points.is_empty() {
            return;
        }
        let listed = if outputs.csv.is_some() { LISTED.min(points.len()) } else { points.len() };
        let (error, radius) = (self.error, boundary.bounding_box().diameter() / 2.0);
        let heading = match listed < points.len() {
            true => format!("The first {listed} of {} points; the CSV file has them all", points.len()),
            false => String::new(),
        };
        self.table(&heading, || value_table(&points[..listed], field, error, radius));
        if let Some(file) = outputs.csv.take() {
            let field = field.clone();
            self.outcome.write(Some(file), move |out| io::write_csv(out, &points, &field));
        }
    }

    /// Ends the answer with how the solve went.
    pub fn finish(self) -> Outcome {
        let Self { report, outcome, .. } = self;
        let printed = match self.object {
            Some(mut object) => {
                object.extend(report_json(&report));
                Outcome::json(&object.into())
            }
            None => Outcome::text(format!("{}{}", self.text, report_table(&report)))
                .with_warnings(report.warnings),
        };
        Outcome { converged: report.converged, files: outcome.files, ..printed }
    }
}

/// A number, or `[re, im]`.
pub fn number_json<T: Number>(value: T) -> Value {
    if T::IS_COMPLEX { json!([value.re(), value.im()]) } else { json!(value.re()) }
}

/// `value` with the digits that an absolute `error` leaves.
pub fn number_text<T: Number>(value: T, error: f64) -> String {
    let (re, im) = (supported(value.re(), error), supported(value.im(), error));
    match im.strip_prefix('-') {
        _ if !T::IS_COMPLEX => re,
        Some(size) => format!("{re} - {size}i"),
        None => format!("{re} + {im}i"),
    }
}

/// The errors are absolute versions of the relative `error`, as the tolerance defines it.
fn value_table<T: Number>(points: &[Point], field: &Field<T>, error: f64, radius: f64) -> Table {
    let names = ["x", "y", "z", "potential", "gradient x", "gradient y", "gradient z"];
    let mut table = Table::with_header(&names[..if field.gradients().is_empty() { 4 } else { 7 }]);
    let scale = field.report().potential_scale;
    for (index, point) in points.iter().enumerate() {
        let mut cells: Vec<_> = point.iter().map(|&coordinate| significant(coordinate, 15)).collect();
        cells.push(number_text(field.potentials()[index], error * scale));
        if let Some(gradient) = field.gradients().get(index) {
            let length = gradient.iter().map(|c| c.abs()).fold(0.0, f64::hypot);
            cells.extend(gradient.iter().map(|&c| number_text(c, error * length.max(scale / radius))));
        }
        table.row(cells);
    }
    table
}

fn report_json(report: &Report) -> impl Iterator<Item = (String, Value)> {
    let timings = report.timings;
    let phases =
        json!({"assembly": timings.assembly, "solution": timings.solution, "evaluation": timings.evaluation});
    let entries = [
        ("unknowns", json!(report.unknowns)),
        ("converged", json!(report.converged)),
        ("error_estimate", json!(report.error_estimate)),
        ("iterations", json!(report.iterations)),
        ("seconds", json!(report.seconds)),
        ("phase_seconds", phases),
        ("warnings", json!(report.warnings)),
    ];
    entries.into_iter().map(|(key, value)| (key.to_owned(), value))
}

fn report_table(report: &Report) -> Table {
    let mut table = Table::default();
    let estimate = match (report.error_estimate, report.converged) {
        (Some(estimate), true) => format!("{estimate:.1e}"),
        (Some(estimate), false) => format!("{estimate:.1e}, NOT converged"),
        (None, true) => "none from a single space: digits shown may be wrong".into(),
        (None, false) => "none, NOT converged: digits shown may be wrong".into(),
    };
    table.entry("error estimate", estimate);
    table.entry("unknowns", report.unknowns);
    if report.iterations > 0 {
        table.entry("iterations", report.iterations);
    }
    table.entry("seconds", significant(report.seconds, 2));
    table
}
