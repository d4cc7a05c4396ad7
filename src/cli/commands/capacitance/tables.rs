//! The matrix and the state of the conductors, as JSON and as tables.

use nalgebra::DMatrix;
use serde_json::{Value, json};

use crate::boundary::{Boundary, Selection};
use crate::cli::answer::{Answer, number_json};
use crate::cli::options::Number;
use crate::cli::table::{Table, csv};
use crate::plot::digits::{Prefix, number_text};
use crate::problem::{Capacitance, Conductor, State};

/// The most part names that are listed for one conductor.
const NAMED: usize = 4;

pub struct Tables<'a, T: Number> {
    result: &'a Capacitance<T>,
    boundary: &'a Boundary,
    /// The bodies of each conductor, and what it is called.
    conductors: Vec<Vec<usize>>,
    names: Vec<String>,
}

impl<'a, T: Number> Tables<'a, T> {
    pub fn new(result: &'a Capacitance<T>, boundary: &'a Boundary) -> Self {
        let conductors = boundary.conductors();
        let are_single = conductors.iter().all(|bodies| bodies.len() == 1);
        let name = |(row, bodies): (usize, &Vec<usize>)| {
            if are_single { format!("body {}", bodies[0] + 1) } else { format!("conductor {}", row + 1) }
        };
        Self { result, boundary, names: conductors.iter().enumerate().map(name).collect(), conductors }
    }

    /// The matrix, with two columns for each of a complex one.
    pub fn csv(&self) -> String {
        let parts: &[&str] = if T::IS_COMPLEX { &[" re", " im"] } else { &[""] };
        let header = self.names.iter().flat_map(|name| parts.iter().map(move |part| format!("{name}{part}")));
        let cells = |entry: &T| [json!(entry.re()), json!(entry.im())].into_iter().take(parts.len());
        csv(header, self.result.matrix().row_iter().map(|row| row.iter().flat_map(cells).collect()))
    }

    pub fn add_matrices(&self, answer: &mut Answer, is_vacuum: bool) {
        let (result, unit) = (self.result, self.boundary.unit());
        let rows = |matrix: &DMatrix<T>| matrix.row_iter().map(|row| list(row.iter().copied())).collect();
        let from_one = |bodies: &Vec<usize>| Value::from_iter(bodies.iter().map(|body| body + 1));
        answer.key("capacitance", || rows(result.matrix()));
        answer.key("farads", || result.farads().as_ref().map_or(Value::Null, rows));
        answer.key("unit", || json!(unit.map(|unit| unit.to_string())));
        answer.key("asymmetry", || json!(result.asymmetry()));
        answer.key("conductors", || self.conductors.iter().map(from_one).collect());
        if self.conductors.is_empty() {
            return;
        }
        if self.conductors.len() < self.boundary.bodies().len() {
            answer.table("", || self.members());
        }
        let error = answer.error;
        let unit = unit.map_or("the model's unit (--unit gives farads)".into(), |unit| unit.to_string());
        answer.printed_table(&format!("Capacitance over 4πε₀, in {unit}"), || self.matrix(1.0, error));
        if let Some(farads) = result.farads_per_unit() {
            let prefix =
                Prefix::of(farads * result.matrix().iter().map(|entry| entry.abs()).fold(0.0, f64::max));
            let heading =
                format!("Capacitance{}, in {}F", if is_vacuum { " in vacuum" } else { "" }, prefix.symbol);
            answer.printed_table(&heading, || self.matrix(farads / prefix.factor, error));
        }
    }

    /// Which bodies form each conductor.
    fn members(&self) -> Table {
        let mut table = Table::with_header(["conductor", "is made of"]);
        for (row, bodies) in self.conductors.iter().enumerate() {
            let mut parts: Vec<&str> = Vec::new();
            for name in bodies.iter().filter_map(|&body| self.boundary.bodies()[body].part_names().last()) {
                parts.extend((!parts.contains(&name.as_str())).then_some(name.as_str()));
            }
            let shown = parts.len().min(NAMED);
            let names = parts[..shown].join(", ") + if shown < parts.len() { ", …" } else { "" };
            table.row([(row + 1).to_string(), Selection::bodies(bodies.iter().copied()).to_string(), names]);
        }
        table
    }

