//! Bodies in contact, dielectrics and netlists.

use serde_json::json;

use super::*;

const PACKAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/parts/package.step");

#[test]
fn info_tells_names_colours_and_contacts() {
    let model = json(&format!("info '{PACKAGE}'"));
    let mould = &model["bodies"][0];
    assert_eq!((&mould["touches"], &mould["colour"]), (&json!([2, 3, 4]), &json!("#333333")));
    assert_eq!((&model["contacts"][2]["bodies"], &model["solvable"]), (&json!([1, 4]), &json!(true)));
    assert!(text(&format!("info '{PACKAGE}'")).contains("drain"));
}

#[test]
fn bodies_that_have_all_fused_get_a_hint() {
    let answer = json("capacitance cube:size=1,1,0.3 cube:size=1,1,0.7,at=0,0,0.3 --tol 1e-3");
    assert_eq!(answer["conductors"], json!([[1, 2]]));
    assert_near(&answer["capacitance"][0][0], 0.660_678, 6e-4);
    assert!(answer["warnings"][0].as_str().unwrap().contains("--dielectric 2=4"));
    assert_eq!(json("capacitance disk disk:rotate=1,0,0,90 --tol 1e-2")["warnings"], json!([]));
}

#[test]
fn bodies_keep_their_numbers_among_materials() {
    let bodies = "sphere:radius=2 cube sphere --skip 2 --dielectric 1=4 --medium 2";
    let answer = json(&format!("capacitance {bodies} --voltage 3=2 --at 0,0,4"));
    assert_eq!(answer["conductors"], json!([[3]]));
    assert_near(&answer["charges"][0], 2.0 / 0.375, 1e-3);
    assert_near(&answer["potentials"][0], 2.0 / 0.375 / 8.0, 2e-4);
    assert_refused(&format!("capacitance {bodies} --voltage 1=2"), &["--voltage", "body 1 is no conductor"]);
    assert_eq!(json("capacitance sphere sphere:at=3,0,0 --connect 1,2")["conductors"], json!([[1, 2]]));
}

#[test]
fn a_lossy_sphere_in_a_field_has_a_complex_dipole() {
    // (ε − 1)/(ε + 2) = 3i/(3 + 3i).
    let dipole = &json("capacitance sphere --dielectric 1=1+3i --field 0,-1,0")["dipole"][1];
    assert_near(&dipole[0], -0.5, 1e-4);
    assert_near(&dipole[1], -0.5, 1e-4);
}

#[test]
fn a_netlist_is_written_or_refused_before_the_work() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("ball.cir").display().to_string();
    run(&format!("capacitance sphere --unit m --spice '{path}'"), 0);
    assert_refused(&format!("capacitance sphere --spice '{path}'"), &["--spice", "--unit"]);
    assert_refused(
        &format!("capacitance sphere --dielectric 1=3 --field 1,0,0 --csv '{path}'"),
        &["--csv", "conductor"],
    );
    assert!(std::fs::read_to_string(&path).unwrap().contains("Cb1_0 b1 0 1.112"));
}

#[test]
fn materials_that_leave_nothing_to_solve_are_refused() {
    assert_refused("capacitance sphere --dielectric 1=4", &["no conductor", "--field"]);
    assert_refused("capacitance sphere --dielectric 2=4", &["body 2"]);
    assert_refused("capacitance sphere --dielectric 1", &["--dielectric"]);
    assert_refused("capacitance cube --ground-plane z=0", &["no conductor"]);
}
