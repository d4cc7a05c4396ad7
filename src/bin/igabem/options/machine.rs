//! How the computer is used.

use std::process::Command;

use clap::{Args, value_parser};
use igabem::collocation::Method;
use igabem::{Error, Result, Scalar};

use super::values;
use crate::memory;
use crate::progress::Bar;

const SIMD_VARIABLE: &str = "IGABEM_SIMD";

#[derive(Args)]
pub struct Threads {
    /// Use N threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    /// The main thread is one of them, which spares a short run the hand-overs.
    pub fn start(&self) -> Result<()> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(0, usize::from));
        pool.use_current_thread().build_global().map_err(|error| Error::invalid("--threads", error))
    }
}

#[derive(Args)]
#[command(next_help_heading = "Machine")]
pub struct Machine {
    #[command(flatten)]
    threads: Threads,

    /// Use no more memory in the whole run, as in 500MB or 8GB [default: what the machine has]
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    max_memory: Option<u64>,

    /// Use no vector instructions in kernels, as IGABEM_SIMD=off does
    #[arg(long)]
    no_simd: bool,
}

impl Machine {
    /// Starts the threads, the progress bar and the limit on memory.
    pub fn start(&self) -> Result<Bar> {
        if self.no_simd && std::env::var_os(SIMD_VARIABLE).is_none_or(|value| value != "off") {
            return Err(run_again_without_simd().into());
        }
        self.threads.start()?;
        self.max_memory.into_iter().for_each(memory::limit_to);
        Ok(Bar::new())
    }

    /// `method`, within the memory that the model and the points have left, and in view of the `bar`.
    pub fn limit<T: Scalar>(&self, method: Method<T>, bar: &Bar) -> Method<T> {
        // Whole megabytes, so that a small model leaves the figure that was typed.
        let taken = memory::in_use() / 1_000_000 * 1_000_000;
        let left = self.max_memory.map(|limit| limit.saturating_sub(taken));
        bar.watch(left.into_iter().fold(method, Method::max_memory))
    }
}

/// The library reads the switch from the environment, which safe code can set only for a new program.
/// This returns only if that cannot be started.
fn run_again_without_simd() -> std::io::Error {
    let mut again = match std::env::current_exe() {
        Ok(program) => Command::new(program),
        Err(error) => return error,
    };
    again.args(std::env::args_os().skip(1)).env(SIMD_VARIABLE, "off");
    #[cfg(unix)]
    return std::os::unix::process::CommandExt::exec(&mut again);
    #[cfg(not(unix))]
    again.status().map_or_else(|error| error, |status| std::process::exit(status.code().unwrap_or(1)))
}
