//! An operator whose entries are computed, with its solver.

use std::{fmt, sync::OnceLock};

use faer::{Mat, MatRef};

use super::blocks::Operator;
use super::method::Method;
use super::oversampled::Oversampled;
use super::parts::Parts;
use super::preconditioner::Inverse;
use super::sliced::{Footprint, Sliced};
use super::solvers::{Solvers, Transposable};
use super::symmetric::Symmetric;
use crate::compression::{Arithmetic, Compressed};
use crate::precompiled::precompiled;
use crate::ranks::Ranks;
use crate::solver::algebra::product;
use crate::solver::{Goal, LinearOperator, Solved};
use crate::{Error, Result, Scalar};

/// An [`Operator`] whose entries are computed, dense or compressed. As a [`LinearOperator`] it suits any solver.
pub struct Assembled<T: Scalar> {
    pub(super) operator: Operator<T>,
    pub(super) parts: Parts<T>,
    pub(super) store: Store<T>,
    /// If its rows are averages.
    pub(super) oversampled: Option<Box<Oversampled<T>>>,
    /// If they are Galerkin's, and its solver needs that.
    pub(super) symmetric: Option<Box<Symmetric<T>>>,
    pub(super) solvers: Solvers<T>,
    pub(super) method: Method<T>,
    pub(super) tolerance: f64,
    /// Built when a solver first asks for it; or at once, if it is shared and a solve is expected.
    pub(super) preconditioner: OnceLock<Option<Inverse<T>>>,
    /// The ranks among which the store and the preconditioner are divided. Each has all of a dense one.
    pub(super) sharing: Ranks,
    pub(super) kept_and_left: [u64; 2],
    pub(super) seconds: f64,
}

pub(super) enum Store<T> {
    /// All parts together, row after row.
    Dense(Vec<T>),
    /// Each of the integrals, or none if the rows are averages.
    Compressed(Vec<Compressed>),
}

impl<T> Store<T> {
    /// None if it is dense.
    pub fn matrices(&self) -> &[Compressed] {
        if let Self::Compressed(matrices) = self { matrices } else { &[] }
    }
}

impl<T: Scalar> Assembled<T> {
    /// Solves for each column of `right`, with the method's solver or else the fastest. A direct solver
    /// factorises once, for any number of calls.
    ///
    /// # Errors
    /// If the shapes do not fit, the matrix is singular or the iteration stalls.
    pub fn solve(&self, right: MatRef<T>) -> Result<Solved<T>> {
        self.solve_to(right, Goal::new(self.tolerance))
    }

    /// The same to another `goal`.
    pub(crate) fn solve_to(&self, right: MatRef<T>, goal: Goal<T>) -> Result<Solved<T>> {
        precompiled!(solve as fn(&Assembled<T>, MatRef<T>, Goal<T>) -> Result<Solved<T>>)(self, right, goal)
    }

    /// The product of its transpose with each column of `y`, which must have a row for each of its own.
    pub fn transposed_product(&self, y: MatRef<T>) -> Mat<T> {
        precompiled!(Transposable::apply_transposed as fn(&Assembled<T>, MatRef<T>, Arithmetic) -> Mat<T>)(
            self,
            y,
            Arithmetic::Double,
        )
    }

    /// Solves with the transpose of a square operator.
    pub(crate) fn solve_transposed(&self, right: MatRef<T>, tolerance: f64) -> Result<Mat<T>> {
        let solved = match self.sharing.is_alone() {
            true => self.solvers.solve_transposed(self, right, tolerance, &self.sharing),
            false => Sliced::new(self).solve_transposed(right, tolerance),
        };
        Ok(self.settled(solved)?.solution)
    }

    /// What all ranks are to go on with. Where each has solved for itself, their last bits may differ, so the first one's count.
    fn settled(&self, solved: Result<Solved<T>>) -> Result<Solved<T>> {
        let (mut solved, ranks) = (self.method.settle(solved)?, &self.method.ranks);
        if self.sharing.is_alone() && !ranks.is_alone() {
            let rows = if ranks.is_first() { solved.solution.nrows() } else { 0 };
            solved.solution = ranks.stacked(solved.solution.subrows(0, rows));
        }
        Ok(solved)
    }

