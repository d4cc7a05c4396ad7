//! The kernel that gives a layer's far field. It has no singularity, so any distant target serves.

use std::{f64::consts::PI, marker::PhantomData};

use super::batch::{Pairs, Values};
use super::definition::{Kernel, Properties};
use super::pair::{Derivative, Pair};
use crate::scalar::{exp_m1, from_parts};
use crate::{Complex64, Error, Point, Result, Scalar, Vector};

/// κ = ik, if `kernel` is exp(κr)/4πr as `purpose` needs.
pub(crate) fn wave_rate<T: Scalar>(kernel: &dyn Kernel<Scalar = T>, purpose: &str) -> Result<Complex64> {
    let Properties { wavenumber, decay, .. } = kernel.properties();
    let rate = Complex64::new(-decay, wavenumber);
    let offset = Vector::new(0.3, 0.5, 0.7) / rate.norm().max(1e-30);
    let value = kernel.value(&Pair::new(offset.into(), Point::origin())) * (4.0 * PI * offset.norm());
    if (Complex64::new(value.re(), value.im()) - (rate * offset.norm()).exp()).norm() < 1e-9 {
        return Ok(rate);
    }
    Err(Error::unsupported(purpose, "it needs the kernel exp(ikr)/4πr"))
}

/// exp(−κ d·y)/4π, where d is given as the target's normal: what is left of exp(κr)/4πr at infinity in that
/// direction, but for the factor exp(κr)/r.
pub(crate) struct FarField<T> {
    rate: Complex64,
    /// If there is one, the value for a source there is subtracted.
    centre: Option<Point>,
    scalar: PhantomData<T>,
}

impl<T: Scalar> FarField<T> {
    pub fn new(rate: Complex64, centre: Option<Point>) -> Self {
        Self { rate, centre, scalar: PhantomData }
    }

    /// The exponent for the `offset` from the origin, in the direction of `pair`.
    fn phase(&self, pair: &Pair, offset: Vector) -> Complex64 {
        -self.rate * pair.target_normal().dot(&offset)
    }
}

fn pattern<T: Scalar>(wave: Complex64) -> T {
    from_parts::<T>(wave.re, wave.im) * (0.25 / PI)
}

impl<T: Scalar> Kernel for FarField<T> {
    type Scalar = T;

    fn value(&self, pair: &Pair) -> T {
        pattern(match self.centre {
            Some(centre) => {
                self.phase(pair, centre.coords).exp() * exp_m1(self.phase(pair, pair.source() - centre))
            }
            None => self.phase(pair, pair.source().coords).exp(),
        })
    }

    fn properties(&self) -> Properties {
        Properties { target_normal: true, wavenumber: self.rate.norm(), ..Properties::default() }
    }

    fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<T>) {
        values.fill(pairs, |pair| match derivative {
            Derivative::None => self.value(pair),
            Derivative::Source => {
                pattern(self.phase(pair, pair.source().coords).exp() * self.phase(pair, pair.source_normal()))
            }
            Derivative::Target | Derivative::Both => 0.0.into(),
        });
    }
}
