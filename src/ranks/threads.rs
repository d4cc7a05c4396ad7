//! Ranks that are threads of one process.

use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};

use super::definition::Communicator;

/// Runs a `program` as so many ranks, each on a thread of its own, and returns their results. That is no faster than one
/// rank on all threads, but it tries a program for a cluster without MPI.
///
/// ```
/// use igabem::boundary::{Boundary, shapes};
/// use igabem::{collocation::Method, kernel::Laplace, problem::Problem};
///
/// let cube = Boundary::new(shapes::cube(1.0)?)?;
/// let on_each_rank = igabem::ranks::on_threads(3, |communicator| {
///     Problem::new(&cube, Laplace).method(Method::default().communicator(communicator)).capacitance()
/// });
/// for capacitance in on_each_rank {
///     assert!((capacitance?.matrix()[(0, 0)] - 0.66068).abs() < 1e-4);
/// }
/// # Ok::<(), igabem::Error>(())
/// ```
///
/// # Panics
/// If the program does, or if it ends on one rank while another still exchanges messages.
pub fn on_threads<R: Send>(ranks: usize, program: impl Fn(Arc<dyn Communicator>) -> R + Sync) -> Vec<R> {
    let mut outboxes = vec![Vec::new(); ranks];
    let mut inboxes = Vec::from_iter((0..ranks).map(|_| Vec::new()));
    for (from, to) in (0..ranks).flat_map(|from| (0..ranks).map(move |to| (from, to))) {
        let (sender, receiver) = channel();
        outboxes[from].push(sender);
        inboxes[to].push(receiver);
    }
    std::thread::scope(|scope| {
        let start = |(rank, (outboxes, inboxes))| {
            let (program, inboxes) = (&program, Mutex::new(inboxes));
            scope.spawn(move || program(Arc::new(Channels { rank, outboxes, inboxes })))
        };
        let threads = Vec::from_iter(outboxes.into_iter().zip(inboxes).enumerate().map(start));
        let results = threads.into_iter().map(|thread| thread.join());
        results.map(|result| result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))).collect()
    })
}

struct Channels {
    rank: usize,
    outboxes: Vec<Sender<Vec<u8>>>,
    inboxes: Mutex<Vec<Receiver<Vec<u8>>>>,
}

impl Communicator for Channels {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.outboxes.len()
    }

    fn exchange(&self, messages: &[&[u8]]) -> Vec<Vec<u8>> {
        const GONE: &str = "another rank has left the program";
        let inboxes = self.inboxes.lock().unwrap_or_else(PoisonError::into_inner);
        self.outboxes
            .iter()
            .zip(messages)
            .for_each(|(outbox, message)| outbox.send(message.to_vec()).expect(GONE));
        inboxes.iter().map(|inbox| inbox.recv().expect(GONE)).collect()
    }
}
