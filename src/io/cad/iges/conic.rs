//! Circular arcs (100) and conic arcs (104), which lie in a plane of constant z.

use std::f64::consts::TAU;

use super::entity::IgesEntity;
use crate::trimming::{Curve, Segment};
use crate::{Point, Result, Vector};

/// The point whose x and y stand at parameter `first`.
fn planar(entity: &IgesEntity, first: usize, z: f64) -> Result<Point> {
    Ok(Point::new(entity.real(first)?, entity.real(first + 1)?, z))
}

/// The anticlockwise arc of an ellipse between two points; all of it if they are the same.
fn arc(centre: Point, x: Vector, y: Vector, ends: [Point; 2]) -> Segment {
    let angle = |end: Point| {
        ((end - centre).dot(&y) / y.norm_squared()).atan2((end - centre).dot(&x) / x.norm_squared())
    };
    let [start, end] = ends.map(angle);
    // The standard's parameter starts in 0..2π.
    const ROUNDING: f64 = 1e-8;
    let start = if start < -ROUNDING { start + TAU } else { start };
    let sweep = (end - start).rem_euclid(TAU);
    let sweep = if sweep < ROUNDING { TAU } else { sweep };
    Segment { curve: Curve::Ellipse { centre, x, y }, range: [start, start + sweep] }
}

pub(super) fn circle(entity: &IgesEntity) -> Result<Segment> {
    let z = entity.real(1)?;
    let centre = planar(entity, 2, z)?;
    let ends = [planar(entity, 4, z)?, planar(entity, 6, z)?];
    let radius = (ends[0] - centre).norm();
    if radius == 0.0 {
        return Err(entity.invalid("its radius is zero"));
    }
    Ok(arc(centre, Vector::x() * radius, Vector::y() * radius, ends))
}

/// An arc of A·x² + B·xy + C·y² + D·x + E·y + F = 0.
pub(super) fn conic(entity: &IgesEntity) -> Result<Segment> {
    let [a, b, c, d, e, f, z] = entity.array(1)?;
    let ends = [planar(entity, 8, z)?, planar(entity, 10, z)?];
    // Along turned axes the equation is Σ square[i]·s_i² + linear[i]·s_i + F = 0.
    let (sin, cos) = if b == 0.0 { 0.0 } else { 0.5 * (b / (a - c)).atan() }.sin_cos();
    let axes = [Vector::new(cos, sin, 0.0), Vector::new(-sin, cos, 0.0)];
    let square = axes.map(|axis| a * axis.x * axis.x + b * axis.x * axis.y + c * axis.y * axis.y);
    let linear = axes.map(|axis| d * axis.x + e * axis.y);
    let origin = Point::new(0.0, 0.0, z);
    let middle = [0, 1].map(|i| -0.5 * linear[i] / square[i]);
    let flat = usize::from(square[1].abs() < square[0].abs());
    let segment = if entity.entry.form == 3 || square[flat].abs() < 1e-14 * square[1 - flat].abs() {
        let across = 1 - flat;
        let height = (square[across] * middle[across].powi(2) - f) / linear[flat];
        let vertex = origin + axes[across] * middle[across] + axes[flat] * height;
        let x = axes[flat] * (-square[across] / linear[flat]);
        let y = axes[across];
        Segment { curve: Curve::Parabola { vertex, x, y }, range: ends.map(|end| (end - vertex).dot(&y)) }
    } else {
        let centre = origin + axes[0] * middle[0] + axes[1] * middle[1];
        let level = square[0] * middle[0].powi(2) + square[1] * middle[1].powi(2) - f;
        let half_axes = [0, 1].map(|i| axes[i] * (level / square[i]).abs().sqrt());
        match square.map(|square| level / square > 0.0) {
            [true, true] => arc(centre, half_axes[0], half_axes[1], ends),
            [false, false] => return Err(entity.invalid("no point satisfies its equation")),
            [_, second] => {
                let x = half_axes[usize::from(second)];
                let y = half_axes[usize::from(!second)];
                let x = x * (ends[0] - centre).dot(&x).signum();
                let range = ends.map(|end| ((end - centre).dot(&y) / y.norm_squared()).asinh());
                Segment { curve: Curve::Hyperbola { centre, x, y }, range }
            }
        }
    };
    let size = (segment.at(0.5) - ends[0]).norm();
    let meets = |share, end: Point| (segment.at(share) - end).norm() < 0.01 * size;
    if meets(0.0, ends[0]) && meets(1.0, ends[1]) {
        return Ok(segment);
    }
    Err(entity.invalid("its ends do not lie on one branch of the conic"))
}
