//! The far field of a hard body in a long wave.
//!
//! There the density ψ is of order k and the far field of order k², so the total charge Q = ∫ψ all but cancels,
//! and no cubature could sum it. It follows instead from the flux: inside the bodies the single layer u solves
//! Δu = κ²u, with κ = ik, and ψ is the jump of its normal derivative. So
//!
//! Q = κ²·∫_V u − ∫g,
//!
//! in which nothing cancels. The far field is then that of Q at the centre, plus that of ψ relative to the centre.

use std::f64::consts::PI;

use faer::Mat;

use crate::formulation::Setting;
use crate::kernel::{Kernel, Pair, Properties};
use crate::operator::Layer;
use crate::scalar::from_parts;
use crate::{Complex64, Point, Result, Scalar};

/// Up to this |κ|·diameter a wave is long. So many terms of a series in that then reach rounding.
pub(super) const LONG_WAVE: f64 = 1.0;
const TERMS: usize = 18;

/// Q = `known` + `row`·x, for the unknowns x of a single layer.
#[derive(Clone)]
pub(super) struct Monopole<T> {
    pub centre: Point,
    pub known: T,
    pub row: Mat<T>,
}

impl<T: Scalar> Monopole<T> {
    /// For Neumann data of the total `flux`, and the kernel of that `rate`.
    pub fn new(setting: &Setting<T>, rate: Complex64, flux: T) -> Result<Self> {
        let (boundary, rate) = (setting.boundary(), from_parts::<T>(rate.re, rate.im));
        let everywhere = vec![Some(0); boundary.patches().len()];
        let layer = Layer::single(Divergence(rate), setting.space()) * (rate * rate);
        let row = layer.integrals(boundary, &everywhere, 1, &setting.effort)?;
        Ok(Self { centre: boundary.bounding_box().centre(), known: -flux, row })
    }
}

/// n(x)·z·f(r), with z = x − y, where the divergence of z·f(r) is exp(κr)/4πr. Its integral over a closed surface
/// is that of the kernel over the volume. f = Σ (κr)^m / (m!·(m + 2)) / 4πr.
struct Divergence<T>(T);

impl<T: Scalar> Kernel for Divergence<T> {
    type Scalar = T;

    fn value(&self, pair: &Pair) -> T {
        let phase = self.0 * pair.distance();
        let series = (0..TERMS).rev().fold(T::zero(), |sum, m| {
            sum * phase * ((m + 1) as f64).recip() + T::one() * ((m + 2) as f64).recip()
        });
        series * (pair.target_normal().dot(&pair.offset()) / (4.0 * PI * pair.distance()))
    }

    fn properties(&self) -> Properties {
        Properties { target_normal: true, ..Properties::default() }
    }
}
