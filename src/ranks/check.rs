//! The conformance check for [`Communicator`].

use super::definition::Communicator;
use crate::{Error, Result};

/// Bytes in the messages of each round: none, a few, and more than a network sends without asking the receiver.
const LENGTHS: [usize; 3] = [0, 5, 100_000];

/// Checks that messages of any length reach their ranks whole and in order. All ranks must call it.
///
/// # Errors
/// [`Error::Nonconforming`] on a rank that gets something else.
pub fn check(communicator: &dyn Communicator) -> Result<()> {
    let (rank, size) = (communicator.rank(), communicator.size());
    let fault = |cause: String| Err(Error::nonconforming("the communicator", cause));
    if rank >= size {
        return fault(format!("it is rank {rank} of {size}"));
    }
    let message = |round: usize, from: usize, to: usize| {
        let length = LENGTHS[(round + from + 2 * to) % LENGTHS.len()];
        Vec::from_iter((0..length).map(|k| (k + 7 * from + 31 * to + 101 * round) as u8))
    };
    let is_right = |round: usize| {
        let sent = Vec::from_iter((0..size).map(|to| message(round, rank, to)));
        let received = communicator.exchange(&Vec::from_iter(sent.iter().map(Vec::as_slice)));
        received.into_iter().eq((0..size).map(|from| message(round, from, rank)))
    };
    // Every round takes place, or the other ranks would wait for it.
    let wrong = (0..LENGTHS.len()).filter(|&round| !is_right(round)).count();
    if wrong > 0 {
        fault(format!("rank {rank} did not get what was sent to it, in {wrong} exchanges"))
    } else {
        Ok(())
    }
}
