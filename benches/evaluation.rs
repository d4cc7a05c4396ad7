//! The potential and its gradient at 100,000 points around the torus of Example 3, a tenth of them between
//! 1e-1 and 1e-6 from its surface.

mod common;

use std::time::Instant;

use igabem::collocation::Collocation;
use igabem::kernel::Laplace;
use igabem::{Point, Vector};

fn point(k: usize) -> Point {
    let fraction = |step: f64| (k as f64 * step).fract();
    let [u, v] = [0.819_172_513, 0.671_043_607].map(|step| std::f64::consts::TAU * fraction(step));
    let height = fraction(0.549_700_478);
    let tube = 1.0 + if k.is_multiple_of(10) { 10f64.powf(-1.0 - 5.0 * height) } else { 0.2 + 1.7 * height };
    Point::new((3.0 + tube * v.cos()) * u.cos(), (3.0 + tube * v.cos()) * u.sin(), tube * v.sin())
}

fn main() -> igabem::Result<()> {
    let (torus, points) = (common::torus()?, (0..100_000).map(point).collect::<Vec<_>>());
    let space = common::broken_space(&torus, 6, [12, 4])?;
    let unknowns = space.dimension();
    let engine = Collocation::new(&torus, Laplace).space(space).tolerance(1e-7);
    let solution = engine.solve(|point| common::point_source(&point.position))?;

    let start = Instant::now();
    let error = common::error(&points, &solution.potentials(&points)?);
    println!(
        "{unknowns} unknowns: potentials in {:.2} s, largest error {error:.1e}",
        start.elapsed().as_secs_f64()
    );

    let start = Instant::now();
    let gradients = solution.gradients(&points)?;
    let exact = |point: &Point| (point.coords + Vector::x() * 3.0) * -common::point_source(point).powi(3);
    let error =
        points.iter().zip(gradients).map(|(point, found)| (found - exact(point)).norm()).fold(0.0, f64::max);
    println!(
        "{unknowns} unknowns: gradients in {:.2} s, largest error {error:.1e}",
        start.elapsed().as_secs_f64()
    );
    Ok(())
}
