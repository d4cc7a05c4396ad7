//! Knot vectors and the B-splines on them.

use crate::{Error, Result};

/// The highest degree of a spline.
pub const MAX_DEGREE: usize = 31;

/// A degree and a rising sequence of knots, clamped or not: a basis of B-splines.
///
/// With n functions of degree p there are n + p + 1 knots, and the basis lives between knots p and n.
#[derive(Clone, Debug, PartialEq)]
pub struct KnotVector {
    degree: usize,
    knots: Vec<f64>,
}

impl KnotVector {
    /// The basis of `degree` on `knots`, each repeated by its multiplicity.
    ///
    /// # Errors
    /// If the knots are too few, fall, are not finite, repeat more than `degree + 1` times or leave no domain.
    pub fn new(degree: usize, knots: Vec<f64>) -> Result<Self> {
        Error::check_limit("degree", degree, MAX_DEGREE)?;
        let count = knots.len();
        let least = 2 * degree + 2;
        if count < least {
            let cause = format!("degree {degree} needs at least {least} knots, not {count}");
            return Err(Error::invalid("knots", cause));
        }
        for (i, &knot) in knots.iter().enumerate() {
            let cause = if !knot.is_finite() {
                format!("{knot} is not a finite number")
            } else if i > 0 && knot < knots[i - 1] {
                format!("the knots fall from {} to {knot}", knots[i - 1])
            } else if i > degree && knot == knots[i - degree - 1] {
                format!("{knot} is repeated more than degree + 1 = {} times", degree + 1)
            } else {
                continue;
            };
            return Err(Error::invalid(format!("knot {}", i + 1), cause));
        }
        let basis = Self { degree, knots };
        let [start, end] = basis.domain();
        if start == end || !(end - start).is_finite() {
            return Err(Error::invalid("knots", format!("{start} to {end} is no usable domain")));
        }
        Ok(basis)
    }

    /// The clamped basis on the rising `breaks`, with each inner one repeated `multiplicity` times.
    ///
    /// Multiplicity 1 gives the smoothest splines, `degree` continuous ones, `degree + 1` discontinuous ones.
    ///
    /// # Errors
    /// As [`KnotVector::new`].
    pub fn clamped(degree: usize, breaks: &[f64], multiplicity: usize) -> Result<Self> {
        Error::check_limit("degree", degree, MAX_DEGREE)?;
        Error::check_limit("multiplicity", multiplicity, degree + 1)?;
        let repeats = |i| if i == 0 || i + 1 == breaks.len() { degree + 1 } else { multiplicity };
        let knots = breaks.iter().enumerate().flat_map(|(i, &t)| std::iter::repeat_n(t, repeats(i)));
        Self::new(degree, knots.collect())
    }

    /// The degree.
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The knots, each repeated by its multiplicity.
    pub fn knots(&self) -> &[f64] {
        &self.knots
    }

    /// The number of B-splines.
    pub fn dimension(&self) -> usize {
        self.knots.len() - self.degree - 1
    }

    /// The ends of the interval on which the basis lives.
    pub fn domain(&self) -> [f64; 2] {
        [self.knots[self.degree], self.knots[self.dimension()]]
    }

    /// The distinct knots of the domain, with its ends.
    pub fn breaks(&self) -> Vec<f64> {
        let mut breaks = self.knots[self.degree..=self.dimension()].to_vec();
        breaks.dedup();
        breaks
    }

    /// The ends of the support of B-spline `function`.
    ///
    /// # Panics
    /// If `function` is not below the dimension.
    pub fn support(&self, function: usize) -> [f64; 2] {
        [self.knots[function], self.knots[function + self.degree + 1]]
    }

    /// The same for a run of `functions`.
    pub(crate) fn support_of(&self, functions: &std::ops::Range<usize>) -> [f64; 2] {
        [functions.start, functions.end + self.degree].map(|knot| self.knots[knot.min(self.knots.len() - 1)])
    }

