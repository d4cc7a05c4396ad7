//! A quasi-interpolant for the paper's rule: one polynomial through Chebyshev points.

use std::f64::consts::PI;

use igabem::boundary::{Boundary, shapes};
use igabem::nalgebra::{DMatrix, DVector};
use igabem::quasi_interpolation::{self, QuasiInterpolant};
use igabem::spline::{KnotVector, Spline};
use igabem::{
    Error, Point, Result, collocation::Collocation, cubature::QiCubature, kernel::Laplace, space::TrialSpace,
};

struct Chebyshev {
    degree: usize,
}

impl QuasiInterpolant for Chebyshev {
    fn nodes(&self) -> Vec<f64> {
        (0..=self.degree)
            .map(|k| 0.5 - 0.5 * (PI * (k as f64 + 0.5) / (self.degree + 1) as f64).cos())
            .collect()
    }

    fn approximate(&self, samples: &[f64]) -> Result<Spline> {
        // The B-splines of a single span are Bernstein's polynomials.
        let (basis, nodes) = (KnotVector::clamped(self.degree, &[0.0, 1.0], 1)?, self.nodes());
        if samples.len() != nodes.len() {
            return Err(Error::invalid("samples", "there must be one for each node"));
        }
        let matrix = DMatrix::from_fn(nodes.len(), nodes.len(), |i, j| basis.values(nodes[i]).1[j]);
        let coefficients =
            matrix.lu().solve(&DVector::from_column_slice(samples)).ok_or(Error::singular(0))?;
        Spline::new(basis, coefficients.data.into())
    }
}

/// Finds the potential of a point source inside a torus from its values on the surface.
pub fn main() -> Result<()> {
    quasi_interpolation::check(&Chebyshev { degree: 5 }, 5)?;

    let torus = Boundary::new(shapes::torus(3.0, 1.0)?)?;
    let potential = |point: &Point| 1.0 / (point - Point::new(-3.0, 0.0, 0.0)).norm();
    let solution = Collocation::new(&torus, Laplace)
        .space(TrialSpace::uniform(&torus, 2)?.refined(2)?)
        .cubature(QiCubature::new(Chebyshev { degree: 5 }, Chebyshev { degree: 4 }))
        .solve(|point| potential(&point.position))?;

    let point = Point::new(10.0, 0.0, 0.0);
    let (found, exact) = (solution.potential(&point)?, potential(&point));
    println!("{found:.6}, and exactly {exact:.6}");
    assert!((found - exact).abs() < 1e-4);
    Ok(())
}
