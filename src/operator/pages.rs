//! Memory for large matrices.

use crate::Scalar;

/// `count` zeros. A fault on each small page would cost as much as to compute the far entries that it holds, so Linux
/// is asked for huge ones.
pub(super) fn zeros<T: Scalar>(count: usize) -> Vec<T> {
    #[allow(unused_mut)]
    let mut zeros = vec![T::zero(); count];
    #[cfg(target_os = "linux")]
    ask_for_huge_pages(bytemuck::cast_slice_mut(&mut zeros));
    zeros
}

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn ask_for_huge_pages(bytes: &mut [u8]) {
    use rustix::mm::{Advice, madvise};
    const HUGE_PAGE: usize = 2 << 20;
    let Some(aligned) = bytes.get_mut(bytes.as_ptr().align_offset(HUGE_PAGE)..) else { return };
    let length = aligned.len() / HUGE_PAGE * HUGE_PAGE;
    // SAFETY: the range lies within `bytes`, and this advice changes none of them. A refusal leaves small pages.
    let _ = unsafe { madvise(aligned.as_mut_ptr().cast(), length, Advice::LinuxHugepage) };
}
