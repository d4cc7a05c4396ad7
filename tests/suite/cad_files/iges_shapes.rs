//! Each kind of IGES curve, surface, face and structure, against closed forms.

use std::f64::consts::{PI, TAU};

use super::iges_writer::{Iges, file};
use super::{assert_box, assert_measures, assert_warns, changed, survey};

const QUARTER_TURN: &str = "0,-1,0,0,1,0,0,0,0,0,1,0";
const SHIFT: &str = "1,0,0,5,0,1,0,0,0,0,1,0";
/// Takes the xy plane to the xz plane.
const UPRIGHT: &str = "1,0,0,0,0,0,-1,0,0,1,0,0";

/// The part of the plane z = 0 between a curve, from `start` to `end`, and its chord.
pub fn segment(kind: u32, form: i32, parameters: &str, [start, end]: [[f64; 2]; 2]) -> String {
    file(|g| {
        let chord = g.line([end[0], end[1], 0.0], [start[0], start[1], 0.0]);
        g.trimmed(g.add(108, 0, "0,0,1,0,0"), 0, g.list(102, 0, &[g.add(kind, form, parameters), chord]))
    })
}

#[test]
fn a_spline_surface_keeps_to_its_stated_range() {
    let text = file(|g| g.square(1.0));
    assert_measures(&text, 4.0, None);
    assert_box(&survey(changed(&text, "0.,1.;", ".5,1.;")), [-1., 0., 0.], [1., 1., 0.]);
    let unclamped = changed(&text, "0.,0.,1.,1.,0,0", "-1,0.,1.,2.,0,0");
    assert_measures(unclamped, 4.0, None);
}

#[test]
fn a_loop_may_lie_in_the_parameter_plane_or_in_space() {
    for (in_plane, in_space) in [(true, true), (true, false), (false, true)] {
        let text = file(|g| {
            let parameter = if in_plane { g.add(100, 0, "0,.5,.5,.75,.5,.75,.5") } else { 0 };
            g.trimmed(g.square(2.0), parameter, if in_space { g.circle(1.0, 0.0) } else { 0 })
        });
        assert_eq!(assert_measures(text, PI, None).faces(), 1);
    }
}

#[test]
fn space_curves_win_where_the_two_descriptions_differ() {
    assert_measures(file(|g| g.trimmed(g.square(2.0), g.circle(1.0, 0.0), g.circle(1.0, 0.0))), PI, None);
}

pub fn pierced_square() -> String {
    file(|g| {
        let square = g.square(2.0);
        let hole = g.add(142, 0, format!("0,{square},0,{},2", g.circle(1.0, 0.0)));
        g.add(144, 0, format!("{square},0,1,0,{hole}"))
    })
}

#[test]
fn the_natural_border_may_be_the_outer_loop() {
    assert_measures(pierced_square(), 16.0 - PI, None);
}

pub fn bounded_half_disc() -> String {
    file(|g| {
        let (square, arc) = (g.square(2.0), g.add(100, 0, "0,0,0,1,0,-1,0"));
        let border =
            g.add(141, 0, format!("0,1,{square},2,{arc},1,0,{},2,0", g.line([1., 0., 0.], [-1., 0., 0.])));
        g.add(143, 0, format!("0,{square},1,{border}"))
    })
}

#[test]
fn members_of_a_loop_may_run_backwards() {
    assert_measures(bounded_half_disc(), PI / 2.0, None);
    assert_measures(segment(100, 0, "0,0,0,1,0,-1,0", [[-1., 0.], [1., 0.]]), PI / 2.0, None);
}

