//! How the computer is used.

use std::process::Command;

use clap::Args;
use igabem::{Error, Result};

const SIMD_VARIABLE: &str = "IGABEM_SIMD";

#[derive(Args)]
#[command(next_help_heading = "Machine")]
pub struct Machine {
    /// Use N threads [default: one for each core]
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Machine {
    /// Starts the threads. The main thread is one of them, which spares a short run the hand-overs.
    pub fn start(&self) -> Result<()> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, usize::from));
        pool.use_current_thread().build_global().map_err(|error| Error::invalid("--threads", error))
    }
}

/// Returns only when vector instructions are off. The library learns that from the environment, which safe code
/// can set only for a new program: so the command is run again.
pub fn turn_simd_off() -> Result<()> {
    if std::env::var_os(SIMD_VARIABLE).is_some_and(|value| value == "off") {
        return Ok(());
    }
    let mut again = Command::new(std::env::current_exe()?);
    again.args(std::env::args_os().skip(1)).env(SIMD_VARIABLE, "off");
    #[cfg(unix)]
    return Err(std::os::unix::process::CommandExt::exec(&mut again).into());
    #[cfg(not(unix))]
    std::process::exit(again.status()?.code().unwrap_or(1))
}
