//! Values into colours.

use plotters::style::RGBColor;

use super::canvas::{label, round_step};

/// The share of the area whose values may lie beyond each end of the scale.
const CUT: f64 = 0.02;
/// The narrowest scale, relative to the values. The error of a constant density gets no colour.
const NARROWEST: f64 = 0.04;

/// From blue through red to pale yellow, growing steadily lighter.
const RISING: [[f64; 3]; 6] = [
    [62., 88., 190.],
    [128., 78., 190.],
    [198., 72., 150.],
    [242., 112., 88.],
    [253., 175., 55.],
    [255., 238., 120.],
];
/// From blue through white to red, for values of both signs.
const SIGNED: [[f64; 3]; 5] =
    [[30., 80., 180.], [130., 175., 230.], [240., 240., 238.], [242., 150., 115.], [190., 30., 45.]];

/// The value on a cell of the surface.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub value: f64,
    pub area: f64,
}

/// A range of values and its colours.
#[derive(Clone, Debug)]
pub(super) struct Scale {
    low: f64,
    high: f64,
    /// The number of round steps from `low` to `high`.
    steps: usize,
    /// The colours, equally spaced.
    pub stops: &'static [[f64; 3]],
    /// Whether values lie below the range.
    cuts_low: bool,
    cuts_high: bool,
    /// Whether the range is wider than the values are apart.
    pub is_uniform: bool,
}

impl Scale {
    pub fn new(mut samples: Vec<Sample>) -> Self {
        samples.sort_by(|a, b| a.value.total_cmp(&b.value));
        let total: f64 = samples.iter().map(|sample| sample.area).sum();
        let quantile = |share: f64| {
            let mut below = 0.0;
            let reaches = |sample: &&Sample| {
                below += sample.area;
                below >= share * total
            };
            samples.iter().find(reaches).or(samples.last()).map_or(0.0, |sample| sample.value)
        };
        let (least, most) = (quantile(0.0), quantile(f64::INFINITY));
        let (low, high) = (quantile(CUT), quantile(1.0 - CUT));
        let size = Some(high.max(-low)).filter(|&size| size > 0.0).unwrap_or(1.0);
        let is_uniform = high - low < NARROWEST * size;
        let (low, high, stops): (_, _, &[_]) = if low < -NARROWEST * size && high > NARROWEST * size {
            (-size, size, &SIGNED)
        } else {
            let padding = (NARROWEST * size - (high - low)).max(0.0) / 2.0;
            (low - padding, high + padding, &RISING)
        };
        // Round ends, which reach outward unless a tenth of a step is all that they would cut off.
        let step = round_step((high - low) / 8.0);
        let (first, last) = ((low / step + 0.1).floor(), (high / step - 0.1).ceil());
        let low = first * step;
        let high = last * step;
        let steps = (last - first) as usize;
        Self { low, high, steps, stops, cuts_low: least < low, cuts_high: most > high, is_uniform }
    }

    /// The text at each round step, from the low end on.
    pub fn labels(&self) -> Vec<String> {
        let sign = |step: usize| match step {
            0 if self.cuts_low => "≤ ",
            _ if step == self.steps && self.cuts_high => "≥ ",
            _ => "",
        };
        let text = |step| format!("{}{}", sign(step), label(self.value(step as f64 / self.steps as f64)));
        (0..=self.steps).map(text).collect()
    }

    /// The value a `share` of the way up the range.
    pub fn value(&self, share: f64) -> f64 {
        let value = self.low * (1.0 - share) + self.high * share;
        if value.abs() < 1e-9 * (self.high - self.low) { 0.0 } else { value }
    }

    /// The colour of `value` under a `light` from 0 to 1.
    pub fn colour(&self, value: f64, light: f64) -> RGBColor {
        let position =
            ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0) * (self.stops.len() - 1) as f64;
        let stop = (position as usize).min(self.stops.len() - 2);
        let from = self.stops[stop];
        let to = self.stops[stop + 1];
        let share = position - stop as f64;
        let [red, green, blue] =
            [0, 1, 2].map(|c| (light * (from[c] + share * (to[c] - from[c]))).round() as u8);
        RGBColor(red, green, blue)
    }
}
