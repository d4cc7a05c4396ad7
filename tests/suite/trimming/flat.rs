//! Plates: how many pieces they take, and what is refused.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use igabem::surface::Surface;

use super::{Corner, Outline, circle, plate, polygon, read_face, rectangle, tiled};

#[track_caller]
fn assert_pieces(outlines: &[Outline], most: usize) {
    let count = tiled(outlines).patches().len();
    assert!(count <= most, "{count} pieces");
}

fn regular(sides: u32) -> Outline {
    let corner = |k| (TAU * f64::from(k) / f64::from(sides)).sin_cos().into();
    polygon(&(0..sides).map(corner).collect::<Vec<_>>())
}

fn ell() -> Outline {
    polygon(&[[0., 0.], [3., 0.], [3., 1.], [1., 1.], [1., 3.], [0., 3.]])
}

#[test]
fn common_shapes_take_few_pieces() {
    assert_pieces(&[rectangle(7.0, 1.0)], 1);
    assert_pieces(&[regular(3)], 3);
    assert_pieces(&[regular(5)], 2);
    assert_pieces(&[regular(6)], 2);
    assert_pieces(&[ell()], 2);
    assert_pieces(&[circle([0., 0.], 1.0)], 5);
    assert_pieces(&[circle([0., 0.], 1.0), circle([0., 0.], 0.5)], 4);
    assert_pieces(&[circle([0., 0.], 1.0), circle([0., 0.], 0.999)], 4);
    assert_pieces(&[rectangle(2.0, 2.0), circle([1., 1.], 0.5)], 4);
    assert_pieces(&[rectangle(2.0, 2.0), circle([0.7, 1.2], 0.3)], 4);
    assert_pieces(&[rectangle(4.0, 2.0), circle([1., 1.], 0.5), circle([3., 1.], 0.5)], 10);
}

#[test]
fn every_corner_of_the_face_is_a_corner_of_a_piece() {
    let face = tiled(&[ell()]);
    for Corner { at: [x, y], .. } in ell() {
        let corners = face
            .patches()
            .iter()
            .flat_map(|patch| [[0., 0.], [1., 0.], [1., 1.], [0., 1.]].map(|at| patch.position(at)));
        assert!(corners.into_iter().any(|point| (point.x - x).hypot(point.y - y) < 1e-12));
    }
}

#[test]
fn cusps_slivers_and_touching_loops_are_tiled() {
    let corner = |x, y, turn| Corner { at: [x, y], turn };
    // The corner that a fillet takes away.
    tiled(&[vec![corner(0., 0., 0.), corner(1., 0., -FRAC_PI_2), corner(0., 1., 0.)]]);
    // A hole that touches the rim from inside.
    tiled(&[circle([0., 0.], 1.0), circle([0.5, 0.], 0.5)]);
    tiled(&[polygon(&[[0., 0.], [1., 0.], [0.5, 1e-4]])]);
    tiled(&[polygon(&[[0., 0.], [1., 0.], [1., 1. - 1e-5], [1. - 1e-5, 1.], [0., 1.]])]);
    tiled(&[rectangle(2.0, 2.0), circle([1., 0.501], 0.5)]);
    tiled(&[rectangle(2.0, 2.0), circle([1., 1.], 1e-3)]);
    // A slot, which has no corner at all.
    tiled(&[vec![corner(0., 0., 0.), corner(3., 0., PI), corner(3., 1., 0.), corner(0., 1., PI)]]);
}

#[test]
fn the_pieces_do_not_depend_on_the_scale() {
    let count = |scale: f64| {
        tiled(&[rectangle(3.0 * scale, 2.0 * scale), circle([scale, 0.9 * scale], 0.4 * scale)])
            .patches()
            .len()
    };
    assert_eq!([count(1e-6), count(1e6)], [count(1.0); 2]);
}

#[test]
fn a_perforated_plate_takes_a_few_pieces_a_hole() {
    let holes = (0..24).map(|k| circle([f64::from(k % 6) + 0.5, f64::from(k / 6) + 0.5], 0.25));
    assert_pieces(&[rectangle(6.0, 4.0)].into_iter().chain(holes).collect::<Vec<_>>(), 24 * 5);
}

#[test]
fn loops_that_cross_are_refused() {
    let bow_tie = polygon(&[[0., 0.], [3., 2.], [3., 0.], [0., 1.]]);
    let overlapping = [rectangle(4.0, 3.0), circle([1.7, 1.5], 0.5), circle([2.3, 1.6], 0.5)];
    for outlines in [&[bow_tie][..], &overlapping, &[rectangle(2.0, 2.0), circle([1.8, 1.0], 0.5)]] {
        let error = read_face(&plate(outlines)).unwrap_err().to_string();
        assert!(error.contains("face #") && error.contains("cross"), "{error}");
    }
}
