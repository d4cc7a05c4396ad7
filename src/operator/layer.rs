//! Functions in space that depend linearly on some unknowns.

use std::ops::{Add, Mul, Neg, Sub};
use std::{fmt, sync::Arc};

use rayon::prelude::*;

use super::blocks::{Entries, Operator, Submatrix};
use super::targets::Targets;
use super::term::{Influence, Slope, Term};
use crate::boundary::Boundary;
use crate::cubature::Target;
use crate::kernel::{Kernel, Shared};
use crate::precompiled::precompiled;
use crate::space::TrialSpace;
use crate::{Point, Scalar};

/// A function in space that depends linearly on some unknowns, such as the single layer of an unknown density.
///
/// Layers of the same unknowns add and subtract, and a number scales them. [`Self::beside`] joins layers of
/// different unknowns. A sum that makes no sense is reported when its operator is used.
#[derive(Clone)]
pub struct Layer<T: Scalar> {
    /// The number of unknowns.
    pub(super) width: usize,
    pub(super) summands: Vec<Summand<T>>,
    pub(super) fault: Option<&'static str>,
}

/// A term on the unknowns from `first` on, with its factors.
#[derive(Clone)]
pub(super) struct Summand<T> {
    pub term: Term<T>,
    pub first: usize,
    pub factor: T,
    /// One more for the targets on each patch; empty if all are 1.
    pub by_patch: Vec<T>,
    /// The chamber of a boundary beyond which it is 0 at targets off the surface.
    pub within: Option<(Boundary, usize)>,
}

impl<T: Scalar> Summand<T> {
    pub fn factor_on(&self, patch: Option<usize>) -> T {
        patch.and_then(|patch| self.by_patch.get(patch)).map_or(self.factor, |&own| own * self.factor)
    }

    fn factor_at(&self, site: &Target) -> T {
        match (site.location, &self.within) {
            (None, Some((boundary, own))) if boundary.chamber_containing(&site.position) != *own => T::zero(),
            (location, _) => self.factor_on(location.map(|at| at.patch)),
        }
    }
}

impl<T: Scalar> Layer<T> {
    fn of(term: Term<T>) -> Self {
        let width = term.width();
        let is_empty = width == 0 || term.space().is_some_and(|space| space.regions().is_empty());
        let summand = Summand { term, first: 0, factor: T::one(), by_patch: Vec::new(), within: None };
        Self { width, summands: (!is_empty).then_some(summand).into_iter().collect(), fault: None }
    }

    /// The single layer (Sψ)(x) = ∫ U(x, y) ψ(y) dy of a density in `space`.
    pub fn single(kernel: impl Kernel<Scalar = T> + 'static, space: &TrialSpace) -> Self {
        Self::of(Term::Integral(Influence::new(Arc::new(kernel)), space.clone()))
    }

    /// The double layer (Dψ)(x) = ∫ ∂U/∂n(y) ψ(y) dy. On the surface it is the integral K, without the jump.
    ///
    /// On a body with edges its density wants a [`bounded`](TrialSpace::bounded) space.
    pub fn double(kernel: impl Kernel<Scalar = T> + 'static, space: &TrialSpace) -> Self {
        Self::of(Term::Integral(
            Influence { dipoles: true, ..Influence::new(Arc::new(kernel)) },
            space.clone(),
        ))
    }

    /// The adjoint double layer (K′ψ)(x) = ∫ ∂U/∂n(x) ψ(y) dy, without the jump.
    pub fn adjoint_double(kernel: impl Kernel<Scalar = T> + 'static, space: &TrialSpace) -> Self {
        Self::single(kernel, space).normal_derivative()
    }

    /// The hypersingular operator (Hψ)(x) = ∂/∂n(x) ∫ ∂U/∂n(y) ψ(y) dy, which has no jump. On the surface it is
    /// Hadamard's finite part, at targets where the functions of `space` have no kink.
    ///
    /// Its density wants a space that is [bounded everywhere](TrialSpace::bounded_everywhere).
    pub fn hypersingular(kernel: impl Kernel<Scalar = T> + 'static, space: &TrialSpace) -> Self {
        Self::double(kernel, space).normal_derivative()
    }

    /// The density itself on the surface, and 0 off it.
    pub fn identity(space: &TrialSpace) -> Self {
        Self::of(Term::Local(None, space.clone()))
    }

