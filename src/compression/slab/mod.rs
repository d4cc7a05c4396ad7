//! A stored block of a compressed matrix.
//!
//! Its entries are kept in single precision where that suffices. The [`Arithmetic`] is in double unless a product may be rough.

mod narrow;
mod products;
mod single;

use std::cell::RefCell;

use faer::MatRef;

pub(super) use products::{Factor, Sums, TransposedFactor, TransposedSums};

use super::columns::largest_of;
use crate::Scalar;
use crate::scalar::parts;
use crate::simd::{Lanes, Pack, WIDTH, dispatch, room};

/// The root mean square of the relative rounding to single precision, to two digits down. A product sums many entries,
/// whose roundings are independent.
const SINGLE_ROUNDING: f64 = 2.4e-8;

/// The precision in which products with many columns are taken.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Arithmetic {
    Double,
    /// Single, for the slabs whose entries are. Such a product is linear to about six digits only.
    Rough,
}

pub(super) struct Slab {
    /// Pack by pack of rows, and in each column by column. A complex row is two real ones.
    entries: Entries,
    rows: usize,
    columns: usize,
    /// The factor of all entries, which keeps them within the range of single precision. NaN if one is not finite.
    scale: f64,
}

enum Entries {
    Single(Vec<[f32; WIDTH]>),
    Double(Vec<Pack>),
}

impl Slab {
    /// Whether entries with the relative error `allowed` are kept in single precision.
    pub fn is_single(allowed: f64) -> bool {
        allowed >= SINGLE_ROUNDING
    }

    /// The matrix with these `rows`, whose entries may have the relative error `allowed`.
    pub fn new<T: Scalar>(rows: &[&[T]], allowed: f64) -> Self {
        let columns = rows.first().map_or(0, |row| row.len());
        Self::packed([rows.len(), columns], largest_of(rows), allowed, ByRows(rows))
    }

    /// The same for a matrix with so many `rows` and these `columns`.
    pub fn from_columns<T: Scalar>(rows: usize, columns: &[&[T]], allowed: f64) -> Self {
        Self::packed([rows, columns.len()], largest_of(columns), allowed, ByColumns(columns))
    }

