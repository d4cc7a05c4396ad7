//! The scattered field over a list of wavenumbers.

use nalgebra::Vector3;
use serde_json::{Map, Value, json};

use super::Scatter;
use super::pattern::{Bearing, degrees, far_field_json};
use crate::boundary::Boundary;
use crate::cli::answer::{number_json, report_json};
use crate::cli::options::Outputs;
use crate::cli::outcome::Outcome;
use crate::cli::table::{Table, csv};
use crate::plot::digits::{number_text, position, significant, supported};
use crate::plot::{Chart, WebPage};
use crate::problem::{Field, Report};
use crate::{Complex64, Error, Point, Result};

/// The most probes that are drawn, and that are listed when a file has them all.
const SHOWN: usize = 12;

pub struct Response<'a> {
    points: &'a [Point],
    bearings: &'a [Bearing],
    /// The model's, over which a gradient is measured.
    radius: f64,
    runs: Vec<Run>,
    /// That of the last run, which the page shows.
    field: Option<Field<Complex64>>,
    /// Why the later wavenumbers have no run.
    shortfall: Option<String>,
}

/// What is kept of the solve at one wavenumber.
struct Run {
    wavenumber: Complex64,
    /// For each point that has one.
    potentials: Vec<Option<Complex64>>,
    gradients: Vec<Vector3<Complex64>>,
    far_field: Vec<Complex64>,
    report: Report,
}

impl<'a> Response<'a> {
    /// Calls `solve` for each of the `wavenumbers`. If a later one fails, the results before it are kept.
    pub fn new(
        wavenumbers: &[Complex64],
        (points, bearings): (&'a [Point], &'a [Bearing]),
        radius: f64,
        solve: impl Fn(Complex64) -> Result<Field<Complex64>>,
    ) -> Result<Self> {
        let mut response = Self { points, bearings, radius, runs: Vec::new(), field: None, shortfall: None };
        for &wavenumber in wavenumbers {
            let field = match solve(wavenumber) {
                Ok(field) => field,
                Err(error @ Error::Stopped) if response.runs.is_empty() => return Err(error),
                Err(error) if response.runs.is_empty() => {
                    return Err(Error::invalid(name(wavenumber), error));
                }
                Err(error) => {
                    response.shortfall =
                        Some(format!("there are no results from {} on: {error}", name(wavenumber)));
                    break;
                }
            };
            let potential = |(index, &value)| field.outside().binary_search(&index).is_err().then_some(value);
            response.runs.push(Run {
                wavenumber,
                potentials: field.potentials().iter().enumerate().map(potential).collect(),
                gradients: field.gradients().to_vec(),
                far_field: field.far_field().to_vec(),
                report: field.report().clone(),
            });
            response.field = Some(field);
        }
        Ok(response)
    }

    pub fn outcome(self, command: &Scatter, boundary: Boundary, outputs: Outputs) -> Result<Outcome> {
        let mut outcome = if command.requests.json {
            Outcome::json(&self.object())
        } else {
            let most = if outputs.csv.is_some() { SHOWN } else { usize::MAX };
            Outcome::text(self.tables(most, command.setup.accuracy.tol)).with_warnings(self.warnings())
        };
        outcome.converged = self.is_converged();
        outcome.write_text(outputs.csv, self.csv());
        let model = command.scene.model.name();
        let chart = self.chart(&format!("Response of {model}"));
        if outputs.plot.is_some() {
            outcome.write_text(outputs.plot, chart.svg()?);
        }
        let (runs, warnings) = (self.run_table(), self.warnings());
        if let (Some(field), Some(last)) = (self.field, self.runs.last()) {
            let title = format!("{model} at {}", name(last.wavenumber));
            outcome.show(outputs.html, move || {
                let mut page = WebPage::of_field(&title, &boundary, &field)?;
                page.warnings.clone_from(&warnings);
                Ok(page.chart("Response", &chart).table("", &runs.rows))
            });
        }
        Ok(outcome)
    }

