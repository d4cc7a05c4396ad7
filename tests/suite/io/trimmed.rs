//! The analytic and trimmed surfaces of g2 and geomdl, against their areas in closed form.

use std::f64::consts::{PI, SQRT_2};

use igabem::{boundary::Survey, io::parse_geometry};

use super::{assert_refused, mutation};

const ANALYTIC_G2: &str = include_str!("fixtures/analytic.g2");
const HOLED_G2: &str = include_str!("fixtures/holed.g2");
const HOLED_GEOMDL: &str = include_str!("fixtures/holed.json");

#[track_caller]
fn assert_areas(text: &str, expected: &[f64]) {
    let survey = Survey::new(&parse_geometry(text.as_bytes()).unwrap()).unwrap();
    let areas: Vec<_> = survey.bodies().iter().map(|body| body.area()).collect();
    assert_eq!(areas.len(), expected.len());
    assert!(areas.iter().zip(expected).all(|(area, exact)| (area / exact - 1.0).abs() < 1e-10), "{areas:?}");
}

#[test]
fn analytic_classes_have_their_areas() {
    assert_areas(ANALYTIC_G2, &[6.0 * PI, PI, 3.0 * SQRT_2 * PI, 2.0 * PI * PI, 4.0 * PI, 9.0 * PI]);
}

#[test]
fn g2_loops_lie_in_space_or_in_the_parameter_plane() {
    assert_areas(HOLED_G2, &[4.0 * PI - 0.5]);
}

#[test]
fn an_angle_range_is_at_most_one_turn() {
    for text in [HOLED_G2, ANALYTIC_G2] {
        let wound = text.replacen("0 6.28319", "0 99999999999", 1);
        assert_refused(parse_geometry(wound.as_bytes()), &["line", "one turn"]);
    }
}

#[test]
fn g2_loops_see_a_swapped_and_rescaled_domain() {
    // The curve's first parameter is the height, 0 to 3, and its second the angle, 0 to π.
    let cylinder = ANALYTIC_G2.split("\n\n").next().unwrap().replacen("260 1 0 0", "210 1 0 0\n260", 1);
    let triangle = "\n1\n1 1e-6\n1 100 0\n2 0\n4 2\n0 0 1 2 3 3\n0 0\n1 0\n0 0.5\n0 0\n";
    let geometry = parse_geometry((cylinder + triangle).as_bytes()).unwrap();
    let survey = Survey::new(&geometry).unwrap();
    assert!((survey.area() - 1.5 * PI).abs() < 1e-9);
    assert!((survey.bounding_box().max.z - 3.0).abs() < 1e-9 && survey.bounding_box().min.x.abs() < 1e-9);
}

#[test]
fn a_geomdl_trim_cuts_away_its_inside_unless_reversed() {
    assert_areas(HOLED_GEOMDL, &[7.0]);
    assert_areas(&HOLED_GEOMDL.replace("\"reversed\": 0", "\"reversed\": 1"), &[1.0]);
    let open = HOLED_GEOMDL.replace("[[0.25, 0.25], [0.75, 0.25]", "[[0.5, 0.25], [0.75, 0.25]");
    assert_refused(parse_geometry(open.as_bytes()), &["trims.data[0]", "not closed"]);
}

fn all_survive(rounds: usize) {
    for sample in [ANALYTIC_G2, HOLED_G2, HOLED_GEOMDL] {
        mutation::survives(sample, rounds, |bytes| parse_geometry(bytes).is_ok());
    }
}

#[test]
fn trimmed_files_survive_mutation() {
    all_survive(200);
}

#[test]
#[ignore = "slow"]
fn trimmed_files_survive_long_mutation() {
    all_survive(5000);
}
