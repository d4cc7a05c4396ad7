//! The ranks of MPI, which end together.
//!
//! Before each exchange there is a roll call, in which a rank says whether it goes on. One that has failed, wherever and on
//! whichever thread, answers the next roll call with its exit status. All then end MPI in good order, with one message.

use std::cell::Cell;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use crate::Result;
use crate::cli::complain;
use crate::cli::outcome::{BAD_INPUT, DONE, NOT_CONVERGED};
use crate::ranks::{Communicator, Mpi};

/// The exit status of a Rust program that has panicked.
const PANIC: u8 = 101;
/// How the names of the variables start that launchers set.
const LAUNCHERS: [&str; 5] = ["PMI_", "PMIX_", "OMPI_COMM_WORLD_", "PALS_", "MV2_COMM_WORLD_"];

static WORLD: OnceLock<Arc<World>> = OnceLock::new();

thread_local! {
    static IS_EXCHANGING: Cell<bool> = const { Cell::new(false) };
}

pub struct World {
    rank: usize,
    size: usize,
    /// Until it has ended.
    mpi: Mutex<Option<Mpi>>,
}

/// Starts MPI if a launcher seems to have started this process. A run on its own is spared the time and the memory.
pub fn start() -> Result<()> {
    let is_launchers = |name: &str| LAUNCHERS.iter().any(|prefix| name.starts_with(prefix));
    if !std::env::vars_os()
        .any(|(name, value)| name.to_str().is_some_and(is_launchers) || name == "IGABEM_MPI" && value == "on")
    {
        return Ok(());
    }
    let mpi = Mpi::world()?;
    let (rank, size) = (mpi.rank(), mpi.size());
    if size > 1 {
        let world = WORLD.get_or_init(|| Arc::new(World { rank, size, mpi: Some(mpi).into() }));
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            std::process::exit(world.end(PANIC, || report(panic)).into())
        }));
    }
    Ok(())
}

/// `None` for a single rank.
pub fn get() -> Option<Arc<World>> {
    WORLD.get().cloned()
}

pub fn is_exchanging() -> bool {
    IS_EXCHANGING.get()
}

impl World {
    /// See [`super::end`]. It returns only from within an exchange, and leaves it to `mpirun` to end the other ranks.
    pub fn end(&self, status: u8, explain: impl FnOnce()) -> u8 {
        if is_exchanging() {
            explain();
        } else {
            drop(self.roll_call(Some(status), explain));
        }
        status
    }

    /// Tells all ranks the `status` with which this one ends, if it does. Returns if none does.
    fn roll_call(&self, status: Option<u8>, explain: impl FnOnce()) -> MutexGuard<'_, Option<Mpi>> {
        let mut guard = self.mpi.lock().unwrap_or_else(PoisonError::into_inner);
        IS_EXCHANGING.set(true);
        let tell_all = |message: &[u8]| {
            guard.iter().flat_map(|mpi| mpi.exchange(&vec![message; self.size])).collect::<Vec<_>>()
        };
        let answers = tell_all(status.as_slice());
        let ending =
            || answers.iter().enumerate().filter_map(|(rank, answer)| Some((rank, *answer.first()?)));
        let failure = ending().find(|&(_, status)| status != DONE && status != NOT_CONVERGED);
        let Some((speaker, mut status)) = failure.or_else(|| ending().next()) else { return guard };
        let is_out_of_step = failure.is_none() && ending().count() < self.size;
        if is_out_of_step {
            status = BAD_INPUT;
        }
        match self.rank == speaker {
            true if is_out_of_step => complain(
                "error",
                "the ranks: some have finished and others have not; give all the same command",
            ),
            true => explain(),
            false => {}
        }
        // A launcher may kill the other ranks as soon as one has ended.
        tell_all(&[]);
        drop(guard.take());
        std::process::exit(status.into())
    }
}

impl Communicator for World {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn exchange(&self, messages: &[&[u8]]) -> Vec<Vec<u8>> {
        let received = self.roll_call(None, || {}).iter().flat_map(|mpi| mpi.exchange(messages)).collect();
        IS_EXCHANGING.set(false);
        received
    }
}
