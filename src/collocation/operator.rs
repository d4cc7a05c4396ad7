//! Chooses how the operator is kept, and which solver it gets.

use std::sync::{Arc, OnceLock};

use faer::{Mat, MatRef};

use super::memory::Job;
use super::{Discretisation, Phase, Storage};
use crate::compression::{Compressed, Forecast, Integral, Layout, Preconditioner};
use crate::kernel::Kernel;
use crate::scalar::parts;
use crate::solver::algebra::{multiply_add, product};
use crate::solver::{Gmres, Goal, LinearOperator, LinearSolver, Lu, Qr, Solved};
use crate::space::TrialSpace;
use crate::{Error, Result, Scalar};

/// The tolerance of a skeleton over that of the product. It bounds the worst entry, and a product averages many.
const SKELETON_SLACK: f64 = 2.0;
/// Below this many unknowns compression saves too little to give up the entries, and LU to fall back on.
const ALWAYS_DENSE: f64 = 3000.0;
/// GMRES cannot be relied on to reach a smaller residual.
const SMALLEST_RESIDUAL: f64 = 1e-13;

/// An operator and its solver.
pub(super) struct Plan<T> {
    pub operator: Box<dyn LinearOperator<T> + Send>,
    pub solver: Arc<dyn LinearSolver<T>>,
}

pub(super) fn build<T: Scalar>(discretisation: &Discretisation<T>) -> Result<Plan<T>> {
    let job = Job::new(discretisation, discretisation.points.len());
    let mut route = Route::choose(&job)?;
    let mut far = None;
    if route == Route::Compressed {
        let (space, targets) = (&discretisation.space, discretisation.targets());
        let layout =
            Layout::new(discretisation.kernel.properties(), space, &targets, discretisation.tolerance);
        let forecast = layout.forecast();
        route = Route::fastest(&job, &forecast, 1.0)?;
        // A complex kernel costs several times as much to evaluate as to read from memory.
        let room = if parts::<T>() == 2 { 0.5 * (job.allowed - job.compressed(&forecast)) } else { 0.0 };
        far = (route == Route::Compressed).then(|| compress(discretisation, layout, room));
    }
    let entries = far.unwrap_or_else(|| discretisation.dense().map(Entries::Dense))?;
    let automatic = || -> Arc<dyn LinearSolver<T>> {
        match route {
            Route::Direct if job.rows > job.columns => Arc::new(Qr),
            Route::Direct => Arc::new(Lu),
            _ => Arc::new(Iterative {
                may_factorise: route == Route::Iterative && job.direct() <= job.allowed,
            }),
        }
    };
    let operator = Operator {
        entries,
        rows: discretisation.points.len(),
        kernel: discretisation.kernel.clone(),
        space: discretisation.space.clone(),
        abscissae: if job.rows == job.columns { abscissae(discretisation) } else { Vec::new() },
        preconditioner: OnceLock::new(),
    };
    Ok(Plan {
        operator: Box::new(operator),
        solver: discretisation.method.solver.clone().unwrap_or_else(automatic),
    })
}

/// A way to keep the operator and solve with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Route {
    /// Dense, by LU or QR.
    Direct,
    /// Dense, by GMRES.
    Iterative,
    /// Compressed, by GMRES.
    Compressed,
}

impl Route {
    /// The choice from the sizes alone. A compressed operator's needs are then known only roughly, so it
    /// gets the benefit of the doubt until its layout tells.
    pub fn choose<T: Scalar>(job: &Job<T>) -> Result<Self> {
        Self::fastest(job, &job.typical_forecast(), 2.0)
    }

