//! Products of a slab with many columns in single precision, which take twice as many numbers at a time.
//!
//! The lanes run over the real columns of the other factor. Only the product with one slab is summed in single precision.

use faer::{Mat, MatMut};

use super::largest_of;
use crate::Scalar;
use crate::scalar::{from_parts, parts, unit};
use crate::simd::{Lanes, Pack, WIDTH, dispatch};
use crate::solver::algebra::columns_of;

/// So many real columns make a tile. A row of it fills a pack.
const TILE: usize = 2 * WIDTH;

/// A factor, tile by tile and in each row by row.
#[derive(Clone)]
pub(super) struct Tiles {
    packs: Vec<Pack>,
    rows: usize,
    /// The factor of all entries. It is a power of two, so the rounding of one does not depend on the others.
    scale: f64,
}

/// Sums in the same order, in double precision.
pub(super) struct TileSums {
    rows: Vec<[f64; TILE]>,
    height: usize,
}

impl Tiles {
    /// `x` as the factor of a product, unless it is 0 or not finite.
    pub fn of<T: Scalar>(x: &Mat<T>) -> Option<Self> {
        Self::new(x, x.nrows(), |row, column| Some(column[row]))
    }

    /// The same for a transposed product. The imaginary parts of a slab's row meet i times the row of `y`.
    pub fn for_transpose<T: Scalar>(y: &Mat<T>) -> Option<Self> {
        Self::new(y, (y.nrows() * parts::<T>()).next_multiple_of(WIDTH), |row, column| {
            Some(unit::<T>(row % parts::<T>()) * *column.get(row / parts::<T>())?)
        })
    }

    /// So many `rows`, which have an `entry` for each column of `matrix`.
    fn new<T: Scalar>(
        matrix: &Mat<T>,
        rows: usize,
        entry: impl Fn(usize, &[T]) -> Option<T>,
    ) -> Option<Self> {
        let columns = columns_of(matrix.as_ref());
        let scale = Some(largest_of(&columns).log2().ceil().exp2()).filter(|scale| scale.is_normal())?;
        let mut packs = vec![Pack::default(); rows * columns.len().div_ceil(TILE / parts::<T>())];
        for (tile, columns) in packs.chunks_exact_mut(rows).zip(columns.chunks(TILE / parts::<T>())) {
            for (row, pack) in bytemuck::cast_slice_mut::<Pack, [f32; TILE]>(tile).iter_mut().enumerate() {
                for (numbers, column) in pack.chunks_exact_mut(parts::<T>()).zip(columns) {
                    let value = entry(row, column).unwrap_or(T::zero()) * scale.recip();
                    numbers.iter_mut().zip([value.re(), value.im()]).for_each(|(to, part)| *to = part as f32);
                }
            }
        }
        Some(Self { packs, rows, scale })
    }
}

impl TileSums {
    /// Zeros, for products with as many rows and columns as `shape`.
    pub fn new<T: Scalar>((rows, columns): (usize, usize)) -> Self {
        let height = (rows * parts::<T>()).next_multiple_of(WIDTH);
        Self { rows: vec![[0.0; TILE]; height * (columns * parts::<T>()).div_ceil(TILE)], height }
    }

    /// Adds the product of a slab, which has these `entries` in so many `columns` and this `scale`, with the rows of `x` from the
    /// `first` on.
    pub fn add(&mut self, (entries, columns, scale): (&[[f32; WIDTH]], usize, f64), x: &Tiles, first: usize) {
        for (sums, tile) in self.rows.chunks_exact_mut(self.height).zip(x.packs.chunks_exact(x.rows)) {
            dispatch!(forward(entries, &tile[first..][..columns], scale * x.scale, sums));
        }
    }

    /// The same for its transpose.
    pub fn add_transposed(&mut self, (entries, columns, scale): (&[[f32; WIDTH]], usize, f64), y: &Tiles) {
        for (sums, tile) in self.rows.chunks_exact_mut(self.height).zip(y.packs.chunks_exact(y.rows)) {
            dispatch!(backward(entries, tile, scale * y.scale, &mut sums[..columns]));
        }
    }

    /// Adds these sums to `out`. Each of its rows has so many `runs` of them, of which a second counts i times.
    pub fn add_to<T: Scalar>(&self, mut out: MatMut<T>, runs: usize) {
        for (column, mut out) in out.as_mut().col_iter_mut().enumerate() {
            let (tile, lane) = (column * parts::<T>() / TILE, column * parts::<T>() % TILE);
            let value = |row: &[f64; TILE]| from_parts::<T>(row[lane], row[lane + parts::<T>() - 1]);
            for (out, rows) in out.as_mut().iter_mut().zip(self.rows[tile * self.height..].chunks_exact(runs))
            {
                *out += value(&rows[0]);
                if let Some(row) = rows.get(1) {
                    *out += unit::<T>(1) * value(row);
                }
            }
        }
    }
}

#[inline(always)]
fn forward<L: Lanes>(zero: L, entries: &[[f32; WIDTH]], x: &[Pack], scale: f64, sums: &mut [[f64; TILE]]) {
    for (entries, sums) in entries.chunks_exact(x.len()).zip(sums.chunks_exact_mut(WIDTH)) {
        if L::IS_ROOMY {
            some_rows::<L, 0, WIDTH>(zero, entries, x, scale, sums);
        } else {
            some_rows::<L, 0, 4>(zero, entries, x, scale, sums);
            some_rows::<L, 4, 4>(zero, entries, x, scale, sums);
        }
    }
}

/// Does `COUNT` rows of a pack from the `FIRST` on. Their sums stay in registers.
#[inline(always)]
fn some_rows<L: Lanes, const FIRST: usize, const COUNT: usize>(
    zero: L,
    entries: &[[f32; WIDTH]],
    x: &[Pack],
    scale: f64,
    sums: &mut [[f64; TILE]],
) {
    let mut own = [zero; COUNT];
    for (entry, x) in entries.iter().zip(x) {
        let x = zero.load(x);
        for k in 0..COUNT {
            own[k] = x.mul_add_singles(entry[FIRST + k], own[k]);
        }
    }
    widen(own, scale, &mut sums[FIRST..]);
}

#[inline(always)]
fn backward<L: Lanes>(zero: L, entries: &[[f32; WIDTH]], y: &[Pack], scale: f64, sums: &mut [[f64; TILE]]) {
    /// So many columns of the slab have their sums in registers. The last one repeats if they are too few.
    const COUNT: usize = 4;
    let columns = sums.len();
    for (first, sums) in (0..).step_by(COUNT).zip(sums.chunks_mut(COUNT)) {
        let mut own = [zero; COUNT];
        for (entries, y) in entries.chunks_exact(columns).zip(y.as_chunks::<WIDTH>().0) {
            for lane in 0..WIDTH {
                let y = zero.load(&y[lane]);
                for k in 0..COUNT {
                    own[k] = y.mul_add_singles(entries[(first + k).min(columns - 1)][lane], own[k]);
                }
            }
        }
        widen(own, scale, sums);
    }
}

/// Adds the `singles` times `scale` to `sums`.
#[inline(always)]
fn widen<L: Lanes, const COUNT: usize>(singles: [L; COUNT], scale: f64, sums: &mut [[f64; TILE]]) {
    let mut packs = [Pack::default(); COUNT];
    for k in 0..COUNT {
        packs[k] = singles[k].pack();
    }
    for (sums, singles) in sums.iter_mut().zip(bytemuck::cast_slice::<Pack, [f32; TILE]>(&packs)) {
        for lane in 0..TILE {
            sums[lane] += scale * f64::from(singles[lane]);
        }
    }
}