    fn packed([rows, columns]: [usize; 2], largest: f64, allowed: f64, source: impl Source) -> Self {
        if Self::is_single(allowed) && largest.is_normal() {
            let entries = Entries::Single(dispatch!(Source::packs(source, largest.recip())));
            return Self { entries, rows, columns, scale: largest };
        }
        let scale = if largest.is_finite() { 1.0 } else { f64::NAN };
        Self { entries: Entries::Double(dispatch!(Source::packs(source, 1.0))), rows, columns, scale }
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    pub fn is_finite(&self) -> bool {
        self.scale.is_finite()
    }

    /// Its entries, columns and scale, if it has any entries in single precision.
    fn singles(&self) -> Option<(&[[f32; WIDTH]], usize, f64)> {
        let Entries::Single(entries) = &self.entries else { return None };
        Some((entries, self.columns, self.scale))
    }

    /// Lends `work` the entries as a plain matrix.
    pub fn with_matrix<T: Scalar, R>(&self, work: impl FnOnce(MatRef<T>) -> R) -> R {
        thread_local!(static BUFFER: RefCell<Vec<Pack>> = const { RefCell::new(Vec::new()) });
        let (mut buffer, height) = (BUFFER.take(), (self.rows * parts::<T>()).div_ceil(WIDTH));
        let plain = room(&mut buffer, height * self.columns);
        match &self.entries {
            Entries::Single(entries) => dispatch!(unpack(self, entries, plain)),
            Entries::Double(entries) => dispatch!(unpack(self, entries, plain)),
        }
        let padded = MatRef::from_column_major_slice(
            bytemuck::cast_slice(plain),
            height * WIDTH / parts::<T>(),
            self.columns,
        );
        let result = work(padded.subrows(0, self.rows));
        BUFFER.set(buffer);
        result
    }
}

/// Writes the `entries` of `slab` column after column.
#[inline(always)]
fn unpack<L: Lanes, S: Stored>(zero: L, slab: &Slab, entries: &[S], plain: &mut [Pack]) {
    let height = entries.len() / slab.columns.max(1);
    for (pack, entries) in entries.chunks_exact(slab.columns.max(1)).enumerate() {
        for (column, entry) in entries.iter().enumerate() {
            plain[column * height + pack] = entry.load(zero).scale(slab.scale).pack();
        }
    }
}

/// The entries that a slab is made of.
trait Source: Sized {
    /// Their packs, times a `factor`.
    fn packs<L: Lanes, S: Stored>(zero: L, source: Self, factor: f64) -> Vec<S>;
}

struct ByRows<'a, T>(&'a [&'a [T]]);
struct ByColumns<'a, T>(&'a [&'a [T]]);

impl<T: Scalar> Source for ByRows<'_, T> {
    #[inline(always)]
    fn packs<L: Lanes, S: Stored>(zero: L, Self(rows): Self, factor: f64) -> Vec<S> {
        let (height, columns) = (WIDTH / parts::<T>(), rows.first().map_or(0, |row| row.len()));
        let mut packs = Vec::with_capacity(rows.len().div_ceil(height) * columns);
        for rows in rows.chunks(height) {
            let squares = if parts::<T>() == 1 { columns / WIDTH } else { 0 };
            for first in (0..squares * WIDTH).step_by(WIDTH) {
                let mut square = [Pack::default(); WIDTH];
                for (to, row) in square.iter_mut().zip(rows) {
                    to.0 = bytemuck::cast_slice::<T, f64>(&row[first..]).as_chunks().0[0];
                }
                for column in &zero.transpose(&square) {
                    packs.push(S::new(zero.load(column).scale(factor).pack().0));
                }
            }
            for column in squares * WIDTH..columns {
                let mut pack = Pack::default();
                for (to, row) in bytemuck::cast_slice_mut::<f64, T>(&mut pack.0).iter_mut().zip(rows) {
                    *to = row[column];
                }
                packs.push(S::new(zero.load(&pack).scale(factor).pack().0));
            }
        }
        packs
    }
}

impl<T: Scalar> Source for ByColumns<'_, T> {
    #[inline(always)]
    fn packs<L: Lanes, S: Stored>(zero: L, Self(columns): Self, factor: f64) -> Vec<S> {
        let height = columns.first().map_or(0, |column| column.len() * parts::<T>());
        let mut packs = Vec::with_capacity(height.div_ceil(WIDTH) * columns.len());
        for first in (0..height).step_by(WIDTH) {
            for column in columns {
                let (rest, mut pack) = (&bytemuck::cast_slice::<T, f64>(column)[first..], Pack::default());
                match rest.first_chunk() {
                    Some(whole) => pack.0 = *whole,
                    None => pack.0[..rest.len()].copy_from_slice(rest),
                }
                packs.push(S::new(zero.load(&pack).scale(factor).pack().0));
            }
        }
        packs
    }
}

/// A pack of entries, in either precision.
trait Stored {
    fn new(entries: [f64; WIDTH]) -> Self;

    fn load<L: Lanes>(&self, zero: L) -> L;
}

impl Stored for Pack {
    #[inline(always)]
    fn new(entries: [f64; WIDTH]) -> Self {
        Self(entries)
    }

    #[inline(always)]
    fn load<L: Lanes>(&self, zero: L) -> L {
        zero.load(self)
    }
}

impl Stored for [f32; WIDTH] {
    #[inline(always)]
    fn new(entries: [f64; WIDTH]) -> Self {
        entries.map(|entry| entry as f32)
    }

    #[inline(always)]
    fn load<L: Lanes>(&self, zero: L) -> L {
        let mut pack = Pack::default();
        for (wide, &narrow) in pack.0.iter_mut().zip(self) {
            *wide = narrow.into();
        }
        zero.load(&pack)
    }
}
