//! The form that every reference kernel takes, because it can be integrated in closed form.

use crate::simd::{Lanes, Pack};
use crate::{Scalar, Vector, surface::Parameter};

/// Σ Q(z)·√P(z)^k: homogeneous polynomials Q in z = t − s, times powers of one quadratic form P.
#[derive(Clone, Debug, PartialEq)]
pub struct Expansion<T> {
    metric: [f64; 3],
    terms: Vec<Term<T>>,
}

/// Q(z)·√P(z)^power, with `power` ≤ 0.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Term<T> {
    /// Entry k belongs to z1^(degree − k)·z2^k.
    pub polynomial: Vec<T>,
    pub power: i32,
}

impl<T: Scalar> Expansion<T> {
    /// The empty sum, with P(z) = |z1·`first` + z2·`second`|².
    pub fn new(first: Vector, second: Vector) -> Self {
        let metric = [first.norm_squared(), 2.0 * first.dot(&second), second.norm_squared()];
        Self { metric, terms: Vec::new() }
    }

    /// Adds Q(z)·√P(z)^`power`, where Q = Σ `polynomial[k]`·z1^(m − k)·z2^k has degree m.
    ///
    /// A negative `power` must be odd, and m + `power` at least −1.
    #[must_use]
    pub fn with_term(mut self, polynomial: &[T], mut power: i32) -> Self {
        let mut polynomial = polynomial.to_vec();
        while power > 0 {
            polynomial = multiply(&polynomial, &self.metric);
            power -= 2;
        }
        if polynomial.iter().any(|coefficient| !coefficient.is_zero()) {
            self.terms.push(Term { polynomial, power });
        }
        self
    }

    /// K_F at z = t − s.
    pub fn value(&self, z: Parameter) -> T {
        let inverse = self.distance(z).recip();
        self.terms.iter().map(|term| term.value(z, inverse)).sum()
    }

    /// The real part, or with `index` 1 the imaginary one.
    pub(crate) fn component(&self, index: usize) -> Expansion<f64> {
        let term = |term: &Term<T>| Term {
            polynomial: term.polynomial.iter().map(|c| [c.re(), c.im()][index]).collect(),
            power: term.power,
        };
        let terms = self.terms.iter().map(term).filter(|term| term.polynomial.iter().any(|&c| c != 0.0));
        Expansion { metric: self.metric, terms: terms.collect() }
    }

    /// The sum of the terms that are homogeneous of `degree`.
    pub(crate) fn part(&self, degree: i32, z: Parameter) -> T {
        let inverse = self.distance(z).recip();
        self.terms.iter().filter(|term| term.degree() == degree).map(|term| term.value(z, inverse)).sum()
    }

    /// √P(z).
    pub(crate) fn distance(&self, [x, y]: Parameter) -> f64 {
        let [a, b, c] = self.metric;
        (a * x * x + b * x * y + c * y * y).sqrt()
    }

    /// The coefficients of z1², z1·z2 and z2² in P.
    pub(crate) fn metric(&self) -> [f64; 3] {
        self.metric
    }

    pub(crate) fn terms(&self) -> &[Term<T>] {
        &self.terms
    }

    /// Why the closed forms do not apply, if they do not.
    pub(crate) fn defect(&self) -> Option<&'static str> {
        let [a, b, c] = self.metric;
        let definite = b * b < 4.0 * a * c * (1.0 - 1e-6);
        let finite =
            |term: &Term<T>| term.polynomial.iter().all(|&c| num_complex::ComplexFloat::is_finite(c));
        if !definite {
            Some("the quadratic form P is not positive definite")
        } else if !self.terms.iter().all(finite) {
            Some("a coefficient is not finite")
        } else if self.terms.iter().any(|term| term.power < 0 && term.power % 2 == 0) {
            Some("a negative power of √P is even")
        } else if self.terms.iter().any(|term| term.degree() < -1) {
            Some("a term grows faster than 1/|z|")
        } else if self.terms.iter().all(|term| term.degree() != -1) {
            Some("no term grows like 1/|z|")
        } else {
            None
        }
    }
}

impl Expansion<f64> {
    /// K_F at (x, `y`) for each of the `xs`.
    #[inline(always)]
    pub(crate) fn line<L: Lanes>(&self, zero: L, xs: &[Pack], y: f64, values: &mut [Pack]) {
        let [a, b, c] = self.metric;
        for (x, value) in xs.iter().zip(values) {
            let x = zero.load(x);
            let inverse = x.polynomial(&[c * y * y, b * y, a]).inverse_sqrt();
            let mut total = zero;
            for term in &self.terms {
                let (mut sum, mut y_power) = (zero, 1.0);
                for &coefficient in &term.polynomial {
                    sum = sum.mul_add(x, zero.splat(coefficient * y_power));
                    y_power *= y;
                }
                for _ in term.power..0 {
                    sum = sum * inverse;
                }
                total = total + sum;
            }
            *value = total.pack();
        }
    }
}

impl<T: Scalar> Term<T> {
    /// The degree of homogeneity.
    pub fn degree(&self) -> i32 {
        self.polynomial.len() as i32 - 1 + self.power
    }

    fn value(&self, [x, y]: Parameter, inverse_distance: f64) -> T {
        let (mut sum, mut y_power) = (T::zero(), 1.0);
        for &coefficient in &self.polynomial {
            sum = sum * x + coefficient * y_power;
            y_power *= y;
        }
        (self.power..0).fold(sum, |sum, _| sum * inverse_distance)
    }
}

/// The product of two homogeneous polynomials.
pub(super) fn multiply<T: Scalar>(left: &[T], right: &[f64]) -> Vec<T> {
    let mut product = vec![T::zero(); left.len() + right.len() - 1];
    for (i, &a) in left.iter().enumerate() {
        for (sum, &b) in product[i..].iter_mut().zip(right) {
            *sum += a * b;
        }
    }
    product
}
