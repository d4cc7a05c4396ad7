//! Galerkin's system in its symmetric form, for the solvers that need that.
//!
//! The rows A of [weighted tests](super::weighted) are values at the collocation points. Galerkin's own matrix for the
//! cardinal splines of those points is M·J·A·B⁻¹, with their Gram matrix M and the B-splines' values B. Löwdin's change of
//! basis K makes those splines orthogonal, and leaves each close to its point's cell, of the width w, as the preconditioner
//! takes it to be. With S = 1/√(J·w) the form is S·Kᵀ·M·J·A·B⁻¹·K·S, whose residual is the root mean square of the equation's.
//!
//! It is symmetric as far as the outer integrals are exact, which for single entries is a few digits.

use faer::{Mat, MatRef};
use nalgebra::DMatrix;

use super::weighted::{Gathering, Line, transform};
use crate::Scalar;
use crate::solver::LinearOperator;
use crate::solver::algebra::product;

pub(super) struct Symmetric<T> {
    lines: Vec<[Factors; 2]>,
    /// J and S.
    areas: Vec<f64>,
    scales: Vec<f64>,
    /// If those of the rows are stored.
    entries: Option<Mat<T>>,
}

/// Kᵀ·M, B⁻¹·K and B, in one direction of one region.
struct Factors {
    tests: Mat<f64>,
    coefficients: Mat<f64>,
    values: Mat<f64>,
}

impl Factors {
    fn new(Line { gram, values, coefficients, widths, .. }: &Line) -> Self {
        let (count, roots) = (widths.len(), Vec::from_iter(widths.iter().map(|width| width.sqrt())));
        let mut modes =
            DMatrix::from_fn(count, count, |i, j| gram[(i, j)] / (roots[i] * roots[j])).symmetric_eigen();
        modes.eigenvalues.apply(|value| *value = value.abs().sqrt().recip());
        let root = modes.recompose();
        let change = Mat::from_fn(count, count, |i, j| root[(i, j)] * roots[j] / roots[i]);
        Self {
            tests: product(change.transpose(), gram.as_ref()),
            coefficients: product(coefficients.as_ref(), change.as_ref()),
            values: values.clone(),
        }
    }
}

impl<T: Scalar> Symmetric<T> {
    /// For the `rows` of one equation that come from this `gathering`.
    pub fn new(Gathering { lines, areas, .. }: &Gathering, rows: Option<MatRef<T>>) -> Self {
        let cells =
            lines.iter().flat_map(|[u, v]| v.widths.iter().flat_map(|v| u.widths.iter().map(move |u| u * v)));
        let mut this = Self {
            lines: lines.iter().map(|both| both.each_ref().map(Factors::new)).collect(),
            areas: areas.clone(),
            scales: cells.zip(areas).map(|(cell, area)| (cell * area).sqrt().recip()).collect(),
            entries: None,
        };
        this.entries = rows.map(|rows| {
            let columns = transform(&this.lines, rows.transpose(), |line| line.coefficients.transpose());
            this.tested(this.scaled(columns, 1).transpose())
        });
        this
    }

    /// S·Kᵀ·M·J·`rows`.
    pub fn tested(&self, rows: MatRef<T>) -> Mat<T> {
        let weighted = Mat::from_fn(rows.nrows(), rows.ncols(), |i, j| rows[(i, j)] * self.areas[i]);
        self.scaled(transform(&self.lines, weighted.as_ref(), |line| line.tests.as_ref()), 1)
    }

    /// B⁻¹·K·S·`x`: the coefficients that its unknowns stand for.
    pub fn coefficients(&self, x: MatRef<T>) -> Mat<T> {
        transform(&self.lines, self.scaled(x.to_owned(), 1).as_ref(), |line| line.coefficients.as_ref())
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
        let values = transform(&self.symmetric.lines, coefficients.as_ref(), |line| line.values.as_ref());
        self.symmetric.scaled(values, -1)
    }
}
