//! Checks the integrals of a layer over parts of the boundary, for one density, and corrects them.
//!
//! [`Layer::integrals`] takes ∫ Ω ψ dy by a fixed rule on each element. A refinement makes its elements follow ψ, but
//! nothing makes them follow Ω. Beneath a face of another body, Ω has a step as sharp as the gap is narrow, even where ψ
//! is constant. So elements are halved, for this integral alone, until the last Legendre modes of Ω no longer matter.

use faer::{ColRef, Mat};

use super::layer::Layer;
use super::method::Effort;
use super::surface_integrals::{EXTRA_POINTS, Groups};
use super::targets::Targets;
use super::term::{Influence, Term};
use crate::boundary::Boundary;
use crate::space::{CollocationPoints, Quadrature, Region, TrialSpace, element};
use crate::surface::{between, rectangles};
use crate::{Result, Scalar};

/// The parts of an element have at least this degree, so that a decay can be told from a step.
const LEAST_DEGREE: usize = 7;
/// The error of a rule comes from modes about twice as high as its last. They are taken to fall as the last ones do,
/// for this share of that way.
const CREDITED_MODES: f64 = 0.5;
/// Modes below so many times the tolerance of Ω are its noise.
const NOISE: f64 = 3.0;
/// The parts that are left alone may have this share of the error allowed.
const SETTLED_SHARE: f64 = 0.6;
/// A part is halved in the other direction too if that has this share of its worse error.
const ALSO_HALVED: f64 = 0.3;
/// The work ends after so many parts, which take about a minute, or so many halvings.
const MAX_PARTS: usize = 60_000;
const MAX_ROUNDS: usize = 40;

/// What is to be added to some integrals.
pub(crate) struct Corrections<T> {
    /// By group.
    pub values: Vec<T>,
    /// The error that is left in any of them.
    pub error: f64,
}

/// A part of an element.
struct Part<T> {
    rule: Region,
    parent: usize,
    /// By group.
    integrals: Vec<T>,
    /// In each direction.
    errors: [f64; 2],
}

/// One term of a layer, with its density. Each region is one polynomial.
struct Integrand<'a, T: Scalar> {
    groups: Groups<'a, T>,
    influence: &'a Influence<T>,
    space: &'a TrialSpace,
    coefficients: Vec<T>,
}

impl<T: Scalar> Layer<T> {
    /// What [`Self::integrals`] misses for these `coefficients`, to the error `allowed`.
    pub(crate) fn corrections(
        &self,
        (boundary, groups, count): (&Boundary, &[Option<usize>], usize),
        coefficients: ColRef<T>,
        allowed: f64,
        effort: &Effort<T>,
    ) -> Result<Corrections<T>> {
        let mut corrections = Corrections { values: vec![T::zero(); count], error: 0.0 };
        let mut integrands = Vec::new();
        for summand in &self.summands {
            if let Term::Integral(influence, space) = &summand.term
                && let Some(groups) = Groups::new((boundary, groups, count), summand, effort)
            {
                let coefficients =
                    coefficients.subrows(summand.first, space.dimension()).iter().copied().collect();
                integrands.push(Integrand { groups, influence, space, coefficients });
            }
        }
        integrands
            .iter()
            .try_for_each(|term| term.correct(&mut corrections, allowed / integrands.len() as f64))?;
        Ok(corrections)
    }
}

