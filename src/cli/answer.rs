//! The results of a solve, as JSON or as tables.

use std::io::Write;
use std::sync::Arc;

use serde_json::{Value, json};

use crate::boundary::Boundary;
use crate::cli::options::{Number, Outputs, Requests, Setup};
use crate::cli::outcome::{Content, Outcome, content};
use crate::cli::table::{Table, aligned};
use crate::io::OutputFile;
use crate::plot::WebPage;
use crate::plot::digits::{number_text, significant};
use crate::problem::{Field, Refinement, Report};
use crate::{Point, Result, io};

/// The most points that the table lists when a file has them all, and that a page lists.
const LISTED: usize = 20;

/// Collects the parts of an answer in the one form that was asked for.
pub struct Answer {
    report: Report,
    /// The relative error to which digits are shown.
    pub error: f64,
    is_json: bool,
    /// The members of the JSON object, or the tables.
    parts: Vec<Content>,
    has_csv: bool,
    /// A host takes the values at the points from the field itself, and may want the page later.
    is_hosted: bool,
    html: Option<OutputFile>,
    /// The tables of the page, with their headings.
    tables: Vec<(String, Table)>,
    /// Files that are ready to write.
    pub outcome: Outcome,
}

impl Answer {
    pub fn new(report: &Report, requests: &Requests, setup: &Setup, outputs: &mut Outputs) -> Self {
        Self {
            report: report.clone(),
            error: report.error_estimate.or(setup.accuracy.tol).unwrap_or(1e-10),
            is_json: requests.json,
            parts: Vec::new(),
            has_csv: outputs.csv.is_some(),
            is_hosted: setup.machine.host.is_some(),
            html: outputs.html.take(),
            tables: Vec::new(),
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

    /// Adds a table under its `heading`, for people and on the page.
    pub fn table(&mut self, heading: &str, table: impl Fn() -> Table) {
        self.printed_table(heading, &table);
        self.shown_table(heading, &table);
    }

    /// The same for a table that the page has in a form of its own.
    pub fn printed_table(&mut self, heading: &str, table: impl FnOnce() -> Table) {
        if !self.is_json {
            let heading = if heading.is_empty() { String::new() } else { format!("{heading}\n") };
            self.parts.push(content(format!("{heading}{}\n", table())));
        }
    }

    fn shown_table(&mut self, heading: &str, table: impl FnOnce() -> Table) {
        if self.is_hosted || self.html.is_some() {
            self.tables.push((heading.into(), table()));
        }
    }

    /// Adds the `table` of the first so many of some `points`. One without a `heading` says if those are not all.
    pub fn point_table(&mut self, heading: &str, points: usize, table: impl Fn(usize) -> Table) {
        let (listed, remark) = self.listed(points);
        self.printed_table(if heading.is_empty() { &remark } else { heading }, || table(listed));
        self.shown_point_table(heading, points, table);
    }

    fn shown_point_table(&mut self, heading: &str, points: usize, table: impl Fn(usize) -> Table) {
        let what = if heading.is_empty() { "Values" } else { heading };
        let which = if points > LISTED { format!("first {LISTED} of {points} ") } else { String::new() };
        self.shown_table(&format!("{what} at the {which}points"), || table(points.min(LISTED)));
    }

    /// How many of so many `points` a table lists, and a heading that says so if that is not all.
    fn listed(&self, points: usize) -> (usize, String) {
        match self.has_csv && points > LISTED {
            true => (LISTED, format!("The first {LISTED} of {points} points; the CSV file has them all")),
            false => (points, String::new()),
        }
    }

    /// Adds the values of `field` at its `points`, and takes the CSV file for them if there are any.
    pub fn values<T: Number>(
        &mut self,
        points: Vec<Point>,
        field: &Arc<Field<T>>,
        boundary: &Boundary,
        outputs: &mut Outputs,
    ) {
        let (field, points) = (field.clone(), Arc::new(points));
        let (error, radius) = (self.error, boundary.bounding_box().diameter() / 2.0);
        if self.is_hosted {
            self.outcome.solution = Some(T::solution(field.clone()));
        } else if self.is_json {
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
            let (listed, heading) = self.listed(points.len());
            self.parts.extend((listed < points.len()).then(|| content(heading + "\n")));
            let points = points.clone();
            let field = field.clone();
            self.parts.push(Box::new(move |out| {
                let rows = value_rows(&points[..listed], &field, error, radius);
                aligned(rows).try_for_each(|line| writeln!(out, "{line}"))?;
                Ok(writeln!(out)?)
            }));
        }
        if !points.is_empty() {
            self.shown_point_table("", points.len(), |count| Table {
                rows: value_rows(&points[..count], &field, error, radius).collect(),
            });
            self.outcome.write(outputs.csv.take(), move |out| io::write_csv(out, &points, &field));
        }
    }

    /// Ends the answer with how the solve went. Its tables follow what the `page` has of itself.
    pub fn finish(mut self, page: impl Fn() -> Result<WebPage> + Send + Sync + 'static) -> Outcome {
        if self.is_json {
            for (key, value) in report_json(&self.report) {
                self.key(&key, || value);
            }
        }
        let Self { report, is_json, mut parts, mut outcome, html, tables, .. } = self;
        let warnings = report.warnings.clone();
        outcome.show(html, move || {
            let mut page = tables.iter().fold(page()?, |page, (heading, own)| page.table(heading, &own.rows));
            page.warnings.clone_from(&warnings);
            Ok(page)
        });
        parts.push(content(if is_json { "}\n".into() } else { report_table(&report).to_string() }));
        let warnings = if is_json { Vec::new() } else { report.warnings };
        Outcome { printed: parts, warnings, converged: report.converged, ..outcome }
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

/// The header, and a row for each point. The errors are absolute versions of the relative `error`, as the tolerance
/// defines it.
fn value_rows<T: Number>(
    points: &[Point],
    field: &Field<T>,
    error: f64,
    radius: f64,
) -> impl Iterator<Item = Vec<String>> + Clone {
    let names = ["x", "y", "z", "potential", "gradient x", "gradient y", "gradient z"];
    let header = names.map(String::from)[..if field.gradients().is_empty() { 4 } else { 7 }].to_vec();
    let scale = field.report().potential_scale;
    let rows = points.iter().enumerate().map(move |(index, point)| {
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
    std::iter::once(header).chain(rows)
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
