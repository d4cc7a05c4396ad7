//! Gauss and Duffy rules driven by a tolerance.
//!
//! Each element is cut into cells on which polynomials stand in for the surface (`surrogate`, `cell`). A
//! target far from a piece of a cell gets a Gauss rule whose orders follow from its distance (`extent`), a
//! target on it gets Duffy's rule (`duffy`), and one very near it or beside an edge the sinh rule (`sinh`). Any other is
//! handed to the halves of the piece (`descent`). A hypersingular kernel has a `finite_part` on Duffy's triangles,
//! and a traction a principal value. The components of a point share their nodes (`rows`).
//! All rules are summed one direction after the other (`sums`).

mod cell;
mod demands;
mod descent;
mod duffy;
mod extent;
mod finite_part;
mod mapping;
mod nodes;
mod rows;
mod sinh;
mod sums;
mod surrogate;

use rayon::prelude::*;

use super::{Block, BlockRule, Cubature, Prepared, Target};
use crate::kernel::Kernel;
use crate::precompiled::precompiled;
use crate::space::Region;
use crate::{Error, Result, Scalar};
use cell::Cell;
use demands::Demands;
use descent::{Descent, Workspace};
use mapping::Span;
use rows::Rows;

/// Gauss rules by distance, subdivision or a sinh substitution nearby, and Duffy's rule at the singularity. It serves every kernel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GaussCubature {
    tolerance: f64,
    /// The relative error of the polynomials that stand in for the surface.
    fidelity: f64,
    /// See [`Self::draft`].
    is_draft: bool,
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
        Self { tolerance, fidelity: 0.1 * tolerance, is_draft: false }
    }

    /// A cheaper rule that gives the trial functions' high modes few digits. They are small where a space resolves
    /// its density, but not reliably so: a result that rests on this must be checked by its residual.
    pub(crate) fn draft(self) -> Self {
        Self { is_draft: true, fidelity: 3.0 * self.fidelity, ..self }
    }

    /// The rule for targets off the surface that come as close to it as `fraction` of its size. They see
    /// any misfit between neighbouring cells magnified.
    pub(crate) fn approaching(self, fraction: f64) -> Self {
        Self { fidelity: self.fidelity * fraction.min(1.0), ..self }
    }

    pub(crate) fn tolerance(&self) -> f64 {
        self.tolerance
    }
}

fn prepare<'a, T: Scalar>(
    rule: GaussCubature,
    kernel: &'a dyn Kernel<Scalar = T>,
    region: &'a Region,
) -> Prepared<'a, T> {
    // A field that decays fast sees a displacement of the surface on the scale of its decay.
    let decay = kernel.properties().decay;
    let size = if decay > 0.0 {
        region.course(region.domain(), 0).length.max(region.course(region.domain(), 1).length)
    } else {
        0.0
    };
    let demands = Demands::new(
        rule.tolerance,
        rule.fidelity / (decay * size).max(1.0)
            * if kernel.properties().derivatives() > 0 { seam_share(region) } else { 1.0 },
        rule.is_draft,
        kernel.properties(),
    );
    Ok(Box::new(PreparedGauss { kernel, region, elements: Elements::new(region, &demands)?, demands }))
}

/// The share of its usual misfit that a surrogate of `region` may have in a double layer. The collocation points across
/// an edge see a gap between two surrogates over their own distance, and the change of variable makes that tiny.
fn seam_share(region: &Region) -> f64 {
    /// The first of n points lies about this share of an interval, over n², from its end.
    const FIRST_POINT: f64 = 0.3;
    /// The usual misfit does no harm down to this distance, as measured on cylinders.
    const HARMLESS: f64 = 3e-3;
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

/// The elements of a region, as cells.
struct Elements {
    spans: [Vec<Span>; 2],
    /// Element by element, with u running fastest.
    cells: Vec<Vec<Cell>>,
}

impl Elements {
    fn new(region: &Region, demands: &Demands) -> Result<Self> {
        let spans = region.knots().each_ref().map(Span::all);
        let count = spans[0].len();
        let element =
            |index: usize| Cell::cover(region, [&spans[0][index % count], &spans[1][index / count]], demands);
        let cells = (0..count * spans[1].len())
            .into_par_iter()
            .with_min_len(8)
            .map(element)
            .collect::<Result<_>>()?;
        Ok(Self { spans, cells })
    }

    /// The cells on which a function of `window` lives, with their spans.
    fn within(
        &self,
        window: &[std::ops::Range<usize>; 2],
    ) -> impl Iterator<Item = (&Cell, [&Span; 2])> + use<'_> {
        let [columns, rows] = [0, 1].map(|d| {
            let spans = &self.spans[d];
            spans.partition_point(|span| span.first + span.count <= window[d].start)
                ..spans.partition_point(|span| span.first < window[d].end)
        });
        rows.flat_map(move |row| columns.clone().map(move |column| (column, row))).flat_map(
            |(column, row)| {
                let spans = [&self.spans[0][column], &self.spans[1][row]];
                self.cells[row * self.spans[0].len() + column].iter().map(move |cell| (cell, spans))
            },
        )
    }
}

/// A [`GaussCubature`], prepared for one kernel on one region.
pub(crate) struct PreparedGauss<'a, T> {
    kernel: &'a dyn Kernel<Scalar = T>,
    region: &'a Region,
    demands: Demands,
    elements: Elements,
}

impl<T: Scalar> BlockRule<T> for PreparedGauss<'_, T> {
    fn integrate(&self, targets: &[Target], block: &mut Block<'_, T>) {
        let grouped =
            (self.demands.kernel.components > 1).then(|| Rows::of_components(targets, &self.demands.kernel));
        let plain = Rows::default();
        let (targets, rows) = grouped.as_ref().map_or((targets, &plain), |(points, rows)| (points, rows));
        Workspace::with(|workspace| {
            for (cell, spans) in self.elements.within(&block.window().clone()) {
                let Self { kernel, region, ref demands, .. } = *self;
                Descent { kernel, region, demands, cell, spans, targets, rows, block, workspace }.run();
            }
        });
    }
}