impl<T: Scalar> Integrand<'_, T> {
    fn correct(&self, corrections: &mut Corrections<T>, allowed: f64) -> Result<()> {
        let mut count = |parts: &[Part<T>], sign: f64| {
            for part in parts {
                corrections
                    .values
                    .iter_mut()
                    .zip(&part.integrals)
                    .for_each(|(sum, &term)| *sum += term * sign);
            }
        };
        let whole = (0..self.space.regions().len()).collect();
        let mut parts = self.parts(self.space, EXTRA_POINTS, whole, &self.groups)?;
        let error = |parts: &[Part<T>]| parts.iter().map(Part::error).sum::<f64>();
        let effort = Effort { archive: None, ..*self.groups.effort };
        let once = Groups { effort: &effort, ..self.groups.clone() };
        for _ in 0..MAX_ROUNDS {
            if error(&parts) <= allowed || parts.len() > MAX_PARTS {
                break;
            }
            parts.sort_by(|a, b| a.error().total_cmp(&b.error()));
            let sums = parts.iter().scan(0.0, |sum, part| {
                *sum += part.error();
                Some(*sum)
            });
            let open = parts.split_off(sums.take_while(|&sum| sum <= SETTLED_SHARE * allowed).count());
            let mut halves: Vec<_> = open.iter().flat_map(Part::halves).collect::<Result<_>>()?;
            halves.sort_by_key(|half| half.0);
            let (parents, rules): (Vec<_>, Vec<_>) = halves.into_iter().unzip();
            let halves = self.parts(&TrialSpace::from_regions(rules)?, 0, parents, &once)?;
            count(&open, -1.0);
            count(&halves, 1.0);
            parts.extend(halves);
        }
        corrections.error += error(&parts);
        Ok(())
    }

    /// The regions of `cover`, which lie in these `parents`, by rules with `extra` more points than they have functions.
    fn parts(
        &self,
        cover: &TrialSpace,
        extra: usize,
        parents: Vec<usize>,
        groups: &Groups<T>,
    ) -> Result<Vec<Part<T>>> {
        let rule = Quadrature::new(cover, extra, groups.effort.tolerance)?;
        let points = Targets::collocation(&rule.space, CollocationPoints::Gauss);
        let seen = groups.seen_from(self.influence, &points)?;
        let part = |(index, parent): (usize, usize)| {
            let (nodes, own) = (rule.space.unknowns(index), &self.coefficients[self.space.unknowns(parent)]);
            let charge = |node: usize| {
                let at = points.surface_points()[node].location.parameter;
                self.space.regions()[parent].spline(own, at) * rule.weights[node]
            };
            let (charges, region) = (Vec::from_iter(nodes.clone().map(charge)), &rule.space.regions()[index]);
            let seen = seen.get(nodes, ..).to_owned();
            let integral = |group| seen.col_as_slice(group).iter().zip(&charges).map(|(&a, &b)| a * b).sum();
            let mass: f64 = charges.iter().map(|charge| charge.abs()).sum();
            Part {
                rule: region.clone(),
                parent,
                integrals: (0..seen.ncols()).map(integral).collect(),
                errors: unresolved(&seen, region.counts(), NOISE * groups.effort.tolerance)
                    .map(|mode| mode * mass),
            }
        };
        Ok(parents.into_iter().enumerate().map(part).collect())
    }
}

impl<T> Part<T> {
    fn error(&self) -> f64 {
        self.errors[0] + self.errors[1]
    }

    /// The rules of its halves or quarters, each with its parent.
    fn halves(&self) -> impl Iterator<Item = Result<(usize, Region)>> {
        let cuts = [0, 1].map(|d| match self.rule.domain()[d] {
            ends if self.errors[d] >= ALSO_HALVED * self.errors[1 - d] => {
                vec![ends[0], between(ends, 0.5), ends[1]]
            }
            ends => ends.to_vec(),
        });
        let degrees =
            self.rule.counts().map(|count| count.saturating_sub(1 + EXTRA_POINTS).max(LEAST_DEGREE));
        rectangles(&cuts).into_iter().map(move |half| Ok((self.parent, self.rule.polynomial(half, degrees)?)))
    }
}

/// In each direction, the size of the modes that Gauss's rule gets wrong in the worst column of `values`, beyond the `noise`.
fn unresolved<T: Scalar>(values: &Mat<T>, counts: [usize; 2], noise: f64) -> [f64; 2] {
    let of_column = |column: usize| {
        element::profiles(&element::to_legendre(values.col_as_slice(column), counts), counts).map(|sizes| {
            // Symmetry can make every second mode vanish.
            let pair = |back: usize| sizes[sizes.len() - back].hypot(sizes[sizes.len() - back + 1]);
            let ratio = (pair(2) / pair(4).max(f64::MIN_POSITIVE)).sqrt().min(1.0);
            (pair(2) - noise).max(0.0) * ratio.powf(CREDITED_MODES * sizes.len() as f64)
        })
    };
    (0..values.ncols()).map(of_column).fold([0.0; 2], |[a, b], [c, d]| [a.max(c), b.max(d)])
}
