//! The strength of a kernel's singularity, on which the jumps of its double layers depend.
//!
//! Near its source, the fundamental solution of any scalar equation of second order is c/√(zᵀBz), with
//! z = x − y. Its conormal derivative is then a multiple of n·z/(zᵀBz)^(3/2), which vanishes for n ⊥ z, so the
//! double layers are weakly singular. The strength a is the flux into a vanishing sphere about the source.
//! With d(e) = −4πr²·∂U/∂n at z = r·e and n = e,
//!
//! d(e) = d(e₁)/(eᵀBe)^(3/2) for B₁₁ = 1, and a = ∮ d(e) de/4π = d(e₁)/√det B.
//!
//! Six directions give B. A double layer jumps by a/2, whatever its normal is.

use std::f64::consts::PI;

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::OBLIQUE;
use super::batch::{Pairs, Sites, Values};
use super::definition::Kernel;
use super::pair::Derivative;
use crate::{Error, Point, Result, Scalar, Vector};

/// The pairs of axes whose bisectors are the six directions.
const DIRECTIONS: [[usize; 2]; 6] = [[0, 0], [1, 1], [2, 2], [0, 1], [0, 2], [1, 2]];
/// The first radius, over the least length that the kernel is known to have. The error is its square.
const FIRST_RADIUS: f64 = 1e-4;
/// The radius shrinks by this factor, at most so many times, which covers a length that was not declared.
const SHRINKAGE: f64 = 16.0;
const MAX_RADII: usize = 10;
/// Two measurements that agree to this are taken as exact: derivatives by differences are little better.
const SETTLED: f64 = 1e-11;
/// A derivative across the direction of more than this share of d is a strong singularity, and no noise.
const STRONGLY_SINGULAR: f64 = 1e-5;
/// The points of a run, about those of one element.
const RUN: usize = 96;

/// The strength of the single-layer `kernel` at the source `at`. `None` if its double layers are strongly singular.
pub(crate) fn strength<T: Scalar>(kernel: &dyn Kernel<Scalar = T>, at: &Point) -> Option<T> {
    // The tractions of a matrix kernel balance its force.
    if kernel.properties().components > 1 {
        return Some(T::one());
    }
    let distance = Some(at.coords.amax()).filter(|&distance| distance > f64::EPSILON).unwrap_or(1.0);
    let mut radius =
        FIRST_RADIUS * distance.min(kernel.properties().rate().recip()).min(kernel.clearance(at));
    let mut previous: Option<T> = None;
    let mut best = None;
    let mut least_change = STRONGLY_SINGULAR;
    for _ in 0..MAX_RADII {
        let current = flux(kernel, at, radius);
        if let Some((now, before)) = current.zip(previous) {
            let change = (now - before).abs() / now.abs();
            if change < least_change {
                (best, least_change) = (current, change);
            }
        }
        if least_change < SETTLED {
            break;
        }
        previous = current;
        radius /= SHRINKAGE;
    }
    best.map(|found| if (found - T::one()).abs() < SETTLED { T::one() } else { found })
}

/// The [`Kernel::jump`] at each of the `points`, which lie in a row.
///
/// A measurement costs as much as a singular integral. So where three of a short run agree to the last bit, as they do
/// only in a uniform medium, they stand for all of it.
pub(crate) fn jumps<T: Scalar>(kernel: &dyn Kernel<Scalar = T>, points: &[Point]) -> Result<Vec<T>> {
    let of_run = |run: &[Point]| {
        let first = kernel.jump(&run[0]);
        let is_uniform = [run.len() / 3, run.len() - 1].iter().all(|&k| kernel.jump(&run[k]) == first);
        Vec::from_iter(run.iter().map(|at| if is_uniform { first } else { kernel.jump(at) }))
    };
    let jumps: Vec<T> = points.par_chunks(RUN).flat_map_iter(of_run).collect();
    jumps.iter().all(|jump| jump.is_finite()).then_some(jumps).ok_or_else(strongly_singular)
}

/// Whether the flux through a sphere about `at` is the same at the `radius` as at the source. Then constants
/// solve the kernel's equation, as they do Laplace's.
pub(crate) fn conserves_flux<T: Scalar>(kernel: &dyn Kernel<Scalar = T>, at: &Point, radius: f64) -> bool {
    let fluxes = strength(kernel, at).zip(flux(kernel, at, radius));
    kernel.properties().rate() == 0.0
        && kernel.properties().components == 1
        && fluxes.is_some_and(|(inner, outer)| (outer - inner).abs() <= 10.0 * SETTLED * inner.abs())
}

/// The error for a kernel without a [`strength`].
pub(crate) fn strongly_singular() -> Error {
    let cause = "its derivative along the normal is strongly singular, so a double layer has no jump; \
                 give an anisotropic kernel its `Properties::conormal`";
    Error::unsupported("kernel", cause)
}

/// d(e₁)/√det B, from the sphere of `radius`.
fn flux<T: Scalar>(kernel: &dyn Kernel<Scalar = T>, at: &Point, radius: f64) -> Option<T> {
    let conormal = kernel.properties().conormal;
    let (mut targets, mut source, mut values) =
        (Sites::with_capacity(4 * DIRECTIONS.len()), Sites::default(), Values::default());
    source.push(Vector::zeros(), Vector::zeros());
    for [i, j] in DIRECTIONS {
        let along = (Vector::ith(i, 1.0) + Vector::ith(j, 1.0)).normalize();
        let across = along.cross(&OBLIQUE).normalize();
        // Opposite points cancel the error of first order that a medium with varying properties has.
        for (direction, normal) in [(along, along), (-along, -along), (along, across), (-along, -across)] {
            targets.push(direction * radius, conormal * normal);
        }
    }
    kernel.values(Derivative::Target, &Pairs::new(*at, &targets, &source), &mut values);
    let mean =
        |first: usize| (values.get(first, 0) + values.get(first + 1, 0)) * (-2.0 * PI * radius * radius);

    let mut metric = Matrix3::<f64>::zeros();
    for (index, [i, j]) in DIRECTIONS.into_iter().enumerate() {
        let (radial, tangential) = (mean(4 * index), mean(4 * index + 2));
        if !tangential.abs().le(&(STRONGLY_SINGULAR * radial.abs())) {
            return None;
        }
        let square = (mean(0) / radial).abs().powf(2.0 / 3.0);
        let entry = if i == j { square } else { square - 0.5 * (metric[(i, i)] + metric[(j, j)]) };
        (metric[(i, j)], metric[(j, i)]) = (entry, entry);
    }
    Some(mean(0) * metric.determinant().sqrt().recip()).filter(|flux| flux.is_finite())
}
