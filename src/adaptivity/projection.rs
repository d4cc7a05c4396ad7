//! Data with fine detail enter by their moments.
//!
//! Point values would miss a narrow peak, and place a step only as well as the points lie. So on an element with
//! such detail, the datum g gives way to its projection Pg on the element's polynomials. A result then errs by
//! ∫ (z − Pz)(g − Pg), which is small where its dual solution z is smooth, however rough g is. The first modes of
//! g − Pg are kept: they vanish at the collocation points, and show in the residual.

use std::collections::{HashMap, HashSet};

use super::detail::{Details, Suspect};
use super::moments::moments;
use crate::formulation::Posed;
use crate::space::element::{legendre, nodes, to_legendre};
use crate::space::{Region, RegionKey, SurfacePoint, TrialSpace};
use crate::surface::{Parameter, Surface};
use crate::{Result, Scalar};

/// Twice as many points miss at most this share of a smooth function. Of a step they miss a third or so.
const SEEN: f64 = 0.02;

/// The first missing mode stands for all. Those of a step hardly fall, and those of a dual solution by about half each.
const LATER_MODES: f64 = 2.0;

/// The series of the elements of earlier spaces, each with its tolerance.
pub(crate) struct Projections<T>(HashMap<RegionKey, (f64, Option<Vec<T>>)>);

impl<T> Default for Projections<T> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

/// The data of a problem, for one trial space.
pub(crate) struct Projected<'a, T: Scalar> {
    posed: &'a Posed<'a, T>,
    space: &'a TrialSpace,
    /// For each element with detail, the Legendre coefficients: one more in each direction than it has, u fastest.
    series: Vec<Option<Vec<T>>>,
}

impl<'a, T: Scalar> Projected<'a, T> {
    pub fn new(
        posed: &'a Posed<T>,
        details: &Details,
        space: &'a TrialSpace,
        tolerance: f64,
        Projections(known): &mut Projections<T>,
    ) -> Result<Self> {
        let project = |element: &Region| -> Result<_> {
            let counts = element.counts();
            let datum = |at| stretched_datum(posed, element, at);
            let all = moments(
                &datum,
                [element.domain(), element.surface().domain()],
                &details.spots_on(element),
                counts.map(|count| count + 2),
                tolerance,
            )?;
            let moment = |i: usize, j: usize| all[j * (counts[0] + 2) + i];
            if is_seen(&datum, element, &moment, tolerance)? {
                return Ok(None);
            }
            // Symmetry can make the first missing mode vanish, so it takes on the size of the second as well.
            let joined = |first: T, second: T| {
                let size = LATER_MODES * first.abs().hypot(second.abs());
                if first.abs() > 0.0 { first * (size / first.abs()) } else { size.into() }
            };
            let coefficient = |i: usize, j: usize| match [i == counts[0], j == counts[1]] {
                [true, _] => joined(moment(i, j), moment(i + 1, j)),
                [_, true] => joined(moment(i, j), moment(i, j + 1)),
                _ => moment(i, j),
            };
            Ok(Some((0..=counts[1]).flat_map(|j| (0..=counts[0]).map(move |i| coefficient(i, j))).collect()))
        };
        let keys: HashSet<RegionKey> = space.regions().iter().map(Region::key).collect();
        known.retain(|key, _| keys.contains(key));
        let series = space.regions().iter().map(|element| -> Result<_> {
            if !details.hides_from(element) {
                return Ok(None);
            }
            if known.get(&element.key()).is_none_or(|(own, _)| *own > tolerance) {
                known.insert(element.key(), (tolerance, project(element)?));
            }
            Ok(known[&element.key()].1.clone())
        });
        Ok(Self { posed, space, series: series.collect::<Result<_>>()? })
    }

    /// What stands for the datum at a `point` of the element `index`.
    pub fn datum(&self, index: usize, point: &SurfacePoint, column: usize) -> T {
        let Some(series) = &self.series[index] else { return self.posed.datum(point, column) };
        let (element, at) = (&self.space.regions()[index], point.location.parameter);
        let [x, y] = [0, 1].map(|d| {
            let [start, end] = element.domain()[d];
            2.0 * (at[d] - start) / (end - start) - 1.0
        });
        let line =
            |line: &[T]| line.iter().zip(legendre(x)).map(|(&factor, value)| factor * value).sum::<T>();
        let lines = series.chunks_exact(element.counts()[0] + 1).zip(legendre(y));
        lines.map(|(factors, value)| line(factors) * value).sum::<T>()
            * stretch(self.posed, element, at).recip()
    }
}

/// Whether the residual sees all that the collocation points of `element` miss of the `moment`s of `datum`, as it
/// does if twice as many points miss far less. Point values are then the better choice: they keep the density smooth
/// from one element to the next.
fn is_seen<T: Scalar>(
    datum: &dyn Fn(Parameter) -> Result<T>,
    element: &Region,
    moment: &dyn Fn(usize, usize) -> T,
    tolerance: f64,
) -> Result<bool> {
    let [u, v] = element.counts();
    let missed = |counts: [usize; 2]| {
        let values = nodes(element.domain(), counts).map(datum).collect::<Result<Vec<T>>>()?;
        let found = to_legendre(&values, counts);
        Ok::<_, crate::Error>(
            (0..u * v)
                .map(|k| (found[k / u * counts[0] + k % u] - moment(k % u, k / u)).abs())
                .fold(0.0, f64::hypot),
        )
    };
    Ok(missed([2 * u, 2 * v])? <= (SEEN * missed([u, v])?).max(tolerance * moment(0, 0).abs()))
}

/// The datum at a place of a `region`, times its [`stretch`].
pub(crate) fn stretched_datum<T: Scalar>(posed: &Posed<T>, region: &Region, at: Parameter) -> Result<T> {
    let point = region.sample(at).0;
    Ok(posed.accept(&point, posed.datum(&point, 0))? * stretch(posed, region, at))
}

/// A flux is projected as the density is, with the stretch of the change of variable.
fn stretch<T: Scalar>(posed: &Posed<T>, element: &Region, at: Parameter) -> f64 {
    if posed.condition(element.patch()).is_dirichlet() { 1.0 } else { element.stretch(at) }
}

impl Details {
    fn spots_on(&self, region: &Region) -> Vec<Suspect> {
        self.within(region.patch(), region.domain()).copied().collect()
    }

    /// ∫ `function` dS over the whole `patch`, to `tolerance` of the integral of its size. It may have detail where
    /// the data have.
    pub fn integral<T: Scalar>(
        &self,
        patch: &Region,
        function: &dyn Fn(&SurfacePoint) -> Result<T>,
        tolerance: f64,
    ) -> Result<T> {
        let integrand = |at| {
            let (point, weight) = patch.sample(at);
            Ok(function(&point)? * (weight * patch.stretch(at)))
        };
        let of_piece = |piece| {
            let spots: Vec<_> = self.within(patch.patch(), piece).copied().collect();
            Ok(moments(&integrand, [piece, patch.domain()], &spots, [1, 1], tolerance)?[0]
                * super::detail::area(piece))
        };
        patch.pieces().map(of_piece).sum()
    }
}
