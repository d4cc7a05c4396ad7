//! Mørken's formula for the product of two splines.

use super::{KnotVector, MAX_DEGREE, Spline};
use crate::{Error, Result};

impl Spline {
    /// The product with `other` where both are defined, as a spline of the sum of their degrees.
    ///
    /// Mørken's formula (1991) gives each coefficient as a mean over the ways to deal the inner knots of its
    /// B-spline to the two factors, of the product of the factors' polar forms at those knots.
    ///
    /// # Errors
    /// If the domains do not overlap, or the degrees add up to more than [`MAX_DEGREE`].
    pub fn product(&self, other: &Self) -> Result<Self> {
        let basis = product_basis([self.basis(), other.basis()])?;
        let degree = basis.degree();
        let knots = basis.knots();
        let ways = choose(degree, self.basis().degree());
        let coefficient = |i: usize| {
            let factors = [self, other];
            let spans = factors.map(|factor| factor.basis().span(knots[i]));
            let vanishes = |(factor, span): (&&Self, usize)| {
                factor.coefficients()[span - factor.basis().degree()..=span].iter().all(|&c| c == 0.0)
            };
            if factors.iter().zip(spans).any(vanishes) {
                return 0.0;
            }
            let mut deal = Deal { factors, spans, hands: [[0.0; MAX_DEGREE]; 2] };
            deal.sum(&knots[i + 1..=i + degree], [0, 0]) / ways
        };
        let coefficients = (0..basis.dimension()).map(coefficient).collect();
        Self::new(basis, coefficients)
    }
}

/// The smallest clamped basis that holds all products: at each knot it is as smooth as the rougher factor.
fn product_basis(factors: [&KnotVector; 2]) -> Result<KnotVector> {
    let degree = factors[0].degree() + factors[1].degree();
    let [first, second] = factors.map(KnotVector::domain);
    let (start, end) = (first[0].max(second[0]), first[1].min(second[1]));
    if start >= end {
        let cause = format!("the domains {first:?} and {second:?} do not overlap");
        return Err(Error::invalid("spline product", cause));
    }
    let mut breaks: Vec<f64> =
        factors.iter().flat_map(|basis| basis.knots()).copied().filter(|&t| start < t && t < end).collect();
    breaks.sort_by(f64::total_cmp);
    breaks.dedup();
    let mut knots = vec![start; degree + 1];
    for t in breaks {
        let [a, b] = factors.map(|basis| match basis.knots().iter().filter(|&&knot| knot == t).count() {
            0 => 0,
            multiplicity => degree - basis.degree() + multiplicity,
        });
        knots.extend(std::iter::repeat_n(t, a.max(b)));
    }
    knots.extend(std::iter::repeat_n(end, degree + 1));
    KnotVector::new(degree, knots)
}

/// The knots of one B-spline of the product, being dealt to the factors.
struct Deal<'a> {
    factors: [&'a Spline; 2],
    spans: [usize; 2],
    hands: [[f64; MAX_DEGREE]; 2],
}

impl Deal<'_> {
    /// The sum over all ways to deal `knots` to hands that hold `held` already. Equal knots go together.
    fn sum(&mut self, knots: &[f64], held: [usize; 2]) -> f64 {
        let Some(&knot) = knots.first() else {
            let polar = |f: usize| self.factors[f].blossom(self.spans[f], self.hands[f].iter().copied());
            return polar(0) * polar(1);
        };
        let equal = knots.iter().take_while(|&&t| t == knot).count();
        let room = [0, 1].map(|f| self.factors[f].basis().degree() - held[f]);
        let mut sum = 0.0;
        for share in equal.saturating_sub(room[1])..=equal.min(room[0]) {
            let now = [held[0] + share, held[1] + equal - share];
            (0..2).for_each(|f| self.hands[f][held[f]..now[f]].fill(knot));
            sum += choose(equal, share) * self.sum(&knots[equal..], now);
        }
        sum
    }
}

fn choose(n: usize, k: usize) -> f64 {
    (0..k).fold(1.0, |c, i| c * (n - i) as f64 / (i + 1) as f64)
}
