//! Eight numbers, in memory and in registers.

use std::ops::{Add, Mul, Neg, Sub};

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
    /// Whether they fit one register, of which there are then 32. Hot loops keep twice as many sums.
    const IS_ROOMY: bool;

    /// `value` in every lane; `self` only proves the instruction set.
    fn splat(self, value: f64) -> Self;
    /// The numbers of `pack`; `self` only proves the instruction set.
    fn load(self, pack: &Pack) -> Self;
    fn pack(self) -> Pack;
    /// `self · factor + term`.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// The same with the bits of `self` and of `term` taken as sixteen numbers in single precision.
    fn mul_add_singles(self, factor: f32, term: Self) -> Self;
    fn abs(self) -> Self;
    fn max(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    /// 1 where `self` ≥ `other`, and else 0.
    fn is_at_least(self, other: Self) -> Self;
    /// 1/√x to rounding, and 0 where x is 0.
    fn inverse_sqrt(self) -> Self;
    /// 2^k for whole k from −1022 to 1023, and 0 for −1023.
    fn power_of_two(self) -> Self;
    fn sum(self) -> f64;
    fn largest(self) -> f64;
    /// The transpose of a square; `self` only proves the instruction set.
    fn transpose(self, rows: &[Pack; WIDTH]) -> [Pack; WIDTH];

    #[inline(always)]
    fn scale(self, factor: f64) -> Self {
        self * self.splat(factor)
    }

    /// 1/x, for x > 0.
    #[inline(always)]
    fn reciprocal(self) -> Self {
        self.inverse_sqrt() * self.inverse_sqrt()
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
