//! Chooses how the operator is kept.

use super::memory::Job;
use super::method::Storage;
use crate::compression::Forecast;
use crate::scalar::parts;
use crate::{Error, Result, Scalar};

/// Below this many unknowns compression saves too little to give up the entries, and LU to fall back on.
const ALWAYS_DENSE: f64 = 3000.0;
/// From so many on it is taken if the rows are averages. It is about as fast there, and their samples would take a matrix three times as large.
const DENSE_AVERAGES: f64 = 1400.0;
/// Up to so many unknowns the route does not depend on the ranks, so that a small run takes the same steps on any number. Beyond, it
/// counts that they share all of the compressed route, and only the assembly of the others.
const SAME_ON_ALL_RANKS: f64 = 8000.0;
/// Before its blueprint is known, a compressed operator may seem to need so many times the memory that there is.
const BENEFIT_OF_THE_DOUBT: f64 = 2.0;

/// The seconds that the steps of a real problem take on one core, as `benches/scaling.rs` shows them. Only their
/// ratios matter.
mod cost {
    /// To evaluate the kernel once, to multiply and add in the cache, and to read an entry from memory.
    pub const VALUE: f64 = 1e-9;
    pub const MULTIPLY: f64 = 6e-11;
    pub const READ: f64 = 7e-10;
    /// To sum and store a far entry, and the kernel values that each of its Gauss nodes is worth.
    pub const ENTRY: f64 = 1.2e-8;
    pub const VALUES_PER_NODE: f64 = 4.0;
    /// For each unknown: to build the preconditioner, to apply it, and to build the trees of a compressed operator.
    pub const PRECONDITIONER: f64 = 1e-5;
    pub const PRECONDITIONING: f64 = 4e-7;
    pub const TREES: f64 = 1.5e-5;
    /// To find one number of a transfer matrix.
    pub const VALUES_PER_TRANSFER: f64 = 60.0;
    pub const PRODUCTS_PER_TRANSFER: f64 = 1500.0;
    /// A coupling is evaluated in each product, which is worth reading so many stored entries.
    pub const ENTRIES_PER_COUPLING: f64 = 2.5;
    /// For each entry of a dense matrix: the passes over it, and the products per unknown and per right-hand side, of LU.
    pub const LU_PASSES: f64 = 8.0;
    pub const LU_PRODUCTS: [f64; 2] = [0.2, 3.0];
    /// GMRES takes so many steps, so many more for each digit, and so many more for each digit and radian; and
    /// all of them again for each further component.
    pub const STEPS: [f64; 3] = [3.0, 1.5, 0.05];
    /// A solid takes so many times as many, with its dual solutions.
    pub const BENDING: f64 = 30.0;
}

impl<T: Scalar> Job<'_, T> {
    /// Refuses a job that no route can fit into the memory.
    pub fn check(&self) -> Result<()> {
        Route::choose(self).map(drop)
    }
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
    /// gets the benefit of the doubt until its blueprint tells.
    pub fn choose<T: Scalar>(job: &Job<T>) -> Result<Self> {
        Self::fastest(job, &job.typical_forecast(), BENEFIT_OF_THE_DOUBT)
    }

    /// The fastest route that the method permits and that fits, a compressed one in `leeway` times the memory.
    pub fn fastest<T: Scalar>(job: &Job<T>, forecast: &Forecast, leeway: f64) -> Result<Self> {
        let method = job.effort.method;
        let matrix_free = method.solver.as_ref().map(|solver| solver.is_matrix_free());
        let may_iterate = matrix_free.unwrap_or(job.rows == job.columns) || job.effort.right_sides == 0;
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
            Self::Compressed
                if job.samples > 0.0
                    && !job.bends
                    && job.columns >= DENSE_AVERAGES * job.components.sqrt() =>
            {
                0.0
            }
            Self::Compressed if job.columns < ALWAYS_DENSE => f64::MAX,
            // Least squares need the entries.
            Self::Direct if job.rows != job.columns => 0.0,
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

    /// The time on one core, but for the singular integrals, which all routes share.
    fn seconds<T: Scalar>(self, job: &Job<T>, forecast: &Forecast) -> f64 {
        let (size, sides, parts) = (job.columns, job.right_sides, parts::<T>() as f64);
        let value = cost::VALUE * parts * parts;
        let multiply = cost::MULTIPLY * parts * parts;
        let read = cost::READ * parts;
        let digits = -job.effort.tolerance.log10();
        let hardness = job.components * if job.bends { cost::BENDING } else { 1.0 };
        let steps = hardness * (cost::STEPS[0] + digits * (cost::STEPS[1] + cost::STEPS[2] * job.phase));
        // The Gauss nodes of a far entry in one direction: more at a low degree, and more for many digits.
        let nodes = 1.0 + 0.5 * digits * (job.elements / size).sqrt();
        let entry = cost::ENTRY * parts + cost::VALUES_PER_NODE * value * nodes * nodes;
        let product = |entries: f64| entries * (read + sides * multiply);
        let iteration =
            size * (cost::PRECONDITIONER + steps * sides * (cost::PRECONDITIONING + steps * read));
        let ranks = if size > SAME_ON_ALL_RANKS { job.ranks() } else { 1.0 };
        let computed = size * size.max(job.samples) * entry / ranks;
        match self {
            Self::Direct => {
                let products = cost::LU_PRODUCTS[0] * size + cost::LU_PRODUCTS[1] * sides;
                computed + size * size * (cost::LU_PASSES * read + products * multiply)
            }
            Self::Iterative => computed + steps * product(size * size) + iteration,
            Self::Compressed => {
                let Forecast { near, transfers, couplings, .. } = *forecast;
                let transfer = cost::VALUES_PER_TRANSFER * value + cost::PRODUCTS_PER_TRANSFER * multiply;
                let setup = cost::TREES * size + near * entry + transfers * transfer;
                let evaluation = (cost::ENTRIES_PER_COUPLING - 1.0) * couplings * read;
                (setup + steps * (product(near + transfers + couplings) + evaluation) + iteration) / ranks
            }
        }
    }
}
