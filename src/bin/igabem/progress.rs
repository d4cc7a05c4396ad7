//! The progress bar.

use std::io::IsTerminal;
use std::time::Duration;

use igabem::Scalar;
use igabem::collocation::{Method, Phase, Progress};
use indicatif::{ProgressBar, ProgressStyle};

const STEPS: u64 = 1000;

/// A bar on standard error if that is a terminal, and nothing otherwise. Dropping it wipes it.
pub struct Bar(Option<ProgressBar>);

impl Bar {
    pub fn new() -> Self {
        Self(std::io::stderr().is_terminal().then(|| {
            let style = ProgressStyle::with_template("{elapsed:>4} {bar:30} {msg}");
            let bar =
                ProgressBar::new(STEPS).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
            bar.set_message("reading the model");
            bar.enable_steady_tick(Duration::from_millis(200));
            bar
        }))
    }

    /// `method`, reporting to the bar.
    pub fn watch<T: Scalar>(&self, method: Method<T>) -> Method<T> {
        let Some(bar) = self.0.clone() else { return method };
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

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.iter().for_each(ProgressBar::finish_and_clear);
    }
}
