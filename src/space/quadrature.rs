//! Integrals over the boundary of functions that are smooth on each element.
//!
//! ∫ f(t) w(t) dt is taken as Σ Wᵢ f(tᵢ) at the Gauss points tᵢ of each element, with Wᵢ = ∫ Lᵢ w dt for the
//! Lagrange polynomials Lᵢ. So the weight w of [`Region::sample`], which is no polynomial, is integrated to the
//! tolerance however few points f gets.

use faer::Mat;
use rayon::prelude::*;

use super::element;
use super::region::Region;
use super::region::SurfacePoint;
use super::trial::TrialSpace;
use crate::Result;
use crate::Scalar;
use crate::gauss::gauss;
use crate::ranks::Ranks;
use crate::spline::MAX_DEGREE;
use crate::surface::{Rectangle, between, halves, rectangles};

/// The nodes that ever finer rules for the weights have beyond the points of the element. The difference of two is the error.
/// The last costs less than the first two on four quarters.
const MARGINS: [usize; 3] = [2, 5, 10];
/// A piece whose weights have not settled after so many quarterings has a singular point, of no weight by then.
const MAX_QUARTERINGS: usize = 12;
/// Below this relative error the two rules differ by rounding.
const ROUNDING: f64 = 3e-14;

/// Points and weights for the elements of a trial space.
pub(crate) struct Quadrature {
    /// One polynomial on each element, whose collocation points are the points.
    pub space: TrialSpace,
    /// For each element, the region that it is part of.
    pub parents: Vec<usize>,
    pub weights: Vec<f64>,
}

impl Quadrature {
    /// The rule with `extra` more points in each direction than the elements of `space` have functions.
    pub fn new(space: &TrialSpace, extra: usize, tolerance: f64) -> Result<Self> {
        Self::on(space, elements(space), extra, tolerance)
    }

    /// The same on the slice of the elements that falls to one of the `ranks`, if it has any.
    pub fn share(space: &TrialSpace, extra: usize, tolerance: f64, ranks: &Ranks) -> Result<Option<Self>> {
        let own = ranks.slice(elements(space).count());
        let elements = elements(space).skip(own.start).take(own.len());
        (!own.is_empty()).then(|| Self::on(space, elements, extra, tolerance)).transpose()
    }

    fn on(
        space: &TrialSpace,
        rectangles: impl Iterator<Item = (usize, Rectangle)>,
        extra: usize,
        tolerance: f64,
    ) -> Result<Self> {
        let (mut elements, mut parents) = (Vec::new(), Vec::new());
        for (parent, rectangle) in rectangles {
            let region = &space.regions()[parent];
            let degrees = region.knots().each_ref().map(|basis| (basis.degree() + extra).min(MAX_DEGREE));
            elements.push(region.polynomial(rectangle, degrees)?);
            parents.push(parent);
        }
        let of_element = |element| weights(element, tolerance.max(ROUNDING));
        let weights = elements.par_iter().with_min_len(8).flat_map_iter(of_element).collect();
        Ok(Self { space: TrialSpace::from_regions(elements)?, parents, weights })
    }

    /// The map from so many `unknowns`, of which the first are those of a function ψ of `space`, to `count` integrals ∫ f·ψ.
    /// `functions` gives those f that do not vanish at a point, with their numbers. They are as smooth as the position.
    pub fn moments<T: Scalar>(
        (space, tolerance, ranks): (&TrialSpace, f64, &Ranks),
        [count, unknowns]: [usize; 2],
        functions: &dyn Fn(&SurfacePoint) -> Vec<(usize, f64)>,
    ) -> Result<Mat<T>> {
        /// The points that an element gets in each direction beyond its functions, for the change of variable in x.
        const EXTRA_POINTS: usize = 4;
        let mut moments = Mat::zeros(count, unknowns);
        let Some(rule) = ranks.agree(Self::share(space, EXTRA_POINTS, tolerance, ranks))? else {
            return Ok(ranks.summed(moments));
        };
        for (index, (own, &parent)) in rule.space.regions().iter().zip(&rule.parents).enumerate() {
            let (first, weights) = (space.unknowns(parent).start, &rule.weights[rule.space.unknowns(index)]);
            for (at, weight) in element::nodes(own.domain(), own.counts()).zip(weights) {
                let values = functions(&own.sample(at).0);
                space.regions()[parent].for_each_function(at, |function, spline| {
                    let sums: &mut [T] = moments.col_as_slice_mut(first + function);
                    values.iter().for_each(|&(row, value)| sums[row] += T::one() * (value * weight * spline));
                });
            }
        }
        Ok(ranks.summed(moments))
    }
}

