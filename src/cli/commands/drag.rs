//! `igabem drag`.

use clap::Args;
use nalgebra::DVector;
use serde_json::{Value, json};

use crate::boundary::Boundary;
use crate::cli::answer::Answer;
use crate::cli::hosted::Supplies;
use crate::cli::options::{Requests, Scene, Setup, refuse_idle, values};
use crate::cli::outcome::{Outcome, point_json};
use crate::cli::table::{Table, csv};
use crate::io::SurfaceField;
use crate::kernel::Stokes;
use crate::plot::WebPage;
use crate::plot::digits::{position, significant, supported};
use crate::problem::{Problem, Resistance};
use crate::{Error, Point, Result, Vector};

const EXAMPLES: &str = "\
Each body has six rows and columns: along x, y and z, and then about those axes through the centroid of its surface. \
Bodies that touch move as one. Points, --vtk and --plot show the flow of the given motions, or else that of the first \
body at unit speed along x.

Examples:
  igabem drag sphere --tol 1e-6
  igabem drag disk --viscosity 1e-3 --velocity 1=0,0,2 --at 0,0,1
  igabem drag sphere sphere:at=3,0,0 --spin 2=0,0,1 --tol 1e-3 --plot traction.svg";

/// Find the resistance matrix of rigid bodies and screens in Stokes flow, and the velocity around them
#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("gradient", |own| own.hide(true)), mut_arg("ground_plane", |own| own.hide(true)))]
#[command(mut_arg("csv", |csv| csv.help("Write the velocities at the points or, without points, the matrix")))]
#[command(mut_arg("vtk", |vtk| vtk.help("Write the traction on the curved surface, for ParaView")))]
#[command(mut_arg("plot", |plot| plot.help("Draw the traction on the surface")))]
pub struct Drag {
    #[command(flatten)]
    scene: Scene,

    /// The dynamic viscosity of the fluid
    #[arg(long, value_name = "MU", default_value = "1", allow_hyphen_values = true, value_parser = values::real)]
    viscosity: f64,

    /// Move a body with this velocity; may be repeated. Bodies count from 1, and those not named are at rest
    #[arg(long, value_name = "BODY=X,Y,Z", value_parser = motion)]
    velocity: Vec<(usize, Vector)>,

    /// Turn a body about its centroid with this angular velocity; may be repeated
    #[arg(long, value_name = "BODY=X,Y,Z", value_parser = motion)]
    spin: Vec<(usize, Vector)>,

    #[command(flatten)]
    requests: Requests,

    #[command(flatten)]
    setup: Setup,
}

fn motion(text: &str) -> std::result::Result<(usize, Vector), String> {
    let (body, vector) = text.split_once('=').unwrap_or_default();
    let body = body.trim().parse().map_err(|_| "write the body's number, `=` and a vector, as in 2=0,0,1")?;
    Ok((body, values::point(vector)?.coords))
}

impl Drag {
    pub fn supply(&mut self, supplies: &mut Supplies) {
        self.setup.supply(&mut self.scene, &mut self.requests, supplies);
    }

    pub fn run(self) -> Result<Outcome> {
        let Self { scene, requests, setup, .. } = &self;
        refuse_idle(
            &[("--gradient", requests.gradient), ("--ground-plane", scene.ground_plane.is_some())],
            "on a drag",
        )?;
        let (kernel, controls) = (Stokes::new(self.viscosity)?, setup.start()?);
        let mut outputs = requests.outputs(&scene.model)?;
        let mut boundary = setup.refinable(scene.boundary()?);
        let (points, rigid) = (requests.points.read(boundary.unit())?, boundary.conductors());
        if let Some(tolerance) = setup.accuracy.goal().filter(|_| points.is_empty()) {
            boundary = boundary.graded_for_capacitance(tolerance);
        }
        let motion = self.motion(&boundary)?;
        let problem = setup.apply(Problem::of_vectors(&boundary, kernel), &boundary, &controls)?;
        let result = problem.resistance_with(&motion, &points)?;

        let mut answer = Answer::new(result.report(), requests, setup, &mut outputs);
        let names = Resistance::row_names(&boundary);
        let rows =
            || result.matrix().row_iter().map(|row| Vec::from_iter(row.iter().map(|entry| json!(entry))));
        answer.key("resistance", || rows().collect());
        answer.key("bodies", || {
            rigid.iter().map(|bodies| Value::from_iter(bodies.iter().map(|body| body + 1))).collect()
        });
        answer.key("centroids", || result.centres().iter().map(point_json).collect());
        add_tables(&mut answer, &result, &names, &boundary);
        if self.is_driven() {
            add_forces(&mut answer, &result, &names, motion);
        }
        add_velocities(&mut answer, &points, &result);
        if outputs.csv.is_some() {
            let row = |(x, u): (&Point, &Vector)| x.iter().chain(u).map(|number| json!(number)).collect();
            let text = match points.is_empty() {
                true => csv(&names, rows()),
                false => csv(
                    ["x", "y", "z", "velocity_x", "velocity_y", "velocity_z"],
                    points.iter().zip(result.velocities()).map(row),
                ),
            };
            answer.outcome.write_text(outputs.csv.take(), text);
        }
        let name = scene.model.name();
        outputs.show_field(&mut answer.outcome, |cells| {
            Ok((format!("Traction on {name}"), SurfaceField::of_resistance(&result, cells)?))
        })?;
        Ok(answer.finish(move || WebPage::of_resistance(&name, &boundary, &result)))
    }

