//! Predicts the memory of a job before any of it is allocated.

use super::free_memory::available;
use super::method::Effort;
use crate::boundary::BoundingBox;
use crate::compression::{Forecast, typical_rank};
use crate::kernel::Shared;
use crate::solver::Gmres;
use crate::space::{Region, TrialSpace};
use crate::surface::{Surface, between};
use crate::{Error, Scalar};

/// Jobs below this size are taken to fit any machine, which spares them reading its limits.
const SMALL: f64 = 32e6;
/// The points, trees and preconditioner take about this many bytes for each row.
const BYTES_PER_ROW: f64 = 2000.0;
/// Of those, every rank holds so many.
const COMMON_BYTES_PER_ROW: f64 = 700.0;
/// The prepared cubature takes about this many bytes for each element, and so many more for each surrogate.
const BYTES_PER_ELEMENT: f64 = 800.0;
const BYTES_PER_SURROGATE: f64 = 3200.0;
/// A solve holds about so many vectors for each right-hand side, and GMRES so many more.
const WORK_VECTORS: f64 = 6.0;
const KRYLOV_VECTORS: f64 = 45.0;
/// A row of a compressed operator on an even mesh has the near entries of about so many elements or functions.
const NEAR_ELEMENTS: f64 = 9.0;
const NEAR_FUNCTIONS: f64 = 900.0;
/// Its transfer matrices hold about so many times the typical rank, and its couplings so many times its square.
const TRANSFERS_PER_RANK: f64 = 3.5;
const COUPLINGS_PER_SQUARED_RANK: f64 = 0.4;

/// The sizes that decide how much memory and time a system takes.
pub(crate) struct Job<'a, T: Scalar> {
    pub effort: &'a Effort<'a, T>,
    pub rows: f64,
    pub columns: f64,
    /// The rows that are computed and kept beside those, if they are averages.
    pub samples: f64,
    pub right_sides: f64,
    /// The pieces on which both the surface and the trial functions are smooth.
    pub elements: f64,
    surrogates: f64,
    /// The mean number of functions on an element.
    overlap: f64,
    /// Those of the unknown functions.
    pub components: f64,
    /// Whether it holds the tractions of a solid, whose slender parts bend easily, and so take GMRES many steps.
    pub bends: bool,
    /// The radians by which a wave advances across the model.
    pub phase: f64,
    /// The bytes that the job may take.
    pub allowed: f64,
    /// Whether that is the limit that was set, and not the machine's.
    by_choice: bool,
}

impl<'a, T: Scalar> Job<'a, T> {
    const NUMBER: f64 = size_of::<T>() as f64;

    /// The job for a matrix of `shape` with integrals of these kernels against these spaces.
    pub fn new(
        shape: [usize; 2],
        integrals: &[(&TrialSpace, &Shared<T>)],
        effort: &'a Effort<'a, T>,
    ) -> Self {
        let regions = || integrals.iter().flat_map(|(space, _)| space.regions());
        let on_element =
            |region: &Region| region.knots().iter().map(|basis| basis.degree() + 1).product::<usize>();
        let functions: usize = regions().map(Region::dimension).sum();
        let wavenumbers = integrals.iter().map(|(_, kernel)| kernel.properties().wavenumber.abs());
        let wavenumber = wavenumbers.fold(0.0, f64::max);
        let mut job = Self {
            effort,
            rows: shape[0] as f64,
            columns: shape[1] as f64,
            samples: 0.0,
            right_sides: effort.right_sides.max(1) as f64,
            elements: regions().map(Region::piece_count).sum::<usize>() as f64,
            surrogates: regions().map(|region| effort.gauss.surrogates(region.piece_count())).sum(),
            overlap: regions().map(|region| region.dimension() * on_element(region)).sum::<usize>() as f64
                / functions.max(1) as f64,
            components: regions().next().map_or(1, Region::components) as f64,
            bends: integrals
                .iter()
                .any(|(space, kernel)| space.components() > 1 && kernel.properties().derivatives() > 0),
            phase: if wavenumber > 0.0 { wavenumber * diameter(regions()) } else { 0.0 },
            allowed: effort.method.max_memory.map_or(f64::INFINITY, |bytes| bytes as f64),
            by_choice: true,
        };
        let machine = (job.direct() > SMALL).then(|| available(&effort.method.ranks)).flatten();
        if let Some(machine) = machine.filter(|&bytes| bytes < job.allowed) {
            (job.allowed, job.by_choice) = (machine, false);
        }
        job
    }

