//! `igabem elastic`.

use clap::Args;
use nalgebra::Matrix3;
use serde_json::{Value, json};

use crate::cli::answer::Answer;
use crate::cli::hosted::Supplies;
use crate::cli::options::{Loads, Requests, Scene, Setup, refuse_idle, values};
use crate::cli::outcome::Outcome;
use crate::cli::table::{Table, csv};
use crate::io::SurfaceField;
use crate::kernel::Kelvin;
use crate::plot::WebPage;
use crate::plot::digits::{significant, supported};
use crate::problem::{Deformation, Probes, Problem};
use crate::{Point, Result};

const EXAMPLES: &str = "\
Without --interior the bodies are cavities or inclusions in an endless solid. Young's modulus is 2·MU·(1 + NU). \
Points may lie on the surface.

Examples:
  igabem elastic sphere --shear-modulus 1 --poisson 0.3 --traction \"-nx; -ny; -nz\" --at 1,0,0
  igabem elastic cube:size=4,1,1 --interior --shear-modulus 8e4 --poisson 0.3 \\
    --displacement \"0;0;0 @ x=0\" --traction \"0;0;-1 @ x=4\" --traction \"0;0;0\" \\
    --at 2,.5,1 --tol 1e-2 --plot stress.svg";

/// The entries of a stress that are listed, with their names.
const ENTRIES: [(&str, (usize, usize)); 6] =
    [("xx", (0, 0)), ("yy", (1, 1)), ("zz", (2, 2)), ("xy", (0, 1)), ("yz", (1, 2)), ("xz", (0, 2))];

/// Find the displacement and the stress in a linear isotropic solid, inside the bodies or around them
#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("gradient", |own| own.hide(true)), mut_arg("ground_plane", |own| own.hide(true)))]
#[command(mut_arg("vtk", |vtk| vtk.help("Write von Mises stress and the displacement on the curved surface, for ParaView")))]
#[command(mut_arg("plot", |plot| plot.help("Draw von Mises stress on the surface")))]
pub struct Elastic {
    /// The shear modulus of the solid, in the unit of the tractions
    #[arg(long, value_name = "MU", allow_hyphen_values = true, value_parser = values::real)]
    shear_modulus: f64,

    /// Its Poisson's ratio, above -1 and at most 0.499999
    #[arg(long, value_name = "NU", allow_hyphen_values = true, value_parser = values::real)]
    poisson: f64,

    /// The solid fills the closed bodies. A body within another is a cavity or an inclusion in it
    #[arg(long)]
    interior: bool,

    #[command(flatten)]
    loads: Loads,

    /// Give only the displacements at the points, which is faster
    #[arg(long)]
    no_stress: bool,

    #[command(flatten)]
    scene: Scene,

    #[command(flatten)]
    requests: Requests,

    #[command(flatten)]
    setup: Setup,
}

impl Elastic {
    pub fn supply(&mut self, supplies: &mut Supplies) {
        self.setup.supply(&mut self.scene, &mut self.requests, supplies);
        self.loads.supply(supplies);
    }

