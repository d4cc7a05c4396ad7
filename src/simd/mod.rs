//! Eight numbers at a time, on whichever instruction set the processor has.
//!
//! A hot loop is an `#[inline(always)]` function that is generic in [`Lanes`] and takes a zero of that
//! type first, as proof of the instruction set. [`dispatch!`] calls it.

mod elementary;
mod lanes;
mod wide;

use std::sync::OnceLock;

pub(crate) use elementary::{exp, exp_near_zero, hyperbolic, sin_cos, sinh_near_zero};
pub(crate) use lanes::{Lanes, Pack, WIDTH, dot, flat, flat_mut, room};
pub(crate) use wide::Wide;

/// The instruction sets that hot loops are compiled for.
#[derive(Clone, Copy)]
pub(crate) enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    Plain,
}

static CHOICE: OnceLock<InstructionSet> = OnceLock::new();

impl InstructionSet {
    /// Chooses plain code, unless a loop has run already.
    #[cfg(feature = "cli")]
    pub fn choose_plain() {
        CHOICE.get_or_init(|| Self::Plain);
    }

    /// The best that the processor has, unless the variable `IGABEM_SIMD` says `off` or `avx2`.
    #[inline]
    pub fn chosen() -> Self {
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
