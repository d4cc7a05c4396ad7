//! The compressed operator, its preconditioner, compressed evaluation, and the choice among them.

mod choice;
mod evaluation;
mod preconditioner;
mod product;

use igabem::Scalar;
use igabem::boundary::{Boundary, Geometry, shapes};
use igabem::collocation::{Method, Storage};
use igabem::space::TrialSpace;
use igabem::spline::KnotVector;
use igabem::surface::Surface;

/// The shapes of `description`, joined by " + ".
fn model(description: &str) -> Boundary {
    Boundary::new(description.split(" + ").map(|shape| shapes::parse(shape).unwrap()).collect::<Geometry>())
        .unwrap()
}

fn splines(boundary: &Boundary, degree: usize, halvings: usize) -> TrialSpace {
    TrialSpace::uniform(boundary, degree).unwrap().refined(halvings).unwrap()
}

/// Discontinuous polynomials between the `breaks` of [0, 1], in both directions of every patch.
fn elements(boundary: &Boundary, degree: usize, breaks: &[f64]) -> TrialSpace {
    let basis = |domain| broken(degree, domain, breaks.iter().copied());
    TrialSpace::from_knots(
        boundary,
        boundary.patches().iter().map(|patch| patch.surface().domain().map(basis)),
    )
    .unwrap()
}

/// Discontinuous polynomials on elements whose sides are at most about `side` long.
fn tiles(boundary: &Boundary, degree: usize, side: f64) -> TrialSpace {
    let basis = |surface: &dyn Surface, direction: usize| {
        let domain = surface.domain();
        let at = |end: usize| [0, 1].map(|d| domain[d][if d == direction { end } else { 0 }]);
        let count = ((surface.position(at(1)) - surface.position(at(0))).norm() / side).ceil() as usize;
        broken(degree, domain[direction], (0..=count).map(|k| k as f64 / count as f64))
    };
    let knots = boundary.patches().iter().map(|patch| [0, 1].map(|d| basis(patch.surface(), d)));
    TrialSpace::from_knots(boundary, knots).unwrap()
}

fn broken(degree: usize, [start, end]: [f64; 2], breaks: impl Iterator<Item = f64>) -> KnotVector {
    let breaks: Vec<f64> = breaks.map(|t| start * (1.0 - t) + end * t).collect();
    KnotVector::clamped(degree, &breaks, degree + 1).unwrap()
}

fn stored<T: Scalar>(storage: Storage) -> Method<T> {
    Method::default().storage(storage)
}
