//! Each kind of STEP curve, surface and face, against closed forms.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use super::step_writer::{ORIGIN, Step, Triple, X, Y, Z, file, flag, list};
use super::{BRACKET, assert_box, assert_measures, assert_warns, changed};

/// A cylinder of radius 2 and height 3.
pub fn cylinder(seam: bool) -> String {
    file(|s| {
        let (low, high, side) = (s.rim(2.0, 0.0), s.rim(2.0, 3.0), s.straight([2., 0., 0.], [2., 0., 3.]));
        let bounds = match seam {
            true => vec![s.bound(&[(&low, true), (&side, true), (&high, false), (&side, false)], true)],
            false => vec![s.bound(&[(&low, true)], true), s.bound(&[(&high, true)], false)],
        };
        let wall = s.face(&s.round("CYLINDRICAL_SURFACE", -5.0, "2."), &bounds, true);
        s.solid(&[wall, s.disc(2.0, 0.0), s.disc(2.0, 3.0)])
    })
}

/// The part of the plane z = 0 between a curve, from `start` to `end`, and its chord.
fn segment(start: Triple, end: Triple, sense: bool, curve: impl FnOnce(&Step) -> String) -> String {
    file(|s| {
        let bound =
            s.bound(&[(&s.edge(&curve(s), start, end, sense), true), (&s.straight(end, start), true)], true);
        s.sheet(&[s.face(&s.plane(0.0), &[bound], true)])
    })
}

/// A model without topology, of one bounded surface.
fn loose(surface: impl FnOnce(&Step) -> String) -> String {
    file(|s| s.named("GEOMETRIC_SET", &[&list(&[surface(s)])]))
}

fn trimmed(s: &Step, curve: &str, ends: [f64; 2], sense: bool) -> String {
    let [start, end] = ends.map(|t| format!("(PARAMETER_VALUE({t:?}))"));
    s.named("TRIMMED_CURVE", &[curve, &start, &end, flag(sense), ".PARAMETER."])
}

fn composite(s: &Step, kind: &str, pieces: &[(String, bool)]) -> String {
    let piece = |(curve, sense): &(String, bool)| {
        s.add(format!("COMPOSITE_CURVE_SEGMENT(.CONTINUOUS.,{},{curve})", flag(*sense)))
    };
    s.named(kind, &[&list(&pieces.iter().map(piece).collect::<Vec<_>>()), ".F."])
}

#[test]
fn the_example_part_has_the_measures_of_its_drawing() {
    let corner = 64.0 - 16.0 * PI;
    let (foot, back) = (44.0 * 40.0 - 2.0 * corner - 32.0 * PI, 25.0 * 40.0 + 200.0 * PI - 64.0 * PI);
    let rims = 2.0 * 25.0 + 20.0 * PI + 16.0 * PI + (2.0 * 36.0 + 24.0 + 8.0 * PI) + 16.0 * PI;
    let area = 2.0 * (foot + back) + 6.0 * rims + 40.0 * (4.0 * PI - 16.0) + 2.0 * corner;
    let survey = assert_measures(BRACKET, area, Some(6.0 * (foot + back) + 40.0 * corner));
    assert_box(&survey, ORIGIN, [50.0, 40.0, 45.0]);
    assert_eq!(survey.unit().unwrap().to_string(), "mm");
}

#[test]
fn a_cylinder_wall_may_have_a_seam_or_two_circles() {
    for seam in [true, false] {
        assert_measures(cylinder(seam), 20.0 * PI, Some(12.0 * PI));
    }
}

#[test]
fn a_cone_in_degrees_ends_at_its_tip() {
    let text = file(|s| {
        let wall = s.face(
            &s.round("CONICAL_SURFACE", 0.0, "1.,45."),
            &[s.bound(&[(&s.rim(3.0, 2.0), false)], true)],
            true,
        );
        s.solid(&[wall, s.disc(3.0, 2.0)])
    });
    assert_box(
        &assert_measures(text, 9.0 * PI * (1.0 + 2f64.sqrt()), Some(9.0 * PI)),
        [-3., -3., -1.],
        [3., 3., 2.],
    );
}

