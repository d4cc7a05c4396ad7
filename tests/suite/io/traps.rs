//! Files whose meaning hangs on one flag, attribute or default, against closed forms.

use std::f64::consts::PI;

use igabem::io::parse_geometry;

use super::{assert_refused, fixture, with_area};

/// The file `name`, with the first of each pair of `changes` replaced by the second.
#[track_caller]
fn trap(name: &str, changes: &[(&str, &str)]) -> String {
    changes.iter().fold(fixture(&format!("traps/{name}")), |text, (old, new)| {
        assert!(text.contains(old), "{name} has no `{old}`");
        text.replacen(old, new, 1)
    })
}

#[test]
fn each_has_its_area_and_no_warning() {
    for (name, area) in [
        ("flange_hole.igs", 2.91 * PI),
        ("t144_sphere_hole.igs", 3.0 * PI),
        ("b143_sphere196_sense2.igs", 3.0 * PI),
        ("pref_parameter.igs", 0.16 * PI),
        ("sub_trailing_defaults.igs", 2.0),
        ("map_mirror_default_axis2.stp", 22.0),
        ("str6.stp", 22.0),
        ("gd_corner_bite.json", 1.5),
        ("gd_keep_past_border.json", 0.5),
        ("gd_nested_holes.json", 0.72),
        ("gd_overlap_holes.json", 1.44),
        ("geomdl_knots_0_4.json", 1.5),
        ("gismo_order.xml", 2.0),
        ("gismo_fraction.xml", 1.0),
        ("gismo_uniform.xml", 2.0),
        ("g2_revolution_full.g2", 2.0 * PI),
        ("g2_curve_class_1.g2", 1.0),
    ] {
        let survey = with_area(&trap(name, &[]), area);
        assert_eq!(survey.volume().is_some(), name.ends_with(".stp"), "{name}");
        assert!(survey.warnings().is_empty(), "{name}: {:?}", survey.warnings());
    }
}

#[test]
fn what_is_hidden_or_left_out_gets_a_warning() {
    let by_layer =
        ("INVISIBILITY((#72))", "INVISIBILITY((#75));#75=PRESENTATION_LAYER_ASSIGNMENT('','',(#56))");
    for (name, changes, area, words) in [
        ("blank_in_subfigure.igs", &[][..], 4.0, "D5 of type 128: an entity that the file hides"),
        ("invisible.stp", &[], 44.0, "#56 FACETED_BREP: an entity that the file hides"),
        ("invisible.stp", &[by_layer], 44.0, "#56 FACETED_BREP: an entity that the file hides"),
        ("invisible.stp", &[("(#71),#56", "(#71),#39")], 44.0, "#39 FACE: an entity that the file hides"),
        ("tess_beside.stp", &[], 22.0, "#45 TESSELLATED_SOLID: a mesh"),
    ] {
        let survey = with_area(&trap(name, changes), area);
        assert!(
            survey.warnings().iter().any(|warning| warning.contains(words)),
            "{name}: {:?}",
            survey.warnings()
        );
    }
    let hidden_point = trap("invisible.stp", &[("(#71),#56", "(#71),#1")]);
    assert!(with_area(&hidden_point, 44.0).warnings().is_empty());
}

#[test]
fn an_operator_without_a_second_axis_keeps_the_global_y() {
    let bounds = with_area(&trap("map_mirror_default_axis2.stp", &[]), 22.0).bounding_box();
    assert!((bounds.min - igabem::Point::new(-1.0, 0.0, 0.0)).norm() < 1e-9, "{bounds:?}");
    assert!((bounds.max.y - 2.0).abs() < 1e-9);
}

#[test]
fn a_shifted_quote_does_not_end_a_step_string() {
    for string in [r"'\S\', b'", r"'a\S\'''", r"'a\S\''b'", r"'a\S\\'", r"'C:\\S\\'"] {
        with_area(&trap("str6.stp", &[(r"'a\S\''", string)]), 22.0);
    }
}

