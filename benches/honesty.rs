//! Is the tolerance a promise? Solves random problems with exact answers, one for each seed.
//!
//! `cargo bench --bench honesty -- FIRST COUNT [--max-seconds S]`
//!
//! The seconds are those of the CPU where Linux tells them. With a count of 1 it also shows the refinement. The exit code is 1 if a run converged wrongly.

mod common;
// The tests use more of it.
#[allow(dead_code)]
#[path = "../tests/suite/engine/random/mod.rs"]
mod random;

use std::ops::Range;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use common::cases;
use igabem::Error;
use igabem::problem::Report;
use random::RandomProblem;

const USAGE: &str = "usage: honesty FIRST COUNT [--max-seconds S]";
/// What a plain `cargo bench` runs: the sample of the tests, and as patiently.
const DEFAULT: [&str; 4] = ["0", "20", "--max-seconds", "30"];
const QUANTILES: [f64; 7] = [0.0, 0.01, 0.1, 0.5, 0.9, 0.99, 1.0];

#[derive(Default)]
struct Tally {
    /// For each converged run, its estimate over its error, and its error over its tolerance.
    margins: Vec<f64>,
    shares: Vec<f64>,
    seconds: Vec<f64>,
    /// Seeds, by what went amiss.
    wrong: Vec<u64>,
    unconverged: Vec<u64>,
    failed: Vec<u64>,
}

fn main() -> ExitCode {
    let Some((seeds, time)) = arguments() else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    let mut tally = Tally::default();
    println!("   seed tolerance verdict      estimate     error unknowns spaces  seconds  problem | remarks");
    for seed in seeds.clone() {
        let report = tally.solve(seed, time);
        if let Some(report) = report.filter(|_| seeds.end - seeds.start == 1) {
            print_history(&report);
        }
    }
    tally.print();
    ExitCode::from(u8::from(!tally.wrong.is_empty()))
}

fn arguments() -> Option<(Range<u64>, Option<Duration>)> {
    let given: Vec<_> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let words: Vec<&str> =
        if given.is_empty() { DEFAULT.into() } else { given.iter().map(String::as_str).collect() };
    let (first, count, time) = match words[..] {
        [first, count] => (first, count, None),
        [first, count, "--max-seconds", seconds] => {
            (first, count, Some(Duration::try_from_secs_f64(seconds.parse().ok()?).ok()?))
        }
        _ => return None,
    };
    let first: u64 = first.parse().ok()?;
    Some((first..first.checked_add(count.parse().ok()?)?, time))
}

#[derive(Clone, Copy)]
struct Clock {
    wall: Instant,
    cpu: Option<f64>,
}

impl Clock {
    fn start() -> Self {
        let threads = std::fs::read_dir("/proc/self/task").ok();
        let seconds = |thread: std::fs::DirEntry| {
            Some(1e-9 * common::number(thread.path().join("schedstat").to_str()?, "")?)
        };
        Self { wall: Instant::now(), cpu: threads.map(|threads| threads.flatten().filter_map(seconds).sum()) }
    }

    fn seconds(&self) -> f64 {
        self.cpu
            .zip(Self::start().cpu)
            .map_or_else(|| self.wall.elapsed().as_secs_f64(), |(start, now)| now - start)
    }

    /// A function that says whether the `time` is up. It is asked too often to read the clock itself.
    fn alarm(self, time: Option<Duration>) -> impl Fn() -> bool + Send + Sync {
        let is_up = Arc::new(AtomicBool::new(false));
        let flag = Arc::downgrade(&is_up);
        std::thread::spawn(move || {
            while let Some((flag, time)) = flag.upgrade().zip(time) {
                flag.fetch_or(self.seconds() > time.as_secs_f64(), Ordering::Relaxed);
                std::thread::sleep(Duration::from_millis(100));
            }
        });
        move || is_up.load(Ordering::Relaxed)
    }
}

impl Tally {
    /// Solves one problem and prints its line, which standard output flushes.
    fn solve(&mut self, seed: u64, time: Option<Duration>) -> Option<Report> {
        let (problem, clock) = (RandomProblem::new(seed), Clock::start());
        let outcome = problem.solve(clock.alarm(time));
        let seconds = clock.seconds();
        let verdict = match &outcome {
            Ok(run) if problem.is_wrong(run) => Some((&mut self.wrong, "WRONG")),
            Ok(run) if run.report.converged => None,
            Ok(_) | Err(Error::Stopped) => Some((&mut self.unconverged, "unconverged")),
            Err(_) => Some((&mut self.failed, "ERROR")),
        };
        let verdict = verdict.map_or("converged", |(seeds, name)| {
            seeds.push(seed);
            name
        });
        let (report, error, remarks) = match outcome {
            Ok(cases::Run { report, error }) => (report.clone(), error, report.warnings.join("; ")),
            Err(error) => (Report::default(), f64::NAN, error.to_string()),
        };
        let (tolerance, estimate) = (problem.tolerance, report.error_estimate.unwrap_or(f64::NAN));
        println!(
            "{seed:7} {tolerance:9.1e} {verdict:11} {estimate:9.1e} {error:9.1e} {:8} {:6} {seconds:8.2}  {problem}{}{}",
            report.unknowns,
            report.history.len(),
            if remarks.is_empty() { "" } else { " | " },
            remarks.replace('\n', " "),
        );
        self.seconds.push(seconds);
        if report.converged {
            self.margins.push(estimate / error);
            self.shares.push(error / tolerance);
        }
        (!report.history.is_empty()).then_some(report)
    }

    fn print(&self) {
        let (runs, converged) = (self.seconds.len(), self.margins.len());
        println!("\n{converged} of {runs} converged, in {:.0} s in all", self.seconds.iter().sum::<f64>());
        for (name, seeds) in [
            ("wrongly converged", &self.wrong),
            ("not converged", &self.unconverged),
            ("errors", &self.failed),
        ] {
            println!("{name}: {} {seeds:?}", seeds.len());
        }
        println!("\n{:18}{}", "quantile", QUANTILES.map(|share| format!("{share:9}")).concat());
        for (name, values) in [
            ("estimate / error", &self.margins),
            ("error / tolerance", &self.shares),
            ("seconds", &self.seconds),
        ] {
            let mut sorted = values.clone();
            sorted.sort_by(f64::total_cmp);
            if let Some(last) = sorted.len().checked_sub(1) {
                let cell = |share: f64| format!("{:9.1e}", sorted[(share * last as f64).round() as usize]);
                println!("{name:18}{}", QUANTILES.map(cell).concat());
            }
        }
    }
}

fn print_history(report: &Report) {
    println!("\nunknowns  estimate iterations  seconds");
    for step in &report.history {
        let estimate = step.error_estimate.unwrap_or(f64::NAN);
        println!("{:8} {estimate:9.1e} {:10} {:8.2}", step.unknowns, step.iterations, step.seconds);
    }
}
