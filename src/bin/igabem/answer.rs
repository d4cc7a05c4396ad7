//! The results of a solve, as JSON or as tables.

use std::io::Write;
use std::rc::Rc;

use igabem::boundary::Boundary;
use igabem::problem::{Field, Refinement, Report};
use igabem::{Point, Result, io};
use serde_json::{Value, json};

use crate::digits::{significant, supported};
use crate::options::{Number, Outputs, Requests, Setup};
use crate::outcome::{Content, Outcome, content};
use crate::table::{Table, aligned};

/// The most points that the table lists when a file has them all.
const LISTED: usize = 20;

/// Collects the parts of an answer in the one form that was asked for.
pub struct Answer {
    report: Report,
    /// The relative error to which digits are shown.
    pub error: f64,
    is_json: bool,
    /// The members of the JSON object, or the tables.
    parts: Vec<Content>,
    /// Files that are ready to write.
    pub outcome: Outcome,
}

impl Answer {
    pub fn new(report: &Report, requests: &Requests, setup: &Setup) -> Self {
        Self {
            report: report.clone(),
            error: report.error_estimate.or(setup.accuracy.tol).unwrap_or(1e-10),
            is_json: requests.json,
            parts: Vec::new(),
            outcome: Outcome::text(String::new()),
        }
    }

    pub fn warn(&mut self, warning: String) {
        self.report.warnings.push(warning);
    }

    /// Sets a key, if the answer is JSON.
    pub fn key(&mut self, key: &str, value: impl FnOnce() -> Value) {
        if self.is_json {
            self.member(key, content(value().to_string()));
        }
    }

    fn member(&mut self, key: &str, value: Content) {
        let before = if self.parts.is_empty() { '{' } else { ',' };
        self.parts.extend([content(format!("{before}{}:", json!(key))), value]);
    }

    /// Adds a table under its `heading`, if the answer is for people.
    pub fn table(&mut self, heading: &str, table: impl FnOnce() -> Table) {
        if !self.is_json {
            let heading = if heading.is_empty() { String::new() } else { format!("{heading}\n") };
            self.parts.push(content(format!("{heading}{}\n", table())));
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
        let field = Rc::new(field.clone());
        let points = Rc::new(points);
        if self.is_json {
            let [potentials, gradients] = [field.clone(), field.clone()];
            self.member(
                "potentials",
                Box::new(move |out| {
                    write_list(out, potentials.potentials(), potentials.outside(), |&value| {
                        number_json(value)
                    })
                }),
            );
            self.member(
                "gradients",
                Box::new(move |out| match gradients.gradients() {
                    [] => Ok(write!(out, "null")?),
                    all => write_list(out, all, gradients.outside(), |gradient| {
                        gradient.iter().map(|&c| number_json(c)).collect()
                    }),
                }),
            );
        } else if !points.is_empty() {
            let (listed, heading) = listed(points.len(), outputs.csv.is_some());
            self.parts.extend((listed < points.len()).then(|| content(heading + "\n")));
            let radius = boundary.bounding_box().diameter() / 2.0;
            let error = self.error;
            let points = points.clone();
            let field = field.clone();
            self.parts.push(Box::new(move |out| write_values(out, &points[..listed], &field, error, radius)));
        }
        if !points.is_empty() {
            self.outcome.write(outputs.csv.take(), move |out| io::write_csv(out, &points, &field));
        }
    }

    /// Ends the answer with how the solve went.
    pub fn finish(mut self) -> Outcome {
        if self.is_json {
            for (key, value) in report_json(&self.report) {
                self.key(&key, || value);
            }
        }
        let Self { report, is_json, mut parts, outcome, .. } = self;
        parts.push(content(if is_json { "}\n".into() } else { report_table(&report).to_string() }));
        let warnings = if is_json { Vec::new() } else { report.warnings };
        Outcome { printed: parts, warnings, converged: report.converged, files: outcome.files }
    }
}

/// How many of so many `points` a table lists, and a heading that says so if that is not all.
pub fn listed(points: usize, has_csv: bool) -> (usize, String) {
    match has_csv && points > LISTED {
        true => (LISTED, format!("The first {LISTED} of {points} points; the CSV file has them all")),
        false => (points, String::new()),
    }
}

/// Writes a JSON list, one member at a time, with null for the rising numbers in `missing`.
fn write_list<T>(
    out: &mut dyn Write,
    members: &[T],
    missing: &[usize],
    json: impl Fn(&T) -> Value,
) -> Result<()> {
    write!(out, "[")?;
    for (index, member) in members.iter().enumerate() {
        let value = if missing.binary_search(&index).is_ok() { Value::Null } else { json(member) };
        write!(out, "{}{value}", if index == 0 { "" } else { "," })?;
    }
    Ok(write!(out, "]")?)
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
fn write_values<T: Number>(
    out: &mut dyn Write,
    points: &[Point],
    field: &Field<T>,
    error: f64,
    radius: f64,
) -> Result<()> {
    let names = ["x", "y", "z", "potential", "gradient x", "gradient y", "gradient z"];
    let header = names.map(String::from)[..if field.gradients().is_empty() { 4 } else { 7 }].to_vec();
    let scale = field.report().potential_scale;
    let rows = points.iter().enumerate().map(|(index, point)| {
        let mut cells: Vec<_> = point.iter().map(|&coordinate| significant(coordinate, 15)).collect();
        if field.outside().binary_search(&index).is_ok() {
            cells.push("outside".into());
            return cells;
        }
        cells.push(number_text(field.potentials()[index], error * scale));
        if let Some(gradient) = field.gradients().get(index) {
            let length = gradient.iter().map(|c| c.abs()).fold(0.0, f64::hypot);
            cells.extend(gradient.iter().map(|&c| number_text(c, error * length.max(scale / radius))));
        }
        cells
    });
    aligned(std::iter::once(header).chain(rows)).try_for_each(|line| writeln!(out, "{line}"))?;
    Ok(writeln!(out)?)
}

pub fn report_json(report: &Report) -> impl Iterator<Item = (String, Value)> + use<> {
    let timings = report.timings;
    let phases =
        json!({"assembly": timings.assembly, "solution": timings.solution, "evaluation": timings.evaluation});
    let space = |space: &Refinement| {
        let Refinement { unknowns, error_estimate, iterations, seconds, .. } = space;
        json!({"unknowns": unknowns, "error_estimate": error_estimate, "iterations": iterations, "seconds": seconds})
    };
    let entries = [
        ("unknowns", json!(report.unknowns)),
        ("converged", json!(report.converged)),
        ("error_estimate", json!(report.error_estimate)),
        ("iterations", json!(report.iterations)),
        ("seconds", json!(report.seconds)),
        ("phase_seconds", phases),
        ("history", report.history.iter().map(space).collect()),
        ("gauss_share", json!(report.gauss_share)),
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
    if let Some(share) = report.gauss_share {
        table.entry("left to Gauss", format!("{:.0} % of the near integrals", 100.0 * share));
    }
    table.entry("seconds", significant(report.seconds, 2));
    table
}
