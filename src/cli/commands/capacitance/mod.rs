//! `igabem capacitance`.

mod tables;

use std::path::PathBuf;
use std::sync::Arc;

use clap::{Args, ValueHint};

use crate::boundary::{Boundary, Unit};
use crate::cli::answer::Answer;
use crate::cli::hosted::Supplies;
use crate::cli::options::values::{self, Assignment};
use crate::cli::options::{Materials, Number, Requests, Scene, Setup, refuse_idle};
use crate::cli::outcome::Outcome;
use crate::kernel::{Helmholtz, Kernel, Laplace};
use crate::plot::WebPage;
use crate::problem::{Conductor, Problem};
use crate::{Complex64, Error, Point, Result, io};
use tables::Tables;

const EXAMPLES: &str = "\
Points, --vtk and --plot show the field of the given voltages and charges, or else that of the first conductor at 1 V.

Examples:
  igabem capacitance examples/parts/package.step --dielectric mould=4 --tol 1e-3 --spice package.cir
  igabem capacitance sphere cube:at=2,0,0 --unit mm --tol 1e-3 --html pair.html
  igabem capacitance cube --dielectric 1=10 --field 0,0,1
  igabem capacitance cube --unit cm --tol 1e-6 --plot charge.svg
  igabem capacitance sphere:at=0,0,2 --ground-plane z=0
  igabem capacitance sphere sphere:at=3,0,0 --unit mm --voltage 1=100 --floating 2 --at 1.5,0,0";

/// Find the capacitance matrix of the conductors, and their charges at given voltages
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

    /// Apply this uniform field, whose potential is -E·x or 0 on a ground plane, and give the dipole moment
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = values::point)]
    field: Option<Point>,

    /// Write the matrix as a subcircuit of mutual and ground capacitors
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    spice: Option<PathBuf>,

    #[command(flatten)]
    materials: Materials,

    #[command(flatten)]
    requests: Requests,

    #[command(flatten)]
    setup: Setup,
}

impl Capacitance {
    pub fn supply(&mut self, supplies: &mut Supplies) {
        self.setup.supply(&mut self.scene, &mut self.requests, supplies);
    }

    pub fn run(self) -> Result<Outcome> {
        if self.materials.is_lossy() {
            self.solve(Helmholtz::new(Complex64::ZERO)?)
        } else {
            self.solve(Laplace)
        }
    }

    fn solve<T: Number>(&self, kernel: impl Kernel<Scalar = T> + 'static) -> Result<Outcome> {
        let Self { scene, requests, setup, .. } = self;
        let controls = setup.start()?;
        let mut outputs = requests.outputs(&scene.model)?;
        let spice = outputs.files.output("--spice", self.spice.as_deref())?;
        let mut boundary = setup.refinable(scene.boundary_of(&self.materials.of_device())?);
        self.check_outputs(&boundary)?;
        let points = requests.points.read(boundary.unit())?;
        if let Some(tolerance) = setup.accuracy.goal().filter(|_| points.is_empty()) {
            boundary = boundary.graded_for_capacitance(tolerance);
        }
        let conductors = self.conductors(&boundary)?;
        let problem = setup.apply(Problem::new(&boundary, kernel), &boundary, &controls)?;
        let problem = self.field.iter().fold(problem, |problem, field| problem.applied_field(field.coords));
        let shows_field = !points.is_empty() || requests.vtk.is_some() || requests.plot.is_some();
        let shows_state = shows_field || self.is_driven();
        let probes = requests.probes(&points);
        let result = if shows_state {
            problem.capacitance_for(&conductors, &probes)?
        } else {
            problem.capacitance()?
        };

        let mut answer = Answer::new(result.report(), requests, setup, &mut outputs);
        if let Some(hint) = self.hint(&boundary) {
            answer.warn(hint);
        }
        let tables = Tables::new(&result, &boundary);
        tables.add_matrices(&mut answer, self.materials.is_vacuum());
        if points.is_empty() {
            answer.outcome.write_text(outputs.csv.take(), tables.csv());
        }
        if spice.is_some() {
            let mut netlist = Vec::new();
            io::write_spice(&mut netlist, &scene.model.stem(), &boundary, &result)?;
            answer.outcome.write(spice, move |out| Ok(out.write_all(&netlist)?));
        }
        let (state, name) = (result.state(&conductors)?, scene.model.name());
        let field = Arc::new(state.field.clone());
        if shows_state {
            tables.add_state(&mut answer, &state, &conductors);
            answer.values(points, &field, &boundary, &mut outputs);
            let unit = boundary.unit().map_or(String::new(), |unit| format!(", in V/{unit}"));
            let what = crate::plot::charge_name(&boundary);
            outputs.show(&mut answer.outcome, format!("{what} over ε₀ on {name}{unit}"), field.density())?;
        }
        answer.outcome.solution = Some(T::solution(field));
        Ok(answer.finish(move || WebPage::of_capacitance(&name, &boundary, &result, &conductors)))
    }

