//! A square system whose vectors are divided among the ranks, for GMRES.
//!
//! Each rank keeps a slice of every vector. For a product it fetches the entries that its share of the operator reads, and delivers
//! what that adds to the slices of others.

use std::ops::Range;

use faer::{Mat, MatRef};

use super::assembled::Assembled;
use super::solvers::Transposable;
use crate::compression::Arithmetic;
use crate::ranks::Halo;
use crate::solver::algebra::padded;
use crate::solver::{Goal, LinearOperator, Solved, check_square, check_system};
use crate::{Result, Scalar};

/// For each row and each column of a matrix, whether a rank's share has entries there.
pub(super) struct Footprint {
    pub rows: Vec<bool>,
    columns: Vec<bool>,
}

impl Footprint {
    pub fn new([rows, columns]: [usize; 2]) -> Self {
        Self { rows: vec![false; rows], columns: vec![false; columns] }
    }

    pub fn add(&mut self, rows: impl IntoIterator<Item = usize>, columns: impl IntoIterator<Item = usize>) {
        rows.into_iter().for_each(|row| self.rows[row] = true);
        columns.into_iter().for_each(|column| self.columns[column] = true);
    }
}

/// The entries of vectors that lie in the rows and in the columns of a footprint.
struct Halos {
    rows: Halo,
    columns: Halo,
}

pub(super) struct Sliced<'a, T: Scalar> {
    system: &'a Assembled<T>,
    slice: Range<usize>,
    matrix: Halos,
    inverse: Halos,
}

impl<'a, T: Scalar> Sliced<'a, T> {
    pub fn new(system: &'a Assembled<T>) -> Self {
        let (ranks, shape) = (&system.sharing, system.operator.shape);
        let halo = |is_wanted: Vec<bool>| {
            Halo::new(ranks, (0..is_wanted.len()).filter(|&entry| is_wanted[entry]), |entry| {
                [ranks.owner(entry, is_wanted.len())]
            })
        };
        let halos = |Footprint { rows, columns }| Halos { rows: halo(rows), columns: halo(columns) };
        Self {
            system,
            slice: ranks.slice(shape[0]),
            matrix: halos(system.footprint()),
            inverse: halos(
                system.inverse().map_or_else(|| Footprint::new(shape), |inverse| inverse.footprint(shape)),
            ),
        }
    }

    /// From and to whole vectors, as [`Solvers::solve`](super::solvers::Solvers::solve).
    pub fn solve(&self, right: MatRef<T>, mut goal: Goal<T>, weights: &[f64]) -> Result<Solved<T>> {
        check_system(self.system, right, &goal)?;
        check_square("GMRES", self.system)?;
        goal.guess = goal.guess.map(|guess| guess.get(self.slice.clone(), ..).to_owned());
        let weights = weights.get(self.slice.start..).unwrap_or_default();
        self.whole(self.system.solvers.solve(
            self,
            right.get(self.slice.clone(), ..),
            goal,
            weights,
            &self.system.sharing,
        ))
    }

    /// The same for the transposed equations.
    pub fn solve_transposed(&self, right: MatRef<T>, tolerance: f64) -> Result<Solved<T>> {
        let right = right.get(self.slice.clone(), ..);
        self.whole(self.system.solvers.solve_transposed(self, right, tolerance, &self.system.sharing))
    }

    fn whole(&self, solved: Result<Solved<T>>) -> Result<Solved<T>> {
        solved.map(|own| Solved::new(self.system.sharing.stacked(own.solution.as_ref()), own.iterations))
    }

    fn image(&self, x: MatRef<T>, arithmetic: Arithmetic) -> Mat<T> {
        self.product(x, [&self.matrix.columns, &self.matrix.rows], |x| self.system.own_product(x, arithmetic))
    }

    /// The slice of the sum of all ranks' `term`s for the slices `x`. A term `reads` one halo, and `adds` to another.
    fn product(&self, x: MatRef<T>, [reads, adds]: [&Halo; 2], term: impl Fn(MatRef<T>) -> Mat<T>) -> Mat<T> {
        let mut x = padded(x.to_owned(), self.slice.start, self.system.operator.shape[0]);
        reads.fetch(&mut x);
        let mut image = term(x.as_ref());
        adds.deliver(&mut image);
        image.get(self.slice.clone(), ..).to_owned()
    }
}

impl<T: Scalar> LinearOperator<T> for Sliced<'_, T> {
    fn shape(&self) -> (usize, usize) {
        (self.slice.len(), self.slice.len())
    }

    fn apply(&self, x: MatRef<T>) -> Mat<T> {
        self.image(x, Arithmetic::Double)
    }

    fn apply_roughly(&self, x: MatRef<T>) -> Mat<T> {
        self.image(x, Arithmetic::Rough)
    }

    fn precondition(&self, x: MatRef<T>) -> Mat<T> {
        let halos = [&self.inverse.rows, &self.inverse.columns];
        self.system.preconditioned(x, |inverse| self.product(x, halos, |x| inverse.apply(x)))
    }
}

impl<T: Scalar> Transposable<T> for Sliced<'_, T> {
    fn apply_transposed(&self, y: MatRef<T>, arithmetic: Arithmetic) -> Mat<T> {
        self.product(y, [&self.matrix.rows, &self.matrix.columns], |y| {
            self.system.own_transposed_product(y, arithmetic)
        })
    }

    fn precondition_transposed(&self, y: MatRef<T>) -> Mat<T> {
        let halos = [&self.inverse.columns, &self.inverse.rows];
        self.system.preconditioned(y, |inverse| self.product(y, halos, |y| inverse.apply_transposed(y)))
    }
}
