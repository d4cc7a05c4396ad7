//! Results that are integrals over the boundary: the flux through each condition.

use faer::{ColRef, Mat};

use super::flux_scale::FAINT;
use super::given_flux::GivenFlux;
use crate::adaptivity::{Details, Level};
use crate::formulation::{Formulation, Posed, Setting};
use crate::operator::{Corrections, Layer};
use crate::space::{Region, SurfacePoint};
use crate::surface::between;
use crate::{Error, Result, Scalar};

/// The data's own integrals are this much more accurate than the tolerance.
pub(super) const DATA_SHARE: f64 = 0.03;
/// The accuracy to which the size of the data is needed.
pub(super) const ROUGHLY: f64 = 0.01;
/// So loose an accuracy that the first rule meets it, even on noise.
const ONE_RULE: f64 = 100.0;
/// Data that differ by less than this share of their size have no step, whatever the tolerance is.
const LEAST_STEP: f64 = 1e-9;

/// The flux through one condition.
pub(super) enum Flux<T> {
    /// It follows from the solution.
    Sought,
    /// It is the integral of the datum.
    Given(GivenFlux<T>),
    /// Its Dirichlet data and those of the other condition, which may be itself, have a step where they meet.
    Infinite { other: usize },
}

/// The flux through each condition, as far as it is known before the solve.
pub(super) fn fluxes<T: Scalar>(
    posed: &Posed<T>,
    details: &Details,
    steps: &[[usize; 2]],
    has_charges: bool,
    tolerance: f64,
) -> Result<Vec<Flux<T>>> {
    let of_condition = |index: usize| match posed.conditions[index].is_neumann() {
        true => GivenFlux::new(posed, details, index, tolerance).map(Flux::Given),
        false => Ok(Flux::Sought),
    };
    let mut fluxes = (0..posed.conditions.len()).map(of_condition).collect::<Result<Vec<_>>>()?;
    // Within a condition the flux has a principal value at a step, but only Gauss's law finds it.
    for &[first, second] in
        steps.iter().filter(|[first, second]| first != second || !obeys_gauss_law(posed, has_charges))
    {
        fluxes[first] = Flux::Infinite { other: second };
        fluxes[second] = Flux::Infinite { other: first };
    }
    Ok(fluxes)
}

/// The pairs of Dirichlet conditions, or twice the same, whose data have a step where two faces meet. `largest` is
/// the size of those data.
pub(super) fn steps<T: Scalar>(posed: &Posed<T>, largest: f64, tolerance: f64) -> Result<Vec<[usize; 2]>> {
    let (boundary, mut steps) = (&posed.medium.boundary, Vec::new());
    let patches =
        (0..posed.labels.len()).map(|patch| Region::whole(boundary, patch)).collect::<Result<Vec<_>>>()?;
    let middles: Vec<_> =
        patches.iter().map(|patch| patch.sample(patch.domain().map(|ends| between(ends, 0.5))).0).collect();
    let scale = if posed.medium.is_interior { FAINT } else { 1.0 };
    posed.announce(boundary.joints().iter().flat_map(|joint| {
        joint.patches.map(|patch| SurfacePoint { position: joint.point, ..middles[patch] })
    }));
    for joint in boundary.joints() {
        let labels = joint.patches.map(|patch| posed.labels[patch]);
        let differ = |points: [SurfacePoint; 2]| {
            (0..posed.medium.components()).any(|component| {
                let [first, second] = points
                    .map(|point| posed.datum(&SurfacePoint { position: joint.point, component, ..point }, 0));
                (first - second).abs() > (DATA_SHARE * tolerance * scale).max(LEAST_STEP) * largest
            })
        };
        let at_joint = |patch: usize| {
            let foot = boundary.closest_on(&joint.point, f64::INFINITY, |other| other == patch);
            foot.map_or(middles[patch], |foot| patches[patch].sample(foot.parameter).0)
        };
        // Data that depend on the position alone are told by the cheap first test.
        if labels.iter().all(|&label| posed.conditions[label].is_dirichlet())
            && !steps.contains(&labels)
            && differ(joint.patches.map(|patch| middles[patch]))
            && differ(joint.patches.map(at_joint))
        {
            steps.push(labels);
        }
    }
    Ok(steps)
}

