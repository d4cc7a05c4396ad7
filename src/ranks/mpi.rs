//! Ranks that are the processes of an MPI program.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use mpi::environment::{self, Threading, Universe};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, Destination, Source};

use super::definition::Communicator;
use crate::{Error, Result};

/// MPI counts in 32 bits, so a message goes in pieces of so many bytes. The last is shorter, and may be empty.
const PIECE: usize = 1 << 30;
/// A rank that has waited for so long sleeps between its polls, and leaves its core to ranks that share it.
const PATIENCE: Duration = Duration::from_micros(500);
const NAP: Duration = Duration::from_micros(100);

/// A communicator of the system's MPI.
///
/// ```no_run
/// use igabem::boundary::{Boundary, shapes};
/// use igabem::ranks::{Communicator, Mpi};
/// use igabem::{collocation::Method, kernel::Laplace, problem::Problem};
///
/// let world = Mpi::world()?;
/// let is_first = world.rank() == 0;
/// let cube = Boundary::new(shapes::cube(1.0)?)?;
/// let capacitance = Problem::new(&cube, Laplace).method(Method::default().communicator(world)).capacitance()?;
/// if is_first {
///     println!("{}", capacitance.matrix());
/// }
/// # Ok::<(), igabem::Error>(())
/// ```
pub struct Mpi {
    rank: usize,
    size: usize,
    handles: Mutex<Handles>,
}

/// In the order in which they must be dropped.
struct Handles {
    communicator: SimpleCommunicator,
    _universe: Option<Universe>,
}

// SAFETY: the handles are pointers in some MPIs. They are valid in every thread of the process, and `Mpi::new` has checked that
// any thread may call MPI. The mutex lets one do so at a time.
#[allow(unsafe_code)]
unsafe impl Send for Handles {}

impl Mpi {
    /// Starts MPI, for all processes of `mpirun`. It ends when this, and every result that was computed with it, is dropped.
    ///
    /// # Errors
    /// If MPI has been started before, or supports no threads.
    pub fn world() -> Result<Self> {
        let (universe, _) = mpi::initialize_with_threading(Threading::Serialized)
            .ok_or_else(|| Error::invalid("MPI", "it has been started before: use `Mpi::new`"))?;
        Self::with(&universe.world(), Some(universe))
    }

    /// For a program that has started MPI itself, with the `mpi` crate 0.8. It works on a copy of the `communicator`, so
    /// all of its ranks must call this, and drop it with their results before MPI ends.
    ///
    /// # Errors
    /// If MPI was started with less than `Threading::Serialized`.
    pub fn new(communicator: &SimpleCommunicator) -> Result<Self> {
        Self::with(communicator, None)
    }

    fn with(communicator: &SimpleCommunicator, universe: Option<Universe>) -> Result<Self> {
        if environment::threading_support() < Threading::Serialized {
            let cause = "any thread must be able to call it: start it with MPI_THREAD_SERIALIZED or MPI_THREAD_MULTIPLE";
            return Err(Error::unsupported("MPI", cause));
        }
        Ok(Self {
            rank: communicator.rank() as usize,
            size: communicator.size() as usize,
            handles: Mutex::new(Handles { communicator: communicator.duplicate(), _universe: universe }),
        })
    }
}

impl Communicator for Mpi {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    fn exchange(&self, messages: &[&[u8]]) -> Vec<Vec<u8>> {
        let handles = self.handles.lock().unwrap_or_else(PoisonError::into_inner);
        let process = |rank: usize| handles.communicator.process_at_rank(rank as i32);
        // Each starts with its successor, so that they do not all write to the same rank at once.
        let mut awaited = Vec::from_iter((1..self.size).map(|step| (self.rank + step) % self.size));
        let mut received = vec![Vec::new(); self.size];
        received[self.rank] = messages[self.rank].to_vec();
        mpi::request::scope(|scope| {
            let mut sending = Vec::new();
            for &to in &awaited {
                sending.extend(pieces(messages[to]).map(|piece| process(to).immediate_send(scope, piece)));
            }
            let start = Instant::now();
            loop {
                awaited.retain(|&from| {
                    let Some((message, status)) = process(from).immediate_matched_probe() else {
                        return true;
                    };
                    let (known, count) = (
                        received[from].len(),
                        status.count(<u8 as mpi::traits::Equivalence>::equivalent_datatype()) as usize,
                    );
                    received[from].resize(known + count, 0);
                    message.matched_receive_into(&mut received[from][known..]);
                    count == PIECE
                });
                sending = sending.into_iter().filter_map(|request| request.test().err()).collect();
                match awaited.len() + sending.len() {
                    0 => break,
                    _ if start.elapsed() < PATIENCE => std::thread::yield_now(),
                    _ => std::thread::sleep(NAP),
                }
            }
        });
        received
    }
}

fn pieces(message: &[u8]) -> impl Iterator<Item = &[u8]> {
    (0..=message.len()).step_by(PIECE).map(|start| &message[start..message.len().min(start + PIECE)])
}

impl std::fmt::Debug for Mpi {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Mpi").field("rank", &self.rank).field("size", &self.size).finish_non_exhaustive()
    }
}
