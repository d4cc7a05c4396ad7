use std::f64::consts::{PI, SQRT_2};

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
fn complex_functions_do_not_overflow_on_the_way_to_a_finite_value() {
    // e^710.2/2, which only just fits.
    let half_exp = (710.2 - 2f64.ln()).exp();
    let log = 2e200f64.ln();
    for (text, re, im) in [
        ("tanh(400*x)", 1.0, 0.0),
        ("tanh(-800+i)", -1.0, 0.0),
        ("tan(1+800i)", 0.0, 1.0),
        ("1/cosh(800)", 0.0, 0.0),
        ("1/(1+exp(1000+i))", 0.0, 0.0),
        ("(1e200+1e200i)/(1e200i)", 1.0, -1.0),
        ("1e-200/(1e-200+1e-200i)", 0.5, -0.5),
        (
            "exp(710+i*pi/4)/1e308",
            half_exp / 1e308 * (-0.2f64).exp() * SQRT_2,
            half_exp / 1e308 * (-0.2f64).exp() * SQRT_2,
        ),
        ("cosh(710.2+i)/1e308", half_exp / 1e308 * 1f64.cos(), half_exp / 1e308 * 1f64.sin()),
        ("sin(1-710.2i)/1e308", half_exp / 1e308 * 1f64.sin(), -half_exp / 1e308 * 1f64.cos()),
        ("asin(1e200i)", 0.0, log),
        ("asin(1e200)", PI / 2.0, -log),
        ("acos(-1e200i)", PI / 2.0, log),
        ("atan(1e200+1e200i)", PI / 2.0, 0.0),
        ("log(1.5e308+1.5e308i)", 1.5e308f64.ln() + SQRT_2.ln(), PI / 4.0),
        ("(1e100i)^-2*1e200", -1.0, 0.0),
        ("0^(1+i)", 0.0, 0.0),
    ] {
        let expected = Complex64::new(re, im);
        let found = formula(text).complex(&POSITION, &NORMAL);
        assert!((found - expected).norm() <= 1e-12 * expected.norm(), "{text} is {found}");
    }
}

#[test]
fn complex_functions_agree_with_their_textbook_forms_where_those_hold() {
    type Function = fn(Complex64) -> Complex64;
    let functions: [(&str, Function); 9] = [
        ("exp", Complex64::exp),
        ("sin", Complex64::sin),
        ("cos", Complex64::cos),
        ("tan", Complex64::tan),
        ("asin", Complex64::asin),
        ("acos", Complex64::acos),
        ("sinh", Complex64::sinh),
        ("cosh", Complex64::cosh),
        ("tanh", Complex64::tanh),
    ];
    let parts = [-25.0, -2.0, -0.3, 0.0, 0.7, 3.0, 21.0];
    for (name, function) in functions {
        for z in parts.into_iter().flat_map(|re| parts.map(|im| Complex64::new(re, im))) {
            let found = formula(&format!("{name}({}+{}i)", z.re, z.im)).constant().unwrap();
            assert!((found - function(z)).norm() <= 1e-11 * function(z).norm(), "{name}({z}) is {found}");
        }
    }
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
