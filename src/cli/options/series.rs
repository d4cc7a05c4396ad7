//! One Dirichlet problem on a series of spaces, as `study` and `compare` take it.

use std::path::PathBuf;

use clap::{Args, ValueHint, value_parser};

use super::requests::Points;
use super::setup::fixed_space;
use super::{Chosen, Datum, FORMULA_HELP, HTML_HELP, Machine, Medium, Number, Scene, Shared, values};
use crate::boundary::Boundary;
use crate::cli::hosted::Supplies;
use crate::cli::outcome::Outcome;
use crate::cli::table::Table;
use crate::collocation::Method;
use crate::io::{Formula, OutputFile};
use crate::plot::{Chart, WebPage};
use crate::problem::{Experiment, Problem};
use crate::space::SurfacePoint;
use crate::{Error, Point, Result, Vector};

#[derive(Args)]
pub struct Series {
    /// The potential on the boundary, as a formula in x y z nx ny nz
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true, long_help = FORMULA_HELP)]
    dirichlet: Datum,

    /// The exact potential off the boundary, as a formula in x y z
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    pub exact: Option<Datum>,

    /// The number of spaces; each halves the spans of the one before [default: 4 for study, 3 for compare]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=16))]
    pub levels: Option<u8>,

    /// The degree of the spaces
    #[arg(long, value_name = "D", default_value = "2")]
    degree: usize,

    /// How often the spans of the geometry are halved for the first space
    #[arg(long, value_name = "N", default_value = "0")]
    refine: usize,

    /// The bound on the errors of cubature, compression and iteration
    #[arg(long, value_name = "T", default_value = "1e-10", allow_hyphen_values = true)]
    #[arg(value_parser = values::tolerance)]
    pub tol: f64,

    #[command(flatten)]
    medium: Medium,

    #[command(flatten)]
    pub scene: Scene,

    #[command(flatten)]
    points: Points,

    /// Write the table
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = "Results")]
    csv: Option<PathBuf>,

    /// Draw the errors
    #[arg(long, value_name = "FILE.svg", value_hint = ValueHint::FilePath, help_heading = "Results")]
    plot: Option<PathBuf>,

    #[arg(long, value_name = "FILE.html", value_hint = ValueHint::FilePath)]
    #[arg(help = HTML_HELP, help_heading = "Results")]
    html: Option<PathBuf>,

    /// Print one JSON object and nothing else
    #[arg(long, help_heading = "Results")]
    pub json: bool,

    #[command(flatten)]
    machine: Machine,
}

/// What a library call gave, and the files that are to hold it.
pub struct Measured<R> {
    pub result: R,
    pub csv: Option<OutputFile>,
    pub pictures: Pictures,
}

/// The files that show the errors, and the model that they are of.
pub struct Pictures {
    plot: Option<OutputFile>,
    html: Option<OutputFile>,
    boundary: Boundary,
    name: String,
}

impl Pictures {
    /// Adds to `outcome` the `chart`, and the page that has it with the `table` and the `warnings`.
    pub fn show(
        self,
        outcome: &mut Outcome,
        chart: Chart,
        table: Table,
        warnings: Vec<String>,
    ) -> Result<()> {
        let Self { plot, html, boundary, name } = self;
        if plot.is_some() {
            outcome.write_text(plot, chart.svg()?);
        }
        outcome.show(html, move || {
            let mut page = WebPage::of_model(&name, boundary.survey());
            page.warnings.clone_from(&warnings);
            Ok(page.chart("Errors", &chart).table("", &table.rows))
        });
        Ok(())
    }
}

impl Series {
    pub fn supply(&mut self, supplies: &mut Supplies) {
        self.machine.host = Some(supplies.host);
        self.scene.model.supply(supplies);
        self.points.supply(supplies);
        self.medium.own = supplies.kernel.take();
        self.dirichlet.supply(supplies.function("dirichlet", 0));
        self.exact.iter_mut().for_each(|exact| exact.supply(supplies.function("exact", 0)));
    }

    pub fn kernel(&self) -> Result<Chosen> {
        if self.exact.as_ref().and_then(Datum::formula).is_some_and(Formula::uses_normal) {
            return Err(Error::invalid(
                "--exact",
                "it is evaluated off the boundary, where there is no normal",
            ));
        }
        self.medium.kernel(self.exact.iter().chain([&self.dirichlet]).any(Datum::is_complex))
    }

    /// Poses the problem on its first space, and hands it to `call`.
    pub fn measure<T: Number, R>(
        &self,
        kernel: Shared<T>,
        method: Method<T>,
        default_levels: u8,
        call: impl FnOnce(&Problem<T>, &Experiment<'_, T>) -> Result<R>,
    ) -> Result<Measured<R>> {
        let watcher = self.machine.start()?;
        let mut files = self.points.files(&self.scene.model, self.json)?;
        let csv = files.output("--csv", self.csv.as_deref())?;
        let plot = files.output_of_type("--plot", self.plot.as_deref(), "svg")?;
        let html = files.page(self.html.as_deref())?;
        let boundary = self.scene.boundary()?;
        let problem = Problem::new(&boundary, kernel).method(self.machine.limit(method, &watcher)?);
        let problem = problem.tolerance(self.tol).space(fixed_space(&boundary, self.degree, self.refine)?);

        let datum = |point: &SurfacePoint| self.dirichlet.on(point);
        let herald = |points: &[SurfacePoint]| self.dirichlet.expect_on(points);
        let points = self.points.read(boundary.unit())?;
        let exact = self.exact.as_ref().map(|exact| {
            exact.expect(points.iter().map(|&point| (point, Vector::zeros())));
            |point: &Point| exact.at::<T>(point, &Vector::zeros())
        });
        let mut experiment = Experiment::new(&datum).at(points);
        experiment.herald = self.dirichlet.formula().is_none().then_some(&herald);
        let experiment = experiment.levels(self.levels.unwrap_or(default_levels).into());
        let experiment = exact.iter().fold(experiment, |experiment, exact| experiment.exact(exact));
        let pictures = Pictures { plot, html, boundary, name: self.scene.model.name() };
        Ok(Measured { result: call(&problem, &experiment)?, csv, pictures })
    }
}
