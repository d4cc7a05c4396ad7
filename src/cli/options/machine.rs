//! How the computer is used.

use clap::{Args, value_parser};

use super::values;
use crate::cli::hosted::Host;
use crate::cli::progress::Bar;
use crate::cli::watch::Watcher;
use crate::cli::{launch, memory};
use crate::collocation::Method;
use crate::ranks::Ranks;
use crate::simd::InstructionSet;
use crate::{Error, Result, Scalar};

#[derive(Args)]
pub struct Threads {
    /// Use N threads [default: one for each core; under mpirun the ranks on a machine divide its cores]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    /// The main thread is one of them, which spares a short run the hand-overs.
    pub fn start(&self) -> Result<()> {
        let ranks = launch::ranks();
        let by_default = if ranks.is_alone() { 0 } else { share_of_cores(&ranks) };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.map_or(by_default, usize::from));
        pool.use_current_thread().build_global().map_err(|error| Error::invalid("--threads", error))
    }
}

/// The threads that every one of the `ranks` has a core for, unless `RAYON_NUM_THREADS` names a number. Those that the launcher
/// has not bound to cores of their own divide the cores that they share.
fn share_of_cores(ranks: &Ranks) -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let sharers = ranks.on_this_machine(status.lines().find(|line| line.starts_with("Cpus_allowed:")));
    let cores = std::thread::available_parallelism().map_or(1, usize::from) / sharers;
    let named = std::env::var("RAYON_NUM_THREADS")
        .ok()
        .and_then(|number| number.parse().ok())
        .filter(|&number| number > 0);
    ranks.each(named.unwrap_or(cores)).into_iter().min().unwrap_or(0).max(1)
}

#[derive(Args)]
#[command(next_help_heading = "Machine")]
pub struct Machine {
    #[command(flatten)]
    threads: Threads,

    /// Use no more memory in the whole run, on each rank, as in 500MB or 8GB [default: what the machine has]
    #[arg(long, value_name = "SIZE", value_parser = values::size)]
    max_memory: Option<u64>,

    /// Use no vector instructions in kernels, as IGABEM_SIMD=off does
    #[arg(long)]
    no_simd: bool,

    #[arg(skip)]
    pub host: Option<Host>,
}

impl Machine {
    /// Starts the threads, the progress bar and the limit on memory, unless the process is a host's.
    pub fn start(&self) -> Result<Watcher> {
        if let Some(host) = self.host {
            return Ok(Watcher::Host(host));
        } else if self.no_simd {
            InstructionSet::choose_plain();
        }
        self.threads.start()?;
        self.max_memory.into_iter().for_each(memory::limit_to);
        Ok(Watcher::Terminal(Bar::new()))
    }

    /// `method` on all ranks, in view of the `watcher`, and within the memory that the model and the points have left.
    pub fn limit<T: Scalar>(&self, mut method: Method<T>, watcher: &Watcher) -> Result<Method<T>> {
        launch::check_same_command()?;
        method.ranks = launch::ranks();
        let in_use = method.ranks.each(memory::in_use()).into_iter().max().unwrap_or(0);
        let (method, taken) = match watcher {
            // Whole megabytes, so that a small model leaves the figure that was typed.
            Watcher::Terminal(bar) => (bar.watch(method), in_use / 1_000_000 * 1_000_000),
            Watcher::Host(host) => (host.watch(method), 0),
        };
        Ok(self
            .max_memory
            .into_iter()
            .fold(method, |method, limit| method.max_memory(limit.saturating_sub(taken))))
    }
}
