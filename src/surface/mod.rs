//! Parametric surfaces: the [`Surface`] trait, NURBS, polynomials and the change of variable at edges.

mod conformance;
mod continuity;
mod derivatives;
mod graded;
mod insertion;
mod nurbs;
mod placed;
mod polynomial;
mod restricted;

use std::{any::Any, sync::Arc};

pub use conformance::check;
pub(crate) use continuity::continuity;
pub use derivatives::Derivatives;
pub use graded::{Graded, Grading};
pub use nurbs::Nurbs;
pub use placed::Placed;
pub(crate) use placed::place;
pub use polynomial::Polynomial;
pub(crate) use restricted::Restricted;

use crate::{Error, Point, Result};

/// A point (u, v) of a parameter plane; direction 0 is u and direction 1 is v.
pub type Parameter = [f64; 2];

/// A rectangle of a parameter plane: `[[u_start, u_end], [v_start, v_end]]`.
pub type Rectangle = [[f64; 2]; 2];

/// A map F from a rectangle into space.
///
/// Which directions are closed, where the poles are and which way is out is found from the map itself.
/// [`check`] tests an implementation.
///
/// ```
/// use igabem::Vector;
/// use igabem::surface::{self, Derivatives, Parameter, Rectangle, Surface};
///
/// /// The graph of z = exp(x) over the unit square.
/// struct Ramp;
///
/// impl Surface for Ramp {
///     fn domain(&self) -> Rectangle {
///         [[0.0, 1.0]; 2]
///     }
///
///     fn derivatives(&self, [u, v]: Parameter, order: usize) -> Derivatives {
///         Derivatives::from_fn(order, |i, j| match (i, j) {
///             (0, 0) => Vector::new(u, v, u.exp()),
///             (1, 0) => Vector::new(1.0, 0.0, u.exp()),
///             (_, 0) => Vector::new(0.0, 0.0, u.exp()),
///             (0, 1) => Vector::y(),
///             _ => Vector::zeros(),
///         })
///     }
/// }
///
/// surface::check(&Ramp)?;
/// # Ok::<(), igabem::Error>(())
/// ```
pub trait Surface: Any + Send + Sync {
    /// The rectangle on which F is defined.
    fn domain(&self) -> Rectangle;

    /// F and its partial derivatives up to `order`, which is at most 3. Higher ones may be left zero.
    ///
    /// Orders 2 and 3 serve the paper's reference kernel and the measuring of continuity.
    fn derivatives(&self, at: Parameter, order: usize) -> Derivatives;

    /// The rising parameters inside the domain, in `direction`, across which F is not analytic.
    fn breaks(&self, direction: usize) -> Vec<f64> {
        let _ = direction;
        Vec::new()
    }

    /// F itself.
    fn position(&self, at: Parameter) -> Point {
        self.derivatives(at, 0).position()
    }
}

impl Surface for Arc<dyn Surface> {
    fn domain(&self) -> Rectangle {
        (**self).domain()
    }

    fn derivatives(&self, at: Parameter, order: usize) -> Derivatives {
        (**self).derivatives(at, order)
    }

    fn breaks(&self, direction: usize) -> Vec<f64> {
        (**self).breaks(direction)
    }

    fn position(&self, at: Parameter) -> Point {
        (**self).position(at)
    }
}

/// The breaks of `surface` in `direction`, with the ends of its domain.
pub(crate) fn span_ends(surface: &dyn Surface, direction: usize) -> Vec<f64> {
    let [start, end] = surface.domain()[direction];
    let inner = surface.breaks(direction).into_iter().filter(|&t| start < t && t < end);
    std::iter::once(start).chain(inner).chain([end]).collect()
}

/// The rectangles between the breaks of `surface`, on each of which it is analytic.
pub(crate) fn spans(surface: &dyn Surface) -> Vec<Rectangle> {
    let [us, vs] = [0, 1].map(|direction| span_ends(surface, direction));
    vs.windows(2).flat_map(|v| us.windows(2).map(|u| [[u[0], u[1]], [v[0], v[1]]])).collect()
}

/// The parameter that is `value` in `direction` and `other` in the other direction.
pub(crate) fn oriented<T>(direction: usize, value: T, other: T) -> [T; 2] {
    if direction == 0 { [value, other] } else { [other, value] }
}

/// The number that lies `fraction` of the way through `interval`; exact at both ends.
pub(crate) fn between([start, end]: [f64; 2], fraction: f64) -> f64 {
    if fraction == 1.0 { end } else { start + fraction * (end - start) }
}

/// Fails unless both intervals of `domain` are finite and rise.
pub(crate) fn check_domain(domain: Rectangle) -> Result<()> {
    if domain.iter().all(|[start, end]| start < end && (end - start).is_finite()) {
        return Ok(());
    }
    Err(Error::invalid("domain", format!("{domain:?} is not a pair of finite, rising intervals")))
}

/// `rectangle` cut in the middle of `direction`.
pub(crate) fn halves(rectangle: Rectangle, direction: usize) -> [Rectangle; 2] {
    let [start, end] = rectangle[direction];
    let middle = 0.5 * (start + end);
    [[start, middle], [middle, end]].map(|half| oriented(direction, half, rectangle[1 - direction]))
}
