//! One problem with its data and its probes, solved on a fixed space or on ever better ones.

use std::{f64::consts::PI, sync::Arc, time::Instant};

use faer::Mat;

use super::equation::Equation;
use super::probes::spread;
use super::results::{Results, largest};
use super::waves::{self, FarField};
use super::{Probes, Problem, Report, datum};
use crate::adaptivity::{self, Care, Interest, Request, Step, Verdict};
use crate::collocation::{Collocation, Method, Placed, Solution, System, Timings, integrals};
use crate::cubature::{GaussCubature, Target};
use crate::kernel::{Derivative, Kernel};
use crate::solver::algebra::{multiply_add, product};
use crate::space::{Region, SurfacePoint, TrialSpace};
use crate::{Complex64, Error, Point, Result, Scalar, Vector};

/// Fewer unknowns than this to a wavelength, in one direction, cannot follow a wave to a percent.
const PER_WAVELENGTH: f64 = 4.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Condition {
    Dirichlet,
    Neumann,
    /// Dirichlet data with a right-hand side for each body, whose charges are wanted.
    Conductors,
}

#[derive(Clone, Debug)]
pub(super) struct Outcome<T: Scalar> {
    pub results: Results<T>,
    pub report: Report,
}

pub(super) struct Task<'a, T: Scalar> {
    problem: &'a Problem<T>,
    condition: Condition,
    datum: &'a dyn Fn(&SurfacePoint, usize) -> T,
    columns: usize,
    probes: &'a Probes,
    equation: Equation<T>,
    placed: Placed,
    witnesses: Vec<Point>,
    /// The far field's kernel, and its targets.
    far_field: Option<(Arc<dyn Kernel<Scalar = T>>, Vec<Target>)>,
    largest_datum: f64,
    start: Instant,
}

impl<'a, T: Scalar> Task<'a, T> {
    /// Checks all that can be checked before the first solve.
    pub fn new(
        problem: &'a Problem<T>,
        condition: Condition,
        datum: &'a dyn Fn(&SurfacePoint, usize) -> T,
        probes: &'a Probes,
    ) -> Result<Self> {
        let (start, boundary) = (Instant::now(), &problem.boundary);
        problem.tolerance.map_or(Ok(()), Error::check_tolerance)?;
        if problem.space.is_some() && problem.max_unknowns.is_some() {
            return Err(Error::invalid("the limit on unknowns", "it has no effect on a fixed space"));
        }
        let equation = Equation::new(problem, condition)?;
        let placed = Placed::new(boundary, &probes.points)?;
        for (index, target) in
            placed.targets.iter().enumerate().filter(|(_, target)| target.location.is_none())
        {
            equation
                .check_point(problem, condition, &target.position)
                .map_err(|e| e.at(format!("point {}", index + 1)))?;
        }
        if probes.gradient {
            placed.check_off_surface("the gradient")?;
        }
        let conductors = condition == Condition::Conductors;
        let mut task = Self {
            problem,
            condition,
            datum,
            columns: if conductors { boundary.bodies().len() } else { 1 },
            probes,
            equation,
            placed,
            witnesses: Vec::new(),
            far_field: None,
            largest_datum: if conductors { 1.0 } else { datum::largest(boundary, |point| datum(point, 0))? },
            start,
        };
        if !probes.directions.is_empty() {
            let kernel = Arc::new(FarField::new(waves::rate(&*problem.kernel, "the far field")?));
            let target = |&direction| {
                Ok(Target { normal: waves::unit(direction, "far-field direction")?, ..task.distant() })
            };
            let targets = probes.directions.iter().map(target).collect::<Result<_>>()?;
            task.far_field = Some((task.equation.represent(kernel), targets));
        }
        if problem.space.is_none() && !conductors {
            task.witnesses = task.witnesses();
        }
        Ok(task)
    }

    /// A target for a kernel that is smooth everywhere.
    fn distant(&self) -> Target {
        let bounds = self.problem.boundary.bounding_box();
        (bounds.centre() + Vector::x() * 1e4 * bounds.diameter()).into()
    }

    /// Points around the model, as far away as the nearest probe but for those beside the surface. The change
    /// of a single result can be small by chance; that of all these cannot.
    fn witnesses(&self) -> Vec<Point> {
        let bounds = self.problem.boundary.bounding_box();
        let nearest =
            self.probes.points.iter().map(|point| (point - bounds.centre()).norm()).reduce(f64::min);
        let radius = nearest.unwrap_or(0.0).max(bounds.diameter());
        let count = if self.probes.points.len() < 16 { 8 } else { 0 };
        spread(count).map(|direction| bounds.centre() + direction * radius).collect()
    }

