//! Parametric surfaces: the [`Surface`] trait, NURBS, polynomials and the change of variable at edges.

mod derivatives;
mod graded;
mod nurbs;

use std::{any::Any, sync::Arc};

pub use derivatives::Derivatives;
pub use graded::{Graded, Grading};
pub use nurbs::Nurbs;

use crate::Point;

/// A point (u, v) of a parameter plane; direction 0 is u and direction 1 is v.
pub type Parameter = [f64; 2];

/// A rectangle of a parameter plane: `[[u_start, u_end], [v_start, v_end]]`.
pub type Rectangle = [[f64; 2]; 2];

/// A map F from a rectangle into space.
///
/// Which directions are closed, where the poles are and which way is out is found from the map itself.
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
