//! Searches in one variable, and in lists.

/// The rising `ends`, with each span divided into equal steps: `total` or more in all, and `each` or more in one.
pub(super) fn subdivided(ends: &[f64], total: usize, each: usize) -> Vec<f64> {
    let steps = total.div_ceil(ends.len() - 1).max(each);
    let divide = |&[start, end]: &[f64; 2]| {
        let step = (end - start) / steps as f64;
        (0..steps).map(move |k| start + step * k as f64)
    };
    ends.array_windows().flat_map(divide).chain(ends.last().copied()).collect()
}

/// The point of `bracket` at which `is_past` turns true.
pub(super) fn bisect([mut before, mut after]: [f64; 2], is_past: impl Fn(f64) -> bool) -> f64 {
    for _ in 1..f64::MANTISSA_DIGITS {
        let middle = 0.5 * (before + after);
        *(if is_past(middle) { &mut after } else { &mut before }) = middle;
    }
    0.5 * (before + after)
}

/// The item of least `cost`, the first among equals.
pub(super) fn least<T>(items: impl IntoIterator<Item = T>, mut cost: impl FnMut(&T) -> f64) -> Option<T> {
    let costed = items.into_iter().map(|item| (cost(&item), item)).filter(|pair| !pair.0.is_nan());
    costed.min_by(|a, b| a.0.total_cmp(&b.0)).map(|pair| pair.1)
}