    pub fn run(&self) -> Result<Outcome<T>> {
        let (problem, boundary) = (self.problem, &self.problem.boundary);
        let (mut timings, mut warnings) = (Timings::default(), boundary.warnings().to_vec());
        let mut solve = |space, care, method: &Method<T>| {
            let results = self.solve(space, care, method.clone())?;
            timings.assembly += results.solution.timings.assembly;
            timings.solution += results.solution.timings.solution;
            timings.evaluation += results.solution.timings.evaluation;
            Ok(results)
        };
        let wavenumber = problem.kernel.properties().wavenumber.abs();
        let tolerance = problem.tolerance.unwrap_or(if problem.space.is_some() { 1e-10 } else { 1e-4 });
        let unbounded = problem
            .method
            .cubature
            .as_ref()
            .is_some_and(|rule| rule.tolerance().is_none_or(|own| own > tolerance));
        let verdict = if let Some(space) = &problem.space {
            warnings.extend(too_coarse(problem, space, wavenumber));
            warnings.extend(
                unbounded.then(|| "the tolerance does not bound the error of the chosen cubature".into()),
            );
            let shortfall = (tolerance < 1e-14).then(|| "it is below what rounding allows".into());
            Verdict {
                step: solve(
                    space.clone(),
                    Care { tolerance: tolerance.max(1e-14), is_draft: false },
                    &problem.method,
                )?,
                estimate: None,
                shortfall,
            }
        } else {
            // A rule without an error bound cannot steer the refinement. It solves on the last space, and
            // its difference from the default rule adds to the estimate.
            let mut steering = problem.method.clone();
            steering.cubature.take_if(|_| unbounded);
            let mut verdict = self.refine(tolerance, |space, care| solve(space, care, &steering))?;
            if unbounded {
                let Solution { density, tolerance: inner, .. } = &verdict.step.solution;
                let results = solve(
                    density.space().clone(),
                    Care { tolerance: *inner, is_draft: false },
                    &problem.method,
                )?;
                verdict.estimate = verdict.estimate.map(|estimate| estimate + results.change(&verdict.step));
                let missed = verdict.estimate.is_some_and(|estimate| estimate > tolerance);
                verdict.shortfall =
                    verdict.shortfall.or(missed.then(|| "the chosen cubature is too coarse for it".into()));
                verdict.step = results;
            }
            verdict
        };
        let Verdict { step: results, estimate, shortfall } = verdict;
        warnings.extend(
            shortfall.iter().map(|reason| format!("the tolerance {tolerance:e} was not reached: {reason}")),
        );
        let report = Report {
            unknowns: results.solution.density.space().dimension(),
            converged: shortfall.is_none(),
            error_estimate: estimate,
            potential_scale: results.scale,
            iterations: results.solution.iterations,
            seconds: self.start.elapsed().as_secs_f64(),
            timings,
            warnings,
        };
        Ok(Outcome { results, report })
    }

    fn refine(
        &self,
        tolerance: f64,
        solve: impl FnMut(TrialSpace, Care) -> Result<Results<T>>,
    ) -> Result<Verdict<Results<T>>> {
        let (Problem { boundary, max_unknowns, .. }, neumann) =
            (self.problem, self.condition == Condition::Neumann);
        // Dirichlet data needs no solve on the surface itself.
        let solved = self.placed.targets.iter().filter(|target| neumann || target.location.is_none());
        let points: Vec<_> =
            solved.map(|target| target.position).chain(self.witnesses.iter().copied()).collect();
        let (radius, kernel) =
            (0.5 * boundary.bounding_box().diameter(), self.equation.potential.properties());
        let interest = Interest::new(&points, self.probes.gradient, self.far_field.is_some(), radius, kernel);
        let wavenumber = kernel.wavenumber.abs();
        let length = if neumann { radius / (1.0 + wavenumber * radius) } else { 1.0 };
        let scaled = |point: &SurfacePoint| (self.datum)(point, 0) * length;
        let datum = (self.condition != Condition::Conductors).then_some(&scaled as _);
        adaptivity::refine(
            &Request { boundary, tolerance, max_unknowns: *max_unknowns, wavenumber, interest, datum },
            solve,
        )
    }

    fn solve(&self, space: TrialSpace, care: Care, method: Method<T>) -> Result<Results<T>> {
        let Equation { operator, potential, absorbers, .. } = &self.equation;
        let engine = Collocation::new(&self.problem.boundary, operator.clone());
        let engine = engine.space(space).tolerance(care.tolerance).method(method);
        let mut system = engine.discretise(self.columns)?;
        if self.problem.space.is_none() {
            // The rule's tolerance bounds its worst entry, and a smooth density averages many.
            let rule = GaussCubature::within(3.0 * care.tolerance);
            system.gauss = if care.is_draft { rule.draft() } else { rule };
        }
        let right = system.sample(self.columns, self.datum)?;
        let mut strengths = None;
        if !absorbers.points.is_empty() {
            strengths = Some(
                system.update.insert(absorbers.update(&**potential, &**operator, &system)?).right.clone(),
            );
        }
        let samples = if self.condition == Condition::Neumann { system.targets() } else { Vec::new() };
        let solution =
            System::new(system)?.solve_columns(right.as_ref(), None)?.with_kernel(potential.clone());
        let start = Instant::now();
        let strengths = strengths.map(|map| product(map.as_ref(), solution.density.columns()));
        let mut results = self.evaluate(solution, strengths, &samples)?;
        if self.condition != Condition::Neumann {
            results.scale = self.largest_datum.max(largest(&right));
        }
        results.solution.timings.evaluation = start.elapsed().as_secs_f64();
        Ok(results)
    }

