//! IGES files that must be refused, with the place and the cause.

use igabem::Error;

use super::iges_shapes::{pierced_square, segment};
use super::iges_writer::{Iges, file};
use super::{assert_refused, changed};

#[test]
fn a_file_cut_anywhere_or_lacking_a_record_is_refused() {
    let text = pierced_square();
    for length in 1..text.trim_end().len() {
        assert_refused(&text[..length], &["line"]);
    }
    for lost in text.lines().skip(1) {
        assert_refused(&changed(&text, lost, ""), &[]);
    }
    assert_refused(&file(|g| g.circle(1.0, 0.0)), &["no faces"]);
}

#[test]
fn damage_is_named_by_line_and_entity() {
    let text = pierced_square();
    for (old, new, words) in [
        ("-2.0,", "NaN ,", ["line 11, entity D1 of type 128", "not a finite number"]),
        ("1D0,1D0,1.", "1D0,1D0,0.", ["D1 of type 128", "weight 1"]),
        ("0.,0.,1.,1.", "0.,0.,-1,1.", ["D1 of type 128", "fall"]),
        ("128,1,1,1,1,0,0,1,0,0,0.", "128,9999999,1,1,1,,,,,,0", ["D1 of type 128", "needs"]),
        ("128,1,1,1,1,0,0,1,0,0,0.", "128,1E19,1,1,1,0,0,,,,0.", ["D1 of type 128", "no usable count"]),
        ("144,1,0,1,0,5;", "144,1,0,1,0,4;", ["D7 of type 144", "D4, which is no directory entry"]),
        ("144,1,0,1,0,5;", "144,1,0,2,0,5;", ["D7 of type 144", "needs 6 parameters"]),
        ("144,1,0,1,0,5;", "144,1,0,1,0,5,", ["D7 of type 144", "end mark"]),
        ("144,1,0,1,0,5;", "143,1,0,1,0,5;", ["D7 of type 144", "another type"]),
        ("     100", "     1x0", ["line 5, directory field 1", "not a whole number"]),
        ("4Hte;t", "99Ht,1", ["global section, field 3", "length"]),
        ("1.,2,2HMM", "1.,22,1HM", ["global field 14", "no unit code"]),
        ("1.,2,2HMM", "-1,2,2HMM", ["global field 13", "positive"]),
    ] {
        assert_refused(&changed(&text, old, new), &words);
    }
    assert_refused(&file(|g| g.moved(g.square(1.0), "1,0,0,0,1,0,0,0,0,0,1,0")), &["D1", "singular"]);
    assert_refused(&segment(104, 1, "1,0,1,0,0,-1,0,2,0,-2,0", [[2., 0.], [-2., 0.]]), &["type 104", "ends"]);
}

#[test]
fn unsupported_shapes_are_refused_by_type_and_number() {
    let beside_a_square = |kind| file(|g| g.add(kind, 0, g.square(1.0).to_string()));
    let uneven = |g: &Iges| {
        format!("{},{},0,0", g.line([0., 0., 1.], [3., 0., 1.]), g.add(106, 12, "2,3,0,0,0,1,0,0,3,1,0"))
    };
    for (text, place) in [
        (beside_a_square(150), "D3 of type 150"),
        (beside_a_square(412), "D3 of type 412"),
        (beside_a_square(416), "D3 of type 416"),
        (segment(130, 0, "1", [[0., 0.], [1., 0.]]), "of type 130"),
        (file(|g| g.add(118, 0, uneven(g))), "D5 of type 118"),
    ] {
        assert!(matches!(assert_refused(&text, &[place]), Error::Unsupported { .. }));
    }
}

#[test]
fn cycles_are_refused() {
    let cycles: [fn(&Iges) -> usize; 4] = [
        |g| g.trimmed(1, 0, g.list(102, 0, &[3])),
        |g| g.with_matrix(1, g.with_matrix(g.add(124, 0, "1,0,0,0,0,1,0,0,0,0,1,0"), 3)),
        |g| g.add(140, 0, "0,0,1,1.,3"),
        |g| g.add(408, 0, format!("{},0,0,0,1", g.subfigure(&[1, 5]))),
    ];
    for cycle in cycles {
        let iges = Iges::default();
        iges.square(1.0);
        cycle(&iges);
        assert_refused(&iges.text(), &["line", "cyclic"]);
    }
}

#[test]
fn what_doubles_at_every_level_meets_a_limit() {
    let copies = file(|g| {
        let instance = |figure| g.add(408, 0, format!("{figure},1,0,0,1"));
        instance((0..25).fold(g.subfigure(&[g.square(1.0)]), |figure, _| {
            g.subfigure(&[instance(figure), instance(figure)])
        }))
    });
    let curves = file(|g| {
        g.trimmed(
            g.square(2.0),
            0,
            (0..50).fold(g.circle(1.0, 0.0), |curve, _| g.list(102, 0, &[curve, curve])),
        )
    });
    for text in [copies, curves] {
        assert!(matches!(assert_refused(&text, &["line"]), Error::Limit { .. }));
    }
}

#[test]
fn a_cycle_of_large_entities_stops_before_it_fills_the_memory() {
    let text = file(|g| g.trimmed(g.square(1.0), 0, g.add(102, 0, format!("1,3{}", ",".repeat(100_000)))));
    assert_refused(&text, &["D3", "values of the entities in use"]);
}
