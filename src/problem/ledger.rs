//! Results in one table, and what their errors are measured against.

use std::ops::Range;

use faer::{Mat, MatRef};
use nalgebra::DMatrix;

use crate::formulation::Electrodes;
use crate::formulation::Medium;
use crate::scalar::to_complex;
use crate::{Complex64, Scalar};

/// An error below this share of the worst does not steer. Most entries of a large matrix are that good.
const UNIMPORTANT: f64 = 0.05;

/// A row for each potential, three for each gradient, and one for each far field and each total, in that order.
/// Rows for the errors of floating voltages may follow. There is a column for each right-hand side.
#[derive(Clone, Debug)]
pub(super) struct Ledger<T> {
    pub values: Mat<T>,
    /// The rows of the first three kinds.
    counts: [usize; 3],
    voltages: usize,
}

impl<T: Scalar> Ledger<T> {
    pub fn new(blocks: [Mat<T>; 3]) -> Self {
        let (counts, [potentials, gradients, far_field]) = (blocks.each_ref().map(Mat::nrows), blocks);
        Self::from_rows(potentials, counts).with_rows(gradients.as_ref()).with_rows(far_field.as_ref())
    }

    pub fn from_rows(values: Mat<T>, counts: [usize; 3]) -> Self {
        Self { values, counts, voltages: 0 }
    }

    /// With more `rows` at the end.
    pub fn with_rows(mut self, rows: MatRef<T>) -> Self {
        append(&mut self.values, rows);
        self
    }

    /// With rows for so many floating `voltages`, which have errors but no values.
    pub fn with_voltages(self, voltages: usize) -> Self {
        let zeros = Mat::zeros(voltages, self.values.ncols());
        Self { voltages, ..self.with_rows(zeros.as_ref()) }
    }

    pub fn potentials(&self) -> Range<usize> {
        0..self.counts[0]
    }

    pub fn gradients(&self) -> Range<usize> {
        self.counts[0]..self.counts[0] + self.counts[1]
    }

    pub fn far_field(&self) -> Range<usize> {
        self.gradients().end..self.counts.iter().sum()
    }

    /// Fluxes; or charges, and after them in an applied field the three components of the dipole moment.
    pub fn totals(&self) -> Range<usize> {
        self.far_field().end..self.voltages().start
    }

    pub fn voltages(&self) -> Range<usize> {
        self.values.nrows() - self.voltages..self.values.nrows()
    }

    /// The sum of the columns in `row`, each times its weight.
    pub fn combined(&self, row: usize, weights: &[T]) -> T {
        self.values.row(row).iter().zip(weights).map(|(&value, &weight)| value * weight).sum()
    }
}

pub(super) fn append<T: Scalar>(matrix: &mut Mat<T>, rows: MatRef<T>) {
    let first = matrix.nrows();
    matrix.resize_with(first + rows.nrows(), matrix.ncols(), |i, j| rows[(i - first, j)]);
}

/// What the tolerance is relative to.
#[derive(Clone)]
pub(super) struct Yardstick {
    /// The largest boundary value of the potential.
    pub potential: f64,
    /// The least that a gradient, the far field and a flux are measured against.
    pub gradient: f64,
    pub far_field: f64,
    pub flux: f64,
    /// What a unit of free charge adds to a dipole moment about the origin.
    pub lever: f64,
    /// Those of the potential. The gradient of a vector is its stress, which is so stiff a multiple of its slopes.
    pub components: usize,
    pub stiffness: f64,
    /// The conductors, if the totals are their charges.
    pub electrodes: Option<Electrodes>,
    /// The one state of the conductors that is wanted, if that is known.
    pub state: Option<Voltages>,
}

/// The voltages of conductors in equilibrium.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Voltages {
    /// The weight of each right-hand side, over the largest.
    pub relative: Vec<Complex64>,
    /// By how much each changes with an error in the charge of each: 0 unless both float.
    pub response: DMatrix<f64>,
}

/// An error in the sense of the tolerance: the sum of some entries of a ledger's errors, each times a factor.
pub(super) type Criterion<'a> = &'a mut dyn Iterator<Item = Term>;
type Term = ([usize; 2], f64);

/// The terms of `factor` times the error in the charge i for the right-hand side j, where charges start at the row
/// `first`. Between conductors the matrix is a mean of the computed one and its transpose.
fn entry(electrodes: &Electrodes, first: usize, [i, j]: [usize; 2], factor: f64) -> [Term; 2] {
    match j < electrodes.conductors {
        true => [[i, j], [j, i]].map(|[i, j]| ([first + i, j], electrodes.share(i, j) * factor)),
        false => [([first + i, j], 0.5 * factor); 2],
    }
}

