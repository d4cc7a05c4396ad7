//! The traits [`Cubature`] and [`BlockRule`].

use super::block::{Block, Target};
use crate::kernel::Kernel;
use crate::space::Region;
use crate::{Result, Scalar};

/// A way to integrate a kernel against trial functions: regular, nearly singular and singular integrals alike.
///
/// Dense assembly, the near field of the compressed operator and the comparison of strategies all call it
/// block by block. A closure is a [`BlockRule`], so a rule can be short:
///
/// ```
/// use igabem::cubature::{Block, BlockRule, Cubature, GaussCubature, Target};
/// use igabem::{kernel::Kernel, space::Region};
/// use std::sync::atomic::{AtomicUsize, Ordering};
///
/// /// Gauss and Duffy, with a count of the blocks.
/// struct Counted(GaussCubature, AtomicUsize);
///
/// impl Cubature<f64> for Counted {
///     fn prepare<'a>(
///         &'a self,
///         kernel: &'a dyn Kernel<Scalar = f64>,
///         region: &'a Region,
///     ) -> igabem::Result<Box<dyn BlockRule<f64> + 'a>> {
///         let rule = self.0.prepare(kernel, region)?;
///         Ok(Box::new(move |targets: &[Target], block: &mut Block<'_, f64>| {
///             self.1.fetch_add(1, Ordering::Relaxed);
///             rule.integrate(targets, block);
///         }))
///     }
/// }
///
/// let counted = Counted(GaussCubature::new(1e-8)?, AtomicUsize::new(0));
/// igabem::cubature::check(&counted, 1e-6)?;
/// assert!(counted.1.into_inner() > 0);
/// # Ok::<(), igabem::Error>(())
/// ```
pub trait Cubature<T: Scalar>: Send + Sync {
    /// Does the work that all targets share, for one kernel on one region.
    ///
    /// # Errors
    /// If the rule cannot serve this kernel or this region.
    fn prepare<'a>(
        &'a self,
        kernel: &'a dyn Kernel<Scalar = T>,
        region: &'a Region,
    ) -> Result<Box<dyn BlockRule<T> + 'a>>;

    /// The bound on the entries' error, relative to the largest of their row, if the rule has one.
    fn tolerance(&self) -> Option<f64> {
        None
    }

    /// Whether the rule gives Hadamard's finite part for a kernel with both normals and a target on the region. If not,
    /// it is never asked to.
    fn has_finite_parts(&self) -> bool {
        false
    }

    /// Whether the rule serves a [`MatrixKernel`](crate::kernel::MatrixKernel). If not, it is never asked to. The Gauss rule
    /// does, and so does one that hands its kernel and its blocks to that.
    fn has_components(&self) -> bool {
        false
    }
}

/// A [`Cubature`], prepared for one kernel on one region.
pub trait BlockRule<T: Scalar>: Send + Sync {
    /// Adds ∫ U(x, F(t)) B(t) w(t) dt to `block`, for each target x and each function B of the block's window.
    /// The jump of the kernel is not part of it.
    fn integrate(&self, targets: &[Target], block: &mut Block<'_, T>);

    /// For a rule that leaves some of its singular and nearly singular integrals to another: how many it has
    /// computed itself so far, and how many it has left.
    fn kept_and_left(&self) -> [u64; 2] {
        [0, 0]
    }
}

impl<T: Scalar, F: Fn(&[Target], &mut Block<'_, T>) + Send + Sync> BlockRule<T> for F {
    fn integrate(&self, targets: &[Target], block: &mut Block<'_, T>) {
        self(targets, block);
    }
}

/// What [`Cubature::prepare`] returns.
pub(crate) type Prepared<'a, T> = Result<Box<dyn BlockRule<T> + 'a>>;
