//! The `igabem` command: arguments, tables and progress bars around the library.

mod answer;
mod commands;
mod digits;
mod levels;
mod options;
mod outcome;
mod progress;
mod table;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use clap::Parser;
use igabem::{Error, Result};

use commands::Cli;
use options::is_standard_output;
use outcome::Outcome;

const BAD_INPUT: u8 = 2;
const NOT_CONVERGED: u8 = 3;

fn main() -> ExitCode {
    match Cli::parse().run().and_then(print) {
        Ok(status) => status,
        Err(error) => {
            complain("error", &error.to_string());
            ExitCode::from(BAD_INPUT)
        }
    }
}

/// Prints the result before any file is written, so that a full disk does not cost the numbers.
/// A file that goes to standard output has that to itself.
fn print(outcome: Outcome) -> Result<ExitCode> {
    outcome.warnings.iter().for_each(|warning| complain("warning", warning));
    let mut out = std::io::stdout().lock();
    let text = if outcome.files.iter().any(|(file, _)| is_standard_output(file.path())) {
        ""
    } else {
        &outcome.text
    };
    let printed = out.write_all(text.as_bytes()).and_then(|()| out.flush());
    let mut results = vec![printed.map_err(|error| match error.kind() {
        ErrorKind::BrokenPipe => error.into(),
        _ => Error::invalid("standard output", error),
    })];
    results.extend(outcome.files.into_iter().map(|(file, content)| file.write(content)));
    results.into_iter().try_for_each(|result| result.or_else(forgive_closed_pipe))?;
    Ok(if outcome.converged { ExitCode::SUCCESS } else { ExitCode::from(NOT_CONVERGED) })
}

/// A reader that has seen enough, as `head` has, is no failure.
fn forgive_closed_pipe(error: Error) -> Result<()> {
    match &error {
        Error::Io(cause) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
        Error::File { error: inner, .. } if matches!(&**inner, Error::Io(cause) if cause.kind() == ErrorKind::BrokenPipe) => {
            Ok(())
        }
        _ => Err(error),
    }
}

/// Unlike `eprintln!`, this does not panic when standard error is closed.
fn complain(kind: &str, message: &str) {
    let _ = writeln!(std::io::stderr(), "{kind}: {}", table::harmless(message));
}
