//! `study` and `compare`.

use super::*;

const SOURCE: &str = "1/sqrt((x-0.2)^2+y^2+z^2)";

fn errors(levels: &Value) -> Vec<Option<f64>> {
    levels.as_array().unwrap().iter().map(|level| level["error"].as_f64()).collect()
}

#[test]
fn a_study_finds_the_error_with_or_without_the_exact_potential() {
    let study = format!("study sphere --dirichlet {SOURCE} --levels 3 --tol 1e-8");
    let (known, unknown) = (json(&format!("{study} --exact {SOURCE}")), json(&study));
    let [Some(first), Some(second), Some(third)] = errors(&known["levels"])[..] else { panic!("{known}") };
    assert!(third < 0.1 * first && third < 1e-4, "{known}");
    assert_near(&known["levels"][2]["order"], (second / third).log2(), 1e-12);
    assert_eq!(known["unknowns"], 6 * 36);
    assert_near(&unknown["levels"][1]["error"], second, 1.001 * third);
    assert_eq!(errors(&unknown["levels"])[2], None);
}

#[test]
fn a_comparison_runs_every_combination() {
    let folder = tempfile::tempdir().unwrap();
    let line = format!(
        "compare sphere --dirichlet {SOURCE} --exact {SOURCE} --levels 1 --refine 1 --tol 1e-6 \
         --interpolant hermite,greville --solver lu,gmres --csv table.csv --plot time.svg --json"
    );
    let output = expect_status(igabem().current_dir(&folder).args(words(&line)).output().unwrap(), 0);
    let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
    let table = csv::Reader::from_path(folder.path().join("table.csv")).unwrap().into_records();
    let plot = std::fs::read_to_string(folder.path().join("time.svg")).unwrap();
    let runs = answer["runs"].as_array().unwrap();
    assert_eq!((runs.len(), &runs[5]["name"]), (6, &"qi greville n=3, gmres".into()));
    for (run, row) in runs.iter().zip(table.map(Result::unwrap)) {
        assert_near(&run["levels"][0]["error"], 0.0, 2e-2);
        assert_eq!(run["levels"][0]["error"], row[2].parse::<f64>().unwrap());
        assert!(run["name"] == row[0] && plot.contains(&row[0]));
    }
}

#[test]
fn a_series_that_measures_nothing_is_refused() {
    assert_refused("study sphere --dirichlet 1 --levels 1", &["--levels", "--exact"]);
    assert_refused("study sphere --dirichlet 1 --exact nx", &["--exact", "normal"]);
    assert_refused(
        "compare sphere --dirichlet 1 --cubature gauss --qi-terms 2",
        &["--qi-terms", "no effect"],
    );
}
