//! Kelvin's solution for a force in an isotropic solid, and the Stokeslet, which is its limit ν = ½.
//!
//! With e = (x − y)/r, the normals m at x and n at y, c = 1/8π(1 − ν) and k = 1 − 2ν:
//!
//! | Tractions at | Entry (i, j) |
//! |---|---|
//! | neither | c/2μr · ((3 − 4ν)δᵢⱼ + eᵢeⱼ) |
//! | x | −c/r² · (k(e·m δᵢⱼ + eᵢmⱼ − mᵢeⱼ) + 3e·m eᵢeⱼ) |
//! | y | c/r² · (k(e·n δᵢⱼ + nᵢeⱼ − eᵢnⱼ) + 3e·n eᵢeⱼ) |
//!
//! That at both is the traction at x of the last.

use std::f64::consts::PI;

use nalgebra::Matrix3;

use super::{ENTRIES, MatrixKernel};
use crate::kernel::{Derivative, Pair, Pairs, Properties, Values};
use crate::simd::{Lanes, Pack, dispatch, dot, flat};
use crate::{Error, Result};

/// The displacement under a force in an endless solid that is linear and isotropic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Kelvin {
    shear_modulus: f64,
    poisson: f64,
}

/// The Stokeslet (I + e·eᵀ)/8πμr: the velocity under a force in a creeping flow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stokes(Kelvin);

impl Kelvin {
    /// The highest ν. Stresses lose as many digits as 1 − 2ν has zeros.
    const MOST_POISSON: f64 = 0.499_999;

    /// The solid with the `shear_modulus` μ and `poisson`'s ratio ν. Young's modulus is 2μ(1 + ν).
    ///
    /// # Errors
    /// Unless μ is positive, and ν lies above −1 and is at most 0.499999.
    pub fn new(shear_modulus: f64, poisson: f64) -> Result<Self> {
        if !(poisson > -1.0 && poisson <= Self::MOST_POISSON) {
            let cause = format!("{poisson} must lie above -1 and be at most {}", Self::MOST_POISSON);
            return Err(Error::invalid("Poisson's ratio", cause));
        }
        Ok(Self { shear_modulus: modulus("shear modulus", shear_modulus)?, poisson })
    }

    fn factor(&self) -> f64 {
        (8.0 * PI * (1.0 - self.poisson)).recip()
    }
}

impl Stokes {
    /// The fluid with the dynamic `viscosity` μ.
    ///
    /// # Errors
    /// Unless that is positive.
    pub fn new(viscosity: f64) -> Result<Self> {
        Ok(Self(Kelvin { shear_modulus: modulus("viscosity", viscosity)?, poisson: 0.5 }))
    }
}

/// `value`, if squares of forces and displacements keep well within the range of numbers with it.
fn modulus(name: &str, value: f64) -> Result<f64> {
    let refusal = || Error::invalid(name, format!("{value} must be positive, from 1e-30 to 1e30"));
    (1e-30..=1e30).contains(&value).then_some(value).ok_or_else(refusal)
}

impl MatrixKernel for Kelvin {
    fn value(&self, pair: &Pair) -> Matrix3<f64> {
        let (r, e) = (pair.distance(), pair.offset().normalize());
        (Matrix3::identity() * (3.0 - 4.0 * self.poisson) + e * e.transpose())
            * (0.5 * self.factor() / (self.shear_modulus * r))
    }

    fn properties(&self) -> Properties {
        Properties { is_symmetric: true, ..Properties::default() }
    }

    fn stress(&self, gradient: &Matrix3<f64>) -> Option<Matrix3<f64>> {
        let pressure = 2.0 * self.poisson / (1.0 - 2.0 * self.poisson) * gradient.trace();
        Some((gradient + gradient.transpose() + Matrix3::identity() * pressure) * self.shear_modulus)
    }

    fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<f64>) {
        let out = values.shape_planes(pairs, ENTRIES);
        match derivative {
            Derivative::None => dispatch!(sweep(*self, On::<false, false>, pairs, out)),
            Derivative::Target => dispatch!(sweep(*self, On::<true, false>, pairs, out)),
            Derivative::Source => dispatch!(sweep(*self, On::<false, true>, pairs, out)),
            Derivative::Both => dispatch!(sweep(*self, On::<true, true>, pairs, out)),
        }
    }
}

impl MatrixKernel for Stokes {
    fn value(&self, pair: &Pair) -> Matrix3<f64> {
        self.0.value(pair)
    }

