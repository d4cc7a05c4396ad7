//! Harmonic functions whose sources are spread over a piece of the plane z = 0. In that plane they take their
//! limits from above.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, PI, TAU};
use std::sync::LazyLock;

use gauss_quad::GaussLegendre;
use igabem::Vector;

/// Beyond so many radii the rectangle's closed form cancels, and a Gauss rule of this order is exact to rounding.
const FAR: f64 = 8.0;
const FAR_ORDER: usize = 7;
/// Stands for a distance of 0 from a rim, where logarithms have no value. Its square is still a number.
const TINY: f64 = 1e-100;

static FAR_RULE: LazyLock<GaussLegendre> =
    LazyLock::new(|| GaussLegendre::new(FAR_ORDER.try_into().unwrap()));

#[derive(Clone, Copy, Debug)]
pub enum Sheet {
    /// A conducting disk at potential 1.
    Conductor { radius: f64 },
    /// ∫ dS/r over a rectangle. Its normal derivative has a step at the rim.
    Charged { half: [f64; 2] },
    /// The solid angle of a disk, over 2π. It has a step at the rim.
    SolidAngle { radius: f64 },
}

impl Sheet {
    pub fn radius(&self) -> f64 {
        match *self {
            Self::Conductor { radius } | Self::SolidAngle { radius } => radius,
            Self::Charged { half: [a, b] } => a.hypot(b),
        }
    }

    /// The q in q/r far away.
    pub fn charge(&self) -> f64 {
        match *self {
            Self::Conductor { radius } => FRAC_2_PI * radius,
            Self::Charged { half: [a, b] } => 4.0 * a * b,
            Self::SolidAngle { .. } => 0.0,
        }
    }

    /// The value and the gradient.
    pub fn at(&self, point: &Vector) -> (f64, Vector) {
        match *self {
            Self::Conductor { radius } => conductor(radius, point),
            Self::Charged { half } if point.norm() > FAR * self.radius() => far_rectangle(half, point),
            Self::Charged { half } => rectangle(half, point),
            Self::SolidAngle { radius } => solid_angle(radius, point),
        }
    }
}

fn side(point: &Vector) -> f64 {
    if point.z < 0.0 { -1.0 } else { 1.0 }
}

/// (2/π)·atan(a/√λ), where ρ²/(a² + λ) + z²/λ = 1.
fn conductor(a: f64, point: &Vector) -> (f64, Vector) {
    let excess = point.norm_squared() - a * a;
    let root = excess.hypot(2.0 * a * point.z);
    let lambda =
        if excess >= 0.0 { 0.5 * (excess + root) } else { 2.0 * (a * point.z).powi(2) / (root - excess) };
    let normal = point.component_div(&Vector::new(a * a + lambda, a * a + lambda, lambda));
    let slope = -FRAC_2_PI * a / (lambda.sqrt() * (a * a + lambda));
    (FRAC_2_PI * a.atan2(lambda.sqrt()), normal * (slope / normal.norm_squared()))
}

fn rectangle([a, b]: [f64; 2], point: &Vector) -> (f64, Vector) {
    let (mut value, mut gradient, z) = (0.0, Vector::zeros(), point.z.abs());
    for [i, j] in [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]] {
        let (x, y) = (point.x + i * a, point.y + j * b);
        let [by_x, by_y] = [[x, y], [y, x]].map(|[x, y]| (y / x.hypot(z).max(TINY)).asinh());
        let angle = (x * y).atan2(z * Vector::new(x, y, z).norm());
        value += i * j * (x * by_x + y * by_y - z * angle);
        gradient += i * j * Vector::new(by_x, by_y, -side(point) * angle);
    }
    (value, gradient)
}

fn far_rectangle([a, b]: [f64; 2], point: &Vector) -> (f64, Vector) {
    let (mut value, mut gradient, rule) = (0.0, Vector::zeros(), FAR_RULE.as_node_weight_pairs());
    for (&(s, first), &(t, second)) in rule.iter().flat_map(|s| rule.iter().map(move |t| (s, t))) {
        let offset = point - Vector::new(s * a, t * b, 0.0);
        let share = first * second * a * b / offset.norm();
        value += share;
        gradient -= offset * (share / offset.norm_squared());
    }
    (value, gradient)
}

/// By Paxton's formula. The gradient is the field of a current in the rim.
fn solid_angle(a: f64, point: &Vector) -> (f64, Vector) {
    let (rho, z) = (point.xy().norm(), point.z);
    let farthest = (a + rho).hypot(z);
    let (kc, gamma) = (((a - rho).hypot(z) / farthest).max(TINY), (a - rho) / (a + rho));
    let (covered, integral) = match gamma == 0.0 {
        true => (0.5, elliptic(kc, 1.0, [1.0, 1.0])),
        false => (f64::from(rho < a), elliptic(kc, gamma * gamma, [1.0 + gamma, gamma * (1.0 + gamma)])),
    };
    let outward = Vector::new(point.x, point.y, 0.0).try_normalize(0.0).unwrap_or_default();
    let field = outward * (z * elliptic(kc, kc * kc, [-1.0, 1.0]))
        + Vector::z() * elliptic(kc, kc * kc, [a + rho, a - rho]);
    (side(point) * covered - z * integral / (PI * farthest), field * (-4.0 * a / (TAU * farthest.powi(3))))
}

/// Bulirsch's ∫ (a·cos² + b·sin²) / (cos² + p·sin²) / √(cos² + kc²·sin²) over a quarter turn, for p > 0.
fn elliptic(mut kc: f64, p: f64, [mut a, b]: [f64; 2]) -> f64 {
    let (mut p, mut mean) = (p.sqrt(), 1.0);
    let mut b = b / p;
    loop {
        let product = kc * mean;
        (a, b, p) = (a + b / p, 2.0 * (b + a * product / p), p + product / p);
        // The means converge quadratically.
        let is_open = (mean - kc).abs() > mean * f64::EPSILON.sqrt();
        (mean, kc) = (mean + kc, 2.0 * product.sqrt());
        if !is_open {
            return FRAC_PI_2 * (a * mean + b) / (mean * (mean + p));
        }
    }
}
