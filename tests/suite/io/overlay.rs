//! geomdl's trims where they meet each other and the border.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use igabem::io::parse_geometry;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use super::{assert_refused, with_area};

fn polygon(corners: &[[f64; 2]], reversed: bool) -> Value {
    json!({"type": "freeform", "reversed": reversed, "points": ([corners, &corners[..1]].concat())})
}

fn rectangle([u0, v0, u1, v1]: [f64; 4], reversed: bool) -> Value {
    polygon(&[[u0, v0], [u1, v0], [u1, v1], [u0, v1]], reversed)
}

const ROUND: [[f64; 2]; 9] =
    [[1., 0.], [1., 1.], [0., 1.], [-1., 1.], [-1., 0.], [-1., -1.], [0., -1.], [1., -1.], [1., 0.]];
const ROUND_KNOTS: [u8; 12] = [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4];

fn round_weight(index: usize) -> f64 {
    [1.0, FRAC_1_SQRT_2][index % 2]
}

fn circle([u, v]: [f64; 2], radius: f64, reversed: bool) -> Value {
    let points = ROUND.map(|[x, y]| [u + radius * x, v + radius * y]);
    let net = json!({"points": points, "weights": Vec::from_iter((0..9).map(round_weight))});
    json!({"type": "spline", "reversed": reversed, "degree": 2, "knotvector": ROUND_KNOTS, "control_points": net})
}

fn file(mut surface: Value, trims: &[Value]) -> String {
    surface["trims"] = json!({"data": trims});
    json!({"shape": {"type": "surface", "data": [surface]}}).to_string()
}

/// The unit square, with knots from 0 to `end`.
fn square(end: f64, trims: &[Value]) -> String {
    let knots = [0.0, 0.0, end, end];
    let net = json!({"points": [[0, 0, 0], [0, 1, 0], [1, 0, 0], [1, 1, 0]]});
    file(
        json!({"degree_u": 1, "degree_v": 1, "knotvector_u": knots, "knotvector_v": knots, "control_points": net}),
        trims,
    )
}

/// A tube of radius and height 1, which closes along u.
fn tube(trims: &[Value]) -> String {
    let points = ROUND.map(|[x, y]| [[x, y, 0.0], [x, y, 1.0]]);
    let weights = Vec::from_iter((0..18).map(|index| round_weight(index / 2)));
    let net = json!({"points": points.as_flattened(), "weights": weights});
    let mut surface =
        json!({"degree_u": 2, "degree_v": 1, "knotvector_v": [0, 0, 1, 1], "control_points": net});
    surface["knotvector_u"] = json!(ROUND_KNOTS);
    file(surface, trims)
}

#[test]
fn curved_trims_stay_exact_where_they_cross() {
    let disc = PI / 16.0;
    // The common part of two such discs, each through the other's centre.
    let lens = (2.0 * PI / 3.0 - 0.75f64.sqrt()) / 16.0;
    let pair = |first, second| vec![circle([0.375, 0.5], 0.25, first), circle([0.625, 0.5], 0.25, second)];
    for (trims, area) in [
        (vec![circle([1.0, 1.0], 0.25, false)], 1.0 - disc / 4.0),
        (vec![circle([0.0, 0.5], 0.25, true)], disc / 2.0),
        (vec![circle([0.875, 0.5], 0.25, false)], 1.0 - disc + lens / 2.0),
        (vec![circle([0.5, 0.5], 0.5, true)], PI / 4.0),
        (vec![circle([0.5, 0.5], 0.5, false)], 1.0 - PI / 4.0),
        (vec![circle([0.5, 0.75], 0.25, false)], 1.0 - disc),
        (vec![circle([0.5, 0.5], 2.0, true)], 1.0),
        (vec![rectangle([-1.0, 0.5, 2.0, 0.501], false)], 0.999),
        (vec![circle([3.0, 0.5], 0.25, false)], 1.0),
        (vec![circle([0.5, 0.5], 0.25, false); 2], 1.0 - disc),
        (
            vec![
                circle([0.5, 0.5], 0.25, false),
                circle([0.5, 0.5], 0.1, true),
                circle([0.5, 0.5], 0.5, true),
            ],
            3.0 * disc,
        ),
        (pair(false, false), 1.0 - 2.0 * disc + lens),
        (pair(true, true), 2.0 * disc - lens),
        (pair(true, false), disc - lens),
        (vec![polygon(&[[0.25, 0.25], [0.75, 0.75], [0.75, 0.25], [0.25, 0.75]], true)], 0.125),
    ] {
        with_area(&square(1.0, &trims), area);
    }
    let nothing = square(1.0, &[circle([0.5, 0.5], 2.0, false)]);
    assert_refused(parse_geometry(nothing.as_bytes()), &["patch 1", "leave nothing"]);
}

#[test]
fn a_trim_may_cross_the_seam_of_a_closed_surface() {
    for (bounds, reversed, share) in [
        ([-0.1, 0.25, 0.25, 0.75], false, 0.875),
        ([0.25, -1.0, 0.5, 2.0], false, 0.75),
        ([-1.0, 0.5, 2.0, 2.0], false, 0.5),
        ([0.25, 0.5, 0.5, 2.0], false, 0.875),
        ([0.75, 0.5, 2.0, 2.0], true, 0.125),
    ] {
        with_area(&tube(&[rectangle(bounds, reversed)]), 2.0 * PI * share);
    }
}

#[test]
fn trims_that_only_fit_the_range_of_the_knots_are_reported() {
    let warning =
        |bounds, area| with_area(&square(4.0, &[rectangle(bounds, false)]), area).warnings().join("");
    assert!(warning([1.0, 1.0, 3.0, 3.0], 0.75).contains("read in the range of the knots"));
    assert!(warning([0.5, 0.5, 1.5, 1.5], 0.75).contains("mapped onto 0..1"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// On a coarse grid rectangles share corners and sides, and their cells can be counted.
    #[test]
    fn rectangles_leave_the_cells_that_they_should(
        trims in prop::collection::vec((-1..5, -1..5, 1..5, 1..5, prop::bool::weighted(0.3)), 1..5),
    ) {
        let covers = |i, j, reversed| {
            trims.iter().any(|&(u, v, width, height, kind)| {
                kind == reversed && (u..u + width).contains(&i) && (v..v + height).contains(&j)
            })
        };
        let has_outer = trims.iter().any(|trim| trim.4);
        let is_left = |k: &i32| covers(k / 5, k % 5, true) == has_outer && !covers(k / 5, k % 5, false);
        let cells = (0..25).filter(is_left).count();
        let trim = |&(u, v, width, height, reversed): &(i32, i32, i32, i32, bool)| {
            rectangle([u, v, u + width, v + height].map(|k| f64::from(k) / 5.0), reversed)
        };
        let text = square(1.0, &Vec::from_iter(trims.iter().map(trim)));
        if cells == 0 {
            assert_refused(parse_geometry(text.as_bytes()), &["leave nothing"]);
        } else {
            with_area(&text, cells as f64 / 25.0);
        }
    }
}
