//! Galerkin's system in its symmetric form, for the solvers that need that.
//!
//! The rows A of [weighted tests](super::weighted) are values at the collocation points. Galerkin's own matrix for the
//! cardinal splines of those points is M·J·A·B⁻¹, with their Gram matrix M and the B-splines' values B. It is scaled on both
//! sides by S = 1/√(J·w), with the points' widths w, so that its residual is the root mean square of the equation's.
//!
//! It is symmetric as far as the outer integrals are exact, which for single entries is a few digits.

use faer::{Mat, MatRef};

use super::weighted::Gathering;
use crate::Scalar;
use crate::solver::LinearOperator;

pub(super) struct Symmetric<T> {
    gathering: Gathering,
    scales: Vec<f64>,
    /// If those of the rows are stored.
    entries: Option<Mat<T>>,
}

impl<T: Scalar> Symmetric<T> {
    /// For the `rows` of one equation that come from this `gathering`.
    pub fn new(gathering: Gathering, rows: Option<MatRef<T>>) -> Self {
        let cells = gathering
            .lines
            .iter()
            .flat_map(|[u, v]| v.widths.iter().flat_map(|v| u.widths.iter().map(move |u| u * v)));
        let scales = cells.zip(&gathering.areas).map(|(cell, area)| (cell * area).sqrt().recip()).collect();
        let mut this = Self { gathering, scales, entries: None };
        this.entries = rows.map(|rows| {
            let cardinal = this.gathering.transform(rows.transpose(), |line| line.coefficients.transpose());
            this.tested(this.scaled(cardinal, 1).transpose())
        });
        this
    }

    /// S·M·J·`rows`.
    pub fn tested(&self, rows: MatRef<T>) -> Mat<T> {
        let weighted =
            Mat::from_fn(rows.nrows(), rows.ncols(), |i, j| rows[(i, j)] * self.gathering.areas[i]);
        self.scaled(self.gathering.transform(weighted.as_ref(), |line| line.gram.as_ref()), 1)
    }

    /// B⁻¹·S·`x`: the coefficients that its unknowns stand for.
    pub fn coefficients(&self, x: MatRef<T>) -> Mat<T> {
        self.gathering.transform(self.scaled(x.to_owned(), 1).as_ref(), |line| line.coefficients.as_ref())
    }

    /// `x` times this `power` of S.
    fn scaled(&self, mut x: Mat<T>, power: i32) -> Mat<T> {
        for j in 0..x.ncols() {
            x.col_as_slice_mut(j)
                .iter_mut()
                .zip(&self.scales)
                .for_each(|(x, scale)| *x = *x * scale.powi(power));
        }
        x
    }

    /// The symmetric form of the operator of the `rows`.
    pub fn of<'a>(&'a self, rows: &'a dyn LinearOperator<T>) -> impl LinearOperator<T> {
        Form { symmetric: self, rows }
    }
}

struct Form<'a, T> {
    symmetric: &'a Symmetric<T>,
    rows: &'a dyn LinearOperator<T>,
}

impl<T: Scalar> LinearOperator<T> for Form<'_, T> {
    fn shape(&self) -> (usize, usize) {
        self.rows.shape()
    }

    fn apply(&self, x: MatRef<T>) -> Mat<T> {
        self.symmetric.tested(self.rows.apply(self.symmetric.coefficients(x).as_ref()).as_ref())
    }

    fn dense(&self) -> Option<MatRef<'_, T>> {
        self.symmetric.entries.as_ref().map(Mat::as_ref)
    }

    /// S⁻¹·B·P·S, which is symmetric: the preconditioner P takes the points' cells for its charges.
    fn precondition(&self, x: MatRef<T>) -> Mat<T> {
        let coefficients = self.rows.precondition(self.symmetric.scaled(x.to_owned(), 1).as_ref());
        let values = self.symmetric.gathering.transform(coefficients.as_ref(), |line| line.values.as_ref());
        self.symmetric.scaled(values, -1)
    }
}