/// The region and the rectangle of each element of `space`.
fn elements(space: &TrialSpace) -> impl Iterator<Item = (usize, Rectangle)> {
    space.regions().iter().enumerate().flat_map(|(index, region)| {
        rectangles(&region.knots().each_ref().map(|basis| basis.breaks()))
            .into_iter()
            .map(move |element| (index, element))
    })
}

fn weights(element: &Region, tolerance: f64) -> Vec<f64> {
    let mut sums = vec![0.0; element.dimension()];
    let mut open: Vec<_> = element.pieces().map(|piece| (piece, 0)).collect();
    let mut first_size = 0.0f64;
    while let Some((piece, quarterings)) = open.pop() {
        let mut fine = moments(element, piece, MARGINS[0]);
        let is_settled = MARGINS[1..].iter().any(|&margin| {
            let coarse = std::mem::replace(&mut fine, moments(element, piece, margin));
            let change: f64 = coarse.iter().zip(&fine).map(|(coarse, fine)| (coarse - fine).abs()).sum();
            first_size = first_size.max(fine.iter().sum());
            // No quartering mends a surface that is not finite. The cubature reports it.
            change <= tolerance * first_size || change.is_nan()
        });
        if !is_settled && quarterings < MAX_QUARTERINGS {
            let quarters = halves(piece, 0).into_iter().flat_map(|half| halves(half, 1));
            open.extend(quarters.map(|quarter| (quarter, quarterings + 1)));
        } else {
            sums.iter_mut().zip(fine).for_each(|(sum, moment)| *sum += moment);
        }
    }
    sums
}

/// ∫ Lᵢ w dt over `piece`, by a Gauss rule with `margin` more nodes than the element has points.
fn moments(element: &Region, piece: Rectangle, margin: usize) -> Vec<f64> {
    let counts = element.counts();
    let [along_u, along_v] = [0, 1].map(|d| -> Vec<(f64, Vec<f64>)> {
        let points: Vec<_> =
            gauss(counts[d]).nodes.iter().map(|x| between(element.domain()[d], 0.5 + 0.5 * x)).collect();
        let weighted =
            |(t, weight): (f64, f64)| (t, lagrange(&points, t).map(|value| value * weight).collect());
        gauss(counts[d] + margin).on(piece[d][0], piece[d][1]).map(weighted).collect()
    });
    let (mut sums, mut line) = (vec![0.0; element.dimension()], vec![0.0; counts[0]]);
    for (v, factors_v) in &along_v {
        line.fill(0.0);
        for (u, factors_u) in &along_u {
            let weight = element.sample([*u, *v]).1;
            line.iter_mut().zip(factors_u).for_each(|(sum, factor)| *sum += factor * weight);
        }
        for (sums, factor) in sums.chunks_exact_mut(counts[0]).zip(factors_v) {
            sums.iter_mut().zip(&line).for_each(|(sum, part)| *sum += factor * part);
        }
    }
    sums
}

/// Each Lagrange polynomial of the `points` at `t`.
fn lagrange(points: &[f64], t: f64) -> impl Iterator<Item = f64> {
    points.iter().map(move |own| {
        points.iter().filter(|other| *other != own).map(|other| (t - other) / (own - other)).product()
    })
}
