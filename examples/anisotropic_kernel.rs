//! A kernel with its own K_F: conduction in a crystal, ∇·(C∇u) = 0.
//!
//! With C = L·Lᵀ, the coordinates L⁻¹x make the medium isotropic, so U = 1/(4π·det L·|L⁻¹(x − y)|).

use std::f64::consts::PI;

use igabem::boundary::{Boundary, shapes};
use igabem::kernel::{self, Kernel, Pair, Properties, ReferenceKernel, Stretched, Taylor};
use igabem::{
    Point, Result, collocation::Collocation, cubature::QiCubature, nalgebra::Matrix3, space::TrialSpace,
};

#[derive(Clone, Copy)]
struct Crystal {
    /// L⁻¹.
    map: Matrix3<f64>,
}

impl Kernel for Crystal {
    type Scalar = f64;

    fn value(&self, pair: &Pair) -> f64 {
        self.map.determinant() / (4.0 * PI * (self.map * pair.offset()).norm())
    }

    fn properties(&self) -> Properties {
        let (mut properties, axes) = (Properties::default(), self.map.singular_values());
        properties.anisotropy = axes.max() / axes.min();
        properties
    }

    fn reference_kernel(&self) -> Option<Box<dyn ReferenceKernel<f64>>> {
        Some(Box::new(Stretched::new(Taylor::radial([self.map.determinant(), 0.0, 0.0]), self.map)))
    }
}

/// Heats a unit sphere in a crystal that conducts four times as well along z.
pub fn main() -> Result<()> {
    let crystal = Crystal { map: Matrix3::from_diagonal(&[1.0, 1.0, 0.5].into()) };
    kernel::check(&crystal)?;
    kernel::check_reference(&crystal, &crystal.reference_kernel().expect("it has one"), 3)?;

    // In isotropic coordinates the sphere is an oblate spheroid with axes 1, 1 and 1/2. On its axis, at
    // height z, the potential is atan(e/z)/asin(e), with e the eccentricity.
    let (point, e) = (Point::new(0.0, 0.0, 3.0), 0.75f64.sqrt());
    let exact = (e / 1.5).atan() / e.asin();

    let sphere = Boundary::new(shapes::sphere(1.0)?)?;
    let equation = Collocation::new(&sphere, crystal).space(TrialSpace::uniform(&sphere, 2)?.refined(2)?);
    for (name, equation) in [
        ("Gauss and Duffy", equation.clone()),
        ("the paper's rule", equation.cubature(QiCubature::default())),
    ] {
        let found = equation.solve(|_| 1.0)?.potential(&point)?;
        println!("{name}: {found:.6}, and exactly {exact:.6}");
        assert!((found - exact).abs() < 2e-4);
    }
    Ok(())
}
