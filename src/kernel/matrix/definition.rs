//! The trait [`MatrixKernel`], and its tractions by differences.

use nalgebra::Matrix3;

use crate::kernel::pair::{RELATIVE_STEP, STENCIL};
use crate::kernel::{Derivative, OBLIQUE, Pair, Pairs, Properties, Values};
use crate::{Point, Vector};

/// A fundamental solution with three components: column j of U(x, y) is the velocity or the displacement at x under a unit
/// force along the axis j at y. Only its formula is required.
///
/// It must be reciprocal, U(x, y) = U(y, x)ᵀ, and grow like 1/r. [`check_matrix`](super::check_matrix) tests that.
/// `examples/brinkman.rs` adds one.
pub trait MatrixKernel: Send + Sync {
    /// U for one target x and one source y, which never coincide.
    fn value(&self, pair: &Pair) -> Matrix3<f64>;

    /// What the cubature must know about U: its `decay`, `wavenumber` and `anisotropy`, and whether it `is_symmetric`.
    fn properties(&self) -> Properties {
        Properties::default()
    }

    /// Hooke's law: the stress for a `gradient` of the displacement, whose entry (i, k) is ∂uᵢ/∂xₖ. A kernel without one
    /// gives [resistances](crate::problem::Problem::resistance), but no stresses.
    fn stress(&self, gradient: &Matrix3<f64>) -> Option<Matrix3<f64>> {
        let _ = gradient;
        None
    }

    /// U with tractions in the place of derivatives: that of each column on the target's normal, that of each row on the
    /// source's, or both. The default takes differences, and is NaN without a [`stress`](Self::stress).
    fn traction(&self, derivative: Derivative, pair: &Pair) -> Matrix3<f64> {
        by_differences(self, derivative, pair)
    }

    /// [`Self::traction`] for every pair of a batch. A faster one writes through [`Values::fill_matrices_from_slices`].
    fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<f64>) {
        values.fill_matrices(pairs, |pair| self.traction(derivative, pair));
    }
}

type Field<'a> = &'a dyn Fn(&Pair) -> Matrix3<f64>;

/// [`MatrixKernel::traction`], from the formula and Hooke's law alone.
pub(super) fn by_differences<K: MatrixKernel + ?Sized>(
    kernel: &K,
    derivative: Derivative,
    pair: &Pair,
) -> Matrix3<f64> {
    let of_columns = |field: Field, pair: &Pair| {
        let traction = |gradient: Matrix3<f64>| {
            kernel.stress(&gradient).map_or(Vector::repeat(f64::NAN), |stress| stress * pair.target_normal)
        };
        Matrix3::from_columns(&gradients(field, pair).map(traction))
    };
    let of_rows = |pair: &Pair| of_columns(&|pair| kernel.value(pair), &pair.reversed()).transpose();
    match derivative {
        Derivative::None => kernel.value(pair),
        Derivative::Target => of_columns(&|pair| kernel.value(pair), pair),
        Derivative::Source => of_rows(pair),
        Derivative::Both => of_columns(&of_rows, pair),
    }
}

/// The gradient at the target of each column of `field`.
fn gradients(field: Field, pair: &Pair) -> [Matrix3<f64>; 3] {
    let step = RELATIVE_STEP * pair.distance();
    let slopes = [0, 1, 2].map(|axis| {
        let moved = |step: f64| field(&Pair { offset: pair.offset + Vector::ith(axis, step), ..*pair });
        STENCIL
            .iter()
            .map(|&(k, weight)| (moved(k * step) - moved(-k * step)) * (weight / step))
            .sum::<Matrix3<f64>>()
    });
    [0, 1, 2].map(|column| Matrix3::from_fn(|i, k| slopes[k][(i, column)]))
}

/// Whether the field of a force at `source` keeps volumes, as measured at a `distance` from it.
pub(crate) fn is_incompressible(kernel: &dyn MatrixKernel, source: Point, distance: f64) -> bool {
    /// Far above the error of differences, and below what a solid has whose single layer can be inverted.
    const NO_DIVERGENCE: f64 = 1e-8;
    let pair = Pair { offset: OBLIQUE * distance, ..Pair::new(source, source) };
    let all = gradients(&|pair| kernel.value(pair), &pair);
    all.iter().all(|gradient| gradient.trace().abs() <= NO_DIVERGENCE * gradient.norm())
}
