//! The check of an implementation of [`Surface`].

use super::{Derivatives, Parameter, Rectangle, Surface, between, check_domain, spans};
use crate::{Error, Result, Vector};

/// Where each span is probed, as fractions of it: no symmetry of a surface favours these.
const PROBES: [Parameter; 4] = [[0.137, 0.291], [0.823, 0.173], [0.419, 0.587], [0.683, 0.859]];
/// The relative difference up to which a derivative agrees with its difference quotient.
const AGREEMENT: f64 = 1e-6;

/// Checks that `surface` keeps the contract of [`Surface`].
///
/// At a few points of every span, each derivative up to third order must be finite, must not depend on the
/// order asked for, and must equal the difference quotient of the derivative below it.
///
/// # Errors
/// [`Error::Nonconforming`], with the first rule that is broken and the values seen.
pub fn check(surface: &dyn Surface) -> Result<()> {
    let fault = |cause: String| Error::nonconforming("the surface", cause);
    let domain = surface.domain();
    check_domain(domain).map_err(|error| fault(error.to_string()))?;
    for (direction, [start, end]) in domain.into_iter().enumerate() {
        let breaks = surface.breaks(direction);
        if ![&[start], &breaks[..], &[end]].concat().is_sorted_by(|a, b| a < b) {
            return Err(fault(format!(
                "the breaks {breaks:?} do not rise strictly between {start} and {end}"
            )));
        }
    }
    for span in spans(surface) {
        for probe in PROBES {
            let at = [0, 1].map(|d| between(span[d], probe[d]));
            check_point(surface, span, at).map_err(|cause| fault(format!("at {at:?}, {cause}")))?;
        }
    }
    Ok(())
}

fn check_point(surface: &dyn Surface, span: Rectangle, at: Parameter) -> std::result::Result<(), String> {
    let all = surface.derivatives(at, 3);
    if let Some(index) = Derivatives::indices(3).find(|&index| !all[index].iter().all(|c| c.is_finite())) {
        return Err(format!("{} is not finite", name(index)));
    }
    let widths = span.map(|[start, end]| end - start);
    let length = (0..2).map(|d| all.tangent(d).norm() * widths[d]).fold(0.0, f64::max);
    let size = |(i, j): (usize, usize)| length / (widths[0].powi(i as i32) * widths[1].powi(j as i32));
    let rounding = |index| 16.0 * f64::EPSILON * all[index].norm();
    let differs = |index, other: Vector| {
        let difference = (other - all[index]).norm();
        difference.is_nan() || difference > 1e-10 * size(index) + 64.0 * rounding(index)
    };
    if differs((0, 0), surface.position(at).coords) {
        return Err("`position` and `derivatives` give different points".into());
    }
    for order in 0..3 {
        let lower = surface.derivatives(at, order);
        if let Some(index) = Derivatives::indices(order).find(|&index| differs(index, lower[index])) {
            return Err(format!("{} changes when order {order} is asked for instead of 3", name(index)));
        }
    }
    for index @ (i, j) in Derivatives::indices(3).skip(1) {
        let (direction, below) = if j == 0 { (0, (i - 1, j)) } else { (1, (i, j - 1)) };
        // Long steps suffer from truncation and short ones from rounding: one that agrees is enough.
        let steps = [1e-2, 1e-3, 1e-4, 1e-5].map(|fraction| fraction * widths[direction]);
        let quotients = steps.map(|step| quotient(surface, at, below, direction, step));
        let allowed = |step: f64| AGREEMENT * (size(index) + all[index].norm()) + rounding(below) / step;
        if !quotients
            .iter()
            .zip(steps)
            .any(|(quotient, step)| (quotient - all[index]).norm() <= allowed(step))
        {
            let given = all[index].as_slice();
            let found = quotients[1].as_slice();
            return Err(format!(
                "{} is {given:?}, but differences of {} give {found:?}",
                name(index),
                name(below)
            ));
        }
    }
    if all.area_normal() == Vector::zeros() {
        return Err("F_u × F_v is zero, so the surface has no area there".into());
    }
    Ok(())
}

/// The central difference of fourth order of the derivative `index`.
fn quotient(
    surface: &dyn Surface,
    at: Parameter,
    index: (usize, usize),
    direction: usize,
    step: f64,
) -> Vector {
    let value = |steps: f64| {
        let mut shifted = at;
        shifted[direction] += steps * step;
        surface.derivatives(shifted, 3)[index]
    };
    ((value(1.0) - value(-1.0)) * 8.0 - (value(2.0) - value(-2.0))) / (12.0 * step)
}

fn name((i, j): (usize, usize)) -> String {
    if i + j == 0 { "F".into() } else { format!("F_{}{}", "u".repeat(i), "v".repeat(j)) }
}
