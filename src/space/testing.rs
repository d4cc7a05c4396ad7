//! The trait [`Testing`]: how an equation on the boundary becomes rows of a linear system.

use super::points::CollocationPoints;
use super::trial::TrialSpace;
use crate::gauss::gauss;
use crate::spline::{KnotVector, MAX_DEGREE};
use crate::{Error, Result};

/// Galerkin's outer integral takes twice the points that a span has functions, and at least so many more. The residual has a
/// logarithm at each knot, which fewer points would feel before the method's own error.
const LEAST_EXTRA_POINTS: usize = 3;
/// A few long spans must also follow the surface. All of them together have so many points for each digit beyond the first
/// few, as measured on the cube.
const POINTS_PER_DIGIT: f64 = 3.0;
const FREE_DIGITS: f64 = 2.0;
/// The tolerance at which a testing is asked what kind it is.
const PROBING: f64 = 1e-4;

/// A way to test an equation, direction by direction. [`check`] tests one.
///
/// A row is the product of a test in u and one in v, applied to the residual times the area element. Collocation and
/// Galerkin's method are two such ways, and share the spaces, the rules, the solvers and the compression.
///
/// ```
/// use igabem::space::{self, Testing, Tests};
/// use igabem::spline::KnotVector;
///
/// /// The subdomain method: the residual has no mean on each of as many equal cells as there are functions.
/// struct Cells;
///
/// impl Testing for Cells {
///     fn tests(&self, basis: &KnotVector, _: f64) -> Tests {
///         let ([start, end], count) = (basis.domain(), basis.dimension());
///         let point = |k: usize| start + (end - start) * (k as f64 + 0.5) / (2 * count) as f64;
///         Tests::weighted((0..2 * count).map(point).collect(), (0..count).map(|cell| (2 * cell, vec![1.0, 1.0])))
///     }
/// }
///
/// space::check(&Cells)?;
/// # Ok::<(), igabem::Error>(())
/// ```
pub trait Testing: Send + Sync {
    /// The tests for the functions of `basis`, in a system whose integrals have this `tolerance`. They must be weighted
    /// for every basis, or for none.
    fn tests(&self, basis: &KnotVector, tolerance: f64) -> Tests;
}

/// Sums over the values of a function at some points of an interval.
#[derive(Clone, Debug, PartialEq)]
pub struct Tests {
    pub(crate) points: Vec<f64>,
    /// For each test, the first of its points and their weights. None if each point is a test.
    pub(crate) sums: Option<Vec<(usize, Vec<f64>)>>,
}

impl Tests {
    /// The values at the rising `points`. If these are more than the functions, the system is solved by least squares.
    pub fn at(points: Vec<f64>) -> Self {
        Self { points, sums: None }
    }

    /// One of the `sums` for each function: the number of the first of its rising `points`, and the weights from there on.
    pub fn weighted(points: Vec<f64>, sums: impl IntoIterator<Item = (usize, Vec<f64>)>) -> Self {
        Self { points, sums: Some(sums.into_iter().collect()) }
    }
}

impl Testing for CollocationPoints {
    fn tests(&self, basis: &KnotVector, _: f64) -> Tests {
        Tests::at(self.abscissae(basis))
    }
}

/// Galerkin's method: the residual is orthogonal to the trial functions.
///
/// The outer integral is Gauss's on each span. Potentials of a single layer converge with order 2d + 3 at degree d, and its
/// matrix suits [`Cholesky`](crate::solver::Cholesky) and [`ConjugateGradients`](crate::solver::ConjugateGradients).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Galerkin;

impl Testing for Galerkin {
    fn tests(&self, basis: &KnotVector, tolerance: f64) -> Tests {
        let (functions, spans) = (basis.degree() + 1, basis.breaks().len() - 1);
        let across = POINTS_PER_DIGIT * (-tolerance.max(f64::EPSILON).log10() - FREE_DIGITS);
        let rule =
            gauss((functions + functions.max(LEAST_EXTRA_POINTS)).max((across / spans as f64) as usize));
        let nodes: Vec<_> = basis.breaks().windows(2).flat_map(|span| rule.on(span[0], span[1])).collect();
        let mut sums = vec![(0, Vec::new()); basis.dimension()];
        for (index, &(point, weight)) in nodes.iter().enumerate() {
            let (first, values) = basis.values(point);
            for ((start, weights), value) in sums[first..].iter_mut().zip(values) {
                *start = index - weights.len();
                weights.push(weight * value);
            }
        }
        Tests::weighted(nodes.into_iter().map(|node| node.0).collect(), sums)
    }
}