#[test]
fn conics_cubics_and_polylines_bound_faces() {
    for (kind, form, parameters, ends, area) in [
        (104, 1, "4,0,9,0,0,-36,0,3,0,-3,0", [[3., 0.], [-3., 0.]], 3.0 * PI),
        // The ellipse (x − 1)² + (x − 1)·y + y² = 1.
        (104, 1, "1,1,1,-2,-1,0,0,2,0,0,0", [[2., 0.], [0., 0.]], PI / 3f64.sqrt()),
        (104, 2, "1,0,-1,0,0,-9,0,-5,4,-5,-4", [[-5., 4.], [-5., -4.]], 20.0 - 9.0 * 3f64.ln()),
        (104, 2, "1,0,-1,0,0,9,0,4,5,-4,5", [[4., 5.], [-4., 5.]], 20.0 - 9.0 * 3f64.ln()),
        (104, 3, "0,0,1,-4,0,0,0,1,2,1,-2", [[1., 2.], [1., -2.]], 8.0 / 3.0),
        (104, 3, "1,0,0,-2,1,0,0,0,0,2,0", [[0., 0.], [2., 0.]], 4.0 / 3.0),
        // y = x·(9 − x²) in two segments.
        (
            112,
            0,
            "3,2,2,2,0,1,3,0,1,0,0,0,9,0,-1,0,0,0,0,1,1,0,0,8,6,-3,-1,0,0,0,0",
            [[0., 0.], [3., 0.]],
            20.25,
        ),
        (106, 12, "2,3,0,0,0,1,3,0,2,0,0", [[0., 0.], [2., 0.]], 3.0),
        // The first half of the parabola from (0, 0) over (1, 1).
        (126, 0, "2,2,1,0,1,0,0,0,0,1,1,1,1,1,1,0,0,0,1,2,0,2,0,0,0,.5", [[0., 0.], [1., 1.]], 1.0 / 6.0),
    ] {
        assert_measures(segment(kind, form, parameters, ends), area, None);
    }
}

/// A quarter of the upper half of a sphere of radius 2.
pub fn octant() -> String {
    file(|g| g.revolution(g.moved(g.add(100, 0, "0,0,0,2,0,0,2"), UPRIGHT), [TAU, 1.25 * TAU]))
}

#[test]
fn a_revolution_has_its_angle_second() {
    assert_box(&assert_measures(octant(), 2.0 * PI, None), [0.0; 3], [2.0; 3]);
    let trimmed = file(|g| {
        let wall = g.revolution(g.line([1., 0., 0.], [1., 0., 4.]), [0.0, TAU]);
        g.trimmed(wall, g.polygon(&[[0., 0.], [0.5, 0.], [0.5, PI], [0., PI]]), 0)
    });
    assert_box(&assert_measures(trimmed, 2.0 * PI, None), [-1., 0., 0.], [1., 1., 2.]);
}

#[test]
fn an_extrusion_has_parameters_from_0_to_1() {
    let wall = |g: &Iges| g.add(122, 0, format!("{},0,1,3", g.add(100, 0, "0,0,0,0,1,0,-1")));
    assert_measures(file(wall), 3.0 * PI, None);
    let half = file(|g| g.trimmed(wall(g), g.polygon(&[[0., 0.], [0.5, 0.], [0.5, 1.], [0., 1.]]), 0));
    assert_box(&assert_measures(half, 1.5 * PI, None), [-1., 0., 0.], [0., 1., 3.]);
}

pub fn ruled() -> String {
    file(|g| g.add(118, 0, format!("{},{},0,0", g.circle(1.0, 0.0), g.circle(4.0, 4.0))))
}

#[test]
fn a_ruled_surface_joins_its_rails() {
    assert_measures(ruled(), 25.0 * PI, None);
    let rails =
        |g: &Iges| format!("{},{},1,0", g.line([0.; 3], [2., 0., 0.]), g.line([2., 3., 0.], [0., 3., 0.]));
    assert_measures(file(|g| g.add(118, 1, rails(g))), 6.0, None);
}

#[test]
fn an_offset_goes_to_the_side_of_its_indicator() {
    for (indicator, radius) in [("-1,0,0", 3.0), ("1,0,0", 1.0)] {
        let wall = |g: &Iges| g.add(122, 0, format!("{},2,0,1", g.circle(2.0, 0.0)));
        assert_measures(file(|g| g.add(140, 0, format!("{indicator},1.,{}", wall(g)))), TAU * radius, None);
    }
}

