//! The potentials of point charges, a few targets at a time.

use super::batch::Values;
use crate::Scalar;
use crate::scalar::{from_parts, parts};
use crate::simd::{Lanes, Pack, WIDTH, dispatch};

/// The targets of one call of the kernel: few enough for its values to stay in the first cache, and a pack for
/// each part of a gradient.
pub(crate) const BAND: usize = 3 * WIDTH;

/// Whether `count` targets come in threes that share their `position`, as the parts of gradients do.
pub(crate) fn is_threefold<P: PartialEq>(count: usize, position: impl Fn(usize) -> P) -> bool {
    count.is_multiple_of(3) && (0..count).all(|k| position(k) == position(k - k % 3))
}

impl<T: Scalar> Values<T> {
    /// The potentials of `charges` at the sources, if the lanes run over up to a [`BAND`] of targets. Those for any
    /// missing targets mean nothing.
    pub(crate) fn potentials(&self, charges: &[T]) -> [T; BAND] {
        dispatch!(accumulate(self.real_and_imaginary(), charges))
    }
}

/// The product of the kernel's real and imaginary parts with the `charges`.
#[inline(always)]
fn accumulate<T: Scalar, L: Lanes>(zero: L, [re, im]: [&[Pack]; 2], charges: &[T]) -> [T; BAND] {
    let (count, plane) = (charges.len(), re.len());
    // The sums of three packs overlap. Where there are fewer, the last is repeated.
    let starts = [0, count.min(plane - count), plane - count];
    let re = [&re[..count], &re[starts[1]..][..count], &re[starts[2]..][..count]];
    let im = [&im[..count], &im[starts[1]..][..count], &im[starts[2]..][..count]];
    let [mut sums_re, mut sums_im] = [[zero; 3]; 2];
    for (j, charge) in charges.iter().enumerate() {
        let (charge_re, charge_im) = (zero.splat(charge.re()), zero.splat(charge.im()));
        for k in 0..3 {
            let re = zero.load(&re[k][j]);
            if parts::<T>() == 1 {
                sums_re[k] = re.mul_add(charge_re, sums_re[k]);
            } else {
                let im = zero.load(&im[k][j]);
                sums_re[k] = sums_re[k] + re.mul_add(charge_re, -(im * charge_im));
                sums_im[k] = sums_im[k] + re.mul_add(charge_im, im * charge_re);
            }
        }
    }
    let mut potentials = [T::zero(); BAND];
    for (k, potentials) in potentials.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
        let (re, im) = (sums_re[k].pack().0, sums_im[k].pack().0);
        for lane in 0..WIDTH {
            potentials[lane] = from_parts(re[lane], im[lane]);
        }
    }
    potentials
}
