//! The `igabem` command: arguments, tables and progress bars around the library.

mod answer;
mod commands;
pub mod hosted;
mod launch;
mod levels;
mod memory;
mod options;
mod outcome;
mod progress;
mod table;
mod watch;

use std::ffi::OsString;
use std::io::{BufWriter, ErrorKind, Write};

use clap::Parser;

use crate::{Error, Result};
use commands::Cli;
pub use memory::Metered;
use options::is_standard_output;
use outcome::{BAD_INPUT, Content, DONE, NOT_CONVERGED, Outcome};

/// Runs the command, whose name is the first of the `arguments`, and gives its exit status.
///
/// It takes over the process: its signals, its pool of threads and, if [`Metered`] is the allocator, its memory. So it
/// can be called only once.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    memory::take_charge();
    let arguments = Vec::from_iter(arguments);
    launch::start(&arguments).inspect(|warning| complain("warning", warning));
    if !launch::ranks().is_alone() {
        memory::return_large_blocks();
    }
    let command = match Cli::try_parse_from(arguments) {
        Ok(command) => command,
        Err(usage) => {
            return launch::end(if usage.use_stderr() { BAD_INPUT } else { DONE }, || drop(usage.print()));
        }
    };
    match command.run().and_then(print) {
        Ok(status) => launch::end(status, || {}),
        Err(error) => {
            let status = if matches!(error, Error::Stopped) { NOT_CONVERGED } else { BAD_INPUT };
            launch::end(status, || complain("error", &error.to_string()))
        }
    }
}

/// Prints the result before any file is written, so that a full disk does not cost the numbers.
/// A file that goes to standard output has that to itself.
fn print(outcome: Outcome) -> Result<u8> {
    let ranks = launch::ranks();
    // Nothing is printed or written unless every rank has come this far.
    let status = if ranks.any(!outcome.converged) { NOT_CONVERGED } else { DONE };
    // It goes through the descriptor that was inherited: one that is opened anew has a position of its own.
    let (taken, files): (Vec<_>, Vec<_>) =
        outcome.files.into_iter().partition(|(file, _)| is_standard_output(file.path()));
    if !ranks.is_first() {
        // To make a file may be to evaluate the field, which takes all ranks.
        return taken
            .into_iter()
            .chain(files)
            .try_for_each(|(_, content)| content(&mut std::io::sink()))
            .map(|()| status);
    }
    outcome.warnings.iter().for_each(|warning| complain("warning", warning));
    let printed = print_parts(taken.into_iter().next().map_or(outcome.printed, |(_, content)| vec![content]));
    let mut results =
        vec![printed.or_else(forgive_closed_pipe).map_err(|error| Error::invalid("standard output", error))];
    results.extend(files.into_iter().map(|(file, content)| file.write(content)));
    results.into_iter().try_for_each(|result| result.or_else(forgive_closed_pipe))?;
    Ok(status)
}

fn print_parts(parts: Vec<Content>) -> Result<()> {
    let mut out = BufWriter::new(std::io::stdout().lock());
    parts.into_iter().try_for_each(|part| part(&mut out))?;
    Ok(out.flush()?)
}

/// A reader that has seen enough, as `head` has, is no failure.
fn forgive_closed_pipe(error: Error) -> Result<()> {
    let cause = if let Error::File { error: inner, .. } = &error { inner } else { &error };
    if matches!(cause, Error::Io(cause) if cause.kind() == ErrorKind::BrokenPipe) {
        Ok(())
    } else {
        Err(error)
    }
}

/// Unlike `eprintln!`, this does not panic when standard error is closed.
fn complain(kind: &str, message: &str) {
    let _ = writeln!(std::io::stderr(), "{kind}: {}", table::harmless(message));
}
