//! Many targets against many sources, laid out for SIMD.

use std::marker::PhantomData;

use nalgebra::Matrix3;

use super::matrix::ENTRIES;
use super::pair::Pair;
use crate::scalar::{from_parts, parts};
use crate::simd::{Pack, WIDTH, flat, flat_mut, room};
use crate::{Point, Scalar, Vector};

/// Positions with normals, stored coordinate by coordinate.
#[derive(Clone, Debug, Default)]
pub struct Sites {
    /// x, y and z of the positions, then of the normals. Lanes past `len` hold finite leftovers.
    pub(crate) fields: [Vec<Pack>; 6],
    len: usize,
    /// The component that each stands for, up to the last that is not 0.
    components: Vec<usize>,
}

impl Sites {
    /// None yet, with room for `count`.
    pub(crate) fn with_capacity(count: usize) -> Self {
        Self {
            fields: std::array::from_fn(|_| vec![Pack::default(); count.div_ceil(WIDTH)]),
            ..Self::default()
        }
    }

    /// Appends a site, whose `position` is relative to the origin of the [`Pairs`] that it will be part of.
    #[inline]
    pub fn push(&mut self, position: Vector, normal: Vector) {
        let index = self.len;
        self.set_len(index + 1);
        for (field, value) in self.fields.iter_mut().zip(position.iter().chain(&normal)) {
            field[index / WIDTH].0[index % WIDTH] = *value;
        }
    }

    /// Makes the last site stand for a `component` of its point.
    #[inline]
    pub(crate) fn set_component(&mut self, component: usize) {
        if component > 0 {
            self.components.resize(self.len - 1, 0);
            self.components.push(component);
        }
    }

    #[inline]
    pub(crate) fn component(&self, index: usize) -> usize {
        self.components.get(index).copied().unwrap_or(0)
    }

    /// Removes all sites and keeps the memory.
    pub fn clear(&mut self) {
        self.len = 0;
        self.components.clear();
    }

    /// The number of sites.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Makes room for `len` sites, which the caller then writes into `fields`.
    #[inline(always)]
    pub(crate) fn set_len(&mut self, len: usize) {
        self.len = len;
        for field in &mut self.fields {
            room(field, len.div_ceil(WIDTH));
        }
    }

    #[inline(always)]
    pub(crate) fn packs(&self) -> usize {
        self.len.div_ceil(WIDTH)
    }

    /// The same positions, with each normal multiplied by `matrix`.
    pub(super) fn with_normals_times(&self, matrix: &nalgebra::Matrix3<f64>) -> Self {
        let mut mapped = Self::default();
        (0..self.len).for_each(|index| mapped.push(self.position(index), matrix * self.normal(index)));
        mapped
    }

    #[inline]
    pub(crate) fn position(&self, index: usize) -> Vector {
        Vector::from_fn(|axis, _| flat(&self.fields[axis])[index])
    }

    #[inline]
    pub(crate) fn normal(&self, index: usize) -> Vector {
        Vector::from_fn(|axis, _| flat(&self.fields[3 + axis])[index])
    }
}

/// Every target paired with every source.
#[derive(Clone, Copy, Debug)]
pub struct Pairs<'a> {
    pub(crate) origin: Point,
    pub(crate) targets: &'a Sites,
    pub(crate) sources: &'a Sites,
    /// Whether the lanes run over the sources, not the targets.
    pub(crate) across_sources: bool,
}

impl<'a> Pairs<'a> {
    /// The pairs of sites whose positions are relative to `origin`.
    pub fn new(origin: Point, targets: &'a Sites, sources: &'a Sites) -> Self {
        Self { origin, targets, sources, across_sources: targets.len() < WIDTH.min(sources.len()) }
    }

    /// The pair of one target and one source.
    ///
    /// # Panics
    /// If an index is out of range.
    #[inline]
    pub fn pair(&self, target: usize, source: usize) -> Pair {
        assert!(target < self.targets.len() && source < self.sources.len(), "no such pair");
        let position = self.sources.position(source);
        Pair {
            source: self.origin + position,
            offset: self.targets.position(target) - position,
            target_normal: self.targets.normal(target),
            source_normal: self.sources.normal(source),
        }
    }

    /// Whether the lanes run over three packs of targets with the same positions.
    pub(super) fn has_threefold_targets(&self) -> bool {
        let is_threefold = |field: &Vec<Pack>| field[0].0 == field[1].0 && field[0].0 == field[2].0;
        !self.across_sources && self.targets.packs() == 3 && self.targets.fields[..3].iter().all(is_threefold)
    }

    /// The side that the lanes run over, and the other one.
    #[inline(always)]
    pub(crate) fn wide_and_narrow(&self) -> (&'a Sites, &'a Sites) {
        if self.across_sources { (self.sources, self.targets) } else { (self.targets, self.sources) }
    }
}

/// A kernel's values on [`Pairs`]. Keep one and reuse it: it allocates only to grow.
#[derive(Debug)]
pub struct Values<T> {
    /// The real parts, then the imaginary ones; in each, pack by pack of the wide side, the narrow side fastest.
    packs: Vec<Pack>,
    plane: usize,
    narrow: usize,
    across_sources: bool,
    /// Room for a kernel that sums two others.
    spare: Option<Box<(Values<T>, Sites)>>,
    scalar: PhantomData<T>,
}

impl<T> Default for Values<T> {
    fn default() -> Self {
        Self {
            packs: Vec::new(),
            plane: 0,
            narrow: 0,
            across_sources: false,
            spare: None,
            scalar: PhantomData,
        }
    }
}