    /// By how much the double layer rises across the surface in the direction of the normal, and the flux of the
    /// single layer falls. For a kernel like a/4πr it is a times the identity; a is measured on the kernel.
    pub fn jump(kernel: impl Kernel<Scalar = T> + 'static, space: &TrialSpace) -> Self {
        Self::double(kernel, space).outer_jumps() * 2.0.into()
    }

    /// Σ c_j U(x, z_j), with an unknown c_j for each of the `points` z_j.
    pub fn sources(kernel: impl Kernel<Scalar = T> + 'static, points: &[Point]) -> Self {
        Self::of(Term::Sources(Influence::new(Arc::new(kernel)), points.into()))
    }

    /// One unknown constant.
    pub fn constant() -> Self {
        Self::of(Term::Constant)
    }

    /// So many `unknowns` on which nothing depends.
    pub(crate) fn none(unknowns: usize) -> Self {
        Self { width: unknowns, summands: Vec::new(), fault: None }
    }

    /// The sum with a layer of further unknowns, which are numbered after these: the block row [`self` `other`].
    #[must_use]
    pub fn beside(mut self, other: Self) -> Self {
        let shifted = |summand: Summand<T>| Summand { first: summand.first + self.width, ..summand };
        self.summands.extend(other.summands.into_iter().map(shifted));
        Self { width: self.width + other.width, fault: self.fault.or(other.fault), ..self }
    }

    /// The layer with further unknowns that it does not depend on, up to so many.
    pub(crate) fn widened(self, width: usize) -> Self {
        Self { width: self.width.max(width), ..self }
    }

    /// The layer with its values on each patch multiplied by that patch's factor. Off the surface it is unchanged.
    #[must_use]
    pub fn times(mut self, factors: &[T]) -> Self {
        for summand in &mut self.summands {
            summand.by_patch.resize(factors.len().max(summand.by_patch.len()), T::one());
            summand.by_patch.iter_mut().zip(factors).for_each(|(own, &factor)| *own *= factor);
        }
        self
    }

    /// The layer that is 0 at the points off the surface that lie in another `chamber` of `boundary`.
    pub(crate) fn within(mut self, boundary: &Boundary, chamber: usize) -> Self {
        self.summands.iter_mut().for_each(|summand| summand.within = Some((boundary.clone(), chamber)));
        self
    }

    /// The derivative along the target's normal, or its conormal. On the surface it is without the jump.
    #[must_use]
    pub fn normal_derivative(&self) -> Self {
        self.differentiated(Slope::Conormal)
    }

    /// The derivative along the target's normal at points off the surface, for a boundary around `centre`.
    pub(crate) fn directional_derivative(&self, centre: Point) -> Self {
        let mut off_surface = self.clone();
        off_surface.summands.retain(|summand| !matches!(summand.term, Term::Local(..)));
        off_surface.differentiated(Slope::Direction(centre))
    }

    fn differentiated(&self, slope: Slope) -> Self {
        let mut derivative = self.clone();
        derivative.summands.retain(|summand| !matches!(summand.term, Term::Constant));
        for summand in &mut derivative.summands {
            match summand.term.influence_mut() {
                Some(influence) if !influence.needs_target_normal() => influence.slope = slope,
                _ => {
                    derivative.fault =
                        Some("only single and double layers have a derivative along the normal")
                }
            }
        }
        derivative
    }

    /// What the limit from in front of the surface adds to the value on it. From behind, it is subtracted.
    pub(crate) fn outer_jumps(&self) -> Self {
        let jump = |summand: &Summand<T>| match &summand.term {
            Term::Integral(influence, space)
                if influence.has_dipoles() != influence.needs_target_normal() =>
            {
                Some(Summand { term: Term::Local(Some(influence.clone()), space.clone()), ..summand.clone() })
            }
            _ => None,
        };
        Self { summands: self.summands.iter().filter_map(jump).collect(), ..*self }
    }

    /// The layer without dipoles on screens.
    pub(crate) fn sparing_screens(mut self) -> Self {
        for influence in self.summands.iter_mut().filter_map(|summand| summand.term.influence_mut()) {
            influence.spares_screens = influence.has_dipoles();
        }
        self
    }