    fn chart(&self, title: &str) -> Chart {
        let chart = Chart::new(title, "wavenumber", "modulus").linear();
        self.probes().enumerate().take(SHOWN).fold(chart, |chart, (probe, name)| {
            let point = |run: &Run| Some((run.wavenumber.re, run.value(probe)?.0.norm()));
            let mut curve = Vec::from_iter(self.runs.iter().filter_map(point));
            curve.sort_by(|a, b| a.0.total_cmp(&b.0));
            chart.series(&name, curve)
        })
    }

    fn is_converged(&self) -> bool {
        self.shortfall.is_none() && self.runs.iter().all(|run| run.report.converged)
    }

    /// Those of all runs once, and the others with their wavenumbers.
    fn warnings(&self) -> Vec<String> {
        let is_common = |warning: &&String| self.runs.iter().all(|run| run.report.warnings.contains(warning));
        let mut warnings: Vec<String> =
            self.runs[0].report.warnings.iter().filter(is_common).cloned().collect();
        for run in &self.runs {
            let own = run.report.warnings.iter().filter(|warning| !is_common(warning));
            warnings.extend(own.map(|warning| format!("at {}, {warning}", name(run.wavenumber))));
        }
        warnings.extend(self.shortfall.clone());
        warnings
    }

    /// The names of the points, and then of the directions.
    fn probes(&self) -> impl Iterator<Item = String> {
        let points = self.points.iter().map(|point| format!("u at {}", position(point, 0.0)));
        points.chain(self.bearings.iter().map(|bearing| {
            format!(
                "F at {}° {}",
                significant(degrees(bearing), 6),
                position(&bearing.direction.into(), 1e-3)
            )
        }))
    }

    /// One for each of the first `most` probes, and one of the runs.
    fn tables(&self, most: usize, tolerance: Option<f64>) -> String {
        let mut text = String::new();
        for (probe, name) in self.probes().enumerate().take(most) {
            let has_gradient = probe < self.runs[0].gradients.len();
            let header = ["wavenumber", &name, "modulus", "gradient x", "gradient y", "gradient z"];
            let mut table = Table::with_header(&header[..if has_gradient { 6 } else { 3 }]);
            for run in &self.runs {
                let error = run.report.error_estimate.or(tolerance).unwrap_or(1e-10);
                let mut cells = vec![number(run.wavenumber)];
                match run.value(probe) {
                    None => cells.push("outside".into()),
                    Some((value, scale)) => {
                        cells.extend([
                            number_text(value, error * scale),
                            supported(value.norm(), error * scale),
                        ]);
                        cells.extend(run.gradients.get(probe).iter().flat_map(|gradient| {
                            let length = gradient
                                .iter()
                                .map(|c| c.norm())
                                .fold(0.0, f64::hypot)
                                .max(scale / self.radius);
                            gradient.iter().map(move |&component| number_text(component, error * length))
                        }));
                    }
                }
                table.row(cells);
            }
            text += &format!("{table}\n");
        }
        text + &self.run_table().to_string()
    }

    fn run_table(&self) -> Table {
        let mut table =
            Table::with_header(["wavenumber", "error estimate", "unknowns", "iterations", "seconds"]);
        for Run { wavenumber, report, .. } in &self.runs {
            let estimate = report.error_estimate.map_or("none".into(), |estimate| format!("{estimate:.1e}"));
            let estimate = estimate + if report.converged { "" } else { ", NOT converged" };
            let [unknowns, iterations] = [report.unknowns, report.iterations].map(|count| count.to_string());
            table.row([number(*wavenumber), estimate, unknowns, iterations, significant(report.seconds, 2)]);
        }
        table
    }

