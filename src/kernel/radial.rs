//! The fundamental solutions exp(κr)/4πr: Laplace's, Yukawa's and Helmholtz's.

use std::f64::consts::PI;

use super::{Derivative, Kernel, Pair, Pairs, Properties, ReferenceKernel, Taylor, Values};
use crate::simd::{Lanes, Pack, dispatch, dot, exp_near_zero, flat, sin_cos};
use crate::{Complex64, Error, Result};

const FACTOR: f64 = 0.25 / PI;

/// 1/4πr, equation (3) of the paper.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Laplace;

impl Kernel for Laplace {
    type Scalar = f64;

    #[inline]
    fn value(&self, pair: &Pair) -> f64 {
        FACTOR / pair.distance()
    }

    fn reference_kernel(&self) -> Option<Box<dyn ReferenceKernel<f64>>> {
        Some(Box::new(Taylor::radial([1.0, 0.0, 0.0])))
    }

    fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<f64>) {
        evaluate(Rate::<false, false>(Complex64::ZERO), derivative, pairs, values.shape(pairs));
    }
}

/// exp(−kr)/4πr, the screened potential.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Yukawa {
    screening: f64,
}

impl Yukawa {
    /// The kernel with k = `screening`, the inverse of the screening length.
    ///
    /// # Errors
    /// If `screening` is negative or not finite.
    pub fn new(screening: f64) -> Result<Self> {
        if !(screening.is_finite() && screening >= 0.0) {
            return Err(Error::invalid("wavenumber", format!("Yukawa needs k ≥ 0, not {screening}")));
        }
        Ok(Self { screening })
    }
}

impl Kernel for Yukawa {
    type Scalar = f64;

    #[inline]
    fn value(&self, pair: &Pair) -> f64 {
        let r = pair.distance();
        (-self.screening * r).exp() * FACTOR / r
    }

    fn properties(&self) -> Properties {
        Properties { decay: self.screening, ..Properties::default() }
    }

    fn reference_kernel(&self) -> Option<Box<dyn ReferenceKernel<f64>>> {
        Some(Box::new(Taylor::radial([1.0, -self.screening, 0.5 * self.screening.powi(2)])))
    }

    fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<f64>) {
        evaluate(Rate::<true, false>((-self.screening).into()), derivative, pairs, values.shape(pairs));
    }
}

/// exp(ikr)/4πr, the outgoing wave.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Helmholtz {
    /// κ = ik.
    rate: Complex64,
}

impl Helmholtz {
    /// The kernel with k = `wavenumber`, real or complex.
    ///
    /// # Errors
    /// If `wavenumber` is not finite, or its imaginary part is negative, so that waves would grow.
    pub fn new(wavenumber: impl Into<Complex64>) -> Result<Self> {
        let k: Complex64 = wavenumber.into();
        if !(k.is_finite() && k.im >= 0.0) {
            let cause =
                format!("{k} must be finite and have no negative imaginary part, or waves would grow");
            return Err(Error::invalid("wavenumber", cause));
        }
        Ok(Self { rate: k * Complex64::I })
    }

    /// k.
    pub fn wavenumber(&self) -> Complex64 {
        -self.rate * Complex64::I
    }
}

impl Kernel for Helmholtz {
    type Scalar = Complex64;

    #[inline]
    fn value(&self, pair: &Pair) -> Complex64 {
        let r = pair.distance();
        (self.rate * r).exp() * (FACTOR / r)
    }

    fn properties(&self) -> Properties {
        Properties { wavenumber: self.rate.im, decay: -self.rate.re, ..Properties::default() }
    }

    fn reference_kernel(&self) -> Option<Box<dyn ReferenceKernel<Complex64>>> {
        Some(Box::new(Taylor::radial([Complex64::ONE, self.rate, 0.5 * self.rate * self.rate])))
    }

    fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<Complex64>) {
        let packs = values.shape(pairs);
        if self.rate.re == 0.0 {
            evaluate(Rate::<false, true>(self.rate), derivative, pairs, packs);
        } else {
            evaluate(Rate::<true, true>(self.rate), derivative, pairs, packs);
        }
    }
}

/// κ, with the parts that are not zero known to the compiler.
#[derive(Clone, Copy)]
struct Rate<const DECAYS: bool, const TURNS: bool>(Complex64);

/// A [`Derivative`], known to the compiler.
#[derive(Clone, Copy)]
struct Along<const TARGET: bool, const SOURCE: bool>;

fn evaluate<const D: bool, const T: bool>(
    rate: Rate<D, T>,
    by: Derivative,
    pairs: &Pairs<'_>,
    out: &mut [Pack],
) {
    match by {
        Derivative::None => dispatch!(sweep(rate, Along::<false, false>, pairs, out)),
        Derivative::Target if pairs.has_threefold_targets() => dispatch!(sweep_threefold(rate, pairs, out)),
        Derivative::Target => dispatch!(sweep(rate, Along::<true, false>, pairs, out)),
        Derivative::Source => dispatch!(sweep(rate, Along::<false, true>, pairs, out)),
        Derivative::Both => dispatch!(sweep(rate, Along::<true, true>, pairs, out)),
    }
}

