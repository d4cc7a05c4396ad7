//! Directions of the far field, and its values in them.

use std::f64::consts::TAU;

use serde_json::{Value, json};

use crate::boundary::Boundary;
use crate::cli::answer::{Answer, number_json};
use crate::cli::options::values::Plane;
use crate::cli::outcome::point_json;
use crate::cli::table::{Table, csv};
use crate::plot::digits::{number_text, position, significant, supported};
use crate::{Complex64, Vector};

/// A direction, and its angle in radians from that of travel.
#[derive(Clone, Copy)]
pub struct Bearing {
    pub direction: Vector,
    pub angle: f64,
}

/// The plane in which angles are measured.
pub struct Compass {
    ahead: Vector,
    /// The direction at 90°.
    pub across: Vector,
    /// From the ground plane toward the model, or 0.
    up: Vector,
}

impl Compass {
    pub fn new(ahead: Vector, ground: Option<Plane>, boundary: &Boundary) -> Self {
        let (axis, centre) = (Vector::ith(ahead.iamin(), 1.0), boundary.bounding_box().centre());
        let up = ground.map(|plane| Vector::ith(plane.axis, centre[plane.axis] - plane.level));
        Self { ahead, across: (axis - ahead * ahead.dot(&axis)).normalize(), up: up.unwrap_or_default() }
    }

    pub fn toward(&self, direction: Vector) -> Bearing {
        Bearing { direction, angle: direction.angle(&self.ahead) }
    }

    /// `count` equally spaced bearings, less those that point behind the ground plane.
    pub fn ring(&self, count: usize) -> Vec<Bearing> {
        let bearing = |step: usize| {
            let angle = TAU * step as f64 / count as f64;
            let direction = self.ahead * angle.cos() + self.across * angle.sin();
            Bearing { direction: direction.map(|c| if c.abs() < 1e-15 { 0.0 } else { c }), angle }
        };
        (0..count).map(bearing).filter(|bearing| bearing.direction.dot(&self.up) >= 0.0).collect()
    }
}

pub fn far_field_json(bearings: &[Bearing], values: &[Complex64]) -> Value {
    let entry = |(bearing, &value): (&Bearing, &Complex64)| {
        let direction = point_json(&bearing.direction.into());
        json!({"degrees": degrees(bearing), "direction": direction, "value": number_json(value)})
    };
    bearings.iter().zip(values).map(entry).collect()
}

pub fn add_far_field(answer: &mut Answer, bearings: &[Bearing], values: &[Complex64]) {
    answer.key("far_field", || far_field_json(bearings, values));
    if bearings.is_empty() {
        return;
    }
    let error = answer.error * values.iter().map(|value| value.norm()).fold(0.0, f64::max);
    answer.table("", || {
        let mut table = Table::with_header(["angle", "direction", "far field", "modulus"]);
        for (bearing, &value) in bearings.iter().zip(values) {
            let (angle, direction) =
                (significant(degrees(bearing), 6), position(&bearing.direction.into(), 1e-3));
            table.row([angle + "°", direction, number_text(value, error), supported(value.norm(), error)]);
        }
        table
    });
}

pub fn far_field_csv(bearings: &[Bearing], values: &[Complex64]) -> String {
    let row = |(bearing, value): (&Bearing, &Complex64)| {
        let direction = bearing.direction;
        [degrees(bearing), direction.x, direction.y, direction.z, value.re, value.im]
            .map(Value::from)
            .to_vec()
    };
    csv(["degrees", "x", "y", "z", "far_field_re", "far_field_im"], bearings.iter().zip(values).map(row))
}

/// The angle without the rounding of the detour through radians.
pub fn degrees(bearing: &Bearing) -> f64 {
    (bearing.angle.to_degrees() * 1e12).round() / 1e12
}
