//! Predicts the memory of a job before any of it is allocated.

use super::Discretisation;
use crate::{Error, Result, Scalar};

/// Refuses a system of so many `rows` if it cannot fit. The points have not been placed yet.
pub(super) fn check<T: Scalar>(discretisation: &Discretisation<T>, rows: usize) -> Result<()> {
    let needed = 2 * rows as u64 * (discretisation.space.dimension() * size_of::<T>()) as u64;
    let allowed = discretisation.method.max_memory.unwrap_or(8 << 30);
    if needed > allowed {
        return Err(Error::Memory { needed, allowed, advice: "use a smaller space".into() });
    }
    Ok(())
}
