//! Finds the largest value of a datum, and refuses one that grows without bound between the collocation points.

use crate::boundary::Boundary;
use crate::space::{Region, SurfacePoint};
use crate::surface::between;
use crate::{Error, Result, Scalar};

/// The largest size of `datum` that a grid on each patch, and a climb from its best point, can find.
pub(super) fn largest<T: Scalar>(boundary: &Boundary, datum: impl Fn(&SurfacePoint) -> T) -> Result<f64> {
    let steps = if boundary.patches().len() == 1 { 16 } else { 4 };
    let regions = (0..boundary.patches().len())
        .map(|patch| Region::whole(boundary, patch))
        .collect::<Result<Vec<_>>>()?;
    let size = |patch: usize, fractions: [f64; 2]| {
        let region = &regions[patch];
        let point = region.sample([0, 1].map(|d| between(region.domain()[d], fractions[d]))).0;
        // A pole has no normal to give to the datum.
        if point.normal.norm_squared() == 0.0 && !datum(&point).is_finite() && uses_normal(&datum, point) {
            return Ok(0.0);
        }
        point.finite(datum(&point)).map(|value| value.abs())
    };
    let (mut best, mut patch, mut at) = (0.0, 0, [0.5; 2]);
    for index in 0..regions.len() {
        for k in 0..(steps + 1) * (steps + 1) {
            let fractions = [k % (steps + 1), k / (steps + 1)].map(|step| step as f64 / steps as f64);
            let found = size(index, fractions)?;
            if found > best {
                (best, patch, at) = (found, index, fractions);
            }
        }
    }
    let moved = |mut at: [f64; 2], d: usize, step: f64| {
        at[d] += step;
        (0.0..=1.0).contains(&at[d]).then_some(at)
    };
    let mut step = 0.5 / steps as f64;
    for _ in 0..400 {
        let before = best;
        for next in [(0, step), (0, -step), (1, step), (1, -step)]
            .map(|(d, step)| moved(at, d, step))
            .into_iter()
            .flatten()
        {
            let found = size(patch, next)?;
            if found > best {
                (best, at) = (found, next);
            }
        }
        step *= if best > before * (1.0 + 1e-3) { 1.0 } else { 0.4 };
        if step < 1e-14 {
            break;
        }
    }
    for d in 0..2 {
        let around = |step: f64| {
            [step, -step]
                .into_iter()
                .filter_map(|step| moved(at, d, step))
                .try_fold(0.0, |most, next| size(patch, next).map(|found| found.max(most)))
        };
        let [far, near, nearest] = [around(1e-5)?, around(1e-8)?, around(1e-11)?];
        if near > 1.2 * far && nearest > 1.2 * near {
            let point = regions[patch].sample([0, 1].map(|d| between(regions[patch].domain()[d], at[d]))).0;
            return Err(Error::invalid(
                point.describe(),
                "the datum is not finite there: it grows without bound",
            ));
        }
    }
    Ok(best)
}

/// Whether `datum` is finite at `point` once that has a normal.
fn uses_normal<T: Scalar>(datum: &impl Fn(&SurfacePoint) -> T, mut point: SurfacePoint) -> bool {
    point.normal = crate::Vector::new(0.48, 0.6, 0.64);
    datum(&point).is_finite()
}
