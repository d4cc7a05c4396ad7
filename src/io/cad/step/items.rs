//! What the items of a shape representation are, and which faces they hold.

use super::entity::{Attribute, StepEntity};
use super::faces::FACES;
use super::splines::is_spline;
use crate::io::cad::limits::deeper;
use crate::io::limits::PATCHES;
use crate::{Error, Result};

/// Words in the names of types that have no area: frames, points, wires, notes and styles.
const WITHOUT_AREA: &str = "PLACEMENT TRANSFORMATION POINT DIRECTION VECTOR COORDINATES \
    CURVE PCURVE LINE POLYLINE CIRCLE ELLIPSE PARABOLA HYPERBOLA CLOTHOID WIRE WIREFRAME VERTEX EDGE SUBEDGE LOOP PATH \
    ANNOTATION DRAUGHTING CALLOUT SYMBOL DIMENSION TEXT PLANAR STYLED CAMERA LIGHT MEASURE";

/// The surfaces without end, which by themselves are datum planes and the like.
const UNBOUNDED_SURFACES: [&str; 4] =
    ["PLANE", "CYLINDRICAL_SURFACE", "CONICAL_SURFACE", "SURFACE_OF_LINEAR_EXTRUSION"];

/// The kinds of item, in the order in which a component reads them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ShapeItem {
    Solid,
    Shells,
    Face,
    /// Points, curves and surfaces without topology.
    Set,
    /// A bounded surface outside a set.
    Surface,
    Mapped,
    /// Triangles that stand for no exact shape of the file.
    Mesh,
    Ignored,
    Unknown,
}

impl ShapeItem {
    pub(super) fn of(entity: &StepEntity) -> Self {
        let any = |names: &[&str]| names.iter().any(|name| entity.is(name));
        let kind = entity.kind();
        if any(&["MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS", "FACETED_BREP"]) {
            Self::Solid
        } else if any(&["SHELL_BASED_SURFACE_MODEL", "FACE_BASED_SURFACE_MODEL"]) || is_shell(entity) {
            Self::Shells
        } else if any(&FACES) || entity.is("ORIENTED_FACE") {
            Self::Face
        } else if kind == "GEOMETRIC_SET" {
            Self::Set
        } else if entity.is("MAPPED_ITEM") {
            Self::Mapped
        } else if any(&["TESSELLATED_SOLID", "TESSELLATED_SHELL"]) || entity.mentions("TRIANGULATED") {
            if depicts_exact_shape(entity) { Self::Ignored } else { Self::Mesh }
        } else if is_bounded_surface(entity) {
            Self::Surface
        } else if entity.mentions("SOLID") || entity.mentions("SWEPT") {
            Self::Unknown
        } else if has_no_area(entity) {
            Self::Ignored
        } else if entity.mentions("TESSELLATED") {
            Self::Mesh
        } else {
            Self::Unknown
        }
    }
}

fn has_no_area(entity: &StepEntity) -> bool {
    let mut words = entity.parts.iter().flat_map(|part| part.name.split('_'));
    UNBOUNDED_SURFACES.iter().any(|name| entity.is(name))
        || entity.kind().ends_with("REPRESENTATION_ITEM")
        || words.any(|word| WITHOUT_AREA.split(' ').any(|known| known == word))
}

/// Whether a mesh only depicts an exact solid, shell or face, to which it or each of its faces then points.
fn depicts_exact_shape(mesh: &StepEntity) -> bool {
    let linked = |face: &StepEntity| face.kind().ends_with("_FACE") && face.get(4).id().is_ok();
    if !mesh.mentions("TESSELLATED_S") {
        return linked(mesh);
    }
    let member = |reference: Attribute| reference.entity().is_ok_and(|face| linked(&face));
    mesh.get(2).id().is_ok() || mesh.get(1).list().is_ok_and(|mut faces| faces.len() > 0 && faces.all(member))
}

pub(super) fn is_bounded_surface(entity: &StepEntity) -> bool {
    let kinds = [
        "RECTANGULAR_TRIMMED_SURFACE",
        "CURVE_BOUNDED_SURFACE",
        "SURFACE_OF_REVOLUTION",
        "RECTANGULAR_COMPOSITE_SURFACE",
        "SPHERICAL_SURFACE",
        "TOROIDAL_SURFACE",
        "DEGENERATE_TOROIDAL_SURFACE",
        "OFFSET_SURFACE",
    ];
    is_spline(entity, "SURFACE") || kinds.contains(&entity.kind())
}

pub(super) fn is_shell(entity: &StepEntity) -> bool {
    ["CLOSED_SHELL", "OPEN_SHELL", "CONNECTED_FACE_SET"].iter().any(|name| entity.mentions(name))
}

/// The faces of a solid, a surface model, a shell or a face. Which way they point is left aside, since
/// the outside is found from the geometry.
pub(super) fn faces<'a>(item: &StepEntity<'a>) -> Result<Vec<StepEntity<'a>>> {
    let mut found = Vec::new();
    collect(item.again()?, &mut found, 0)?;
    Ok(found)
}

fn collect<'a>(entity: StepEntity<'a>, found: &mut Vec<StepEntity<'a>>, depth: usize) -> Result<()> {
    let depth = deeper(depth, || entity.place())?;
    let mut members = Vec::new();
    match ShapeItem::of(&entity) {
        ShapeItem::Solid => {
            members.push(entity.declared("MANIFOLD_SOLID_BREP", 1, 0));
            if entity.is("BREP_WITH_VOIDS") {
                members.extend(entity.declared("BREP_WITH_VOIDS", 2, 0).list()?);
            }
        }
        _ if entity.kind().starts_with("ORIENTED_") => members.push(entity.get(2)),
        ShapeItem::Shells => {
            members.extend(entity.declared("CONNECTED_FACE_SET", 1, 0).list()?);
            if members.is_empty() {
                return Err(entity.invalid("it has no faces"));
            }
        }
        _ => {
            entity.check(Error::check_limit("faces", found.len() + 1, PATCHES))?;
            found.push(entity);
            return Ok(());
        }
    }
    members.into_iter().try_for_each(|member| collect(member.entity()?, found, depth))
}