    fn is_driven(&self) -> bool {
        !self.velocity.is_empty() || !self.spin.is_empty()
    }

    /// Six numbers for each rigid body.
    fn motion(&self, boundary: &Boundary) -> Result<Vec<f64>> {
        let rigid = boundary.conductors();
        let mut given = vec![None; 2 * rigid.len()];
        given[0] = (!self.is_driven()).then(Vector::x);
        for (kind, (option, list)) in
            [("--velocity", &self.velocity), ("--spin", &self.spin)].into_iter().enumerate()
        {
            for &(body, vector) in list {
                let missing = || {
                    Error::invalid(
                        option,
                        format!("there is no body {body}: they count from 1 to {}", boundary.bodies().len()),
                    )
                };
                let row = rigid
                    .iter()
                    .position(|bodies| bodies.contains(&body.wrapping_sub(1)))
                    .ok_or_else(missing)?;
                if given[2 * row + kind].replace(vector).is_some() {
                    return Err(Error::invalid(
                        option,
                        format!("body {body} is named twice, or moves as one with another that is named"),
                    ));
                }
            }
        }
        Ok(given.into_iter().flat_map(|vector| <[f64; 3]>::from(vector.unwrap_or_default())).collect())
    }
}

fn add_tables(answer: &mut Answer, result: &Resistance, names: &[String], boundary: &Boundary) {
    let (matrix, error) = (result.matrix(), answer.error);
    answer.printed_table("Resistance, from velocities and angular velocities to forces and torques", || {
        let mut table = Table::with_header([&String::new()].into_iter().chain(names));
        for (i, name) in names.iter().enumerate() {
            let entry =
                |j: usize| supported(matrix[(i, j)], error * (matrix[(i, i)] * matrix[(j, j)]).abs().sqrt());
            table.row([name.clone()].into_iter().chain((0..names.len()).map(entry)));
        }
        table
    });
    answer.table("", || {
        let mut table = Table::with_header(["bodies", "centroid"]);
        for (bodies, centre) in boundary.conductors().iter().zip(result.centres()) {
            let numbers = Vec::from_iter(bodies.iter().map(|body| (body + 1).to_string()));
            let size = boundary.bodies()[bodies[0]].bounding_box().diameter();
            table.row([numbers.join(","), position(centre, error * size)]);
        }
        table
    });
}

/// The forces and torques that keep the bodies in this `motion`.
fn add_forces(answer: &mut Answer, result: &Resistance, names: &[String], motion: Vec<f64>) {
    let (roots, motion) = (result.matrix().diagonal().abs().map(f64::sqrt), DVector::from_vec(motion));
    let (forces, error) = (result.matrix() * &motion, answer.error * roots.dot(&motion.abs()));
    answer.key("forces", || forces.as_slice().into());
    answer.table("", || {
        let mut table = Table::with_header(["", "motion", "force or torque"]);
        for (i, name) in names.iter().enumerate() {
            table.row([name.clone(), significant(motion[i], 15), supported(forces[i], error * roots[i])]);
        }
        table
    });
}

fn add_velocities(answer: &mut Answer, points: &[Point], result: &Resistance) {
    answer.key("velocities", || result.velocities().iter().map(|velocity| velocity.as_slice()).collect());
    let error = answer.error * result.report().potential_scale;
    if !points.is_empty() {
        answer.point_table("", points.len(), |listed| {
            let mut table = Table::with_header(["x", "y", "z", "velocity x", "velocity y", "velocity z"]);
            for (point, velocity) in points[..listed].iter().zip(result.velocities()) {
                table.row(
                    point
                        .iter()
                        .map(|&x| significant(x, 15))
                        .chain(velocity.iter().map(|&u| supported(u, error))),
                );
            }
            table
        });
    }
}
