//! `igabem solve`.

use std::sync::Arc;

use clap::Args;
use serde_json::Value;

use crate::Result;
use crate::cli::answer::{Answer, number_json};
use crate::cli::hosted::Supplies;
use crate::cli::options::{Chosen, Conditions, Medium, Number, Requests, Scene, Setup, Shared, refuse_idle};
use crate::cli::outcome::Outcome;
use crate::cli::table::Table;
use crate::plot::WebPage;
use crate::plot::digits::number_text;
use crate::problem::{Field, Problem};

const EXAMPLES: &str = "\
Examples:
  igabem solve torus --dirichlet \"1/sqrt((x-3)^2+y^2+z^2)\" --at 10,0,0 --tol 1e-6
  igabem solve sphere --neumann nx --at -2,0,0 --gradient
  igabem solve plate --kernel helmholtz --wavenumber 2+0.1i --dirichlet \"exp(i*x)\" --at 0,0,1
  igabem solve cube --interior --dirichlet \"1 @ z=0\" --robin \"2 : 0 @ z=1\" --neumann 0 --tol 1e-3";

/// Find the potential and its fluxes from Dirichlet, Neumann and Robin conditions, outside or inside
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Solve {
    #[command(flatten)]
    conditions: Conditions,

    /// Pose the problem inside the closed bodies. A body within another is an obstacle in it
    #[arg(long)]
    interior: bool,

    #[command(flatten)]
    medium: Medium,

    #[command(flatten)]
    scene: Scene,

    #[command(flatten)]
    requests: Requests,

    #[command(flatten)]
    setup: Setup,
}

impl Solve {
    pub fn supply(&mut self, supplies: &mut Supplies) {
        self.setup.supply(&mut self.scene, &mut self.requests, supplies);
        self.conditions.supply(supplies);
        self.medium.own = supplies.kernel.take();
    }

    pub fn run(self) -> Result<Outcome> {
        self.conditions.check()?;
        let idle = self.requests.csv.is_some() && !self.requests.points.are_given();
        refuse_idle(&[("--csv", idle)], "without --at or --points")?;
        refuse_idle(
            &[("--ground-plane", self.interior && self.scene.ground_plane.is_some())],
            "with --interior",
        )?;
        match self.medium.kernel(self.conditions.are_complex())? {
            Chosen::Real(kernel) => self.solve(kernel),
            Chosen::Complex(kernel) => self.solve(kernel),
        }
    }

    fn solve<T: Number>(&self, kernel: Shared<T>) -> Result<Outcome> {
        let Self { scene, requests, setup, .. } = self;
        let controls = setup.start()?;
        let mut outputs = requests.outputs(&scene.model)?;
        let boundary = setup.refinable(scene.boundary()?);
        let points = requests.points.read(boundary.unit())?;
        let problem = setup.apply(Problem::new(&boundary, kernel), &boundary, &controls)?;
        let problem = if self.interior { problem.interior() } else { problem };
        let (conditions, names) = self.conditions.all();
        let field = Arc::new(problem.solve(&conditions, &requests.probes(&points).with_fluxes())?);

        let mut answer = Answer::new(field.report(), requests, setup, &mut outputs);
        answer.values(points, &field, &boundary, &mut outputs);
        add_fluxes(&mut answer, &field, &names);
        let name = scene.model.name();
        outputs.show(&mut answer.outcome, format!("Density on {name}"), field.density())?;
        Ok(answer.finish(move || WebPage::of_field(&name, &boundary, &field)))
    }
}

fn add_fluxes<T: Number>(answer: &mut Answer, field: &Field<T>, names: &[String]) {
    answer
        .key("fluxes", || field.fluxes().iter().map(|flux| flux.map_or(Value::Null, number_json)).collect());
    let error = answer.error * field.report().flux_scale;
    answer.table("", || {
        let mut table = Table::with_header(["condition", "flux ∫∂u/∂n"]);
        for (name, flux) in names.iter().zip(field.fluxes()) {
            table.row([name.clone(), flux.map_or("infinite".into(), |flux| number_text(flux, error))]);
        }
        table
    });
}
