//! A stored block of a compressed matrix, laid out for products with few columns.
//!
//! Such a product is bound by reading the entries. So they are kept in single precision where that suffices, while all
//! arithmetic is in double. A complex column is a real one of twice the height, and a complex factor two real ones.

use faer::{Mat, MatMut, MatRef};

use super::skeleton::column_sizes;
use crate::Scalar;
use crate::scalar::{from_parts, parts};
use crate::simd::{Lanes, Pack, WIDTH, dispatch, flat};

/// So many real columns of the other factor are multiplied at a time. Their sums stay in registers.
const TILE: usize = 4;

pub(super) struct Slab {
    /// Pack by pack of rows, and in each column by column.
    entries: Entries,
    columns: usize,
    /// The factor of all entries, which keeps them within the range of single precision. NaN if one is not finite.
    scale: f64,
}

enum Entries {
    Single(Vec<[f32; WIDTH]>),
    Double(Vec<Pack>),
}

/// Some columns as high as a slab: pack by pack of rows, and in each two entries for a complex column.
pub(super) struct Packed {
    packs: Vec<Pack>,
    width: usize,
}

impl Slab {
    /// Whether entries with the relative error `allowed` are kept in single precision.
    pub fn is_single(allowed: f64) -> bool {
        allowed >= f32::EPSILON.into()
    }

    /// `matrix`, whose entries may have the relative error `allowed`.
    pub fn new<T: Scalar>(matrix: MatRef<T>, allowed: f64) -> Self {
        let (packs, columns) = (packs_of(matrix, 1, |entry, _| entry), matrix.ncols());
        let scale = column_sizes(MatRef::from_column_major_slice(flat(&packs), WIDTH * packs.len(), 1))[0];
        if !Self::is_single(allowed) || !scale.is_normal() {
            let scale = if scale.is_finite() { 1.0 } else { f64::NAN };
            return Self { entries: Entries::Double(packs), columns, scale };
        }
        let inverse = scale.recip();
        let rounded = packs.iter().map(|pack| pack.0.map(|entry| (entry * inverse) as f32));
        Self { entries: Entries::Single(rounded.collect()), columns, scale }
    }

    pub fn is_finite(&self) -> bool {
        self.scale.is_finite()
    }

    /// `sums += self·x`, where `x` is stored by rows.
    pub fn add_product<T: Scalar>(&self, x: &[T], sums: &mut Packed) {
        self.forward(bytemuck::cast_slice(x), sums);
    }

    /// `sums += selfᵀ·y`, where `sums` is stored by rows.
    pub fn add_transposed_product<T: Scalar>(&self, y: &Packed, sums: &mut [T]) {
        self.backward(y, bytemuck::cast_slice_mut(sums));
    }

    fn forward(&self, x: &[f64], sums: &mut Packed) {
        match &self.entries {
            Entries::Single(entries) => dispatch!(tiles(Forward { slab: self, entries, x, sums })),
            Entries::Double(entries) => dispatch!(tiles(Forward { slab: self, entries, x, sums })),
        }
    }

    fn backward(&self, y: &Packed, sums: &mut [f64]) {
        match &self.entries {
            Entries::Single(entries) => dispatch!(tiles(Backward { slab: self, entries, y, sums })),
            Entries::Double(entries) => dispatch!(tiles(Backward { slab: self, entries, y, sums })),
        }
    }
}

impl Packed {
    /// Zeros, to take the sums of products with as many rows and columns as `shape`.
    pub fn sums<T: Scalar>((rows, columns): (usize, usize)) -> Self {
        let width = columns * parts::<T>();
        Self { packs: vec![Pack::default(); (rows * parts::<T>()).div_ceil(WIDTH) * width], width }
    }

    /// Adds these sums to `out`. Those with the imaginary part of a factor count i times.
    pub fn add_to<T: Scalar>(&self, mut out: MatMut<T>) {
        let height = WIDTH / parts::<T>();
        for (index, pack) in self.packs.iter().enumerate() {
            let (first, column) = (index / self.width * height, index % self.width);
            let unit: T = unit(column % parts::<T>());
            for (row, &sum) in (first..out.nrows()).zip(bytemuck::cast_slice::<f64, T>(&pack.0)) {
                out[(row, column / parts::<T>())] += unit * sum;
            }
        }
    }

    /// `y` as the factor of a transposed product. Real scalar products with ȳ and i·ȳ give both parts of a complex one.
    pub fn factor<T: Scalar>(y: &Mat<T>) -> Self {
        let packs = packs_of(y.as_ref(), parts::<T>(), |entry, part| unit::<T>(part) * entry.conj());
        Self { packs, width: y.ncols() * parts::<T>() }
    }
}

/// 1 for the real `part`, and i for the imaginary.
fn unit<T: Scalar>(part: usize) -> T {
    from_parts(f64::from(part == 0), f64::from(part == 1))
}

/// The packs of `matrix`, with so many `copies` of each column. `change` gets each entry with the number of its copy.
fn packs_of<T: Scalar>(matrix: MatRef<T>, copies: usize, change: impl Fn(T, usize) -> T) -> Vec<Pack> {
    let height = WIDTH / parts::<T>();
    let mut packs = Vec::with_capacity(matrix.nrows().div_ceil(height) * matrix.ncols() * copies);
    for first in (0..matrix.nrows()).step_by(height) {
        for column in matrix.subrows(first, height.min(matrix.nrows() - first)).col_iter() {
            for copy in 0..copies {
                let mut pack = Pack::default();
                let places = bytemuck::cast_slice_mut::<f64, T>(&mut pack.0).iter_mut();
                places.zip(column.iter()).for_each(|(place, &entry)| *place = change(entry, copy));
                packs.push(pack);
            }
        }
    }
    packs
}

