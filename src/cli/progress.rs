//! The progress bar.

use std::io::{IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::Scalar;
use crate::cli::launch;
use crate::collocation::{Method, Phase, Progress};

const STEPS: u64 = 1000;
/// A log gets its first line after so long, and each further one after twice as long, up to the second figure.
const LOG_INTERVALS: [Duration; 2] = [Duration::from_secs(15), Duration::from_secs(120)];

/// A bar on standard error if that is a terminal, and otherwise a line now and then. Dropping it ends both. Only the
/// first rank shows either.
pub struct Bar {
    bar: ProgressBar,
    _log: Option<Sender<()>>,
}

impl Bar {
    pub fn new() -> Self {
        let is_first = launch::ranks().is_first();
        let is_terminal = is_first && std::io::stderr().is_terminal();
        let bar = if is_terminal { ProgressBar::new(STEPS) } else { ProgressBar::hidden() };
        bar.set_message("reading the model");
        if is_terminal {
            let style = ProgressStyle::with_template("{elapsed:>4} {bar:30} {msg}");
            bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        Self { _log: (is_first && !is_terminal).then(|| log(bar.clone())), bar }
    }

    /// `method`, reporting to the bar.
    pub fn watch<T: Scalar>(&self, method: Method<T>) -> Method<T> {
        let bar = self.bar.clone();
        method.observer(move |progress: Progress| {
            let verb = match progress.phase {
                Phase::Assembly => "assembling",
                Phase::Solution => "solving",
                _ => "evaluating",
            };
            bar.set_message(format!("{verb}, {} unknowns", progress.unknowns));
            bar.set_position((progress.fraction * STEPS as f64) as u64);
        })
    }
}

/// Writes the message of `bar` now and then, until the sender is dropped.
fn log(bar: ProgressBar) -> Sender<()> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut interval = LOG_INTERVALS[0];
        while receiver.recv_timeout(interval) == Err(RecvTimeoutError::Timeout) {
            let _ = writeln!(std::io::stderr(), "progress: {} s, {}", bar.elapsed().as_secs(), bar.message());
            interval = LOG_INTERVALS[1].min(2 * interval);
        }
    });
    sender
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