#[test]
fn the_four_flags_choose_between_the_caps_of_a_sphere() {
    for flags in 0..16_u8 {
        let [face, bound, oriented, edge] = [1, 2, 4, 8].map(|bit| flags & bit == 0);
        let text = file(|s| {
            let rim = s.edge(&s.round("CIRCLE", 3.0, "4."), [4., 0., 3.], [4., 0., 3.], edge);
            s.sheet(&[s.face(
                &s.round("SPHERICAL_SURFACE", 0.0, "5."),
                &[s.bound(&[(&rim, oriented)], bound)],
                face,
            )])
        });
        assert_measures(text, 10.0 * PI * if flags.count_ones() % 2 == 0 { 2.0 } else { 8.0 }, None);
    }
}

/// A closed surface whose only bound is a vertex.
pub fn whole(kind: &str, sizes: &str, vertex: Triple) -> String {
    file(|s| s.solid(&[s.face(&s.round(kind, 0.0, sizes), &[s.vertex_bound(vertex)], true)]))
}

#[test]
fn a_vertex_loop_bounds_a_whole_sphere_or_torus() {
    assert_measures(whole("SPHERICAL_SURFACE", "3.", [0., 0., 3.]), 36.0 * PI, Some(36.0 * PI));
    assert_measures(whole("TOROIDAL_SURFACE", "3.,1.", [4., 0., 0.]), 12.0 * PI * PI, Some(6.0 * PI * PI));
}

#[test]
fn a_degenerate_torus_is_an_apple_or_a_lemon() {
    // The distance from the axis is R + 5·cos v for |v| up to φ, with R = ±3.
    for (kind, sizes, major) in [
        ("DEGENERATE_TOROIDAL_SURFACE", "3.,5.,.T.", 3.0_f64),
        ("DEGENERATE_TOROIDAL_SURFACE", "3.,5.,.F.", -3.0),
        ("TOROIDAL_SURFACE", "-3.,5.", -3.0),
    ] {
        let angle = (-major / 5.0).acos();
        let area = 20.0 * PI * (major * angle + 4.0);
        let volume = 2.0 * PI * (25.0 * major * angle + 4.0 * 59.0 / 3.0);
        assert_measures(whole(kind, sizes, [0., 0., 4.]), area, Some(volume));
    }
}

#[test]
fn an_offset_follows_the_normal_of_its_surface() {
    let text = file(|s| {
        let surface = s.named("OFFSET_SURFACE", &[&s.round("SPHERICAL_SURFACE", 0.0, "2."), "1.", ".F."]);
        s.solid(&[s.face(&surface, &[s.vertex_bound([0., 0., 3.])], true)])
    });
    assert_measures(text, 36.0 * PI, Some(36.0 * PI));
    let reversed = loose(|s| {
        let inner = s.named("RECTANGULAR_TRIMMED_SURFACE", &[&s.plane(0.0), "2.,0.,0.,3.,.F.,.T."]);
        s.named(
            "RECTANGULAR_TRIMMED_SURFACE",
            &[&s.named("OFFSET_SURFACE", &[&inner, "1.,.F."]), "0.,2.,0.,3.,.T.,.T."],
        )
    });
    assert_box(&assert_measures(reversed, 6.0, None), [0., 0., -1.], [2., 3., -1.]);
}

#[test]
fn conics_bound_faces() {
    assert_measures(
        segment([3., 0., 0.], [-3., 0., 0.], true, |s| s.round("ELLIPSE", 0.0, "3.,2.")),
        3.0 * PI,
        None,
    );
    assert_measures(
        segment([1., 2., 0.], [1., -2., 0.], false, |s| s.round("PARABOLA", 0.0, "1.")),
        8.0 / 3.0,
        None,
    );
    let hyperbola = segment([5., 4., 0.], [5., -4., 0.], false, |s| s.round("HYPERBOLA", 0.0, "3.,3."));
    assert_measures(hyperbola, 20.0 - 9.0 * 3f64.ln(), None);
}

/// The parabola from (2, 0) over (1, 1) to (0, 0), as a spline of the given form.
pub fn arch(kind: &str, points: &[Triple], knots: &str) -> String {
    segment([2., 0., 0.], ORIGIN, true, |s| {
        s.add(format!("{kind}('',2,{},.UNSPECIFIED.,.F.,.U.{knots})", s.points(points)))
    })
}

pub const ARCH: [Triple; 3] = [[2., 0., 0.], [1., 2., 0.], ORIGIN];

