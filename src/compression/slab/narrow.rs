//! Products of a slab with few columns, which are bound by reading its entries.
//!
//! A complex column is a real one of twice the height, and a complex factor two real ones.

use faer::{Mat, MatMut};

use super::{Entries, Slab, Stored};
use crate::Scalar;
use crate::scalar::{from_parts, parts, unit};
use crate::simd::{Lanes, Pack, WIDTH, dispatch};

/// So many real columns of the other factor are multiplied at a time. Their sums stay in registers.
const TILE: usize = 6;
/// A transposed product takes so many packs of rows at a time.
const BAND: usize = 3;

/// Some columns as high as a slab: pack by pack of rows, and in each two entries for a complex column.
pub(super) struct Packed {
    packs: Vec<Pack>,
    width: usize,
}

/// The sums of transposed products, by rows. Each is spread over the lanes of a pack until all its terms are in.
pub(super) struct Spread(Vec<Pack>);

impl Spread {
    /// Zeros, for products with as many rows and columns as `shape`.
    pub fn sums<T: Scalar>((rows, columns): (usize, usize)) -> Self {
        Self(vec![Pack::default(); rows * columns * parts::<T>()])
    }

    pub fn add_to<T: Scalar>(&self, mut out: MatMut<T>) {
        let total = |pack: &Pack| pack.0.iter().sum();
        let columns = out.ncols();
        for (index, sum) in self.0.chunks_exact(parts::<T>()).enumerate() {
            out[(index / columns, index % columns)] +=
                from_parts::<T>(total(&sum[0]), sum.get(1).map_or(0.0, total));
        }
    }
}

impl Slab {
    /// `sums += self·x`, where the real columns of `x` are stored by rows.
    pub(super) fn forward(&self, x: &[f64], sums: &mut Packed) {
        match &self.entries {
            Entries::Single(entries) => dispatch!(tiles(Forward { slab: self, entries, x, sums })),
            Entries::Double(entries) => dispatch!(tiles(Forward { slab: self, entries, x, sums })),
        }
    }

    /// `sums += selfᵀ·y`.
    pub(super) fn backward(&self, y: &Packed, sums: &mut Spread) {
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
        let (mut factor, height) = (Self::sums::<T>(y.shape()), WIDTH / parts::<T>());
        for (index, pack) in factor.packs.iter_mut().enumerate() {
            let (first, column) = (index / factor.width * height, index % factor.width);
            let (unit, places) =
                (unit::<T>(column % parts::<T>()), bytemuck::cast_slice_mut::<f64, T>(&mut pack.0));
            let entries = &y.col_as_slice(column / parts::<T>())[first..];
            places.iter_mut().zip(entries).for_each(|(place, entry)| *place = unit * entry.conj());
        }
        factor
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
            4 => product.tile::<L, 4>(zero, first),
            5 => product.tile::<L, 5>(zero, first),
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
            // A single sum would wait for itself, so it is taken in four parts.
            let (fours, entries) = if width == 1 { entries.as_chunks::<4>() } else { (&[][..], entries) };
            let mut parts = [zero; 4];
            for (entries, x) in fours.iter().zip(self.x.as_chunks::<4>().0) {
                for k in 0..4 {
                    parts[k] = entries[k].load(zero).mul_add(zero.splat(x[k]), parts[k]);
                }
            }
            sums[0] = (parts[0] + parts[1]) + (parts[2] + parts[3]);
            for (entry, x) in entries.iter().zip(self.x[4 * fours.len()..].chunks_exact(width)) {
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
    sums: &'a mut Spread,
}

impl<S: Stored> Tiled for Backward<'_, S> {
    #[inline(always)]
    fn width(&self) -> usize {
        self.y.width
    }

    #[inline(always)]
    fn tile<L: Lanes, const COUNT: usize>(&mut self, zero: L, first: usize) {
        let (width, columns) = (self.y.width, self.slab.columns.max(1));
        let mut rows = self.entries.chunks_exact(columns).zip(self.y.packs.chunks_exact(width));
        // The factors of a few packs of rows stay in registers, so that each sum is stored once for all of them.
        while let Some((top, _)) = rows.clone().next() {
            let (mut lines, mut factors) = ([top; BAND], [[zero; COUNT]; BAND]);
            for ((line, factors), (entries, y)) in lines.iter_mut().zip(&mut factors).zip(&mut rows) {
                *line = &entries[..top.len()];
                for k in 0..COUNT {
                    factors[k] = zero.load(&y[first + k]).scale(self.slab.scale);
                }
            }
            for (column, out) in (0..top.len()).zip(self.sums.0.chunks_exact_mut(width)) {
                let (out, mut entries) = (&mut out[first..first + COUNT], [zero; BAND]);
                for line in 0..BAND {
                    entries[line] = lines[line][column].load(zero);
                }
                for k in 0..COUNT {
                    let mut sum = zero.load(&out[k]);
                    for line in 0..BAND {
                        sum = entries[line].mul_add(factors[line][k], sum);
                    }
                    out[k] = sum.pack();
                }
            }
        }
    }
}
