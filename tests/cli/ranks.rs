//! The command under `mpirun`. These tests need the feature `mpi`, and MPICH's launcher.

use std::fs;
use std::process::Stdio;
use std::time::Duration;

use super::*;

/// MPICH's launcher ends a run that hangs after so many seconds.
const PATIENCE: &str = "600";

/// So many ranks with each command line. They are one program.
fn mpirun(groups: &[(usize, &str)]) -> Command {
    let mut mpirun = Command::new("mpirun");
    mpirun.env("MPIEXEC_TIMEOUT", PATIENCE).stdin(Stdio::null());
    for (index, (ranks, line)) in groups.iter().enumerate() {
        mpirun.args((index > 0).then_some(":"));
        mpirun.args(["-n", &ranks.to_string(), env!("CARGO_BIN_EXE_igabem")]).args(words(line));
    }
    mpirun
}

/// The one JSON object that so many ranks print.
#[track_caller]
fn json_on(ranks: usize, line: &str) -> Value {
    let output = expect_status(mpirun(&[(ranks, &format!("{line} --json"))]).output().unwrap(), 0);
    serde_json::from_slice(&output.stdout).unwrap()
}

fn numbers(value: &Value) -> Vec<f64> {
    value
        .as_array()
        .map_or_else(|| value.as_f64().into_iter().collect(), |all| all.iter().flat_map(numbers).collect())
}

/// Asserts that each count of `ranks` gives what the first does under a `key`, to `tolerance`, in about as many iterations.
#[track_caller]
fn assert_agree(line: &str, key: &str, tolerance: f64, ranks: &[usize]) {
    let runs =
        Vec::from_iter(ranks.iter().map(|&ranks| json_on(ranks, &format!("{line} --tol {tolerance}"))));
    let first = numbers(&runs[0][key]);
    let allowed = tolerance * first.iter().fold(0.0, |most: f64, number| most.max(number.abs()));
    for (run, ranks) in runs.iter().zip(ranks) {
        let own = numbers(&run[key]);
        assert!(own.len() == first.len() && allowed > 0.0, "{line}");
        assert!(
            own.iter().zip(&first).all(|(a, b)| (a - b).abs() <= allowed),
            "{line} on {ranks}: {own:?} and {first:?}"
        );
    }
    let iterations = Vec::from_iter(runs.iter().map(|run| run["iterations"].as_u64().unwrap()));
    assert!(
        4 * iterations.iter().max().unwrap() <= 5 * iterations.iter().min().unwrap(),
        "{line}: {iterations:?}"
    );
}

/// Asserts the exit status 2, and a single message with a `part`.
#[track_caller]
fn assert_one_error(groups: &[(usize, &str)], part: &str) {
    let output = expect_status(mpirun(groups).output().unwrap(), 2);
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.stdout.is_empty() && message.matches("error:").count() == 1 && message.contains(part),
        "{message}"
    );
}

#[test]
fn one_two_three_and_eight_ranks_agree() {
    for (line, key, tolerance) in [
        ("capacitance cube:size=2,2,0.5 cube:size=0.5,at=0.2,0.3,0.5 --dielectric 1=4", "capacitance", 1e-3),
        ("scatter sphere cube:at=2,0,0 --wavenumber 3 --at 0,0,-2 --at 4,1,0", "potentials", 1e-4),
        ("drag sphere cube:at=2,0,0", "resistance", 1e-3),
    ] {
        assert_agree(&format!("{line} --operator compressed"), key, tolerance, &[1, 2, 3, 8]);
    }
}

#[test]
fn every_formulation_and_method_works() {
    let solid = "--shear-modulus 1 --poisson 0.3";
    for (line, key) in [
        (
            "solve cube --interior --dirichlet '1 @ z=0' --robin '2 : 0 @ z=1' --neumann 0 --at .5,.5,.5",
            "potentials",
        ),
        ("solve sphere --interior --neumann nx --at .5,0,0 --gradient", "gradients"),
        ("solve sphere --dirichlet '(z-0.3)/abs(z-0.3)' --at 0,0,1.2 --gradient", "gradients"),
        (
            "solve sphere sphere:at=3,0,0 --kernel yukawa --wavenumber 1 --neumann 1 --at 1.5,0,0",
            "potentials",
        ),
        ("scatter disk --boundary hard --wavenumber 3 --at 0,0,1", "potentials"),
        ("scatter sphere --boundary hard --wavenumber 4 --at 0,0,2", "potentials"),
        ("scatter sphere --penetrable 1=1.5,2 --wavenumber 2 --at 0,0,2", "potentials"),
        ("capacitance cube --dielectric 1=4 --field 0,0,1 --at 2,0,0", "potentials"),
        ("capacitance cube:at=0,0,1 --ground-plane z=0 --method galerkin --solver gmres", "capacitance"),
        ("capacitance cube --method galerkin --solver cg --degree 2 --refine 2", "capacitance"),
        ("capacitance torus --cubature qi --degree 2 --refine 2", "capacitance"),
        (
            &format!("elastic sphere --interior {solid} --traction '-nx; -ny; -nz' --at .5,0,0"),
            "displacements",
        ),
    ] {
        for operator in ["dense", "compressed"] {
            assert_agree(&format!("{line} --operator {operator}"), key, 1e-3, &[1, 3]);
        }
    }
}

