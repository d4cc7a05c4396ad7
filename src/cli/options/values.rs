//! The values that options take.

use crate::io::{Formula, limits};
use crate::kernel::GroundPlane;
use crate::{Complex64, Point, Vector};

type Parsed<T> = Result<T, String>;

/// Any formula without variables, such as `2+0.1i` or `pi/2`.
pub fn complex(text: &str) -> Parsed<Complex64> {
    let formula: Formula = text.parse().map_err(|error: crate::Error| error.to_string())?;
    let value = formula.constant().ok_or("this must be a number, without x, y, z or the normal")?;
    if value.norm() <= limits::MAGNITUDE {
        return Ok(value);
    }
    Err(format!("this must be a finite number, at most {:e} in size", limits::MAGNITUDE))
}

pub fn real(text: &str) -> Parsed<f64> {
    let value = complex(text)?;
    if value.im == 0.0 { Ok(value.re) } else { Err("this must be a real number".into()) }
}

pub fn tolerance(text: &str) -> Parsed<f64> {
    Some(real(text)?)
        .filter(|&value| value > 0.0 && value < 1.0)
        .ok_or("this must lie between 0 and 1".into())
}

pub fn point(text: &str) -> Parsed<Point> {
    let parts: Vec<_> = text.split(',').collect();
    if parts.len() != 3 {
        return Err(format!("this needs three numbers with commas between them, not {}", parts.len()));
    }
    let coordinate = |axis: usize| real(parts[axis]).map_err(|cause| format!("{}, {cause}", AXES[axis]));
    Ok(Point::new(coordinate(0)?, coordinate(1)?, coordinate(2)?))
}

/// A vector of length 1.
pub fn direction(text: &str) -> Parsed<Vector> {
    point(text)?.coords.try_normalize(0.0).ok_or("a direction cannot be zero".into())
}

const AXES: [&str; 3] = ["x", "y", "z"];

/// A plane on which one coordinate is constant.
#[derive(Clone, Copy)]
pub struct Plane {
    pub axis: usize,
    pub level: f64,
}

impl Plane {
    pub fn grounded(self) -> crate::Result<GroundPlane> {
        GroundPlane::new(self.axis, self.level)
    }
}

pub fn plane(text: &str) -> Parsed<Plane> {
    let (name, level) = text.split_once('=').unwrap_or_default();
    let axis = AXES.iter().position(|axis| axis.eq_ignore_ascii_case(name.trim()));
    Ok(Plane { axis: axis.ok_or("write x=C, y=C or z=C")?, level: real(level)? })
}

/// A value for one body.
#[derive(Clone, Copy)]
pub struct Assignment {
    /// Counted from 1.
    pub body: usize,
    pub value: f64,
}

pub fn assignment(text: &str) -> Parsed<Assignment> {
    let (body, value) = text.split_once('=').unwrap_or_default();
    let body = body.trim().parse().map_err(|_| "write the body's number, `=` and the value, as in 2=-5")?;
    Ok(Assignment { body, value: real(value)? })
}

/// Bytes, as in `500MB`, `8G` or `1.5GiB`.
pub fn size(text: &str) -> Parsed<u64> {
    let lower = text.trim().to_ascii_lowercase();
    let number = lower.trim_end_matches(char::is_alphabetic);
    let suffix = lower[number.len()..].trim_end_matches('b');
    let (prefix, base) = suffix.strip_suffix('i').map_or((suffix, 1000.0), |prefix| (prefix, 1024.0));
    let power = ["", "k", "m", "g", "t"].iter().position(|&known| known == prefix);
    let bytes =
        power.zip(number.trim().parse::<f64>().ok()).map(|(power, n)| n * f64::powi(base, power as i32));
    bytes
        .filter(|&bytes| bytes >= 1.0)
        .map(|bytes| bytes as u64)
        .ok_or("write a size such as 500MB or 8GB".into())
}

/// A positive number of seconds.
pub fn duration(text: &str) -> Result<std::time::Duration, String> {
    let seconds = text.trim().parse().ok().filter(|&seconds: &f64| seconds > 0.0);
    seconds
        .and_then(|seconds| std::time::Duration::try_from_secs_f64(seconds).ok())
        .ok_or("it must be a positive number of seconds".into())
}

#[cfg(test)]
mod tests {
    #[test]
    fn sizes_take_decimal_and_binary_prefixes() {
        let sizes =
            ["4096", "500MB", "8g", "1.5 GiB", "1e3kB", "-1G", "2 parsecs", "G"].map(|s| super::size(s).ok());
        let expected = [4096, 500_000_000, 8_000_000_000, 3 << 29, 1_000_000].map(Some);
        assert_eq!(sizes[..5], expected);
        assert_eq!(sizes[5..], [None; 3]);
    }
}
