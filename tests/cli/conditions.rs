//! `solve` with conditions by face, inside and outside.

use super::{assert_near, assert_refused, json, run, text};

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