    /// Whether a solve would take a guess.
    pub(crate) fn iterates(&self) -> bool {
        self.solvers.iterates()
    }

    /// The samples of which its rows are averages, if they are and those are kept.
    pub(crate) fn samples(&self) -> Option<&Self> {
        self.oversampled.as_ref()?.samples()
    }

    pub(super) fn inverse(&self) -> Option<&Inverse<T>> {
        let built = self.preconditioner.get().unwrap_or_else(|| {
            // Built outside the lock: a thread that waits for parallel work may take up another solve.
            let built = Inverse::new(&self.operator, &self.parts, &Ranks::alone());
            self.preconditioner.get_or_init(|| built)
        });
        built.as_ref()
    }

    /// Of the singular and nearly singular integrals, the share that the paper's rule left to Gauss and Duffy.
    /// `None` for a rule that leaves none to another.
    pub fn gauss_share(&self) -> Option<f64> {
        let [kept, left] = self.kept_and_left;
        (kept + left > 0).then(|| left as f64 / (kept + left) as f64)
    }

    /// The time that assembly took.
    pub(crate) fn seconds(&self) -> f64 {
        self.seconds
    }
}

fn solve<T: Scalar>(system: &Assembled<T>, right: MatRef<T>, goal: Goal<T>) -> Result<Solved<T>> {
    let weights = system.oversampled.as_ref().map_or(&[][..], |oversampled| oversampled.weights());
    let alone = Ranks::alone();
    system.method.ranks.check_close(right)?;
    let solved = match system.symmetric.as_ref().filter(|_| right.nrows() == system.operator.shape[0]) {
        Some(symmetric) => {
            let solved = system.solvers.solve(
                &symmetric.of(system),
                symmetric.tested(right).as_ref(),
                goal,
                &[],
                &alone,
            );
            solved.map(|solved| {
                Solved::new(symmetric.coefficients(solved.solution.as_ref()), solved.iterations)
            })
        }
        None if !system.sharing.is_alone() && system.solvers.take_slices() => {
            Sliced::new(system).solve(right, goal, weights)
        }
        None => system.solvers.solve(system, right, goal, weights, &alone),
    };
    let solved = system.settled(solved)?;
    if solved.solution.shape() != (system.operator.shape[1], right.ncols())
        || !solved.solution.is_all_finite()
    {
        return Err(Error::nonconforming("the solver", "its solution has the wrong shape or is not finite"));
    }
    Ok(solved)
}

impl<T: Scalar> LinearOperator<T> for Assembled<T> {
    fn shape(&self) -> (usize, usize) {
        self.operator.shape()
    }

    fn apply(&self, x: MatRef<T>) -> Mat<T> {
        self.product(x, Arithmetic::Double)
    }

    fn apply_roughly(&self, x: MatRef<T>) -> Mat<T> {
        self.product(x, Arithmetic::Rough)
    }

    fn dense(&self) -> Option<MatRef<'_, T>> {
        let (Store::Dense(entries), [rows, columns]) = (&self.store, self.operator.shape) else {
            return None;
        };
        Some(MatRef::from_row_major_slice(entries, rows, columns))
    }

    fn precondition(&self, x: MatRef<T>) -> Mat<T> {
        precompiled!(precondition as fn(&Assembled<T>, MatRef<T>) -> Mat<T>)(self, x)
    }
}

fn apply<T: Scalar>(system: &Assembled<T>, x: MatRef<T>, arithmetic: Arithmetic) -> Mat<T> {
    system.sharing.summed(system.own_product(x, arithmetic))
}

fn precondition<T: Scalar>(system: &Assembled<T>, x: MatRef<T>) -> Mat<T> {
    system.preconditioned(x, |inverse| system.sharing.summed(inverse.apply(x)))
}

impl<T: Scalar> Transposable<T> for Assembled<T> {
    fn apply_transposed(&self, y: MatRef<T>, arithmetic: Arithmetic) -> Mat<T> {
        self.sharing.summed(self.own_transposed_product(y, arithmetic))
    }

