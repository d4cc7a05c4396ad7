//! Gauss and Duffy rules driven by a tolerance.
//!
//! Each element is cut into cells on which polynomials stand in for the surface (`surrogate`, `cell`). A
//! target far from a piece of a cell gets a Gauss rule whose orders follow from its distance (`extent`), a
//! target on it gets Duffy's rule (`duffy`), and one very near it or beside an edge the sinh rule (`sinh`). Any other is
//! handed to the halves of the piece (`descent`). A hypersingular kernel has a `finite_part` on Duffy's triangles,
//! and a traction a principal value. The components of a point share their nodes (`rows`). A double layer needs no rule in its own
//! plane (`coplanar`), and must find no gap at an edge (`seam`).
//! All rules are summed one direction after the other (`sums`), and go to a `sink`: the `entries` of a block, or the `potentials`
//! of known densities, whose decay gives some `relief`.

mod cell;
mod coplanar;
mod demands;
mod descent;
mod duffy;
mod elements;
mod entries;
mod extent;
mod finite_part;
mod mapping;
mod nodes;
mod overlap;
mod potentials;
mod relief;
mod rows;
mod seam;
mod sinh;
mod sink;
mod sums;
mod surrogate;

use faer::{Mat, MatRef};

use super::{Block, BlockRule, Cubature, Prepared, Target};
use crate::kernel::Kernel;
use crate::precompiled::precompiled;
use crate::space::Region;
use crate::{Error, Result, Scalar};
use cell::CLOSEST_SHARED_FIT;
use demands::Demands;
use descent::{Descent, Workspace};
pub(crate) use elements::Portion;
use elements::{BLOCK, Elements, MANY_ELEMENTS};
use entries::Entries;
use potentials::Potentials;
use rows::Rows;

/// Gauss rules by distance, subdivision or a sinh substitution nearby, and Duffy's rule at the singularity. It serves every kernel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GaussCubature {
    tolerance: f64,
    /// The relative error of the polynomials that stand in for the surface.
    fidelity: f64,
    /// See [`Self::draft`].
    is_draft: bool,
    /// See [`Self::approaching`].
    is_approaching: bool,
}

impl Default for GaussCubature {
    /// The rule with tolerance 1e-10.
    fn default() -> Self {
        Self::within(1e-10)
    }
}

impl GaussCubature {
    /// The rule whose entries are good to `tolerance`, relative to the largest of their row.
    ///
    /// # Errors
    /// If `tolerance` is not between 0 and 1.
    pub fn new(tolerance: f64) -> Result<Self> {
        Error::check_tolerance(tolerance).map(|()| Self::within(tolerance))
    }

    /// As [`Self::new`], for a tolerance that the crate derived.
    pub(crate) fn within(tolerance: f64) -> Self {
        let tolerance = tolerance.clamp(1e-15, 1e-2);
        Self { tolerance, fidelity: 0.1 * tolerance, is_draft: false, is_approaching: false }
    }

    /// A cheaper rule that gives the trial functions' high modes few digits. They are small where a space resolves
    /// its density, but not reliably so: a result that rests on this must be checked by its residual.
    pub(crate) fn draft(self) -> Self {
        Self { is_draft: true, fidelity: 3.0 * self.fidelity, ..self }
    }

    /// The rule for targets off the surface that come as close to it as `fraction` of its size. They see
    /// any misfit between neighbouring cells magnified.
    pub(crate) fn approaching(self, fraction: f64) -> Self {
        Self { fidelity: self.fidelity * fraction.min(1.0), is_approaching: fraction < 1.0, ..self }
    }

    /// About how many surrogates a region with so many `elements` takes.
    pub(crate) fn surrogates(&self, elements: usize) -> f64 {
        let are_shared = elements >= MANY_ELEMENTS && self.fidelity / BLOCK as f64 >= CLOSEST_SHARED_FIT;
        elements as f64 / if are_shared { (BLOCK * BLOCK) as f64 } else { 1.0 }
    }

    pub(crate) fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// The rule on a `portion` of `region`, unless that is empty.
    pub(crate) fn prepare_on<'a, T: Scalar>(
        self,
        kernel: &'a dyn Kernel<Scalar = T>,
        region: &'a Region,
        portion: Portion,
    ) -> Result<Option<Box<dyn BlockRule<T> + 'a>>> {
        let rule = PreparedGauss::new(demands(self, kernel, region), kernel, region, portion)?;
        Ok((!rule.elements.is_empty()).then(|| Box::new(rule) as _))
    }
}

fn prepare<'a, T: Scalar>(
    rule: GaussCubature,
    kernel: &'a dyn Kernel<Scalar = T>,
    region: &'a Region,
) -> Prepared<'a, T> {
    Ok(Box::new(PreparedGauss::new(demands(rule, kernel, region), kernel, region, Portion::Whole)?))
}

