//! Plane waves as kernels: the far field of a layer, and its total charge.

use std::f64::consts::PI;

use crate::kernel::{Derivative, Kernel, Pair, Pairs, Properties, Values};
use crate::scalar::from_parts;
use crate::{Complex64, Error, Point, Result, Scalar, Vector};

/// κ = ik, if `kernel` is exp(κr)/4πr as `purpose` needs.
pub(super) fn rate<T: Scalar>(kernel: &dyn Kernel<Scalar = T>, purpose: &str) -> Result<Complex64> {
    let Properties { wavenumber, decay, .. } = kernel.properties();
    let rate = Complex64::new(-decay, wavenumber);
    let offset = Vector::new(0.3, 0.5, 0.7) / rate.norm().max(1e-30);
    let value = kernel.value(&Pair::new(offset.into(), Point::origin())) * (4.0 * PI * offset.norm());
    if (Complex64::new(value.re(), value.im()) - (rate * offset.norm()).exp()).norm() < 1e-9 {
        return Ok(rate);
    }
    Err(Error::unsupported(purpose, "it needs the kernel exp(ikr)/4πr"))
}

/// `direction` at length 1.
pub(super) fn unit(direction: Vector, name: &str) -> Result<Vector> {
    let unit = (direction / direction.amax()).normalize();
    if unit.sum().is_finite() {
        Ok(unit)
    } else {
        Err(Error::invalid(name, "it must be finite and not zero"))
    }
}

/// exp(−κ d·y)/4π, where d is given as the target's normal: what is left of exp(κr)/4πr at infinity in that
/// direction, but for the factor exp(κr)/r. It is smooth, so any distant target serves.
pub(super) struct FarField<T> {
    rate: Complex64,
    scalar: std::marker::PhantomData<T>,
}

impl<T: Scalar> FarField<T> {
    pub fn new(rate: Complex64) -> Self {
        Self { rate, scalar: std::marker::PhantomData }
    }
}

impl<T: Scalar> Kernel for FarField<T> {
    type Scalar = T;

    fn value(&self, pair: &Pair) -> T {
        let value = (-self.rate * pair.target_normal().dot(&pair.source().coords)).exp() / (4.0 * PI);
        from_parts(value.re, value.im)
    }

    fn properties(&self) -> Properties {
        Properties { target_normal: true, wavenumber: self.rate.norm(), ..Properties::default() }
    }

    fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<T>) {
        let slope = from_parts::<T>(-self.rate.re, -self.rate.im);
        values.fill(pairs, |pair| match derivative {
            Derivative::None => self.value(pair),
            Derivative::Source => self.value(pair) * slope * pair.target_normal().dot(&pair.source_normal()),
            Derivative::Target | Derivative::Both => 0.0.into(),
        });
    }
}