impl Yardstick {
    /// Calls `visit` with each criterion for the results in `ledger`, and the first row that it is about.
    pub fn criteria<T: Scalar>(&self, ledger: &Ledger<T>, visit: &mut dyn FnMut(usize, Criterion)) {
        let conductors = self.electrodes.as_ref().map(|electrodes| electrodes.conductors);
        let inverse = |scale: f64| scale.max(f64::MIN_POSITIVE.sqrt()).recip();
        let each_column =
            || (0..ledger.values.ncols()).map(|column| vec![(column, Complex64::ONE)]).collect();
        let of_state = |state: &Voltages| vec![state.relative.iter().copied().enumerate().collect()];
        let combinations: Vec<Vec<(usize, Complex64)>> =
            self.state.as_ref().map_or_else(each_column, of_state);
        let floating = self.floating(ledger);
        for columns in &combinations {
            let parts = |row: usize| {
                columns.iter().map(move |&(column, weight)| to_complex(ledger.values[(row, column)]) * weight)
            };
            let size = |row: usize| parts(row).sum::<Complex64>().norm();
            let terms = |row: usize| {
                let own = columns.iter().map(move |&(column, weight)| ([row, column], weight.norm()));
                // An error in a floating voltage brings as much of the right-hand side of its conductor.
                own.chain(floating.iter().flat_map(move |(body, terms)| {
                    let value = ledger.values[(row, *body)].abs();
                    terms.iter().map(move |&(entry, factor)| (entry, factor * value))
                }))
            };
            let mut measure = |rows: Range<usize>, scale: f64, more: &[Term]| {
                let terms = rows.clone().flat_map(terms).chain(more.iter().copied());
                visit(rows.start, &mut terms.map(|(entry, factor)| (entry, factor * inverse(scale))));
            };
            ledger.potentials().for_each(|row| measure(row..row + 1, self.potential, &[]));
            for rows in
                ledger.gradients().step_by(3 * self.components).map(|row| row..row + 3 * self.components)
            {
                let scale = rows.clone().map(size).fold(0.0, f64::hypot).max(self.gradient);
                rows.step_by(3).for_each(|row| measure(row..row + 3, scale, &[]));
            }
            let dipole =
                ledger.totals().start + conductors.unwrap_or(ledger.totals().len())..ledger.totals().end;
            if !dipole.is_empty() && columns.iter().any(|&(column, _)| Some(column) == conductors) {
                let length = dipole.clone().map(size).fold(0.0, f64::hypot);
                // It is given about the origin, so the errors of the charges that are not prescribed count too.
                let charges = ledger.totals().start..dipole.start;
                let of_net = self.lever * charges.clone().flat_map(parts).sum::<Complex64>().norm();
                let is_held = |row: &usize| floating.iter().all(|(body, _)| charges.start + body != *row);
                let of_charges = self.levered(&charges, charges.clone().filter(is_held).flat_map(terms));
                measure(dipole, length.max(of_net - length), &of_charges);
            }
            let fluxes = if conductors.is_some() { 0..0 } else { ledger.totals() };
            for (rows, least) in [(ledger.far_field(), self.far_field), (fluxes, self.flux)] {
                let largest = rows.clone().map(size).fold(least, f64::max);
                rows.for_each(|row| measure(row..row + 1, largest, &[]));
            }
        }
        let Some(electrodes) = &self.electrodes else { return };
        let (first, count) = (ledger.totals().start, electrodes.conductors);
        let (own, columns) = (|i: usize| ledger.values[(first + i, i)].abs().sqrt(), ledger.values.ncols());
        for (i, j) in (0..count).flat_map(|i| (0..=i).chain(count..columns).map(move |j| (i, j))) {
            let factor = inverse(own(i) * own(if j < count { j } else { i }));
            visit(first + i, &mut entry(electrodes, first, [i, j], factor).into_iter());
        }
        for (body, terms) in floating {
            visit(first + body, &mut terms.into_iter());
        }
    }