    /// The fastest route that the method permits and that fits, a compressed one in `leeway` times the memory.
    fn fastest<T: Scalar>(job: &Job<T>, forecast: &Forecast, leeway: f64) -> Result<Self> {
        let method = &job.discretisation.method;
        let matrix_free = method.solver.as_ref().map(|solver| solver.is_matrix_free());
        let may_iterate = matrix_free.unwrap_or(job.rows == job.columns);
        let permitted = |route: &Self| match route {
            Self::Direct => method.storage != Storage::Compressed && matrix_free != Some(true),
            Self::Iterative => method.storage != Storage::Compressed && may_iterate,
            Self::Compressed => method.storage != Storage::Dense && may_iterate,
        };
        let bytes = |route: Self| match route {
            Self::Direct => job.direct(),
            Self::Iterative => job.iterative(),
            Self::Compressed => job.compressed(forecast),
        };
        let routes = [Self::Direct, Self::Iterative, Self::Compressed].into_iter().filter(permitted);
        let fits = |&route: &Self| {
            bytes(route) <= job.allowed * if route == Self::Compressed { leeway } else { 1.0 }
        };
        let time = |&route: &Self| match route {
            Self::Compressed if job.columns < ALWAYS_DENSE => f64::MAX,
            _ => route.seconds(job, forecast),
        };
        if let Some(route) = routes.clone().filter(fits).min_by(|a, b| time(a).total_cmp(&time(b))) {
            return Ok(route);
        }
        let Some(needed) = routes.map(bytes).reduce(f64::min) else {
            let cause = "it needs an iterative solver such as GMRES, and so as many points as unknowns";
            return Err(Error::unsupported("compressed operator", cause));
        };
        let compression_helps = job.rows == job.columns && job.compressed(forecast) < needed;
        Err(job
            .refusal(needed, if compression_helps { "use the compressed operator with GMRES, " } else { "" }))
    }

    /// The time on one core, but for the singular integrals, which all routes share. Only ratios matter.
    fn seconds<T: Scalar>(self, job: &Job<T>, forecast: &Forecast) -> f64 {
        let (size, sides, parts) = (job.columns, job.right_sides, parts::<T>() as f64);
        let Discretisation { kernel, tolerance, boundary, .. } = job.discretisation;
        let properties = kernel.properties();
        // Seconds to evaluate the kernel, to multiply and add in cache, and to read an entry from memory.
        let (value, multiply, read) = (1e-9 * parts * parts, 6e-11 * parts * parts, 7e-10 * parts);
        let digits = -tolerance.log10();
        let phase = properties.wavenumber.abs() * boundary.bounding_box().diameter();
        let steps = 3.0 + digits * (1.5 + 0.05 * phase);
        // A far entry costs some Gauss nodes: more at a low degree, and more for many digits.
        let entry =
            1.2e-8 * parts + 4.0 * value * (1.0 + 0.5 * digits * (job.elements / size).sqrt()).powi(2);
        let product = |entries: f64| entries * (read + sides * multiply);
        let iteration = size * (1e-5 + steps * sides * (4e-7 + steps * read));
        match self {
            Self::Direct => size * size * (entry + 8.0 * read + multiply * (0.2 * size + 3.0 * sides)),
            Self::Iterative => size * size * entry + steps * product(size * size) + iteration,
            Self::Compressed => {
                let Forecast { near, transfers, couplings } = *forecast;
                let setup = 1.5e-5 * size + near * entry + transfers * (60.0 * value + 1500.0 * multiply);
                setup + steps * product(near + transfers + 2.5 * couplings) + iteration
            }
        }
    }
}

/// GMRES, and LU after all if that stalls and there is room for the factors.
struct Iterative {
    may_factorise: bool,
}

impl<T: Scalar> LinearSolver<T> for Iterative {
    fn solve(&self, operator: &dyn LinearOperator<T>, right: MatRef<T>, goal: &Goal<T>) -> Result<Solved<T>> {
        let mut attainable = goal.clone();
        attainable.tolerance = goal.tolerance.max(SMALLEST_RESIDUAL);
        if !self.may_factorise {
            return Gmres::default().solve(operator, right, &attainable);
        }
        // So many steps cost about as much as two factorisations.
        let steps = (right.nrows() / (16 + 2 * right.ncols())).max(60);
        match Gmres::default().max_iterations(steps).solve(operator, right, &attainable) {
            Err(Error::Stalled { .. }) => Lu.solve(operator, right, goal),
            result => result,
        }
    }
}