/// Checks `testing` on polynomials and on even splines: its points rise within the domain, it has enough tests, and
/// these tell every spline from 0.
///
/// # Errors
/// [`Error::Nonconforming`], with the first rule that is broken.
pub fn check(testing: &(dyn Testing + 'static)) -> Result<()> {
    /// Tests that see a spline of size 1 as less than this share of their own size are blind to it.
    const BLIND: f64 = 1e-6;
    for (degree, breaks) in [(0, &[0.0, 1.0][..]), (4, &[-1.0, 2.0]), (2, &[0.0, 0.25, 0.5, 0.75, 1.0])] {
        let basis = KnotVector::clamped(degree, breaks, 1)?;
        let tests = testing.checked(&basis, PROBING, testing.is_weighted())?;
        let sums = tests.sums.unwrap_or_else(|| (0..tests.points.len()).map(|k| (k, vec![1.0])).collect());
        let mut matrix = nalgebra::DMatrix::<f64>::zeros(sums.len(), basis.dimension());
        for (row, (start, weights)) in sums.iter().enumerate() {
            for (&point, weight) in tests.points[*start..].iter().zip(weights) {
                let (first, values) = basis.values(point);
                (first..).zip(values).for_each(|(column, value)| matrix[(row, column)] += weight * value);
            }
        }
        let sizes = matrix.singular_values();
        if sizes.min() <= BLIND * sizes.max() {
            return Err(fault(&basis, "its tests all vanish on a spline that is not 0"));
        }
    }
    Ok(())
}

impl dyn Testing {
    /// The tests for `basis`, if they are well formed and of the kind that `is_weighted` says.
    pub(crate) fn checked(&self, basis: &KnotVector, tolerance: f64, is_weighted: bool) -> Result<Tests> {
        let (tests, [start, end]) = (self.tests(basis, tolerance), basis.domain());
        let fits = |(first, weights): &(usize, Vec<f64>)| {
            first.saturating_add(weights.len()) <= tests.points.len()
                && weights.iter().all(|weight| weight.is_finite())
        };
        let cause = match &tests.sums {
            _ if !tests.points.is_sorted()
                || !tests.points.iter().all(|point| (start..=end).contains(point)) =>
            {
                "its points do not rise within the domain"
            }
            _ if tests.points.len() < basis.dimension() => "it has fewer points than functions",
            sums if sums.is_some() != is_weighted => {
                "its tests are weighted for one basis, and not for another"
            }
            Some(sums) if sums.len() != basis.dimension() => "it has not one sum for each function",
            Some(sums) if !sums.iter().all(fits) => "a sum has a weight that is not finite, or has no point",
            _ => return Ok(tests),
        };
        Err(fault(basis, cause))
    }

    /// The grid of points on each region of `space` that the rows stand for.
    pub(crate) fn grid(&self, space: &TrialSpace, tolerance: f64) -> Result<Vec<[Vec<f64>; 2]>> {
        let is_weighted = self.is_weighted();
        let line = |basis: &KnotVector| match is_weighted {
            true => Ok(CollocationPoints::Auto.abscissae(basis)),
            false => self.checked(basis, tolerance, false).map(|tests| tests.points),
        };
        space
            .regions()
            .iter()
            .map(|region| Ok([line(&region.knots()[0])?, line(&region.knots()[1])?]))
            .collect()
    }

    /// Its tests for the polynomials of some `degrees` on [0, 1].
    fn on_polynomials(
        &self,
        degrees: impl Iterator<Item = usize>,
    ) -> impl Iterator<Item = (KnotVector, Tests)> {
        let bases = degrees.filter_map(|degree| KnotVector::clamped(degree, &[0.0, 1.0], 1).ok());
        bases.map(|basis| (basis.clone(), self.tests(&basis, PROBING)))
    }

    pub(crate) fn is_weighted(&self) -> bool {
        self.on_polynomials(1..2).any(|(_, tests)| tests.sums.is_some())
    }

    /// Whether it collocates polynomials at Gauss's points, as a refinement does.
    pub(crate) fn is_gauss(&self) -> bool {
        self.on_polynomials(2..=MAX_DEGREE)
            .all(|(basis, tests)| tests == CollocationPoints::Gauss.tests(&basis, PROBING))
    }

    /// Whether it has points on the sides of a patch.
    pub(crate) fn reaches_ends(&self) -> bool {
        self.on_polynomials(2..4).any(|(_, tests)| tests.points.contains(&0.0) || tests.points.contains(&1.0))
    }
}

fn fault(basis: &KnotVector, cause: &str) -> Error {
    let (count, degree) = (basis.dimension(), basis.degree());
    Error::nonconforming("the testing", format!("for {count} functions of degree {degree}, {cause}"))
}