    /// The same job with rows that are averages of so many `samples`.
    pub(super) fn with_samples(self, samples: usize) -> Self {
        Self { samples: samples as f64, ..self }
    }

    /// How many ranks share it. All bytes are those of one.
    pub fn ranks(&self) -> f64 {
        self.effort.method.ranks.size() as f64
    }

    /// What every route needs, with a cubature that is prepared in so many `shares`.
    fn base(&self, shares: f64) -> f64 {
        let bytes_per_row = COMMON_BYTES_PER_ROW + (BYTES_PER_ROW - COMMON_BYTES_PER_ROW) / shares;
        self.rows * (bytes_per_row + WORK_VECTORS * self.right_sides * Self::NUMBER)
            + (self.elements * BYTES_PER_ELEMENT + self.surrogates * BYTES_PER_SURROGATE) / shares
            + self.effort.reserved
    }

    /// What a solve takes beside the operator of its samples: work vectors as long as those, and Krylov vectors.
    pub(super) fn sampled_solve(&self) -> f64 {
        self.samples * WORK_VECTORS * self.right_sides * Self::NUMBER + self.iteration() / self.ranks()
    }

    /// The Krylov vectors of a typical solve, and the work vectors of a product.
    fn iteration(&self) -> f64 {
        let vector = self.rows * Self::NUMBER;
        (KRYLOV_VECTORS * self.right_sides * vector)
            .min(1.5 * Gmres::BASIS_BYTES as f64)
            .max(KRYLOV_VECTORS * vector)
    }

    /// The bytes for the matrix and its factors.
    pub fn direct(&self) -> f64 {
        self.base(1.0) + (2.0 * self.rows + self.samples) * self.columns * Self::NUMBER
    }

    /// The bytes for the matrix and GMRES.
    pub fn iterative(&self) -> f64 {
        self.base(1.0) + (self.rows + self.samples) * self.columns * Self::NUMBER + self.iteration()
    }

    /// The bytes for a compressed operator without its couplings, and GMRES.
    pub fn compressed(&self, forecast: &Forecast) -> f64 {
        let blocks = (forecast.near - 0.5 * forecast.single + forecast.transfers) * Self::NUMBER;
        self.base(self.ranks()) + (blocks + self.iteration()) / self.ranks()
    }

    /// What a compressed operator takes on an even mesh of a smooth surface.
    pub fn typical_forecast(&self) -> Forecast {
        let rank = self.components * typical_rank(self.effort.tolerance, 0.0);
        let per_row = |numbers: f64| self.rows.max(self.samples) * numbers.min(self.columns);
        Forecast {
            near: per_row(self.components * NEAR_FUNCTIONS.max(NEAR_ELEMENTS * self.overlap)),
            single: 0.0,
            transfers: per_row(TRANSFERS_PER_RANK * rank),
            couplings: per_row(COUPLINGS_PER_SQUARED_RANK * rank * rank / self.components),
        }
    }

    /// The error for a job that needs so many bytes, with the `changes` that would help beside a smaller space.
    pub fn refusal(&self, needed: f64, changes: &str) -> Error {
        let limit =
            if self.by_choice { "raise the memory limit" } else { "free some of the machine's memory" };
        let more =
            if self.ranks() > 1.0 { "that is for each rank; start them on more machines, " } else { "" };
        let advice = format!(
            "{more}{changes}use fewer than {} unknowns or a looser tolerance, or {limit}",
            self.columns
        );
        Error::Memory { needed: needed as u64, allowed: self.allowed as u64, advice }
    }
}

/// The size of the box around a coarse grid on each of the `regions`.
fn diameter<'a>(regions: impl Iterator<Item = &'a Region>) -> f64 {
    let grid = |region: &'a Region| {
        let [u, v] =
            region.domain().map(|interval| [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| between(interval, share)));
        u.into_iter().flat_map(move |u| v.map(|v| region.surface().position([u, v])))
    };
    BoundingBox::around(regions.flat_map(grid)).diameter()
}
