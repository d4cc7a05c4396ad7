//! A matrix whose columns come and go, laid out for SIMD.

use faer::{MatMut, MatRef};

use crate::Scalar;
use crate::scalar::parts;
use crate::simd::{Lanes, Pack, WIDTH, dispatch};

/// Columns that zeros fill up to whole packs.
pub(super) struct Columns<T> {
    packs: Vec<Pack>,
    /// In packs, and at least 1.
    height: usize,
    scalar: std::marker::PhantomData<T>,
}

impl<T: Scalar> Columns<T> {
    /// None yet, of so many `rows`, with room for `count`.
    pub fn new(rows: usize, count: usize) -> Self {
        let height = (rows * parts::<T>()).div_ceil(WIDTH).max(1);
        Self { packs: Vec::with_capacity(height * count), height, scalar: std::marker::PhantomData }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.packs.len() / self.height
    }

    /// With the zeros.
    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.height * WIDTH / parts::<T>()
    }

    pub fn push(&mut self, column: &[T]) {
        let (whole, rest) = bytemuck::cast_slice::<T, f64>(column).as_chunks();
        let end = self.packs.len() + self.height;
        self.packs.extend(whole.iter().map(|&numbers| Pack(numbers)));
        self.packs.resize(end, Pack::default());
        self.packs[end - 1].0.iter_mut().zip(rest).for_each(|(to, from)| *to = *from);
    }

    /// Puts the last column in the place of column `j`.
    pub fn swap_remove(&mut self, j: usize) {
        let last = self.packs.len() - self.height;
        self.packs.copy_within(last.., j * self.height);
        self.packs.truncate(last);
    }

    #[inline(always)]
    pub fn packs(&self, j: usize) -> &[Pack] {
        &self.packs[j * self.height..][..self.height]
    }

    #[inline(always)]
    pub fn packs_mut(&mut self, j: usize) -> &mut [Pack] {
        &mut self.packs[j * self.height..][..self.height]
    }

    #[inline(always)]
    pub fn column(&self, j: usize) -> &[T] {
        bytemuck::cast_slice(self.packs(j))
    }

    #[inline(always)]
    pub fn column_mut(&mut self, j: usize) -> &mut [T] {
        bytemuck::cast_slice_mut(self.packs_mut(j))
    }

    pub fn as_ref(&self) -> MatRef<'_, T> {
        MatRef::from_column_major_slice(bytemuck::cast_slice(&self.packs), self.rows(), self.len())
    }

    pub fn as_mut(&mut self) -> MatMut<'_, T> {
        let (rows, columns) = (self.rows(), self.len());
        MatMut::from_column_major_slice_mut(bytemuck::cast_slice_mut(&mut self.packs), rows, columns)
    }

    /// The largest real or imaginary part in each column.
    pub fn sizes(&self) -> Vec<f64> {
        #[inline(always)]
        fn measure<T: Scalar>(zero: impl Lanes, columns: &Columns<T>) -> Vec<f64> {
            let mut sizes = vec![0.0; columns.len()];
            for (size, column) in sizes.iter_mut().zip(columns.packs.chunks_exact(columns.height)) {
                let mut largest = Largest::new(zero);
                for pack in column {
                    largest.take(zero.load(pack));
                }
                *size = largest.get();
            }
            sizes
        }
        dispatch!(measure(self))
    }
}

/// The largest real or imaginary part in any of the `runs`.
pub(super) fn largest_of<T: Scalar>(runs: &[&[T]]) -> f64 {
    #[inline(always)]
    fn measure<T: Scalar>(zero: impl Lanes, runs: &[&[T]]) -> f64 {
        let mut largest = Largest::new(zero);
        for run in runs {
            let numbers = bytemuck::cast_slice::<T, f64>(run);
            let Some(&last) = numbers.last_chunk() else {
                for &number in numbers {
                    largest.take(zero.splat(number));
                }
                continue;
            };
            for &pack in numbers.as_chunks().0 {
                largest.take(zero.load(&Pack(pack)));
            }
            largest.take(zero.load(&Pack(last)));
        }
        largest.get()
    }
    dispatch!(measure(runs))
}

/// The largest size of some numbers, which is not finite if one is not.
pub(super) struct Largest<L> {
    size: L,
    /// The sum of 0 times each.
    poison: L,
}

impl<L: Lanes> Largest<L> {
    #[inline(always)]
    pub fn new(zero: L) -> Self {
        Self { size: zero, poison: zero }
    }

    #[inline(always)]
    pub fn take(&mut self, numbers: L) {
        self.size = self.size.max(numbers.abs());
        self.poison = self.poison + numbers.scale(0.0);
    }

    #[inline(always)]
    pub fn get(self) -> f64 {
        self.size.largest() + self.poison.sum()
    }
}
