//! The map from the skeleton of a cluster to what lies below it.

use faer::{Mat, MatRef};

use super::skeleton::Skeleton;
use super::slab::{Arithmetic, Factor, Slab, Sums, TransposedFactor, TransposedSums};
use crate::Scalar;
use crate::solver::algebra::{columns_of, picked, put_rows};

/// A matrix with a column for each site of a skeleton. Those sites are often among its rows, where it is the identity.
pub(super) struct Transfer {
    /// The row of each site, if they have rows.
    own: Vec<usize>,
    /// The other rows, and their entries.
    others: Vec<usize>,
    entries: Slab,
}

impl Default for Transfer {
    fn default() -> Self {
        Self::new(Mat::<f64>::new().as_ref(), 0.0)
    }
}

impl Transfer {
    /// A `matrix` that is stored by columns, whose entries may have the relative error `allowed`.
    pub fn new<T: Scalar>(matrix: MatRef<T>, allowed: f64) -> Self {
        let entries = Slab::from_columns(matrix.nrows(), &columns_of(matrix), allowed);
        Self { own: Vec::new(), others: (0..matrix.nrows()).collect(), entries }
    }

    /// The same for the interpolation of a `skeleton` among so many `candidates`.
    pub fn of_skeleton<T: Scalar>(skeleton: Skeleton<T>, candidates: usize, allowed: f64) -> Self {
        let mut is_other = vec![true; candidates];
        skeleton.rows.iter().for_each(|&row| is_other[row] = false);
        let others: Vec<usize> = (0..candidates).filter(|&row| is_other[row]).collect();
        let entries = picked(skeleton.interpolation.as_ref(), &others);
        Self {
            entries: Slab::from_columns(others.len(), &columns_of(entries.as_ref()), allowed),
            own: skeleton.rows,
            others,
        }
    }

    pub fn rows(&self) -> usize {
        self.own.len() + self.others.len()
    }

    /// The product with `x`.
    pub fn spread<T: Scalar>(&self, x: Mat<T>, arithmetic: Arithmetic) -> Mat<T> {
        let (mut sums, x) = (Sums::new(Mat::zeros(self.others.len(), x.ncols())), Factor::new(x, arithmetic));
        sums.add(&self.entries, &x, 0);
        self.joined(x.matrix().as_ref(), sums.total())
    }

    /// The product of the transpose with `y`.
    pub fn gather<T: Scalar>(&self, y: MatRef<T>, arithmetic: Arithmetic) -> Mat<T> {
        let start = if self.own.is_empty() {
            Mat::zeros(self.entries.shape().1, y.ncols())
        } else {
            picked(y, &self.own)
        };
        let mut sums = TransposedSums::new(start);
        sums.add(&self.entries, &TransposedFactor::new(picked(y, &self.others), arithmetic));
        sums.total()
    }

    /// Lends `work` all the entries.
    pub fn with_matrix<T: Scalar, R>(&self, work: impl FnOnce(MatRef<T>) -> R) -> R {
        self.entries.with_matrix(|others| match self.own.len() {
            0 => work(others),
            rank => work(self.joined(Mat::identity(rank, rank).as_ref(), others.to_owned()).as_ref()),
        })
    }

    /// The matrix that has the rows `own` at the sites, and the `others` elsewhere.
    fn joined<T: Scalar>(&self, own: MatRef<T>, others: Mat<T>) -> Mat<T> {
        if self.own.is_empty() {
            return others;
        }
        let mut all = Mat::zeros(self.rows(), own.ncols());
        put_rows(&mut all, &self.own, own);
        put_rows(&mut all, &self.others, others.as_ref());
        all
    }
}
