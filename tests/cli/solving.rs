//! `solve`, `capacitance` and `scatter`, against closed forms.

use std::f64::consts::{FRAC_2_PI, PI};

use igabem::Complex64;

use super::*;

#[track_caller]
fn assert_near_complex(value: &Value, expected: Complex64, tolerance: f64) {
    assert_near(&value[0], expected.re, tolerance);
    assert_near(&value[1], expected.im, tolerance);
}

#[test]
fn solve_gives_potentials_and_gradients_in_the_order_of_the_points() {
    // u = -x/r³.
    let answer = json("solve sphere --dirichlet -x --at -2,0,0 --at 4,0,0 --gradient");
    assert_near(&answer["potentials"][0], 0.25, 1e-4);
    assert_near(&answer["potentials"][1], -0.0625, 1e-4);
    assert_near(&answer["gradients"][0][0], 0.25, 1e-4);
    assert_eq!(answer["converged"], true);
    assert_near(&answer["error_estimate"], 0.0, 1e-4);
    assert!(["unknowns", "iterations", "seconds"].iter().all(|&key| answer[key].is_number()));
}

#[test]
fn neumann_data_on_a_fixed_space_has_no_estimate() {
    let answer = json("solve sphere --neumann nx --at 2,0,0 --degree 3 --refine 1 --tol 1e-6");
    assert_near(&answer["potentials"][0], -0.125, 1e-4);
    assert_eq!((answer["unknowns"].as_u64(), &answer["error_estimate"]), (Some(6 * 25), &Value::Null));
}

#[test]
fn each_kernel_has_its_fundamental_solution_outside_a_sphere() {
    let at_two = |options: &str| json(&format!("solve sphere --at 0,2,0 {options}"))["potentials"][0].clone();
    let wave = |rate: Complex64| rate.exp() / 2.0;
    assert_near(&at_two("--dirichlet 1 --kernel yukawa --wavenumber 2"), wave((-2.0).into()).re, 1e-4);
    for (options, expected) in [
        ("--dirichlet 1 --kernel helmholtz --wavenumber 2+0.1i", wave(Complex64::new(-0.1, 2.0))),
        ("--dirichlet 1 --kernel yukawa --wavenumber 1+i", wave(Complex64::new(-1.0, -1.0))),
        ("--dirichlet 1-2*i", Complex64::new(0.5, -1.0)),
    ] {
        assert_near_complex(&at_two(options), expected, 2e-4);
    }
}

#[test]
fn the_method_is_chosen_by_options() {
    let potential = |options: &str| {
        let answer = json(&format!("solve sphere --dirichlet 1 --at 2,0,0 --degree 2 --refine 1 {options}"));
        assert_near(&answer["potentials"][0], 0.5, 2e-2);
        answer["potentials"][0].as_f64().unwrap().to_bits()
    };
    let qi =
        ["", "--qi-terms 2", "--qi-p 3", "--qi-q 3", "--qi-eta 2", "--qi-singular-nodes 13", "--qi-near 1"];
    let mut results = qi.map(|options| potential(&format!("--cubature qi {options}"))).to_vec();
    results.extend(["--cubature gauss", "--solver gmres --tol 1e-4", "--collocation gauss"].map(potential));
    assert_eq!(results.iter().collect::<std::collections::BTreeSet<_>>().len(), results.len());
}

#[test]
fn capacitance_is_in_farads_where_the_unit_is_known() {
    let plain = json("capacitance disk");
    assert_near(&plain["capacitance"][0][0], FRAC_2_PI, 1e-4);
    assert_eq!(plain["farads"], Value::Null);
    assert_near(&json("capacitance disk --unit cm")["farads"][0][0], 8.0 * 8.854_187_8e-14, 1e-16);
}

#[test]
fn the_table_shows_the_digits_that_the_estimate_supports() {
    let error = json("capacitance disk")["error_estimate"].as_f64().unwrap() * FRAC_2_PI;
    let table = text("capacitance disk");
    let shown = table.split_whitespace().find(|word| word.starts_with("0.63")).unwrap();
    let last_place = 0.1f64.powi(shown.len() as i32 - 2);
    assert!(error <= last_place && last_place < 10.0 * error, "{table}");
    assert!((shown.parse::<f64>().unwrap() - FRAC_2_PI).abs() <= 1.5 * last_place, "{table}");
}