fn demands<T: Scalar>(rule: GaussCubature, kernel: &dyn Kernel<Scalar = T>, region: &Region) -> Demands {
    // A field that decays fast sees a displacement of the surface on the scale of its decay.
    let decay = kernel.properties().decay;
    let size = if decay > 0.0 {
        region.course(region.domain(), 0).length.max(region.course(region.domain(), 1).length)
    } else {
        0.0
    };
    Demands::new(
        rule.tolerance,
        rule.fidelity / (decay * size).max(1.0)
            * if kernel.properties().derivatives() > 0 { seam_share(region) } else { 1.0 },
        [rule.is_draft, rule.is_approaching],
        kernel.properties(),
    )
}

/// The share of its usual misfit that a surrogate of `region` may have in a double layer. The collocation points across
/// an edge see a gap between two surrogates over their own distance, and the change of variable makes that tiny.
fn seam_share(region: &Region) -> f64 {
    /// The first of n points lies about this share of an interval, over n², from its end.
    const FIRST_POINT: f64 = 0.3;
    /// The usual misfit does no harm down to this distance, as measured on cylinders. The residual's points come nearer still.
    const HARMLESS: f64 = 3e-2;
    let nearest = |d: usize| {
        let [start, end] = region.surface().gradings()[d].exponents();
        let first = FIRST_POINT / region.counts()[d].pow(2) as f64;
        if region.is_edge_among(d, region.domain()[d]) { first.powi(start.max(end) as i32) } else { 1.0 }
    };
    (nearest(0).min(nearest(1)) / HARMLESS).min(1.0)
}

impl<T: Scalar> Cubature<T> for GaussCubature {
    fn prepare<'a>(
        &'a self,
        kernel: &'a dyn Kernel<Scalar = T>,
        region: &'a Region,
    ) -> Result<Box<dyn BlockRule<T> + 'a>> {
        precompiled!(
            prepare as for<'b> fn(GaussCubature, &'b dyn Kernel<Scalar = T>, &'b Region) -> Prepared<'b, T>
        )(*self, kernel, region)
    }

    fn tolerance(&self) -> Option<f64> {
        Some(self.tolerance)
    }

    fn has_finite_parts(&self) -> bool {
        true
    }

    fn has_components(&self) -> bool {
        true
    }
}

/// A [`GaussCubature`], prepared for one kernel on one region.
struct PreparedGauss<'a, T> {
    kernel: &'a dyn Kernel<Scalar = T>,
    region: &'a Region,
    demands: Demands,
    elements: Elements,
}

impl<'a, T: Scalar> PreparedGauss<'a, T> {
    fn new(
        demands: Demands,
        kernel: &'a dyn Kernel<Scalar = T>,
        region: &'a Region,
        portion: Portion,
    ) -> Result<Self> {
        Ok(Self { kernel, region, elements: Elements::new(region, &demands, portion)?, demands })
    }
}

/// A [`GaussCubature`], prepared for known densities on one region and a kernel without components.
pub(crate) struct Charged<'a, T> {
    rule: PreparedGauss<'a, T>,
    coefficients: MatRef<'a, T>,
}

impl<'a, T: Scalar> Charged<'a, T> {
    /// On a `portion` of `region`, unless that is empty.
    pub fn new(
        rule: GaussCubature,
        kernel: &'a dyn Kernel<Scalar = T>,
        region: &'a Region,
        portion: Portion,
        coefficients: MatRef<'a, T>,
    ) -> Result<Option<Self>> {
        let demands = demands(rule, kernel, region).relieved(relief::relief(region, coefficients));
        let rule = PreparedGauss::new(demands, kernel, region, portion)?;
        Ok((!rule.elements.is_empty()).then_some(Self { rule, coefficients }))
    }

    /// Adds to `out` the potentials at `targets`. Those are the `points`, or come in threes at them.
    pub fn add_potentials(&self, [points, targets]: [&[Target]; 2], out: &mut Mat<T>) {
        let mut potentials = Potentials::new(targets, targets.len() / points.len(), out);
        let PreparedGauss { kernel, region, ref demands, ref elements } = self.rule;
        let targets = (targets.len() == points.len()).then_some(targets);
        Workspace::with(points, (region, region.domain()), |workspace| {
            for (cell, spans) in elements.within(&region.window()) {
                potentials.enter(spans, self.coefficients, region.counts()[0]);
                Descent { kernel, demands, cell, spans, targets, sink: &mut potentials, workspace }.run();
            }
        });
    }
}

impl<T: Scalar> BlockRule<T> for PreparedGauss<'_, T> {
    fn integrate(&self, targets: &[Target], block: &mut Block<'_, T>) {
        let Self { kernel, region, ref demands, .. } = *self;
        let (components, window) = (demands.kernel.components, block.window().clone());
        let (grouped, plain) =
            ((components > 1).then(|| Rows::of_components(targets, &demands.kernel)), Rows::default());
        let (targets, rows) = grouped.as_ref().map_or((targets, &plain), |(points, rows)| (points, rows));
        let mut entries = Entries { targets, rows, components, block };
        Workspace::with(targets, (region, region.support(&window)), |workspace| {
            for (cell, spans) in self.elements.within(&window).filter(|_| !targets.is_empty()) {
                Descent {
                    kernel,
                    demands,
                    cell,
                    spans,
                    targets: Some(targets),
                    sink: &mut entries,
                    workspace,
                }
                .run();
            }
        });
    }
}
