//! Products with the collocation matrix in linear time and memory, and a preconditioner for it.
//!
//! The far field is an H² matrix on skeletons: each cluster of targets or of sources keeps a few of
//! its own points, found by elimination on kernel values at samples of the other side. That is an interpolative
//! decomposition (Cheng, Gimbutas, Martinsson and Rokhlin, 2005), and asks nothing else of the kernel.
//! The near field comes from the same block rules as a dense matrix.

mod basis;
mod blueprint;
mod cloud;
mod columns;
mod division;
mod folding;
mod interaction;
mod matrix;
mod near;
mod outline;
mod panels;
mod parcels;
mod partition;
mod potentials;
mod preconditioner;
mod receivers;
mod skeleton;
mod slab;
mod sources;
mod targets;
mod transfer;
mod transposed;
mod tree;

use rayon::prelude::*;

pub(crate) use blueprint::{Blueprint, Forecast};
pub(crate) use folding::{Folding, Group};
pub(crate) use matrix::Compressed;
pub(crate) use potentials::{Evaluation, evaluation_pays};
pub(crate) use preconditioner::{Leading, Preconditioner, cell_widths};
pub(crate) use slab::Arithmetic;
pub(crate) use tree::in_spatial_order;

use crate::Scalar;
use crate::cubature::BlockRule;
use crate::kernel::Kernel;
use crate::space::TrialSpace;

/// Fewer products of a transfer matrix with a vector than this are not worth a second thread.
const PARALLEL_TRANSFERS: usize = 32;
/// Tasks differ widely in their cost, so each thread takes its part in at least so many turns.
const TURNS: usize = 64;

/// A kernel integrated against a trial space: what is to be compressed.
pub(crate) struct Integral<'a, T: Scalar> {
    pub kernel: &'a dyn Kernel<Scalar = T>,
    pub space: &'a TrialSpace,
    /// The cubature, prepared on each region.
    pub rules: &'a [Box<dyn BlockRule<T> + 'a>],
    /// The error allowed in the far field, relative to the kernel's size there.
    pub tolerance: f64,
    /// Once this is true, the result is of no use, and the work on it may be cut short.
    pub must_stop: &'a (dyn Fn() -> bool + Sync),
}

impl<T: Scalar> Integral<'_, T> {
    fn components(&self) -> usize {
        self.kernel.properties().components
    }
}

/// The size of a skeleton on a smooth surface, for each component, in a cluster that is `phase` radians across.
pub(crate) fn typical_rank(tolerance: f64, phase: f64) -> f64 {
    let digits = -tolerance.clamp(1e-14, 0.1).log10();
    (1.35 * digits + 0.4 + 0.2 * phase).powi(2)
}

/// The results of `count` tasks in order, from all threads if the tasks are `heavy` enough to pay for that.
fn share<R: Send>(count: usize, heavy: bool, task: impl Fn(usize) -> R + Sync) -> Vec<R> {
    if heavy && count > 1 && rayon::current_num_threads() > 1 {
        (0..count)
            .into_par_iter()
            .with_max_len(count.div_ceil(TURNS * rayon::current_num_threads()))
            .map(&task)
            .collect()
    } else {
        (0..count).map(task).collect()
    }
}
