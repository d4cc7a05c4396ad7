//! Formulas, parsed and evaluated.

#![no_main]

use igabem::{Point, Vector, io::Formula};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(formula) = text.parse::<Formula>() else { return };
    let position = Point::new(2.0, -3.0, 0.5);
    let normal = Vector::new(0.6, 0.0, -0.8);
    let real = formula.real(&position, &normal);
    let complex = formula.complex(&position, &normal);
    // A power can hide a NaN of real arithmetic, as in 1^sqrt(-1).
    if real.is_finite() && !formula.is_complex() && !text.contains('^') && !text.contains("**") {
        assert_eq!((complex.re, complex.im), (real, 0.0), "complex arithmetic changes a real value");
    }
});