impl<T: Scalar> Values<T> {
    /// The value for one target and one source.
    ///
    /// # Panics
    /// If an index is far out of range.
    #[inline]
    pub fn get(&self, target: usize, source: usize) -> T {
        let index = self.index(target, source);
        let numbers = flat(&self.packs);
        from_parts(numbers[index], numbers[index + (parts::<T>() - 1) * self.plane * WIDTH])
    }

    /// Sets each value to `function` of its pair, or to 0 where target and source coincide.
    pub fn fill(&mut self, pairs: &Pairs<'_>, function: impl Fn(&Pair) -> T) {
        self.shape(pairs).fill(Pack::default());
        for target in 0..pairs.targets.len() {
            for source in 0..pairs.sources.len() {
                let pair = pairs.pair(target, source);
                if pair.offset != Vector::zeros() {
                    let (value, index) = (function(&pair), self.index(target, source));
                    for (part, number) in bytemuck::cast_slice::<T, f64>(&[value]).iter().enumerate() {
                        flat_mut(&mut self.packs)[index + part * self.plane * WIDTH] = *number;
                    }
                }
            }
        }
    }

    #[inline]
    fn index(&self, target: usize, source: usize) -> usize {
        let (wide, narrow) = if self.across_sources { (source, target) } else { (target, source) };
        (wide / WIDTH * self.narrow + narrow) * WIDTH + wide % WIDTH
    }

    /// Takes the shape of `pairs`, and gives the packs to write.
    #[inline(always)]
    pub(crate) fn shape(&mut self, pairs: &Pairs<'_>) -> &mut [Pack] {
        self.shape_planes(pairs, 1)
    }

    /// The same with so many `planes`, one after the other: one for each entry of a matrix.
    #[inline(always)]
    pub(crate) fn shape_planes(&mut self, pairs: &Pairs<'_>, planes: usize) -> &mut [Pack] {
        let (wide, narrow) = pairs.wide_and_narrow();
        (self.narrow, self.across_sources) = (narrow.len(), pairs.across_sources);
        self.plane = planes * wide.packs() * narrow.len();
        room(&mut self.packs, self.plane * parts::<T>())
    }

    /// All real parts, then all imaginary ones.
    #[inline(always)]
    pub(crate) fn planes(&self) -> &[Pack] {
        &self.packs[..self.plane * parts::<T>()]
    }

    /// The two apart. For real numbers both are the same.
    #[inline(always)]
    pub(crate) fn real_and_imaginary(&self) -> [&[Pack]; 2] {
        [&self.packs[..self.plane], &self.packs[(parts::<T>() - 1) * self.plane..][..self.plane]]
    }

    /// Exchanges the roles of targets and sources. No value moves.
    pub(super) fn transpose(&mut self) {
        self.across_sources = !self.across_sources;
    }

    /// Multiplies every value by `factor`.
    pub(super) fn scale(&mut self, factor: T) {
        let (re, im) =
            flat_mut(&mut self.packs[..self.plane * parts::<T>()]).split_at_mut(self.plane * WIDTH);
        if im.is_empty() {
            return re.iter_mut().for_each(|re| *re *= factor.re());
        }
        for (re, im) in re.iter_mut().zip(im) {
            (*re, *im) = (factor.re() * *re - factor.im() * *im, factor.re() * *im + factor.im() * *re);
        }
    }

    /// Adds `factor` times the values that `other` computes, in the same shape, with spare sites to use.
    pub(super) fn add(&mut self, factor: T, other: impl FnOnce(&mut Self, &mut Sites)) {
        let mut spare = self.spare.take().unwrap_or_default();
        other(&mut spare.0, &mut spare.1);
        let (re, im) =
            flat_mut(&mut self.packs[..self.plane * parts::<T>()]).split_at_mut(self.plane * WIDTH);
        let (other_re, other_im) = flat(spare.0.planes()).split_at(re.len());
        let accumulate = |sums: &mut [f64], factor: f64, terms: &[f64]| {
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
        };
        accumulate(re, factor.re(), other_re);
        accumulate(re, -factor.im(), other_im);
        accumulate(im, factor.im(), other_re);
        accumulate(im, factor.re(), other_im);
        self.spare = Some(spare);
    }
}

impl Values<f64> {
    /// The value of a [`MatrixKernel`](super::MatrixKernel) for one target and one source.
    ///
    /// # Panics
    /// If an index is far out of range.
    pub fn matrix(&self, target: usize, source: usize) -> Matrix3<f64> {
        let entries = flat(&self.packs)[self.index(target, source)..].iter().step_by(self.entry_stride());
        Matrix3::from_row_iterator(entries.copied().chain(std::iter::repeat(f64::NAN)))
    }

    /// As [`Self::fill`], for a [`MatrixKernel`](super::MatrixKernel).
    pub fn fill_matrices(&mut self, pairs: &Pairs<'_>, function: impl Fn(&Pair) -> Matrix3<f64>) {
        self.shape_planes(pairs, ENTRIES).fill(Pack::default());
        for target in 0..pairs.targets.len() {
            for source in 0..pairs.sources.len() {
                let (pair, index, stride) =
                    (pairs.pair(target, source), self.index(target, source), self.entry_stride());
                if pair.offset != Vector::zeros() {
                    let places = flat_mut(&mut self.packs)[index..].iter_mut().step_by(stride);
                    places.zip(function(&pair).transpose().iter()).for_each(|(place, entry)| *place = *entry);
                }
            }
        }
    }

    /// The numbers from one entry of a matrix to the next.
    fn entry_stride(&self) -> usize {
        (self.plane * WIDTH / ENTRIES).max(1)
    }
}
