//! Smooth plane curves, parametrised by their length.

use super::series::ChebyshevCurve;
use super::spot::{Spot, turn};
use crate::gauss::gauss;
use crate::trimming::search::least;

/// The most that a path turns between two of its marks, in radians.
const MARK_TURN: f64 = 0.11;

/// A curve without corners. Its parameter runs from 0 to `length` at about unit speed.
#[derive(Debug)]
pub(in crate::trimming) struct Path {
    pieces: Pieces,
    /// Where each piece starts.
    starts: Vec<f64>,
    pub length: f64,
    /// Whether the path closes smoothly. It then repeats for all parameters.
    pub closed: bool,
    /// Where it is not analytic.
    pub breaks: Vec<f64>,
    /// The breaks at which one edge ends and another starts.
    pub joints: Vec<f64>,
    /// The vertices of a polygon that follows it.
    pub marks: Vec<Mark>,
}

#[derive(Debug)]
enum Pieces {
    Series(Vec<ChebyshevCurve>),
    Joined(Vec<Box<dyn Stretch>>),
}

/// A curve that a path may run along, parametrised by the share of its length.
pub(super) trait Stretch: std::fmt::Debug + Send + Sync {
    fn length(&self) -> f64;
    fn derivative(&self, share: f64, order: usize) -> Spot;
    /// The shares at which it is not analytic.
    fn breaks(&self) -> Vec<f64>;
}

/// A point of a path.
#[derive(Clone, Copy, Debug)]
pub(in crate::trimming) struct Mark {
    pub at: f64,
    pub spot: Spot,
}

impl Path {
    /// A path within `tolerance` of the curve made of `spans`, in as few polynomial pieces as will do.
    pub fn fitting(spans: &[ChebyshevCurve], tolerance: f64) -> Self {
        let source = ByLength::new(spans);
        let mut pieces = Vec::new();
        source.fit([0.0, source.ends[spans.len()]], tolerance, 7, &mut pieces);
        let starts: Vec<f64> = pieces.iter().map(|piece| piece.range[0]).collect();
        let length = source.ends[spans.len()];
        let breaks = starts[1..].to_vec();
        let pieces = Pieces::Series(pieces);
        Self { pieces, starts, length, closed: false, breaks, joints: Vec::new(), marks: Vec::new() }.marked()
    }

    /// The `stretches` end to end. Those with a joint start where one edge runs into another.
    pub(super) fn joining(stretches: Vec<Box<dyn Stretch>>, has_joint: &[bool], closed: bool) -> Self {
        let mut starts = Vec::new();
        let mut breaks = Vec::new();
        let mut joints = Vec::new();
        let mut length = 0.0;
        for (stretch, &has_joint) in stretches.iter().zip(has_joint) {
            if has_joint {
                joints.push(length);
                breaks.push(length);
            }
            starts.push(length);
            breaks.extend(stretch.breaks().iter().map(|share| length + share * stretch.length()));
            length += stretch.length();
        }
        Self { pieces: Pieces::Joined(stretches), starts, length, closed, breaks, joints, marks: Vec::new() }
            .marked()
    }

    fn marked(mut self) -> Self {
        let ends = [&self.starts[..], &[self.length]].concat();
        let mut pending: Vec<[f64; 2]> = ends.windows(2).rev().map(|span| [span[0], span[1]]).collect();
        while let Some([start, end]) = pending.pop() {
            let tangent = |k: u8| self.derivative(start + (end - start) * (0.002 + 0.249 * f64::from(k)), 1);
            let turning: f64 = (0..4).map(|k| turn(tangent(k), tangent(k + 1)).abs()).sum();
            if turning > MARK_TURN && end - start > 1e-4 * self.length {
                let middle = 0.5 * (start + end);
                pending.extend([[middle, end], [start, middle]]);
            } else {
                self.marks.push(Mark { at: start, spot: self.derivative(start, 0) });
            }
        }
        self
    }

    /// The derivative of `order` at the parameter `t`.
    pub fn derivative(&self, t: f64, order: usize) -> Spot {
        let t = if self.closed { t.rem_euclid(self.length) } else { t };
        let index = self.starts.partition_point(|&start| start <= t).max(1) - 1;
        match &self.pieces {
            Pieces::Series(series) => series[index].derivative(t, order),
            Pieces::Joined(stretches) => {
                let length = stretches[index].length();
                stretches[index].derivative((t - self.starts[index]) / length, order)
                    / length.powi(order as i32)
            }
        }
    }
}

/// A curve in polynomial spans of any speed, seen as a function of its length.
struct ByLength<'a> {
    spans: &'a [ChebyshevCurve],
    /// The length up to the start of each span, and in all.
    ends: Vec<f64>,
}

impl<'a> ByLength<'a> {
    fn new(spans: &'a [ChebyshevCurve]) -> Self {
        let mut ends = vec![0.0];
        for span in spans {
            ends.push(ends[ends.len() - 1] + length_to(span, span.range[1]));
        }
        Self { spans, ends }
    }

    fn at(&self, length: f64) -> Spot {
        let index = self.ends.partition_point(|&end| end <= length).clamp(1, self.spans.len()) - 1;
        let span = &self.spans[index];
        let rest = length - self.ends[index];
        let whole = (self.ends[index + 1] - self.ends[index]).max(f64::MIN_POSITIVE);
        let [mut low, mut high] = span.range;
        let mut t = low + (high - low) * (rest / whole).clamp(0.0, 1.0);
        for _ in 0..50 {
            let excess = length_to(span, t) - rest;
            if excess.abs() <= 1e-14 * self.ends[index + 1] {
                break;
            }
            *(if excess > 0.0 { &mut high } else { &mut low }) = t;
            let newton = t - excess / span.derivative(t, 1).norm();
            t = if low < newton && newton < high { newton } else { 0.5 * (low + high) };
        }
        span.derivative(t, 0)
    }

    /// Fits `range` by one series, or else splits it: where spans meet, or up to `halvings` times inside one.
    fn fit(&self, range: [f64; 2], tolerance: f64, halvings: u8, pieces: &mut Vec<ChebyshevCurve>) {
        let [start, end] = range;
        let inner: Vec<f64> = self.ends.iter().copied().filter(|&at| start < at && at < end).collect();
        let middle = 0.5 * (start + end);
        for count in [18, 36] {
            let series = ChebyshevCurve::interpolating(range, count, |length| self.at(length));
            let follows = |&at: &f64| (series.derivative(at, 0) - self.at(at)).norm() <= 2.0 * tolerance;
            let last_resort = count == 36 && halvings == 0 && inner.is_empty();
            if last_resort || (series.tail().norm() <= tolerance && inner.iter().all(follows)) {
                return pieces.push(series.trimmed(0.02 * tolerance, range.map(|length| self.at(length))));
            }
        }
        let (split, halvings) = match least(inner, |at| (at - middle).abs()) {
            Some(at) => (at, halvings),
            None => (middle, halvings - 1),
        };
        self.fit([start, split], tolerance, halvings, pieces);
        self.fit([split, end], tolerance, halvings, pieces);
    }
}

fn length_to(span: &ChebyshevCurve, t: f64) -> f64 {
    gauss(16).on(span.range[0], t).map(|(t, weight)| weight * span.derivative(t, 1).norm()).sum()
}
