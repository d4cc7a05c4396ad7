//! A batch of pairs as plain slices, for kernels that bring their own SIMD.

use super::batch::{Pairs, Values};
use super::matrix::ENTRIES;
use crate::Scalar;
use crate::simd::{Pack, WIDTH, flat, flat_mut};

/// The packs in each slice: few enough for all twelve to stay in the first cache.
const PACKS: usize = 16;

/// Some pairs of a batch, by coordinate: entry k of every slice belongs to the same pair.
///
/// All slices have one length, a multiple of eight, and are aligned to 64 bytes. A few pairs only fill the length
/// up, or have an offset of zero; whatever is computed for those is dropped.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Slices<'a> {
    /// x − y.
    pub offset: [&'a [f64]; 3],
    /// y.
    pub source: [&'a [f64]; 3],
    /// The normal at x.
    pub target_normal: [&'a [f64]; 3],
    /// The normal at y.
    pub source_normal: [&'a [f64]; 3],
}

impl<T: Scalar> Values<T> {
    /// Sets the values through `function(pairs, real, imaginary)`, which is called for one run of pairs after the
    /// other and writes a number for each. For a real kernel `imaginary` is empty.
    ///
    /// ```
    /// use igabem::kernel::{self, Derivative, Kernel, Pair, Pairs, Values};
    ///
    /// struct Coulomb;
    ///
    /// impl Kernel for Coulomb {
    ///     type Scalar = f64;
    ///
    ///     fn value(&self, pair: &Pair) -> f64 {
    ///         pair.distance().recip()
    ///     }
    ///
    ///     fn values(&self, derivative: Derivative, pairs: &Pairs<'_>, values: &mut Values<f64>) {
    ///         if derivative != Derivative::None {
    ///             return values.fill(pairs, |pair| derivative.by_differences(pair, |pair| self.value(pair)));
    ///         }
    ///         values.fill_from_slices(pairs, |slices, out, _| {
    ///             let [x, y, z] = slices.offset;
    ///             for (out, ((x, y), z)) in out.iter_mut().zip(x.iter().zip(y).zip(z)) {
    ///                 *out = (x * x + y * y + z * z).sqrt().recip();
    ///             }
    ///         });
    ///     }
    /// }
    ///
    /// kernel::check(&Coulomb)?;
    /// # Ok::<(), igabem::Error>(())
    /// ```
    pub fn fill_from_slices(
        &mut self,
        pairs: &Pairs<'_>,
        mut function: impl FnMut(&Slices<'_>, &mut [f64], &mut [f64]),
    ) {
        let (wide, narrow) = pairs.wide_and_narrow();
        let (real, imaginary) = self.shape(pairs).split_at_mut(wide.packs() * narrow.len());
        let mut run = SliceBuffer([[[Pack::default(); PACKS]; 3]; 4]);
        let mut imaginary = imaginary.chunks_mut(PACKS);
        for (index, real) in real.chunks_mut(PACKS).enumerate() {
            let slices = run.load(pairs, index * PACKS, real.len());
            let (real, imaginary) = (flat_mut(real), flat_mut(imaginary.next().unwrap_or_default()));
            function(&slices, real, imaginary);
            drop_coincident(&slices, real);
            drop_coincident(&slices, imaginary);
        }
    }
}

impl Values<f64> {
    /// The same for a [`MatrixKernel`](super::MatrixKernel): `function(pairs, entries)` writes the entry (i, j) for each
    /// pair into `entries[3 * i + j]`.
    pub fn fill_matrices_from_slices(
        &mut self,
        pairs: &Pairs<'_>,
        mut function: impl FnMut(&Slices<'_>, &mut [&mut [f64]; 9]),
    ) {
        let packs = self.shape_planes(pairs, ENTRIES);
        let (plane, mut run) = (packs.len() / ENTRIES, SliceBuffer([[[Pack::default(); PACKS]; 3]; 4]));
        for first in (0..plane).step_by(PACKS) {
            let own = first..plane.min(first + PACKS);
            let slices = run.load(pairs, first, own.len());
            let mut planes = packs.chunks_exact_mut(plane).map(|plane| flat_mut(&mut plane[own.clone()]));
            let mut entries = std::array::from_fn(|_| planes.next().unwrap_or_default());
            function(&slices, &mut entries);
            entries.into_iter().for_each(|values| drop_coincident(&slices, values));
        }
    }
}

/// The memory behind [`Slices`], in the order of its fields.
struct SliceBuffer([[[Pack; PACKS]; 3]; 4]);

impl SliceBuffer {
    /// The pairs of `count` packs of values from the `first` on.
    fn load(&mut self, pairs: &Pairs<'_>, first: usize, count: usize) -> Slices<'_> {
        let (wide, narrow) = pairs.wide_and_narrow();
        let [offset, source, target_normal, source_normal] = &mut self.0;
        for slot in 0..count {
            let (pack, single) = ((first + slot) / narrow.len(), (first + slot) % narrow.len());
            let of_target_and_source = |field: usize| {
                let both = [wide.fields[field][pack].0, [flat(&narrow.fields[field])[single]; WIDTH]];
                if pairs.across_sources { [both[1], both[0]] } else { both }
            };
            for axis in 0..3 {
                let [x, y] = of_target_and_source(axis);
                offset[axis][slot].0 = std::array::from_fn(|lane| x[lane] - y[lane]);
                source[axis][slot].0 = y.map(|y| pairs.origin[axis] + y);
                [target_normal[axis][slot].0, source_normal[axis][slot].0] = of_target_and_source(3 + axis);
            }
        }
        let [offset, source, target_normal, source_normal] =
            self.0.each_ref().map(|vector| vector.each_ref().map(|packs| flat(&packs[..count])));
        Slices { offset, source, target_normal, source_normal }
    }
}

/// Puts 0 where target and source coincide.
fn drop_coincident(slices: &Slices<'_>, values: &mut [f64]) {
    let [x, y, z] = slices.offset;
    for (value, ((x, y), z)) in values.iter_mut().zip(x.iter().zip(y).zip(z)) {
        *value = if x.abs() + y.abs() + z.abs() == 0.0 { 0.0 } else { *value };
    }
}
