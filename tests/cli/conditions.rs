//! `solve` with conditions by face, inside and outside.

use super::{assert_near, assert_refused, json, run, text};

#[test]
fn two_conditions_meet_along_a_curved_edge() {
    // u = z in the cylinder.
    let answer = json("solve cylinder --interior --dirichlet 'z @ z=1' --dirichlet z --max-unknowns 500");
    assert_near(&answer["fluxes"][0], std::f64::consts::PI, 3e-4);
}

#[test]
fn a_resonance_that_magnifies_the_errors_of_cubature_counts_in_the_estimate() {
    // u = sin(kz) / sin(k).
    let conditions = "--dirichlet '1 @ z=1' --dirichlet '0 @ z=0' --neumann 0";
    for k in [3.139f64, 3.145] {
        let answer = json(&format!(
            "solve cube --interior --kernel helmholtz --wavenumber {k} {conditions} --tol 1e-2"
        ));
        let (exact, estimate) = (k / k.tan(), answer["error_estimate"].as_f64().unwrap());
        assert_near(&answer["fluxes"][0][0], exact, estimate * exact.abs());
    }
}

#[test]
fn a_small_step_on_a_high_level_has_no_finite_flux() {
    let answer = json("solve cube --interior --dirichlet '300.05 @ z=1' --dirichlet 300 --tol 1e-2");
    assert!(answer["fluxes"][0].is_null());
}

#[test]
fn a_robin_coefficient_that_vanishes_on_its_own_face_is_a_neumann_condition() {
    // u = z − ½, with mean zero.
    let conditions = "--robin 'abs(z-.5)+z-.5 : -1 @ z=0' --neumann '1 @ z=1' --neumann 0";
    let answer = json(&format!("solve cube --interior {conditions} --at .5,.5,.9 --tol 1e-3"));
    assert_near(&answer["potentials"][0], 0.4, 1e-3);
}

#[test]
fn fluxes_come_in_the_order_dirichlet_neumann_robin() {
    // u = 1 − 2z/3, for which ∂u/∂n + 2u = 0 on the top.
    let line = r#"solve cube --interior --robin "2 : 0 @ z=1" --neumann 0 --dirichlet "1 @ z=0" --at .5,.5,.3 --tol 1e-3"#;
    let answer = json(line);
    assert_near(&answer["potentials"][0], 0.8, 1e-3);
    for (index, flux) in [2.0 / 3.0, 0.0, -2.0 / 3.0].into_iter().enumerate() {
        assert_near(&answer["fluxes"][index], flux, 1e-3);
    }
    let history = answer["history"].as_array().unwrap();
    assert_eq!(history[history.len() - 1]["unknowns"], answer["unknowns"]);
}

