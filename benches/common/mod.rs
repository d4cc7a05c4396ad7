//! What the benchmarks share: the paper's Example 3, and what Linux tells about a process.

// Each benchmark uses a part.
#![allow(dead_code)]

use std::time::Instant;

use igabem::boundary::{Boundary, shapes};
use igabem::space::TrialSpace;
use igabem::spline::KnotVector;
use igabem::{Point, Result};

#[path = "../../tests/suite/engine/cases.rs"]
pub mod cases;

pub fn torus() -> Result<Boundary> {
    Boundary::new(shapes::torus(3.0, 1.0)?)
}

/// The datum and the solution of Example 3.
pub fn point_source(point: &Point) -> f64 {
    1.0 / (point - Point::new(-3.0, 0.0, 0.0)).norm()
}

/// The largest error of `potentials` at `points` in Example 3.
pub fn error(points: &[Point], potentials: &[f64]) -> f64 {
    let errors = points.iter().zip(potentials).map(|(point, found)| (found - point_source(point)).abs());
    errors.max_by(f64::total_cmp).unwrap_or(f64::NAN)
}

/// The finest space of Example 3 in the paper, with 1961 unknowns.
pub fn finest_space(torus: &Boundary) -> Result<TrialSpace> {
    let u = KnotVector::new(2, vec![-3., -3., -3., -2.4, -1.5, -1.5, 0., 0., 1.5, 1.5, 2.4, 3., 3., 3.])?;
    TrialSpace::from_knots(torus, [[u, KnotVector::clamped(2, &[-1.0, -0.5, 0.0, 0.5, 1.0], 2)?]])?.refined(3)
}

/// Quadratic splines on the torus with about so many `unknowns`, continuous across the geometry's knots.
pub fn even_space(torus: &Boundary, unknowns: f64) -> Result<TrialSpace> {
    let basis = |end: f64, functions: f64| {
        let spans = ((functions - 5.0) / 4.0).round().max(1.0) as usize;
        let copies =
            |k: usize| if k.is_multiple_of(4 * spans) { 3 } else { 1 + usize::from(k.is_multiple_of(spans)) };
        let knot = |k: usize| end * (k as f64 / (2 * spans) as f64 - 1.0);
        KnotVector::new(2, (0..=4 * spans).flat_map(|k| std::iter::repeat_n(knot(k), copies(k))).collect())
    };
    let around_tube = basis(1.0, (unknowns / 3.0).sqrt())?;
    TrialSpace::from_knots(torus, [[basis(3.0, unknowns / around_tube.dimension() as f64)?, around_tube]])
}

/// Polynomials of one `degree` on twice so many `spans` of the torus in each direction.
pub fn broken_space(torus: &Boundary, degree: usize, spans: [i32; 2]) -> Result<TrialSpace> {
    let basis = |end: f64, spans: i32| {
        KnotVector::clamped(
            degree,
            &Vec::from_iter((-spans..=spans).map(|k| end * f64::from(k) / f64::from(spans))),
            degree + 1,
        )
    };
    TrialSpace::from_knots(torus, [[basis(3.0, spans[0])?, basis(1.0, spans[1])?]])
}

/// The number after `label` in the file at `path`.
pub fn number(path: &str, label: &str) -> Option<f64> {
    std::fs::read_to_string(path).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
}

/// The most bytes that this process has held, or NaN where the system does not tell.
pub fn peak_memory() -> f64 {
    number("/proc/self/status", "VmHWM:").map_or(f64::NAN, |kilobytes| 1024.0 * kilobytes)
}

/// The least seconds that `first` and `second` take, run in turn.
pub fn side_by_side<A, B>(
    rounds: usize,
    mut first: impl FnMut() -> A,
    mut second: impl FnMut() -> B,
) -> [f64; 2] {
    fn seconds<R>(work: &mut impl FnMut() -> R) -> f64 {
        let start = Instant::now();
        std::hint::black_box(work());
        start.elapsed().as_secs_f64()
    }
    (0..rounds)
        .fold([f64::INFINITY; 2], |[a, b], _| [a.min(seconds(&mut first)), b.min(seconds(&mut second))])
}
