//! Ends a solve early, with its best result so far: after some time, or at Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use igabem::Scalar;
use igabem::collocation::Method;
use signal_hook::{consts::SIGINT, flag};

/// Whether the work is to stop.
#[derive(Clone, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    /// It is set once the `limit` has passed.
    pub fn after(limit: Option<Duration>) -> Self {
        let stop = Self::default();
        if let Some(limit) = limit {
            let flag = stop.0.clone();
            std::thread::spawn(move || {
                std::thread::sleep(limit);
                flag.store(true, Ordering::Relaxed);
            });
        }
        stop
    }

    /// `method`, heeding it. From now on Ctrl-C sets it too, and only a second one ends the program.
    pub fn apply<T: Scalar>(&self, method: Method<T>) -> std::io::Result<Method<T>> {
        let pressed = Arc::new(AtomicBool::new(false));
        flag::register_conditional_default(SIGINT, pressed.clone())?;
        flag::register(SIGINT, pressed.clone())?;
        let expired = self.0.clone();
        Ok(method.stop_when(move || expired.load(Ordering::Relaxed) || pressed.load(Ordering::Relaxed)))
    }
}