#[test]
fn step_items_are_told_by_whole_words() {
    let beside = |item: &str| {
        trap(
            "invisible.stp",
            &[("(#28,#56)", "(#28,#56,#99)"), ("#74=INVISIBILITY((#72))", &format!("#99={item}"))],
        )
    };
    for note in ["LEADER_DIRECTED_CALLOUT('',())", "DEFINED_SYMBOL('',$,$)", "PLANE('',$)"] {
        assert!(with_area(&beside(note), 44.0).warnings().is_empty(), "{note}");
    }
    assert!(
        with_area(&beside("SPHERICAL_SURFACE('',$,1.)"), 44.0).warnings()[0].contains("SPHERICAL_SURFACE")
    );
    for shape in ["RIGHT_ANGULAR_WEDGE", "B_SPLINE_VOLUME", "SURFACE_CURVE_SWEPT_SURFACE"] {
        assert_refused(parse_geometry(beside(&format!("{shape}('',$)")).as_bytes()), &["#99", shape]);
    }
}

#[test]
fn a_g2_revolution_has_its_angles_and_may_swap_its_parameters() {
    let whole = trap("g2_revolution_full.g2", &[]);
    let quarter = whole.replace("0 6.28318530717959", "0 1.5707963267949");
    with_area(&quarter, 0.5 * PI);
    // Without its last two lines it is a whole turn.
    let short = whole.replace("0 6.28318530717959\n0\n", "");
    with_area(&short, 2.0 * PI);
    assert_eq!(parse_geometry(format!("{short}{quarter}{short}").as_bytes()).unwrap().faces().len(), 3);

    let triangle =
        |corners: &str| format!("1\n1 1e-6\n1 100 0\n2 0\n4 2\n0 0 1 2 3 3\n0 0\n{corners}\n0 0\n");
    let trimmed = |surface: &str| surface.replace("291 1 0 0", "210 1 0 0\n291");
    with_area(&(trimmed(&whole) + &triangle("3 0\n0 1")), 1.5);
    with_area(&(trimmed(&short) + &triangle("3 0\n0 1")), 1.5);
    with_area(&(trimmed(&whole.replace("959\n0", "959\n1")) + &triangle("1 0\n0 3")), 1.5);
}

#[test]
fn uniform_knots_are_those_of_gismo() {
    let three = ("csize=\"2\"", "csize=\"3\"");
    let points = ("0 0 0 2 0 0 0 1 0 2 1 0", "0 0 0 1 0 0 4 0 0 0 1 0 1 1 0 4 1 0");
    let geometry = parse_geometry(trap("gismo_uniform.xml", &[three, points]).as_bytes()).unwrap();
    assert_eq!(geometry.faces()[0].patches()[0].position([0.5, 1.0]), igabem::Point::new(1.0, 1.0, 0.0));
}

#[test]
fn what_may_bear_on_the_shape_and_is_not_known_is_refused_by_name() {
    for (name, changes, words) in [
        ("gismo_transform.xml", &[][..], ["line 7", "<transform>"]),
        ("gismo_order.xml", &[("coordinates", "columns")], ["line 6", "`columns`"]),
        ("gismo_order.xml", &[("order=", "scale=")], ["line 6", "`scale`"]),
        ("gismo_order.xml", &[("\"BSplineBasis", "\"NurbsBasis")], ["line 3", "`NurbsBasis`"]),
        ("gismo_order.xml", &[("</Basis>\n<coefs", "<weights/></Basis><coefs")], ["line 5", "<weights>"]),
        ("gismo_uniform.xml", &[("uniform", "graded")], ["line 3", "`graded`"]),
        ("gismo_uniform.xml", &[("csize", "mult=\"2\" csize")], ["line 3", "`mult`"]),
        ("gismo_uniform.xml", &[("csize=\"2\"", "csize=\"1\"")], ["line 3", "csize"]),
        ("gismo_fraction.xml", &[("1/2", "1/0")], ["line 6", "`1/0`"]),
        ("gd_corner_bite.json", &[("\"delta\"", "\"matrix\"")], ["shape.data[0]", "`matrix`"]),
        ("gd_corner_bite.json", &[("\"reversed\"", "\"sense\"")], ["trims.data[0]", "`sense`"]),
        ("b143_sphere196_sense2.igs", &[("9,2,0;", "9,3,0;")], ["D11 of type 141", "the sense"]),
        ("pref_parameter.igs", &[("3,5,1;", "3,5,7;")], ["D7 of type 142", "preferred"]),
    ] {
        assert_refused(parse_geometry(trap(name, changes).as_bytes()), &words);
    }
    with_area(&trap("gismo_order.xml", &[("id=\"0\"", "id=\"0\" label=\"lid\"")]), 2.0);
    with_area(&trap("gd_corner_bite.json", &[("\"delta\"", "\"color\"")]), 1.5);
}
