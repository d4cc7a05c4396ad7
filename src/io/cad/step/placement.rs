//! Points, directions, frames and the maps between frames.

use nalgebra::{Affine3, Matrix4};

use super::entity::{Attribute, StepEntity};
use crate::io::cad::assembly::invertible;
use crate::trimming::Axes;
use crate::{Point, Result, Vector};

/// Two or three coordinates; a missing third is 0.
fn coordinates(entity: &StepEntity) -> Result<Vector> {
    match entity
        .declared(if entity.is("DIRECTION") { "DIRECTION" } else { "CARTESIAN_POINT" }, 1, 0)
        .each(Attribute::real)?[..]
    {
        [x, y] => Ok(Vector::new(x, y, 0.0)),
        [x, y, z] => Ok(Vector::new(x, y, z)),
        _ => Err(entity.invalid("it needs two or three coordinates")),
    }
}

pub(super) fn point(reference: Attribute) -> Result<Point> {
    coordinates(&reference.entity_of("CARTESIAN_POINT")?).map(Point::from)
}

pub(super) fn vertex(reference: Attribute) -> Result<Point> {
    point(reference.entity_of("VERTEX_POINT")?.declared("VERTEX_POINT", 1, 0))
}

fn direction(reference: Attribute) -> Result<Vector> {
    let entity = reference.entity_of("DIRECTION")?;
    coordinates(&entity)?.try_normalize(0.0).ok_or_else(|| entity.invalid("the direction is zero"))
}

fn optional_direction(reference: Attribute) -> Result<Option<Vector>> {
    reference.optional().map(direction).transpose()
}

pub(super) fn vector(reference: Attribute) -> Result<Vector> {
    let entity = reference.entity_of("VECTOR")?;
    // A line of no speed is still given by its direction.
    let magnitude = Some(entity.get(2).real()?).filter(|&magnitude| magnitude != 0.0);
    Ok(direction(entity.get(1))? * magnitude.unwrap_or(1.0))
}

pub(super) fn frame(reference: Attribute) -> Result<Axes> {
    let entity = reference.entity()?;
    let (axis, across) = match entity.kind() {
        "AXIS2_PLACEMENT_3D" | "AXIS1_PLACEMENT" => {
            (optional_direction(entity.get(2))?, optional_direction(entity.get(3))?)
        }
        "AXIS2_PLACEMENT_2D" => (None, optional_direction(entity.get(2))?),
        _ => return Err(entity.unsupported("a placement")),
    };
    entity.check(Axes::new(point(entity.get(1))?, axis.unwrap_or_else(Vector::z), across))
}

/// The map out of a placement or of a transformation operator, whose origin is multiplied by `scale`.
pub(super) fn map(reference: Attribute, scale: f64) -> Result<Affine3<f64>> {
    let entity = reference.entity()?;
    let Axes { origin, x, y, z } = if entity.is("CARTESIAN_TRANSFORMATION_OPERATOR_3D") {
        operator(&entity)?
    } else {
        frame(reference)?
    };
    let columns = [x.push(0.0), y.push(0.0), z.push(0.0), (origin.coords * scale).push(1.0)];
    entity.check(invertible(Matrix4::from_columns(&columns)))
}

/// The images of the axes under an operator, which may scale and mirror.
fn operator(entity: &StepEntity) -> Result<Axes> {
    // Files give one, two or three names before the five attributes.
    let names = entity.parts[0].values.len().saturating_sub(5);
    let common = |index| entity.declared("CARTESIAN_TRANSFORMATION_OPERATOR", names, index);
    let axis = optional_direction(entity.declared("CARTESIAN_TRANSFORMATION_OPERATOR_3D", names + 4, 0))?;
    let frame = Axes::new(point(common(2))?, axis.unwrap_or_else(Vector::z), optional_direction(common(0))?);
    let Axes { origin, x, y, z } = entity.check(frame)?;
    // The second axis is by default the global y, whatever hand that makes the frame. One that lies in the plane
    // of the other two says nothing.
    let mirrored = optional_direction(common(1))?.unwrap_or_else(Vector::y).dot(&y) < -1e-9;
    let scale = common(3).optional().map_or(Ok(1.0), Attribute::positive)?;
    Ok(Axes { origin, x: x * scale, y: if mirrored { -y } else { y } * scale, z: z * scale })
}
