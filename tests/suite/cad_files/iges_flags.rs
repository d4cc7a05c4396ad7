//! The flags and the defaults of IGES that decide what a face is, against closed forms.

use std::f64::consts::{PI, TAU};

use super::iges_writer::{Iges, file};
use super::{assert_measures, assert_refused, assert_warns, changed, commas};

/// Takes the xy plane to the xz plane.
const UPRIGHT: &str = "1,0,0,0,0,0,-1,0,0,1,0,0";

fn circle_at(g: &Iges, [x, y]: [f64; 2], radius: f64) -> usize {
    g.add(100, 0, commas(&[0.0, x, y, x + radius, y, x + radius, y]))
}

/// `surface` with its own border and one hole.
fn pierced(g: &Iges, surface: usize, parameter: usize, space: usize) -> usize {
    let hole = g.add(142, 0, format!("0,{surface},{parameter},{space},0"));
    g.add(144, 0, format!("{surface},0,1,0,{hole}"))
}

/// The part of the unit sphere that the arc between two points of the xz plane sweeps.
fn revolved_arc(g: &Iges, ends: &str) -> usize {
    g.revolution(g.moved(g.add(100, 0, format!("0,0,0,{ends}")), UPRIGHT), [0.0, TAU])
}

#[test]
fn a_revolution_keeps_its_holes_on_every_sheet_and_in_every_period() {
    for (from, to, angles, centre) in [
        (1.0, 2.0, [0.0, TAU], [1.5, 0.0]),
        (2.0, 1.0, [0.0, TAU], [0.0, 1.5]),
        (-1.0, -2.0, [0.0, TAU], [0.0, 1.5]),
        (1.0, 2.0, [-0.5 * PI, 0.5 * PI], [1.2, -0.9]),
        (1.0, 2.0, [1.5 * PI, 2.5 * PI], [1.5, 0.0]),
        (0.0, 2.0, [TAU, 1.5 * TAU], [0.0, 1.0]),
    ] {
        let text = file(|g| {
            let flange = g.revolution(g.line([from, 0., 0.], [to, 0., 0.]), angles);
            pierced(g, flange, 0, circle_at(g, centre, 0.3))
        });
        let whole = 0.5 * (angles[1] - angles[0]) * f64::abs(to * to - from * from);
        assert_measures(text, whole - 0.09 * PI, None);
    }
    // A hole round the axis, which takes most of the radius.
    let washer =
        file(|g| pierced(g, g.revolution(g.line([0.; 3], [1., 0., 0.]), [0.0, TAU]), 0, g.circle(0.8, 0.0)));
    assert_measures(washer, 0.36 * PI, None);
    let window = [[1.5 * PI + 1.0, 1.0], [TAU, 1.0], [TAU, 2.0], [1.5 * PI + 1.0, 2.0]];
    let sphere = file(|g| pierced(g, revolved_arc(g, "0,-1,0,1"), g.polygon(&window), 0));
    assert_measures(sphere, 4.0 * PI - 1f64.cos(), None);
}

#[test]
fn a_hole_that_would_be_lost_is_refused() {
    let beside = file(|g| {
        pierced(
            g,
            g.revolution(g.line([1., 0., 0.], [2., 0., 0.]), [0.0, PI]),
            0,
            circle_at(g, [0.0, -1.5], 0.3),
        )
    });
    assert_refused(&beside, &["face D", "a hole lies outside"]);
}

/// The part of `surface` to the left of a circle about z, taken in the `sense` 1 or 2.
fn bounded(g: &Iges, surface: usize, [radius, height]: [f64; 2], sense: u8) -> usize {
    let border = g.add(141, 0, format!("0,1,{surface},1,{},{sense},0", g.circle(radius, height)));
    g.add(143, 0, format!("0,{surface},1,{border}"))
}

#[test]
fn a_bounded_surface_lies_left_of_its_boundary_and_within_its_range() {
    let rim = [0.8, 0.6];
    for (sense, outward, inward) in [(1, 0.8 * PI, 3.2 * PI), (2, 3.2 * PI, 0.8 * PI)] {
        assert_measures(
            file(|g| bounded(g, g.analytic(196, [0.; 3], [0., 0., 1.], "1."), rim, sense)),
            outward,
            None,
        );
        // The profile comes before the angle, so the normal points inwards if the profile rises.
        assert_measures(file(|g| bounded(g, revolved_arc(g, "0,-1,0,1"), rim, sense)), inward, None);
        assert_measures(file(|g| bounded(g, revolved_arc(g, "0,1,0,-1"), rim, sense)), outward, None);
        assert_measures(file(|g| bounded(g, revolved_arc(g, "1,0,0,1"), rim, sense)), 0.8 * PI, None);
    }
}