#[test]
fn a_floating_shell_takes_the_potential_of_the_charge_inside_it() {
    let spheres = "capacitance sphere sphere:radius=2 --unit m";
    let answer = json(&format!("{spheres} --voltage 1=-3 --floating 2 --at 4,0,0"));
    let coulombs = -3.0 * 4.0 * PI * 8.854_187_8e-12;
    assert_near(&answer["voltages"][1], -1.5, 1e-3);
    assert_near(&answer["charges"][0], -3.0, 1e-3);
    assert_near(&answer["energy"], 4.5, 1e-3);
    assert_near(&answer["coulombs"][0], coulombs, 1e-13);
    assert_near(&answer["potentials"][0], -0.75, 1e-3);
    assert_near(&json(&format!("{spheres} --charge 1={coulombs:e} --floating 2"))["voltages"][0], -3.0, 1e-3);
}

#[test]
fn data_that_jump_at_the_edges_of_a_cube_converge() {
    // They are odd in z, so no net flux leaves. The potential is 0.05234 on a far finer space.
    let answer = json("solve cube --dirichlet nz --at 0,0,3 --tol 1e-3");
    assert_near(&answer["potentials"][0], 0.05234, 1e-3);
    assert_near(&answer["fluxes"][0], 0.0, 1e-3);
}

#[test]
#[cfg(feature = "cad")]
fn a_pad_above_a_board_needs_few_unknowns() {
    // Kirchhoff's series for an endless board.
    let answer = json("capacitance plate disk:radius=0.02,at=.4,.3,1e-3 --tol 1e-2 --max-unknowns 1000");
    assert_near(&answer["capacitance"][1][1], 0.1176, 1.2e-3);
}

#[test]
fn too_few_unknowns_for_a_narrow_gap_give_a_result_without_an_estimate() {
    let output = run("capacitance plate plate:at=0,0,1e-3 --max-unknowns 200 --json", 3);
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(answer["error_estimate"].is_null() && answer["capacitance"][0][0].is_number());
}

#[test]
fn a_ground_plane_adds_the_images() {
    // A unit sphere with its centre at height cosh α has sinh α Σ 1/sinh nα.
    let alpha = 2f64.acosh();
    let exact: f64 = (1..30).map(|n| alpha.sinh() / (f64::from(n) * alpha).sinh()).sum();
    assert_near(&json("capacitance sphere --ground-plane z=-2")["capacitance"][0][0], exact, 2e-4);
}

#[test]
fn scatter_obeys_the_series_of_a_soft_sphere() {
    // The forward far field is -(1/k) Σ (2n + 1) jₙ/(i hₙ), of which six terms are plenty at k = 1.
    let (sin, cos) = 1f64.sin_cos();
    let mut hankel = vec![Complex64::new(sin, -cos), Complex64::new(sin - cos, -cos - sin)];
    (1..5).for_each(|n| hankel.push(hankel[n] * (2 * n + 1) as f64 - hankel[n - 1]));
    let terms =
        hankel.iter().zip((1..).step_by(2)).map(|(h, order)| Complex64::I * f64::from(order) * h.re / h);
    let answer = json("scatter sphere --wavenumber 1 --direction -2,0,0 --far-field 4");
    assert_near_complex(&answer["far_field"][0]["value"], terms.sum(), 3e-4);
    assert_near(&answer["far_field"][2]["direction"][0], 1.0, 1e-15);
    assert_near(&answer["far_field"][3]["degrees"], 270.0, 0.0);
}

#[test]
fn a_missed_tolerance_gives_the_best_result_and_status_3() {
    let output = run("capacitance cube --tol 1e-12 --max-unknowns 300 --json", 3);
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(answer["converged"], false);
    assert_near(&answer["capacitance"][0][0], 0.660_678, 1e-3);
    assert!(answer["warnings"][0].as_str().unwrap().contains("not reached"));
}

#[test]
fn threads_and_simd_change_only_the_rounding() {
    let problem = "solve torus --kernel yukawa --wavenumber 1 --dirichlet x --at 5,1,0 --degree 2 --tol 1e-6";
    let potential = |options| json(&format!("{problem} {options}"))["potentials"][0].clone();
    let reference = potential("--threads 1").as_f64().unwrap();
    for options in ["--threads 2", "--no-simd"] {
        assert_near(&potential(options), reference, 1e-11 * reference);
    }
}