/// The map (u, v) → (u², v, 0) on 1..4 × 0..5, in two by two patches.
pub fn cubic_patches() -> String {
    let patch = |u: f64, v: f64| {
        let mut coefficients = [0.0; 48];
        (coefficients[0], coefficients[1], coefficients[2]) = (u * u, 2.0 * u, 1.0);
        (coefficients[16], coefficients[20]) = (v, 1.0);
        coefficients
    };
    let row = |u| [patch(u, 0.0), patch(u, 2.0), [9.0; 48]].concat();
    file(|g| {
        g.add(
            114,
            0,
            format!("3,1,2,2,1,2,4,0,2,5,{}", super::commas(&[row(1.0), row(2.0), vec![9.0; 144]].concat())),
        )
    })
}

#[test]
fn piecewise_cubics_make_a_surface() {
    assert_box(&assert_measures(cubic_patches(), 75.0, None), [1., 0., 0.], [16., 5., 0.]);
}

pub fn bounded_plane() -> String {
    file(|g| {
        let plane = |form, radius| g.add(108, form, format!("0,0,2,6,{}", g.circle(radius, 3.0)));
        g.add(402, 9, format!("1,1,{},{}", plane(1, 2.0), plane(-1, 1.0)))
    })
}

#[test]
fn a_bounded_plane_has_holes() {
    assert_box(&assert_measures(bounded_plane(), 3.0 * PI, None), [-2., -2., 3.], [2., 2., 3.]);
}

#[test]
fn matrices_chain_and_apply_at_every_level() {
    let text = file(|g| {
        // The surface is shifted and then turned, to be about (0, 5); its curve gets there by itself.
        let square = g.with_matrix(g.square(2.0), g.moved(g.add(124, 0, SHIFT), QUARTER_TURN));
        let rim = g.moved(g.list(102, 0, &[g.moved(g.circle(1.0, 0.0), SHIFT)]), QUARTER_TURN);
        g.moved(g.trimmed(square, 0, rim), UPRIGHT)
    });
    assert_box(&assert_measures(text, PI, None), [-1., 0., 4.], [1., 0., 6.]);
}

pub fn hollow_cube() -> String {
    file(|g| g.add(186, 0, format!("{},1,1,{},0", g.cube_shell(0.0, 3.0), g.cube_shell(1.0, 1.0))))
}

#[test]
fn a_solid_has_voids() {
    assert_measures(hollow_cube(), 60.0, Some(26.0));
}

/// The face of an analytic surface to the left of a circle about z, or of its reverse.
pub fn cap(kind: u32, rest: &str, [radius, height]: [f64; 2], forward: bool) -> String {
    file(|g| {
        let vertex = g.add(502, 1, format!("1,{radius},0,{height}"));
        let edge = g.add(504, 1, format!("1,{},{vertex},1,{vertex},1", g.circle(radius, height)));
        let rim = g.add(508, 1, format!("1,0,{edge},1,{},0", u8::from(forward)));
        g.shell(&[g.add(510, 1, format!("{},1,0,{rim}", g.analytic(kind, [0.0; 3], [0., 0., 1.], rest)))])
    })
}

#[test]
fn analytic_surfaces_lie_to_the_left_of_their_loops() {
    assert_measures(cap(196, "5.", [4.0, 3.0], true), 20.0 * PI, None);
    assert_measures(cap(196, "5.", [4.0, 3.0], false), 80.0 * PI, None);
    assert_measures(cap(194, "A,1.,45.", [3.0, 2.0], false), 9.0 * PI * 2f64.sqrt(), None);
    let torus = file(|g| g.analytic(198, [0.0; 3], [1., 0., 0.], "A,3.,1."));
    assert_box(&assert_measures(torus, 12.0 * PI * PI, Some(6.0 * PI * PI)), [-1., -4., -4.], [1., 4., 4.]);
    let wall = |g: &Iges| g.analytic(192, [0.0; 3], [0., 0., 1.], "A,2.");
    assert_measures(
        file(|g| g.trimmed(wall(g), g.polygon(&[[0., 0.], [90., 0.], [90., 3.], [0., 3.]]), 0)),
        3.0 * PI,
        None,
    );
}

