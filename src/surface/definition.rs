//! What the engine asks of a surface.

use std::{any::Any, sync::Arc};

use super::derivatives::Derivatives;
use super::rectangle::{Parameter, Rectangle, rectangles};
use crate::Point;

/// A map F from a rectangle into space.
///
/// Which directions are closed, where the poles are and which way is out is found from the map itself.
/// [`check`](super::check()) tests an implementation.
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
    rectangles(&[0, 1].map(|direction| span_ends(surface, direction)))
}
