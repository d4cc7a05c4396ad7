//! A formulation, solved on one trial space.
//!
//! In a floating chamber the potential has no level, and there is no solution unless the data have no net flux.
//! So its conditions get an unknown constant, which takes up what rounding leaves of that flux, and the mean of
//! the potential over its walls is set to 0.

use std::time::Instant;

use faer::{Mat, MatRef};

use super::definition::Formulation;
use super::guess::Guess;
use super::setting::Setting;
use crate::collocation::{Density, Phase, Timings};
use crate::operator::{
    Archive, Effort, Equations, Job, Layer, Operator, Oversampling, System, Targets, WeightedTests,
};
use crate::solver::Goal;
use crate::space::{TrialSpace, element};
use crate::{Error, Result, Scalar};

/// The tolerance of the iteration on an oversampled system, over that of its entries. What GMRES leaves gathers at edges
/// and in gaps, where the results are most sensitive, and its steps cost little beside the samples.
const OVERSAMPLED_ITERATION: f64 = 0.01;
/// The same with fluxes, whose rows are weighted so that it does not, unless those weights may overlook the field at a
/// small body.
const WEIGHTED_ITERATION: f64 = 0.1;
/// The same for rigid bodies in a fluid. What GMRES is slow to find there is the pressure within thin parts, which moves nothing.
const RIGID_ITERATION: f64 = 0.3;
/// An iteration that stalls below this has met the rounding of its products. The estimate of an oversampled system counts what is
/// left as noise, so it can judge the solution.
const BEARABLE_STALL: f64 = 1e-8;
/// The samples of so many right-hand sides are computed at a time. Each takes the memory of ten solutions.
const SAMPLED_COLUMNS: usize = 32;

pub(crate) struct Discrete<T: Scalar> {
    /// The potential in the domain, with its limit on the boundary.
    pub potential: Layer<T>,
    pub system: System<T>,
    /// A column for each right-hand side. Those of the potential come first.
    pub unknowns: Mat<T>,
    /// The unknown functions.
    pub densities: Vec<Density<T>>,
    /// The first unknown of each.
    firsts: Vec<usize>,
    /// What the equations lack at the points of an [`Oversampling`].
    pub sampled_residual: Option<Mat<T>>,
    pub iterations: usize,
    pub timings: Timings,
}

