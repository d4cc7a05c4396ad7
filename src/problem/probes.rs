//! What to compute from a solution.

use crate::formulation::{Hollow, Medium};
use crate::{Error, Point, Result, Scalar, Vector};

/// Where results are wanted. They are named before the solve, because the tolerance refers to them.
///
/// With nothing named, the tolerance refers to the potential one diameter from the model's centre, or for an
/// interior problem well inside it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Probes {
    pub(super) points: Vec<Point>,
    pub(super) gradient: bool,
    pub(super) directions: Vec<Vector>,
    pub(super) fluxes: bool,
    pub(super) skips_outside: bool,
}

impl Probes {
    /// The potential at `points`.
    pub fn at(points: impl IntoIterator<Item = Point>) -> Self {
        Self { points: points.into_iter().collect(), ..Self::default() }
    }

    /// Also the gradient at the points, or in a deformation the stress.
    #[must_use]
    pub fn with_gradient(self) -> Self {
        Self { gradient: true, ..self }
    }

    /// Also the far-field pattern f in `directions`, where u ≈ f·exp(ikr)/r. It needs the Helmholtz kernel.
    #[must_use]
    pub fn with_far_field(self, directions: impl IntoIterator<Item = Vector>) -> Self {
        Self { directions: directions.into_iter().collect(), ..self }
    }

    /// Also the flux ∫ ∂u/∂n through each condition.
    #[must_use]
    pub fn with_fluxes(self) -> Self {
        Self { fluxes: true, ..self }
    }

    /// Lists points outside the problem's domain in [`Field::outside`](super::Field::outside), with one warning,
    /// and does not refuse them. A grid may then cross a body.
    #[must_use]
    pub fn skipping_outside(self) -> Self {
        Self { skips_outside: true, ..self }
    }
}

/// `direction` at length 1.
pub(super) fn unit(direction: Vector, name: &str) -> Result<Vector> {
    let unit = (direction / direction.amax()).normalize();
    if unit.sum().is_finite() {
        Ok(unit)
    } else {
        Err(Error::invalid(name, "it must be finite and not zero"))
    }
}

/// About `count` points of the domain: one diameter from the model's centre, or well inside its first part.
/// Inside a foil there are none, unless they are `needed`.
pub(super) fn typical_points<T: Scalar>(
    medium: &Medium<T>,
    count: usize,
    needed: bool,
) -> Result<Vec<Point>> {
    let bounds = medium.boundary.bounding_box();
    match medium.fills.iter().position(|&fills| fills) {
        Some(chamber) if medium.is_interior => {
            Hollow { boundary: &medium.boundary, chambers: &[chamber], is_charged: &|_| true }
                .typical_points(count, needed)
        }
        _ => {
            let around = spread(count).map(|direction| bounds.centre() + direction * bounds.diameter());
            Ok(around.filter(|point| medium.check_point(point, true).is_ok()).collect())
        }
    }
}

/// `count` unit vectors spread evenly by the golden angle.
fn spread(count: usize) -> impl Iterator<Item = Vector> {
    (0..count).map(move |k| {
        let height = 1.0 - (2 * k + 1) as f64 / count as f64;
        let (sin, cos) = (k as f64 * std::f64::consts::PI * (3.0 - 5f64.sqrt())).sin_cos();
        let radius = (1.0 - height * height).sqrt();
        Vector::new(radius * cos, radius * sin, height)
    })
}
