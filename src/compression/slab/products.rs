//! Sums of products with slabs. With many columns each slab is unpacked for a general matrix product. With few, and in
//! rough arithmetic, it is read as it is stored.

use faer::Mat;

use super::narrow::{Packed, Spread};
use super::single::{TileSums, Tiles};
use super::{Arithmetic, Slab};
use crate::Scalar;
use crate::scalar::parts;
use crate::solver::algebra::{by_rows, multiply_add};

/// From so many real columns on, unpacking a slab costs less than it saves.
const MANY_COLUMNS: usize = 13;

fn is_narrow<T: Scalar>(columns: usize) -> bool {
    columns * parts::<T>() < MANY_COLUMNS
}

fn has_tiles<T: Scalar>(columns: usize, arithmetic: Arithmetic) -> bool {
    arithmetic == Arithmetic::Rough && !is_narrow::<T>(columns)
}

/// The right factor of products.
#[derive(Clone)]
pub(in crate::compression) struct Factor<T> {
    matrix: Mat<T>,
    /// The same by rows, if it has few columns.
    rows: Vec<T>,
    tiles: Option<Tiles>,
}

impl<T: Scalar> Factor<T> {
    pub fn new(matrix: Mat<T>, arithmetic: Arithmetic) -> Self {
        Self {
            rows: if is_narrow::<T>(matrix.ncols()) { by_rows(matrix.as_ref()) } else { Vec::new() },
            tiles: has_tiles::<T>(matrix.ncols(), arithmetic).then(|| Tiles::of(&matrix)).flatten(),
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
    tiled: Option<TileSums>,
    packed: Option<Packed>,
}

impl<T: Scalar> Sums<T> {
    pub fn new(start: Mat<T>) -> Self {
        Self {
            packed: is_narrow::<T>(start.ncols()).then(|| Packed::sums::<T>(start.shape())),
            plain: start,
            tiled: None,
        }
    }

    /// Adds the product of `slab` with the rows of `x` from the `first` on.
    pub fn add(&mut self, slab: &Slab, x: &Factor<T>, first: usize) {
        let shape @ (_, width) = self.plain.shape();
        if let Some((singles, x)) = slab.singles().zip(x.tiles.as_ref()) {
            return self.tiled.get_or_insert_with(|| TileSums::new::<T>(shape)).add(singles, x, first);
        }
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
        self.tiled.iter().for_each(|sums| sums.add_to(self.plain.as_mut(), parts::<T>()));
        self.packed.iter().for_each(|sums| sums.add_to(self.plain.as_mut()));
        self.plain
    }
}

/// The right factor of products with transposed slabs.
pub(in crate::compression) struct TransposedFactor<T> {
    matrix: Mat<T>,
    packed: Option<Packed>,
    tiles: Option<Tiles>,
}

impl<T: Scalar> TransposedFactor<T> {
    pub fn new(matrix: Mat<T>, arithmetic: Arithmetic) -> Self {
        Self {
            packed: is_narrow::<T>(matrix.ncols()).then(|| Packed::factor(&matrix)),
            tiles: has_tiles::<T>(matrix.ncols(), arithmetic)
                .then(|| Tiles::for_transpose(&matrix))
                .flatten(),
            matrix,
        }
    }

    pub fn matrix(&self) -> &Mat<T> {
        &self.matrix
    }
}

/// A matrix to which those are added.
pub(in crate::compression) struct TransposedSums<T> {
    plain: Mat<T>,
    tiled: Option<TileSums>,
    spread: Option<Spread>,
}

impl<T: Scalar> TransposedSums<T> {
    pub fn new(start: Mat<T>) -> Self {
        Self {
            spread: is_narrow::<T>(start.ncols()).then(|| Spread::sums::<T>(start.shape())),
            plain: start,
            tiled: None,
        }
    }

    /// Adds `slab`ᵀ·`y`.
    pub fn add(&mut self, slab: &Slab, y: &TransposedFactor<T>) {
        if let Some((singles, y)) = slab.singles().zip(y.tiles.as_ref()) {
            let shape = self.plain.shape();
            return self.tiled.get_or_insert_with(|| TileSums::new::<T>(shape)).add_transposed(singles, y);
        }
        match (&mut self.spread, &y.packed) {
            (Some(sums), Some(y)) => slab.backward(y, sums),
            _ if slab.rows == 0 => {}
            _ => slab
                .with_matrix(|left| multiply_add(self.plain.as_mut(), left.transpose(), y.matrix.as_ref())),
        }
    }

    pub fn total(mut self) -> Mat<T> {
        self.tiled.iter().for_each(|sums| sums.add_to(self.plain.as_mut(), 1));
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

    fn check<T: Scalar>(count: usize, allowed: f64, arithmetic: Arithmetic) {
        let random = |rows, columns, seed: usize| {
            let entry = |i: usize, j: usize| [0, 1].map(|part| noise(seed + 2 * (i * columns + j) + part));
            Mat::from_fn(rows, columns, |i, j| from_parts::<T>(entry(i, j)[0], entry(i, j)[1]))
        };
        let matrix = Mat::from_fn(19, 11, |i, j| random(19, 11, 0)[(i, j)] * 1e-60);
        let (x, y) = (random(13, count, 1000), random(19, count, 2000));
        // A rough product rounds each of up to 38 partial sums, which are several times as large as their terms.
        let error = allowed * if arithmetic == Arithmetic::Rough { 100e-60 } else { 10e-60 };
        for slab in [
            Slab::new(&columns_of(matrix.transpose().to_owned().as_ref()), allowed),
            Slab::from_columns(19, &columns_of(matrix.as_ref()), allowed),
        ] {
            let mut sums = Sums::new(Mat::zeros(19, count));
            sums.add(&slab, &Factor::new(x.clone(), arithmetic), 2);
            assert!((sums.total() - &matrix * x.subrows(2, 11)).norm_max() < error);

            let mut sums = TransposedSums::new(Mat::zeros(11, count));
            sums.add(&slab, &TransposedFactor::new(y.clone(), arithmetic));
            assert!((sums.total() - matrix.transpose() * &y).norm_max() < error);
        }
    }

    #[test]
    fn products_are_those_of_the_matrix_in_both_precisions() {
        for (count, allowed) in (1..=3 * MANY_COLUMNS).flat_map(|count| [(count, 3e-8), (count, 1e-15)]) {
            for arithmetic in [Arithmetic::Double, Arithmetic::Rough] {
                check::<f64>(count, allowed, arithmetic);
                check::<Complex64>(count, allowed, arithmetic);
            }
        }
    }
}
