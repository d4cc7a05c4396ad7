//! A part of a surface.

use std::sync::Arc;

use super::{Derivatives, Parameter, Rectangle, Surface};

/// A surface on a part of its domain, with the same parameter values.
pub(crate) struct Restricted {
    whole: Arc<dyn Surface>,
    domain: Rectangle,
    /// The domain less a few units of rounding at each cut, so that derivatives there come from this side.
    inside: Rectangle,
    breaks: [Vec<f64>; 2],
}

impl Restricted {
    /// `whole`, whose spans have the rising `ends` in each direction, on `domain`.
    pub fn new(whole: Arc<dyn Surface>, domain: Rectangle, ends: &[Vec<f64>; 2]) -> Self {
        let full = whole.domain();
        let inside = [0, 1].map(|d| {
            let [start, end] = domain[d];
            let hair = 2.0 * f64::EPSILON * start.abs().max(end.abs());
            [
                if start > full[d][0] { start + hair } else { start },
                if end < full[d][1] { end - hair } else { end },
            ]
        });
        let breaks = [0, 1].map(|d| {
            let [start, end] = domain[d];
            let later = &ends[d][ends[d].partition_point(|&t| t <= start)..];
            later[..later.partition_point(|&t| t < end)].to_vec()
        });
        Self { whole, domain, inside, breaks }
    }
}

impl Surface for Restricted {
    fn domain(&self) -> Rectangle {
        self.domain
    }

    fn derivatives(&self, at: Parameter, order: usize) -> Derivatives {
        self.whole.derivatives([0, 1].map(|d| at[d].max(self.inside[d][0]).min(self.inside[d][1])), order)
    }

    fn breaks(&self, direction: usize) -> Vec<f64> {
        self.breaks[direction].clone()
    }
}