/// A pack of entries, in either precision.
trait Stored {
    fn load<L: Lanes>(&self, zero: L) -> L;
}

impl Stored for Pack {
    #[inline(always)]
    fn load<L: Lanes>(&self, zero: L) -> L {
        zero.load(self)
    }
}

impl Stored for [f32; WIDTH] {
    #[inline(always)]
    fn load<L: Lanes>(&self, zero: L) -> L {
        let mut pack = Pack::default();
        for (wide, &narrow) in pack.0.iter_mut().zip(self) {
            *wide = narrow.into();
        }
        zero.load(&pack)
    }
}

/// A product that is done for a few real columns at a time.
trait Tiled {
    fn width(&self) -> usize;

    /// Does `COUNT` columns from the `first` on.
    fn tile<L: Lanes, const COUNT: usize>(&mut self, zero: L, first: usize);
}

#[inline(always)]
fn tiles<L: Lanes>(zero: L, mut product: impl Tiled) {
    for first in (0..product.width()).step_by(TILE) {
        match product.width() - first {
            1 => product.tile::<L, 1>(zero, first),
            2 => product.tile::<L, 2>(zero, first),
            3 => product.tile::<L, 3>(zero, first),
            _ => product.tile::<L, TILE>(zero, first),
        }
    }
}

struct Forward<'a, S> {
    slab: &'a Slab,
    entries: &'a [S],
    x: &'a [f64],
    sums: &'a mut Packed,
}

impl<S: Stored> Tiled for Forward<'_, S> {
    #[inline(always)]
    fn width(&self) -> usize {
        self.sums.width
    }

    #[inline(always)]
    fn tile<L: Lanes, const COUNT: usize>(&mut self, zero: L, first: usize) {
        let (width, scale) = (self.sums.width, zero.splat(self.slab.scale));
        let rows = self.entries.chunks_exact(self.slab.columns.max(1));
        for (entries, out) in rows.zip(self.sums.packs.chunks_exact_mut(width)) {
            let mut sums = [zero; COUNT];
            for (entry, x) in entries.iter().zip(self.x.chunks_exact(width)) {
                let (entry, x) = (entry.load(zero), &x[first..first + COUNT]);
                for k in 0..COUNT {
                    sums[k] = entry.mul_add(zero.splat(x[k]), sums[k]);
                }
            }
            for (out, sum) in out[first..first + COUNT].iter_mut().zip(sums) {
                *out = sum.mul_add(scale, zero.load(out)).pack();
            }
        }
    }
}

struct Backward<'a, S> {
    slab: &'a Slab,
    entries: &'a [S],
    y: &'a Packed,
    sums: &'a mut [f64],
}

impl<S: Stored> Tiled for Backward<'_, S> {
    #[inline(always)]
    fn width(&self) -> usize {
        self.y.width
    }

    #[inline(always)]
    fn tile<L: Lanes, const COUNT: usize>(&mut self, zero: L, first: usize) {
        let (width, columns, scale) = (self.y.width, self.slab.columns, self.slab.scale);
        let height = self.y.packs.len() / width;
        for (column, out) in self.sums.chunks_exact_mut(width).enumerate() {
            let mut sums = [zero; COUNT];
            for pack in 0..height {
                let entry = self.entries[pack * columns + column].load(zero);
                let y = &self.y.packs[pack * width + first..][..COUNT];
                for k in 0..COUNT {
                    sums[k] = entry.mul_add(zero.load(&y[k]), sums[k]);
                }
            }
            for (out, sum) in out[first..first + COUNT].iter_mut().zip(sums) {
                *out += scale * sum.sum();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Complex64;
    use crate::solver::algebra::{by_rows, noise};

    fn check<T: Scalar>(count: usize, allowed: f64) {
        let random = |rows, columns, seed: usize| {
            let entry = |i: usize, j: usize| [0, 1].map(|part| noise(seed + 2 * (i * columns + j) + part));
            Mat::from_fn(rows, columns, |i, j| from_parts::<T>(entry(i, j)[0], entry(i, j)[1]))
        };
        let matrix = Mat::from_fn(19, 7, |i, j| random(19, 7, 0)[(i, j)] * 1e-60);
        let (x, y, slab) =
            (random(7, count, 1000), random(19, count, 2000), Slab::new(matrix.as_ref(), allowed));

        let (mut sums, mut image) = (Packed::sums::<T>(y.shape()), Mat::<T>::zeros(19, count));
        slab.add_product(&by_rows(x.as_ref()), &mut sums);
        sums.add_to(image.as_mut());
        assert!((image - &matrix * &x).norm_max() < 10e-60 * allowed);

        let mut sums = vec![T::zero(); 7 * count];
        slab.add_transposed_product(&Packed::factor(&y), &mut sums);
        let image = MatRef::from_row_major_slice(&sums, 7, count);
        assert!((image - matrix.transpose() * &y).norm_max() < 10e-60 * allowed);
    }

    #[test]
    fn products_are_those_of_the_matrix_in_both_precisions() {
        for (count, allowed) in (1..=7).flat_map(|count| [(count, 2e-7), (count, 1e-15)]) {
            check::<f64>(count, allowed);
            check::<Complex64>(count, allowed);
        }
    }
}