#[test]
fn splines_may_leave_their_knots_implied_or_unclamped() {
    let unclamped = [[3., -2., 0.], [1., 2., 0.], [-1., -2., 0.]];
    for text in [
        arch("B_SPLINE_CURVE_WITH_KNOTS", &ARCH, ",(3,3),(-4.,1.E+001),.UNSPECIFIED."),
        arch("B_SPLINE_CURVE_WITH_KNOTS", &unclamped, ",(1,1,1,1,1,1),(0.,1.,2.,3.,4.,5.),.UNSPECIFIED."),
        arch("UNIFORM_CURVE", &unclamped, ""),
        arch("QUASI_UNIFORM_CURVE", &[[2., 0., 0.], [1.5, 1., 0.], [0.5, 1., 0.], ORIGIN], ""),
        arch("BEZIER_CURVE", &[[2., 0., 0.], [1.5, 1., 0.], [1., 1., 0.], [0.5, 1., 0.], ORIGIN], ""),
    ] {
        assert_measures(text, 4.0 / 3.0, None);
    }
}

/// A quarter of a cylinder of radius 1 and height 2, as a complex instance.
pub fn rational_wall() -> String {
    loose(|s| {
        let rows = list(&[X, [1., 1., 0.], Y].map(|[x, y, _]| s.points(&[[x, y, 0.0], [x, y, 2.0]])));
        s.add(format!(
            "(BEZIER_SURFACE()BOUNDED_SURFACE()B_SPLINE_SURFACE(2,1,{rows},.UNSPECIFIED.,.F.,.F.,.F.)\
             RATIONAL_B_SPLINE_SURFACE(((1.,1.),({FRAC_1_SQRT_2},{FRAC_1_SQRT_2}),(1.,1.)))REPRESENTATION_ITEM(''))"
        ))
    })
}

#[test]
fn the_inner_list_of_a_rational_surface_runs_along_v() {
    assert_measures(rational_wall(), PI, None);
}

/// A quarter of the unit disc and a triangle, bounded by every kind of derived curve.
pub fn sector() -> String {
    segment(X, [-1., 0., 0.], true, |s| {
        let arc = trimmed(s, &s.round("CIRCLE", 0.0, "1."), [45.0, 0.0], false);
        let ends = [[FRAC_1_SQRT_2, FRAC_1_SQRT_2, 0.0], Y].map(|end| s.points(&[end]));
        let more =
            s.named("TRIMMED_CURVE", &[&s.round("CIRCLE", 0.0, "1."), &ends[0], &ends[1], ".T.,.CARTESIAN."]);
        let side = s.named("POLYLINE", &[&s.points(&[Y, [-0.5, 0.5, 0.0], [-1., 0., 0.]])]);
        let chain = composite(s, "COMPOSITE_CURVE", &[(arc, false), (more, true), (side, true)]);
        s.named("SURFACE_CURVE", &[&chain, "()", ".CURVE_3D."])
    })
}

#[test]
fn trimmed_and_composite_curves_keep_their_senses() {
    assert_measures(sector(), PI / 4.0 + 0.5, None);
    let backwards = segment(X, Y, false, |s| trimmed(s, &s.round("CIRCLE", 0.0, "1."), [90.0, 0.0], false));
    assert_measures(backwards, PI / 4.0 - 0.5, None);
}

#[test]
fn an_edge_may_be_given_in_the_parameter_plane_alone() {
    let text = file(|s| {
        let wall = s.round("CYLINDRICAL_SURFACE", 0.0, "1.");
        let slope = s.named("LINE", &[&s.point(&[0.0, 2.0]), &s.vector(&[90.0, -2.0], 1.0)]);
        let plan =
            s.named("DEFINITIONAL_REPRESENTATION", &[&list(&[trimmed(s, &slope, [-1.0, 100.0], true)]), "$"]);
        let helix = s.edge(&s.named("PCURVE", &[&wall, &plan]), [1., 0., 2.], Y, true);
        let (foot, side) = (s.edge(&s.round("CIRCLE", 0.0, "1."), X, Y, true), s.straight([1., 0., 2.], X));
        s.sheet(&[s.face(&wall, &[s.bound(&[(&foot, true), (&helix, false), (&side, true)], true)], true)])
    });
    assert_measures(text, PI / 2.0, None);
}

/// The wall of a frustum with the radii 1 and 4 and the height 4, swept by a line.
pub fn revolution() -> String {
    file(|s| {
        let axis = s.named("AXIS1_PLACEMENT", &[&s.point(&ORIGIN), &s.direction(&Z)]);
        let surface = s.named("SURFACE_OF_REVOLUTION", &[&s.line(X, [4., 0., 4.]), &axis]);
        let bounds =
            [s.bound(&[(&s.rim(1.0, 0.0), true)], true), s.bound(&[(&s.rim(4.0, 4.0), false)], true)];
        s.sheet(&[s.face(&surface, &bounds, true)])
    })
}

