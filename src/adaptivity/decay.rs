//! What the Legendre coefficients of a polynomial tell of those that it lacks.

/// The ratio of neighbouring coefficients is measured over so many of them, and twice as many on a long series.
const SPAN: usize = 2;
const LONG_SERIES: usize = 6;
/// No series is believed to fall faster than this from one coefficient to the next.
const FASTEST: f64 = 0.2;
/// Coefficients below this share of the function are rounding.
const ROUNDING: f64 = 1e-14;
/// The first missing coefficient is extrapolated from each of so many last ones, and the largest result counts.
const WITNESSES: usize = 3;

/// How a series goes on.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Decay {
    /// The size of the first missing coefficient.
    pub missing: f64,
    /// The ratio of neighbouring ones, at most 1.
    pub ratio: f64,
    /// The root of the sum of all squares.
    pub size: f64,
}

impl Decay {
    /// From the sizes of at least three coefficients. Symmetry can make every second one vanish, so they are
    /// judged in pairs.
    pub fn of(sizes: &[f64]) -> Self {
        let (count, size) = (sizes.len(), sizes.iter().map(|part| part * part).sum::<f64>().sqrt());
        let pair = |last: usize| (sizes[last].powi(2) + 0.25 * sizes[last - 1].powi(2)).sqrt();
        let span = (count - 2).min(if count > LONG_SERIES { 2 * SPAN } else { SPAN });
        let fall = pair(count - 1) / (pair(count - 1 - span) + ROUNDING * size + f64::MIN_POSITIVE);
        let ratio = fall.powf(1.0 / span as f64).clamp(FASTEST, 1.0);
        // A constant says nothing about the decay.
        let witnesses =
            (1..=WITNESSES.min(count - 1)).map(|back| sizes[count - back] * ratio.powi(back as i32));
        Self { missing: witnesses.fold(0.0, f64::max), ratio, size }
    }
}
