//! Adds the integrals against the functions of one element to a block.

use std::ops::Range;

use super::mapping::Span;
use crate::Scalar;
use crate::scalar::parts;
use crate::simd::{Lanes, Pack, WIDTH, dispatch};

/// The functions of an element that are in a block's window.
#[derive(Clone, Copy)]
pub(super) struct Overlap {
    counts: [usize; 2],
    /// The first of them and the length of a line, among the element's functions and among the window's.
    element: [usize; 2],
    window: [usize; 2],
}

impl Overlap {
    pub fn new(spans: [&Span; 2], window: &[Range<usize>; 2]) -> Self {
        let starts = [0, 1].map(|d| spans[d].first.max(window[d].start));
        let mut counts =
            [0, 1].map(|d| (spans[d].first + spans[d].count).min(window[d].end).saturating_sub(starts[d]));
        if counts[0] == spans[0].count && counts[0] == window[0].len() {
            counts = [counts[0] * counts[1], 1];
        }
        Self {
            counts,
            element: [
                (starts[1] - spans[1].first) * spans[0].count + starts[0] - spans[0].first,
                spans[0].count,
            ],
            window: [
                (starts[1] - window[1].start) * window[0].len() + starts[0] - window[0].start,
                window[0].len(),
            ],
        }
    }

    /// Where a `line` of them starts among the element's functions, and among the window's.
    #[inline(always)]
    fn starts(&self, line: usize) -> [usize; 2] {
        [self.element[0] + line * self.element[1], self.window[0] + line * self.window[1]]
    }

    /// Adds the element's `integrals` to the real or imaginary `part` of a block's `row`.
    #[inline(always)]
    pub fn add<T: Scalar, I>(&self, row: &mut [T], part: usize, integrals: &[I], number: impl Fn(&I) -> f64) {
        for line in 0..self.counts[1] {
            let [from, to] = self.starts(line);
            for (entry, integral) in row[to..][..self.counts[0]].iter_mut().zip(&integrals[from..]) {
                bytemuck::cast_slice_mut::<T, f64>(std::slice::from_mut(entry))[part % parts::<T>()] +=
                    number(integral);
            }
        }
    }

    /// The same for real `entries`, with a row for each lane of the `integrals` at each of up to eight `rows`.
    pub fn add_lanes(&self, entries: &mut [f64], rows: &[usize], integrals: &[Pack]) {
        dispatch!(add_lanes(self, entries, rows, integrals));
    }
}

#[inline(always)]
fn add_lanes<L: Lanes>(zero: L, overlap: &Overlap, entries: &mut [f64], rows: &[usize], integrals: &[Pack]) {
    for line in 0..overlap.counts[1] {
        let [from, mut to] = overlap.starts(line);
        let (squares, rest) = integrals[from..][..overlap.counts[0]].as_chunks::<WIDTH>();
        for square in squares {
            for (row, terms) in rows.iter().zip(&zero.transpose(square)) {
                let sums = &mut entries[row + to..][..WIDTH].as_chunks_mut().0[0];
                *sums = (zero.load(&Pack(*sums)) + zero.load(terms)).pack().0;
            }
            to += WIDTH;
        }
        for (column, terms) in (to..).zip(rest) {
            for (row, term) in rows.iter().zip(&terms.0) {
                entries[row + column] += term;
            }
        }
    }
}
