//! Finds the largest value of a datum, and refuses one that grows without bound between the collocation points.

use crate::formulation::Posed;
use crate::space::{Region, SurfacePoint};
use crate::surface::between;
use crate::{Error, Result, Scalar};

/// The steps of the grid on a patch that is the whole boundary, and on any other.
const GRID_STEPS: [usize; 2] = [16, 4];
/// The climb takes at most so many steps. One that gains less than this share is followed by one of this length,
/// down to rounding.
const MAX_CLIMBS: usize = 400;
const LEAST_GAIN: f64 = 1e-3;
const SHORTENING: f64 = 0.4;
const SHORTEST: f64 = 1e-14;
/// A datum that grows by this factor from each of these distances to the next has no bound. A logarithm just does.
const UNBOUNDED: f64 = 1.2;
const APPROACH: [f64; 3] = [1e-5, 1e-8, 1e-11];

/// The largest size of the Dirichlet data and of all others, once they are known to be finite.
pub(super) fn largest<T: Scalar>(posed: &Posed<T>) -> Result<[f64; 2]> {
    let (boundary, mut largest) = (&posed.medium.boundary, [0.0f64; 2]);
    for (index, condition) in posed.conditions.iter().enumerate() {
        let patches = (0..posed.labels.len()).filter(|&patch| posed.labels[patch] == index);
        let regions = patches.map(|patch| Region::whole(boundary, patch)).collect::<Result<Vec<_>>>()?;
        if let Some(herald) = &condition.herald {
            herald(&Vec::from_iter(grid(&regions).map(|(patch, at)| point_at(&regions[patch], at))));
        }
        for component in 0..condition.components {
            let own = climb(&regions, |point| (condition.datum)(&SurfacePoint { component, ..*point }))?;
            let known = &mut largest[usize::from(!condition.is_dirichlet())];
            *known = known.max(own);
        }
    }
    Ok(largest)
}

fn grid_steps(regions: &[Region]) -> usize {
    GRID_STEPS[usize::from(regions.len() > 1)]
}

/// The index of each of the `regions`, with the fractions of it at each point of its grid.
fn grid(regions: &[Region]) -> impl Iterator<Item = (usize, [f64; 2])> {
    let steps = grid_steps(regions);
    let fractions = move |k: usize| [k % (steps + 1), k / (steps + 1)].map(|step| step as f64 / steps as f64);
    (0..regions.len())
        .flat_map(move |index| (0..(steps + 1) * (steps + 1)).map(move |k| (index, fractions(k))))
}

fn point_at(region: &Region, fractions: [f64; 2]) -> SurfacePoint {
    region.sample([0, 1].map(|d| between(region.domain()[d], fractions[d]))).0
}

/// The largest size of `datum` that a grid on each of the `regions`, and a climb from its best point, can find.
fn climb<T: Scalar>(regions: &[Region], datum: impl Fn(&SurfacePoint) -> T) -> Result<f64> {
    let size = |patch: usize, fractions: [f64; 2]| {
        let point = point_at(&regions[patch], fractions);
        // A pole has no normal to give to the datum.
        if point.normal.norm_squared() == 0.0 && !datum(&point).is_finite() && uses_normal(&datum, point) {
            return Ok(0.0);
        }
        point.finite(datum(&point)).map(|value| value.abs())
    };
    let (mut best, mut patch, mut at) = (0.0, 0, [0.5; 2]);
    for (index, fractions) in grid(regions) {
        let found = size(index, fractions)?;
        if found > best {
            (best, patch, at) = (found, index, fractions);
        }
    }
    let moved = |mut at: [f64; 2], d: usize, step: f64| {
        at[d] += step;
        (0.0..=1.0).contains(&at[d]).then_some(at)
    };
    let mut step = 0.5 / grid_steps(regions) as f64;
    for _ in 0..MAX_CLIMBS {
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
        step *= if best > before * (1.0 + LEAST_GAIN) { 1.0 } else { SHORTENING };
        if step < SHORTEST {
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
        let [far, near, nearest] = [around(APPROACH[0])?, around(APPROACH[1])?, around(APPROACH[2])?];
        if near > UNBOUNDED * far && nearest > UNBOUNDED * near {
            return Err(Error::invalid(
                point_at(&regions[patch], at).describe(),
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
