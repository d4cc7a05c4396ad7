//! The commands that the manual and the help show.

use super::*;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The arguments of each `igabem` command in `lines`, up to a comment or a redirection.
fn commands(lines: &str) -> Vec<Vec<String>> {
    let joined = lines.replace("\\\n", " ");
    let arguments = joined.lines().filter_map(|line| {
        let line = line.trim_start().trim_start_matches("$ ");
        let through_cargo = line.strip_prefix("cargo run").filter(|rest| !rest.contains("--example"));
        line.strip_prefix("igabem ").or_else(|| Some(through_cargo?.split_once(" -- ")?.1))
    });
    let is_argument = |word: &String| !word.starts_with(['#', '>', '|']);
    arguments.map(|line| words(line).into_iter().take_while(is_argument).collect()).collect()
}

/// Runs the `commands` in an empty folder. They read the project's files, and write none of them.
fn assert_all_succeed(commands: Vec<Vec<String>>) {
    assert!(!commands.is_empty());
    let folder = tempfile::tempdir().unwrap();
    for mut arguments in commands {
        for index in 1..arguments.len() {
            let in_project = std::path::Path::new(ROOT).join(&arguments[index]);
            if ["--plot", "--vtk", "--csv", "--spice", "--html", "--output", "-o"]
                .contains(&arguments[index - 1].as_str())
            {
                arguments[index] = in_project.file_name().unwrap().display().to_string();
            } else if in_project.is_file() {
                arguments[index] = in_project.display().to_string();
            }
        }
        let output = igabem().current_dir(&folder).args(&arguments).output().unwrap();
        assert!(output.status.success(), "{arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
    }
}

fn assert_page_runs(page: &str) {
    let markdown = std::fs::read_to_string(format!("{ROOT}/{page}")).unwrap();
    assert_all_succeed(markdown.split("```").skip(1).step_by(2).flat_map(commands).collect());
}

#[test]
fn the_commands_of_the_readme_run() {
    assert_page_runs("README.md");
}

#[test]
fn the_commands_of_the_manual_run() {
    assert_page_runs("docs/command-line.md");
}

#[test]
fn the_commands_for_devices_run() {
    assert_page_runs("docs/devices.md");
}

#[test]
fn the_examples_in_the_help_run() {
    let names = [
        "",
        "info",
        "solve",
        "capacitance",
        "scatter",
        "drag",
        "elastic",
        "study",
        "compare",
        "convert",
        "completions",
    ];
    for name in names {
        assert_all_succeed(commands(&text(&format!("{name} --help"))));
    }
}
