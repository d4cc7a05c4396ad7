//! `igabem scatter`.

mod pattern;
mod response;
mod wave;

use std::sync::Arc;

use clap::{Args, value_parser};

use crate::cli::answer::Answer;
use crate::cli::hosted::Supplies;
use crate::cli::options::{Requests, Scene, Setup, refuse_idle, values};
use crate::cli::outcome::Outcome;
use crate::kernel::Helmholtz;
use crate::plot::PolarChart;
use crate::plot::WebPage;
use crate::plot::digits::position;
use crate::problem::Problem;
use crate::{Complex64, Error, Result, Vector};
use pattern::{Compass, add_far_field, far_field_csv};
use response::Response;
use wave::Wave;

const EXAMPLES: &str = "\
The scattered field is the total one less the incident wave, also inside penetrable bodies. Its far field F is the \
factor of exp(iKr)/r, far from the origin. Angles run from the direction of travel, or from a source toward the \
model's centre, toward the coordinate axis that is most nearly perpendicular to that.

Examples:
  igabem scatter sphere --wavenumber pi --at 0,0,-2
  igabem scatter sphere --wavenumber 2 --direction -1,0,0 --boundary hard --plot pattern.svg
  igabem scatter sphere --wavenumber 2 --source 0,0,-3 --boundary impedance --admittance 0.5
  igabem scatter sphere --wavenumber 0.5:2:4 --penetrable 1=1.5,2 --tol 1e-3 --plot response.svg";

/// The angles of the far field: for one wavenumber, and for a list.
const DEFAULT_ANGLES: [usize; 2] = [12, 2];

/// Scatter a wave: the scattered field at points and far away, at one wavenumber or over many
#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("view", |view| view.hide(true)))]
#[command(mut_arg("plot", |plot| plot.help("Draw the far-field pattern, or the response over the wavenumbers")))]
#[command(mut_arg("csv", |csv| csv.help("Write the values at the points or, without points, the far field")))]
pub struct Scatter {
    #[command(flatten)]
    wave: Wave,

    /// Give the far field at N equally spaced angles [default: 12, or 2 for several wavenumbers]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(..=10_000))]
    far_field: Option<u32>,

    /// Give it in this direction instead; may be repeated
    #[arg(long, value_name = "X,Y,Z", conflicts_with = "far_field", allow_hyphen_values = true)]
    #[arg(value_parser = values::direction)]
    toward: Vec<Vector>,

    #[command(flatten)]
    scene: Scene,

    #[command(flatten)]
    requests: Requests,

    #[command(flatten)]
    setup: Setup,
}

impl Scatter {
    pub fn supply(&mut self, supplies: &mut Supplies) {
        self.setup.supply(&mut self.scene, &mut self.requests, supplies);
    }

    pub fn run(self) -> Result<Outcome> {
        let Self { wave, scene, requests, setup, .. } = &self;
        let wavenumbers = wave.wavenumbers()?;
        let is_list = wavenumbers.len() > 1;
        refuse_idle(&[("--view", requests.view.is_some())], "on this plot")?;
        refuse_idle(&[("--vtk", is_list && requests.vtk.is_some())], "with several wavenumbers")?;
        let controls = setup.start()?;
        let mut outputs = requests.outputs(&scene.model)?;
        let boundary = setup.refinable(scene.boundary_of(&wave.materials())?);
        let (points, scattering) = (requests.points.read(boundary.unit())?, wave.scattering(&boundary)?);
        let method = setup.method(&controls)?;
        let solve = |wavenumber: Complex64, directions: Vec<Vector>| {
            let problem = Problem::new(&boundary, Helmholtz::new(wavenumber)?).method(method.clone());
            let probes = requests.probes(&points).with_far_field(directions);
            setup.accuracy.apply(problem, &boundary)?.scattered(&scattering, &probes)
        };

        let compass = Compass::new(wave.ahead(&boundary), scene.ground_plane, &boundary);
        let angles = self.far_field.map_or(DEFAULT_ANGLES[usize::from(is_list)], |angles| angles as usize);
        let mut listed = compass.ring(if self.toward.is_empty() { angles } else { 0 });
        listed.extend(self.toward.iter().map(|&direction| compass.toward(direction)));
        let files = [("--csv", outputs.csv.is_some()), ("--plot", is_list && outputs.plot.is_some())];
        refuse_idle(&files[..if points.is_empty() && listed.is_empty() { 2 } else { 0 }], "without values")?;
        if is_list && points.is_empty() && listed.is_empty() {
            return Err(Error::invalid(
                "--far-field 0",
                "it leaves several wavenumbers nothing to give; add --at",
            ));
        } else if is_list {
            let directions = Vec::from_iter(listed.iter().map(|bearing| bearing.direction));
            let solve = |wavenumber| solve(wavenumber, directions.clone());
            let radius = 0.5 * boundary.bounding_box().diameter();
            let response = Response::new(&wavenumbers, (&points, &listed), radius, solve)?;
            return response.outcome(&self, boundary, outputs);
        }

        // The pattern has up to K·diameter lobes, and each gets a dozen points.
        let lobes = wavenumbers[0].norm() * boundary.bounding_box().diameter();
        let drawn =
            compass.ring(outputs.plot.as_ref().map_or(0, |_| (12.0 * lobes).clamp(360.0, 3600.0) as usize));
        let directions = listed.iter().chain(&drawn).map(|bearing| bearing.direction).collect();
        let (field, name) = (Arc::new(solve(wavenumbers[0], directions)?), scene.model.name());

        let mut answer = Answer::new(field.report(), requests, setup, &mut outputs);
        answer.values(points, &field, &boundary, &mut outputs);
        let (listed_values, drawn_values) = field.far_field().split_at(listed.len());
        add_far_field(&mut answer, &listed, listed_values);
        answer.outcome.write_text(outputs.csv.take(), far_field_csv(&listed, listed_values));
        if let Some(file) = outputs.plot.take() {
            let towards = position(&compass.across.into(), 1e-3);
            let title = format!("Far field |F| of {name}; 0° is ahead, 90° is {towards}");
            let curve = drawn.iter().zip(drawn_values).map(|(bearing, value)| (bearing.angle, value.norm()));
            answer.outcome.write_text(Some(file), PolarChart::new(&title).series("", curve).svg()?);
        }
        outputs.show(&mut answer.outcome, String::new(), field.density())?;
        Ok(answer.finish(move || WebPage::of_field(&name, &boundary, &field)))
    }
}