impl<T: Scalar> Discrete<T> {
    /// With the method's tests, or with `oversampling` if there is one. An iteration starts from the `guess`, and the matrix
    /// takes what it can from the `archive`.
    pub fn solve(
        formulation: &dyn Formulation<T>,
        setting: &Setting<T>,
        oversampling: Option<&dyn Oversampling>,
        guess: Option<&Guess<T>>,
        archive: Option<&Archive<T>>,
    ) -> Result<Self> {
        let Setting { posed, space, .. } = setting;
        let effort = &Effort { archive, ..setting.effort };
        let grid = effort.method.testing.grid(space, effort.tolerance)?;
        let rows = Targets::count(&grid);
        Job::new([rows, space.dimension()], &[(space, &posed.medium.kernel)], effort).check()?;
        let start = Instant::now();
        let points = Targets::grid(space, grid);
        let tests = WeightedTests::new(space, &points, (&*effort.method.testing, effort.tolerance))?;
        let (inside, on_boundary) = (formulation.potential(setting)?, formulation.boundary_value(setting)?);
        let has_charged_screens = inside.has_charges_on(|patch| posed.is_free_screen(patch));
        let potential = match on_boundary {
            Some(value) => inside.times(&vec![T::zero(); posed.labels.len()]) + value,
            None => setting.limit(&inside),
        };
        let Bordered { operator, mut right, is_triangular } =
            bordered_equation(formulation, setting, &points)?;
        let (functions, width) = (operator.functions()?, operator.shape().1);
        let suits_screens = |(_, own): &(usize, TrialSpace)| {
            own.regions().iter().all(|region| region.is_bounded() || !posed.is_free_screen(region.patch()))
        };
        if posed.has_free_screens()
            && posed.two_sided_wave().is_none()
            && (has_charged_screens || !functions.iter().any(suits_screens))
        {
            let cause = "Neumann data on a screen need a double layer alone there, on a space that is bounded everywhere";
            return Err(Error::unsupported("the formulation", cause));
        } else if functions.iter().any(|(_, own)| !own.has_splines_of(space)) {
            return Err(fault("an unknown function is not on the setting's space".into()));
        } else if potential.unknowns() + posed.floating.len() != width {
            return Err(fault(format!(
                "its potential has {} unknowns, and its equation {}",
                potential.unknowns(),
                width - posed.floating.len()
            )));
        } else if operator.shape().0 != functions.len() * rows || functions.is_empty() {
            let (count, found) = (functions.len(), operator.shape().0);
            return Err(fault(format!(
                "its equation has {found} rows for {count} unknown functions at {rows} points"
            )));
        }
        let mut constraints = Operator::from(Mat::zeros(0, width));
        for more in formulation.constraints(setting)?.into_iter().chain(means(setting, &potential)?) {
            constraints = constraints.above(more.widened(width));
        }
        let (count, numbers) = (constraints.shape().0, width - functions.len() * space.dimension());
        if count != numbers {
            return Err(fault(format!("it has {count} constraints for {numbers} unknown numbers")));
        }
        // No residual checks them, so they take no rows that are less accurate than the matrix is to be.
        let constraints = constraints.entries(&setting.effort)?;
        let means = oversampling.or(tests.as_ref().map(|tests| tests as _));
        let samples =
            means.map(|means| bordered_equation(formulation, setting, means.points())).transpose()?;
        let sampled = means.zip(samples.as_ref().map(|own| &own.operator));
        let is_split = is_triangular && tests.is_none() && rows == space.dimension();
        let system =
            System::new(Equations { collocated: &operator, constraints, sampled }, is_split, effort)?;
        let (is_flux, data) = (&system.is_flux, samples.map(|own| own.right));
        match means.zip(data.as_ref()) {
            Some((means, data)) => {
                right = means.averages(&is_flux[..functions.len() * rows]).of(data.as_ref(), is_flux.len())
            }
            None => right.resize_with(is_flux.len(), right.ncols(), |_, _| T::zero()),
        }
        for (row, &datum) in (functions.len() * rows..).zip(&posed.constraint_data) {
            right[(row, posed.columns() - 1)] = datum;
        }
        let assembly = start.elapsed().as_secs_f64();

        effort.method.report(Phase::Solution, 0.0, width);
        let may_overlook = posed.electrodes.is_none() && setting.boundary().bodies().len() > 1;
        let share = match oversampling {
            Some(_) if posed.electrodes.as_ref().is_some_and(|own| own.are_rigid()) => RIGID_ITERATION,
            Some(_) if is_flux.contains(&true) && !may_overlook => WEIGHTED_ITERATION,
            Some(_) => OVERSAMPLED_ITERATION,
            None => 1.0,
        };
        let mut goal = Goal::new(share * effort.tolerance);
        if oversampling.is_some() {
            goal.bearable = BEARABLE_STALL;
        }
        goal.guess = guess.filter(|_| system.main.iterates()).map(|guess| guess.among(width, &functions));
        let solved = system.solve_to(right.as_ref(), goal)?;
        let density = |(first, space): (usize, TrialSpace)| {
            let columns = solved.solution.subrows(first, space.dimension()).to_owned();
            Density::new(space, columns)
        };
        Ok(Self {
            sampled_residual: data.and_then(|data| lack(data, &system, solved.solution.as_ref())),
            potential,
            system,
            firsts: functions.iter().map(|function| function.0).collect(),
            densities: functions.into_iter().map(density).collect(),
            unknowns: solved.solution,
            iterations: solved.iterations,
            timings: Timings {
                assembly,
                solution: start.elapsed().as_secs_f64() - assembly,
                evaluation: 0.0,
            },
        })
    }