#[inline(always)]
fn sweep<L: Lanes, const D: bool, const T: bool, const X: bool, const Y: bool>(
    zero: L,
    rate: Rate<D, T>,
    along: Along<X, Y>,
    pairs: &Pairs<'_>,
    out: &mut [Pack],
) {
    let (wide, narrow) = pairs.wide_and_narrow();
    let count = narrow.len();
    let mut columns = [&[][..]; 6];
    for (column, field) in columns.iter_mut().zip(&narrow.fields) {
        *column = &flat(field)[..count];
    }
    let (real, imaginary) = out.split_at_mut(wide.packs() * count);
    for pack in 0..wide.packs() {
        let mut lanes = [zero; 6];
        for (lane, field) in lanes.iter_mut().zip(&wide.fields) {
            *lane = zero.load(&field[pack]);
        }
        for (j, real) in real[pack * count..][..count].iter_mut().enumerate() {
            let [mut offset, mut wide_normal, mut narrow_normal] = [[zero; 3]; 3];
            for axis in 0..3 {
                offset[axis] = lanes[axis] - zero.splat(columns[axis][j]);
                wide_normal[axis] = lanes[3 + axis];
                narrow_normal[axis] = zero.splat(columns[3 + axis][j]);
            }
            // A step along the wide side's normal lengthens the offset, one along the other's shortens it.
            let [re, im] = if X && Y {
                let slopes = dot(offset, wide_normal) * dot(offset, narrow_normal);
                radial(rate, along, offset, slopes, dot(wide_normal, narrow_normal))
            } else if X != pairs.across_sources {
                radial(rate, along, offset, dot(offset, wide_normal), zero)
            } else {
                radial(rate, along, offset, -dot(offset, narrow_normal), zero)
            };
            *real = re.pack();
            if T {
                imaginary[pack * count + j] = im.pack();
            }
        }
    }
}

/// The same for the derivative at three packs of targets that differ in their normals alone.
#[inline(always)]
fn sweep_threefold<L: Lanes, const D: bool, const T: bool>(
    zero: L,
    rate: Rate<D, T>,
    pairs: &Pairs<'_>,
    out: &mut [Pack],
) {
    let (targets, count) = (&pairs.targets.fields, pairs.sources.len());
    let (mut positions, mut normals, mut sources) = ([zero; 3], [[zero; 3]; 3], [&[][..]; 3]);
    for axis in 0..3 {
        (positions[axis], sources[axis]) =
            (zero.load(&targets[axis][0]), &flat(&pairs.sources.fields[axis])[..count]);
        for (pack, normal) in normals.iter_mut().enumerate() {
            normal[axis] = zero.load(&targets[3 + axis][pack]);
        }
    }
    for j in 0..count {
        let mut offset = positions;
        for axis in 0..3 {
            offset[axis] = offset[axis] - zero.splat(sources[axis][j]);
        }
        let [re, im] = radial(rate, Along::<true, false>, offset, zero.splat(1.0), zero);
        for (pack, &normal) in normals.iter().enumerate() {
            let slope = dot(offset, normal);
            out[pack * count + j] = (re * slope).pack();
            if T {
                out[(3 + pack) * count + j] = (im * slope).pack();
            }
        }
    }
}

/// With G = exp(z)/4πr and z = κr, one derivative is G·(z − 1)·slope/r², and both are
/// −G·((z² − 3z + 3)·slope/r² + (z − 1)·cosine)/r².
#[inline(always)]
fn radial<L: Lanes, const DECAYS: bool, const TURNS: bool, const X: bool, const Y: bool>(
    rate: Rate<DECAYS, TURNS>,
    _: Along<X, Y>,
    offset: [L; 3],
    slope: L,
    cosine: L,
) -> [L; 2] {
    let square = dot(offset, offset);
    let inverse = square.inverse_sqrt();
    let r = square * inverse;
    let (a, b) = (if DECAYS { r.scale(rate.0.re) } else { r.splat(0.0) }, r.scale(rate.0.im));
    let size = if DECAYS { inverse.scale(FACTOR) * exp_near_zero(a) } else { inverse.scale(FACTOR) };
    let (sin, cos) = if TURNS { sin_cos(b) } else { (r.splat(0.0), r.splat(1.0)) };
    if !X && !Y {
        return [size * cos, size * sin];
    }
    let (slope, less_one) = (slope * inverse * inverse, a - r.splat(1.0));
    let [re, im] = if X && Y {
        let real_quadratic = a.polynomial(&[3.0, -3.0, 1.0]);
        let re =
            (if TURNS { real_quadratic - b * b } else { real_quadratic }).mul_add(slope, less_one * cosine);
        let im = b * a.polynomial(&[-3.0, 2.0]).mul_add(slope, cosine);
        [-(re * inverse * inverse), -(im * inverse * inverse)]
    } else {
        [less_one * slope, b * slope]
    };
    if TURNS { [size * (re * cos - im * sin), size * re.mul_add(sin, im * cos)] } else { [size * re, im] }
}
