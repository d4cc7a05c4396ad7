//! The exponential, sine and cosine, by argument reduction and Taylor polynomials.

use std::f64::consts::{FRAC_2_PI, LOG2_E};

use super::lanes::Lanes;

/// Below this, six terms give the sine and the cosine to rounding. Most nodes lie that close to their targets.
const SMALL_ANGLE: f64 = 0.2;
/// The same for nine terms of the exponential.
const SMALL_EXPONENT: f64 = 0.06;

/// The coefficients sign^k / (first + step·k)!.
const fn taylor<const N: usize>(first: usize, step: usize, sign: f64) -> [f64; N] {
    let mut powers = [0.0; N];
    let mut k = 0;
    let mut n = 0;
    let mut factorial = 1.0;
    let mut factor = 1.0;
    while k < N {
        while n < first + step * k {
            n += 1;
            factorial *= n as f64;
        }
        powers[k] = factor / factorial;
        factor *= sign;
        k += 1;
    }
    powers
}

/// The nearest whole number: the sum with 1.5·2⁵² has no bits left for a fraction.
#[inline(always)]
fn round<L: Lanes>(x: L) -> L {
    let shift = x.splat(6_755_399_441_055_744.0);
    (x + shift) - shift
}

/// x − k·c, with c given as pieces whose products with k are exact.
#[inline(always)]
fn reduce<L: Lanes>(mut x: L, k: L, pieces: &[f64]) -> L {
    for &piece in pieces {
        x = k.mul_add(x.splat(-piece), x);
    }
    x
}

/// sinh w and cosh w.
#[inline(always)]
pub(crate) fn hyperbolic<L: Lanes>(w: L) -> [L; 2] {
    let rising = exp(w);
    let falling = (rising * rising).inverse_sqrt();
    [(rising - falling).scale(0.5), (rising + falling).scale(0.5)]
}

/// sinh x, with all its digits, for x between −1 and 1.
#[inline(always)]
pub(crate) fn sinh_near_zero<L: Lanes>(x: L) -> L {
    x * (x * x).polynomial(&const { taylor::<10>(1, 2, 1.0) })
}

/// eˣ, which is 0 below −709.
#[inline(always)]
pub(crate) fn exp<L: Lanes>(x: L) -> L {
    let x = x.max(x.splat(-709.0)).min(x.splat(709.0));
    let k = round(x.scale(LOG2_E));
    let rest = reduce(x, k, &[0.693_147_180_369_123_8, 1.908_214_929_270_587_7e-10]);
    rest.polynomial(&const { taylor::<14>(0, 1, 1.0) }) * k.power_of_two()
}

/// The same, and faster where x is mostly small.
#[inline(always)]
pub(crate) fn exp_near_zero<L: Lanes>(x: L) -> L {
    if x.abs().largest() < SMALL_EXPONENT { x.polynomial(&const { taylor::<9>(0, 1, 1.0) }) } else { exp(x) }
}

/// The sine and cosine, to rounding for |x| up to a million.
#[inline(always)]
pub(crate) fn sin_cos<L: Lanes>(x: L) -> (L, L) {
    if x.abs().largest() < SMALL_ANGLE {
        let square = x * x;
        let sin = (x * square).mul_add(-square.polynomial(&const { taylor::<5>(3, 2, -1.0) }), x);
        return (sin, square.polynomial(&const { taylor::<6>(0, 2, -1.0) }));
    }
    let k = round(x.scale(FRAC_2_PI));
    let rest = reduce(x, k, &[1.570_796_326_734_125_6, 6.077_100_506_506_192e-11]);
    let square = rest * rest;
    let sin = (rest * square).mul_add(-square.polynomial(&const { taylor::<7>(3, 2, -1.0) }), rest);
    let cos = square.polynomial(&const { taylor::<9>(0, 2, -1.0) });
    // Turn by q quarters, q from −2 to 2: their cosine is 1 − |q| and their sine q(2 − |q|).
    let q = round(k.scale(0.25)).mul_add(x.splat(-4.0), k);
    let turn_cos = x.splat(1.0) - q.abs();
    let turn_sin = q.mul_add(turn_cos, q);
    (sin.mul_add(turn_cos, cos * turn_sin), cos.mul_add(turn_cos, -(sin * turn_sin)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Pack, Wide, dispatch};

    #[inline(always)]
    fn all<L: Lanes>(zero: L, x: &Pack) -> [Pack; 4] {
        let x = zero.load(x);
        let (sin, cos) = sin_cos(x);
        [exp_near_zero(x).pack(), sin.pack(), cos.pack(), x.abs().inverse_sqrt().pack()]
    }

    #[test]
    fn agree_with_the_standard_library_to_rounding() {
        for (step, scale) in (-2000..2000).flat_map(|step| [(step, 0.35), (step, 2e-4)]) {
            let x = Pack(std::array::from_fn(|lane| (step as f64 + 0.37) * scale / 3f64.powi(lane as i32)));
            for [exp, sin, cos, root] in
                [dispatch!(all(&x)), all(Wide::<_, 8>::zero(pulp::Scalar::new()), &x)]
            {
                for (lane, x) in x.0.into_iter().enumerate() {
                    assert!((exp.0[lane] / x.exp() - 1.0).abs() < 2.5 * f64::EPSILON, "exp {x}");
                    assert!((sin.0[lane] - x.sin()).abs() < 1.5 * f64::EPSILON, "sin {x}");
                    assert!((cos.0[lane] - x.cos()).abs() < 1.5 * f64::EPSILON, "cos {x}");
                    assert!((root.0[lane] * x.abs().sqrt() - 1.0).abs() < 2.5 * f64::EPSILON, "root {x}");
                }
            }
        }
        assert_eq!(dispatch!(all(&Pack([-1e4; 8])))[0].0, [0.0; 8]);
        assert_eq!(dispatch!(all(&Pack([0.0; 8])))[3].0, [0.0; 8]);
    }
}
