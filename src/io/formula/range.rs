//! The range of a formula on a box, by interval arithmetic (Moore, 1966), and whether it may hide detail there.
//!
//! Sums and products of smooth things are smooth. Detail comes from a function whose argument varies, within the
//! box, by more than the function can follow: a divisor that comes near 0, an exponent that spans many units.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::operations::{Arithmetic, BinaryOperation, UnaryOperation};
use crate::Complex64;

/// An argument may span so many times its distance from a singularity, and an exponent so many units.
const SMOOTH_SPAN: f64 = 1.5;
const SMOOTH_EXPONENT: f64 = 4.0;
/// Whole powers up to this one are as smooth as their base.
const SMOOTH_POWER: f64 = 8.0;
/// A function that varies by less than this has saturated, whatever its argument does. If it stays below 1 everywhere,
/// this is a share of its largest size.
const SATURATED: f64 = 1e-15;

#[derive(Clone, Copy, PartialEq)]
struct Interval(f64, f64);

impl Interval {
    const ALL: Self = Self(f64::NEG_INFINITY, f64::INFINITY);
    const ZERO: Self = Self(0.0, 0.0);

    /// The least one that holds the `values`; all numbers if one of them is none.
    fn around<const N: usize>(values: [f64; N]) -> Self {
        if values.iter().any(|value| value.is_nan()) {
            return Self::ALL;
        }
        values
            .into_iter()
            .fold(Self(f64::INFINITY, f64::NEG_INFINITY), |all, x| Self(all.0.min(x), all.1.max(x)))
    }

    fn width(self) -> f64 {
        if self.0 == self.1 { 0.0 } else { self.1 - self.0 }
    }

    fn distance(self, from: f64) -> f64 {
        (self.0 - from).max(from - self.1).max(0.0)
    }

    /// Under a function that only rises, or only falls.
    fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self::around([function(self.0), function(self.1)])
    }

    fn plus(self, other: Self) -> Self {
        Self::around([self.0 + other.0, self.1 + other.1])
    }

    fn times(self, other: Self) -> Self {
        if self == Self::ZERO || other == Self::ZERO {
            return Self::ZERO;
        }
        Self::around([self.0 * other.0, self.0 * other.1, self.1 * other.0, self.1 * other.1])
    }

    fn negated(self) -> Self {
        Self(-self.1, -self.0)
    }

    fn size(self) -> Self {
        Self(self.distance(0.0), self.1.max(-self.0))
    }

    fn cos(self) -> Self {
        let holds = |phase: f64| ((self.0 - phase) / TAU).ceil() * TAU + phase <= self.1;
        let ends = self.map(f64::cos);
        Self(if holds(PI) { -1.0 } else { ends.0.max(-1.0) }, if holds(0.0) { 1.0 } else { ends.1.min(1.0) })
    }

    fn sin(self) -> Self {
        self.map(|x| x - FRAC_PI_2).cos()
    }
}

/// A rectangle of complex numbers.
#[derive(Clone, Copy)]
struct Range {
    re: Interval,
    im: Interval,
    may_hide: bool,
}

impl From<f64> for Range {
    fn from(value: f64) -> Self {
        Self::between(value, value)
    }
}

impl Range {
    fn between(low: f64, high: f64) -> Self {
        Self { re: Interval(low, high), im: Interval::ZERO, may_hide: false }
    }

    fn is_real(self) -> bool {
        self.im == Interval::ZERO
    }

    fn width(self) -> f64 {
        self.re.width().hypot(self.im.width())
    }

    /// Whether it is wide for its distance from the singular point `re` + i·`im`.
    fn nears(self, re: f64, im: f64) -> bool {
        self.width() > SMOOTH_SPAN * self.re.distance(re).hypot(self.im.distance(im))
    }

    /// The value `re` + i·`im` of a function of it, which `is_rough` on this range or not.
    fn gives(self, re: Interval, im: Interval, is_rough: bool) -> Self {
        let value = Self { re, im, may_hide: false };
        Self { may_hide: (self.may_hide || is_rough) && value.width() > 0.0, ..value }
    }