#[test]
fn a_narrow_peak_in_a_robin_coefficient_is_found() {
    // 1 − u solves the same problem with the peak in the datum too.
    let peak = "30*exp(-1e3*((x-.36)^2+(y-.48)^2+(z-.8)^2))";
    let solve = |datum: &str| {
        json(&format!(r#"solve sphere --interior --robin "1+{peak} : {datum}" --at .3,.4,.7 --tol 1e-2"#))
    };
    let complement = solve(peak)["potentials"][0].as_f64().unwrap();
    assert!(complement > 0.04);
    assert_near(&solve("1")["potentials"][0], 1.0 - complement, 1e-2);
}

#[test]
fn narrow_data_are_found_between_all_points() {
    // The Poisson integrals of a Gaussian of width 0.05, and of a cap of radius 0.063.
    let bump =
        r#"solve sphere --dirichlet "1+exp(-((x-.36)^2+(y-.48)^2+(z-.8)^2)/0.05^2)" --at .378,.504,.84"#;
    assert_near(&json(bump)["potentials"][0], 1.1953023, 2e-4);
    let cap = r#"solve sphere --dirichlet "(1+tanh(1e9*(.36*x+.48*y+.8*z-0.998)))/2" --at .396,.528,.88 --tol 1e-3"#;
    assert_near(&json(cap)["potentials"][0], 0.1590909, 1e-3);
}

/// The arguments for a cube whose top has the Neumann `datum`.
fn flux_through_the_top(datum: &str) -> String {
    format!(r#"solve cube --neumann "{datum} @ z=1" --neumann 0 --at .5,.5,5 --tol 1e-2"#)
}

#[test]
fn a_peak_is_found_beside_a_step_and_however_low_it_is() {
    let square = "((x-.3123)^2+(y-.4171)^2)/1e-4^2";
    let beside = format!("(1+tanh(1e9*(x-.7)))/2+exp(-{square})/(pi*1e-4^2)");
    assert_near(&json(&flux_through_the_top(&beside))["fluxes"][0], 1.3, 1e-2);
    let low = format!("exp(-40-{square})*exp(40)/(pi*1e-4^2)");
    assert_near(&json(&flux_through_the_top(&low))["fluxes"][0], 1.0, 1e-2);
}

#[test]
fn a_strip_is_followed_or_named() {
    let strip = |width: f64| format!("(tanh(1e9*(x-.3123))-tanh(1e9*(x-.3123-{width})))/2/{width}");
    assert_near(&json(&flux_through_the_top(&strip(1e-3)))["fluxes"][0], 1.0, 1e-2);
    for datum in [strip(1e-6), "1+exp(-((x+.4*y-.5123)/1e-6)^2)/1e-6".into()] {
        let output = run(&flux_through_the_top(&datum), 3);
        assert!(String::from_utf8_lossy(&output.stderr).contains("narrower line"), "{datum}");
    }
}

#[test]
fn a_grid_may_cross_a_body() {
    let line = "solve sphere --neumann nx --at 2,0,0 --at 0,0,0 --at .5,0,0 --gradient";
    let answer = json(line);
    assert_near(&answer["potentials"][0], -0.125, 1e-4);
    assert!(answer["potentials"][1].is_null() && answer["gradients"][2].is_null());
    assert_eq!(answer["warnings"].as_array().unwrap().len(), 1);
    assert!(text(line).contains("outside"));
    assert!(text(&format!("{line} --csv /dev/stdout")).ends_with("\n0.5,0.0,0.0,,,,\n"));
    assert!(
        json("scatter sphere --wavenumber 4 --at 0,0,.5 --at 0,0,2 --tol 1e-2")["potentials"][0].is_null()
    );
}

#[test]
fn conditions_that_cannot_hold_are_named() {
    assert_refused("solve cube --interior --neumann 1", &["net flux of 6.0"]);
    assert_refused(r#"solve cube --dirichlet "1 @ z=3" --neumann 0"#, &["z=3"]);
    assert_refused(r#"solve cube --dirichlet "1 @ face 1-5""#, &["face 6", "no condition"]);
    assert_refused("solve cube --robin 1", &["A : G"]);
    assert_refused(
        "solve cube --interior --dirichlet 1 --ground-plane z=-1",
        &["--ground-plane", "no effect"],
    );
}

#[test]
fn a_time_limit_ends_with_status_3() {
    let output = run("capacitance cube --tol 1e-11 --max-seconds 0.3", 3);
    assert!(String::from_utf8_lossy(&output.stderr).contains("stopped"));
}

#[test]
#[cfg(feature = "cad")]
#[ignore = "slow"]
fn the_heat_that_enters_the_bracket_leaves_it() {
    let bracket = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/parts/bracket.step");
    let answer = json(&format!(
        r#"solve "{bracket}" --interior --dirichlet "1 @ x=50" --dirichlet "0 @ face 14" --neumann 0"#
    ));
    let (hot, cold) = (answer["fluxes"][0].as_f64().unwrap(), &answer["fluxes"][1]);
    assert!(hot > 1.0);
    assert_near(cold, -hot, 1e-4 * hot);
}

#[test]
fn a_low_bump_keeps_its_flux_within_the_estimate() {
    // The dual solution is a constant, so Gauss's error is all there is.
    for (height, tolerance) in [(0.0162, 1e-4), (0.00936, 6e-5), (0.02, 1.5e-4), (0.0162, 2e-4)] {
        let answer = json(&format!("solve sphere --dirichlet '1+{height}*exp(-30*(z+1))' --tol {tolerance}"));
        let exact = -std::f64::consts::TAU * (2.0 + height / 30.0);
        assert_near(&answer["fluxes"][0], exact, answer["error_estimate"].as_f64().unwrap() * exact.abs());
    }
}
