//! Units of length.

use std::{fmt, str::FromStr};

use crate::{Error, Result};

/// The names of each unit, the usual one first, and its length in metres.
const UNITS: [(&[&str], f64); 12] = [
    (&["m", "metre", "meter"], 1.0),
    (&["mm", "millimetre", "millimeter"], 1e-3),
    (&["cm", "centimetre", "centimeter"], 1e-2),
    (&["dm", "decimetre", "decimeter"], 1e-1),
    (&["um", "µm", "micron", "micrometre", "micrometer"], 1e-6),
    (&["nm", "nanometre", "nanometer"], 1e-9),
    (&["km", "kilometre", "kilometer"], 1e3),
    (&["inch", "in"], 0.0254),
    (&["ft", "foot", "feet"], 0.3048),
    (&["mil"], 2.54e-5),
    (&["microinch", "uin"], 2.54e-8),
    (&["mile", "mi"], 1609.344),
];

/// A unit of length. It parses from, and prints as, names such as `mm` and `inch`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    metres: f64,
}

/// 4πε₀ in farads per metre (CODATA 2022).
const FARADS_PER_METRE: f64 = 4.0 * std::f64::consts::PI * 8.854_187_818_8e-12;

impl Unit {
    /// 4πε₀ times this length: the capacitance in farads of a sphere with a radius of one unit.
    pub fn farads(self) -> f64 {
        FARADS_PER_METRE * self.metres()
    }

    /// The unit that is `metres` long; a value within 1e-6 of a named unit is taken for that unit.
    ///
    /// # Errors
    /// If `metres` is not a positive number.
    pub fn from_metres(metres: f64) -> Result<Self> {
        if !(metres.is_finite() && metres > 0.0) {
            return Err(Error::invalid("unit", format!("{metres} m is not a positive length")));
        }
        let named = UNITS.iter().map(|unit| unit.1).find(|m| (metres / m - 1.0).abs() < 1e-6);
        Ok(Self { metres: named.unwrap_or(metres) })
    }

    /// The unit's length in metres.
    pub fn metres(self) -> f64 {
        self.metres
    }
}

impl FromStr for Unit {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let lower = name.trim().to_lowercase();
        let unit = UNITS.iter().find(|unit| unit.0.contains(&lower.as_str()));
        unit.map(|unit| Self { metres: unit.1 }).ok_or_else(|| {
            let known = UNITS.map(|unit| unit.0[0]).join(", ");
            Error::invalid("unit", format!("`{name}` is none of {known}"))
        })
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match UNITS.iter().find(|unit| unit.1 == self.metres) {
            Some(unit) => f.write_str(unit.0[0]),
            None => write!(f, "{} m", self.metres),
        }
    }
}
