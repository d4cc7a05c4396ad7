//! Who sees the progress of a solve, and can end it early with its best result so far.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use signal_hook::{consts::SIGINT, flag};

use super::hosted::Host;
use super::progress::Bar;
use crate::Scalar;
use crate::collocation::Method;

pub enum Watcher {
    /// A user, with Ctrl-C.
    Terminal(Bar),
    Host(Host),
}

/// A watcher, and the clock of `--max-seconds`.
pub struct Controls {
    pub watcher: Watcher,
    deadline: Option<Arc<Instant>>,
}

impl Controls {
    /// The work is to stop once the `limit` has passed.
    pub fn new(watcher: Watcher, limit: Option<Duration>) -> Self {
        Self { watcher, deadline: limit.and_then(|limit| Instant::now().checked_add(limit)).map(Arc::new) }
    }

    /// `method`, heeding them. From now on Ctrl-C stops the work, and only a second one ends the program.
    pub fn stopping<T: Scalar>(&self, method: Method<T>) -> std::io::Result<Method<T>> {
        // The deadline ends with the command, though a result keeps the method to be evaluated later.
        let deadline = self.deadline.as_ref().map(Arc::downgrade).unwrap_or_default();
        let is_late = move || deadline.upgrade().is_some_and(|deadline| Instant::now() >= *deadline);
        if let Watcher::Host(Host { must_stop, .. }) = self.watcher {
            return Ok(method.stop_when(move || must_stop() || is_late()));
        }
        let pressed = Arc::new(AtomicBool::new(false));
        flag::register_conditional_default(SIGINT, pressed.clone())?;
        flag::register(SIGINT, pressed.clone())?;
        Ok(method.stop_when(move || pressed.load(Ordering::Relaxed) || is_late()))
    }
}
