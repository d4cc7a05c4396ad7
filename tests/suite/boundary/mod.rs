//! Shapes, topology and queries.

mod bodies;
mod crossings;
mod edges;
mod files;
mod gaps;
mod queries;
mod selection;
mod shapes;

use igabem::boundary::{Boundary, Face, Geometry};
use igabem::spline::KnotVector;
use igabem::surface::Nurbs;
use igabem::{Point, Vector};

/// The built-in shapes that `descriptions`, separated by blanks, name.
fn model(descriptions: &str) -> Geometry {
    descriptions.split(' ').map(|text| igabem::boundary::shapes::parse(text).unwrap()).collect()
}

fn boundary(descriptions: &str) -> Boundary {
    Boundary::new(model(descriptions)).unwrap()
}

/// The piecewise bilinear surface through rows of points, with the knots 0, 1, 2, …
fn mesh<const N: usize>(rows: &[[[f64; 3]; N]]) -> Nurbs {
    let knots = |count| KnotVector::clamped(1, &(0..count).map(|i| i as f64).collect::<Vec<_>>(), 1).unwrap();
    let points = rows.as_flattened().iter().map(|&point| point.into()).collect();
    Nurbs::new([knots(N), knots(rows.len())], points, vec![1.0; N * rows.len()]).unwrap()
}

fn parallelogram(corner: [f64; 3], u: Vector, v: Vector) -> Nurbs {
    let corner = Point::from(corner);
    mesh(&[[corner, corner + u], [corner + v, corner + u + v]].map(|row| row.map(Into::into)))
}

/// One geometry of these patches, as if from a file.
fn file(patches: impl IntoIterator<Item = Nurbs>) -> Geometry {
    Geometry::new(
        patches.into_iter().enumerate().map(|(i, patch)| Face::new(format!("patch {}", i + 1), patch)),
    )
}

/// The faces of a unit cube, the top last; every second one faces inward.
fn cube_faces(corner: [f64; 3]) -> Vec<Nurbs> {
    let face = |index: usize| {
        let [normal, u, v] = [0, 1, 2].map(|k| Vector::ith((index / 2 + k) % 3, 1.0));
        parallelogram((Point::from(corner) + normal * (index % 2) as f64).into(), u, v)
    };
    (0..6).map(face).collect()
}

/// The surface that the polygon `profile` of (radius, height) sweeps about the z axis; u runs along it.
fn turned(profile: &[[f64; 2]]) -> Nurbs {
    let along: Vec<_> = (0..profile.len()).map(|i| i as f64).collect();
    let knots = [KnotVector::clamped(1, &along, 1), KnotVector::clamped(2, &[0.0, 1.0, 2.0, 3.0, 4.0], 2)];
    let circle = [1.0, 1.0, 0.0, -1.0, -1.0, -1.0, 0.0, 1.0];
    let ring = |k: usize| {
        let (x, y, weight) = (circle[k % 8], circle[(k + 6) % 8], [1.0, 0.5_f64.sqrt()][k % 2]);
        profile.iter().map(move |&[radius, z]| (Point::new(radius * x, radius * y, z), weight))
    };
    let (points, weights) = (0..9).flat_map(ring).unzip();
    Nurbs::new(knots.map(Result::unwrap), points, weights).unwrap()
}

/// For each patch, the exponents of its four sides, sorted.
fn exponents(boundary: &Boundary) -> Vec<[usize; 4]> {
    let sorted = |patch: &igabem::boundary::Patch| {
        let [[a, b], [c, d]] = patch.surface().gradings().map(|grading| grading.exponents());
        let mut all = [a, b, c, d];
        all.sort_unstable();
        all
    };
    boundary.patches().iter().map(sorted).collect()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found} is not {expected}");
}
