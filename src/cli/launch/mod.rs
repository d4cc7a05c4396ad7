//! The command as one of the ranks that `mpirun` has started, or alone.
//!
//! All ranks run the whole command, and the first prints and writes.

#[cfg(feature = "mpi")]
mod world;

use std::ffi::OsString;
use std::sync::OnceLock;

use crate::Result;
use crate::ranks::Ranks;

/// The variables in which MPICH, Open MPI and Slurm with PMIx tell a process its rank and the number of all.
const LAUNCHERS: [[&str; 2]; 3] = [
    ["PMI_RANK", "PMI_SIZE"],
    ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
    ["PMIX_RANK", "SLURM_NTASKS"],
];

/// The options with a value that may differ from rank to rank.
const OWN_OPTIONS: [&str; 3] = ["--threads", "--max-memory", "--max-seconds"];

/// The arguments that may not.
static COMMON_ARGUMENTS: OnceLock<Vec<OsString>> = OnceLock::new();

/// Joins the other ranks, if there are any, for the command with these `arguments`. Gives a warning if this is the first of several processes that cannot.
pub fn start(arguments: &[OsString]) -> Option<String> {
    let is_own = |pair: &[OsString]| {
        let name = pair[1].to_str().and_then(|word| word.split('=').next());
        OWN_OPTIONS.iter().any(|&option| pair[0] == option || name == Some(option))
    };
    COMMON_ARGUMENTS.get_or_init(|| {
        arguments.windows(2).filter(|pair| !is_own(pair)).map(|pair| pair[1].clone()).collect()
    });
    if std::env::var_os("IGABEM_MPI").is_some_and(|value| value == "off") {
        return None;
    }
    #[cfg(feature = "mpi")]
    let reason = world::start().map_or_else(
        |error| error.to_string(),
        |()| "this igabem was built with another MPI than the one that started it".into(),
    );
    #[cfg(not(feature = "mpi"))]
    let reason = "this igabem was built without MPI; `cargo install --path . --features mpi` adds it";
    let number = |name| std::env::var(name).ok()?.parse::<usize>().ok();
    let [rank, size] = LAUNCHERS.into_iter().find_map(|[rank, size]| Some([number(rank)?, number(size)?]))?;
    (rank == 0 && size > ranks().size()).then(|| {
        format!("mpirun has started {size} processes, and each will do all the work and print its own result: {reason}. If that is meant, set IGABEM_MPI=off")
    })
}

/// Refuses to go on unless all ranks have the same command. Their shares would add up to the answer to none.
pub fn check_same_command() -> Result<()> {
    ranks().check_alike(COMMON_ARGUMENTS.get())
}

/// All ranks of the command.
pub fn ranks() -> Ranks {
    #[cfg(feature = "mpi")]
    if let Some(world) = world::get() {
        return Ranks::new(world);
    }
    Ranks::alone()
}

/// Ends the command with a `status`, and has it `explain` that. Several ranks all end in here, and of those that have come with a
/// failure the first explains. Any thread may call it at any time.
pub fn end(status: u8, explain: impl FnOnce()) -> u8 {
    #[cfg(feature = "mpi")]
    if let Some(world) = world::get() {
        return world.end(status, explain);
    }
    explain();
    status
}

/// Whether this thread is in the middle of an exchange, where it cannot end the command in good order.
pub fn is_exchanging() -> bool {
    #[cfg(feature = "mpi")]
    return world::is_exchanging();
    #[cfg(not(feature = "mpi"))]
    false
}
