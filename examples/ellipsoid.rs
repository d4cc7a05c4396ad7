//! A surface given only by its formula: an ellipsoid, with the derivatives by automatic differentiation.
//!
//! Its poles, its seam and its outside are found from the map. The capacitance is known in closed form.

use std::f64::consts::{PI, TAU};

use igabem::boundary::Boundary;
use igabem::kernel::Laplace;
use igabem::problem::Problem;
use igabem::surface::{self, Derivatives, Parameter, Rectangle, Surface};
use num_dual::{DualNum, HyperHyperDual64 as Dual};

struct Ellipsoid {
    semi_axes: [f64; 3],
}

impl Ellipsoid {
    fn formula(&self, polar: Dual, azimuth: Dual) -> [Dual; 3] {
        let [a, b, c] = self.semi_axes;
        [polar.sin() * azimuth.cos() * a, polar.sin() * azimuth.sin() * b, polar.cos() * c]
    }

    /// C/4πε₀ = 1/R_F(a², b², c²), with Carlson's elliptic integral by the duplication theorem.
    fn exact_capacitance(&self) -> f64 {
        let mut squares = self.semi_axes.map(|axis| axis * axis);
        for _ in 0..40 {
            let [x, y, z] = squares.map(f64::sqrt);
            squares = squares.map(|square| (square + x * y + y * z + z * x) / 4.0);
        }
        squares[0].sqrt()
    }
}

impl Surface for Ellipsoid {
    fn domain(&self) -> Rectangle {
        [[0.0, PI], [0.0, TAU]]
    }

    fn derivatives(&self, at: Parameter, order: usize) -> Derivatives {
        Derivatives::from_fn(order, |i, j| {
            // The number has three infinitesimals: the first i of them move u, and the others v.
            let mut parameter = at.map(Dual::from_re);
            for (k, seed) in [Dual::derivative1, Dual::derivative2, Dual::derivative3].iter().enumerate() {
                let direction = usize::from(k >= i);
                parameter[direction] = seed(parameter[direction]);
            }
            let point = self.formula(parameter[0], parameter[1]);
            point.map(|x| [x.re, x.eps1, x.eps1eps2, x.eps1eps2eps3][i + j]).into()
        })
    }
}

/// Compares the capacitance with the elliptic integral.
pub fn main() -> igabem::Result<()> {
    let ellipsoid = Ellipsoid { semi_axes: [1.5, 1.0, 2.0] };
    surface::check(&ellipsoid)?;
    let exact = ellipsoid.exact_capacitance();

    let boundary = Boundary::new(ellipsoid)?;
    let capacitance = Problem::new(&boundary, Laplace).tolerance(1e-7).capacitance()?;
    let (found, unknowns) = (capacitance.matrix()[(0, 0)], capacitance.report().unknowns);
    println!("capacitance {found:.10} with {unknowns} unknowns; the elliptic integral gives {exact:.10}");
    assert!((found / exact - 1.0).abs() < 1e-7);
    Ok(())
}
