//! `igabem capacitance`.

use clap::Args;
use igabem::boundary::{Boundary, Unit};
use igabem::kernel::Laplace;
use igabem::nalgebra::DMatrix;
use igabem::problem::{self, Conductor, State};
use igabem::{Error, Result};
use serde_json::{Value, json};

use crate::answer::Answer;
use crate::digits::{Prefix, supported};
use crate::options::values::{self, Assignment};
use crate::options::{Requests, Scene, Setup};
use crate::outcome::Outcome;
use crate::table::{Table, csv};

const EXAMPLES: &str = "\
Points, --vtk and --plot show the field of the given voltages and charges, or else that of body 1 at 1 V.

Examples:
  igabem capacitance cube --unit cm --tol 1e-6 --plot charge.svg
  igabem capacitance sphere:at=0,0,2 --ground-plane z=0
  igabem capacitance sphere sphere:at=3,0,0 --unit mm --voltage 1=100 --floating 2 --at 1.5,0,0";

/// Find the capacitance matrix of the bodies, and their charges at given voltages
#[derive(Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("csv", |csv| csv.help("Write the values at the points or, without points, the matrix")))]
pub struct Capacitance {
    #[command(flatten)]
    scene: Scene,

    /// Hold a body at V volts; may be repeated. Bodies count from 1, and those not named are at 0 V
    #[arg(long, value_name = "BODY=V", value_delimiter = ',', value_parser = values::assignment)]
    voltage: Vec<Assignment>,

    /// Let a body's potential float, with no charge on it; may be repeated
    #[arg(long, value_name = "BODY", value_delimiter = ',')]
    floating: Vec<usize>,

    /// Let a body's potential float, with Q coulombs on it; may be repeated
    #[arg(long, value_name = "BODY=Q", value_delimiter = ',', value_parser = values::assignment)]
    charge: Vec<Assignment>,

    #[command(flatten)]
    requests: Requests,

    #[command(flatten)]
    setup: Setup,
}

impl Capacitance {
    pub fn run(self) -> Result<Outcome> {
        let Self { scene, requests, setup, .. } = &self;
        let controls = setup.start()?;
        let mut outputs = requests.outputs(&scene.model)?;
        let boundary = setup.boundary(scene)?;
        let points = requests.points.read(boundary.unit())?;
        let conductors = self.conductors(&boundary)?;
        let problem = setup.apply(scene.problem(&boundary, Laplace)?, &boundary, &controls)?;
        let shows_field = !points.is_empty() || requests.vtk.is_some() || requests.plot.is_some();
        let shows_state = shows_field || !self.voltage.is_empty() || !self.charge.is_empty();
        let probes = requests.probes(&points);
        let result = if shows_state {
            problem.capacitance_for(&conductors, &probes)?
        } else {
            problem.capacitance()?
        };

        let mut answer = Answer::new(result.report(), requests, setup);
        add_matrices(&mut answer, &result, &boundary);
        if points.is_empty() {
            let rows = result.matrix().row_iter().map(|row| row.iter().map(|&entry| json!(entry)).collect());
            answer.outcome.write_text(outputs.csv.take(), csv(body_names(result.matrix()), rows));
        }
        if shows_state {
            let state = result.state(&conductors)?;
            add_state(&mut answer, &state, &result, &conductors);
            answer.values(points, &state.field, &boundary, &mut outputs);
            let unit = boundary.unit().map_or(String::new(), |unit| format!(", in V/{unit}"));
            let title = format!("Charge density over ε₀ on {}{unit}", scene.model.name());
            outputs.show(&mut answer.outcome, title, state.field.density())?;
        }
        Ok(answer.finish())
    }

    /// What is prescribed on each body, with charges over 4πε₀.
    fn conductors(&self, boundary: &Boundary) -> Result<Vec<Conductor>> {
        if !self.charge.is_empty() && boundary.unit().is_none() {
            return Err(Error::invalid("--charge", "coulombs need a unit of length: give --unit"));
        }
        let farads = boundary.unit().map_or(1.0, Unit::farads);
        let mut given = vec![None; boundary.bodies().len()];
        if self.voltage.is_empty() && self.charge.is_empty() {
            if !self.floating.is_empty() {
                return Err(Error::invalid("--floating", "it has no effect without --voltage or --charge"));
            }
            given[0] = Some(Conductor::Voltage(1.0));
        }
        let voltages = self.voltage.iter().map(|v| ("--voltage", v.body, Conductor::Voltage(v.value)));
        let charges = self.charge.iter().map(|q| ("--charge", q.body, Conductor::Charge(q.value / farads)));
        let floating = self.floating.iter().map(|&body| ("--floating", body, Conductor::Charge(0.0)));
        for (option, body, conductor) in voltages.chain(charges).chain(floating) {
            let count = given.len();
            let cause = match given.get_mut(body.wrapping_sub(1)).map(|slot| slot.replace(conductor)) {
                Some(None) => continue,
                Some(Some(_)) => format!("body {body} is named twice"),
                None => format!("there is no body {body}: they count from 1 to {count}"),
            };
            return Err(Error::invalid(option, cause));
        }
        Ok(given.into_iter().map(|conductor| conductor.unwrap_or(Conductor::Voltage(0.0))).collect())
    }
}

