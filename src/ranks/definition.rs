//! The trait [`Communicator`].

use std::sync::Arc;

/// How one rank reaches the others. [`check`](super::check()) tests an implementation.
///
/// All ranks must make the same calls to the library in the same order, one at a time, with equal arguments. It then calls
/// [`exchange`](Self::exchange) on all of them equally often, from the thread that called it. An error on one rank is returned on all.
///
/// ```
/// use igabem::ranks::{self, Communicator, Serial};
/// use std::sync::atomic::{AtomicUsize, Ordering};
///
/// /// Another communicator, with a count of the bytes that it sends.
/// struct Counted<C>(C, AtomicUsize);
///
/// impl<C: Communicator> Communicator for Counted<C> {
///     fn rank(&self) -> usize {
///         self.0.rank()
///     }
///     fn size(&self) -> usize {
///         self.0.size()
///     }
///     fn exchange(&self, messages: &[&[u8]]) -> Vec<Vec<u8>> {
///         self.1.fetch_add(messages.iter().map(|message| message.len()).sum(), Ordering::Relaxed);
///         self.0.exchange(messages)
///     }
/// }
///
/// ranks::check(&Counted(Serial, AtomicUsize::new(0)))?;
/// # Ok::<(), igabem::Error>(())
/// ```
pub trait Communicator: Send + Sync {
    /// The number of this rank, from 0.
    fn rank(&self) -> usize;

    /// How many ranks there are.
    fn size(&self) -> usize;

    /// Sends `messages[r]` to each rank r, itself too, and returns what each has sent to this one. Many are empty.
    fn exchange(&self, messages: &[&[u8]]) -> Vec<Vec<u8>>;
}

/// A rank on its own, which is the default.
#[derive(Clone, Copy, Debug, Default)]
pub struct Serial;

impl Communicator for Serial {
    fn rank(&self) -> usize {
        0
    }

    fn size(&self) -> usize {
        1
    }

    fn exchange(&self, messages: &[&[u8]]) -> Vec<Vec<u8>> {
        messages.iter().map(|message| message.to_vec()).collect()
    }
}

impl<C: Communicator + ?Sized> Communicator for Arc<C> {
    fn rank(&self) -> usize {
        C::rank(self)
    }

    fn size(&self) -> usize {
        C::size(self)
    }

    fn exchange(&self, messages: &[&[u8]]) -> Vec<Vec<u8>> {
        C::exchange(self, messages)
    }
}
