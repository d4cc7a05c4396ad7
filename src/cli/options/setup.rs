//! What every solving command takes, and the problem that comes of it.

use std::time::Duration;

use clap::Args;

use super::values::{self, Plane};
use super::{Machine, Model, Parts, Requests, refuse_idle};
use crate::boundary::Boundary;
use crate::cli::hosted::Supplies;
use crate::cli::watch::Controls;
use crate::collocation::Method;
use crate::device::Materials;
use crate::problem::Problem;
use crate::space::TrialSpace;
use crate::{Error, Result, Scalar};

/// The degree of a fixed space when only `--refine` is given.
const DEFAULT_DEGREE: usize = 4;
const DEFAULT_TOLERANCE: f64 = 1e-4;

/// The bodies and their surroundings.
#[derive(Args)]
pub struct Scene {
    #[command(flatten)]
    pub model: Model,

    /// Add an infinite plane at potential 0; x=C and y=C work too
    #[arg(long, value_name = "z=C", value_parser = values::plane)]
    pub ground_plane: Option<Plane>,

    /// Leave out the change of variable toward edges, at the cost of several digits
    #[arg(long)]
    no_grading: bool,
}

impl Scene {
    pub fn boundary(&self) -> Result<Boundary> {
        self.boundary_of(&Materials::default())
    }

    pub fn boundary_of(&self, materials: &Materials) -> Result<Boundary> {
        let mut boundary = Boundary::with_materials(self.model.read()?, materials)
            .map_err(|error| self.model.blame(error))?;
        if let Some(plane) = self.ground_plane {
            boundary = boundary.standing_on(plane.grounded()?)?;
        }
        let mut gradings = boundary.patches().iter().flat_map(|patch| patch.surface().gradings());
        let idle = self.no_grading && gradings.all(|grading| grading.exponents() == [1, 1]);
        refuse_idle(&[("--no-grading", idle)], "on a model without edges")?;
        Ok(if self.no_grading { boundary.without_grading() } else { boundary })
    }
}

#[derive(Args)]
#[command(next_help_heading = "Accuracy")]
pub struct Accuracy {
    /// Refine until the relative error of what was asked for is below T [default: 1e-4]
    ///
    /// Potentials are relative to the largest boundary value of the potential, fluxes to the largest flux, the
    /// capacitance Cij to the root of Cii·Cjj, and floating voltages to the largest voltage. Resistances are like
    /// capacitances, displacements like potentials, and a stress is relative to its own size or to the tractions. On a fixed space T bounds only the errors of cubature, compression and iteration [default: 1e-10].
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = values::tolerance)]
    pub tol: Option<f64>,

    /// Use a fixed space of degree D instead [default with --refine: 4]
    #[arg(long, value_name = "D")]
    degree: Option<usize>,

    /// Use a fixed space with every span of the geometry halved N times [default with --degree: 0]
    #[arg(long, value_name = "N")]
    refine: Option<usize>,

    /// Stop refining at N unknowns
    #[arg(long, value_name = "N")]
    max_unknowns: Option<usize>,

    /// Stop after S seconds, as Ctrl-C does: with the best result so far, and exit status 3
    #[arg(long, value_name = "S", allow_hyphen_values = true, value_parser = values::duration)]
    max_seconds: Option<Duration>,
}

impl Accuracy {
    fn refines(&self) -> bool {
        self.degree.is_none() && self.refine.is_none()
    }

    /// The tolerance of the refinement, unless the space is fixed.
    pub fn goal(&self) -> Option<f64> {
        self.refines().then(|| self.tol.unwrap_or(DEFAULT_TOLERANCE))
    }

    /// `problem`, with its tolerance and its space or its limit.
    pub fn apply<T: Scalar>(&self, problem: Problem<T>, boundary: &Boundary) -> Result<Problem<T>> {
        let Self { tol, degree, refine, max_unknowns, .. } = *self;
        let problem = self.goal().or(tol).into_iter().fold(problem, Problem::tolerance);
        if self.refines() {
            return Ok(max_unknowns.into_iter().fold(problem, Problem::max_unknowns));
        }
        refuse_idle(&[("--max-unknowns", max_unknowns.is_some())], "with --degree or --refine")?;
        Ok(problem.space(fixed_space(boundary, degree.unwrap_or(DEFAULT_DEGREE), refine.unwrap_or(0))?))
    }
}

/// The space of `--degree` and `--refine`.
pub fn fixed_space(boundary: &Boundary, degree: usize, refine: usize) -> Result<TrialSpace> {
    let space = TrialSpace::uniform(boundary, degree).map_err(|error| Error::invalid("--degree", error))?;
    space.refined(refine).map_err(|error| Error::invalid("--refine", error))
}

/// How `solve`, `capacitance` and `scatter` go about their work.
#[derive(Args)]
pub struct Setup {
    #[command(flatten)]
    pub accuracy: Accuracy,

    #[command(flatten)]
    parts: Parts,

    #[command(flatten)]
    pub machine: Machine,
}

impl Setup {
    /// Takes the host from the `supplies`, and gives the `scene` and the `requests` their shares.
    pub fn supply(&mut self, scene: &mut Scene, requests: &mut Requests, supplies: &mut Supplies) {
        self.machine.host = Some(supplies.host);
        scene.model.supply(supplies);
        requests.points.supply(supplies);
    }

    /// Starts the machine, and the clock of `--max-seconds`.
    pub fn start(&self) -> Result<Controls> {
        Ok(Controls::new(self.machine.start()?, self.accuracy.max_seconds))
    }

    /// `boundary`; for a refinement, with its faces cut along the shadows across narrow gaps.
    pub fn refinable(&self, boundary: Boundary) -> Boundary {
        #[cfg(feature = "cad")]
        if self.accuracy.refines() {
            return boundary.with_shadows();
        }
        boundary
    }

    /// The method that the options give.
    pub fn method<T: Scalar>(&self, controls: &Controls) -> Result<Method<T>> {
        Ok(controls.stopping(self.machine.limit(self.parts.method()?, &controls.watcher)?)?)
    }

    /// `problem`, to be solved as the options say.
    pub fn apply<T: Scalar>(
        &self,
        problem: Problem<T>,
        boundary: &Boundary,
        controls: &Controls,
    ) -> Result<Problem<T>> {
        self.accuracy.apply(problem.method(self.method(controls)?), boundary)
    }
}
