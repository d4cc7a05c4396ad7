//! Convergence studies: one Dirichlet problem on spaces that are halved from each to the next.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::definition::Problem;
use super::field::Field;
use super::probes::{Probes, typical_points};
use super::report::Report;
use crate::formulation::{Condition, Medium};
use crate::kernel::{Derivative, Kernel, Pair, Pairs, Properties, ReferenceKernel, Values};
use crate::precompiled::precompiled;
use crate::space::{SurfacePoint, TrialSpace, describe};
use crate::{Error, Point, Result, Scalar};

/// The degree of the first space, if the problem has none.
const DEFAULT_DEGREE: usize = 2;
const DEFAULT_POINTS: usize = 32;
const MAX_LEVELS: usize = 16;

type Herald<'a> = &'a dyn Fn(&[SurfacePoint]);

/// A Dirichlet datum, with where and against what to measure the error.
#[derive(Clone)]
pub struct Experiment<'a, T> {
    datum: &'a dyn Fn(&SurfacePoint) -> T,
    /// That of the datum's condition.
    pub(crate) herald: Option<Herald<'a>>,
    exact: Option<&'a dyn Fn(&Point) -> T>,
    points: Vec<Point>,
    levels: usize,
}

impl<'a, T: Scalar> Experiment<'a, T> {
    /// Four levels for `datum`, measured at 32 points one diameter from the model's centre, or well inside
    /// it for an interior problem.
    pub fn new(datum: &'a dyn Fn(&SurfacePoint) -> T) -> Self {
        Self { datum, herald: None, exact: None, points: Vec::new(), levels: 4 }
    }

    /// Measures against the known `potential`.
    #[must_use]
    pub fn exact(self, potential: &'a dyn Fn(&Point) -> T) -> Self {
        Self { exact: Some(potential), ..self }
    }

    /// Measures at `points`, if there are any.
    #[must_use]
    pub fn at(self, points: impl IntoIterator<Item = Point>) -> Self {
        Self { points: points.into_iter().collect(), ..self }
    }

    /// The number of spaces, from 1 to 16.
    #[must_use]
    pub fn levels(self, levels: usize) -> Self {
        Self { levels, ..self }
    }

    /// Where to measure on `problem`.
    pub(super) fn probes(&self, problem: &Problem<T>) -> Result<Probes> {
        if !self.points.is_empty() {
            return Ok(Probes::at(self.points.iter().copied()));
        }
        let medium = Medium::new(&problem.boundary, &problem.kernel, problem.ground, problem.is_interior)?;
        Ok(Probes::at(typical_points(&medium, DEFAULT_POINTS, true)?))
    }

    /// The exact potential at the `probes`, if it is known.
    pub(super) fn known(&self, probes: &Probes) -> Result<Option<Vec<T>>> {
        let values = |exact: &dyn Fn(&Point) -> T| {
            let value = |point: &Point| match exact(point) {
                value if value.is_finite() => Ok(value),
                _ => Err(Error::invalid(describe(point), "the exact solution is not finite there")),
            };
            probes.points.iter().map(value).collect()
        };
        self.exact.map(values).transpose()
    }

    pub(super) fn solve(&self, problem: &Problem<T>, probes: &Probes) -> Result<Field<T>> {
        let mut condition = Condition::dirichlet(self.datum);
        condition.herald = self.herald.map(|herald| Box::new(herald) as _);
        problem.solve(&[condition], probes)
    }

    /// The spaces of `problem`'s levels.
    pub(super) fn spaces(&self, problem: &Problem<T>) -> Result<Vec<TrialSpace>> {
        if !(1..=MAX_LEVELS).contains(&self.levels) {
            return Err(Error::invalid("levels", format!("{} is not from 1 to {MAX_LEVELS}", self.levels)));
        }
        let first = problem
            .space
            .clone()
            .map_or_else(|| TrialSpace::uniform(&problem.boundary, DEFAULT_DEGREE), Ok)?;
        (0..self.levels).map(|halvings| first.refined(halvings)).collect()
    }

