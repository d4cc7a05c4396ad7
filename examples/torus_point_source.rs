//! The paper's third example: the potential of a point source inside a torus, seen on a sphere of radius 10.

mod report;

use std::f64::consts::PI;

use igabem::boundary::{Boundary, shapes};
use igabem::collocation::{Collocation, Method};
use igabem::cubature::{Correction, GaussCubature, QiCubature};
use igabem::space::{CollocationPoints, TrialSpace};
use igabem::{Point, Result, kernel::Laplace, quasi_interpolation::HermiteQi, spline::KnotVector};
use report::{Level, Run};

const RADIUS: f64 = 10.0;
const POINTS: u32 = 64;

fn main() -> std::process::ExitCode {
    report::main("torus_point_source", "largest error of the potential", runs)
}

fn potential(point: &Point) -> f64 {
    1.0 / (point - Point::new(-3.0, 0.0, 0.0)).norm()
}

/// Fibonacci's points, each of which stands for the same share of the sphere.
fn sphere_points() -> Vec<Point> {
    let point = |k: f64| {
        let (z, angle) = (1.0 - (2.0 * k + 1.0) / f64::from(POINTS), k * PI * (3.0 - 5f64.sqrt()));
        let ring = (1.0 - z * z).sqrt();
        RADIUS * Point::new(ring * angle.cos(), ring * angle.sin(), z)
    };
    (0..POINTS).map(f64::from).map(point).collect()
}

/// The paper's rule, and entries good to 1e-10, on four meshes.
pub fn runs() -> Result<Vec<Run>> {
    let torus = Boundary::new(shapes::torus(3.0, 1.0)?)?;
    // Continuous quadratics, with one more knot on either side of the source.
    let around = vec![-3.0, -3.0, -3.0, -2.4, -1.5, -1.5, 0.0, 0.0, 1.5, 1.5, 2.4, 3.0, 3.0, 3.0];
    let tube = KnotVector::clamped(2, &[-1.0, -0.5, 0.0, 0.5, 1.0], 2)?;
    let first = TrialSpace::from_knots(&torus, [[KnotVector::new(2, around)?, tube]])?;
    let points = sphere_points();

    let level = |method: &Method<f64>, halvings: usize| {
        let space = first.refined(halvings)?;
        let unknowns = space.dimension();
        let system = Collocation::new(&torus, Laplace).space(space).method(method.clone()).assemble()?;
        let found = system.solve(|point| potential(&point.position))?.potentials(&points)?;
        let errors = || found.iter().zip(&points).map(|(value, point)| (value - potential(point)).abs());
        let share = 4.0 * PI * RADIUS * RADIUS / f64::from(POINTS);
        Ok(Level {
            unknowns,
            error: errors().fold(0.0, f64::max),
            condition: system.condition_number()?,
            l2_error: Some(errors().map(|error| share * error * error).sum::<f64>().sqrt()),
        })
    };
    let run = |(name, method)| {
        Ok(Run { name, levels: (0..4).map(|halvings| level(&method, halvings)).collect::<Result<_>>()? })
    };

    let rule = QiCubature::new(HermiteQi::new(2, 7)?, HermiteQi::new(2, 13)?)
        .terms(2)?
        .correction(Correction::Literal(1.0))?;
    let method = Method::default().points(CollocationPoints::ImprovedGreville);
    let runs =
        [("paper", method.clone().cubature(rule)), ("exact", method.cubature(GaussCubature::new(1e-10)?))];
    runs.into_iter().map(run).collect()
}
