//! Nearest points and containment, against closed forms.

use igabem::boundary::Boundary;
use igabem::surface::Surface;
use igabem::{Point, Vector};

use super::{boundary, mesh};

/// Evenly spread points of the cube [−1, 1]³.
fn scattered(count: usize) -> impl Iterator<Item = Vector> {
    let steps = Vector::new(0.819_172_513_396, 0.671_043_606_704, 0.549_700_477_902);
    (1..=count).map(move |k| steps.map(|step| 2.0 * (k as f64 * step).fract() - 1.0))
}

/// The signed distance from a box about the origin, given how far each coordinate is beyond its faces.
fn from_box(excess: Vector) -> f64 {
    excess.sup(&Vector::zeros()).norm() + excess.max().min(0.0)
}

#[test]
fn distances_and_sides_are_right_far_away_and_a_hair_from_the_surface() {
    type SignedDistance = fn(Point) -> f64;
    let cases: [(&str, SignedDistance); 6] = [
        ("sphere:rotate=1,2,3,40", |p| p.coords.norm() - 1.0),
        ("torus", |p| (p.x.hypot(p.y) - 3.0).hypot(p.z) - 1.0),
        ("cube:size=2,at=-1,-1,-1", |p| from_box(p.coords.abs().add_scalar(-1.0))),
        ("cube:size=2,2,0.002,at=-1,-1,-0.001", |p| from_box(p.coords.abs() - Vector::new(1.0, 1.0, 0.001))),
        ("cylinder:height=2,at=0,0,-1", |p| {
            from_box(Vector::new(p.x.hypot(p.y) - 1.0, p.z.abs() - 1.0, -9.0))
        }),
        ("disk", |p| (p.x.hypot(p.y) - 1.0).max(0.0).hypot(p.z)),
    ];
    for (description, exact) in cases {
        let shape = boundary(description);
        let verify = |point: Point| {
            let closest = shape.closest(&point, f64::INFINITY).unwrap();
            let foot = shape.patches()[closest.patch].surface().position(closest.parameter);
            for distance in [closest.distance, (foot - point).norm()] {
                let error = (distance - exact(point).abs()).abs();
                assert!(error < 2e-14 * (1.0 + distance), "{description}: {error:e} at {point}");
            }
            if closest.distance > 1e-13 {
                assert_eq!(
                    shape.body_containing(&point).is_some(),
                    exact(point) < 0.0,
                    "{description} at {point}"
                );
            }
            assert!(closest.distance == 0.0 || shape.closest(&point, 0.99 * closest.distance).is_none());
            foot
        };
        let size = shape.bounding_box().diameter();
        for (direction, wobble) in scattered(300).zip(scattered(900).skip(600)) {
            let foot = verify(Point::from(direction * 0.6 * size));
            let near_axis = Point::new(1e-9 * wobble.x, 1e-9 * wobble.y, direction.z);
            let others =
                [foot + wobble * 1e-3, foot + wobble * 1e-10, Point::from(direction * 1e3), near_axis];
            others.into_iter().for_each(|point| _ = verify(point));
        }
    }
}

#[test]
fn the_side_is_right_beside_a_needle_sharp_corner() {
    let base = [[0.0, 0.0, 0.0], [0.1, 0.0, 0.0], [0.0, 0.1, 0.0], [0.0, 0.0, 0.0]];
    let needle = mesh(&[[[0.03, 0.03, 0.0]; 4], base, [[0.0, 0.0, 1.0]; 4]]);
    let needle = Boundary::new(needle).unwrap();
    let inside = |p: Point| p.x > 0.0 && p.y > 0.0 && 10.0 * (p.x + p.y) + p.z < 1.0;
    for offset in scattered(1000) {
        let point = Point::new(0.0, 0.0, 1.0) + offset.component_mul(&Vector::new(1e-8, 1e-8, 1e-7));
        assert_eq!(needle.body_containing(&point).is_some(), inside(point), "{point}");
    }
}

#[test]
fn points_that_are_not_finite_are_nowhere() {
    let sphere = boundary("sphere");
    for point in [f64::NAN, f64::INFINITY, 1e300].map(|x| Point::new(x, 0.0, 0.0)) {
        assert_eq!((sphere.closest(&point, f64::INFINITY), sphere.body_containing(&point)), (None, None));
    }
}
