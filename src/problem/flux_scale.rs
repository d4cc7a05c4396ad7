//! The least that a flux is measured against: what the potential could drive across the model.

use super::step::Step;
use super::task::Task;
use crate::formulation::Medium;
use crate::{Result, Scalar};

/// A potential that varies by less than this share of its size is faint. One that is constant is measured as if it varied by that.
pub(super) const FAINT: f64 = 1e-3;
/// A computed variation of this share of the potential is not just the error of a few samples beside edges.
const EVIDENT: f64 = 0.1;
/// Data give a constant if they do so to this share of it.
const ROUNDING: f64 = 1e-14;

/// For the largest `potential`, and its `values` at some points from all over the boundary.
pub(super) fn least<T: Scalar>(task: &Task<T>, potential: f64, values: &[T]) -> Result<f64> {
    let medium = &task.posed.medium;
    let spread = values.iter().map(|&value| (value - values[0]).abs()).fold(0.0, f64::max);
    let drive = if !medium.is_interior {
        potential
    } else if spread >= EVIDENT * potential {
        spread
    } else if is_constant(task)? {
        FAINT * potential
    } else if task.posed.is_all_dirichlet() {
        spread
    } else {
        upper_quartile_of_differences(values)
    };
    Ok(drive * conductance(medium))
}

/// What to tell in a run that falls short, if its fluxes are small beside the potential.
pub(super) fn remark<T: Scalar>(task: &Task<T>, step: &Step<T>) -> Option<String> {
    let medium = &task.posed.medium;
    let is_faint = step.flux_scale() < FAINT * step.yardstick.potential * conductance(medium);
    (task.probes.fluxes && is_faint && medium.conserves_flux).then(|| {
        "the potential varies little beside its size, which costs its fluxes digits; subtract its level from the data".into()
    })
}

/// About the flux that a unit of potential drives: from the model to infinity, or through its inside.
fn conductance<T: Scalar>(medium: &Medium<T>) -> f64 {
    let filled = medium.boundary.chambers().iter().zip(&medium.fills).filter(|(_, fills)| **fills);
    let (volume, diameter) = (filled.map(|(chamber, _)| chamber.volume).sum::<f64>(), 2.0 * medium.radius());
    medium.conductivity * if medium.is_interior { volume / (diameter * diameter) } else { diameter }
}

/// Whether one constant solves the problem, so that all fluxes are 0 and no error is small beside them.
fn is_constant<T: Scalar>(Task { posed, details, .. }: &Task<T>) -> Result<bool> {
    if !posed.medium.conserves_flux {
        return Ok(false);
    }
    let points = (0..posed.labels.len()).map(|patch| details.samples(&posed.medium.boundary, patch));
    let points = points.collect::<Result<Vec<_>>>()?.concat();
    posed.announce(points.iter().copied());
    let terms =
        Vec::from_iter(points.iter().map(|point| [posed.coefficients(point).0[0], posed.datum(point, 0)]));
    let level = terms
        .iter()
        .find(|[factor, _]| factor.abs() > 0.0)
        .map_or(T::zero(), |&[factor, datum]| datum / factor);
    Ok(terms.iter().all(|&[factor, datum]| (datum - factor * level).abs() <= ROUNDING * datum.abs()))
}

/// A variation of `values` that a few wrong ones do not raise.
fn upper_quartile_of_differences<T: Scalar>(values: &[T]) -> f64 {
    let (first, second) = values.split_at(values.len() / 2);
    let mut differences = Vec::from_iter(first.iter().zip(second).map(|(&a, &b)| (a - b).abs()));
    differences.sort_by(f64::total_cmp);
    differences.get(3 * differences.len() / 4).copied().unwrap_or(0.0)
}
