//! `drag` and `elastic`.

use std::f64::consts::PI;

use super::*;

const SOLID: &str = "--shear-modulus 2 --poisson 0.25";

#[test]
fn drag_gives_its_matrix_its_forces_and_its_flow() {
    let line = "drag sphere:at=1,2,3 --viscosity 2 --velocity 1=0,0,3 --spin 1=1,0,0 --at 1,2,5";
    let answer = json(line);
    assert_near(&answer["resistance"][0][0], 12.0 * PI, 4e-3);
    assert_near(&answer["resistance"][5][5], 16.0 * PI, 5e-3);
    assert_near(&answer["forces"][2], 36.0 * PI, 2e-2);
    assert_near(&answer["centroids"][0][1], 2.0, 1e-9);
    assert_near(&answer["velocities"][0][1], -0.25, 3e-4);
    assert_near(&answer["velocities"][0][2], 3.0 * 11.0 / 16.0, 3e-4);
    assert!(text(line).contains("force or torque"));
    assert!(text(&format!("{line} --csv -")).starts_with("x,y,z,velocity_x,"));
    assert!(text("drag disk --tol 1e-3 --csv -").starts_with("x,y,z,rx,ry,rz\n10.6"));
    assert!(text("drag disk --tol 1e-3 --vtk -").contains(r#"Name="force" NumberOfComponents="3""#));
}

#[test]
#[cfg(feature = "cad")]
fn bodies_that_touch_move_as_one() {
    let (stacked, whole) =
        (json("drag cube cube:at=0,0,1 --tol 1e-2"), json("drag cube:size=1,1,2 --tol 1e-3"));
    assert_eq!(stacked["bodies"], serde_json::json!([[1, 2]]));
    for k in 0..6 {
        let known = whole["resistance"][k][k].as_f64().unwrap();
        assert_near(&stacked["resistance"][k][k], known, 1e-2 * known);
    }
}

#[test]
fn elastic_gives_displacements_stresses_and_pictures() {
    let line = format!(r#"elastic cube --interior {SOLID} --traction "ny; nx; 0" --at .5,1,.5 --at 2,0,0"#);
    let answer = json(&line);
    assert_near(&answer["displacements"][0][0], 0.125, 1e-4);
    assert_near(&answer["stresses"][0][0][1], 1.0, 2e-4);
    assert_near(&answer["von_mises"][0], 3f64.sqrt(), 2e-4);
    assert!(answer["displacements"][1].is_null() && answer["stresses"][1].is_null());
    assert!(json(&format!("{line} --no-stress"))["stresses"].is_null());
    assert!(text(&line).contains("outside"));
    assert!(text(&format!("{line} --csv -")).ends_with("\n2.0,0.0,0.0,,,,,,,,,,\n"));
    assert!(text(&format!("{line} --plot -")).contains("Von Mises stress on cube"));
    let vtu = text(&format!("{line} --vtk -"));
    let values = vtu.split(r#"Name="von Mises" format="ascii">"#).nth(1).unwrap().split('<').next().unwrap();
    assert!(
        values.split_whitespace().all(|value| (value.parse::<f64>().unwrap() - 3f64.sqrt()).abs() < 1e-2)
    );
}

#[test]
fn a_reentrant_edge_is_named() {
    let answer = json(&format!(r#"elastic cube {SOLID} --traction "-nx; -ny; -nz" --degree 1 --tol 1e-3"#));
    assert!(
        answer["warnings"][0].as_str().unwrap().contains("unbounded at a re-entrant edge (faces 1 and 3,")
    );
}

#[test]
fn what_makes_no_sense_is_named() {
    for (line, parts) in [
        ("drag sphere --viscosity 0", ["viscosity", "positive"]),
        ("drag sphere --velocity 2=1,0,0", ["--velocity", "no body 2"]),
        ("drag sphere --spin 1=1,0,0 --spin 1=0,1,0", ["--spin", "twice"]),
        ("drag sphere --ground-plane z=-2", ["--ground-plane", "no effect"]),
        ("elastic cube --shear-modulus 1 --poisson 0.5 --traction 0;0;0", ["Poisson", "0.499999"]),
        ("elastic cube --shear-modulus -1 --poisson 0 --traction 0;0;0", ["shear modulus", "positive"]),
    ] {
        assert_refused(line, &parts);
    }
    for (options, parts) in [
        ("--traction 1;0", ["--traction", "three formulas"]),
        ("--traction i;0;0", ["--traction", "real"]),
        ("--traction 0;0;0 --displacement 0;0;0", ["--traction", "the rest"]),
        ("--traction 0;0;1@z=1", ["face 1", "no condition"]),
        ("--traction 0;0;1 --interior", ["force", "nothing holds it"]),
        ("--traction 0;0;log(x-1)", ["surface", "not finite"]),
        ("--traction 0;0;1 --no-stress", ["--no-stress", "no effect"]),
    ] {
        assert_refused(&format!("elastic cube {SOLID} {options}"), &parts);
    }
}
