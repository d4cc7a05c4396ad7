//! Predicts the memory of a job before any of it is allocated.

use std::fs::read_to_string;

use super::Discretisation;
use super::operator::Route;
use crate::compression::{Forecast, typical_rank};
use crate::solver::Gmres;
use crate::space::Region;
use crate::{Error, Result, Scalar};

/// Jobs below this size are taken to fit any machine, which spares them reading its limits.
const SMALL: f64 = 32e6;
/// The points, trees and preconditioner take about this many bytes for each row.
const BYTES_PER_ROW: f64 = 2000.0;
/// The prepared cubature takes about this many bytes for each element.
const BYTES_PER_ELEMENT: f64 = 4000.0;

/// Refuses a system of so many `rows` if it cannot fit. The points have not been placed yet.
pub(super) fn check<T: Scalar>(discretisation: &Discretisation<T>, rows: usize) -> Result<()> {
    Route::choose(&Job::new(discretisation, rows)).map(drop)
}

/// The sizes that decide how much memory and time a system takes.
pub(super) struct Job<'a, T: Scalar> {
    pub discretisation: &'a Discretisation<T>,
    pub rows: f64,
    pub columns: f64,
    pub right_sides: f64,
    /// The pieces on which both the surface and the trial functions are smooth.
    pub elements: f64,
    /// The bytes that the job may take.
    pub allowed: f64,
    /// Whether that is the limit that was set, and not the machine's.
    by_choice: bool,
}

impl<'a, T: Scalar> Job<'a, T> {
    const NUMBER: f64 = size_of::<T>() as f64;

    pub fn new(discretisation: &'a Discretisation<T>, rows: usize) -> Self {
        let allowed = discretisation.method.max_memory.map_or(f64::INFINITY, |bytes| bytes as f64);
        let (columns, right_sides) =
            (discretisation.space.dimension() as f64, discretisation.right_sides as f64);
        let pieces = |region: &Region| (region.cuts(0).len() - 1) * (region.cuts(1).len() - 1);
        let elements = discretisation.space.regions().iter().map(pieces).sum::<usize>() as f64;
        let mut job = Self {
            discretisation,
            rows: rows as f64,
            columns,
            right_sides,
            elements,
            allowed,
            by_choice: true,
        };
        if let Some(machine) =
            (job.direct() > SMALL).then(available).flatten().filter(|&bytes| bytes < allowed)
        {
            (job.allowed, job.by_choice) = (machine, false);
        }
        job
    }

    /// What every route needs.
    fn base(&self) -> f64 {
        self.rows * (BYTES_PER_ROW + 6.0 * self.right_sides * Self::NUMBER)
            + self.elements * BYTES_PER_ELEMENT
    }

    /// The Krylov vectors of a typical solve, and the work vectors of a product.
    fn iteration(&self) -> f64 {
        let vector = self.rows * Self::NUMBER;
        (45.0 * self.right_sides * vector).min(1.5 * Gmres::BASIS_BYTES as f64).max(45.0 * vector)
    }

    /// The bytes for the matrix and its factors.
    pub fn direct(&self) -> f64 {
        self.base() + 2.0 * self.rows * self.columns * Self::NUMBER
    }

    /// The bytes for the matrix and GMRES.
    pub fn iterative(&self) -> f64 {
        self.base() + self.rows * self.columns * Self::NUMBER + self.iteration()
    }

    /// The bytes for a compressed operator without its couplings, and GMRES.
    pub fn compressed(&self, forecast: &Forecast) -> f64 {
        self.base() + (forecast.near + forecast.transfers) * Self::NUMBER + self.iteration()
    }

    /// What a compressed operator takes on an even mesh of a smooth surface.
    pub fn typical_forecast(&self) -> Forecast {
        let rank = typical_rank(self.discretisation.tolerance, 0.0);
        let regions = self.discretisation.space.regions().iter();
        let element = |region: &Region| region.knots().iter().map(|k| k.degree() + 1).product::<usize>();
        let overlap =
            regions.map(|region| (region.dimension() * element(region)) as f64).sum::<f64>() / self.columns;
        let per_row = |numbers: f64| self.rows * numbers.min(self.columns);
        Forecast {
            near: per_row(f64::max(900.0, 9.0 * overlap)),
            transfers: per_row(6.0 * rank),
            couplings: per_row(0.4 * rank * rank),
        }
    }

    /// The error for a job that needs so many bytes, with the `changes` that would help beside a smaller space.
    pub fn refusal(&self, needed: f64, changes: &str) -> Error {
        let limit =
            if self.by_choice { "raise the memory limit" } else { "free some of the machine's memory" };
        let advice =
            format!("{changes}use fewer than {} unknowns or a looser tolerance, or {limit}", self.columns);
        Error::Memory { needed: needed as u64, allowed: self.allowed as u64, advice }
    }
}

/// The bytes that this process could still get, where Linux tells: the least of the machine's free memory,
/// its container's limit and its own.
fn available() -> Option<f64> {
    let number = |path: &str, label: &str| -> Option<f64> {
        read_to_string(path).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
    };
    let own = |label| 1024.0 * number("/proc/self/status", label).unwrap_or(0.0);
    let limits = [
        number("/proc/meminfo", "MemAvailable:").map(|kilobytes| 1024.0 * kilobytes),
        number("/sys/fs/cgroup/memory.max", "").map(|bytes| bytes - own("VmRSS:")),
        number("/sys/fs/cgroup/memory/memory.limit_in_bytes", "").map(|bytes| bytes - own("VmRSS:")),
        number("/proc/self/limits", "Max address space").map(|bytes| bytes - own("VmSize:")),
    ];
    limits.into_iter().flatten().reduce(f64::min)
}
