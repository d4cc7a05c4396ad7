//! A surface moved, rotated or scaled.

use std::{any::Any, sync::Arc};

use nalgebra::{Matrix3, Similarity3};

use super::{Derivatives, Nurbs, Parameter, Rectangle, Surface};
use crate::{Point, Vector};

/// A surface moved, rotated and scaled, on the same domain.
#[derive(Clone, Debug)]
pub struct Placed<S> {
    inner: S,
    linear: Matrix3<f64>,
    offset: Vector,
}

impl<S: Surface> Placed<S> {
    /// The image of `inner` under `placement`.
    pub fn new(inner: S, placement: Similarity3<f64>) -> Self {
        Self { inner, linear: linear_part(&placement), offset: placement.isometry.translation.vector }
    }

    /// The image of `inner` under `map`, which may also mirror and shear.
    #[cfg(feature = "cad")]
    pub(crate) fn affine(inner: S, map: &nalgebra::Affine3<f64>) -> Self {
        let linear = map.matrix().fixed_view::<3, 3>(0, 0).into_owned();
        Self { inner, linear, offset: (map * Point::origin()).coords }
    }

    /// The surface before it was placed.
    pub fn inner(&self) -> &S {
        &self.inner
    }
}

impl<S: Surface> Surface for Placed<S> {
    fn domain(&self) -> Rectangle {
        self.inner.domain()
    }

    fn derivatives(&self, at: Parameter, order: usize) -> Derivatives {
        let mut all = self.inner.derivatives(at, order);
        Derivatives::indices(order).for_each(|index| all[index] = self.linear * all[index]);
        all[(0, 0)] += self.offset;
        all
    }

    fn breaks(&self, direction: usize) -> Vec<f64> {
        self.inner.breaks(direction)
    }
}

fn linear_part(placement: &Similarity3<f64>) -> Matrix3<f64> {
    placement.isometry.rotation.to_rotation_matrix().into_inner() * placement.scaling()
}

/// The image of `surface` under `placement`, without a further wrapper where that is possible: a NURBS stays
/// one, and a surface that is brought back from afar regains its digits.
pub(crate) fn place(surface: &Arc<dyn Surface>, placement: &Similarity3<f64>) -> Arc<dyn Surface> {
    let linear = linear_part(placement);
    let offset = placement.isometry.translation.vector;
    let any: &dyn Any = surface.as_ref();
    if let Some(nurbs) = any.downcast_ref::<Nurbs>() {
        Arc::new(nurbs.mapped(|point| Point::from(linear * point.coords + offset)))
    } else if let Some(placed) = any.downcast_ref::<Placed<Arc<dyn Surface>>>() {
        let offset = linear * placed.offset + offset;
        Arc::new(Placed { inner: placed.inner.clone(), linear: linear * placed.linear, offset })
    } else {
        Arc::new(Placed { inner: surface.clone(), linear, offset })
    }
}