    fn gives_real(self, re: Interval, is_rough: bool) -> Self {
        self.gives(re, Interval::ZERO, is_rough)
    }

    fn times(self, other: Self) -> Self {
        let re = self.re.times(other.re).plus(self.im.times(other.im).negated());
        let im = self.re.times(other.im).plus(self.im.times(other.re));
        let vanishes = re == Interval::ZERO && im == Interval::ZERO;
        Self { re, im, may_hide: (self.may_hide || other.may_hide) && !vanishes }
    }

    fn squared_size(self) -> Interval {
        self.re.size().map(|x| x * x).plus(self.im.size().map(|y| y * y))
    }

    fn reciprocal(self) -> Self {
        let (is_rough, inverse) = (self.nears(0.0, 0.0), self.squared_size().map(f64::recip));
        if self.is_real() {
            return self.gives_real(
                if self.re.distance(0.0) > 0.0 { self.re.map(f64::recip) } else { Interval::ALL },
                is_rough,
            );
        }
        self.gives(self.re.times(inverse), self.im.negated().times(inverse), is_rough)
    }

    fn exp(self) -> Self {
        let size = self.re.map(f64::exp);
        let im = if self.is_real() { Interval::ZERO } else { size.times(self.im.sin()) };
        self.gives(size.times(self.im.cos()), im, self.re.width() > SMOOTH_EXPONENT)
    }

    fn log(self) -> Self {
        if self.is_real() && self.re.1 > 0.0 {
            return self.gives_real(self.re.map(|x| x.max(0.0).ln()), self.nears(0.0, 0.0));
        }
        let is_cut = self.re.0 < 0.0 && self.im.distance(0.0) == 0.0 && !self.is_real();
        let corners = [self.im.0, self.im.1].map(|y| [self.re.0, self.re.1].map(|x| y.atan2(x)));
        let angles = if is_cut {
            Interval(-PI, PI)
        } else {
            Interval::around([corners[0][0], corners[0][1], corners[1][0], corners[1][1]])
        };
        self.gives(
            self.squared_size().map(|square| 0.5 * square.ln()),
            angles,
            is_cut || self.nears(0.0, 0.0),
        )
    }

    fn power(self, exponent: Self) -> Self {
        let power = exponent.re.0;
        if exponent.width() > 0.0 || !exponent.is_real() || power.fract() != 0.0 {
            return self.log().times(exponent).exp();
        } else if power < 0.0 {
            return self.power((-power).into()).reciprocal();
        }
        let is_rough =
            power > SMOOTH_POWER && power * self.width() > SMOOTH_EXPONENT * self.squared_size().1.sqrt();
        if self.is_real() {
            let base = if power % 2.0 == 0.0 { self.re.size() } else { self.re };
            return self.gives_real(base.map(|x| x.powf(power)), is_rough);
        }
        let value = if power <= SMOOTH_POWER {
            (0..power as usize).fold(1.0.into(), |value: Self, _| value.times(self))
        } else {
            self.log().times(exponent).exp()
        };
        self.gives(value.re, value.im, is_rough)
    }

    /// A function of a complex range, from its values at the corners. Where that is wide, they say nothing.
    fn sampled(self, function: UnaryOperation) -> Self {
        let corners =
            [(self.re.0, self.im.0), (self.re.0, self.im.1), (self.re.1, self.im.0), (self.re.1, self.im.1)];
        let values = corners.map(|(re, im)| Complex64::new(re, im).unary(function));
        let [re, im] = [Interval::around(values.map(|z| z.re)), Interval::around(values.map(|z| z.im))];
        self.gives(
            re,
            im,
            self.width() > SMOOTH_SPAN || re.width().hypot(im.width()) > SMOOTH_EXPONENT * self.width(),
        )
    }
}

impl Arithmetic for Range {
    fn imaginary(value: f64) -> Self {
        Self { re: Interval::ZERO, im: Interval(value, value), may_hide: false }
    }

