use std::f64::consts::PI;

use approx::assert_relative_eq;
use igabem::{Complex64, Point, Vector, io::Formula};

use super::assert_refused;

const POSITION: Point = Point::new(2.0, 3.0, 0.5);
const NORMAL: Vector = Vector::new(0.6, 0.0, -0.8);

fn formula(text: &str) -> Formula {
    text.parse().unwrap()
}

#[test]
fn mathematical_custom_holds_in_both_arithmetics() {
    for (text, expected) in [
        ("-x^2", -4.0),
        ("2^3^2", 512.0),
        ("2^-x^2", 1.0 / 16.0),
        ("(-x)**3", -8.0),
        ("8/x/2 - y - 1", -2.0),
        ("1 + x*y^2 - -z", 19.5),
        ("nx*10 + ny - nz", 6.8),
        ("1.5D1 + .5e-1 + 2.", 17.05),
        ("atan2(y - 3, -x) + sin(pi/6) * cos(0) * tan(pi/4)", PI + 0.5),
        ("sqrt(abs(-9)) + log(exp(z)) + 0^2", 3.5),
    ] {
        assert_relative_eq!(formula(text).real(&POSITION, &NORMAL), expected, max_relative = 1e-15);
        assert!((formula(text).complex(&POSITION, &NORMAL) - expected).norm() < 1e-14, "{text}");
    }
}

#[test]
fn complex_values_lie_on_the_principal_branch() {
    for (text, re, im) in [
        ("2+0.1i", 2.0, 0.1),
        ("sqrt(-4)", 0.0, 2.0),
        ("log(-1)", 0.0, PI),
        ("(-4)^0.5", 0.0, 2.0),
        ("exp(i*pi/2) + i^2 + abs(3+4i)", 4.0, 1.0),
    ] {
        assert!((formula(text).constant().unwrap() - Complex64::new(re, im)).norm() < 1e-15, "{text}");
    }
    assert!(formula("sqrt(-x)").real(&POSITION, &NORMAL).is_nan());
}

#[test]
fn a_formula_tells_what_it_uses() {
    let uses =
        |text| (formula(text).is_complex(), formula(text).uses_normal(), formula(text).constant().is_some());
    assert_eq!(uses("sin(pi*z)"), (false, false, false));
    assert_eq!(uses("2i"), (true, false, true));
    assert_eq!(uses("nx"), (false, true, false));
}

#[test]
fn faults_are_named_with_their_column() {
    for (text, parts) in [
        ("", ["column 1", "ends"]),
        ("1 + r", ["column 5", "`r`"]),
        ("2x", ["column 2", "`*`"]),
        ("(x", ["column 3", "`)`"]),
        ("x)", ["column 2", "closes nothing"]),
        ("atan2(x)", ["column 8", "`,`"]),
        ("1,5", ["column 2", "decimals"]),
        ("π*1.2.3", ["column 3", "`1.2.3`"]),
        ("1e999", ["column 1", "finite"]),
        (&"(".repeat(10_000), ["nesting", "limit"]),
        (&"2^".repeat(10_000), ["nesting", "limit"]),
    ] {
        assert_refused(text.parse::<Formula>(), &parts);
    }
    assert_eq!(formula(&["1"; 20_000].join("+")).real(&POSITION, &NORMAL), 20_000.0);
}
