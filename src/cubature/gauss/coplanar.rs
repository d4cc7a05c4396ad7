//! A double layer and its adjoint vanish within a plane. So a flat cell needs no rule for the targets in its own plane, which are
//! most of those near it.

use super::cell::Cell;
use super::demands::Demands;
use crate::cubature::Target;
use crate::kernel::{Kernel, Pair};
use crate::{Scalar, Vector};

/// A distance below this share of the coordinates is their rounding, and so is this share of a kernel's value.
const ROUNDING: f64 = 16.0 * f64::EPSILON;
/// A narrow cell of a curved face is flat to that too. Its integrals are then up to so many times its bulge over its width.
const HIDDEN_CURVATURE: f64 = 30.0;
/// A target whose normal has a smaller cosine with the cell's is on another face.
const PARALLEL: f64 = 0.999;
/// The kernel is probed in two directions of the plane, at these angles, for which none is special.
const PROBE_ANGLES: [f64; 2] = [0.4, 2.3];

/// A flat cell, in whose plane the kernel vanishes.
pub(super) struct Coplanar<'a> {
    cell: &'a Cell,
    normal: Vector,
}

impl<'a> Coplanar<'a> {
    /// None unless `cell` is one, and holds any of the `targets`. The kernel is asked: it may have a single layer in it, or a direction of its own.
    pub fn new<T: Scalar>(
        cell: &'a Cell,
        kernel: &dyn Kernel<Scalar = T>,
        demands: &Demands,
        targets: &[Target],
    ) -> Option<Self> {
        let (anchor, [along, across, normal]) = (cell.mapping.surrogate.anchor, cell.extent.axes());
        let scale = anchor.coords.norm() + cell.extent.size();
        let reach = |axis: &Vector| cell.extent.farthest_from_plane(&Vector::zeros(), axis);
        let may_vanish = demands.kernel.derivatives() == 1
            && demands.kernel.components == 1
            && reach(&normal) <= ROUNDING * scale
            && HIDDEN_CURVATURE * ROUNDING * scale <= demands.tolerance * reach(&across)
            && kernel.clearance(&anchor).is_infinite();
        let size = |direction: Vector| {
            let target = anchor + direction * scale.min(demands.rate.recip());
            kernel.value(&Pair::new(target, anchor).with_normals(normal, normal)).abs()
        };
        let this = may_vanish.then_some(Self { cell, normal })?;
        let least = ROUNDING * targets.iter().any(|target| this.holds(target)).then(|| size(normal))?;
        let vanishes = |angle: f64| size(along * angle.cos() + across * angle.sin()) < least;
        PROBE_ANGLES.into_iter().all(vanishes).then_some(this)
    }

    /// Whether `target` is on the surface, and has the cell in its tangent plane. One that is just off the surface sees a jump.
    pub fn holds(&self, target: &Target) -> bool {
        let anchor = self.cell.mapping.surrogate.anchor;
        target.location.is_some() && target.normal.dot(&self.normal).abs() > PARALLEL && {
            let scale = anchor.coords.norm() + target.position.coords.norm() + self.cell.extent.size();
            self.cell.extent.farthest_from_plane(&(target.position - anchor), &target.normal)
                <= ROUNDING * scale
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::boundary::{Boundary, shapes};
    use crate::cubature::{Block, Cubature, GaussCubature};
    use crate::kernel::{AdjointDoubleLayer, DoubleLayer, Laplace, OBLIQUE, Shared, Sum};
    use crate::space::Region;
    use crate::surface::between;

    #[test]
    fn only_what_vanishes_is_left_out() {
        let cube = Boundary::new(shapes::cuboid([1.0; 3]).unwrap().rotated(OBLIQUE, 1.0).unwrap()).unwrap();
        let face = Region::uniform(&cube, 0).unwrap();
        let point = face.sample(face.domain().map(|interval| between(interval, 0.5))).0;
        let on = Target { normal: point.normal, location: Some(point.location), ..point.position.into() };
        let integral = |kernel: Shared<f64>, target: Target| {
            let mut entry = [0.0];
            let rule = GaussCubature::within(1e-8);
            let rule = rule.prepare(&*kernel, &face).unwrap();
            rule.integrate(&[target], &mut Block::strided(&mut entry, 1, face.window()));
            entry[0]
        };
        assert_eq!(integral(Arc::new(DoubleLayer(Laplace)), on), 0.0);
        assert_eq!(integral(Arc::new(AdjointDoubleLayer(Laplace)), on), 0.0);

        let above = Target::from(point.position + point.normal * 1e-7);
        assert!((integral(Arc::new(DoubleLayer(Laplace)), above) - 0.5).abs() < 1e-6);
        // The potential at the centre of a unit square is ln(1 + √2)/π.
        let combined = Sum([(1.0, Arc::new(DoubleLayer(Laplace)) as _), (1e-6, Arc::new(Laplace) as _)]);
        let single = 1f64.asinh() / std::f64::consts::PI;
        assert!((integral(Arc::new(combined), on) / 1e-6 - single).abs() < 1e-5);
    }
}
