//! Complex functions that do not overflow on the way to a finite value.
//!
//! The textbook forms do: tanh z as sinh z / cosh z is ∞/∞ from Re z = 711, and a quotient by way of |w|² fails from
//! |w| = 1e154. The forms here are W. Kahan's, from "Branch cuts for complex elementary functions", and Smith's
//! quotient.

use num_complex::Complex64;

/// From here on e^(−2|x|) is below the rounding of 1, so that cosh x = |sinh x| = e^|x|/2.
const ONE_SIDED: f64 = 20.0;

/// i·z, without the products of 0 and ∞.
fn times_i(z: Complex64) -> Complex64 {
    Complex64::new(-z.im, z.re)
}

/// factor·e^x, for a factor of at most 1 that may bring the product back into range.
fn times_exp(factor: f64, x: f64) -> f64 {
    let whole = x.exp();
    if whole.is_finite() { factor * whole } else { factor * (0.5 * x).exp() * (0.5 * x).exp() }
}

pub(super) fn exp(z: Complex64) -> Complex64 {
    Complex64::new(times_exp(z.im.cos(), z.re), times_exp(z.im.sin(), z.re))
}

pub(super) fn ln(z: Complex64) -> Complex64 {
    if z.norm().is_finite() { z.ln() } else { (z / 4.0).ln() + 4f64.ln() }
}

pub(super) fn sqrt(z: Complex64) -> Complex64 {
    if z.norm().is_finite() { z.sqrt() } else { (z / 4.0).sqrt() * 2.0 }
}

pub(super) fn cosh(z: Complex64) -> Complex64 {
    if z.re.abs() < ONE_SIDED { z.cosh() } else { half_exp(z * z.re.signum()) }
}

pub(super) fn sinh(z: Complex64) -> Complex64 {
    if z.re.abs() < ONE_SIDED { z.sinh() } else { half_exp(z * z.re.signum()) * z.re.signum() }
}

fn half_exp(z: Complex64) -> Complex64 {
    Complex64::new(times_exp(0.5 * z.im.cos(), z.re), times_exp(0.5 * z.im.sin(), z.re))
}

/// tanh(x + iy) = (β·s·c + i·t)/(1 + β·s²), with s = sinh x, c = cosh x, t = tan y and β = 1 + t².
pub(super) fn tanh(Complex64 { re: x, im: y }: Complex64) -> Complex64 {
    if x.abs() >= ONE_SIDED {
        return Complex64::new(x.signum(), 4.0 * y.sin() * y.cos() * (-2.0 * x.abs()).exp());
    }
    let t = y.tan();
    let beta = 1.0 + t * t;
    Complex64::new(beta * x.sinh() * x.cosh(), t) / (1.0 + beta * x.sinh().powi(2))
}

pub(super) fn cos(z: Complex64) -> Complex64 {
    cosh(times_i(z))
}

pub(super) fn sin(z: Complex64) -> Complex64 {
    -times_i(sinh(times_i(z)))
}

pub(super) fn tan(z: Complex64) -> Complex64 {
    -times_i(tanh(times_i(z)))
}

/// √(1 − z) and √(1 + z). On its cuts the arcsine is odd: it is continued from below beyond 1, from above before −1.
fn roots_about(z: Complex64) -> [Complex64; 2] {
    let im = if z.im == 0.0 { 0f64.copysign(-z.re) } else { z.im };
    [sqrt(Complex64::new(1.0 - z.re, -im)), sqrt(Complex64::new(1.0 + z.re, im))]
}

pub(super) fn asin(z: Complex64) -> Complex64 {
    let [minus, plus] = roots_about(z);
    Complex64::new(z.re.atan2((minus * plus).re), (minus.conj() * plus).im.asinh())
}

pub(super) fn acos(z: Complex64) -> Complex64 {
    let [minus, plus] = roots_about(z);
    Complex64::new(2.0 * minus.re.atan2(plus.re), (plus.conj() * minus).im.asinh())
}

/// z/w, with both divided by the larger part of w. A finite number over one that has overflowed is 0.
pub(super) fn divide(z: Complex64, w: Complex64) -> Complex64 {
    if z.is_finite() && (w.re.is_infinite() || w.im.is_infinite()) {
        return Complex64::ZERO;
    } else if w.re.abs() < w.im.abs() {
        return divide(times_i(z), times_i(w));
    }
    let ratio = w.im / w.re;
    let turn = Complex64::new(1.0, -ratio) / (1.0 + ratio * ratio);
    z * turn / w.re
}

/// z^w. Whole powers avoid the logarithm, which would leave rounding in a part that should be zero.
pub(super) fn power(z: Complex64, w: Complex64) -> Complex64 {
    if w.im == 0.0 && w.re.fract() == 0.0 && w.re.abs() <= 1024.0 {
        let base = if w.re < 0.0 { divide(Complex64::ONE, z) } else { z };
        base.powu(w.re.abs() as u32)
    } else if z == Complex64::ZERO && w.re > 0.0 {
        z
    } else {
        exp(w * ln(z))
    }
}
