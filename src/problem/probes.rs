//! What to compute from a solution.

use crate::{Point, Vector};

/// Where results are wanted. They are named before the solve, because the tolerance refers to them.
///
/// With nothing named, the tolerance refers to the potential one diameter from the model's centre.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Probes {
    pub(super) points: Vec<Point>,
    pub(super) gradient: bool,
    pub(super) directions: Vec<Vector>,
}

impl Probes {
    /// The potential at `points`.
    pub fn at(points: impl IntoIterator<Item = Point>) -> Self {
        Self { points: points.into_iter().collect(), ..Self::default() }
    }

    /// Also the gradient at the points.
    #[must_use]
    pub fn with_gradient(self) -> Self {
        Self { gradient: true, ..self }
    }

    /// Also the far-field pattern f in `directions`, where u ≈ f·exp(ikr)/r. It needs the Helmholtz kernel.
    #[must_use]
    pub fn with_far_field(self, directions: impl IntoIterator<Item = Vector>) -> Self {
        Self { directions: directions.into_iter().collect(), ..self }
    }
}

/// `count` unit vectors spread evenly by the golden angle.
pub(super) fn spread(count: usize) -> impl Iterator<Item = Vector> {
    (0..count).map(move |k| {
        let height = 1.0 - (2 * k + 1) as f64 / count as f64;
        let (sin, cos) = (k as f64 * std::f64::consts::PI * (3.0 - 5f64.sqrt())).sin_cos();
        let radius = (1.0 - height * height).sqrt();
        Vector::new(radius * cos, radius * sin, height)
    })
}
