//! The conformance check for kernels.

use num_complex::ComplexFloat;

use super::{Derivative, Kernel, Pair, Pairs, Sites, Values};
use crate::{Error, Point, Result, Vector};

/// Checks a kernel on pairs about one unit apart: its values are finite, it uses only the normals that its
/// properties declare, it is no more singular than they allow, and its batches and their derivatives
/// agree with its formula.
///
/// # Errors
/// [`Error::Nonconforming`], with the first rule that is broken.
pub fn check<K: Kernel + ?Sized>(kernel: &K) -> Result<()> {
    let properties = kernel.properties();
    let length = 1.0 / properties.rate().max(1.0);
    let scattered = |i: usize| Vector::from_fn(|axis, _| ((i * 3 + axis + 1) as f64).powi(2).sin());
    let sites = |range: std::ops::Range<usize>, shift: f64| {
        let mut sites = Sites::default();
        for i in range {
            sites.push((0.3 * scattered(i)).add_scalar(shift) * length, scattered(i + 50).normalize());
        }
        sites
    };
    let (many, few) = (sites(0..11, 0.0), sites(11..14, 1.0));
    for (targets, sources) in [(&many, &few), (&few, &many)] {
        let pairs = Pairs::new(Point::new(0.3, 0.7, 1.1), targets, sources);
        let indices = || (0..targets.len()).flat_map(|i| (0..sources.len()).map(move |j| (i, j)));
        indices().try_for_each(|(i, j)| check_formula(kernel, &pairs.pair(i, j)))?;
        let mut values = Values::default();
        for derivative in Derivative::ALL {
            kernel.values(derivative, &pairs, &mut values);
            let formula = |i, j| derivative.by_differences(&pairs.pair(i, j), |pair| kernel.value(pair));
            let largest = indices().map(|(i, j)| formula(i, j).abs()).fold(0.0, f64::max);
            let tolerance = largest * if derivative == Derivative::None { 1e-10 } else { 1e-5 };
            for (i, j) in indices() {
                let (batch, formula) = (values.get(i, j), formula(i, j));
                if !batch.is_finite() || (batch - formula).abs() > tolerance {
                    return Err(fault(format!(
                        "`values` with Derivative::{derivative:?} gives {batch:?} where `value` leads to {formula:?}"
                    )));
                }
            }
        }
    }
    Ok(())
}

fn check_formula<K: Kernel + ?Sized>(kernel: &K, pair: &Pair) -> Result<()> {
    let (value, properties) = (kernel.value(pair), kernel.properties());
    if !value.is_finite() {
        return Err(fault(format!("its value at distance {:.3} is {value:?}", pair.distance())));
    }
    let turned = [
        ("target", properties.target_normal, pair.with_normals(pair.source_normal, pair.source_normal)),
        ("source", properties.source_normal, pair.with_normals(pair.target_normal, pair.target_normal)),
    ];
    for (side, declared, turned) in turned {
        if !declared && kernel.value(&turned) != value {
            return Err(fault(format!("it depends on the {side}'s normal, but `{side}_normal` is not set")));
        }
    }
    let closer = |factor: f64| kernel.value(&Pair { offset: pair.offset * factor, ..*pair }).abs();
    let (power, allowed) = ((closer(1e-6) / closer(1e-4)).log(100.0), 1 + properties.derivatives());
    if power > allowed as f64 + 0.2 {
        return Err(fault(format!(
            "it grows like r^−{power:.1} near the target, and the rules handle r^−{allowed}"
        )));
    }
    Ok(())
}

fn fault(cause: String) -> Error {
    Error::nonconforming("the kernel", cause)
}
