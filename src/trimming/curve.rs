//! Curves in space. A curve of a parameter plane has (u, v, 0) for its points.

use std::{f64::consts::TAU, sync::Arc};

use nalgebra::Affine3;

use super::nearest::{self, Searchable};
use super::spline_curve::SplineCurve;
use crate::spline::KnotVector;
use crate::{Error, Point, Result, Vector};

/// A curve C(t), parametrised as in STEP, with angles in radians.
#[derive(Clone, Debug)]
pub(crate) enum Curve {
    /// origin + t·direction.
    Line { origin: Point, direction: Vector },
    /// centre + x·cos t + y·sin t: a circle if x and y are perpendicular and equally long.
    Ellipse { centre: Point, x: Vector, y: Vector },
    /// centre + x·cosh t + y·sinh t.
    Hyperbola { centre: Point, x: Vector, y: Vector },
    /// vertex + x·t² + y·t.
    Parabola { vertex: Point, x: Vector, y: Vector },
    /// A NURBS curve.
    Spline(Arc<SplineCurve>),
    /// Segments end to end.
    Chain(Arc<Chain>),
    /// The image of another curve, whose parameter it has.
    Mapped { source: Arc<Curve>, map: Arc<dyn CurveMap> },
}

/// What carries a curve into another: a placement, or a surface for the curves of its parameter plane.
pub(crate) trait CurveMap: std::fmt::Debug + Send + Sync {
    /// The position and the derivatives of the image of a `path`, from the path's own.
    fn along(&self, path: [Vector; 4], order: usize) -> [Vector; 4];
}

impl CurveMap for Affine3<f64> {
    fn along(&self, path: [Vector; 4], _: usize) -> [Vector; 4] {
        let mut all = path.map(|vector| self * vector);
        all[0] += (self * Point::origin()).coords;
        all
    }
}

/// At least one segment. The parameter starts at 0 and grows by the width of each one's range, as in IGES.
#[derive(Debug)]
pub(crate) struct Chain {
    segments: Vec<Segment>,
    /// The parameter at which each segment starts, and that at which the last ends.
    starts: Vec<f64>,
}

impl Chain {
    fn derivatives(&self, t: f64, order: usize) -> [Vector; 4] {
        let mut rest = t;
        let mut index = 0;
        while index + 1 < self.segments.len() && rest >= self.segments[index].width() {
            rest -= self.segments[index].width();
            index += 1;
        }
        let Segment { curve, range } = &self.segments[index];
        let sense = (range[1] - range[0]).signum();
        let [c0, c1, c2, c3] = curve.derivatives(range[0] + sense * rest, order);
        [c0, c1 * sense, c2, c3 * sense]
    }
}

impl Curve {
    /// The polygon that is at `points[k]` for t = k.
    pub fn polyline(points: Vec<Point>) -> Result<Self> {
        let breaks: Vec<f64> = (0..points.len()).map(|k| k as f64).collect();
        let weights = vec![1.0; points.len()];
        Ok(SplineCurve::new(KnotVector::clamped(1, &breaks, 1)?, points, weights)?.into())
    }

    /// The image under `map`, with the same parameter.
    pub fn placed(self, map: &Affine3<f64>) -> Self {
        self.mapped(*map)
    }

    pub(super) fn mapped(self, map: impl CurveMap + 'static) -> Self {
        Self::Mapped { source: Arc::new(self), map: Arc::new(map) }
    }

    /// At least one segment, as one curve.
    pub fn chain(segments: Vec<Segment>) -> Self {
        let mut starts = vec![0.0];
        for segment in &segments {
            starts.push(starts[starts.len() - 1] + segment.width());
        }
        Self::Chain(Arc::new(Chain { segments, starts }))
    }

    /// The curve that this one is made from, and whose parameter it has.
    fn source(&self) -> &Self {
        match self {
            Self::Mapped { source, .. } => source.source(),
            _ => self,
        }
    }

