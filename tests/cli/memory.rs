//! The limit on memory, and the want of it.

use std::fs;

use super::*;

#[test]
fn the_limit_covers_the_files_that_are_read() {
    let folder = tempfile::tempdir().unwrap();
    let [points, model, result] = ["points.csv", "model.bpt", "u.csv"].map(|name| folder.path().join(name));
    // The text fits the limit, and its points do not.
    fs::write(&points, "2,0,0\n".repeat(200_000)).unwrap();
    fs::write(&model, format!("1 \n1 1 0 0 0 1 0 0 0 1 0 1 1 0{}", " ".repeat(5_000_000))).unwrap();
    fs::write(&result, "old").unwrap();
    let table = format!("solve sphere --dirichlet 1 --points {points:?} --csv {result:?}");
    for line in [table, format!("capacitance {model:?}")] {
        assert_refused(&format!("{line} --max-memory 4MB"), &["--max-memory", "4.0 MB", "raise"]);
    }
    assert_eq!(fs::read(&result).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);
}

#[test]
fn a_small_solve_fits_a_small_limit() {
    assert_near(&json("solve sphere --dirichlet 1 --at 2,0,0 --max-memory 10MB")["potentials"][0], 0.5, 1e-4);
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_an_error_and_no_abort() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("large.step");
    fs::File::create(&path).unwrap().set_len(250_000_000).unwrap();
    let mut limited = Command::new("sh");
    limited.args([
        "-c",
        "ulimit -v 200000 && exec \"$0\" info --threads 1 \"$1\"",
        env!("CARGO_BIN_EXE_igabem"),
    ]);
    let output = expect_status(limited.arg(&path).output().unwrap(), 2);
    assert!(String::from_utf8_lossy(&output.stderr).starts_with("error: out of memory"));
}
