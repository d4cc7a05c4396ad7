//! Parts of a boundary, as a user names them.

use igabem::boundary::Selection;

use super::*;

const MODEL: &str = "cube:size=2 sphere:at=5,0,0 cylinder:at=9,0,0";

fn select(text: &str) -> igabem::Result<Vec<usize>> {
    text.parse::<Selection>()?.patches(&boundary(MODEL))
}

#[test]
fn numbers_and_planes_select_patches() {
    for (text, expected) in [
        ("face 7, 3,5 - 7", vec![2, 4, 5, 6]),
        ("body 3", vec![12, 13, 14]),
        ("body 3,2", (6..15).collect()),
        ("z=0", vec![4, 14]),
        (" x = 2e0 ", vec![1]),
    ] {
        assert_eq!(select(text).unwrap(), expected, "{text}");
        assert_eq!(select(&text.parse::<Selection>().unwrap().to_string()).unwrap(), expected, "{text}");
    }
    let model = boundary(MODEL);
    assert_eq!(Selection::bodies([2]).patches(&model).unwrap(), [12, 13, 14]);
    assert_eq!(Selection::faces([3, 0]).patches(&model).unwrap(), [0, 3]);
    assert_eq!(Selection::plane(2, 1.0).patches(&model).unwrap(), [12]);
}

#[test]
fn a_face_that_was_split_is_selected_whole() {
    let can = Boundary::new(turned(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]])).unwrap();
    assert_eq!(Selection::faces([0]).patches(&can).unwrap(), [0, 1, 2]);
}

#[test]
fn what_matches_nothing_is_refused_with_what_there_is() {
    for (text, expected) in [
        ("face 14-16", "no face 16; the model has numbers 1 to 15"),
        ("body 1,4", "no body 4"),
        ("z=1.9999", "z=2, z=1, z=0"),
        ("face 0", "start at 1"),
        ("face 5-3", "write 3-5"),
        ("face 1-99999999999999999999999", "past 200000"),
        ("face top", "no number"),
        ("body 1,,2", "missing"),
        ("body", "missing"),
        ("z=nan", "finite"),
        ("edge 1", "'face 3,5-7'"),
    ] {
        let message = select(text).unwrap_err().to_string();
        assert!(message.contains(expected) && message.contains(text), "{message}");
    }
    let sphere = boundary("sphere");
    let huge = Selection::faces(0..usize::MAX);
    let last = Selection::bodies([usize::MAX]);
    for selection in [huge, last, Selection::bodies([]), Selection::plane(3, 0.0), Selection::plane(2, 1.0)] {
        assert!(selection.patches(&sphere).is_err(), "{selection}");
    }
}

#[test]
fn the_plane_that_a_summary_gives_selects_its_face() {
    let model = boundary("cube:size=2,3,4,rotate=1,0,0,90,at=0.1,0.123456789123456,0");
    let faces = model.survey().face_summaries();
    assert_eq!([faces[1].plane, faces[3].plane], [Some((0, 2.1)), Some((2, 3.0))]);
    assert_close(faces[1].area, 12.0, 1e-13);
    for (index, face) in faces.iter().enumerate() {
        let (axis, level) = face.plane.unwrap();
        let typed: Selection = Selection::plane(axis, level).to_string().parse().unwrap();
        assert_eq!(typed.patches(&model).unwrap(), [index]);
    }
    assert!(boundary("sphere").survey().face_summaries().iter().all(|face| face.plane.is_none()));
}
