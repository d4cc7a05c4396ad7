//! Potentials from charges at the nodes of the Gauss rule, with no entries and no skeletons.
//!
//! The work is the product of the points and the elements, but that for one pair is little more than the kernel's values.

use std::sync::atomic::{AtomicUsize, Ordering};

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::method::{Method, Phase};
use super::parts::Integrals;
use crate::compression::{in_spatial_order, typical_rank};
use crate::cubature::{Charged, GaussCubature, Portion, Target};
use crate::kernel::is_threefold;
use crate::space::Region;
use crate::{Result, Scalar};

/// With more columns, entries and a matrix product cost less.
const MOST_COLUMNS: usize = 6;
/// The points go in so many blocks, if those are then within this range. A block shares its nodes. It does not depend on the
/// threads, so neither do the results.
const BLOCKS: usize = 64;
const POINTS: [usize; 2] = [400, 1600];

/// Work in values of Laplace's kernel, as measured on tori and on real parts. It bears on the time alone.
mod cost {
    /// To find the rule for a point and an element.
    pub const PAIR: f64 = 25.0;
    /// To find the skeletons, for each unknown, and to sum them at a point: both for each site of a typical skeleton.
    pub const SKELETONS: f64 = 700.0;
    pub const FAR_FIELD: f64 = 30.0;
    /// The factor of both for points that fill a volume, and once more for gradients.
    pub const VOLUME: f64 = 2.5;
}

/// 3 if the `sites` are the parts of gradients, and else 1.
fn fold(sites: &[Target]) -> usize {
    if is_threefold(sites.len(), |k| (sites[k].position, sites[k].location)) { 3 } else { 1 }
}

/// Whether charges serve the `integrals` for so many `columns`, and faster than any `skeletons` of that tolerance.
pub(super) fn serve<T: Scalar>(integrals: &Integrals<T>, columns: usize, skeletons: Option<f64>) -> bool {
    let Integrals { space, sites, .. } = integrals;
    let is_faster = |tolerance: f64| {
        let of_region = |region: &Region| {
            let order = |d: usize| 2.0 + 0.5 * (region.knots()[d].degree() as f64 - tolerance.log10());
            region.piece_count() as f64 * (cost::PAIR + order(0) * order(1))
        };
        let (fold, is_in_volume) =
            (fold(sites), 2 * sites.iter().filter(|site| site.location.is_none()).count() > sites.len());
        let rank =
            typical_rank(tolerance, 0.0) * cost::VOLUME.powi(i32::from(is_in_volume) + i32::from(fold > 1));
        let saving = space.regions().iter().map(of_region).sum::<f64>() - cost::FAR_FIELD * rank;
        (sites.len() / fold) as f64 * saving < cost::SKELETONS * rank * space.dimension() as f64
    };
    space.components() == 1 && (1..=MOST_COLUMNS).contains(&columns) && skeletons.is_none_or(is_faster)
}

/// Adds to `out` the product of the `integrals` with `x`, over this rank's turns among the elements.
pub(super) fn add_product<T: Scalar>(
    integrals: &Integrals<T>,
    (gauss, method): (GaussCubature, &Method<T>),
    x: MatRef<T>,
    out: &mut Mat<T>,
) -> Result<()> {
    let (Integrals { kernel, space, sites, .. }, fold) = (integrals, fold(&integrals.sites));
    let prepare = |(index, region)| {
        method.check_stop()?;
        Charged::new(
            gauss,
            &**kernel,
            region,
            Portion::Turn(&method.ranks),
            integrals.unknowns(x).get(space.unknowns(index), ..),
        )
    };
    let rules: Vec<_> = method.settle(space.regions().par_iter().enumerate().map(prepare).collect())?;
    let order = in_spatial_order(sites.len() / fold, |point| sites[fold * point].position);
    let count = order.len().div_ceil((order.len() / BLOCKS).clamp(POINTS[0], POINTS[1]));
    let (size, done) = (order.len().div_ceil(count.next_multiple_of(2)), AtomicUsize::new(0));
    let numbers =
        |points: &[usize]| Vec::from_iter(points.iter().flat_map(|point| (fold * point..).take(fold)));
    let of_block = |points: &[usize]| {
        let share = done.fetch_add(points.len(), Ordering::Relaxed) as f64 / order.len() as f64;
        method.report(Phase::Evaluation, share, x.nrows());
        let targets = Vec::from_iter(numbers(points).into_iter().map(|k| sites[k]));
        let points = Vec::from_iter(targets.iter().step_by(fold).copied());
        let mut values = Mat::zeros(targets.len(), x.ncols());
        for rule in rules.iter().flatten().take_while(|_| !method.must_stop()) {
            rule.add_potentials([&points, &targets], &mut values);
        }
        values
    };
    for some in order.chunks(2 * BLOCKS * size) {
        let blocks: Vec<_> = some.par_chunks(size).with_max_len(1).map(of_block).collect();
        for (points, values) in some.chunks(size).zip(blocks) {
            for (site, values) in numbers(points).into_iter().zip(values.row_iter()) {
                integrals.scatter(site, values.as_mat(), out.as_mut());
            }
        }
    }
    Ok(())
}
