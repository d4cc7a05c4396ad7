//! Sums of products with slabs. With many columns each slab is unpacked for a general matrix product, and with few
//! it is read as it is stored.

use faer::Mat;

use super::Slab;
use super::narrow::{Packed, Spread};
use crate::Scalar;
use crate::scalar::parts;
use crate::solver::algebra::{by_rows, multiply_add};

/// From so many real columns on, unpacking a slab costs less than it saves.
const MANY_COLUMNS: usize = 13;

fn is_narrow<T: Scalar>(columns: usize) -> bool {
    columns * parts::<T>() < MANY_COLUMNS
}

/// The right factor of products.
#[derive(Clone)]
pub(in crate::compression) struct Factor<T> {
    matrix: Mat<T>,
    /// The same by rows, if it has few columns.
    rows: Vec<T>,
}

impl<T: Scalar> Factor<T> {
    pub fn new(matrix: Mat<T>) -> Self {
        Self {
            rows: if is_narrow::<T>(matrix.ncols()) { by_rows(matrix.as_ref()) } else { Vec::new() },
            matrix,
        }
    }

    pub fn matrix(&self) -> &Mat<T> {
        &self.matrix
    }
}

/// A matrix to which products are added.
pub(in crate::compression) struct Sums<T> {
    plain: Mat<T>,
    packed: Option<Packed>,
}

impl<T: Scalar> Sums<T> {
    pub fn new(start: Mat<T>) -> Self {
        Self { packed: is_narrow::<T>(start.ncols()).then(|| Packed::sums::<T>(start.shape())), plain: start }
    }

    /// Adds the product of `slab` with the rows of `x` from the `first` on.
    pub fn add(&mut self, slab: &Slab, x: &Factor<T>, first: usize) {
        let width = self.plain.ncols();
        match &mut self.packed {
            Some(sums) => {
                slab.forward(bytemuck::cast_slice(&x.rows[first * width..][..slab.columns * width]), sums)
            }
            None if slab.rows == 0 => {}
            None => slab.with_matrix(|left| {
                multiply_add(self.plain.as_mut(), left, x.matrix.subrows(first, slab.columns))
            }),
        }
    }

    pub fn total(mut self) -> Mat<T> {
        self.packed.iter().for_each(|sums| sums.add_to(self.plain.as_mut()));
        self.plain
    }
}

/// The right factor of products with transposed slabs.
pub(in crate::compression) struct TransposedFactor<T> {
    matrix: Mat<T>,
    packed: Option<Packed>,
}

impl<T: Scalar> TransposedFactor<T> {
    pub fn new(matrix: Mat<T>) -> Self {
        Self { packed: is_narrow::<T>(matrix.ncols()).then(|| Packed::factor(&matrix)), matrix }
    }

    pub fn matrix(&self) -> &Mat<T> {
        &self.matrix
    }
}

/// A matrix to which those are added.
pub(in crate::compression) struct TransposedSums<T> {
    plain: Mat<T>,
    spread: Option<Spread>,
}

impl<T: Scalar> TransposedSums<T> {
    pub fn new(start: Mat<T>) -> Self {
        Self { spread: is_narrow::<T>(start.ncols()).then(|| Spread::sums::<T>(start.shape())), plain: start }
    }

    /// Adds `slab`ᵀ·`y`.
    pub fn add(&mut self, slab: &Slab, y: &TransposedFactor<T>) {
        match (&mut self.spread, &y.packed) {
            (Some(sums), Some(y)) => slab.backward(y, sums),
            _ if slab.rows == 0 => {}
            _ => slab
                .with_matrix(|left| multiply_add(self.plain.as_mut(), left.transpose(), y.matrix.as_ref())),
        }
    }

    pub fn total(mut self) -> Mat<T> {
        self.spread.iter().for_each(|sums| sums.add_to(self.plain.as_mut()));
        self.plain
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Complex64;
    use crate::scalar::from_parts;
    use crate::solver::algebra::{columns_of, noise};

    fn check<T: Scalar>(count: usize, allowed: f64) {
        let random = |rows, columns, seed: usize| {
            let entry = |i: usize, j: usize| [0, 1].map(|part| noise(seed + 2 * (i * columns + j) + part));
            Mat::from_fn(rows, columns, |i, j| from_parts::<T>(entry(i, j)[0], entry(i, j)[1]))
        };
        let matrix = Mat::from_fn(19, 11, |i, j| random(19, 11, 0)[(i, j)] * 1e-60);
        let (x, y) = (random(13, count, 1000), random(19, count, 2000));
        for slab in [
            Slab::new(&columns_of(matrix.transpose().to_owned().as_ref()), allowed),
            Slab::from_columns(19, &columns_of(matrix.as_ref()), allowed),
        ] {
            let mut sums = Sums::new(Mat::zeros(19, count));
            sums.add(&slab, &Factor::new(x.clone()), 2);
            assert!((sums.total() - &matrix * x.subrows(2, 11)).norm_max() < 10e-60 * allowed);

            let mut sums = TransposedSums::new(Mat::zeros(11, count));
            sums.add(&slab, &TransposedFactor::new(y.clone()));
            assert!((sums.total() - matrix.transpose() * &y).norm_max() < 10e-60 * allowed);
        }
    }

    #[test]
    fn products_are_those_of_the_matrix_in_both_precisions() {
        for (count, allowed) in (1..=MANY_COLUMNS + 1).flat_map(|count| [(count, 3e-8), (count, 1e-15)]) {
            check::<f64>(count, allowed);
            check::<Complex64>(count, allowed);
        }
    }
}