    /// The `terms` of an error in the computed charges, which have the rows `charges`, as those of a dipole moment about the origin.
    fn levered(&self, charges: &Range<usize>, terms: impl Iterator<Item = Term>) -> Vec<Term> {
        let mut levered = Vec::new();
        for ([row, column], factor) in terms {
            let (first, factor) = (charges.start, self.lever * factor);
            match self.electrodes.as_ref().filter(|_| charges.contains(&row)) {
                Some(electrodes) => levered.extend(entry(electrodes, first, [row - first, column], factor)),
                None => levered.push(([row, column], factor)),
            }
        }
        levered
    }

    /// Each floating conductor, with the terms of the error in its voltage.
    fn floating<T: Scalar>(&self, ledger: &Ledger<T>) -> Vec<(usize, Vec<Term>)> {
        let Some((electrodes, state)) = self.electrodes.as_ref().zip(self.state.as_ref()) else {
            return Vec::new();
        };
        let bodies = (0..electrodes.conductors).filter(|&body| state.response[(body, body)] != 0.0);
        let weights = || state.relative.iter().map(|weight| weight.norm()).enumerate();
        let terms = |(place, body): (usize, usize)| match ledger.voltages().nth(place) {
            Some(row) => (body, weights().map(|(j, weight)| ([row, j], weight)).collect()),
            // Without a row of its own, it takes the errors of the entries.
            None => {
                let of_charge = |i: usize| {
                    let (first, response) = (ledger.totals().start, state.response[(body, i)]);
                    weights().flat_map(move |(j, weight)| entry(electrodes, first, [i, j], response * weight))
                };
                (body, bodies.clone().flat_map(of_charge).collect())
            }
        };
        bodies.clone().enumerate().map(terms).collect()
    }

    /// For each gradient in `ledger`, the potential's scale over what that gradient is measured against.
    pub fn gradient_lengths<T: Scalar>(&self, ledger: &Ledger<T>) -> Vec<f64> {
        let factors = Self { electrodes: None, ..self.clone() }.factors(ledger);
        ledger
            .gradients()
            .step_by(3 * self.components)
            .map(|row| self.stiffness * self.potential * factors.row(row).norm_max())
            .collect()
    }

    /// For each entry of `ledger`, the largest factor that a criterion gives its error.
    pub fn factors<T: Scalar>(&self, ledger: &Ledger<T>) -> Mat<f64> {
        let mut factors = Mat::<f64>::zeros(ledger.values.nrows(), ledger.values.ncols());
        self.criteria(ledger, &mut |_, terms| {
            terms.for_each(|([i, j], factor)| factors[(i, j)] = factors[(i, j)].max(factor))
        });
        factors
    }

    /// The worst criterion for these `errors` of the results in `ledger`.
    pub fn worst<T: Scalar>(&self, ledger: &Ledger<T>, errors: &dyn Fn([usize; 2]) -> f64) -> f64 {
        let mut worst = 0.0f64;
        self.criteria(ledger, &mut |_, terms| {
            worst = worst.max(terms.map(|(entry, factor)| factor * errors(entry)).sum())
        });
        worst
    }

    /// How much each of the `errors` matters: its factors in all criteria, which count by the square of their
    /// share in the `worst`.
    pub fn importance<T: Scalar>(&self, ledger: &Ledger<T>, errors: MatRef<f64>, worst: f64) -> Mat<f64> {
        let (mut importance, mut all) = (Mat::zeros(errors.nrows(), errors.ncols()), Vec::new());
        self.criteria(ledger, &mut |_, terms| {
            all.clear();
            all.extend(terms);
            let error: f64 = all.iter().map(|&([i, j], factor)| factor * errors[(i, j)]).sum();
            let weight = if error > UNIMPORTANT * worst { (error / worst).powi(2) } else { 0.0 };
            all.iter().for_each(|&([i, j], factor)| importance[(i, j)] += weight * factor);
        });
        importance
    }

    /// The factor by which the rounding in a stress grows if the solid lies far from the origin, or moves far more than it strains.
    pub fn offset_loss<T: Scalar>(&self, medium: &Medium<T>) -> f64 {
        /// How much of either ratio shows, at most, under the faces and edges of a cube.
        const SHARE: f64 = 0.5;
        if self.components == 1 {
            return 1.0;
        }
        let bounds = medium.boundary.bounding_box();
        let remoteness = bounds.centre().coords.norm() / bounds.diameter();
        let rigidity =
            self.stiffness * self.potential / (medium.radius() * self.gradient).max(f64::MIN_POSITIVE);
        (SHARE * remoteness).max(1.0) * (SHARE * rigidity).max(1.0)
    }
}