    /// Solves on each of the `spaces`, and measures against `known`, or else against the next space.
    pub(super) fn run(
        &self,
        problem: &Problem<T>,
        spaces: &[TrialSpace],
        known: Option<&[T]>,
    ) -> Result<Vec<Level<T>>> {
        let probes = self.probes(problem)?;
        // The finest comes first, so that a job that is too large is refused at once.
        let mut levels: Vec<Level<T>> = Vec::new();
        for space in spaces.iter().rev() {
            let kernel = Arc::new(Counted { kernel: problem.kernel.clone(), count: AtomicU64::new(0) });
            let field = self.solve(
                &Problem { kernel: kernel.clone(), ..problem.clone() }.space(space.clone()),
                &probes,
            )?;
            let error = known.or(levels.last().map(|finer| &finer.potentials[..])).map(|known| {
                let differences =
                    field.potentials().iter().zip(known).map(|(&found, &known)| (found - known).abs());
                differences.fold(0.0, f64::max) / field.report().potential_scale.max(f64::MIN_POSITIVE)
            });
            if let Some(finer) = levels.last_mut() {
                let order = error.zip(finer.error).map(|(coarse, fine)| (coarse / fine).log2());
                finer.order = order.filter(|order| order.is_finite());
            }
            levels.push(Level {
                error,
                order: None,
                kernel_evaluations: kernel.count.load(Ordering::Relaxed),
                potentials: field.potentials().to_vec(),
                report: field.report().clone(),
            });
        }
        levels.reverse();
        Ok(levels)
    }
}

impl<T> fmt::Debug for Experiment<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Experiment")
            .field("points", &self.points)
            .field("levels", &self.levels)
            .finish_non_exhaustive()
    }
}

/// The result on one space of a study or a comparison.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Level<T> {
    /// The largest error at the points, relative to the largest boundary value. Where the potential is not
    /// known, a study takes the next level's for it, and its last level has no error.
    pub error: Option<f64>,
    /// log₂ of the coarser level's error over this one's.
    pub order: Option<f64>,
    /// How many pairs of points the kernel was given, in all phases.
    pub kernel_evaluations: u64,
    /// The potential at the points.
    pub potentials: Vec<T>,
    /// The unknowns, the time by phase and the warnings.
    pub report: Report,
}

impl<T: Scalar> Problem<T> {
    /// Solves `experiment` on the problem's [`space`](Self::space), or else on quadratic splines, and on that
    /// space halved again and again. The coarsest level comes first.
    ///
    /// ```
    /// use igabem::boundary::{Boundary, shapes};
    /// use igabem::problem::{Experiment, Problem};
    /// use igabem::{Point, kernel::Laplace, space::SurfacePoint};
    ///
    /// let sphere = Boundary::new(shapes::sphere(1.0)?)?;
    /// let datum = |point: &SurfacePoint| point.position.z;
    /// let exact = |point: &Point| point.z / point.coords.norm().powi(3);
    /// let levels = Problem::new(&sphere, Laplace).study(&Experiment::new(&datum).exact(&exact).levels(3))?;
    /// assert!(levels[2].error < levels[0].error);
    /// # Ok::<(), igabem::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Self::dirichlet`], and if the levels are too many or the exact solution is not finite.
    pub fn study(&self, experiment: &Experiment<'_, T>) -> Result<Vec<Level<T>>> {
        precompiled!(study as fn(&Problem<T>, &Experiment<'_, T>) -> Result<Vec<Level<T>>>)(self, experiment)
    }
}

fn study<T: Scalar>(problem: &Problem<T>, experiment: &Experiment<'_, T>) -> Result<Vec<Level<T>>> {
    let known = experiment.known(&experiment.probes(problem)?)?;
    experiment.run(problem, &experiment.spaces(problem)?, known.as_deref())
}

/// A kernel that counts its evaluations.
struct Counted<T> {
    kernel: Arc<dyn Kernel<Scalar = T>>,
    count: AtomicU64,
}

impl<T: Scalar> Kernel for Counted<T> {
    type Scalar = T;

    fn value(&self, pair: &Pair) -> T {
        self.count.fetch_add(1, Ordering::Relaxed);
        self.kernel.value(pair)
    }

    fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<T>) {
        self.count.fetch_add((pairs.targets.len() * pairs.sources.len()) as u64, Ordering::Relaxed);
        self.kernel.values(derivative, pairs, values);
    }

    fn properties(&self) -> Properties {
        self.kernel.properties()
    }

    fn reference_kernel(&self) -> Option<Box<dyn ReferenceKernel<T>>> {
        self.kernel.reference_kernel()
    }

    fn clearance(&self, target: &Point) -> f64 {
        self.kernel.clearance(target)
    }

    fn jump(&self, at: &Point) -> T {
        self.kernel.jump(at)
    }
}
