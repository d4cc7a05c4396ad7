//! `scatter` with its walls, materials, sources and lists, and `--method`.

use super::*;

#[test]
fn walls_and_materials_give_their_series() {
    // The forward far fields of the unit sphere at k = 1, from their series in spherical harmonics.
    for (options, [re, im]) in [
        ("--boundary impedance --admittance 0.5+0.2i", [-0.039577, 0.481707]),
        ("--penetrable 1=1.5,2", [0.278531, 0.016066]),
    ] {
        let answer = json(&format!("scatter sphere --wavenumber 1 --far-field 1 {options}"));
        assert_near(&answer["far_field"][0]["value"][0], re, 1e-4);
        assert_near(&answer["far_field"][0]["value"][1], im, 1e-4);
    }
}

#[test]
fn a_list_of_wavenumbers_gives_each_run_a_table_and_a_plot() {
    let (folder, scatter) =
        (tempfile::tempdir().unwrap(), "scatter disk --boundary hard --source 0,0,-2 --at 1,0,1 --tol 1e-3");
    let line = format!("{scatter} --wavenumber 1:2:3,atan2(1,0) --csv values.csv --plot response.svg");
    let output = expect_status(igabem().current_dir(&folder).args(words(&line)).output().unwrap(), 0);
    assert!(String::from_utf8_lossy(&output.stdout).contains("u at (1, 0, 1)"));
    assert!(std::fs::read_to_string(folder.path().join("response.svg")).unwrap().contains("F at 180°"));
    let rows: Vec<_> =
        csv::Reader::from_path(folder.path().join("values.csv")).unwrap().into_records().collect();
    let (list, one) = (
        json(&format!("{scatter} --wavenumber 1,1.5")),
        json(&format!("{scatter} --wavenumber 1.5 --far-field 2")),
    );
    assert_eq!(
        (rows.len(), &list["converged"], &list["runs"][1]["wavenumber"][0]),
        (4, &true.into(), &1.5.into())
    );
    assert_eq!(
        (&list["runs"][1]["far_field"], &list["runs"][1]["potentials"]),
        (&one["far_field"], &one["potentials"])
    );
    assert_eq!(one["potentials"][0][0], rows[1].as_ref().unwrap()[5].parse::<f64>().unwrap());
}

#[test]
fn galerkin_is_compared_with_collocation() {
    let problem = "sphere --dirichlet z --exact z/(x^2+y^2+z^2)^1.5 --levels 1 --refine 1 --tol 1e-6";
    let answer = json(&format!(
        "compare {problem} --cubature gauss --method collocation,galerkin --solver cholesky,lu"
    ));
    let runs = answer["runs"].as_array().unwrap();
    let error = |run: &Value| run["levels"][0]["error"].as_f64().unwrap();
    assert!(
        runs[0]["failure"].as_str().unwrap().contains("Galerkin")
            && runs[2]["name"] == "gauss, galerkin, cholesky"
    );
    assert!(error(&runs[2]) < 0.2 * error(&runs[1]), "{answer}");
    assert_near(
        &json(&format!("study {problem} --method galerkin --solver cg"))["levels"][0]["error"],
        error(&runs[3]),
        1e-6,
    );
}

#[test]
fn options_that_do_not_fit_are_named() {
    for (options, parts) in [
        ("--wavenumber 1 --admittance 1", ["--admittance", "no effect"]),
        ("--wavenumber 1 --boundary impedance", ["impedance", "--admittance"]),
        ("--wavenumber 1 --boundary hard --penetrable 1=2,1", ["--boundary", "no effect"]),
        ("--wavenumber 1 --penetrable 1=2", ["--penetrable", "density"]),
        ("--wavenumber 1 --source 0,0,3 --direction 1,0,0", ["--source", "--direction"]),
        ("--wavenumber 1,0", ["wavenumber", "no wave"]),
        ("--wavenumber -1 --penetrable 1=1.5+0.3i,2", ["index", "grow"]),
        ("sphere:radius=.5 --wavenumber 1 --penetrable 2=2,2", ["body 2", "within a wall"]),
        ("--wavenumber 1 --penetrable 1=1e9,1", ["radians", "limit"]),
        ("--wavenumber 1 --source 0,0,-2 --ground-plane z=-2", ["source", "ground plane"]),
        ("--wavenumber 1,2 --far-field 0", ["--far-field", "nothing"]),
        ("--wavenumber 1:2:1", ["--wavenumber", "COUNT"]),
        ("--wavenumber 1,2 --vtk density.vtu", ["--vtk", "no effect"]),
        ("--wavenumber 1 --solver cg", ["--solver", "galerkin"]),
        ("--wavenumber 1 --solver cg --method galerkin", ["solver", "symmetric"]),
        ("--wavenumber 1 --method galerkin --collocation gauss", ["--collocation", "no effect"]),
    ] {
        assert_refused(&format!("scatter sphere {options}"), &parts);
    }
}

#[test]
fn a_wave_passes_a_hard_screen_that_it_grazes() {
    let answer =
        json("scatter disk:rotate=1,0,0,30 --boundary hard --wavenumber 1 --direction 1,0,0 --far-field 1");
    assert_near(&answer["far_field"][0]["value"][0], 0.0, 1e-13);
}

#[test]
#[cfg(feature = "cad")]
fn a_hard_rib_needs_its_base_split() {
    let rib =
        "plate:rotate=0,1,0,-90,at=1,0,0 --wavenumber 2 --boundary hard --direction 1,0,1 --far-field 1";
    assert_refused(&format!("scatter plate:size=2,1 {rib} --degree 4"), &["screen", "split"]);
    assert_eq!(json(&format!("scatter plate plate:at=1,0,0 {rib} --tol 1e-2"))["converged"], true);
}
