//! What is asked of a solution: values at points, and files.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::{Files, Model, refuse_idle, values};
use crate::boundary::Unit;
use crate::cli::hosted::Supplies;
use crate::cli::outcome::Outcome;
use crate::collocation::Density;
use crate::io::{self, OutputFile, SurfaceField};
use crate::plot::SurfacePicture;
use crate::problem::Probes;
use crate::{Point, Result, Scalar, Vector};

/// About as many quadrilaterals make the surface in a file or a picture.
const CELLS: usize = 20_000;

pub const HTML_HELP: &str = "Write the model and the result as a page on which they can be turned";

#[derive(Args)]
pub struct Points {
    /// Evaluate at this point; may be repeated
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = values::point)]
    at: Vec<Point>,

    /// Evaluate at the rows of this table of three columns, after the points of --at
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    points: Option<PathBuf>,
}

impl Points {
    pub fn supply(&mut self, supplies: &mut Supplies) {
        self.at.append(&mut supplies.points);
    }

    pub fn are_given(&self) -> bool {
        !self.at.is_empty() || self.points.is_some()
    }

    pub fn read(&self, unit: Option<Unit>) -> Result<Vec<Point>> {
        let mut points = self.points.as_ref().map_or(Ok(Vec::new()), |path| io::read_points(path, unit))?;
        points.reserve_exact(self.at.len());
        points.splice(..0, self.at.iter().copied());
        Ok(points)
    }

    /// The inputs of a command with these points and that `model`.
    pub fn files(&self, model: &Model, json: bool) -> Result<Files> {
        Ok(Files::reading(model.files().chain(self.points.clone()))?.with_json(json))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Results")]
pub struct Requests {
    #[command(flatten)]
    pub points: Points,

    /// Also give the gradient at the points
    #[arg(long)]
    pub gradient: bool,

    /// Write the values at the points
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub csv: Option<PathBuf>,

    /// Write the density on the curved surface, for ParaView
    #[arg(long, value_name = "FILE.vtu", value_hint = ValueHint::FilePath)]
    pub vtk: Option<PathBuf>,

    /// Draw the density on the surface
    #[arg(long, value_name = "FILE.svg", value_hint = ValueHint::FilePath)]
    pub plot: Option<PathBuf>,

    /// Draw it as seen from this direction [default: 1,-1.6,1.2]
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = values::direction)]
    pub view: Option<Vector>,

    #[arg(long, value_name = "FILE.html", value_hint = ValueHint::FilePath, help = HTML_HELP)]
    html: Option<PathBuf>,

    /// Print one JSON object and nothing else
    #[arg(long)]
    pub json: bool,
}

/// The files to write, found fit for it.
pub struct Outputs {
    pub csv: Option<OutputFile>,
    pub plot: Option<OutputFile>,
    pub html: Option<OutputFile>,
    vtk: Option<OutputFile>,
    view: Option<Vector>,
    /// For any further ones.
    pub files: Files,
}

impl Requests {
    /// Checks the options and the paths, before the work starts.
    pub fn outputs(&self, model: &Model) -> Result<Outputs> {
        refuse_idle(
            &[("--gradient", self.gradient && !self.points.are_given())],
            "without --at or --points",
        )?;
        refuse_idle(&[("--view", self.view.is_some() && self.plot.is_none())], "without --plot")?;
        let mut files = self.points.files(model, self.json)?;
        Ok(Outputs {
            csv: files.output("--csv", self.csv.as_deref())?,
            vtk: files.output_of_type("--vtk", self.vtk.as_deref(), "vtu")?,
            plot: files.output_of_type("--plot", self.plot.as_deref(), "svg")?,
            html: files.page(self.html.as_deref())?,
            view: self.view,
            files,
        })
    }

    pub fn probes(&self, points: &[Point]) -> Probes {
        let probes = Probes::at(points.iter().copied()).skipping_outside();
        if self.gradient { probes.with_gradient() } else { probes }
    }
}

impl Outputs {
    /// Adds to `outcome` the files that show `density`, the picture under its `title`.
    pub fn show<T: Scalar>(self, outcome: &mut Outcome, title: String, density: &Density<T>) -> Result<()> {
        self.show_field(outcome, |cells| Ok((title, SurfaceField::new("density", density, cells)?)))
    }

    /// The same for the title and the field that `sample` gives on so many cells.
    pub fn show_field(
        self,
        outcome: &mut Outcome,
        sample: impl FnOnce(usize) -> Result<(String, SurfaceField)>,
    ) -> Result<()> {
        if self.vtk.is_none() && self.plot.is_none() {
            return Ok(());
        }
        let (title, field) = sample(CELLS)?;
        if self.plot.is_some() {
            let picture =
                self.view.into_iter().fold(SurfacePicture::new(&title, &field), SurfacePicture::seen_from);
            outcome.write_text(self.plot, picture.svg()?);
        }
        outcome.write(self.vtk, move |out| io::write_vtu(out, &field));
        Ok(())
    }
}