enum Entries<T> {
    /// Row after row.
    Dense(Vec<T>),
    /// With the discretisation's update, as its two factors.
    Compressed(Box<Compressed<T>>, Option<super::LowRank<T>>),
}

/// Builds the compressed operator, with up to `room` bytes for its couplings.
fn compress<T: Scalar>(discretisation: &Discretisation<T>, layout: Layout, room: f64) -> Result<Entries<T>> {
    let Discretisation { kernel, space, tolerance, method, points, update, .. } = discretisation;
    let (rules, targets) = (discretisation.rules()?, discretisation.targets());
    let integral =
        Integral { kernel: &**kernel, space, rules: &rules, tolerance: SKELETON_SLACK * tolerance };
    let progress = |fraction| method.report(Phase::Assembly, fraction, space.dimension());
    let mut matrix = layout.build(&integral, &targets, room / size_of::<T>() as f64, &progress);
    matrix.add_local(|row, add| discretisation.jump(row, add));
    if let Some(row) = matrix.faulty_row() {
        return Err(Error::invalid(
            points[row].point.describe(),
            "the kernel is not finite near this collocation point",
        ));
    }
    let update = update
        .as_ref()
        .map(|update| super::LowRank { left: update.left.clone(), right: update.right.clone() });
    Ok(Entries::Compressed(Box::new(matrix), update))
}

/// The parameters of each region's grid of points, in a square system.
fn abscissae<T: Scalar>(discretisation: &Discretisation<T>) -> Vec<[Vec<f64>; 2]> {
    let space = &discretisation.space;
    let grid = |index: usize| {
        let line = space.regions()[index].knots()[0].dimension();
        let parameters =
            discretisation.points[space.unknowns(index)].iter().map(|row| row.point.location.parameter);
        [
            parameters.clone().take(line).map(|at| at[0]).collect(),
            parameters.step_by(line).map(|at| at[1]).collect(),
        ]
    };
    (0..space.regions().len()).map(grid).collect()
}

struct Operator<T> {
    entries: Entries<T>,
    rows: usize,
    kernel: Arc<dyn Kernel<Scalar = T>>,
    space: TrialSpace,
    /// Empty for an overdetermined system.
    abscissae: Vec<[Vec<f64>; 2]>,
    /// Built when a solver first asks for it.
    preconditioner: OnceLock<Option<Preconditioner<T>>>,
}

impl<T: Scalar> LinearOperator<T> for Operator<T> {
    fn shape(&self) -> (usize, usize) {
        (self.rows, self.space.dimension())
    }

    fn apply(&self, x: MatRef<T>) -> Mat<T> {
        match &self.entries {
            Entries::Dense(entries) => {
                product(MatRef::from_row_major_slice(entries, self.rows, self.shape().1), x)
            }
            Entries::Compressed(matrix, update) => {
                let mut image = matrix.apply(&*self.kernel, x);
                if let Some(update) = update {
                    multiply_add(
                        image.as_mut(),
                        update.left.as_ref(),
                        product(update.right.as_ref(), x).as_ref(),
                    );
                }
                image
            }
        }
    }

    fn dense(&self) -> Option<MatRef<'_, T>> {
        let Entries::Dense(entries) = &self.entries else { return None };
        Some(MatRef::from_row_major_slice(entries, self.rows, self.shape().1))
    }

    fn precondition(&self, x: MatRef<T>) -> Mat<T> {
        if self.preconditioner.get().is_none() && !self.abscissae.is_empty() {
            // Built outside the lock: a thread that waits for parallel work may take up another solve.
            let built = Preconditioner::new(&*self.kernel, &self.space, &self.abscissae);
            self.preconditioner.get_or_init(|| built);
        }
        self.preconditioner
            .get()
            .and_then(Option::as_ref)
            .map_or_else(|| x.to_owned(), |inverse| inverse.apply(x))
    }
}
