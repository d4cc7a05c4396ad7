//! The numbers that kernels return.

use num_complex::{Complex64, ComplexFloat};
use num_traits::NumAssign;

/// `f64` or [`Complex64`]. The trait is sealed.
pub trait Scalar:
    faer::traits::ComplexField<Real = f64>
    + ComplexFloat<Real = f64>
    + NumAssign
    + From<f64>
    + std::ops::Mul<f64, Output = Self>
    + std::iter::Sum
    + bytemuck::Pod
    + Send
    + Sync
    + sealed::Sealed
{
}

impl Scalar for f64 {}
impl Scalar for Complex64 {}

mod sealed {
    pub trait Sealed {}
    impl Sealed for f64 {}
    impl Sealed for super::Complex64 {}
}

/// How many reals make one `T`.
pub(crate) const fn parts<T: Scalar>() -> usize {
    size_of::<T>() / size_of::<f64>()
}

/// The number `re + i·im`; a real type drops `im`.
pub(crate) fn from_parts<T: Scalar>(re: f64, im: f64) -> T {
    bytemuck::cast_slice(&[re, im])[0]
}

/// The same for a complex number.
pub(crate) fn from_complex<T: Scalar>(number: Complex64) -> T {
    from_parts(number.re, number.im)
}

/// 1 for the real `part`, and i for the imaginary.
pub(crate) fn unit<T: Scalar>(part: usize) -> T {
    from_parts(f64::from(part == 0), f64::from(part == 1))
}

pub(crate) fn to_complex<T: Scalar>(number: T) -> Complex64 {
    Complex64::new(number.re(), number.im())
}

/// exp(z) − 1, with all its digits for a small z.
pub(crate) fn exp_m1(z: Complex64) -> Complex64 {
    let (sin, cos) = z.im.sin_cos();
    Complex64::new(z.re.exp_m1() * cos - 2.0 * (0.5 * z.im).sin().powi(2), z.re.exp() * sin)
}