#[test]
fn there_may_be_more_ranks_than_elements() {
    assert_near(
        &json_on(8, "capacitance plate --operator compressed")["capacitance"][0][0],
        0.366_787_4,
        4e-5,
    );
}

#[test]
fn one_rank_prints_and_writes() {
    let folder = tempfile::tempdir().unwrap();
    let [page, table] = ["u.html", "u.csv"].map(|name| folder.path().join(name));
    json_on(3, &format!("solve sphere --neumann 1 --at 2,0,0 --html {page:?} --csv {table:?}"));
    assert!(fs::read_to_string(page).unwrap().trim_end().ends_with("</html>"));
    assert_eq!(fs::read_to_string(table).unwrap().lines().count(), 2);
    for line in ["info cube", "--version"] {
        assert_eq!(
            String::from_utf8(expect_status(mpirun(&[(3, line)]).output().unwrap(), 0).stdout).unwrap(),
            text(line)
        );
    }
    let output =
        expect_status(mpirun(&[(3, "capacitance cube --tol 1e-9 --max-unknowns 500")]).output().unwrap(), 3);
    assert_eq!(String::from_utf8_lossy(&output.stderr).matches("was not reached").count(), 1);
}

#[test]
fn an_error_on_any_rank_ends_all_with_one_message() {
    let (good, large) = ("capacitance cube", "capacitance cube --degree 4 --refine 5 --tol 1e-4");
    assert_one_error(&[(3, "capacitance missing.step")], "missing.step");
    assert_one_error(&[(3, "capacitance cube --nonsense")], "--nonsense");
    assert_one_error(&[(2, good), (1, "capacitance missing.step")], "missing.step");
    assert_one_error(&[(1, "capacitance cube --csv missing/c.csv"), (2, good)], "missing/c.csv");
    assert_one_error(&[(2, good), (1, "capacitance cube --medium 2")], "the same files");
    assert_one_error(
        &[(1, "solve sphere --dirichlet 1"), (1, "solve sphere --dirichlet 2")],
        "the same files",
    );
    assert_one_error(&[(3, "solve cube --dirichlet 1 --points /dev/stdin")], "no pipe");
    assert_one_error(&[(3, &format!("{large} --max-memory 2MB"))], "memory");
}

#[test]
fn a_lack_of_memory_on_one_rank_or_all_is_one_message() {
    let folder = tempfile::tempdir().unwrap();
    let points = folder.path().join("points.csv");
    fs::write(&points, "2,0,0\n".repeat(200_000)).unwrap();
    let line = format!("solve sphere --dirichlet 1 --points {points:?}");
    let limited = format!("{line} --max-memory 4MB");
    assert_one_error(&[(3, &limited)], "4.0 MB");
    assert_one_error(&[(2, &line), (1, &limited)], "4.0 MB");
}

#[test]
fn ranks_fit_the_memory_that_one_does() {
    json_on(2, "capacitance cube --degree 2 --refine 4 --tol 1e-4 --max-memory 40MB --threads 1");
    json_on(2, "scatter cube --wavenumber 2 --max-memory 30MB --threads 1");
}

#[test]
fn the_default_limit_on_the_unknowns_grows_with_the_ranks() {
    assert_one_error(&[(2, "scatter sphere --wavenumber 300")], "the limit of 800000");
}

#[cfg(target_os = "linux")]
#[test]
fn a_rank_that_is_killed_leaves_the_files_intact() {
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("c.csv");
    fs::write(&table, "old").unwrap();
    let line = format!("capacitance cube --degree 4 --refine 7 --csv {table:?}");
    let mut running = mpirun(&[(3, &line)]).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    // The last rank of this very run.
    let has = |process: &std::path::Path, file: &str, part: &str| {
        fs::read(process.join(file))
            .is_ok_and(|bytes| bytes.split(|&byte| byte == 0).any(|word| word == part.as_bytes()))
    };
    let victim = loop {
        std::thread::sleep(Duration::from_millis(500));
        assert!(running.try_wait().unwrap().is_none());
        let mut processes = fs::read_dir("/proc").unwrap().flatten().map(|entry| entry.path());
        if let Some(found) = processes
            .find(|own| has(own, "cmdline", table.to_str().unwrap()) && has(own, "environ", "PMI_RANK=2"))
        {
            break found.file_name().unwrap().display().to_string();
        }
    };
    assert!(Command::new("sh").args(["-c", "kill -9 $0", &victim]).status().unwrap().success());
    assert!(!running.wait().unwrap().success());
    assert_eq!(fs::read(&table).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}
