//! Gaps that are too wide to close, and screens that are meant to be open.

use super::*;

/// A unit cube without a top, and with these faces.
fn box_with(faces: impl IntoIterator<Item = Nurbs>) -> Geometry {
    file(cube_faces([0.0; 3]).into_iter().take(5).chain(faces))
}

fn lid(corner: [f64; 3], length: f64) -> Nurbs {
    parallelogram(corner, Vector::x() * length, Vector::y())
}

#[test]
fn a_gap_that_keeps_a_body_open_is_named() {
    let lifted = mesh(&[[[0.0, 0.0, 1.0], [1.0, 0.0, 1.0]], [[0.0, 1.0, 1.0], [1.0, 1.0, 1.04]]]);
    let exploded = (0..6).map(|face| {
        let shift = Vector::ith(face / 2, [-0.01, 0.01][face % 2]);
        cube_faces(shift.into()).swap_remove(face)
    });
    let cups = [1.0, -1.0].map(|up| turned(&[[0.0, up], [1.0, up], [1.0, 0.01 * up]]));
    let cases = [
        (box_with([lid([0.0, 0.0, 1.01], 1.0)]), "and patch 6: a gap 1.0e-2 wide", "bodies 1 and 2 are two"),
        (box_with([lid([0.0, 0.0, 1.05], 1.0)]), "and patch 6: a gap 5.0e-2 wide", "bodies 1 and 2 are two"),
        (
            box_with([lid([0.0, 0.0, 1.0], 0.98)]),
            "patch 2 and patch 6: a gap 2.0e-2 wide",
            "body 1 is a screen",
        ),
        (box_with([lifted]), "a gap 4.0e-2 wide at (1, 1, 1", "body 1 is a screen"),
        (file(exploded), "a gap 1.4e-2 wide", "body 1 and 5 others"),
        (file(cups), "patch 1 and patch 2: a gap 2.0e-2 wide", "bodies 1 and 2 are two"),
    ];
    for (geometry, gap, outcome) in cases {
        let open = Boundary::new(geometry).unwrap();
        let names = |warning: &String| warning.contains(gap) && warning.contains(outcome);
        assert!(open.warnings().iter().any(names), "{gap}: {:?}", open.warnings());
        assert_eq!(open.volume(), None);
    }
}

#[test]
fn screens_that_are_meant_to_be_open_get_no_warning() {
    let plate = lid([0.0; 3], 1.0);
    let tilted = parallelogram([0.0, 0.0, 0.01], Vector::new(1.0, 0.0, 0.04), Vector::new(0.0, 1.0, 0.01));
    let cup = |radius: f64| turned(&[[0.0, -radius], [radius, -radius], [radius, 0.0]]);
    let slotted = [[0.01, 0.0], [1.0, 0.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, 0.0], [-0.01, 0.0]];
    let tiles = (0..9).map(|k| lid([f64::from(k % 3) * 1.01, f64::from(k / 3) * 1.01, 0.0], 1.0));
    let cases = [
        box_with([]),
        box_with([lid([0.0, 0.0, 1.3], 1.0)]),
        box_with([]).merged(lid([0.0, 0.0, 1.01], 1.0).into()),
        file([plate.clone(), lid([0.0, 0.0, 0.01], 1.0)]),
        file([plate, tilted]),
        file([cup(1.0), cup(1.01)]),
        file([0.01, -0.01].map(|z| turned(&[[0.0, 1.5 * z], [0.9, 1.5 * z], [1.0, z]]))),
        file(tiles),
        mesh(&slotted.map(|[x, y]| [[x, y, 0.0], [x, y, 5.0]])).into(),
        turned(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.03, 1.0]]).into(),
    ];
    for (index, geometry) in cases.into_iter().enumerate() {
        assert_eq!(Boundary::new(geometry).unwrap().warnings(), [""; 0], "{index}");
    }
}
