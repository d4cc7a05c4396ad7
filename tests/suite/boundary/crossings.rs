//! Bodies that pass through themselves, and bodies that only come close.

use std::f64::consts::TAU;

use igabem::boundary::Survey;
use igabem::surface::Surface;

use super::*;

/// The wall of height 1 over the quadratic spline with the control points `plan`.
fn smooth_wall(plan: &[[f64; 2]]) -> Nurbs {
    let breaks: Vec<_> = (0..plan.len() - 1).map(|i| i as f64).collect();
    let knots = [KnotVector::clamped(2, &breaks, 1), KnotVector::clamped(1, &[0.0, 1.0], 1)];
    let points =
        [0.0, 1.0].iter().flat_map(|&z| plan.iter().map(move |&[x, y]| Point::new(x, y, z))).collect();
    Nurbs::new(knots.map(Result::unwrap), points, vec![1.0; 2 * plan.len()]).unwrap()
}

/// The walls of height 1 between the corners of `plan`, each a face.
fn walls(plan: &[[f64; 2]]) -> Geometry {
    file(plan.windows(2).map(|ends| mesh(&[0.0, 1.0].map(|z| [0, 1].map(|k| [ends[k][0], ends[k][1], z])))))
}

/// A can of height 1 whose lid is a funnel with its tip at the height `tip`.
fn funnel(tip: f64) -> Geometry {
    turned(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, tip]]).into()
}

/// A unit cube whose top is a biquadratic that sags to the height `lowest`.
fn sagging(lowest: f64) -> Geometry {
    let point = |k: usize| {
        Point::new(0.5 * (k % 3) as f64, 0.5 * (k / 3) as f64, if k == 4 { 4.0 * lowest - 3.0 } else { 1.0 })
    };
    let knots = [(); 2].map(|()| KnotVector::clamped(2, &[0.0, 1.0], 1).unwrap());
    let top = Nurbs::new(knots, (0..9).map(point).collect(), vec![1.0; 9]).unwrap();
    file([&cube_faces([0.0; 3])[..5], &[top]].concat())
}

/// A figure of eight in `count` spans, whose seam is at the share `start` of the way from its crossing.
fn eight(count: usize, start: f64) -> Geometry {
    let point = |k: usize| {
        let angle = TAU * (start + k as f64 / count as f64);
        [angle.sin(), 0.5 * (2.0 * angle).sin()]
    };
    smooth_wall(&(0..=count).map(point).collect::<Vec<_>>()).into()
}

/// The model as it is, and in two general positions.
fn placements(geometry: &Geometry) -> [Geometry; 3] {
    [(1.0, 0.0), (1e-3, 1.0), (1e4, 2.5)].map(|(factor, angle)| {
        geometry.clone().scaled(factor).unwrap().rotated(Vector::new(1.0, -2.0, 0.5), angle).unwrap()
    })
}

#[test]
fn a_body_that_passes_through_itself_is_refused_by_name() {
    let hook = turned(&[[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [1.0, -1.0], [0.0, -1.0]]);
    let noose = smooth_wall(&[[-1.0, 0.0], [1.0, 2.0], [0.0, 3.0], [-1.0, 2.0], [1.0, 0.0]]);
    let halves =
        [1.0, -1.0].map(|x| smooth_wall(&[[-x, 0.0], [-0.5 * x, 0.5], [0.5 * x, 1.5], [x, 3.0], [0.0, 3.0]]));
    let cases = [
        (hook.into(), "patch 1 crosses itself"),
        (noose.into(), "patch 1 crosses itself"),
        (eight(40, 0.13), "patch 1 crosses itself"),
        (eight(40, 0.0), "patch 1 crosses itself"),
        (turned(&[[-1.0, -1.0], [2.0, 2.0]]).into(), "patch 1 crosses itself"),
        (funnel(-0.01), "patch 1 crosses itself"),
        (file(halves), "patch 1 crosses patch 2"),
        (sagging(-0.5), "patch 5 crosses patch 6"),
        (sagging(-0.005), "patch 5 crosses patch 6"),
        (walls(&[[0.0, 0.0], [1.0, 1.0], [1.0, 0.0], [0.0, 1.0], [0.0, 0.0]]), "patch 1 crosses patch 3"),
        // The crossing is the join of two faces.
        (
            walls(&[[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [1.0, 0.0], [1.0, -1.0]]),
            "patch 1 crosses",
        ),
    ];
    for (index, (geometry, faces)) in cases.iter().enumerate() {
        for placed in placements(geometry) {
            let survey = Survey::new(&placed).unwrap();
            assert!(!survey.is_boundary(), "{index}");
            let message = Boundary::new(placed).unwrap_err().to_string();
            assert!(message.starts_with("body 1 (patch 1): it passes through itself"), "{index}: {message}");
            assert!(message.contains(faces) && survey.warnings().contains(&message), "{index}: {message}");
        }
    }
}

#[test]
fn the_refusal_gives_a_point_of_the_crossing() {
    let bow_tie = walls(&[[0.0, 0.0], [3.0, 3.0], [3.0, 0.0], [0.0, 1.0], [0.0, 0.0]]);
    let message = Boundary::new(bow_tie).unwrap_err().to_string();
    assert!(message.contains("at (0.75, 0.75, "), "{message}");
}

#[test]
fn a_body_that_comes_close_to_itself_is_accepted() {
    let spiral =
        (0..200).map(|k| f64::from(k) * 0.1).map(|t| [t.cos(), t.sin()].map(|x| x * (1.0 + 1e-3 * t)));
    let cases = [
        funnel(1e-4),
        sagging(1e-4),
        smooth_wall(&spiral.collect::<Vec<_>>()).into(),
        // A knife's edge, a sheet that ends on itself, and one whose fold rests on itself.
        walls(&[[0.0, 0.0], [1.0, 0.02], [1.0, -0.02], [0.0, 0.0]]),
        walls(&[[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [1.0, 0.0]]),
        walls(&[[0.0, 0.0], [2.0, 0.0], [2.0, 1.0], [1.0, 0.0], [0.5, 1.0]]),
        // The faces overlap at a corner, by a leak.
        walls(&[[-1e-3, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0], [0.0, -1e-3]]),
    ];
    for (index, geometry) in cases.iter().enumerate() {
        for placed in placements(geometry) {
            let accepted = Boundary::new(placed).unwrap_or_else(|error| panic!("{index}: {error}"));
            assert_eq!(accepted.bodies().len(), 1, "{index}");
        }
    }
}

#[test]
fn thousands_of_slivers_are_one_sound_patch() {
    let breaks: Vec<_> = (1..3000).map(|k| f64::from(k) / 750.0).collect();
    let fan =
        turned(&[[0.0, 0.0], [1.0, 0.5]]).with_knots(1, &breaks.iter().map(|t| t + 1e-4).collect::<Vec<_>>());
    let fan = fan.unwrap();
    assert!(fan.breaks(1).len() > 3000);
    for placed in placements(&fan.into()) {
        let cone = Boundary::new(placed).unwrap();
        assert_eq!((cone.patches().len(), cone.warnings()), (1, &[][..]));
    }
}
