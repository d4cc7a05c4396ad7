//! The trait [`Kernel`], and what a kernel declares about itself.

use std::{any::Any, sync::Arc};

use nalgebra::Matrix3;

use super::batch::{Pairs, Values};
use super::pair::{Derivative, Pair};
use super::reference::ReferenceKernel;
use crate::{Error, Point, Result, Scalar};

/// A kernel of any type.
pub(crate) type Shared<T> = Arc<dyn Kernel<Scalar = T>>;

/// `kernel`, for code that is generic in the scalar.
pub(crate) fn shared<T: Scalar, Own: Scalar>(
    kernel: impl Kernel<Scalar = Own> + 'static,
) -> Result<Shared<T>> {
    let shared: Shared<Own> = Arc::new(kernel);
    let same = (&shared as &dyn Any).downcast_ref().cloned();
    same.ok_or_else(|| Error::unsupported("kernel", "it has not the problem's kind of number"))
}

/// The function U(x, y) under the integral sign. Only its formula is required.
///
/// A kernel that wraps another must name the scalar, as in `impl<T: Scalar, K: Kernel<Scalar = T>>`; the compiler
/// cannot prove faer's bounds for `K::Scalar`.
///
/// ```
/// use igabem::kernel::{self, Kernel, Pair};
///
/// /// Conduction in a uniform medium.
/// struct Conduction(f64);
///
/// impl Kernel for Conduction {
///     type Scalar = f64;
///
///     fn value(&self, pair: &Pair) -> f64 {
///         1.0 / (4.0 * std::f64::consts::PI * self.0 * pair.distance())
///     }
/// }
///
/// kernel::check(&Conduction(2.5))?;
/// # Ok::<(), igabem::Error>(())
/// ```
pub trait Kernel: Send + Sync {
    /// `f64` or [`Complex64`](crate::Complex64).
    type Scalar: Scalar;

    /// U for one target x and one source y, which never coincide.
    fn value(&self, pair: &Pair) -> Self::Scalar;

    /// What the cubature and the engine must know about U. The default suits a single layer that does
    /// not oscillate.
    fn properties(&self) -> Properties {
        Properties::default()
    }

    /// The reference kernel K_F, if U has one. The paper's rule needs it; Gauss and Duffy do not.
    fn reference_kernel(&self) -> Option<Box<dyn ReferenceKernel<Self::Scalar>>> {
        None
    }

    /// U, or a derivative of it along the normals, for every pair of a batch.
    ///
    /// The default calls [`Kernel::value`], and takes differences of it for the derivatives. A faster one
    /// writes through [`Values::fill_from_slices`].
    fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<Self::Scalar>) {
        values.fill(pairs, |pair| derivative.by_differences(pair, |pair| self.value(pair)));
    }

    /// How far every source keeps from the singularities of U(`target`, ·) other than `target` itself.
    fn clearance(&self, target: &Point) -> f64 {
        let _ = target;
        f64::INFINITY
    }

    /// The limit of the potential from outside, at the surface point `at`, is the integral on the surface plus
    /// this times the density.
    ///
    /// The default is [`Properties::jump`]. The double layers of this module measure it on the kernel that they
    /// wrap, so that may have any factor. A wrapper should pass this method on.
    fn jump(&self, at: &Point) -> Self::Scalar {
        let _ = at;
        self.properties().jump.into()
    }
}

/// What the cubature and the engine must know about a kernel. Start from the default and set fields.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Properties {
    /// Whether U depends on the source's normal, as a double layer does.
    pub source_normal: bool,
    /// Whether U depends on the target's normal, as an adjoint double layer does.
    pub target_normal: bool,
    /// The default of [`Kernel::jump`].
    pub jump: f64,
    /// How fast U oscillates, in radians per unit length.
    pub wavenumber: f64,
    /// How fast U decays exponentially, per unit length.
    pub decay: f64,
    /// The longest over the shortest axis of the surfaces on which U is constant; 1 for spheres.
    pub anisotropy: f64,
    /// The matrix C of the conormal derivative n·C∇u, which stands for ∂u/∂n in double layers, in Neumann and
    /// Robin data, and in fluxes. For ∇·(C∇u) = 0 it is that C, or any multiple. The default is the identity.
    pub conormal: Matrix3<f64>,
    /// 1, unless a batch holds the entries of a matrix.
    pub(crate) components: usize,
    /// Whether each matrix of a [`MatrixKernel`](super::MatrixKernel) is its own transpose, as in any uniform medium without a
    /// handedness. That saves a third of the sums.
    pub is_symmetric: bool,
}

impl Default for Properties {
    fn default() -> Self {
        Self {
            source_normal: false,
            target_normal: false,
            jump: 0.0,
            wavenumber: 0.0,
            decay: 0.0,
            anisotropy: 1.0,
            conormal: Matrix3::identity(),
            components: 1,
            is_symmetric: false,
        }
    }
}

impl Properties {
    /// How many derivatives along normals U holds: it grows like r^−(1 + this) near the target.
    pub(crate) fn derivatives(&self) -> usize {
        usize::from(self.source_normal) + usize::from(self.target_normal)
    }

    pub(crate) fn is_hypersingular(&self) -> bool {
        self.source_normal && self.target_normal
    }

    /// |κ| for a kernel like exp(κr)/r: the inverse of the length over which it changes.
    pub(crate) fn rate(&self) -> f64 {
        self.wavenumber.hypot(self.decay)
    }
}

macro_rules! forward {
    ($pointer:ty) => {
        impl<T: Scalar, K: Kernel<Scalar = T> + ?Sized> Kernel for $pointer {
            type Scalar = T;

            fn value(&self, pair: &Pair) -> K::Scalar {
                (**self).value(pair)
            }

            fn properties(&self) -> Properties {
                (**self).properties()
            }

            fn reference_kernel(&self) -> Option<Box<dyn ReferenceKernel<K::Scalar>>> {
                (**self).reference_kernel()
            }

            fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<K::Scalar>) {
                (**self).values(derivative, pairs, values);
            }

            fn clearance(&self, target: &Point) -> f64 {
                (**self).clearance(target)
            }

            fn jump(&self, at: &Point) -> K::Scalar {
                (**self).jump(at)
            }
        }
    };
}

forward!(&K);
forward!(Arc<K>);
