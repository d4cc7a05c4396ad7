//! `igabem solve`.

use clap::{ArgGroup, Args};
use igabem::Result;
use igabem::io::Formula;
use igabem::space::SurfacePoint;

use crate::answer::Answer;
use crate::options::{Chosen, FORMULA_HELP, Medium, Number, Requests, Scene, Setup, Shared, refuse_idle};
use crate::outcome::Outcome;

const EXAMPLES: &str = "\
Examples:
  igabem solve torus --dirichlet \"1/sqrt((x-3)^2+y^2+z^2)\" --at 10,0,0 --tol 1e-6
  igabem solve sphere --neumann nx --at -2,0,0 --gradient
  igabem solve plate --kernel helmholtz --wavenumber 2+0.1i --dirichlet \"exp(i*x)\" --at 0,0,1";

/// Find the potential from its values or its normal derivative on the boundary
#[derive(Args)]
#[command(after_help = EXAMPLES, group = ArgGroup::new("datum").required(true))]
pub struct Solve {
    /// The potential on the boundary, as a formula in x y z nx ny nz
    #[arg(long, value_name = "EXPR", group = "datum", allow_hyphen_values = true, long_help = FORMULA_HELP)]
    dirichlet: Option<Formula>,

    /// Its derivative along the outward normal instead
    #[arg(long, value_name = "EXPR", group = "datum", allow_hyphen_values = true)]
    neumann: Option<Formula>,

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
    pub fn run(self) -> Result<Outcome> {
        let idle = self.requests.csv.is_some() && !self.requests.points.are_given();
        refuse_idle(&[("--csv", idle)], "without --at or --points")?;
        match self.medium.kernel([self.datum()])? {
            Chosen::Real(kernel) => self.solve(kernel),
            Chosen::Complex(kernel) => self.solve(kernel),
        }
    }

    fn datum(&self) -> &Formula {
        self.dirichlet.as_ref().or(self.neumann.as_ref()).expect("the parser requires one of them")
    }

    fn solve<T: Number>(&self, kernel: Shared<T>) -> Result<Outcome> {
        let Self { scene, requests, setup, .. } = self;
        let bar = setup.machine.start()?;
        let mut outputs = requests.outputs(&scene.model)?;
        let boundary = scene.boundary()?;
        let points = requests.points.read(boundary.unit())?;
        let problem = setup.apply(scene.problem(&boundary, kernel)?, &boundary, &bar)?;
        let (formula, probes) = (self.datum(), requests.probes(&points));
        let datum = |point: &SurfacePoint| T::of(formula, &point.position, &point.normal);
        let field = match self.dirichlet {
            Some(_) => problem.dirichlet(datum, &probes)?,
            None => problem.neumann(datum, &probes)?,
        };

        let mut answer = Answer::new(field.report(), requests, setup);
        answer.values(points, &field, &boundary, &mut outputs);
        outputs.show(&mut answer.outcome, format!("Density on {}", scene.model.name()), field.density())?;
        Ok(answer.finish())
    }
}
