//! Files and streams.

use std::fs;

use super::*;

#[test]
fn a_table_of_points_comes_back_as_csv_with_all_digits() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("points.txt"), "Probes\r\nZ;Y;X\r\n2,5;0;0\r\n0;0;-4\r\n").unwrap();
    let line = "solve sphere --dirichlet i --points points.txt --gradient --csv u.csv --vtk u.vtu --plot u.svg --json";
    let output = expect_status(igabem().current_dir(&folder).args(words(line)).output().unwrap(), 0);
    assert!(output.stderr.is_empty());
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_near(&answer["potentials"][0][1], 0.4, 1e-4);

    let mut table = csv::Reader::from_path(folder.path().join("u.csv")).unwrap();
    let rows: Vec<std::collections::BTreeMap<String, f64>> =
        table.deserialize().map(Result::unwrap).collect();
    assert_eq!((rows.len(), rows[0]["z"], rows[1]["x"]), (2, 2.5, -4.0));
    assert_eq!(answer["potentials"][1][1], rows[1]["potential_im"]);
    assert_eq!(answer["gradients"][0][2][1], rows[0]["gradient_z_im"]);
    for (name, mark) in [("u.vtu", "density_im"), ("u.svg", "|density|")] {
        let content = fs::read_to_string(folder.path().join(name)).unwrap();
        assert!(content.contains(mark) && roxmltree::Document::parse(&content).is_ok(), "{name}");
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 4);
}

#[cfg(unix)]
#[test]
fn a_file_may_take_standard_output() {
    let table = text("capacitance disk --csv -");
    let ["body 1", number] = table.lines().collect::<Vec<_>>()[..] else { panic!("{table}") };
    assert_near(&number.parse().unwrap(), std::f64::consts::FRAC_2_PI, 1e-4);
}

#[cfg(unix)]
#[test]
fn standard_output_may_be_a_file_that_others_write_on() {
    use std::io::{Read, Seek, Write};

    let (mut shared, mut log) = (tempfile::tempfile().unwrap(), String::new());
    let mut command = igabem();
    expect_status(
        command.args(words("capacitance disk --csv -")).stdout(shared.try_clone().unwrap()).output().unwrap(),
        0,
    );
    shared.write_all(b"after").unwrap();
    shared.rewind().unwrap();
    shared.read_to_string(&mut log).unwrap();
    assert!(log.starts_with("body 1") && log.ends_with("\nafter"), "{log}");
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = expect_status(igabem().args(["info", "cube"]).stdout(writer).output().unwrap(), 0);
    assert!(output.stderr.is_empty());
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_that_keeps_the_result() {
    let full = || fs::OpenOptions::new().write(true).open("/dev/full").unwrap();
    expect_status(igabem().args(["info", "cube"]).stdout(full()).stderr(full()).output().unwrap(), 2);
    let output = run("capacitance disk --vtk /dev/full", 2);
    assert!(String::from_utf8_lossy(&output.stdout).contains("0.63"));
    assert!(String::from_utf8_lossy(&output.stderr).contains("/dev/full"));
}
