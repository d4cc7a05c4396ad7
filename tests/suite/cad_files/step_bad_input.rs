//! STEP files that must be refused, with the place and the cause.

use igabem::Error;

use super::step_shapes::{ARCH, arch, cylinder, rational_wall};
use super::step_writer::{ORIGIN, Step, X, file, list};
use super::{assert_refused, changed};

#[test]
fn a_file_cut_anywhere_is_refused() {
    let text = cylinder(true);
    for length in 1..text.rfind(';').unwrap() {
        assert_refused(&text[..length], &["line"]);
    }
    assert_refused(&Step::default().text(), &["no faces"]);
}

#[test]
fn damage_is_named_by_line_and_entity() {
    let text = cylinder(false);
    for (old, new, words) in [
        ("(0.0,0.0,0.0)", "(0.0,NaN,0.0)", ["line 6, #1", "not a finite number"]),
        ("(0.0,0.0,0.0)", "(0.0,1.E400,0.0)", ["line 6, #1", "not a finite number"]),
        ("(0.0,0.0,0.0)", "(0.0,1.E200,0.0)", ["line 6, #1", "past the limit"]),
        ("(0.0,0.0,0.0)", "(0.0 0.0,0.0)", ["line 6, #1", "expected `,`"]),
        ("(0.0,0.0,0.0)", "(0.0)", ["#1 CARTESIAN_POINT", "two or three coordinates"]),
        ("#1=", "#9999=", ["line 7, #2", "#1, which is not in the file"]),
        ("#2=", "#1=", ["line 7, #1", "used twice"]),
        (";\n#2=", "\n#2=", ["line 7, #1", "expected `;`"]),
        ("#2,2.0)", "#2,-2.0)", ["#3 CIRCLE", "positive"]),
        ("#2,2.0)", "#2)", ["#3 CIRCLE", "attribute 3 is missing"]),
        ("(0.0,0.0,3.0)", "((0.0),0.0,3.0)", ["CARTESIAN_POINT", "must be a number"]),
        (".MILLI.", ".MILLION.", ["SI_UNIT", "no SI prefix"]),
    ] {
        assert_refused(&changed(&text, old, new), &words);
    }
}

#[test]
fn bad_splines_are_refused() {
    for (knots, cause) in [
        (",(3,3),(1.,0.),$", "fall"),
        (",(3,4000000000000),(0.,1.),$", "need 6 knots"),
        (",(3,3),(0.,1.,2.),$", "one multiplicity"),
    ] {
        assert_refused(&arch("B_SPLINE_CURVE_WITH_KNOTS", &ARCH, knots), &["#4 B_SPLINE_CURVE", cause]);
    }
    assert_refused(&changed(&rational_wall(), "(((1.,", "(((0.,"), &["weight 1", "positive"]);
    assert_refused(&changed(&rational_wall(), "(((1.,", "((("), &["3 lists of 2"]);
    assert_refused(&changed(&rational_wall(), "SURFACE(2,", "SURFACE(99999999999,"), &["degree", "limit"]);
}

#[test]
fn unsupported_shapes_are_refused_by_type_and_number() {
    let text = cylinder(false);
    let beside_a_cube = |instance: &str| {
        let s = Step::default();
        s.part(&[s.add(instance), s.cube(1.0)], 1.0);
        s.text()
    };
    for (text, place) in [
        (changed(&text, "CIRCLE", "CLOTHOID"), "#3 CLOTHOID"),
        (changed(&text, "CYLINDRICAL_SURFACE", "DUPIN_CYCLIDE_SURFACE"), "DUPIN_CYCLIDE_SURFACE"),
        (changed(&text, "ADVANCED_FACE", "SUBFACE"), "SUBFACE"),
        (beside_a_cube("TESSELLATED_SOLID('',(),$)"), "#1 TESSELLATED_SOLID"),
        (beside_a_cube("TRIANGULATED_SURFACE_SET('',$,0,(),(),())"), "#1 TRIANGULATED_SURFACE_SET"),
        (beside_a_cube("CSG_SOLID('',$)"), "#1 CSG_SOLID"),
        (beside_a_cube("BLOCK('',$,1.,1.,1.)"), "#1 BLOCK"),
    ] {
        assert!(matches!(assert_refused(&text, &[place]), Error::Unsupported { .. }));
    }
}

/// A face whose one edge lies on the `curve`.
fn face_on(s: &Step, curve: &str) -> String {
    s.sheet(&[s.face(&s.plane(0.0), &[s.bound(&[(&s.edge(curve, X, X, true), true)], true)], true)])
}

#[test]
fn cycles_are_refused() {
    let in_a_loop = Step::default();
    let [first, second] = [(); 2].map(|()| in_a_loop.part(&[in_a_loop.cube(1.0)], 1.0));
    in_a_loop.place(&first, &second, &in_a_loop.at(X));
    in_a_loop.place(&second, &first, &in_a_loop.at(X));
    for text in [
        in_a_loop.finish(in_a_loop.cube(1.0)),
        file(|s| face_on(s, &s.named("TRIMMED_CURVE", &["#1,(0.),(1.),.T.,$"]))),
        file(|s| s.sheet(&[s.face(&s.named("OFFSET_SURFACE", &["#1,1.,.F."]), &[], true)])),
        file(|s| s.named("MANIFOLD_SOLID_BREP", &[&s.named("ORIENTED_CLOSED_SHELL", &["*,#1,.T."])])),
    ] {
        assert_refused(&text, &["line", "cyclic"]);
    }
}

#[test]
fn what_doubles_at_every_level_meets_a_limit() {
    let doubled = |leaf: fn(&Step) -> Vec<String>| {
        let s = Step::default();
        (0..50).fold(s.part(&leaf(&s), 1.0), |part, _| {
            let assembly = s.part(&[], 1.0);
            [ORIGIN, X].iter().for_each(|&origin| s.place(&part, &assembly, &s.at(origin)));
            assembly
        });
        s.text()
    };
    let curves = file(|s| {
        let doubled = (0..50).fold(s.round("CIRCLE", 0.0, "1."), |curve, _| {
            let piece = s.add(format!("COMPOSITE_CURVE_SEGMENT(.CONTINUOUS.,.T.,{curve})"));
            s.named("COMPOSITE_CURVE", &[&list(&[piece.clone(), piece]), ".F."])
        });
        face_on(s, &doubled)
    });
    let brackets = changed(&cylinder(true), "(0.0,0.0,0.0)", &"(".repeat(1_000_000));
    for text in [doubled(|s| vec![s.cube(1.0)]), curves, brackets] {
        assert!(matches!(assert_refused(&text, &["line"]), Error::Limit { .. }));
    }
    assert_refused(&doubled(|_| Vec::new()), &["no faces"]);
}

#[test]
fn a_cycle_of_large_entities_stops_before_it_fills_the_memory() {
    let attributes = format!("#1,1.,.F.{}", ",$".repeat(100_000));
    let text = file(|s| s.sheet(&[s.face(&s.named("OFFSET_SURFACE", &[&attributes]), &[], true)]));
    assert_refused(&text, &["#1", "values of the entities in use"]);
}
