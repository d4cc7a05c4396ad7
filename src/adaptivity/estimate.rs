//! From the indicators' sum to an estimate of the error.
//!
//! The sum follows the error within a factor that depends on the problem. The change of the results between
//! two spaces measures that factor. Since a change can be small by chance, earlier factors are remembered,
//! and the factor has a floor.

/// The least factor between the indicators' sum and the estimate.
const LEAST_FACTOR: f64 = 0.3;

/// The estimate over the error that the measured factor predicts.
const SAFETY: f64 = 3.0;

/// The most that one refinement is trusted to gain.
const MAX_GAIN: f64 = 100.0;

pub(super) struct Estimator {
    /// The indicators' sum on each space.
    totals: Vec<f64>,
    factor: f64,
    estimates: Vec<f64>,
}

impl Estimator {
    pub fn new(total: f64) -> Self {
        Self { totals: vec![total], factor: 0.0, estimates: Vec::new() }
    }

    /// The estimate on a new space, whose results differ by `change` from the last.
    pub fn update(&mut self, total: f64, change: f64) -> f64 {
        let before = self.totals[self.totals.len() - 1].max(f64::MIN_POSITIVE);
        // If the error fell as the sum did, the change is the part of it that went.
        let remaining = (total / before).min(0.8);
        self.factor = (SAFETY * change / (before * (1.0 - remaining))).max(0.3 * self.factor);
        let estimate = (self.factor.max(LEAST_FACTOR) * total).max(change / MAX_GAIN).min(f64::MAX);
        self.totals.push(total);
        self.estimates.push(estimate);
        estimate
    }

    /// By how much the next refinement should reduce the sum. The steps that are left get equal shares, so
    /// that the last one is neither tiny nor beyond trust.
    pub fn reduction_for(&self, goal: f64) -> f64 {
        let estimate = self.estimates.last().copied().unwrap_or(self.totals[0]);
        let needed = (2.0 * estimate / goal).max(4.0);
        needed.powf(1.0 / (needed.ln() / (2.0 * MAX_GAIN).ln()).ceil())
    }

    /// Whether several refinements in a row have gained nothing.
    pub fn has_stalled(&self) -> bool {
        const PATIENCE: usize = 8;
        let Some(split) = self.estimates.len().checked_sub(PATIENCE).filter(|&split| split > 0) else {
            return false;
        };
        let least = |estimates: &[f64]| estimates.iter().copied().fold(f64::INFINITY, f64::min);
        least(&self.estimates[split..]) > 0.5 * least(&self.estimates[..split])
    }
}
