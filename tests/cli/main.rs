//! Tests that run the binary.

mod conditions;
mod devices;
mod files;
mod manual;
mod mechanics;
mod memory;
mod models;
mod page;
#[cfg(feature = "mpi")]
mod ranks;
mod refusals;
mod series;
mod solving;
mod waves;

use std::process::{Command, Output};

use serde_json::Value;

/// The binary, in the folder of the fixtures.
fn igabem() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_igabem"));
    command.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/suite/io/fixtures"));
    command
}

/// The words of `line` as a shell splits them: at blanks, except between quotes.
fn words(line: &str) -> Vec<String> {
    let mut quoted = false;
    let words = line.split(|c: char| {
        quoted ^= c == '"' || c == '\'';
        c.is_whitespace() && !quoted
    });
    words.filter(|word| !word.is_empty()).map(|word| word.replace(['"', '\''], "")).collect()
}

#[track_caller]
fn expect_status(output: Output, status: i32) -> Output {
    assert_eq!(output.status.code(), Some(status), "{}", String::from_utf8_lossy(&output.stderr));
    output
}

#[track_caller]
fn run(line: &str, status: i32) -> Output {
    expect_status(igabem().args(words(line)).output().unwrap(), status)
}

#[track_caller]
fn text(line: &str) -> String {
    String::from_utf8(run(line, 0).stdout).unwrap()
}

#[track_caller]
fn json(line: &str) -> Value {
    serde_json::from_str(&text(&format!("{line} --json"))).unwrap()
}

/// Asserts exit status 2, nothing on standard output, and all the `parts` on standard error.
#[track_caller]
fn assert_refused(line: &str, parts: &[&str]) {
    let output = run(line, 2);
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.stdout.is_empty(), "{line}");
    assert!(parts.iter().all(|part| message.contains(part)), "{line}: `{message}` lacks one of {parts:?}");
}

#[track_caller]
fn assert_near(value: &Value, expected: f64, tolerance: f64) {
    let found = value.as_f64().unwrap_or_else(|| panic!("{value} is no number"));
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} to {tolerance:e}");
}
