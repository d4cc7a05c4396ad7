//! Small real matrices with aligned rows, which keep their memory from one use to the next.

use std::ops::Range;

use crate::simd::{Lanes, Pack, WIDTH, dispatch, flat, flat_mut, room};

#[derive(Clone, Default)]
pub(super) struct Matrix {
    packs: Vec<Pack>,
    rows: usize,
    columns: usize,
    /// The packs of a row.
    stride: usize,
}

impl Matrix {
    /// Takes the shape; the entries are whatever was there.
    pub fn resize(&mut self, rows: usize, columns: usize) {
        (self.rows, self.columns, self.stride) = (rows, columns, columns.div_ceil(WIDTH));
        room(&mut self.packs, rows * self.stride);
    }

    /// Takes the shape, with all entries zero.
    pub fn zero(&mut self, rows: usize, columns: usize) {
        self.resize(rows, columns);
        self.packs[..rows * self.stride].fill(Pack::default());
    }

    /// Becomes one row of `count` `entries`.
    pub fn set_row(&mut self, count: usize, entries: impl Iterator<Item = f64>) {
        self.zero(1, count);
        self.row_mut(0).iter_mut().zip(entries).for_each(|(entry, value)| *entry = value);
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    #[inline(always)]
    pub fn packs(&self, row: usize) -> &[Pack] {
        &self.packs[row * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub fn packs_mut(&mut self, row: usize) -> &mut [Pack] {
        &mut self.packs[row * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f64] {
        &flat(self.packs(row))[..self.columns]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        let columns = self.columns;
        &mut flat_mut(self.packs_mut(row))[..columns]
    }

    /// Adds the product of the columns of `left` from `first` on and the `rows` of `right`.
    pub fn add_product(&mut self, left: &Self, first: usize, right: &Self, rows: Range<usize>) {
        let right = &right.packs[rows.start * self.stride..rows.end * self.stride];
        dispatch!(add_product(self, left, first..first + rows.len(), right));
    }
}

#[inline(always)]
fn add_product<L: Lanes>(zero: L, sum: &mut Matrix, left: &Matrix, columns: Range<usize>, right: &[Pack]) {
    // Four rows at a time hide the latency of the additions. The last row fills up the last four.
    let last = sum.rows - 1;
    let stride = sum.stride;
    for top in (0..sum.rows).step_by(4) {
        let a = &left.row(top)[columns.clone()];
        let b = &left.row(last.min(top + 1))[columns.clone()];
        let c = &left.row(last.min(top + 2))[columns.clone()];
        let d = &left.row(last.min(top + 3))[columns.clone()];
        for pack in 0..stride {
            let mut totals = [zero; 4];
            for k in 0..a.len() {
                let value = zero.load(&right[k * stride + pack]);
                totals[0] = value.mul_add(zero.splat(a[k]), totals[0]);
                totals[1] = value.mul_add(zero.splat(b[k]), totals[1]);
                totals[2] = value.mul_add(zero.splat(c[k]), totals[2]);
                totals[3] = value.mul_add(zero.splat(d[k]), totals[3]);
            }
            for (row, total) in (top..=last).zip(totals) {
                let entry = &mut sum.packs[row * stride + pack];
                *entry = (zero.load(entry) + total).pack();
            }
        }
    }
}
