//! The `igabem` command.

use std::process::ExitCode;

use igabem::cli;

#[global_allocator]
static ALLOCATOR: cli::Metered = cli::Metered;

fn main() -> ExitCode {
    cli::main(std::env::args_os()).into()
}