    /// The basis with a simple knot inserted in the middle of every span.
    #[must_use]
    pub fn halved(&self) -> Self {
        let mut knots = self.knots.clone();
        for span in self.breaks().windows(2) {
            let middle = 0.5 * (span[0] + span[1]);
            knots.extend((span[0] < middle && middle < span[1]).then_some(middle));
        }
        knots.sort_by(f64::total_cmp);
        Self { degree: self.degree, knots }
    }

    /// The index of the first B-spline that lives at `t`, and the values of the `degree + 1` that do.
    pub fn values(&self, t: f64) -> (usize, Vec<f64>) {
        let span = self.span(t);
        let mut values = vec![0.0; self.degree + 1];
        self.values_on(span, t, &mut values);
        (span - self.degree, values)
    }

    /// The index k of the non-empty span with `knots[k] <= t < knots[k + 1]`, or of the nearest one.
    /// B-splines `k - degree ..= k` live on it.
    #[inline]
    pub(crate) fn span(&self, t: f64) -> usize {
        let [start, end] = self.domain();
        let t = t.max(start);
        self.knots.partition_point(|&knot| knot <= t && knot < end) - 1
    }

    /// The values at `t` of the polynomial pieces on `span`, in `values[..=degree]`.
    pub(crate) fn values_on(&self, span: usize, t: f64, values: &mut [f64]) {
        values[0] = 1.0;
        for degree in 1..=self.degree {
            self.raise(span, degree, t, values);
        }
    }

    /// As [`Self::values_on`], with derivative k in `rows[k]`.
    #[inline(always)]
    pub(crate) fn derivatives_on<const ROOM: usize>(&self, span: usize, t: f64, rows: &mut [[f64; ROOM]]) {
        let p = self.degree;
        let Some((values, higher)) = rows.split_first_mut() else { return };
        if let ([slopes], 1..) = (&mut *higher, p) {
            // The common case in one pass: the last step's shares give the first derivative too.
            values[0] = 1.0;
            (1..p).for_each(|degree| self.raise(span, degree, t, values));
            let (mut carry, mut before) = (0.0, 0.0);
            let ends = self.knots[span + 1 - p..].iter().zip(&self.knots[span + 1..]);
            for ((value, slope), (low, high)) in values[..p].iter_mut().zip(&mut slopes[..p]).zip(ends) {
                let share = *value / (high - low);
                (*value, *slope) = (carry + (high - t) * share, p as f64 * (before - share));
                (carry, before) = ((t - low) * share, share);
            }
            (values[p], slopes[p]) = (carry, p as f64 * before);
            return;
        }
        higher.iter_mut().skip(p).for_each(|row| row[..=p].fill(0.0));
        values[0] = 1.0;
        for degree in 1..=p {
            // Derivative k starts from the values of degree p − k.
            if let Some(row) = higher.get_mut(p - degree) {
                row[..degree].copy_from_slice(&values[..degree]);
                (degree..=p).for_each(|d| self.differentiate(span, d, row));
            }
            self.raise(span, degree, t, values);
        }
    }

    /// One step of the Cox–de Boor recursion, from `degree − 1` to `degree`.
    #[inline]
    fn raise(&self, span: usize, degree: usize, t: f64, values: &mut [f64]) {
        let mut carry = 0.0;
        for (i, value) in values[..degree].iter_mut().enumerate() {
            let (low, high) = (self.knots[span + i + 1 - degree], self.knots[span + i + 1]);
            let share = *value / (high - low);
            *value = carry + (high - t) * share;
            carry = (t - low) * share;
        }
        values[degree] = carry;
    }

    /// The same step for derivatives: B′ = p·(difference of the scaled B-splines of degree p − 1).
    fn differentiate(&self, span: usize, degree: usize, values: &mut [f64]) {
        let mut carry = 0.0;
        for (i, value) in values[..degree].iter_mut().enumerate() {
            let width = self.knots[span + i + 1] - self.knots[span + i + 1 - degree];
            let share = degree as f64 * *value / width;
            *value = carry - share;
            carry = share;
        }
        values[degree] = carry;
    }
}
