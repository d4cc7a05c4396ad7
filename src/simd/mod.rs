//! Eight numbers at a time, on whichever instruction set the processor has.
//!
//! A hot loop is an `#[inline(always)]` function that is generic in [`Lanes`] and takes a zero of that
//! type first, as proof of the instruction set. [`dispatch!`] calls it.

mod elementary;
mod wide;

use std::ops::{Add, Mul, Neg, Sub};
use std::sync::OnceLock;

pub(crate) use elementary::{exp, sin_cos};
pub(crate) use wide::Wide;

/// How many numbers make a [`Pack`].
pub(crate) const WIDTH: usize = 8;

/// Eight numbers in memory, on one cache line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(crate) struct Pack(pub [f64; WIDTH]);

// SAFETY: a `Pack` is eight `f64` in 64 bytes, so it has no padding and every bit pattern is valid.
#[allow(unsafe_code)]
unsafe impl bytemuck::Zeroable for Pack {}
// SAFETY: as above.
#[allow(unsafe_code)]
unsafe impl bytemuck::Pod for Pack {}

/// Packs as a run of numbers.
#[inline(always)]
pub(crate) fn flat(packs: &[Pack]) -> &[f64] {
    bytemuck::cast_slice(packs)
}

/// Packs as a run of numbers, to write to.
#[inline(always)]
pub(crate) fn flat_mut(packs: &mut [Pack]) -> &mut [f64] {
    bytemuck::cast_slice_mut(packs)
}

/// The first `count` packs of a buffer that only ever grows. They hold whatever was there.
#[inline(always)]
pub(crate) fn room(buffer: &mut Vec<Pack>, count: usize) -> &mut [Pack] {
    if buffer.len() < count {
        buffer.resize(count, Pack::default());
    }
    &mut buffer[..count]
}

/// Eight numbers in registers.
pub(crate) trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self>
{
    /// `value` in every lane; `self` only proves the instruction set.
    fn splat(self, value: f64) -> Self;
    /// The numbers of `pack`; `self` only proves the instruction set.
    fn load(self, pack: &Pack) -> Self;
    fn pack(self) -> Pack;
    /// `self · factor + term`.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn abs(self) -> Self;
    fn max(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    /// 1/√x to rounding, and 0 where x is 0.
    fn inverse_sqrt(self) -> Self;
    /// 2^k for whole k from −1022 to 1023, and 0 for −1023.
    fn power_of_two(self) -> Self;
    fn sum(self) -> f64;
    fn largest(self) -> f64;

    #[inline(always)]
    fn scale(self, factor: f64) -> Self {
        self * self.splat(factor)
    }

    /// The polynomial with the rising coefficients `powers`, at `self`.
    #[inline(always)]
    fn polynomial(self, powers: &[f64]) -> Self {
        let Some((&top, lower)) = powers.split_last() else { return self.splat(0.0) };
        let mut sum = self.splat(top);
        for &power in lower.iter().rev() {
            sum = sum.mul_add(self, self.splat(power));
        }
        sum
    }
}

/// The scalar product of two vectors of lanes.
#[inline(always)]
pub(crate) fn dot<L: Lanes>(a: [L; 3], b: [L; 3]) -> L {
    a[0].mul_add(b[0], a[1].mul_add(b[1], a[2] * b[2]))
}

/// The instruction sets that hot loops are compiled for.
#[derive(Clone, Copy)]
pub(crate) enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    Plain,
}

impl InstructionSet {
    /// The best that the processor has, unless the variable `IGABEM_SIMD` says `off` or `avx2`.
    #[inline]
    pub fn chosen() -> Self {
        static CHOICE: OnceLock<InstructionSet> = OnceLock::new();
        *CHOICE.get_or_init(|| Self::at_most(&std::env::var("IGABEM_SIMD").unwrap_or_default()))
    }

    fn at_most(limit: &str) -> Self {
        if limit == "off" {
            return Self::Plain;
        }
        #[cfg(target_arch = "x86_64")]
        {
            let widest = pulp::x86::V4::try_new().filter(|_| limit != "avx2").map(Self::Avx512);
            if let Some(set) = widest.or(pulp::x86::V3::try_new().map(Self::Avx2)) {
                return set;
            }
        }
        Self::Plain
    }
}

/// Makes a closure `FnOnce` and no more. Any other is called through a shim that is not always inlined, and
/// would then lose the instruction set.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(crate) fn once<R, F: FnOnce() -> R>(closure: F) -> F {
    closure
}

/// `dispatch!(function(a, b))` calls `function(zero, a, b)` with the chosen instruction set enabled.
macro_rules! dispatch {
    ($($function:ident)::+ ($($argument:expr),* $(,)?)) => {{
        use $crate::simd::{InstructionSet, Wide};
        match InstructionSet::chosen() {
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512(simd) => simd.vectorize($crate::simd::once(
                #[inline(always)]
                || $($function)::+(Wide::<_, 1>::zero(simd), $($argument),*),
            )),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2(simd) => simd.vectorize($crate::simd::once(
                #[inline(always)]
                || $($function)::+(Wide::<_, 2>::zero(simd), $($argument),*),
            )),
            InstructionSet::Plain => $($function)::+(Wide::<_, 8>::zero(pulp::Scalar::new()), $($argument),*),
        }
    }};
}
pub(crate) use dispatch;
