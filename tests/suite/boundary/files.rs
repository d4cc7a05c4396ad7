//! The topology of real files, against the table that comes with them.

use igabem::boundary::Survey;
use igabem::{Vector, io};

/// One row of the table, by the names of the columns.
struct Row<'a>(Vec<(&'a str, &'a str)>);

impl Row<'_> {
    fn text(&self, column: &str) -> &str {
        self.0.iter().find(|cell| cell.0 == column).unwrap().1
    }

    /// Whether `found` is the column's value within the table's tolerance, or both are missing.
    fn agrees(&self, column: &str, found: Option<f64>) -> bool {
        let [expected, tolerance] =
            [column, &format!("{column}_rel_tol")].map(|c| self.text(c).parse::<f64>().ok());
        match (found, expected.zip(tolerance)) {
            (Some(found), Some((expected, tolerance))) => (found / expected - 1.0).abs() <= tolerance,
            (found, expected) => found.is_none() && expected.is_none(),
        }
    }

    /// The columns in which `survey` departs from the row.
    fn departures(&self, survey: &Survey) -> Vec<&'static str> {
        let bounds = survey.bounding_box();
        let corner = |column| Vector::from_iterator(self.text(column).split(' ').map(|x| x.parse().unwrap()));
        let box_error = (corner("bbox_min") - bounds.min.coords)
            .amax()
            .max((corner("bbox_max") - bounds.max.coords).amax());
        let is_spline = self.text("method") == "span Gauss";
        let inward: Vec<_> =
            survey.patches().iter().filter(|p| p.orientation() < 0.0).map(|p| p.face().to_string()).collect();
        let has_inner_poles = survey.patches().len() > survey.faces() && !survey.poles().is_empty();
        let expect = self.text("expect");
        let checks = [
            ("area", self.agrees("area", Some(survey.area()))),
            ("volume", self.agrees("volume", survey.volume())),
            ("bbox", box_error <= if is_spline { 1e-6 } else { 1e-3 } * bounds.diameter()),
            (
                "degenerate_edges",
                !is_spline || survey.poles().is_empty() == (self.text("degenerate_edges") == "no"),
            ),
            // What is listed as a test of the readers alone may or may not be a boundary.
            ("expect", expect == "reader-only" || survey.is_boundary() == expect.starts_with("read")),
            (
                "inward_patches",
                has_inner_poles
                    || ["-", &inward.join(",")]
                        .contains(&self.text("inward_patches").trim_start_matches("none")),
            ),
        ];
        checks.into_iter().filter(|check| !check.1).map(|check| check.0).collect()
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_file_has_the_listed_topology_and_measures() {
    let table = std::fs::read_to_string(crate::shared("geometry/SOURCES.tsv")).unwrap();
    let header = table.lines().next().unwrap();
    let rows = table.lines().skip(1).map(|line| Row(header.split('\t').zip(line.split('\t')).collect()));
    let mut failures = Vec::new();
    for row in rows.filter(|row| row.text("expect") != "refuse") {
        let file = row.text("file");
        let geometry = io::read_geometry(crate::shared(&format!("geometry/{file}")));
        match geometry.and_then(|geometry| Survey::new(&geometry)) {
            Ok(survey) => {
                failures.extend(row.departures(&survey).iter().map(|column| format!("{file}: {column}")))
            }
            Err(error) => failures.push(error.to_string()),
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
#[ignore = "needs ../shared"]
fn the_leaky_cube_and_the_crossing_body_are_named() {
    let survey = |file: &str| Survey::new(&io::read_geometry(crate::shared(file)).unwrap()).unwrap();
    let leaky = survey("cases/leaky_cube.txt");
    assert!(leaky.is_boundary() && leaky.warnings()[0].contains("patch 6: a gap 1.0e-2 wide"));
    let crossing = survey("cases/self_crossing.txt");
    assert!(!crossing.is_boundary() && crossing.warnings()[0].contains("passes through itself"));
}