    fn is_driven(&self) -> bool {
        !self.voltage.is_empty() || !self.charge.is_empty() || self.field.is_some()
    }

    /// Refuses, before the work starts, what `boundary` cannot give.
    fn check_outputs(&self, boundary: &Boundary) -> Result<()> {
        let has_conductors = !boundary.conductors().is_empty();
        if !has_conductors && self.field.is_none() {
            let cause = "it has no conductor: all its bodies are dielectrics, or touch the ground plane; give --field";
            return Err(Error::invalid("the model", cause));
        }
        let is_idle = self.requests.csv.is_some() && !self.requests.points.are_given() && !has_conductors;
        refuse_idle(&[("--csv", is_idle)], "without a conductor, --at or --points")?;
        match self.spice {
            Some(_) if !has_conductors => Err(Error::invalid("--spice", "the model has no conductor")),
            Some(_) if boundary.unit().is_none() => {
                Err(Error::invalid("--spice", "farads need a unit of length: give --unit"))
            }
            _ => Ok(()),
        }
    }

    /// What to tell a user whose bodies have all fused, unasked.
    fn hint(&self, boundary: &Boundary) -> Option<String> {
        let [bodies] = &boundary.conductors()[..] else { return None };
        let volume = |&&body: &&usize| boundary.bodies()[body].volume().unwrap_or(0.0);
        let largest = bodies.iter().rev().max_by(|a, b| volume(a).total_cmp(&volume(b)))?;
        (bodies.len() > 1 && volume(&largest) > 0.0 && !self.materials.are_given()).then(|| {
            let count = bodies.len();
            format!("all {count} bodies touch, and are one conductor; name the insulators, as in --dielectric {}=4", largest + 1)
        })
    }

    /// What is prescribed on each conductor, with charges over 4πε₀.
    fn conductors(&self, boundary: &Boundary) -> Result<Vec<Conductor>> {
        if !self.charge.is_empty() && boundary.unit().is_none() {
            return Err(Error::invalid("--charge", "coulombs need a unit of length: give --unit"));
        }
        let (farads, rows) = (boundary.unit().map_or(1.0, Unit::farads), boundary.conductors());
        let mut given: Vec<Option<(usize, Conductor)>> = vec![None; rows.len()];
        if !self.is_driven() {
            if !self.floating.is_empty() {
                return Err(Error::invalid(
                    "--floating",
                    "it has no effect without --voltage, --charge or --field",
                ));
            }
            given[0] = Some((1, Conductor::Voltage(1.0)));
        }
        let voltages = self.voltage.iter().map(|v| ("--voltage", v.body, Conductor::Voltage(v.value)));
        let charges = self.charge.iter().map(|q| ("--charge", q.body, Conductor::Charge(q.value / farads)));
        let floating = self.floating.iter().map(|&body| ("--floating", body, Conductor::Charge(0.0)));
        for (option, body, conductor) in voltages.chain(charges).chain(floating) {
            let (count, row) =
                (boundary.bodies().len(), rows.iter().position(|row| row.contains(&body.wrapping_sub(1))));
            let cause = match row.map(|row| given[row].replace((body, conductor))) {
                Some(None) => continue,
                Some(Some((earlier, _))) if earlier == body => format!("body {body} is named twice"),
                // Two charges might be meant to add up.
                Some(Some((_, same))) if same == conductor && option != "--charge" => continue,
                Some(Some((earlier, _))) => {
                    format!("bodies {earlier} and {body} are one conductor; name one of them")
                }
                None if (1..=count).contains(&body) => {
                    format!(
                        "body {body} is no conductor: it is a dielectric, is skipped, or touches the ground plane"
                    )
                }
                None => format!("there is no body {body}: they count from 1 to {count}"),
            };
            return Err(Error::invalid(option, cause));
        }
        Ok(given
            .into_iter()
            .map(|given| given.map_or(Conductor::Voltage(0.0), |(_, conductor)| conductor))
            .collect())
    }
}
