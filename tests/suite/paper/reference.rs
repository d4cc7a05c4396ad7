//! Reference kernels: ρ − 1 has order n.

use std::f64::consts::PI;

use igabem::kernel::{
    Expansion, Helmholtz, Kernel, Laplace, Pair, ReferenceKernel, Stretched, Taylor, Yukawa, check_reference,
};
use igabem::{Complex64, Vector, boundary::shapes, nalgebra::Matrix3, surface::Derivatives};

#[test]
fn on_the_torus_the_order_is_the_number_of_terms() {
    let torus = shapes::torus(3.0, 1.0).unwrap();
    let (surface, s) = (&torus.faces()[0].patches()[0], [0.4, 0.15]);
    for terms in 1..=3 {
        let expansion = Taylor::radial([1.0, 0.0, 0.0]).expansion(&surface.derivatives(s, 3), terms);
        let [wide, narrow] = [2e-3, 1e-3].map(|h| {
            let distance = (surface.position([s[0] + h, s[1] - 0.6 * h]) - surface.position(s)).norm();
            1.0 / (4.0 * PI * distance * expansion.value([h, -0.6 * h])) - 1.0
        });
        let order = (wide / narrow).log2();
        assert!((order - terms as f64).abs() < 0.05, "{terms} terms give order {order}");
    }
}

fn check_own(kernel: impl Kernel) {
    check_reference(&kernel, &kernel.reference_kernel().unwrap(), 3).unwrap();
}

#[test]
fn the_built_in_kernels_have_three_terms() {
    check_own(Laplace);
    check_own(Yukawa::new(2.5).unwrap());
    check_own(Helmholtz::new(Complex64::new(7.0, 0.5)).unwrap());
}

/// 1/4π|M(x − y)|.
struct Sheared(Matrix3<f64>);

impl Kernel for Sheared {
    type Scalar = f64;

    fn value(&self, pair: &Pair) -> f64 {
        1.0 / (4.0 * PI * (self.0 * pair.offset()).norm())
    }
}

#[test]
fn a_stretched_reference_serves_a_stretched_kernel() {
    let map = Matrix3::new(2.0, 0.3, 0.0, -0.1, 0.7, 0.2, 0.4, 0.0, 1.1);
    check_reference(&Sheared(map), &Stretched::new(Taylor::radial([1.0, 0.0, 0.0]), map), 3).unwrap();
}

/// One term, whatever is asked for.
struct Single(Vector, &'static [f64], i32);

impl ReferenceKernel<f64> for Single {
    fn expansion(&self, _: &Derivatives, _: usize) -> Expansion<f64> {
        Expansion::new(Vector::x(), self.0).with_term(self.1, self.2)
    }
}

#[test]
fn the_check_names_the_mistake() {
    let wrong: [(&dyn ReferenceKernel<f64>, &str); 7] = [
        (&Taylor::radial([2.0, -1.0, 0.5]), "with n = 1, U/K_F − 1 has order 0.0"),
        (&Taylor::radial([1.0, 1.0, 0.5]), "with n = 2, U/K_F − 1 has order 1.0"),
        (&Taylor::radial([1.0, -1.0, 1.0]), "with n = 3, U/K_F − 1 has order 2.0"),
        (&Single(Vector::x(), &[1.0], -1), "not positive definite"),
        (&Single(Vector::y(), &[1.0], -3), "faster than 1/|z|"),
        (&Single(Vector::y(), &[1.0, 0.0], -2), "is even"),
        (&Single(Vector::y(), &[f64::NAN], -1), "not finite"),
    ];
    for (reference, cause) in wrong {
        let error = check_reference(&Yukawa::new(1.0).unwrap(), reference, 3).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