#[test]
fn curves_sweep_surfaces() {
    assert_measures(revolution(), 25.0 * PI, None);
    let extrusion = loose(|s| {
        let wall =
            s.named("SURFACE_OF_LINEAR_EXTRUSION", &[&s.round("CIRCLE", 0.0, "1."), &s.vector(&Z, 2.0)]);
        s.named("RECTANGULAR_TRIMMED_SURFACE", &[&wall, "270.,90.,1.,2.5,.T.,.T."])
    });
    assert_box(&assert_measures(extrusion, 3.0 * PI, None), [0., -1., 2.], [1., 1., 5.]);
}

#[test]
fn a_curve_bounded_surface_has_holes() {
    let text = loose(|s| {
        let outer = composite(s, "OUTER_BOUNDARY_CURVE", &[(s.round("CIRCLE", 0.0, "2."), true)]);
        let hole = composite(s, "BOUNDARY_CURVE", &[(s.round("CIRCLE", 0.0, "1."), false)]);
        s.named("CURVE_BOUNDED_SURFACE", &[&s.plane(0.0), &list(&[hole, outer]), ".F."])
    });
    assert_measures(text, 3.0 * PI, None);
}

#[test]
fn outer_bounds_may_be_missing_or_too_many() {
    let ring = file(|s| {
        let bounds =
            [s.bound(&[(&s.rim(1.0, 0.0), false)], true), s.bound(&[(&s.rim(2.0, 0.0), true)], true)];
        s.sheet(&[s.face(&s.plane(0.0), &bounds, true)])
    });
    assert_measures(ring.replace("FACE_BOUND", "FACE_OUTER_BOUND"), 3.0 * PI, None);
    assert_measures(ring, 3.0 * PI, None);
}

pub fn hollow_cube() -> String {
    file(|s| {
        let outer = s.cube_faces(0.0, 3.0).map(|face| s.named("ORIENTED_FACE", &["*", &face, ".T."]));
        let inner = s.named("CLOSED_SHELL", &[&list(&s.cube_faces(1.0, 1.0))]);
        let void = s.named("ORIENTED_CLOSED_SHELL", &["*", &inner, ".F."]);
        s.named("BREP_WITH_VOIDS", &[&s.named("CLOSED_SHELL", &[&list(&outer)]), &list(&[void])])
    })
}

#[test]
fn a_void_takes_from_the_volume() {
    assert_measures(hollow_cube(), 60.0, Some(26.0));
}

#[test]
fn loose_geometry_beside_a_solid_is_no_face() {
    let s = Step::default();
    let datum = s.named("RECTANGULAR_TRIMMED_SURFACE", &[&s.plane(5.0), "0.,9.,0.,9.,.T.,.T."]);
    let axis = trimmed(&s, &s.line(ORIGIN, Z), [-2e100, 2e100], true);
    let set = s.named("GEOMETRIC_SET", &[&list(&[s.plane(0.0), datum, axis])]);
    s.disc(1.0, 7.0);
    s.part(&[set, s.cube(1.0), s.at(X)], 1.0);
    let survey = assert_measures(s.text(), 6.0, Some(1.0));
    assert_warns(&survey, "RECTANGULAR_TRIMMED_SURFACE: a construction surface");
    assert_warns(&survey, "a face that is no part of any shape");
}

#[test]
fn the_layout_of_the_text_does_not_matter() {
    let text = cylinder(true);
    let letters: Vec<_> = text.replace('\n', "").chars().collect();
    for variant in [
        letters.chunks(13).map(|line| String::from_iter(line) + "\r\n\r\n").collect(),
        text.replace(',', " /* it's; #1=( */\t, ").replace('=', " = "),
        text.replace("('',", "('Größe; ''#3=(/*',").replace("2.0", ".2D+001"),
        changed(&text, "('',", "('Bob's part',"),
        changed(&text, "DATA;", "ANCHOR;\n<a1-b2>=#3;\nENDSEC;\nDATA;"),
        text.to_lowercase(),
    ] {
        assert_measures(variant, 20.0 * PI, Some(12.0 * PI));
    }
}
