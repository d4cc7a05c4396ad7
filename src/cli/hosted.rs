//! Runs a command for another program, which hands over what it has in memory and takes the result back.
//!
//! The Python package poses its problems this way, so they have the defaults, the checks and the results of the command
//! line. Nothing is printed, and nothing that belongs to the process is touched: its threads, signals or limit on memory.

use std::collections::BTreeMap;
use std::error::Error as _;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::Parser;
use clap::error::{ContextKind, ErrorKind};

use super::commands::Cli;
pub use super::memory::{keep_freed_pages, return_freed_pages};
pub use super::options::{Chosen, Function, Number, OwnKernel, Shared, fixed_space, joined};
use super::options::{Medium, Parts};
pub use super::outcome::{Recipe, Solution};
use crate::boundary::Geometry;
use crate::collocation::{Method, Progress};
use crate::space::CollocationPoints;
use crate::{Error, Point, Result, Scalar};

/// The program that a command runs in. Results keep these functions, and call them whenever they are evaluated.
#[derive(Clone, Copy)]
pub struct Host {
    /// As [`Method::observer`].
    pub observe: fn(Progress),
    /// As [`Method::stop_when`].
    pub must_stop: fn() -> bool,
}

impl Host {
    pub(super) fn watch<T: Scalar>(self, method: Method<T>) -> Method<T> {
        method.observer(self.observe).stop_when(self.must_stop)
    }

    fn check_stop(self) -> Result<()> {
        if (self.must_stop)() { Err(Error::Stopped) } else { Ok(()) }
    }
}

/// What takes the place of some of a command's arguments.
pub struct Supplies {
    /// The program that hands them over.
    pub host: Host,
    /// The model. The command's GEOMETRY arguments are then only its names.
    pub geometry: Geometry,
    /// The files that it was read from, which no output may replace.
    pub files: Vec<PathBuf>,
    /// Those of `--points`.
    pub points: Vec<Point>,
    /// In place of formulas: by the name of their option, and their index among all its formulas or vectors of formulas.
    pub functions: BTreeMap<(String, usize), Function>,
    /// In place of `--kernel`.
    pub kernel: Option<OwnKernel>,
}

impl Supplies {
    pub(super) fn function(&mut self, option: &str, index: usize) -> Option<Function> {
        self.functions.remove(&(option.into(), index))
    }
}

/// What a command gives its host.
pub struct Reply {
    /// What it would print. The values of the `solution` at the points are left out.
    pub printed: String,
    /// What it would write to standard error.
    pub warnings: Vec<String>,
    /// That of a scalar problem.
    pub solution: Option<Solution>,
    /// Makes the page of `--html`.
    pub page: Option<Recipe>,
}

/// Runs the command with these `arguments`, in the current pool of threads, and writes its files.
///
/// # Errors
/// Where the command would end with a message.
pub fn run(arguments: Vec<OsString>, supplies: Supplies) -> Result<Reply> {
    let (mut command, host) = (parse::<Cli>(arguments)?, supplies.host);
    command.supply(supplies);
    let outcome = command.run()?;
    for (file, content) in outcome.files {
        // A host that has given up wants its old files kept.
        host.check_stop()?;
        file.write(|out| content(out).and_then(|()| host.check_stop()))?;
    }
    let mut printed = Vec::new();
    outcome.printed.into_iter().try_for_each(|part| part(&mut printed))?;
    let printed = String::from_utf8_lossy(&printed).into_owned();
    Ok(Reply { printed, warnings: outcome.warnings, solution: outcome.solution, page: outcome.page })
}

/// The options that choose a kernel and a method, without a problem.
#[derive(Parser)]
pub struct Choices {
    #[command(flatten)]
    medium: Medium,

    #[command(flatten)]
    parts: Parts,
}

impl Choices {
    /// Those of these `arguments`, with the host's `own` kernel if it has one.
    ///
    /// # Errors
    /// If a command would refuse them.
    pub fn new(arguments: Vec<OsString>, own: Option<OwnKernel>) -> Result<Self> {
        let mut choices = parse::<Self>(arguments)?;
        choices.medium.own = own;
        Ok(choices)
    }

    /// The kernel, which is complex if it must be or if the data are.
    ///
    /// # Errors
    /// If the wavenumber does not suit it.
    pub fn kernel(&self, has_complex_data: bool) -> Result<Chosen> {
        self.medium.kernel(has_complex_data)
    }

    /// The method, in view of the `host`.
    ///
    /// # Errors
    /// If its parts do not suit each other.
    pub fn method<T: Scalar>(&self, host: Host) -> Result<Method<T>> {
        Ok(host.watch(self.parts.method()?))
    }

    /// The kind of collocation points.
    pub fn points(&self) -> CollocationPoints {
        self.parts.collocation.into()
    }
}

fn parse<P: Parser>(arguments: Vec<OsString>) -> Result<P> {
    P::try_parse_from([OsString::from("igabem")].into_iter().chain(arguments))
        .map_err(|error| refusal(&error))
}

/// The place and the cause of `error`, without the usage and the tips that suit only a terminal.
fn refusal(error: &clap::Error) -> Error {
    let context = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    let option = |kind| context(kind).split(' ').next().unwrap_or_default().to_owned();
    let value = context(ContextKind::InvalidValue);
    let cause = match (error.kind(), error.source()) {
        (_, Some(cause)) => format!("'{value}': {cause}"),
        (ErrorKind::InvalidValue, _) => match context(ContextKind::ValidValue) {
            choices if choices.is_empty() => "it needs a value".into(),
            choices => format!("'{value}' is not one of {choices}"),
        },
        (ErrorKind::ArgumentConflict, _) => {
            format!("it cannot be used with {}", option(ContextKind::PriorArg))
        }
        (kind, _) => kind.to_string(),
    };
    Error::invalid(option(ContextKind::InvalidArg), cause)
}