    pub fn run(self) -> Result<Outcome> {
        let Self { scene, requests, setup, .. } = &self;
        refuse_idle(
            &[("--gradient", requests.gradient), ("--ground-plane", scene.ground_plane.is_some())],
            "on a solid",
        )?;
        let for_points = [("--csv", requests.csv.is_some()), ("--no-stress", self.no_stress)];
        refuse_idle(
            &for_points.map(|(name, is_given)| (name, is_given && !requests.points.are_given())),
            "without --at or --points",
        )?;
        let (kernel, conditions) = (Kelvin::new(self.shear_modulus, self.poisson)?, self.loads.conditions()?);
        let controls = setup.start()?;
        let mut outputs = requests.outputs(&scene.model)?;
        let boundary = scene.boundary()?;
        let points = requests.points.read(boundary.unit())?;
        let problem = setup.apply(Problem::of_vectors(&boundary, kernel), &boundary, &controls)?;
        let problem = if self.interior { problem.interior() } else { problem };
        let probes = Probes::at(points.iter().copied()).skipping_outside();
        let result = problem
            .deformation(&conditions, &if self.no_stress { probes } else { probes.with_gradient() })?;

        let mut answer = Answer::new(result.report(), requests, setup, &mut outputs);
        let by_point = |value: fn(&Matrix3<f64>) -> Value| match self.no_stress {
            true => Value::Null,
            false => result.stresses().iter().map(|stress| stress.as_ref().map(value)).collect(),
        };
        answer.key("displacements", || {
            result.displacements().iter().map(|own| own.as_ref().map(|u| u.as_slice())).collect()
        });
        answer.key("stresses", || by_point(|stress| stress.as_slice().chunks(3).collect()));
        answer.key("von_mises", || by_point(|stress| Deformation::von_mises(stress).into()));
        if !points.is_empty() {
            add_tables(&mut answer, &points, &result);
        }
        if outputs.csv.is_some() {
            answer.outcome.write_text(outputs.csv.take(), values_csv(&points, &result));
        }
        let name = scene.model.name();
        outputs.show_field(&mut answer.outcome, |cells| {
            let field = SurfaceField::of_deformation(&result, cells)?;
            let what = if field.name() == "density" { "Density of the layers" } else { "Von Mises stress" };
            Ok((format!("{what} on {name}"), field))
        })?;
        Ok(answer.finish(move || WebPage::of_deformation(&name, &boundary, &result)))
    }
}

/// The [`ENTRIES`] of a `stress`, and von Mises's.
fn listed(stress: &Matrix3<f64>) -> impl Iterator<Item = f64> {
    ENTRIES.iter().map(|entry| stress[entry.1]).chain([Deformation::von_mises(stress)])
}

fn add_tables(answer: &mut Answer, points: &[Point], result: &Deformation) {
    let (error, report) = (answer.error, result.report());
    let table = |count: usize, names: &[&str], cells: &dyn Fn(usize) -> Option<Vec<String>>| {
        let mut table = Table::with_header(["x", "y", "z"].iter().chain(names));
        for (index, point) in points[..count].iter().enumerate() {
            let missing =
                || vec![if result.displacements()[index].is_some() { "none" } else { "outside" }.into()];
            table.row(point.iter().map(|&x| significant(x, 15)).chain(cells(index).unwrap_or_else(missing)));
        }
        table
    };
    answer.point_table("", points.len(), |count| {
        table(count, &["displacement x", "displacement y", "displacement z"], &|index| {
            Some(
                result.displacements()[index]?
                    .iter()
                    .map(|&u| supported(u, error * report.potential_scale))
                    .collect(),
            )
        })
    });
    if !result.stresses().is_empty() {
        let names = Vec::from_iter(ENTRIES.iter().map(|entry| entry.0).chain(["von Mises"]));
        answer.point_table("Stress", points.len(), |count| {
            table(count, &names, &|index| {
                let stress = result.stresses()[index]?;
                Some(
                    listed(&stress)
                        .map(|entry| supported(entry, error * stress.norm().max(report.flux_scale)))
                        .collect(),
                )
            })
        });
    }
}

fn values_csv(points: &[Point], result: &Deformation) -> String {
    let mut names =
        Vec::from(["x", "y", "z", "displacement_x", "displacement_y", "displacement_z"].map(String::from));
    if !result.stresses().is_empty() {
        names.extend(ENTRIES.iter().map(|entry| format!("stress_{}", entry.0)).chain(["von_mises".into()]));
    }
    let row = |(index, point): (usize, &Point)| {
        let (displacement, stress) =
            (&result.displacements()[index], result.stresses().get(index).and_then(Option::as_ref));
        let known = point
            .iter()
            .chain(displacement.iter().flatten())
            .copied()
            .chain(stress.into_iter().flat_map(listed));
        known.map(|number| json!(number)).chain(std::iter::repeat(Value::Null)).take(names.len()).collect()
    };
    csv(&names, points.iter().enumerate().map(row))
}
