//! One target and one source, and derivatives along their normals.

use crate::{Point, Scalar, Vector};

/// A unit vector in a direction in which no kernel is special.
pub(crate) const OBLIQUE: Vector = Vector::new(0.36, 0.48, 0.8);

/// The arguments of a kernel: a target x and a source y, each with a unit normal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pair {
    pub(super) source: Point,
    pub(super) offset: Vector,
    pub(super) target_normal: Vector,
    pub(super) source_normal: Vector,
}

impl Pair {
    /// The pair with normals of zero.
    #[inline]
    pub fn new(target: Point, source: Point) -> Self {
        Self {
            source,
            offset: target - source,
            target_normal: Vector::zeros(),
            source_normal: Vector::zeros(),
        }
    }

    /// The same pair with normals.
    #[must_use]
    pub fn with_normals(self, target_normal: Vector, source_normal: Vector) -> Self {
        Self { target_normal, source_normal, ..self }
    }

    /// With x and y exchanged.
    pub(super) fn reversed(&self) -> Self {
        Self {
            source: self.target(),
            offset: -self.offset,
            target_normal: self.source_normal,
            source_normal: self.target_normal,
        }
    }

    /// x − y. It keeps its digits far from the origin, where the difference of the positions does not.
    #[inline]
    pub fn offset(&self) -> Vector {
        self.offset
    }

    /// |x − y|.
    #[inline]
    pub fn distance(&self) -> f64 {
        self.offset.norm()
    }

    /// x.
    pub fn target(&self) -> Point {
        self.source + self.offset
    }

    /// y.
    pub fn source(&self) -> Point {
        self.source
    }

    /// The outward normal at x, if the kernel's [`Properties`](super::Properties) ask for it.
    pub fn target_normal(&self) -> Vector {
        self.target_normal
    }

    /// The outward normal at y, if the kernel's [`Properties`](super::Properties) ask for it.
    pub fn source_normal(&self) -> Vector {
        self.source_normal
    }
}

/// Which normals a kernel is differentiated along.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Derivative {
    /// The kernel itself.
    None,
    /// ∂/∂n(x).
    Target,
    /// ∂/∂n(y).
    Source,
    /// ∂²/∂n(x)∂n(y).
    Both,
}

impl Derivative {
    pub(super) const ALL: [Self; 4] = [Self::None, Self::Target, Self::Source, Self::Both];

    /// The derivative along the normals of both, if they share none.
    pub(super) fn then(self, other: Self) -> Option<Self> {
        let (a, b) = (self as usize, other as usize);
        (a & b == 0).then(|| Self::ALL[a | b])
    }

    /// This derivative of `function` by central differences of sixth order, good to about 13 digits (11 for both).
    pub fn by_differences<T: Scalar>(self, pair: &Pair, function: impl Fn(&Pair) -> T) -> T {
        let along_source = |pair: &Pair| {
            slope(pair, &pair.source_normal, |step| {
                let shift = pair.source_normal * step;
                function(&Pair { source: pair.source + shift, offset: pair.offset - shift, ..*pair })
            })
        };
        let moved = |step: f64| Pair { offset: pair.offset + pair.target_normal * step, ..*pair };
        match self {
            Self::None => function(pair),
            Self::Source => along_source(pair),
            Self::Target => slope(pair, &pair.target_normal, |step| function(&moved(step))),
            Self::Both => slope(pair, &pair.target_normal, |step| along_source(&moved(step))),
        }
    }
}

/// The step of a difference over the distance. Truncation, as its sixth power, and rounding balance here.
pub(super) const RELATIVE_STEP: f64 = 2e-3;
/// The steps to either side in a difference of sixth order, with their weights.
pub(super) const STENCIL: [(f64, f64); 3] = [(1.0, 0.75), (2.0, -0.15), (3.0, 1.0 / 60.0)];

/// The derivative at 0 of a `function` of the multiple of `direction` by which one point of `pair` is moved.
fn slope<T: Scalar>(pair: &Pair, direction: &Vector, function: impl Fn(f64) -> T) -> T {
    if *direction == Vector::zeros() {
        return T::zero();
    }
    let step = RELATIVE_STEP * pair.distance() / direction.norm();
    STENCIL.into_iter().map(|(k, weight)| (function(k * step) - function(-k * step)) * (weight / step)).sum()
}
