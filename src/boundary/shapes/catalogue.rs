//! The shapes, each from its dimensions.

use std::f64::consts::FRAC_1_SQRT_2;

use super::analytic::{Revolved, SphereFace};
use crate::boundary::input::geometry::{Face, Geometry, check_positive};
use crate::spline::KnotVector;
use crate::surface::{Nurbs, Polynomial};
use crate::{Error, Point, Result, Vector};

/// The names of the six faces of a cube or a sphere, by axis and then by end.
const FACES: [[&str; 2]; 3] = [["-x", "+x"], ["-y", "+y"], ["-z", "+z"]];

/// The torus about the z axis as the paper writes it: one biquadratic NURBS on [−3, 3] × [−1, 1], with triple
/// knots between the quarter arcs. The paper's radii are 3 and 1.
///
/// # Errors
/// Unless 0 < `minor` < `major`.
pub fn torus(major: f64, minor: f64) -> Result<Geometry> {
    check_positive("major radius", major)?;
    check_positive("minor radius", minor)?;
    if minor >= major {
        return Err(Error::invalid("minor radius", format!("{minor} is not below the major radius {major}")));
    }
    // The control points (cos, sin) and weights of the unit circle from −π to π, arc by arc.
    let arc = |[x, y]: [f64; 2]| [([x, y], 1.0), ([x - y, y + x], FRAC_1_SQRT_2), ([-y, x], 1.0)];
    let circle = [[-1.0, 0.0], [0.0, -1.0], [1.0, 0.0], [0.0, 1.0]].map(arc).concat();
    let net = circle.iter().flat_map(|&([outward, up], tube_weight)| {
        let radius = major + minor * outward;
        let point = move |[x, y]: [f64; 2]| Point::new(radius * x, radius * y, minor * up);
        circle.iter().map(move |&(direction, weight)| (point(direction), weight * tube_weight))
    });
    let (points, weights) = net.unzip();
    let knots = |end: f64| KnotVector::clamped(2, &[-end, -0.5 * end, 0.0, 0.5 * end, end], 3);
    Ok(Geometry::new([Face::new("torus", Nurbs::new([knots(3.0)?, knots(1.0)?], points, weights)?)]))
}

/// The paper's screen (u, v, u² − v²) on [−1, 1]².
///
/// # Errors
/// None; it returns a `Result` as the other shapes do.
pub fn saddle() -> Result<Geometry> {
    let rows = vec![vec![Vector::zeros(), Vector::y(), -Vector::z()], vec![Vector::x()], vec![Vector::z()]];
    Ok(Geometry::new([Face::new("saddle", Polynomial::new([[-1.0, 1.0]; 2], rows)?)]))
}

/// The sphere about the origin, as the six faces of a cube projected onto it at equal angles.
///
/// # Errors
/// If the radius is not a positive number.
pub fn sphere(radius: f64) -> Result<Geometry> {
    check_positive("radius", radius)?;
    let face = |(axis, end): (usize, usize)| {
        let [u, v] = face_axes(axis, end).map(|axis| Vector::ith(axis, radius));
        let centre = Vector::ith(axis, [-radius, radius][end]);
        Face::new(format!("sphere face {}", FACES[axis][end]), SphereFace { centre, u, v })
    };
    Ok(Geometry::new(six_faces().map(face)))
}

/// The disk about the origin in the plane z = 0, in polar coordinates.
///
/// # Errors
/// If the radius is not a positive number.
pub fn disk(radius: f64) -> Result<Geometry> {
    check_positive("radius", radius)?;
    Ok(Geometry::new([Face::new("disk", Revolved { radii: [0.0, radius], heights: [0.0; 2] })]))
}

/// The closed cylinder about the z axis, from z = 0 to `height`.
///
/// # Errors
/// If the radius or the height is not a positive number.
pub fn cylinder(radius: f64, height: f64) -> Result<Geometry> {
    check_positive("radius", radius)?;
    check_positive("height", height)?;
    Ok(Geometry::new([
        Face::new("cylinder top", Revolved { radii: [0.0, radius], heights: [height; 2] }),
        Face::new("cylinder wall", Revolved { radii: [radius; 2], heights: [height, 0.0] }),
        Face::new("cylinder bottom", Revolved { radii: [radius, 0.0], heights: [0.0; 2] }),
    ]))
}

/// The cube from the origin to (`edge`, `edge`, `edge`).
///
/// # Errors
/// If the edge is not a positive number.
pub fn cube(edge: f64) -> Result<Geometry> {
    cuboid([edge; 3])
}

/// The box from the origin to the point `sides`.
///
/// # Errors
/// If a side is not a positive number.
pub fn cuboid(sides: [f64; 3]) -> Result<Geometry> {
    sides.iter().try_for_each(|&side| check_positive("size", side))?;
    let face = |(axis, end): (usize, usize)| {
        let corner = Vector::ith(axis, end as f64 * sides[axis]).into();
        let edges = face_axes(axis, end).map(|axis| Vector::ith(axis, sides[axis]));
        Ok(Face::new(format!("cube face {}", FACES[axis][end]), parallelogram(corner, edges)?))
    };
    Ok(Geometry::new(six_faces().map(face).collect::<Result<Vec<_>>>()?))
}

/// The rectangle in the plane z = 0 from the origin to the point `sides`.
///
/// # Errors
/// If a side is not a positive number.
pub fn plate(sides: [f64; 2]) -> Result<Geometry> {
    sides.iter().try_for_each(|&side| check_positive("size", side))?;
    let edges = [0, 1].map(|axis| Vector::ith(axis, sides[axis]));
    Ok(Geometry::new([Face::new("plate", parallelogram(Point::origin(), edges)?)]))
}

fn six_faces() -> impl Iterator<Item = (usize, usize)> {
    (0..3).flat_map(|axis| [(axis, 0), (axis, 1)])
}

/// The axes of u and v that make the normal point outward on the face at `end` of `axis`.
fn face_axes(axis: usize, end: usize) -> [usize; 2] {
    [(axis + 2 - end) % 3, (axis + 1 + end) % 3]
}

fn parallelogram(corner: Point, [u, v]: [Vector; 2]) -> Result<Nurbs> {
    let linear = KnotVector::clamped(1, &[0.0, 1.0], 1)?;
    Nurbs::new([linear.clone(), linear], vec![corner, corner + u, corner + v, corner + u + v], vec![1.0; 4])
}