/// A unit cube and one of edge 2, placed by a subfigure within a subfigure.
pub fn subfigures() -> String {
    file(|g| {
        let cube = g.cube();
        let inner = g.subfigure(&[g.list(402, 7, &[cube]), cube, g.circle(9.0, 0.0)]);
        let pair =
            g.subfigure(&[g.add(408, 0, format!("{inner},,,,")), g.add(408, 0, format!("{inner},3,0,0,2"))]);
        g.moved(g.add(408, 0, format!("{pair},0,0,1")), QUARTER_TURN)
    })
}

#[test]
fn subfigures_and_instances_place_copies() {
    assert_box(&assert_measures(subfigures(), 30.0, Some(9.0)), [-2., 0., 1.], [0., 5., 3.]);
    let assembly = file(|g| {
        let cube = g.cube();
        g.add(
            184,
            1,
            format!(
                "2,{cube},{},0,{}",
                g.moved(g.add(430, 1, cube.to_string()), SHIFT),
                g.add(124, 0, QUARTER_TURN)
            ),
        )
    });
    assert_box(&assert_measures(assembly, 12.0, Some(2.0)), [-1., 0., 0.], [1., 6., 1.]);
}

#[test]
fn what_is_hidden_or_left_out_is_reported() {
    let text = file(|g| {
        g.with_status(g.square(1.0), 1_010_000);
        g.with_status(g.square(2.0), 600);
        g.subfigure(&[g.square(3.0)])
    });
    let survey = assert_measures(text, 4.0, None);
    for words in
        ["D1 of type 128: an entity that the file hides", "D3 of type 128: an unbounded", "never placed"]
    {
        assert_warns(&survey, words);
    }
}

#[test]
fn the_global_section_gives_unit_and_scale() {
    let iges = Iges::default();
    iges.square(1.0);
    for (rest, unit, area) in
        [("1.,1,4HINCH", "inch", 4.0), (",10", "cm", 4.0), (".5,3,2HFT", "ft", 16.0), ("2D0,6,1HM", "m", 1.0)]
    {
        assert_eq!(assert_measures(iges.text_with("", rest), area, None).unit().unwrap().to_string(), unit);
    }
    assert_warns(&survey(iges.text_with("", "1.,2,4HINCH")), "code says mm and its name inch");
}

#[test]
fn the_layout_of_the_text_does_not_matter() {
    let iges = Iges::default();
    iges.trimmed(iges.square(2.0), 0, iges.circle(1.0, 0.0));
    let text = iges.text();
    let named = |name: &str| iges.text_with(name, "1.,2,2HMM");
    let latin: Vec<u8> = named("5HGröße").chars().map(|c| c as u8).collect();
    let other_separators = changed(&text, ",,4Hte;t", "1H/,1H!,").replace(',', "/").replace(';', "!");
    for variant in [
        text.replace('\n', "  \r\n\r\n").into_bytes(),
        text.replace('\n', "").into_bytes(),
        text.replace("D      ", "D000000").replace("P      ", "P000000").into_bytes(),
        text.replace("     1", "\t\t\t\t\t1").into_bytes(),
        changed(&other_separators, "1H!//", "1H!/0H/").into_bytes(),
        named(&format!("150H{}", "a,b; ".repeat(30))).into_bytes(),
        named("5HGröße").into_bytes(),
        changed(&named("7HGr____e"), "____", "öß").into_bytes(),
        latin,
    ] {
        assert_eq!(assert_measures(variant, PI, None).unit().unwrap().to_string(), "mm");
    }
}
