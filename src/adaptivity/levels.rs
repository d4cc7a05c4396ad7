//! How large a function is on each patch, beside the rest of its body.
//!
//! A datum that vanishes on a turned face is rounding there, and that looks like detail on every scale. Only the other faces show that
//! it is nothing.

use crate::Result;
use crate::boundary::Boundary;
use crate::space::{Region, SurfacePoint, element};
use crate::surface::Rectangle;

/// The samples of a patch in each direction.
const SAMPLES: usize = 4;
/// A function is mere rounding below this share of its typical size, even far from the origin.
const ROUNDING: f64 = 1e-10;

/// The sizes of a function, from a few samples.
#[derive(Clone, Copy, Default)]
pub(crate) struct Level {
    /// The largest on one patch.
    peak: f64,
    /// The mean over its body of each patch's median, which no narrow spot raises.
    pub typical: f64,
}

impl Level {
    /// By patch, for a function of this `size` on the patches where it `holds`.
    pub fn by_patch(
        boundary: &Boundary,
        holds: &dyn Fn(usize) -> bool,
        size: &dyn Fn(&SurfacePoint) -> Result<f64>,
    ) -> Result<Vec<Self>> {
        let patches = || boundary.patches().iter().enumerate().filter(|&(index, _)| holds(index));
        let mut levels = vec![Self::default(); boundary.patches().len()];
        let mut sums = vec![[0.0; 2]; boundary.bodies().len()];
        for (index, patch) in patches() {
            let mut sizes = samples(boundary, index)?.iter().map(size).collect::<Result<Vec<_>>>()?;
            sizes.sort_by(f64::total_cmp);
            let [integral, area] = &mut sums[patch.body()];
            *integral += patch.area() * sizes[sizes.len() / 2];
            *area += patch.area();
            levels[index].peak = sizes[sizes.len() - 1];
        }
        for (index, patch) in patches() {
            let [integral, area] = sums[patch.body()];
            levels[index].typical = integral / area;
        }
        Ok(levels)
    }

    pub fn is_rounding(&self) -> bool {
        self.peak < ROUNDING * self.typical
    }
}

/// A few points from all over `patch`.
pub(super) fn samples(boundary: &Boundary, patch: usize) -> Result<Vec<SurfacePoint>> {
    let region = Region::whole(boundary, patch)?;
    Ok(samples_on(&region, region.domain()).collect())
}

/// As many from a `cell` of a `region`.
pub(super) fn samples_on(region: &Region, cell: Rectangle) -> impl Iterator<Item = SurfacePoint> {
    element::nodes(cell, [SAMPLES; 2]).map(|at| region.sample(at).0)
}
