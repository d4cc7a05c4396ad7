//! The conformance check for formulations.

use std::sync::Arc;

use super::condition::Condition;
use super::definition::Formulation;
use super::discrete::Discrete;
use super::medium::Medium;
use super::posed::Posed;
use super::setting::Setting;
use crate::boundary::{Boundary, Selection, shapes};
use crate::collocation::Method;
use crate::kernel::{Derivative, Helmholtz, Laplace, Pair, Shared, Sum, shared};
use crate::operator::{Effort, Targets};
use crate::precompiled::precompiled;
use crate::scalar::parts;
use crate::solver::algebra::product;
use crate::space::{CollocationPoints, SurfacePoint, TrialSpace};
use crate::{Error, Point, Result, Scalar};

/// The space is coarse, to be quick. A mistake in a formulation shows in the first digit.
const DEGREE: usize = 6;
const TOLERANCE: f64 = 5e-2;
/// The kernel's factor, which is not 1 so that a jump of ½ shows.
const STRENGTH: f64 = 2.5;
/// Of the kernel, if it is complex.
const WAVENUMBER: f64 = 0.8;

/// Solves for the field of a point source outside and inside a cube, with Dirichlet, Neumann, Robin and mixed
/// conditions, and compares the potential and the flux with that field. The kernel is 2.5/4πr, times exp(0.8ir)
/// if `T` is complex. Problems that the formulation refuses as unsupported are passed over.
///
/// # Errors
/// [`Error::Nonconforming`], with the first problem that comes out wrong, or if all are refused.
pub fn check<T: Scalar>(formulation: &dyn Formulation<T>) -> Result<()> {
    precompiled!(check_all as fn(&dyn Formulation<T>) -> Result<()>)(formulation)
}

fn check_all<T: Scalar>(formulation: &dyn Formulation<T>) -> Result<()> {
    let (cube, kernel) = (Boundary::new(shapes::cube(1.0)?)?, kernel::<T>()?);
    let (inside, outside) = (Point::new(0.45, 0.5, 0.55), Point::new(0.2, 0.9, 2.0));
    let (mut solved, method) = (0, Method::default());
    for (side, source, probe) in [("outside", inside, outside), ("inside", outside, inside)] {
        let value = |point: &SurfacePoint| kernel.value(&Pair::new(point.position, source));
        let flux = |point: &SurfacePoint| {
            let pair = Pair::new(point.position, source).with_normals(point.normal, point.normal);
            Derivative::Target.by_differences(&pair, |pair| kernel.value(pair))
        };
        let coefficient: T = if side == "inside" { T::one() } else { -T::one() };
        let trials = [
            ("Dirichlet", vec![Condition::dirichlet(value)]),
            ("Neumann", vec![Condition::neumann(flux)]),
            (
                "Robin",
                vec![Condition::robin(|_| coefficient, |point| flux(point) + coefficient * value(point))],
            ),
            (
                "mixed",
                vec![Condition::dirichlet(value).on(Selection::faces([0, 3])), Condition::neumann(flux)],
            ),
        ];
        for (name, conditions) in &trials {
            let posed =
                Posed::new(Medium::new(&cube, &kernel, None, side == "inside")?, conditions, &method)?;
            let exact = kernel.value(&Pair::new(probe, source));
            match trial(formulation, &posed, (probe, exact), &flux) {
                Err(Error::Unsupported { .. }) => {}
                Ok(None) => solved += 1,
                Ok(Some(cause)) => {
                    return Err(fault(format!("with {name} conditions {side} a cube, {cause}")));
                }
                Err(error @ Error::Nonconforming { .. }) => return Err(error),
                Err(error) => return Err(fault(format!("with {name} conditions {side} a cube, {error}"))),
            }
        }
    }
    if solved == 0 { Err(fault("it refuses every problem".into())) } else { Ok(()) }
}

/// What is wrong with the solution, given the `exact` potential at a `probe` and the exact `flux`.
fn trial<T: Scalar>(
    formulation: &dyn Formulation<T>,
    posed: &Posed<T>,
    (probe, exact): (Point, T),
    flux: &dyn Fn(&SurfacePoint) -> T,
) -> Result<Option<String>> {
    let (cube, method) = (&posed.medium.boundary, Method::default());
    let (space, effort) = (TrialSpace::uniform(cube, DEGREE)?, Effort::new(1e-2 * TOLERANCE, 1, &method));
    let setting =
        Setting { posed, space: &space, effort, datum: &|_, point, column| posed.datum(point, column) };
    let discrete = Discrete::solve(formulation, &setting, None, None, None)?;
    let is_wrong = |found: T, exact: T| !(found - exact).abs().le(&(TOLERANCE * exact.abs()));

    let found =
        discrete.potential.at(&Targets::at(cube, &[probe])?).product(discrete.coefficients(), &effort)?
            [(0, 0)];
    if posed.floating.is_empty() && is_wrong(found, exact) {
        return Ok(Some(format!("the potential is {found:?}, not {exact:?}")));
    }
    let top: Vec<_> = (0..cube.patches().len()).map(|patch| (patch == 5).then_some(0)).collect();
    let row = match formulation.flux(&setting).and_then(|flux| flux.integrals(cube, &top, 1, &effort)) {
        Err(Error::Unsupported { .. }) => return Ok(None),
        row => row?,
    };
    let rule = crate::space::Quadrature::new(&space.bounded(), DEGREE, 1e-2 * TOLERANCE)?;
    let nodes = Targets::collocation(&rule.space, CollocationPoints::Gauss);
    let on_top = nodes
        .surface_points()
        .iter()
        .zip(&rule.weights)
        .filter(|(point, _)| top[point.location.patch].is_some());
    let exact: T = on_top.map(|(point, &weight)| flux(point) * weight).sum();
    let found = product(row.as_ref(), discrete.coefficients())[(0, 0)];
    Ok(is_wrong(found, exact).then(|| format!("the flux through its top is {found:?}, not {exact:?}")))
}

/// The kernel of these problems: a wave, if it is complex.
fn kernel<T: Scalar>() -> Result<Shared<T>> {
    let plain = if parts::<T>() == 2 { shared(Helmholtz::new(WAVENUMBER)?) } else { shared(Laplace) }?;
    Ok(Arc::new(Sum([(T::one(), plain.clone()), ((STRENGTH - 1.0).into(), plain)])))
}

fn fault(cause: String) -> Error {
    Error::nonconforming("the formulation", cause)
}
