//! [`Lanes`] on pulp's instruction sets.

use std::ops::{Add, Mul, Neg, Sub};

use pulp::Simd;

use super::lanes::{Lanes, Pack, WIDTH};

/// An instruction set, with the operations that pulp does not offer portably.
pub(crate) trait Root: Simd {
    /// 1/√x, and 0 where x is 0.
    #[inline(always)]
    fn inverse_sqrt(self, x: Self::f64s) -> Self::f64s {
        let zero = self.splat_f64s(0.0);
        let inverse = self.div_f64s(self.splat_f64s(1.0), self.sqrt_f64s(x));
        self.select_f64s(self.equal_f64s(x, zero), zero, inverse)
    }

    /// 1 where x ≥ y, and else 0.
    #[inline(always)]
    fn is_at_least(self, x: Self::f64s, y: Self::f64s) -> Self::f64s {
        self.select_f64s(self.less_than_or_equal_f64s(y, x), self.splat_f64s(1.0), self.splat_f64s(0.0))
    }

    #[inline(always)]
    fn transpose(self, rows: &[Pack; WIDTH]) -> [Pack; WIDTH] {
        let mut columns = [Pack::default(); WIDTH];
        for (i, row) in rows.iter().enumerate() {
            for (column, entry) in columns.iter_mut().zip(row.0) {
                column.0[i] = entry;
            }
        }
        columns
    }
}

impl Root for pulp::Scalar {}

#[cfg(target_arch = "x86_64")]
impl Root for pulp::x86::V3 {
    /// The default, without pulp's selection, which is inlined only at the highest level of optimisation.
    #[inline(always)]
    fn inverse_sqrt(self, x: Self::f64s) -> Self::f64s {
        let inverse = self.div_f64s(self.splat_f64s(1.0), self.sqrt_f64s(x));
        let is_zero = self.equal_f64s(x, self.splat_f64s(0.0));
        pulp::cast(self.avx._mm256_andnot_pd(pulp::cast(is_zero), pulp::cast(inverse)))
    }

    #[inline(always)]
    fn is_at_least(self, x: Self::f64s, y: Self::f64s) -> Self::f64s {
        let holds = self.less_than_or_equal_f64s(y, x);
        pulp::cast(self.avx._mm256_and_pd(pulp::cast(holds), pulp::cast(self.splat_f64s(1.0))))
    }
}

#[cfg(target_arch = "x86_64")]
impl Root for pulp::x86::V4 {
    /// A 14-bit estimate y, times the series of (1 − e)^(−1/2) in e = 1 − xy² up to e³.
    #[inline(always)]
    fn inverse_sqrt(self, x: Self::f64s) -> Self::f64s {
        const UNEQUAL: i32 = std::arch::x86_64::_CMP_NEQ_UQ;
        let nonzero =
            self.avx512f._mm512_cmp_pd_mask::<UNEQUAL>(pulp::cast(x), self.avx512f._mm512_setzero_pd());
        let y: Self::f64s = pulp::cast(self.avx512f._mm512_maskz_rsqrt14_pd(nonzero, pulp::cast(x)));
        let e = self.negate_mul_add_f64s(self.mul_f64s(x, y), y, self.splat_f64s(1.0));
        let series = self.mul_add_f64s(e, self.splat_f64s(0.3125), self.splat_f64s(0.375));
        let series = self.mul_add_f64s(e, series, self.splat_f64s(0.5));
        self.mul_add_f64s(self.mul_f64s(y, e), series, y)
    }

    #[inline(always)]
    fn is_at_least(self, x: Self::f64s, y: Self::f64s) -> Self::f64s {
        let holds = self.less_than_or_equal_f64s(y, x).0;
        pulp::cast(self.avx512f._mm512_maskz_mov_pd(holds, pulp::cast(self.splat_f64s(1.0))))
    }

    /// Neighbouring rows are interleaved, and then their pairs of numbers are transposed, four by four.
    #[inline(always)]
    fn transpose(self, rows: &[Pack; WIDTH]) -> [Pack; WIDTH] {
        const EVEN: i32 = 0x88;
        const ODD: i32 = 0xdd;
        let (simd, rows): (_, [std::arch::x86_64::__m512d; WIDTH]) = (self.avx512f, pulp::cast(*rows));
        let [mut pairs, mut halves, mut columns] = [rows; 3];
        for i in [0, 2, 4, 6] {
            pairs[i] = simd._mm512_unpacklo_pd(rows[i], rows[i + 1]);
            pairs[i + 1] = simd._mm512_unpackhi_pd(rows[i], rows[i + 1]);
        }
        for i in [0, 1, 4, 5] {
            halves[i] = simd._mm512_shuffle_f64x2::<EVEN>(pairs[i], pairs[i + 2]);
            halves[i + 2] = simd._mm512_shuffle_f64x2::<ODD>(pairs[i], pairs[i + 2]);
        }
        for i in 0..4 {
            columns[i] = simd._mm512_shuffle_f64x2::<EVEN>(halves[i], halves[i + 4]);
            columns[i + 4] = simd._mm512_shuffle_f64x2::<ODD>(halves[i], halves[i + 4]);
        }
        pulp::cast(columns)
    }
}