    fn object(&self) -> Value {
        let of_run = |run: &Run| {
            let gradient = |(gradient, value): (&Vector3<Complex64>, &Option<_>)| {
                value.map_or(Value::Null, |_| {
                    gradient.iter().map(|&component| number_json(component)).collect()
                })
            };
            let gradients = Value::from_iter(run.gradients.iter().zip(&run.potentials).map(gradient));
            let entries = [
                ("wavenumber", number_json(run.wavenumber)),
                (
                    "potentials",
                    run.potentials.iter().map(|value| value.map_or(Value::Null, number_json)).collect(),
                ),
                ("gradients", if run.gradients.is_empty() { Value::Null } else { gradients }),
                ("far_field", far_field_json(self.bearings, &run.far_field)),
            ];
            let entries = entries.into_iter().map(|(key, value)| (key.to_owned(), value));
            Value::Object(Map::from_iter(entries.chain(report_json(&run.report))))
        };
        let reports = || self.runs.iter().map(|run| &run.report);
        let estimates: Option<Vec<f64>> = reports().map(|report| report.error_estimate).collect();
        json!({
            "runs": Value::from_iter(self.runs.iter().map(of_run)),
            "unknowns": reports().map(|report| report.unknowns).max(),
            "converged": self.is_converged(),
            "error_estimate": estimates.map(|all| all.into_iter().fold(0.0, f64::max)),
            "iterations": reports().map(|report| report.iterations).max(),
            "seconds": reports().map(|report| report.seconds).sum::<f64>(),
            "warnings": self.warnings(),
        })
    }

    /// A row for each wavenumber and each point or, without points, each direction.
    fn csv(&self) -> String {
        let parts =
            |value: Option<Complex64>| [value.map(|own| own.re), value.map(|own| own.im)].map(Value::from);
        let pair = |name: &str| ["re", "im"].map(|part| format!("{name}_{part}"));
        let mut header = Vec::from(pair("wavenumber"));
        header.extend(self.points.is_empty().then(|| "degrees".to_owned()));
        header.extend(["x", "y", "z"].map(String::from));
        header.extend(pair(if self.points.is_empty() { "far_field" } else { "potential" }));
        let axes = if self.runs[0].gradients.is_empty() { &[][..] } else { &["x", "y", "z"] };
        header.extend(axes.iter().flat_map(|axis| pair(&format!("gradient_{axis}"))));
        let mut rows = Vec::new();
        for run in &self.runs {
            let row = |place: Vec<f64>, values: Vec<Option<Complex64>>| -> Vec<Value> {
                let place = parts(Some(run.wavenumber)).into_iter().chain(place.into_iter().map(Value::from));
                place.chain(values.into_iter().flat_map(parts)).collect()
            };
            for (index, (point, &value)) in self.points.iter().zip(&run.potentials).enumerate() {
                let gradient =
                    run.gradients.get(index).into_iter().flatten().map(|&own| value.and(Some(own)));
                rows.push(row(
                    point.iter().copied().collect(),
                    [value].into_iter().chain(gradient).collect(),
                ));
            }
            for (bearing, &value) in
                self.bearings.iter().zip(&run.far_field).filter(|_| self.points.is_empty())
            {
                let Bearing { direction, .. } = bearing;
                rows.push(row(
                    vec![degrees(bearing), direction.x, direction.y, direction.z],
                    vec![Some(value)],
                ));
            }
        }
        csv(header, rows)
    }
}

impl Run {
    /// The value at a `probe`, and what its error is relative to.
    fn value(&self, probe: usize) -> Option<(Complex64, f64)> {
        match probe.checked_sub(self.potentials.len()) {
            None => Some((self.potentials[probe]?, self.report.potential_scale)),
            Some(own) => Some((
                self.far_field[own],
                self.far_field.iter().map(|value| value.norm()).fold(0.0, f64::max),
            )),
        }
    }
}

fn number(wavenumber: Complex64) -> String {
    let [re, im] = [wavenumber.re, wavenumber.im].map(|part| significant(part, 10));
    if wavenumber.im == 0.0 { re } else { format!("{re}+{im}i") }
}

fn name(wavenumber: Complex64) -> String {
    format!("wavenumber {}", number(wavenumber))
}