fn body_names(matrix: &DMatrix<f64>) -> impl Iterator<Item = String> + use<> {
    (1..=matrix.nrows()).map(|body| format!("body {body}"))
}

fn add_matrices(answer: &mut Answer, result: &problem::Capacitance, boundary: &Boundary) {
    let rows =
        |matrix: &DMatrix<f64>| matrix.row_iter().map(|row| Value::from_iter(row.iter().copied())).collect();
    answer.key("capacitance", || rows(result.matrix()));
    answer.key("farads", || result.farads().as_ref().map_or(Value::Null, rows));
    answer.key("unit", || json!(boundary.unit().map(|unit| unit.to_string())));
    answer.key("asymmetry", || json!(result.asymmetry()));

    let (error, matrix) = (answer.error, result.matrix());
    let unit =
        boundary.unit().map_or("the model's unit (--unit gives farads)".into(), |unit| unit.to_string());
    answer.table(&format!("Capacitance over 4πε₀, in {unit}"), || matrix_table(matrix, error));
    if let Some(farads) = result.farads() {
        let prefix = Prefix::of(farads.amax());
        let heading = format!("Capacitance in vacuum, in {}F", prefix.symbol);
        answer.table(&heading, || matrix_table(&(farads / prefix.factor), error));
    }
}

/// What the error of entry (i, j) is relative to.
fn entry_scale(matrix: &DMatrix<f64>, i: usize, j: usize) -> f64 {
    matrix[(i, i)].abs().sqrt() * matrix[(j, j)].abs().sqrt()
}

fn matrix_table(matrix: &DMatrix<f64>, relative_error: f64) -> Table {
    let mut table = Table::default();
    if matrix.nrows() > 1 {
        table.row([String::new()].into_iter().chain(body_names(matrix)));
    }
    for (i, name) in body_names(matrix).enumerate() {
        let entry = |j: usize| supported(matrix[(i, j)], relative_error * entry_scale(matrix, i, j));
        table.row([name].into_iter().chain((0..matrix.ncols()).map(entry)));
    }
    table
}

fn add_state(answer: &mut Answer, state: &State, result: &problem::Capacitance, conductors: &[Conductor]) {
    let farads = result.farads_per_unit();
    answer.key("voltages", || json!(state.potentials));
    answer.key("charges", || json!(state.charges));
    answer.key("energy", || json!(state.energy));
    answer.key("coulombs", || json!(farads.map(|f| state.charges.iter().map(|q| q * f).collect::<Vec<_>>())));
    answer.key("joules", || json!(farads.map(|f| state.energy * f)));

    let (relative_error, voltages) = (answer.error, &state.potentials);
    let charge_error = |i: usize| {
        let parts = voltages
            .iter()
            .enumerate()
            .map(|(j, voltage)| entry_scale(result.matrix(), i, j) * voltage.abs());
        relative_error * parts.sum::<f64>()
    };
    let energy_error = (0..voltages.len()).map(|i| 0.5 * charge_error(i) * voltages[i].abs()).sum();
    let physical = |value: f64, error: f64, unit: &str| match farads {
        Some(_) if value == 0.0 => format!("0 {unit}"),
        Some(farads) => {
            let prefix = Prefix::of(value.abs().max(error) * farads);
            let scale = farads / prefix.factor;
            format!("{} {}{unit}", supported(value * scale, error * scale), prefix.symbol)
        }
        None => supported(value, error),
    };
    let heading =
        if farads.is_some() { "Conductors" } else { "Conductors, with charges and energy over 4πε₀" };
    answer.table(heading, || {
        let mut table = Table::with_header(["", "potential", "charge"]);
        for (body, name) in body_names(result.matrix()).enumerate() {
            let (potential, error) = match conductors[body] {
                Conductor::Voltage(voltage) => (format!("{voltage} V"), charge_error(body)),
                _ => {
                    let error = relative_error * state.field.report().potential_scale;
                    (
                        supported(voltages[body], error) + " V, floating",
                        relative_error * state.charges[body].abs(),
                    )
                }
            };
            table.row([name, potential, physical(state.charges[body], error, "C")]);
        }
        table.entry("energy", physical(state.energy, energy_error, "J"));
        table
    });
}
