//! What the tolerance and the kernel ask of the rules.
//!
//! Accuracy is counted as a budget: −ln of the tolerance. A rule whose error is ρ^(−n) meets it from n = budget / ln ρ.

use crate::kernel::Properties;
use crate::simd::Lanes;

/// What each derivative of the kernel adds to the budget: a factor of 12, for the stronger singularity on the ellipse.
const BUDGET_PER_DERIVATIVE: f64 = 2.5;
/// What a matrix adds: its entries hold the direction to the source twice.
const BUDGET_OF_MATRIX: f64 = 1.0;
/// −ln of the tolerance of the highest modes in a draft: three digits, since their coefficients are small.
const DRAFT_BUDGET: f64 = 7.0;
/// The share of the trial functions' degree that gets the full budget even in a draft. These low modes carry the density.
pub(super) const LOW_MODES: f64 = 0.3;

/// What the tolerance and the kernel ask of the rules.
pub(super) struct Demands {
    pub tolerance: f64,
    /// −ln of that, and more for a kernel with derivatives.
    pub budget: f64,
    /// The relative error of the polynomials that stand in for the surface.
    pub fidelity: f64,
    pub kernel: Properties,
    /// Its [`Properties::rate`].
    pub rate: f64,
    /// Whether targets off the surface come close to it.
    pub is_approaching: bool,
    /// The share of the budget that the trial functions' highest modes get.
    high_modes: f64,
}

impl Demands {
    pub fn new(
        tolerance: f64,
        fidelity: f64,
        [is_draft, is_approaching]: [bool; 2],
        kernel: Properties,
    ) -> Self {
        let budget = -tolerance.ln()
            + BUDGET_PER_DERIVATIVE * kernel.derivatives() as f64
            + BUDGET_OF_MATRIX * f64::from(kernel.components > 1);
        let high_modes = if is_draft { (DRAFT_BUDGET / -tolerance.ln()).min(1.0) } else { 1.0 };
        Self { tolerance, budget, fidelity, kernel, rate: kernel.rate(), is_approaching, high_modes }
    }

    /// The same for densities whose highest modes can do without the budget `relief`. A finite part magnifies those.
    pub fn relieved(self, relief: f64) -> Self {
        let high_modes = if self.is_divergent() { 1.0 } else { (1.0 - relief / self.budget).max(0.0) };
        Self { high_modes: high_modes.min(self.high_modes), ..self }
    }

    /// Whether an integral for a target on the surface is a finite part.
    pub fn is_hypersingular(&self) -> bool {
        self.kernel.is_hypersingular()
    }

    /// Whether it is that or a principal value. A traction is like 1/r² along the surface too, unlike a scalar's flux.
    pub fn is_divergent(&self) -> bool {
        self.is_hypersingular() || self.kernel.components > 1 && self.kernel.derivatives() > 0
    }

    /// The Gauss order for an integrand whose factors alone would need the orders `kernel` and `trial`.
    #[inline]
    pub fn order(&self, kernel: f64, trial: f64) -> f64 {
        (kernel + LOW_MODES * trial).max(self.high_modes * kernel + trial)
    }
}

/// The sum of this and a smaller whole number has that number in its low bits.
pub(super) const WHOLE_NUMBERS: f64 = (1u64 << 52) as f64;
/// The exponent's bias, 1023, less half of the most by which log₂(1 + m) exceeds the mantissa m.
const BIAS: f64 = 1022.957;

/// The natural logarithm to within 0.03, from the bits.
#[inline]
pub(super) fn rough_ln(x: f64) -> f64 {
    (x.abs().to_bits() as i64 as f64 / (1u64 << 52) as f64 - BIAS) * std::f64::consts::LN_2
}

/// [`rough_ln`] of each lane.
#[inline(always)]
pub(super) fn rough_logarithms<L: Lanes>(x: L) -> L {
    let mut words = x.abs().pack();
    for word in &mut words.0 {
        *word = f64::from_bits(word.to_bits() >> 32 | WHOLE_NUMBERS.to_bits());
    }
    ((x.load(&words) - x.splat(WHOLE_NUMBERS)).scale(1.0 / f64::from(1 << 20)) - x.splat(BIAS))
        .scale(std::f64::consts::LN_2)
}