    /// The kernels that the layer is made of in the unbounded chamber.
    pub(crate) fn kernels(&self) -> impl Iterator<Item = &Shared<T>> {
        let outside = self.summands.iter().filter(|one| one.within.as_ref().is_none_or(|own| own.1 == 0));
        outside.filter_map(|summand| Some(&summand.term.influence()?.base))
    }

    /// The layer with `kernel` in place of all its own.
    pub(crate) fn with_kernel(mut self, kernel: &Shared<T>) -> Self {
        let influences = self.summands.iter_mut().filter_map(|summand| summand.term.influence_mut());
        influences.for_each(|influence| influence.base = kernel.clone());
        self
    }

    /// The densities of the single layers in it, which are the charges.
    pub(crate) fn charges(&self) -> Self {
        let density = |summand: &Summand<T>| match &summand.term {
            Term::Integral(influence, space) if !influence.has_dipoles() => {
                Some(Summand { term: Term::Local(None, space.clone()), ..summand.clone() })
            }
            _ => None,
        };
        Self { summands: self.summands.iter().filter_map(density).collect(), ..*self }
    }

    /// Whether its value on `patch` holds a double layer.
    pub(crate) fn has_dipoles_on(&self, patch: usize) -> bool {
        self.shows_dipoles(patch, Some(patch))
    }

    /// Whether its value off the surface holds a double layer on `patch`.
    pub(crate) fn has_dipoles_beside(&self, patch: usize) -> bool {
        self.shows_dipoles(patch, None)
    }

    /// Whether a double layer on `patch` counts at a site on the patch `seen_from`, or on none.
    fn shows_dipoles(&self, patch: usize, seen_from: Option<usize>) -> bool {
        let counts = |summand: &&Summand<T>| {
            summand.factor_on(seen_from) != T::zero()
                && summand
                    .term
                    .space()
                    .is_some_and(|space| space.regions().iter().any(|own| own.patch() == patch))
        };
        self.summands
            .iter()
            .filter(counts)
            .any(|summand| summand.term.influence().is_some_and(Influence::has_dipoles))
    }

    /// Whether it has a single layer on a patch that is `chosen`.
    pub(crate) fn has_charges_on(&self, chosen: impl Fn(usize) -> bool) -> bool {
        let charges = self.charges();
        let spaces = charges.summands.iter().filter_map(|summand| summand.term.space());
        spaces.flat_map(TrialSpace::regions).any(|region| chosen(region.patch()))
    }

    /// The number of unknowns.
    pub fn unknowns(&self) -> usize {
        self.width
    }

    /// The operator from the unknowns to the values at `targets`.
    pub fn at(&self, targets: &Targets) -> Operator<T> {
        precompiled!(at as fn(&Layer<T>, &Targets) -> Operator<T>)(self, targets)
    }
}

fn at<T: Scalar>(layer: &Layer<T>, targets: &Targets) -> Operator<T> {
    let block = |summand: &Summand<T>| Submatrix {
        first: [0, summand.first],
        weights: match summand.within {
            Some(_) => targets.sites().par_iter().with_min_len(256).map(|at| summand.factor_at(at)).collect(),
            None => targets.sites().iter().map(|site| summand.factor_at(site)).collect(),
        },
        entries: Entries::Term(summand.term.clone(), targets.clone()),
    };
    Operator {
        shape: [targets.len(), layer.width],
        blocks: layer.summands.iter().map(block).collect(),
        fault: layer.fault,
    }
}

impl<T: Scalar> Add for Layer<T> {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        let mismatch =
            (self.width != other.width).then_some("layers that are added must have the same unknowns");
        self.summands.extend(other.summands);
        Self { fault: self.fault.or(other.fault).or(mismatch), ..self }
    }
}

impl<T: Scalar> Mul<T> for Layer<T> {
    type Output = Self;

    fn mul(mut self, factor: T) -> Self {
        self.summands.iter_mut().for_each(|summand| summand.factor *= factor);
        self
    }
}

impl<T: Scalar> Neg for Layer<T> {
    type Output = Self;

    fn neg(self) -> Self {
        self * -T::one()
    }
}

impl<T: Scalar> Sub for Layer<T> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<T: Scalar> fmt::Debug for Layer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Layer").field("unknowns", &self.width).finish_non_exhaustive()
    }
}
