//! Bad usage ends with status 2, the place and the cause.

use super::*;

#[test]
fn an_option_without_effect_is_an_error() {
    for (line, option) in [
        ("solve sphere --dirichlet 1 --wavenumber 2", "--wavenumber"),
        ("solve sphere --dirichlet 1 --gradient", "--gradient"),
        ("solve sphere --dirichlet 1 --csv values.csv", "--csv"),
        ("solve sphere --dirichlet 1 --view 1,0,0", "--view"),
        ("solve sphere --dirichlet 1 --qi-terms 2", "--qi-terms"),
        ("solve sphere --dirichlet 1 --cubature qi --qi-terms 1 --qi-eta 1", "--qi-eta"),
        ("capacitance sphere --degree 2 --max-unknowns 100", "--max-unknowns"),
        ("capacitance sphere --no-grading", "--no-grading"),
        ("capacitance sphere --floating 1", "--floating"),
    ] {
        assert_refused(line, &[option, "no effect"]);
    }
}

#[test]
fn bad_values_name_their_option() {
    for (line, parts) in [
        ("solve sphere", ["--dirichlet", "required"]),
        ("solve sphere --dirichlet 1 --neumann 1", ["--dirichlet", "--neumann"]),
        ("solve sphere --dirichlet 1+*x", ["--dirichlet", "column 3"]),
        ("solve sphere --dirichlet sqrt(x)", ["datum", "not finite"]),
        ("solve sphere --dirichlet 1 --at 1,2", ["--at", "three numbers"]),
        ("solve sphere --dirichlet 1 --at 1,2,1/0", ["--at", "finite"]),
        ("solve sphere --dirichlet 1 --kernel yukawa", ["--kernel", "--wavenumber"]),
        ("solve plate --robin 1:1", ["plate", "thickness"]),
        ("capacitance cube --tol -1", ["--tol", "between 0 and 1"]),
        ("capacitance cube --degree 99", ["--degree", "limit"]),
        ("capacitance cube --refine 99", ["--refine", "limit"]),
        ("capacitance cube --voltage 2=1", ["--voltage", "no body 2"]),
        ("capacitance cube --voltage 1=1 --floating 1", ["--floating", "twice"]),
        ("capacitance cube --charge 1=1e-9", ["--charge", "--unit"]),
        ("capacitance cube --operator compressed --solver lu", ["--operator", "gmres"]),
        ("capacitance cube --refine 4 --max-memory 1MB", ["memory", "1.0 MB"]),
        ("capacitance cube --ground-plane z=0.5", ["body 1", "plane"]),
        ("scatter sphere --wavenumber 1 --direction 0,0,0", ["--direction", "zero"]),
    ] {
        assert_refused(line, &parts);
    }
}

#[test]
fn a_bad_output_is_refused_before_the_work() {
    // This solve would itself be refused, for its size.
    let solve = "capacitance cube --refine 4 --max-memory 1MB";
    assert_refused(&format!("{solve} --vtk missing/density.vtu"), &["--vtk", "folder"]);
    assert_refused(&format!("{solve} --plot picture.png"), &["--plot", ".svg"]);
    assert_refused(&format!("{solve} --csv - --json"), &["--csv", "standard output"]);
}

#[test]
fn processes_of_mpirun_that_cannot_join_say_so_once() {
    let warning = |rank: &str, switch: &str| {
        let variables =
            [("OMPI_COMM_WORLD_RANK", rank), ("OMPI_COMM_WORLD_SIZE", "4"), ("IGABEM_MPI", switch)];
        let output = expect_status(igabem().args(["info", "cube"]).envs(variables).output().unwrap(), 0);
        String::from_utf8(output.stderr).unwrap()
    };
    assert!(warning("0", "").starts_with("warning: mpirun has started 4 processes"));
    assert!(warning("1", "").is_empty() && warning("0", "off").is_empty());
}
