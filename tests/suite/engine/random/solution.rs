//! An exact solution of Δu = κ²u: a sum of terms whose sources lie outside the domain.

use igabem::nalgebra::{Isometry3, Vector3};
use igabem::{Complex64, Point, Vector};

use super::sheet::Sheet;

pub type Gradient = Vector3<Complex64>;

#[derive(Clone, Copy, Debug)]
pub enum Source {
    /// exp(−κr)/r, or its derivative along `axis`. It lies at `depth` below the surface.
    Point { position: Point, depth: f64, axis: Option<Vector> },
    /// For κ = 0 only. It lies within its body, or in the `face` of the model with the domain above it.
    Sheet { sheet: Sheet, frame: Isometry3<f64>, face: Option<usize> },
}

/// A source, scaled to make a potential of about `amplitude` on its `body`, however small that is.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub source: Source,
    pub body: usize,
    pub amplitude: Complex64,
    /// The value of a sheet at its centre, and 1 for a point.
    peak: f64,
}

impl Term {
    pub fn new(source: Source, body: usize, amplitude: Complex64) -> Self {
        let peak = match source {
            Source::Point { .. } => 1.0,
            Source::Sheet { sheet, .. } => sheet.at(&Vector::zeros()).0,
        };
        Self { source, body, amplitude, peak }
    }

    /// Where the source is, and the width of its mark on the surface.
    pub fn extent(&self) -> (Point, f64) {
        match self.source {
            Source::Point { position, depth, .. } => (position, depth),
            Source::Sheet { sheet, frame, .. } => (frame * Point::origin(), sheet.radius()),
        }
    }

    /// The q in q/r far away, if κ = 0.
    pub fn charge(&self) -> Complex64 {
        self.amplitude
            * match self.source {
                Source::Point { depth, axis: None, .. } => depth,
                Source::Point { .. } => 0.0,
                Source::Sheet { sheet, .. } => sheet.charge() / self.peak,
            }
    }

    pub fn is_point(&self) -> bool {
        matches!(self.source, Source::Point { .. })
    }

    pub fn is_step(&self) -> bool {
        matches!(self.source, Source::Sheet { sheet: Sheet::SolidAngle { .. }, .. })
    }

    fn at(&self, rate: Complex64, point: &Point, on: Option<usize>) -> (Complex64, Gradient) {
        let times = |vector: Vector, factor: Complex64| vector.map(|x| factor * x);
        match self.source {
            Source::Point { position, depth, axis } => {
                let (r, ray) = ((point - position).norm(), (point - position).normalize());
                let value = self.amplitude * (-rate * (r - depth)).exp() * (depth / r);
                let slope = -value * (rate + 1.0 / r);
                let Some(axis) = axis else { return (value, times(ray, slope)) };
                let (moment, curvature) =
                    (axis / (rate + 1.0 / depth).norm(), rate * rate * value - slope * (2.0 / r));
                let along = moment.dot(&ray);
                (slope * along, times(moment, slope / r) + times(ray, (curvature - slope / r) * along))
            }
            Source::Sheet { sheet, frame, face } => {
                let mut local = frame.inverse_transform_point(point).coords;
                if on.is_some() && on == face {
                    // Rounding must not put the point behind the sheet.
                    local.z = 0.0;
                }
                let ((value, gradient), factor) = (sheet.at(&local), self.amplitude / self.peak);
                (factor * value, times(frame * gradient, factor))
            }
        }
    }
}

#[derive(Clone, Debug)]
pub struct Solution {
    /// κ: 0 for Laplace, k for Yukawa and −ik for Helmholtz.
    pub rate: Complex64,
    pub terms: Vec<Term>,
    /// A constant, for κ = 0 in a bounded domain.
    pub level: Complex64,
}

impl Solution {
    /// The value and the gradient at a point of the domain, or `on` a face of the model.
    pub fn at(&self, point: &Point, on: Option<usize>) -> (Complex64, Gradient) {
        let terms = self.terms.iter().map(|term| term.at(self.rate, point, on));
        terms.fold((self.level, Gradient::zeros()), |sum, term| (sum.0 + term.0, sum.1 + term.1))
    }

    pub fn has_points_only(&self) -> bool {
        self.terms.iter().all(Term::is_point)
    }
}

/// The derivative along `direction`.
pub fn along(gradient: &Gradient, direction: &Vector) -> Complex64 {
    gradient.dot(&direction.map(Complex64::from))
}