    fn properties(&self) -> Properties {
        self.0.properties()
    }

    fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<f64>) {
        self.0.values(derivative, pairs, values);
    }
}

/// On which normals tractions are taken, known to the compiler.
#[derive(Clone, Copy)]
struct On<const TARGET: bool, const SOURCE: bool>;

#[inline(always)]
fn sweep<L: Lanes, const X: bool, const Y: bool>(
    zero: L,
    solid: Kelvin,
    on: On<X, Y>,
    pairs: &Pairs<'_>,
    out: &mut [Pack],
) {
    let (wide, narrow) = pairs.wide_and_narrow();
    let (count, plane, factor) = (narrow.len(), wide.packs() * narrow.len(), solid.factor());
    let sign = if pairs.across_sources { -1.0 } else { 1.0 };
    let mut columns = [&[][..]; 6];
    for (column, field) in columns.iter_mut().zip(&narrow.fields) {
        *column = &flat(field)[..count];
    }
    for pack in 0..wide.packs() {
        let mut lanes = [zero; 6];
        for (lane, field) in lanes.iter_mut().zip(&wide.fields) {
            *lane = zero.load(&field[pack]);
        }
        for j in 0..count {
            let [mut offset, mut wide_normal, mut narrow_normal] = [[zero; 3]; 3];
            for axis in 0..3 {
                offset[axis] = (lanes[axis] - zero.splat(columns[axis][j])).scale(sign);
                wide_normal[axis] = lanes[3 + axis];
                narrow_normal[axis] = zero.splat(columns[3 + axis][j]);
            }
            let normals = if pairs.across_sources {
                [narrow_normal, wide_normal]
            } else {
                [wide_normal, narrow_normal]
            };
            for (entry, value) in
                entries((solid, factor), on, offset, normals).as_flattened().iter().enumerate()
            {
                out[entry * plane + pack * count + j] = value.pack();
            }
        }
    }
}

/// Each of the four matrices is a·I + e·pᵀ + m·qᵀ + n·sᵀ.
#[inline(always)]
fn entries<L: Lanes, const X: bool, const Y: bool>(
    (Kelvin { shear_modulus: mu, poisson: nu }, c): (Kelvin, f64),
    _: On<X, Y>,
    offset: [L; 3],
    [m, n]: [[L; 3]; 2],
) -> [[L; 3]; 3] {
    let (inverse, k) = (dot(offset, offset).inverse_sqrt(), 1.0 - 2.0 * nu);
    let e = [offset[0] * inverse, offset[1] * inverse, offset[2] * inverse];
    let (em, en, mn) = (dot(e, m), dot(e, n), dot(m, n));
    let (size, a) = match (X, Y) {
        (false, false) => (inverse.scale(0.5 * c / mu), inverse.splat(3.0 - 4.0 * nu)),
        (true, false) => ((inverse * inverse).scale(-c), em.scale(k)),
        (false, true) => ((inverse * inverse).scale(c), en.scale(k)),
        (true, true) => {
            ((inverse * inverse * inverse).scale(2.0 * mu * c), (em * en).scale(3.0 * nu) + mn.scale(k))
        }
    };
    let mut matrix = [[size; 3]; 3];
    for j in 0..3 {
        let [p, q, s] = match (X, Y) {
            (false, false) => [e[j]; 3],
            (true, false) => [(em * e[j]).scale(3.0) + m[j].scale(k), e[j].scale(-k), e[j]],
            (false, true) => [(en * e[j]).scale(3.0) - n[j].scale(k), e[j], e[j].scale(k)],
            (true, true) => [
                (mn.scale(3.0 * nu) - (em * en).scale(15.0)) * e[j]
                    + (en * m[j]).scale(3.0 * nu)
                    + (em * n[j]).scale(3.0 * k),
                (en * e[j]).scale(3.0 * k) - n[j].scale(1.0 - 4.0 * nu),
                (em * e[j]).scale(3.0 * nu) + m[j].scale(k),
            ],
        };
        let (p, q, s) = (p * size, q * size, s * size);
        for i in 0..3 {
            let mut entry = if i == j { e[i].mul_add(p, a * size) } else { e[i] * p };
            if X {
                entry = m[i].mul_add(q, entry);
            }
            if Y {
                entry = n[i].mul_add(s, entry);
            }
            matrix[i][j] = entry;
        }
    }
    matrix
}
