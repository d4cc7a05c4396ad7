//! From the indicators' sum to an estimate of the error.
//!
//! The sum follows the error within a factor that depends on the problem. The change of the results between
//! two spaces measures that factor. Since a change can be small by chance, earlier factors are remembered,
//! and the estimate falls neither below the sum itself nor far below the change.

/// The estimate over the error that the measured factor predicts.
const SAFETY: f64 = 2.0;

/// The most that one refinement is trusted to gain.
const MAX_GAIN: f64 = 10.0;

/// The most that one refinement aims at.
const MAX_REDUCTION: f64 = 500.0;

/// What the next refinement is for.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    /// The factor by which the indicators' sum should fall.
    pub reduction: f64,
    /// The error that it would leave.
    pub error: f64,
    /// Whether it should meet the tolerance. No other refinement may claim to.
    pub is_last: bool,
}

pub(super) struct Estimator {
    /// The indicators' sum on each space.
    totals: Vec<f64>,
    factor: f64,
    change: f64,
    /// The error that the indicators and their factor predict.
    predicted: f64,
    estimates: Vec<f64>,
}

impl Estimator {
    pub fn new(total: f64) -> Self {
        Self { totals: vec![total], factor: 0.0, change: 0.0, predicted: total, estimates: Vec::new() }
    }

    /// The estimate on a new space, whose results differ by `change` from the last, which had the `noise`
    /// of its cubature.
    pub fn update(&mut self, total: f64, change: f64, noise: f64, aim: Aim) -> f64 {
        let before = self.totals[self.totals.len() - 1].max(f64::MIN_POSITIVE);
        // If the error fell as the sum did, the change is the part of it that went.
        let remaining = (total / before).min(0.8);
        self.factor =
            (SAFETY * (change - noise).max(0.0) / (before * (1.0 - remaining))).max(0.3 * self.factor);
        // The factor means little where a sum was lost in noise, and the changes then bound it.
        let bound = 2.5 * change + 0.1 * self.change;
        self.predicted = (self.factor * total).min(bound).max(total);
        self.change = change;
        // A small refinement is trusted to gain little.
        let estimate = self.predicted.max(change / (1.5 * aim.reduction.sqrt()).min(MAX_GAIN));
        self.totals.push(total);
        self.estimates.push(estimate);
        estimate
    }

    /// By how much the next refinement should reduce the sum. The last one cannot vouch for more than
    /// [`MAX_GAIN`], so those before it aim a little above the goal, in equal steps.
    pub fn aim(&self, goal: f64) -> Aim {
        let estimate = self.predicted;
        let before_last = estimate / (0.7 * MAX_GAIN * goal);
        if before_last <= 3.0 {
            let reduction = (2.0 * estimate / goal).max(4.0);
            return Aim { reduction, is_last: true, error: estimate / reduction };
        }
        let reduction = before_last.powf(1.0 / (before_last.ln() / MAX_REDUCTION.ln()).ceil()).max(4.0);
        Aim { reduction, is_last: false, error: estimate / reduction }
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
