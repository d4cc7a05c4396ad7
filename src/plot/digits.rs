//! Numbers with only the digits that mean something.

use crate::Scalar;
use crate::scalar::parts;

/// No result is shown with more significant digits.
const MOST_DIGITS: i32 = 15;

/// `value`, down to the last decimal place whose unit is at least `error`.
pub fn supported(value: f64, error: f64) -> String {
    if (value == 0.0 && error == 0.0) || !value.is_finite() {
        return (value + 0.0).to_string();
    }
    let leading = value.abs().max(f64::MIN_POSITIVE).log10().floor() as i32;
    let last = (error.log10().ceil() as i32).clamp(leading + 1 - MOST_DIGITS, f64::MAX_10_EXP);
    // Digits down to the last place, of which a value below that place has one, or none.
    let (value, leading) = match last > leading {
        true => ((value / 10f64.powi(last)).round() * 10f64.powi(last) + 0.0, last),
        false => (value, leading),
    };
    match (value, leading) {
        (0.0, _) if !(-15..0).contains(&last) => "0".into(),
        (0.0, _) | (_, -4..) if last <= 0 => format!("{value:.*}", -last as usize),
        _ => format!("{value:.*e}", (leading - last) as usize),
    }
}

/// `value` with the digits that an absolute `error` leaves.
pub fn number_text<T: Scalar>(value: T, error: f64) -> String {
    let (re, im) = (supported(value.re(), error), supported(value.im(), error));
    match im.strip_prefix('-') {
        _ if parts::<T>() == 1 => re,
        Some(size) => format!("{re} - {size}i"),
        None => format!("{re} + {im}i"),
    }
}

/// `value` rounded to `digits` significant ones, without trailing zeros.
pub fn significant(value: f64, digits: usize) -> String {
    let rounded = format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

/// A point of a model, with rounding below `resolution` removed.
#[cfg(feature = "cli")]
pub fn position(point: &crate::Point, resolution: f64) -> String {
    let shown = |c: f64| significant(supported(c, resolution).parse().unwrap_or(c), MOST_DIGITS as usize);
    format!("({}, {}, {})", shown(point.x), shown(point.y), shown(point.z))
}

/// A prefix of the SI.
pub struct Prefix {
    pub symbol: &'static str,
    pub factor: f64,
}

impl Prefix {
    /// The prefix that brings `size` between 1 and 1000, as far as there is one.
    pub fn of(size: f64) -> Self {
        let symbols = ["a", "f", "p", "n", "µ", "m", "", "k", "M"];
        let thousands = if size > 0.0 { (size.log10() / 3.0).floor().clamp(-6.0, 2.0) as i32 } else { 0 };
        Self { symbol: symbols[(thousands + 6) as usize], factor: 1000f64.powi(thousands) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_stop_where_the_error_starts() {
        for (value, error, expected) in [
            (0.66067815, 3e-5, "0.6607"),
            (-0.99999, 1e-3, "-1.000"),
            (2507.7024, 0.25, "2508"),
            (2507.7024, 25.0, "2.5e3"),
            (7.35104e-11, 7e-15, "7.351e-11"),
            (-3e-9, 2e-5, "0.0000"),
            (8e-4, 1e-3, "0.001"),
            (3.0, 500.0, "0"),
            (1.0 / 3.0, 0.0, "0.333333333333333"),
        ] {
            assert_eq!(supported(value, error), expected);
        }
    }
}