    /// The range of the parameter: one turn of an ellipse, and infinite for the other conics and a line.
    pub fn domain(&self) -> [f64; 2] {
        match self.source() {
            Self::Ellipse { .. } => [0.0, TAU],
            Self::Spline(spline) => spline.knots.domain(),
            Self::Chain(chain) => [0.0, chain.starts[chain.segments.len()]],
            _ => [f64::NEG_INFINITY, f64::INFINITY],
        }
    }

    /// Whether the ends of the domain meet, up to the rounding of a file.
    pub fn is_closed(&self) -> bool {
        let [start, end] = self.domain();
        let reach = |share: f64| (self.position(start + share * (end - start)) - self.position(start)).norm();
        start.is_finite() && reach(1.0) <= 1e-5 * reach(0.3).max(reach(0.6))
    }

    /// The breaks, with the ends of the domain; nothing if the curve is a line or a conic.
    pub(super) fn span_ends(&self) -> Vec<f64> {
        let domain = self.domain();
        match self.source() {
            Self::Spline(_) | Self::Chain(_) => [&domain[..1], &self.breaks(domain), &domain[1..]].concat(),
            _ => Vec::new(),
        }
    }

    /// C(t).
    pub fn position(&self, t: f64) -> Point {
        self.derivatives(t, 0)[0].into()
    }

    /// C and its derivatives; those above `order` mean nothing. A closed curve repeats past its domain.
    pub fn derivatives(&self, t: f64, order: usize) -> [Vector; 4] {
        let zero = Vector::zeros();
        match self {
            Self::Line { origin, direction } => [origin.coords + direction * t, *direction, zero, zero],
            Self::Ellipse { centre, x, y } => {
                let (sin, cos) = t.sin_cos();
                let radial = x * cos + y * sin;
                let along = y * cos - x * sin;
                [centre.coords + radial, along, -radial, -along]
            }
            Self::Hyperbola { centre, x, y } => {
                let even = x * t.cosh() + y * t.sinh();
                let odd = x * t.sinh() + y * t.cosh();
                [centre.coords + even, odd, even, odd]
            }
            Self::Parabola { vertex, x, y } => {
                [vertex.coords + (x * t + y) * t, x * (2.0 * t) + y, x * 2.0, zero]
            }
            Self::Spline(spline) => spline.derivatives(self.wrapped(t), order),
            Self::Chain(chain) => chain.derivatives(self.wrapped(t), order),
            Self::Mapped { source, map } => map.along(source.derivatives(t, order), order),
        }
    }

    /// The parameter in the domain that stands for `t`, if the curve is closed.
    fn wrapped(&self, t: f64) -> f64 {
        let [start, end] = self.domain();
        let outside = (start - t).max(t - end) > 1e-12 * (end - start);
        if outside && self.is_closed() { start + (t - start).rem_euclid(end - start) } else { t }
    }

    /// The parameter of the point of the curve nearest to `point`.
    pub fn nearest(&self, point: Point) -> f64 {
        nearest::on_curve(self, self.domain(), point)
    }
}

impl Searchable for Curve {
    fn jet(&self, t: f64, order: usize) -> [Vector; 4] {
        self.derivatives(t, order)
    }

    fn breaks(&self, [low, high]: [f64; 2]) -> Vec<f64> {
        let mut breaks = match self.source() {
            Self::Spline(spline) => spline.knots.breaks(),
            Self::Chain(chain) => {
                let mut breaks = vec![0.0];
                for (segment, start) in chain.segments.iter().zip(&chain.starts) {
                    breaks.extend(segment.spans()[1..].iter().map(|share| start + share * segment.width()));
                }
                breaks
            }
            _ => return Vec::new(),
        };
        let [start, end] = self.domain();
        if low < start || high > end {
            let shifted = |turns: f64| breaks.iter().map(move |t| t + turns * (end - start));
            breaks = shifted(-1.0).chain(shifted(0.0).skip(1)).chain(shifted(1.0).skip(1)).collect();
        }
        let margin = 1e-9 * (high - low);
        breaks.retain(|&t| low + margin < t && t < high - margin);
        breaks
    }
}