    /// What the error of entry (i, j) is relative to.
    fn scale(&self, i: usize, j: usize) -> f64 {
        self.result.matrix()[(i, i)].abs().sqrt() * self.result.matrix()[(j, j)].abs().sqrt()
    }

    /// The matrix times `factor`.
    fn matrix(&self, factor: f64, relative_error: f64) -> Table {
        let (mut table, count) = (Table::default(), self.names.len());
        if count > 1 {
            table.row([String::new()].iter().chain(&self.names));
        }
        for (i, name) in self.names.iter().enumerate() {
            let entry = |j: usize| {
                number_text(self.result.matrix()[(i, j)] * factor, relative_error * factor * self.scale(i, j))
            };
            table.row([name.clone()].into_iter().chain((0..count).map(entry)));
        }
        table
    }

    pub fn add_state(&self, answer: &mut Answer, state: &State<T>, conductors: &[Conductor]) {
        let (farads, relative_error) = (self.result.farads_per_unit(), answer.error);
        answer.key("voltages", || list(state.potentials.iter().copied()));
        answer.key("charges", || list(state.charges.iter().copied()));
        answer.key("energy", || number_json(state.energy));
        answer.key("coulombs", || {
            json!(farads.map(|farads| list(state.charges.iter().map(|&charge| charge * farads))))
        });
        answer.key("joules", || json!(farads.map(|farads| number_json(state.energy * farads))));
        if !conductors.is_empty() {
            let heading = if farads.is_some() {
                "Conductors"
            } else {
                "Conductors, with charges and energy over 4πε₀"
            };
            answer.table(heading, || self.state(state, conductors, relative_error));
        }
        if let Some(dipole) = state.dipole {
            answer.key("dipole", || list(dipole.iter().copied()));
            let error = relative_error * dipole.iter().map(|part| part.abs()).fold(0.0, f64::hypot);
            let unit = self.boundary.unit().map_or(String::new(), |unit| format!(", in V·{unit}²"));
            answer.table(&format!("Dipole moment over 4πε₀{unit}"), || {
                let mut table = Table::with_header(["x", "y", "z"]);
                table.row(dipole.iter().map(|&part| number_text(part, error)));
                table
            });
        }
    }

    fn state(&self, state: &State<T>, conductors: &[Conductor], relative_error: f64) -> Table {
        let (voltages, largest) = (&state.potentials, state.field.report().potential_scale);
        let charge_error = |i: usize| {
            let parts = voltages.iter().enumerate().map(|(j, voltage)| self.scale(i, j) * voltage.abs());
            let induced = if state.dipole.is_some() { self.scale(i, i) * largest } else { 0.0 };
            relative_error * (parts.sum::<f64>() + induced)
        };
        let physical = |value: T, error: f64, unit: &str| match self.result.farads_per_unit() {
            Some(_) if value == T::zero() => format!("0 {unit}"),
            Some(farads) => {
                let prefix = Prefix::of(value.abs().max(error) * farads);
                let scale = farads / prefix.factor;
                format!("{} {}{unit}", number_text(value * scale, error * scale), prefix.symbol)
            }
            None => number_text(value, error),
        };
        let mut table = Table::with_header(["", "potential", "charge"]);
        for (row, name) in self.names.iter().enumerate() {
            let (potential, error) = match conductors[row] {
                Conductor::Voltage(voltage) => (format!("{voltage} V"), charge_error(row)),
                _ => (
                    number_text(voltages[row], relative_error * largest) + " V, floating",
                    relative_error * state.charges[row].abs(),
                ),
            };
            table.row([name.clone(), potential, physical(state.charges[row], error, "C")]);
        }
        let energy_error = (0..voltages.len()).map(|i| 0.5 * charge_error(i) * voltages[i].abs()).sum();
        table.entry("energy", physical(state.energy, energy_error, "J"));
        table
    }
}

fn list<T: Number>(numbers: impl Iterator<Item = T>) -> Value {
    numbers.map(number_json).collect()
}
