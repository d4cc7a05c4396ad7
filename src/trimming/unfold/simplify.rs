//! A better parametrisation for a trimmed face that is flat or spherical.

use nalgebra::{Matrix4, Vector4};

use super::edges::{SpaceEdge, diameter};
use super::sheet::Sheet;
use crate::trimming::plane::Spot;
use crate::trimming::search::least;
use crate::trimming::{Axes, Base};
use crate::{Point, Vector};

/// How exactly, relative to its size, a surface must be a plane or a sphere to be taken for one.
const EXACT: f64 = 1e-10;

/// A surface with the same points as another, and whether its normal is the opposite one.
pub(super) struct Simpler {
    pub base: Base,
    pub flipped: bool,
}

/// The plane that `sheet` is, or the sphere, with its poles where the `edges` want them.
pub(super) fn simpler(sheet: &Sheet, edges: &[&SpaceEdge], spheres: bool) -> Option<Simpler> {
    if !sheet.extents.iter().all(|extent| extent.width().is_finite()) {
        return None;
    }
    let [us, vs] = [0, 1].map(|axis| sheet.samples(axis));
    let at = |u: f64, v: f64| sheet.position(Spot::new(u, v));
    let points: Vec<Point> = us.iter().flat_map(|&u| vs.iter().map(move |&v| at(u, v))).collect();
    let middle = sheet.derivatives(Spot::new(us[us.len() / 2 - 1], vs[vs.len() / 2 - 1]), 1);
    let origin = middle.position();
    let normal = middle.area_normal().try_normalize(0.0)?;
    let tolerance = EXACT * diameter(points.iter().copied());
    if points.iter().all(|point| (point - origin).dot(&normal).abs() <= tolerance) {
        let frame = Axes::new(origin, normal, Some(middle.tangent(0))).ok()?;
        return Some(Simpler { base: Base::Plane(frame), flipped: false });
    }
    let centre = sphere_centre(&points, origin).filter(|_| spheres)?;
    let radius = (origin - centre).norm();
    points.iter().all(|point| ((point - centre).norm() - radius).abs() <= tolerance).then_some(())?;
    let frame = Axes::new(centre, best_axis(centre, edges)?, None).ok()?;
    Some(Simpler { base: Base::Sphere { frame, radius }, flipped: normal.dot(&(origin - centre)) < 0.0 })
}

/// The least-squares solution c of |p|² = 2 p·c + k, with p measured from `origin`.
fn sphere_centre(points: &[Point], origin: Point) -> Option<Point> {
    let mut matrix = Matrix4::zeros();
    let mut right = Vector4::zeros();
    for offset in points.iter().map(|point| point - origin) {
        let row = (offset * 2.0).push(1.0);
        matrix += row * row.transpose();
        right += row * offset.norm_squared();
    }
    Some(origin + matrix.cholesky()?.solve(&right).xyz())
}

/// An axis about which all `edges` are parallels or meridians, or else the one whose poles are furthest from them.
fn best_axis(centre: Point, edges: &[&SpaceEdge]) -> Option<Vector> {
    let directions: Vec<[Vector; 9]> =
        edges.iter().map(|edge| edge.points().map(|p| (p - centre).normalize())).collect();
    let normal =
        |points: &[Vector; 9]| (points[3] - points[0]).cross(&(points[6] - points[0])).try_normalize(0.0);
    let normals: Vec<Vector> = directions.iter().filter_map(normal).collect();
    let corners = directions.iter().map(|points| points[0]);
    let lattice = (1..14).map(|k| {
        Vector::new(f64::from((k + 13) % 3 - 1), f64::from((k + 13) / 3 % 3 - 1), f64::from((k + 13) / 9 - 1))
    });
    let cost = |axis: &Vector| {
        let is_parameter_line = |points: &[Vector; 9]| {
            let across = points[2].cross(&points[3]).normalize();
            points.iter().all(|point| (point - points[0]).dot(axis).abs() < 1e-7)
                || points.iter().chain([axis]).all(|point| point.dot(&across).abs() < 1e-7)
        };
        let nearness = |point: &Vector| point.dot(axis).abs();
        let between = |points: &[Vector; 9]| {
            let chords = points.windows(2).map(|pair| nearness(&(pair[0] + pair[1]).normalize()));
            chords.chain(points.iter().map(nearness)).fold(0.0, f64::max)
        };
        let skew: Vec<&[Vector; 9]> = directions.iter().filter(|points| !is_parameter_line(points)).collect();
        let nearest = directions.iter().map(between).fold(0.0, f64::max);
        if skew.is_empty() { nearest - 2.0 } else { nearest + 0.3 * skew.len() as f64 / edges.len() as f64 }
    };
    least(normals.into_iter().chain(corners).take(64).chain(lattice.map(|axis| axis.normalize())), cost)
}