impl From<SplineCurve> for Curve {
    fn from(spline: SplineCurve) -> Self {
        Self::Spline(Arc::new(spline))
    }
}

/// The part of a curve from `range[0]` to `range[1]`. A falling range runs against the curve.
#[derive(Clone, Debug)]
pub(crate) struct Segment {
    pub curve: Curve,
    pub range: [f64; 2],
}

impl Segment {
    /// The straight segment, with the parameter running from 0 to 1.
    pub fn line(start: Point, end: Point) -> Self {
        Self { curve: Curve::Line { origin: start, direction: end - start }, range: [0.0, 1.0] }
    }

    /// All of a bounded curve.
    pub fn whole(curve: Curve) -> Result<Self> {
        let range = curve.domain();
        if range[0].is_infinite() {
            return Err(Error::invalid("curve", "it is unbounded, and nothing says where it ends"));
        }
        Ok(Self { curve, range })
    }

    /// The part between two vertices, along the curve if `forward` and else against it.
    /// On a closed curve, equal vertices give a whole turn.
    pub fn between(curve: Curve, start: Point, end: Point, forward: bool) -> Self {
        if !forward {
            return Self::between(curve, end, start, true).reversed();
        }
        let [low, high] = curve.domain();
        let mut range = [curve.nearest(start), curve.nearest(end)];
        if curve.is_closed() {
            let margin = 1e-7 * (high - low);
            range[0] = if range[0] > high - margin { range[0] - (high - low) } else { range[0] };
            range[1] = range[0] + margin + (range[1] - range[0] - margin).rem_euclid(high - low);
        } else if start == end && low.is_finite() {
            // Nearly closed, and used as if it were.
            let reach = |t: f64| (curve.position(t) - start).norm();
            if reach(low).max(reach(high)) < 0.01 * reach(0.5 * (low + high)) {
                range = [low, high];
            }
        }
        Self { curve, range }
    }

    /// The same points in the opposite order.
    #[must_use]
    pub fn reversed(self) -> Self {
        Self { curve: self.curve, range: [self.range[1], self.range[0]] }
    }

    /// The image under `map`.
    #[must_use]
    pub fn placed(self, map: &Affine3<f64>) -> Self {
        Self { curve: self.curve.placed(map), range: self.range }
    }

    /// The point a `share` of the way through the range: 0 gives the start and 1 the end.
    pub fn at(&self, share: f64) -> Point {
        self.curve.position(self.parameter(share))
    }

    /// The part between two shares of the way.
    pub(super) fn part(&self, shares: [f64; 2]) -> Self {
        Self { curve: self.curve.clone(), range: shares.map(|share| self.parameter(share)) }
    }

    /// The curve's parameter a `share` of the way through the range.
    pub(super) fn parameter(&self, share: f64) -> f64 {
        self.range[0] + share * (self.range[1] - self.range[0])
    }

    /// The share of the way at which the segment is nearest to `point`.
    pub(super) fn nearest(&self, point: Point) -> f64 {
        let [start, end] = self.range;
        (nearest::on_curve(&self.curve, [start.min(end), start.max(end)], point) - start) / (end - start)
    }

    fn width(&self) -> f64 {
        (self.range[1] - self.range[0]).abs()
    }

    /// The rising shares, from 0 to 1, between which the segment is analytic.
    pub fn spans(&self) -> Vec<f64> {
        let [start, end] = self.range;
        let breaks = self.curve.breaks([start.min(end), start.max(end)]);
        let mut shares: Vec<f64> =
            breaks.iter().map(|t| (t - start) / (end - start)).chain([0.0, 1.0]).collect();
        shares.sort_by(f64::total_cmp);
        shares
    }
}
