//! The flux through a Neumann condition, which is the integral of its datum.
//!
//! Quadrature errs by a share of ∫ |g|, but the tolerance is relative to the net fluxes and to the potential. Those are far less where
//! the data cancel and the kernel decays fast or the body is thin, and only a solve tells by how much.

use std::cell::Cell;

use super::totals::{DATA_SHARE, ROUGHLY, integral};
use crate::adaptivity::Details;
use crate::formulation::Posed;
use crate::space::SurfacePoint;
use crate::{Result, Scalar};

/// The datum is integrated anew if the error may be above this share of what is allowed. The scale of a coarse space can be too large.
const ENOUGH: f64 = 0.1;
/// The share of ∫ |g| that rounding leaves uncertain.
const ROUNDING: f64 = 1e-15;
/// An integral that takes more samples than this is following noise in the data. They take several seconds.
const MOST_SAMPLES: usize = 30_000_000;

pub(super) struct GivenFlux<T> {
    condition: usize,
    /// ∫ |g|.
    gross: f64,
    /// The best integral so far, and the share of the gross flux to which it was taken.
    best: Cell<(T, f64)>,
    /// Whether no better one can be had.
    is_utmost: Cell<bool>,
}

impl<T: Scalar> GivenFlux<T> {
    /// That of the `condition`, well within `tolerance` of the gross flux.
    pub fn new(posed: &Posed<T>, details: &Details, condition: usize, tolerance: f64) -> Result<Self> {
        let (datum, share) = (&*posed.conditions[condition].datum, (DATA_SHARE * tolerance).max(ROUNDING));
        let net = over_faces((posed, details), condition, datum, share)?;
        let gross = over_faces((posed, details), condition, &|point| datum(point).abs().into(), ROUGHLY)?;
        Ok(Self {
            condition,
            gross: gross.abs(),
            best: Cell::new((net, share)),
            is_utmost: Cell::new(share <= ROUNDING),
        })
    }

    pub fn value(&self) -> T {
        self.best.get().0
    }

    pub fn error(&self) -> f64 {
        self.best.get().1 * self.gross
    }

    /// Integrates anew if the error is too near the one `allowed`, and rounding permits. Says whether it tried.
    pub fn improve(&self, posed: &Posed<T>, details: &Details, allowed: f64) -> Result<bool> {
        if self.error() <= ENOUGH * allowed || self.is_utmost.get() {
            return Ok(false);
        }
        let (datum, share) =
            (&*posed.conditions[self.condition].datum, (DATA_SHARE * allowed / self.gross).max(ROUNDING));
        let samples = Cell::new(0);
        // Zeros bring the quadrature to an end at once.
        let counted = |point: &SurfacePoint| {
            samples.set(samples.get() + 1);
            if samples.get() > MOST_SAMPLES { T::zero() } else { datum(point) }
        };
        let net = over_faces((posed, details), self.condition, &counted, share)?;
        let is_whole = samples.get() <= MOST_SAMPLES;
        if is_whole {
            self.best.set((net, share));
        }
        self.is_utmost.set(!is_whole || share <= ROUNDING);
        Ok(true)
    }
}

/// ∫ `function` dS over the faces of a `condition`. Screens do not count: what enters one side leaves the other.
fn over_faces<T: Scalar>(
    (posed, details): (&Posed<T>, &Details),
    condition: usize,
    function: &dyn Fn(&SurfacePoint) -> T,
    tolerance: f64,
) -> Result<T> {
    let holds = |patch: usize| posed.labels[patch] == condition && !posed.is_free_screen(patch);
    integral(posed, details, &holds, function, tolerance)
}