/// Eight numbers in `N` registers of the instruction set `S`.
#[derive(Clone, Copy)]
pub(crate) struct Wide<S: Simd, const N: usize> {
    simd: S,
    registers: [S::f64s; N],
}

impl<S: Simd, const N: usize> Wide<S, N> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self { simd, registers: [simd.splat_f64s(0.0); N] }
    }
}

/// Applies one of pulp's operations register by register. A closure would not always be inlined.
macro_rules! each {
    ($first:ident . $operation:ident ($($other:ident),*)) => {{
        let mut result = $first;
        for i in 0..N {
            result.registers[i] = $first.simd.$operation($first.registers[i], $($other.registers[i]),*);
        }
        result
    }};
}

macro_rules! operator {
    ($name:ident, $method:ident, $operation:ident $(, $other:ident)?) => {
        impl<S: Simd, const N: usize> $name for Wide<S, N> {
            type Output = Self;

            #[inline(always)]
            fn $method(self $(, $other: Self)?) -> Self {
                each!(self.$operation($($other)?))
            }
        }
    };
}

operator!(Add, add, add_f64s, other);
operator!(Sub, sub, sub_f64s, other);
operator!(Mul, mul, mul_f64s, other);
operator!(Neg, neg, neg_f64s);

impl<S: Root, const N: usize> Lanes for Wide<S, N> {
    const IS_ROOMY: bool = N == 1;

    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        Self { simd: self.simd, registers: [self.simd.splat_f64s(value); N] }
    }

    #[inline(always)]
    fn load(self, pack: &Pack) -> Self {
        let mut result = self;
        let registers: &[S::f64s] = bytemuck::cast_slice(std::slice::from_ref(pack));
        // Not `copy_from_slice`, whose debug check would force every pack through memory.
        for (to, from) in result.registers.iter_mut().zip(registers) {
            *to = *from;
        }
        result
    }

    #[inline(always)]
    fn pack(self) -> Pack {
        let mut pack = Pack::default();
        let registers: &mut [S::f64s] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut pack));
        for (to, from) in registers.iter_mut().zip(self.registers) {
            *to = from;
        }
        pack
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        each!(self.mul_add_e_f64s(factor, term))
    }

    #[inline(always)]
    fn mul_add_singles(self, factor: f32, mut term: Self) -> Self {
        let sums: &mut [S::f32s] = bytemuck::cast_slice_mut(&mut term.registers);
        for (sum, &own) in sums.iter_mut().zip(bytemuck::cast_slice(&self.registers)) {
            *sum = self.simd.mul_add_e_f32s(own, self.simd.splat_f32s(factor), *sum);
        }
        term
    }

    #[inline(always)]
    fn abs(self) -> Self {
        // pulp's own is inlined only at the highest level of optimisation.
        self.max(-self)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        each!(self.max_f64s(other))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        each!(self.min_f64s(other))
    }

    #[inline(always)]
    fn is_at_least(self, other: Self) -> Self {
        each!(self.is_at_least(other))
    }

    #[inline(always)]
    fn inverse_sqrt(self) -> Self {
        each!(self.inverse_sqrt())
    }

    #[inline(always)]
    fn power_of_two(self) -> Self {
        // Adding 2²⁰ puts k + 1023 in the low bits of the high word; a shift makes it the exponent.
        let mut result = self + self.splat(1_048_576.0 + 1023.0);
        for words in bytemuck::cast_slice_mut::<_, S::u32s>(&mut result.registers) {
            *words = self.simd.wrapping_dyn_shl_u32s(*words, self.simd.splat_u32s(20));
        }
        result
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        let mut total = self.registers[0];
        for &register in &self.registers[1..] {
            total = self.simd.add_f64s(total, register);
        }
        self.simd.reduce_sum_f64s(total)
    }

    #[inline(always)]
    fn largest(self) -> f64 {
        let mut largest = self.registers[0];
        for &register in &self.registers[1..] {
            largest = self.simd.max_f64s(largest, register);
        }
        self.simd.reduce_max_f64s(largest)
    }

    #[inline(always)]
    fn transpose(self, rows: &[Pack; WIDTH]) -> [Pack; WIDTH] {
        self.simd.transpose(rows)
    }
}