    fn precondition_transposed(&self, y: MatRef<T>) -> Mat<T> {
        self.preconditioned(y, |inverse| self.sharing.summed(inverse.apply_transposed(y)))
    }
}

impl<T: Scalar> Assembled<T> {
    fn product(&self, x: MatRef<T>, arithmetic: Arithmetic) -> Mat<T> {
        precompiled!(apply as fn(&Assembled<T>, MatRef<T>, Arithmetic) -> Mat<T>)(self, x, arithmetic)
    }

    /// The `image` of `x` under the preconditioner, if there is one. Once the work must stop, it makes an iteration give up.
    pub(super) fn preconditioned(&self, x: MatRef<T>, image: impl Fn(&Inverse<T>) -> Mat<T>) -> Mat<T> {
        if self.sharing.any(self.method.must_stop()) {
            return Mat::full(x.nrows(), x.ncols(), f64::NAN.into());
        }
        self.inverse().map_or_else(|| x.to_owned(), image)
    }

    /// This rank's term in the product with `x`.
    pub(super) fn own_product(&self, x: MatRef<T>, arithmetic: Arithmetic) -> Mat<T> {
        let [rows, columns] = self.operator.shape;
        let matrices = match &self.store {
            Store::Dense(entries) => return product(MatRef::from_row_major_slice(entries, rows, columns), x),
            Store::Compressed(matrices) => matrices,
        };
        if let Some(oversampled) = &self.oversampled {
            return oversampled.apply(x, arithmetic);
        }
        let mut image = Mat::zeros(rows, x.ncols());
        for (part, matrix) in self.parts.integrals.iter().zip(matrices) {
            part.scatter(
                0,
                matrix.at_points(&*part.kernel, &part.sites, part.unknowns(x), arithmetic).as_ref(),
                image.as_mut(),
            );
        }
        self.parts.add_cheap_products(&mut image, x);
        image
    }

    /// The same for the transpose.
    pub(super) fn own_transposed_product(&self, y: MatRef<T>, arithmetic: Arithmetic) -> Mat<T> {
        let [rows, columns] = self.operator.shape;
        let matrices = match &self.store {
            Store::Dense(entries) => {
                return product(MatRef::from_column_major_slice(entries, columns, rows), y);
            }
            Store::Compressed(matrices) => matrices,
        };
        if let Some(oversampled) = &self.oversampled {
            return oversampled.apply_transposed(y, arithmetic);
        }
        let mut image = Mat::zeros(columns, y.ncols());
        for (part, matrix) in self.parts.integrals.iter().zip(matrices) {
            let weighted =
                Mat::from_fn(part.rows.len(), y.ncols(), |i, j| part.weights[i] * y[(part.rows[i], j)]);
            let mut place = image.as_mut().subrows_mut(part.first_column, part.space.dimension());
            place += matrix.apply_transposed(&*part.kernel, weighted.as_ref(), arithmetic);
        }
        self.parts.locals.iter().for_each(|local| local.add_transposed_product(&mut image, y));
        self.parts.explicit.iter().for_each(|block| block.add_transposed_product(image.as_mut(), y));
        image
    }

    /// The rows and the columns of those terms, if it is compressed.
    pub(super) fn footprint(&self) -> Footprint {
        if let Some(oversampled) = &self.oversampled {
            return oversampled.footprint();
        }
        let mut own = Footprint::new(self.operator.shape);
        for (part, matrix) in self.parts.integrals.iter().zip(self.store.matrices()) {
            own.add(
                matrix.rows().map(|point| part.rows[point]),
                matrix.columns().map(|column| part.first_column + column),
            );
        }
        for local in &self.parts.locals {
            local.for_each_entry(0..self.operator.shape[0], |row, column, _| own.add([row], [column]));
        }
        self.parts.explicit.iter().for_each(|block| own.add(block.rows(), block.columns()));
        own
    }
}

impl<T: Scalar> fmt::Debug for Assembled<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Assembled").field("shape", &self.operator.shape()).finish_non_exhaustive()
    }
}
