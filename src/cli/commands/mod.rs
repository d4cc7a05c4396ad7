//! The commands, one to a file.

mod capacitance;
mod compare;
mod convert;
mod drag;
mod elastic;
mod info;
mod scatter;
mod solve;
mod study;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;

use crate::Result;
use crate::cli::hosted::Supplies;
use crate::cli::outcome::Outcome;

const EXAMPLES: &str = "\
Examples:
  igabem capacitance cube --unit cm
  igabem solve torus --dirichlet \"1/sqrt((x-3)^2+y^2+z^2)\" --at 10,0,0
  igabem scatter sphere --wavenumber 3 --plot pattern.svg
  igabem info sphere cube:size=2,at=3,0,0

Exit status: 0 done; 2 bad usage or input; 3 the tolerance was not reached.";

/// Potentials, capacitances, scattering, drag and stress, by boundary elements directly on the CAD surface
#[derive(Parser)]
#[command(name = "igabem", version, after_help = EXAMPLES, max_term_width = 100)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Info(info::Info),
    Solve(solve::Solve),
    Capacitance(capacitance::Capacitance),
    Scatter(scatter::Scatter),
    Drag(drag::Drag),
    Elastic(elastic::Elastic),
    Study(study::Study),
    Compare(compare::Compare),
    Convert(convert::Convert),
    /// Print a script that completes commands and options in a shell
    #[command(after_help = "Example:\n  igabem completions bash > igabem.bash")]
    Completions {
        /// The shell
        shell: Shell,
    },
}

impl Cli {
    /// Puts a host's `supplies` in the place of the arguments that stand for them.
    pub fn supply(&mut self, mut supplies: Supplies) {
        let supplies = &mut supplies;
        match &mut self.command {
            Command::Info(command) => command.model.supply(supplies),
            Command::Solve(command) => command.supply(supplies),
            Command::Capacitance(command) => command.supply(supplies),
            Command::Scatter(command) => command.supply(supplies),
            Command::Drag(command) => command.supply(supplies),
            Command::Elastic(command) => command.supply(supplies),
            Command::Study(command) => command.series.supply(supplies),
            Command::Compare(command) => command.series.supply(supplies),
            Command::Convert(command) => command.model.supply(supplies),
            Command::Completions { .. } => {}
        }
    }

    pub fn run(self) -> Result<Outcome> {
        match self.command {
            Command::Info(command) => command.run(),
            Command::Solve(command) => command.run(),
            Command::Capacitance(command) => command.run(),
            Command::Scatter(command) => command.run(),
            Command::Drag(command) => command.run(),
            Command::Elastic(command) => command.run(),
            Command::Study(command) => command.run(),
            Command::Compare(command) => command.run(),
            Command::Convert(command) => command.run(),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Self::command(), "igabem", &mut script);
                Ok(Outcome::text(String::from_utf8_lossy(&script).into_owned()))
            }
        }
    }
}