    /// `strengths` are those of the absorbers; the scale is the largest potential at some of the `samples`.
    fn evaluate(
        &self,
        solution: Solution<T>,
        strengths: Option<Mat<T>>,
        samples: &[Target],
    ) -> Result<Results<T>> {
        let with_absorbers =
            |mut values: Mat<T>, kernel: &dyn Kernel<Scalar = T>, derivative, targets: &[Target]| {
                if let Some(strengths) = &strengths {
                    for (index, targets) in targets.chunks(1024).enumerate() {
                        let fields = self.equation.absorbers.fields(kernel, derivative, targets);
                        multiply_add(
                            values.as_mut().subrows_mut(index * 1024, targets.len()),
                            fields.as_ref(),
                            strengths.as_ref(),
                        );
                    }
                }
                values
            };
        let (kernel, empty) = (&*self.equation.potential, || Mat::zeros(0, self.columns));
        // All potentials come from one pass, which prepares the cubature once.
        let (mut placed, count) = (self.placed.clone(), self.placed.targets.len());
        placed.targets.extend(self.witnesses.iter().map(|&point| Target::from(point)));
        placed.targets.extend(samples.iter().step_by(samples.len().div_ceil(96).max(1) | 1));
        let on_surface: Vec<_> =
            (0..count).filter_map(|row| Some((row, placed.targets[row].location?))).collect();
        let given = if self.condition == Condition::Neumann { &[] } else { &on_surface[..] };
        given.iter().for_each(|&(row, _)| placed.targets[row] = self.distant());
        let mut all =
            with_absorbers(solution.potential_columns(&placed)?, kernel, Derivative::None, &placed.targets);
        for &(row, location) in given {
            let mut point =
                Region::whole(&self.problem.boundary, location.patch)?.sample(location.parameter).0;
            point.position = self.placed.targets[row].position;
            for column in 0..self.columns {
                all[(row, column)] = point.finite((self.datum)(&point, column))?;
            }
        }
        let rows = |start: usize, end: usize| all.as_ref().subrows(start, end - start).to_owned();
        let witnessed = count + self.witnesses.len();

        let mut gradients = empty();
        if self.probes.gradient {
            let values = solution.gradient_columns(&self.placed)?;
            gradients = with_absorbers(values, kernel, Derivative::Target, &self.placed.along_axes());
        }
        let mut far_field = empty();
        if let Some((kernel, targets)) = &self.far_field {
            let moments = integrals(
                &**kernel,
                GaussCubature::within(solution.tolerance),
                solution.density.space(),
                targets,
            )?;
            far_field = with_absorbers(
                product(moments.as_ref(), solution.density.columns()),
                &**kernel,
                Derivative::None,
                targets,
            );
        }
        Ok(Results {
            potentials: rows(0, count),
            witnesses: rows(count, witnessed),
            scale: largest(&rows(witnessed, all.nrows())),
            charges: if self.condition == Condition::Conductors { self.charges(&solution)? } else { empty() },
            gradients,
            far_field,
            radius: 0.5 * self.problem.boundary.bounding_box().diameter(),
            solution,
        })
    }

    /// ∫ ψ over each body: 4π times the far field of a wave that stands still.
    fn charges(&self, solution: &Solution<T>) -> Result<Mat<T>> {
        let (space, cubature) = (solution.density.space(), GaussCubature::within(solution.tolerance));
        let moments = integrals(&FarField::<T>::new(Complex64::ZERO), cubature, space, &[self.distant()])?;
        let mut charges = Mat::zeros(self.columns, self.columns);
        for (index, region) in space.regions().iter().enumerate() {
            for column in 0..self.columns {
                let terms = space.unknowns(index).zip(solution.density.on_region(index, column));
                charges[(region.body(), column)] +=
                    terms.map(|(j, &c)| c * moments[(0, j)]).sum::<T>() * (4.0 * PI);
            }
        }
        Ok(charges)
    }
}

/// The warning for a space that cannot follow the wave.
fn too_coarse<T: Scalar>(problem: &Problem<T>, space: &TrialSpace, wavenumber: f64) -> Option<String> {
    let density = |region: &Region, d: usize| {
        let wavelengths = wavenumber * region.course(region.domain(), d).length / (2.0 * PI);
        (region.knots()[d].dimension() as f64 / wavelengths, region.patch())
    };
    let regions = space.regions().iter().filter(|_| wavenumber > 0.0);
    let (least, patch) = regions
        .flat_map(|region| [density(region, 0), density(region, 1)])
        .min_by(|a, b| a.0.total_cmp(&b.0))?;
    (least < PER_WAVELENGTH).then(|| {
        let name = problem.boundary.patches()[patch].name();
        format!("the space is too coarse for the wavelength: {name} has {least:.1} unknowns to a wavelength and needs at least {PER_WAVELENGTH}")
    })
}
