//! Creases, poles, dihedral angles and the exponents that follow from them.

use std::f64::consts::{PI, TAU};

use igabem::Vector;
use igabem::boundary::{Boundary, EdgeKind};
use igabem::surface::Surface;

use super::{assert_close, boundary, exponents, file, mesh, parallelogram, turned};

/// The kind of each edge, its angle in whole degrees, and its length in hundredths.
fn edges(boundary: &Boundary) -> Vec<(EdgeKind, i32, i32)> {
    let summary = |edge: &igabem::boundary::Edge| {
        assert!(edge.kind == EdgeKind::Junction || edge.angles[1] - edge.angles[0] < 1e-5);
        (edge.kind, edge.angles[0].to_degrees().round() as i32, (100.0 * edge.length).round() as i32)
    };
    let mut all: Vec<_> = boundary.survey().edges().iter().map(summary).collect();
    all.sort_unstable();
    all
}

#[test]
fn shapes_have_their_edges_and_exponents() {
    let cases = [
        ("cube", vec![(EdgeKind::Sharp, 90, 100); 12], vec![[3; 4]; 6]),
        ("plate", vec![(EdgeKind::Rim, 360, 100); 4], vec![[2; 4]]),
        ("sphere", vec![(EdgeKind::Smooth, 180, 123); 12], vec![[1; 4]; 6]),
        ("torus", vec![(EdgeKind::Smooth, 180, 628), (EdgeKind::Smooth, 180, 1257)], vec![[1; 4]]),
        ("disk", vec![(EdgeKind::Smooth, 180, 100), (EdgeKind::Rim, 360, 628)], vec![[1, 1, 1, 2]]),
    ];
    for (name, expected, grading) in cases {
        let shape = boundary(name);
        assert_eq!((edges(&shape), exponents(&shape)), (expected, grading), "{name}");
    }
    assert_eq!(exponents(&boundary("cube").without_grading()), [[1; 4]; 6]);
}

#[test]
fn one_patch_is_split_at_its_creases_and_nowhere_else() {
    let profile = [[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [1.0, 2.0], [0.0, 2.0]];
    let hat = Boundary::new(turned(&profile)).unwrap();
    let along: Vec<_> = hat.patches().iter().map(|patch| patch.surface().domain()[0]).collect();
    assert_eq!(along, [[0.0, 2.0], [2.0, 3.0], [3.0, 4.0], [4.0, 5.0], [5.0, 6.0]]);
    assert_close(hat.volume().unwrap(), 5.0 * PI, 1e-13);
    let creases: Vec<_> =
        edges(&hat).iter().filter(|edge| edge.0 == EdgeKind::Crease).map(|edge| edge.1).collect();
    assert_eq!((creases, hat.survey().poles().len()), (vec![90, 90, 90, 270], 2));
    assert!(hat.patches().iter().all(|patch| patch.is_closed(1) && !patch.is_closed(0)));
    assert!(hat.patches()[0].is_pole(0, 0) && !hat.patches()[0].is_pole(0, 1));
    // At a cut, each patch has its own tangent plane.
    assert_eq!(hat.patches()[0].surface().inner().derivatives([2.0, 0.5], 1).tangent(0).z, 0.0);
}

#[test]
fn a_pole_on_an_inner_knot_line_becomes_a_side() {
    let (left, centre, right) =
        ([[-1.0, -1.0, 0.0], [-1.0, 1.0, 0.0]], [[0.0; 3]; 2], [[1.0, -1.0, 0.0], [1.0, 1.0, 0.0]]);
    let bow = igabem::boundary::Survey::new(&mesh(&[left, centre, right]).into()).unwrap();
    assert_eq!((bow.patches().len(), bow.poles().len()), (2, 1));
    assert_close(bow.area(), 2.0, 1e-14);
}

#[test]
fn the_exponent_follows_the_angle() {
    for (kink, exponent) in [(2.0, 1), (10.0, 2), (30.0, 3), (90.0, 3), (120.0, 3), (150.0, 4), (178.0, 2)] {
        let (sin, cos) = f64::to_radians(kink).sin_cos();
        let rows = [0.0, 1.0].map(|y| [[-1.0, y, 0.0], [0.0, y, 0.0], [cos, y, sin]]);
        let roof = Boundary::new(mesh(&rows)).unwrap();
        assert_eq!(roof.patches()[0].surface().gradings()[0].exponents(), [2, exponent], "{kink}");
    }
}

#[test]
fn a_side_with_several_neighbours_takes_the_exponent_that_matters_most() {
    let ell = boundary("plate:size=1,4 plate:size=1,3,at=1,0,0");
    assert_eq!(exponents(&ell), [[2; 4], [1, 2, 2, 2]]);
}

#[test]
fn a_t_of_plates_is_one_screen() {
    let [x, y, z] = [Vector::x(), Vector::y(), Vector::z()];
    let stem = parallelogram([0.0; 3], z, y);
    let halves = file([stem.clone(), parallelogram([0.0; 3], x, y), parallelogram([0.0; 3], -x, y)]);
    let whole = file([stem, parallelogram([-1.0, 0.0, 0.0], 2.0 * x, y)]);
    for geometry in [halves, whole, super::model("plate:rotate=0,1,0,-90 plate:size=2,3,at=-1,-1,0")] {
        let tee = Boundary::new(geometry).unwrap();
        assert_eq!((tee.bodies().len(), tee.volume(), exponents(&tee)[0]), (1, None, [1, 2, 2, 2]));
        assert!(edges(&tee).contains(&(EdgeKind::Junction, 90, 100)), "{:?}", edges(&tee));
    }
}

#[test]
fn a_moebius_strip_is_a_screen_with_a_warning() {
    let row = |k: usize| {
        let angle = TAU * k as f64 / 12.0;
        [-0.3, 0.3].map(|offset| {
            let radius = 2.0 + offset * (0.5 * angle).cos();
            [radius * angle.cos(), radius * angle.sin(), offset * (0.5 * angle).sin()]
        })
    };
    let strip = Boundary::new(mesh(&(0..=12).map(row).collect::<Vec<_>>())).unwrap();
    assert_eq!((strip.bodies().len(), strip.volume()), (1, None));
    assert!(strip.warnings()[0].contains("only one side"));
}

#[test]
fn the_tip_of_a_cone_is_graded_and_a_smooth_pole_is_not() {
    let cone = Boundary::new(turned(&[[0.0, 0.0], [1.0, 0.0], [0.0, 3.0]])).unwrap();
    assert_close(cone.volume().unwrap(), PI, 1e-13);
    assert_eq!([0, 1].map(|k| cone.patches()[k].surface().gradings()[0].exponents()), [[1, 3], [3, 2]]);
}