/// Whether the flux through each condition is the charge within it. `has_charges` says that the potential is a single
/// layer, and at most a double one on closed bodies.
pub(super) fn obeys_gauss_law<T: Scalar>(posed: &Posed<T>, has_charges: bool) -> bool {
    let (medium, boundary) = (&posed.medium, &posed.medium.boundary);
    let is_outermost = boundary.patches().iter().all(|patch| patch.chambers()[1] == 0);
    let is_whole = !posed.has_junctions() && boundary.chambers_on_ground().is_empty();
    has_charges && medium.conserves_flux && !medium.is_interior && is_outermost && is_whole
}

/// Refuses Neumann data that feed a floating chamber, or drain it, by more than `tolerance` of all that passes.
pub(super) fn check_balance<T: Scalar>(posed: &Posed<T>, details: &Details, tolerance: f64) -> Result<()> {
    let medium = &posed.medium;
    for &chamber in &posed.floating {
        let holds = |patch: usize| medium.chamber_at(patch) == chamber && !posed.is_free_screen(patch);
        let outflow = |point: &SurfacePoint| {
            posed.datum(point, 0) * if medium.sides(point.location.patch)[0] { 1.0 } else { -1.0 }
        };
        let net = integral(posed, details, &holds, &outflow, DATA_SHARE * tolerance)?;
        let gross = integral(posed, details, &holds, &|point| outflow(point).abs().into(), ROUGHLY)?;
        if net.abs() > 0.1 * tolerance * gross.abs() {
            let name = |body: usize| medium.boundary.bodies()[body].name().to_owned();
            let place = medium.boundary.chambers()[chamber].body.map_or("a void".into(), name);
            let net = if net.im() == 0.0 {
                format!("{:?}", net.re() as f32)
            } else {
                format!("{:?}{:+?}i", net.re() as f32, net.im() as f32)
            };
            let cause = format!(
                "the Neumann data have a net flux of {net} out of it, so there is no solution; make that 0, \
                 or give a face a Dirichlet or Robin condition"
            );
            return Err(Error::invalid(place, cause));
        }
    }
    Ok(())
}

/// ∫ `function` dS over the patches on which `holds` is true.
pub(super) fn integral<T: Scalar>(
    posed: &Posed<T>,
    details: &Details,
    holds: &dyn Fn(usize) -> bool,
    function: &dyn Fn(&SurfacePoint) -> T,
    tolerance: f64,
) -> Result<T> {
    let accepted = |point: &SurfacePoint| posed.accept(point, function(point));
    let levels = Level::by_patch(&posed.medium.boundary, holds, &|point| Ok(accepted(point)?.abs()))?;
    let of_patch = |patch: usize| {
        let own = if levels[patch].is_rounding() && !details.is_on(patch) { ONE_RULE } else { tolerance };
        details.integral(&Region::whole(&posed.medium.boundary, patch)?, &accepted, own)
    };
    (0..posed.labels.len()).filter(|&patch| holds(patch)).map(of_patch).sum()
}

/// The fluxes that are sought, as integrals of a layer over groups of patches.
pub(super) struct SoughtFluxes<'a, T: Scalar> {
    setting: &'a Setting<'a, T>,
    flux: Layer<T>,
    groups: Vec<Option<usize>>,
    count: usize,
}

impl<'a, T: Scalar> SoughtFluxes<'a, T> {
    /// Those among all `fluxes`. `has_charges` is as for [`obeys_gauss_law`].
    pub fn new(
        setting: &'a Setting<'a, T>,
        formulation: &dyn Formulation<T>,
        has_charges: bool,
        fluxes: &[Flux<T>],
    ) -> Result<Self> {
        let Posed { medium, labels, .. } = setting.posed;
        let groups =
            labels.iter().map(|&label| matches!(fluxes[label], Flux::Sought).then_some(label)).collect();
        let flux = match medium.strength.filter(|_| obeys_gauss_law(setting.posed, has_charges)) {
            Some(strength) => formulation.potential(setting)?.charges() * -strength,
            None => formulation.flux(setting)?,
        };
        Ok(Self { setting, flux, groups, count: fluxes.len() })
    }

    /// The map from the unknowns to all fluxes. It gives 0 for those that are not sought.
    pub fn rows(&self) -> Result<Mat<T>> {
        self.flux.integrals(self.setting.boundary(), &self.groups, self.count, &self.setting.effort)
    }

    /// What that map misses for these `coefficients`, to the error `allowed`.
    pub fn corrections(&self, coefficients: ColRef<T>, allowed: f64) -> Result<Corrections<T>> {
        let groups = (self.setting.boundary(), &self.groups[..], self.count);
        self.flux.corrections(groups, coefficients, allowed, &self.setting.effort)
    }
}