    fn unary(self, function: UnaryOperation) -> Self {
        let x = self.re;
        let monotone = |is_rough: bool| self.gives_real(x.map(|x| x.unary(function)), is_rough);
        match function {
            UnaryOperation::Negate => Self { re: x.negated(), im: self.im.negated(), ..self },
            UnaryOperation::Exp => self.exp(),
            UnaryOperation::Log => self.log(),
            UnaryOperation::Sqrt => self.power(0.5.into()),
            UnaryOperation::Abs => self.gives_real(
                self.squared_size().map(f64::sqrt),
                self.nears(0.0, 0.0) && (!self.is_real() || x.distance(0.0) == 0.0),
            ),
            _ if !self.is_real() => self.sampled(function),
            UnaryOperation::Sin => self.gives_real(x.sin(), false),
            UnaryOperation::Cos => self.gives_real(x.cos(), false),
            UnaryOperation::Tan => {
                self.unary(UnaryOperation::Sin).times(self.unary(UnaryOperation::Cos).reciprocal())
            }
            UnaryOperation::Cosh => self.gives_real(x.size().map(f64::cosh), x.width() > SMOOTH_EXPONENT),
            UnaryOperation::Sinh | UnaryOperation::Tanh => monotone(x.width() > SMOOTH_EXPONENT),
            UnaryOperation::Atan => monotone(self.nears(0.0, 1.0)),
            UnaryOperation::Asin | UnaryOperation::Acos => self.gives_real(
                x.map(|x| x.clamp(-1.0, 1.0).unary(function)),
                self.nears(1.0, 0.0) || self.nears(-1.0, 0.0),
            ),
        }
    }

    fn binary(self, operator: BinaryOperation, right: Self) -> Self {
        let may_hide = self.may_hide || right.may_hide;
        match operator {
            BinaryOperation::Add => Self { re: self.re.plus(right.re), im: self.im.plus(right.im), may_hide },
            BinaryOperation::Subtract => {
                self.binary(BinaryOperation::Add, right.unary(UnaryOperation::Negate))
            }
            BinaryOperation::Multiply => self.times(right),
            BinaryOperation::Divide => self.times(right.reciprocal()),
            BinaryOperation::Power => self.power(right),
            BinaryOperation::Atan2 => {
                let logarithm = Self { re: right.re, im: self.re, may_hide }.log();
                Self { re: logarithm.im, im: Interval::ZERO, ..logarithm }
            }
        }
    }
}

/// The range of a value on a box, and its range in all space.
#[derive(Clone, Copy)]
pub(super) struct Ranges([Range; 2]);

impl From<f64> for Ranges {
    fn from(value: f64) -> Self {
        Self([value.into(); 2])
    }
}

impl Ranges {
    /// Of a variable that is between `low` and `high` on the box.
    pub fn between(low: f64, high: f64) -> Self {
        Self([Range::between(low, high), Range::between(f64::NEG_INFINITY, f64::INFINITY)])
    }

    pub fn may_hide(self) -> bool {
        self.0[0].may_hide
    }

    /// The values of a function, which hides nothing where it has saturated.
    fn of_function([mut here, anywhere]: [Range; 2]) -> Self {
        let largest = anywhere.re.size().1.max(anywhere.im.size().1);
        here.may_hide &= here.width() > SATURATED * largest.min(1.0);
        Self([here, anywhere])
    }
}

impl Arithmetic for Ranges {
    fn imaginary(value: f64) -> Self {
        Self([Range::imaginary(value); 2])
    }

    fn unary(self, function: UnaryOperation) -> Self {
        let ranges = self.0.map(|range| range.unary(function));
        if matches!(function, UnaryOperation::Negate) { Self(ranges) } else { Self::of_function(ranges) }
    }

    fn binary(self, operator: BinaryOperation, right: Self) -> Self {
        let ranges = || [0, 1].map(|k| self.0[k].binary(operator, right.0[k]));
        match operator {
            BinaryOperation::Divide => {
                self.binary(BinaryOperation::Multiply, Self::of_function(right.0.map(Range::reciprocal)))
            }
            BinaryOperation::Power | BinaryOperation::Atan2 => Self::of_function(ranges()),
            _ => Self(ranges()),
        }
    }
}