    /// The size of what each unknown stands for. For a function that is its largest value on the element, which
    /// the coefficients of a high degree far exceed. Each region must be one polynomial.
    pub fn magnitudes(&self) -> Mat<f64> {
        let mut sizes =
            Mat::from_fn(self.unknowns.nrows(), self.unknowns.ncols(), |i, j| self.unknowns[(i, j)].abs());
        for (density, first) in self.densities.iter().zip(&self.firsts) {
            for (index, region) in density.space().regions().iter().enumerate() {
                for column in 0..sizes.ncols() {
                    let counts = region.counts();
                    let values = element::to_values(density.on_region(index, column), counts);
                    let largest = values.iter().map(|value| value.abs()).fold(0.0, f64::max);
                    sizes.col_as_slice_mut(column)[*first..][density.space().unknowns(index)].fill(largest);
                }
            }
        }
        sizes
    }

    /// Each region must be one polynomial.
    pub fn into_guess(self) -> Guess<T> {
        let spaces = self.densities.iter().map(|density| density.space().clone());
        Guess { functions: self.firsts.into_iter().zip(spaces).collect(), unknowns: self.unknowns }
    }

    /// The unknowns of the formulation's own layers.
    pub fn coefficients(&self) -> MatRef<'_, T> {
        self.unknowns.subrows(0, self.potential.unknowns())
    }
}

/// `data` less the samples of `system` for `x`, if it keeps those.
fn lack<T: Scalar>(mut data: Mat<T>, system: &System<T>, x: MatRef<T>) -> Option<Mat<T>> {
    for first in (0..x.ncols()).step_by(SAMPLED_COLUMNS) {
        let count = SAMPLED_COLUMNS.min(x.ncols() - first);
        let mut some = data.as_mut().subcols_mut(first, count);
        some -= system.samples(x.subcols(first, count))?;
    }
    Some(data)
}

/// Equations with the unknown constants of the floating chambers.
pub(crate) struct Bordered<T: Scalar> {
    pub operator: Operator<T>,
    pub right: Mat<T>,
    is_triangular: bool,
}

/// Those of `formulation` at `points`.
pub(crate) fn bordered_equation<T: Scalar>(
    formulation: &dyn Formulation<T>,
    setting: &Setting<T>,
    points: &Targets,
) -> Result<Bordered<T>> {
    let equation = formulation.equation(setting, points)?;
    if equation.right.is_empty() {
        return Err(fault(
            "its equation leaves out the boundary conditions: see `Setting::condition`".into(),
        ));
    }
    let (columns, floating) = (setting.posed.columns(), setting.posed.floating.len());
    let mut right = Mat::zeros(equation.operator.shape().0, columns + floating);
    for (first, values) in equation.right {
        right.as_mut().subrows_mut(first, values.nrows()).copy_from(values);
    }
    let constants = Operator::from(right.subcols(columns, floating).to_owned());
    right.truncate(right.nrows(), columns);
    Ok(Bordered {
        operator: equation.operator.beside(constants),
        right,
        is_triangular: equation.is_triangular,
    })
}

/// The mean of the `potential` over the walls of each floating chamber.
fn means<T: Scalar>(setting: &Setting<T>, potential: &Layer<T>) -> Result<Option<Operator<T>>> {
    let (medium, floating) = (&setting.posed.medium, &setting.posed.floating);
    if floating.is_empty() {
        return Ok(None);
    }
    let group = |patch| {
        floating.iter().position(|&chamber| chamber == medium.chamber_at(patch) && !medium.is_screen(patch))
    };
    let groups: Vec<_> = (0..medium.boundary.patches().len()).map(group).collect();
    let integrals = potential.integrals(&medium.boundary, &groups, floating.len(), &setting.effort)?;
    Ok(Some(Operator::from(integrals) * medium.boundary.area().recip().into()))
}

fn fault(cause: String) -> Error {
    Error::nonconforming("the formulation", cause)
}