fn regular_polygon(g: &Iges, sides: u32) -> usize {
    let corner = |k| (TAU * f64::from(k) / f64::from(sides)).sin_cos();
    g.polygon(&Vec::from_iter((0..sides).map(corner).map(|(sin, cos)| [cos, sin])))
}

#[test]
fn the_preferred_curve_of_a_loop_is_followed() {
    for sides in [4, 8, 400] {
        let polygon_area = 0.5 * f64::from(sides) * (TAU / f64::from(sides)).sin();
        let curves = |g: &Iges| (g.square(2.0), circle_at(g, [0.5, 0.5], 0.25), regular_polygon(g, sides));
        let trimmed = |preference: u8| {
            file(|g| {
                let (square, parameter, space) = curves(g);
                let outer = g.add(142, 0, format!("0,{square},{parameter},{space},{preference}"));
                g.add(144, 0, format!("{square},1,0,{outer}"))
            })
        };
        let bounded = |preference: u8| {
            file(|g| {
                let (square, parameter, space) = curves(g);
                let border = g.add(141, 0, format!("1,{preference},{square},1,{space},1,1,{parameter}"));
                g.add(143, 0, format!("1,{square},1,{border}"))
            })
        };
        assert_measures(trimmed(1), PI, None);
        assert_measures(bounded(2), PI, None);
        if sides < 400 {
            assert_measures(trimmed(2), polygon_area, None);
            assert_measures(bounded(1), polygon_area, None);
        }
    }
}

#[test]
fn a_preferred_curve_in_other_parameters_is_overruled_with_a_warning() {
    let text = file(|g| {
        let plane = g.analytic(190, [0.; 3], [0., 0., 1.], "A");
        let outer = g.add(142, 0, format!("0,{plane},{},{},1", g.circle(1.2, 0.0), g.circle(1.0, 0.0)));
        g.add(144, 0, format!("{plane},1,0,{outer}"))
    });
    assert_warns(&assert_measures(text, PI, None), "type 142: the preferred parameter curves miss");
}

#[test]
fn parameters_that_are_left_out_at_the_end_take_their_defaults() {
    let text = file(|g| {
        let square = g.moved(g.square(2.0), "1,0,0,0,0,1,0,0,0,0,1");
        let sides = [g.add(106, 12, "2,3,0,0,0,1,0,0,0,1"), g.add(110, 0, "0,1")];
        let outer = g.add(142, 0, format!("0,{square},0,{}", g.list(102, 0, &sides)));
        g.add(144, 0, format!("{square},1,0,{outer}"))
    });
    assert_measures(&text, 0.5, None);
    assert_refused(&changed(&text, "106,2,3", "106,2,4"), &["type 106", "needs"]);
}

#[test]
fn a_string_of_the_global_section_may_be_miscounted() {
    let iges = Iges::default();
    iges.square(1.0);
    for name in ["9Hpart", "2Hpart", "99Hpart, left"] {
        let survey = assert_measures(iges.text_with(name, "1.,10,2HCM"), 4.0, None);
        assert_eq!(survey.unit().unwrap().to_string(), "cm");
        assert_warns(&survey, "stated length");
    }
}

#[test]
fn types_and_forms_that_are_not_known_are_not_passed_over() {
    let beside_a_square = |kind| file(|g| g.add(kind, 0, g.square(1.0).to_string()));
    for kind in [145, 600, 10_001] {
        assert_refused(&beside_a_square(kind), &[&format!("D3 of type {kind}")]);
    }
    assert_warns(&assert_measures(beside_a_square(5001), 4.0, None), "D3 of type 5001");
    assert_refused(
        &file(|g| g.revolution(g.add(110, 1, "1,0,0,1,0,1"), [0.0, TAU])),
        &["face D5", "no bounded area"],
    );
    let polar = file(|g| g.with_matrix(g.square(1.0), g.add(124, 11, "1,0,0,0,0,1,0,0,0,0,1,0")));
    assert_refused(&polar, &["type 124", "form 11"]);
}

#[test]
fn a_hidden_group_is_reported() {
    let text = file(|g| g.with_status(g.list(402, 7, &[g.square(1.0)]), 1_000_000));
    assert_warns(&assert_measures(text, 4.0, None), "D3 of type 402: an entity that the file hides");
}
