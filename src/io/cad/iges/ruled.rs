//! The ruled surface (118).

use crate::surface::{Derivatives, Parameter, Rectangle, Surface};
use crate::trimming::Segment;

/// (1 − v)·first(u) + v·second(u) on the unit square, where u is the share of each rail's range.
pub(super) struct Ruled {
    pub(super) rails: [Segment; 2],
}

impl Ruled {
    /// Whether equal shares of the rails' ranges are also equal shares of their lengths.
    pub(super) fn joins_equal_lengths(&self) -> bool {
        const SAMPLES: u32 = 64;
        let speeds = self.rails.each_ref().map(|rail| {
            let speed = |k| rail_derivatives(rail, (f64::from(k) + 0.5) / f64::from(SAMPLES), 1)[1].norm();
            (0..SAMPLES).map(speed).collect::<Vec<_>>()
        });
        let [first, second] = speeds.each_ref().map(|speeds| speeds.iter().sum::<f64>());
        let allowed = 1e-6 * first * second / f64::from(SAMPLES);
        speeds[0].iter().zip(&speeds[1]).all(|(a, b)| (a * second - b * first).abs() <= allowed)
    }
}

fn rail_derivatives(rail: &Segment, share: f64, order: usize) -> [crate::Vector; 4] {
    let width = rail.range[1] - rail.range[0];
    let all = rail.curve.derivatives(rail.range[0] + share * width, order);
    [0, 1, 2, 3].map(|k| all[k] * width.powi(k as i32))
}

impl Surface for Ruled {
    fn domain(&self) -> Rectangle {
        [[0.0, 1.0]; 2]
    }

    fn derivatives(&self, [u, v]: Parameter, order: usize) -> Derivatives {
        let [first, second] = self.rails.each_ref().map(|rail| rail_derivatives(rail, u, order.min(3)));
        Derivatives::from_fn(order, |i, j| match j {
            0 => first[i].lerp(&second[i], v),
            1 => second[i] - first[i],
            _ => crate::Vector::zeros(),
        })
    }

    fn breaks(&self, direction: usize) -> Vec<f64> {
        let mut breaks: Vec<_> = self.rails.iter().flat_map(Segment::spans).collect();
        breaks.retain(|&share| direction == 0 && 0.0 < share && share < 1.0);
        breaks.sort_by(f64::total_cmp);
        breaks.dedup_by(|later, earlier| *later - *earlier < 1e-9);
        breaks
    }
}
