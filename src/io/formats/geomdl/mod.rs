//! The JSON format of geomdl.

mod fields;
#[cfg(feature = "cad")]
mod trims;

use super::json::{self, Entry};
use super::patch;
use crate::boundary::{Face, Geometry};
use crate::io::text::quoted;
use crate::surface::{Nurbs, Surface};
use crate::{Error, Result};
use fields::{check_keys, counted, read_basis, read_net};

pub(super) fn read(text: &str) -> Result<Geometry> {
    let value = json::parse(text)?;
    let shape = Entry::root(&value).get("shape")?;
    let kind = shape.get("type")?;
    if !kind.text()?.trim().eq_ignore_ascii_case("surface") {
        let cause = format!("this is a {}; only surfaces are read", quoted(kind.text()?));
        return Err(Error::unsupported(kind.path, cause));
    }
    check_keys(&shape, "")?;
    let mut geometry = Geometry::new(Vec::<Face>::new());
    for (index, surface) in counted(&shape)?.iter().enumerate() {
        let (face, warning) = read_face(index, surface)?;
        geometry.faces.push(face);
        geometry.warnings.extend(warning);
    }
    Ok(geometry)
}

/// The face, and perhaps a warning about it.
fn read_face(index: usize, surface: &Entry) -> Result<(Face, Option<String>)> {
    check_keys(surface, "knotvector_u knotvector_v control_points trims")?;
    if let Some(kind) = surface.optional("type").filter(|kind| kind.value != "spline") {
        return Err(Error::unsupported(
            &kind.path,
            format!("a surface of type {} is not read", quoted(kind.text()?)),
        ));
    }
    let patch = read_patch(surface)?;
    if let Some(trims) = surface.get("control_points")?.optional("trims") {
        check_is_border(&trims, &patch)?;
    }
    let trims = match surface.optional("trims") {
        Some(list) if list.value.is_array() => list.members(),
        Some(container) => counted(&container)?,
        None => Vec::new(),
    };
    if trims.is_empty() {
        return Ok((patch::face(index, patch), None));
    }
    #[cfg(feature = "cad")]
    return trims::trimmed(patch::face_name(index), patch, &trims);
    #[cfg(not(feature = "cad"))]
    Err(patch::needs_cad(&trims[0].path, "a trimmed surface"))
}

fn read_patch(surface: &Entry) -> Result<Nurbs> {
    let knots = [read_basis(surface, "_u")?, read_basis(surface, "_v")?];
    let [across, along] = [knots[0].dimension(), knots[1].dimension()];
    let count = patch::point_count([across, along]).map_err(|error| error.at(&surface.path))?;
    let net = surface.get("control_points")?;
    check_keys(&net, "points weights trims")?;
    let list = net.get("points")?;
    patch::check_dimensions(&list.path, 2, list.rows()[0].as_array().map_or(3, Vec::len))?;
    let (points, weights) = read_net(&net, count)?;
    // The file has v running fastest.
    let order = || (0..count).map(|k| k % across * along + k / across);
    Nurbs::new(knots, order().map(|k| points[k]).collect(), order().map(|k| weights[k]).collect())
}

/// A dialect keeps `trims` among the control points. They are accepted only if they cut nothing away: four
/// lines, one along each side of the domain.
fn check_is_border(trims: &Entry, patch: &Nurbs) -> Result<()> {
    let [[u0, u1], [v0, v1]] = patch.domain();
    let sides = [[[u0, v0], [u1, v0]], [[u1, v0], [u1, v1]], [[u0, v1], [u1, v1]], [[u0, v0], [u0, v1]]];
    let lines: Vec<_> = counted(trims)?.iter().flat_map(Entry::members).collect();
    let joins = |line: &Entry, [a, b]: [[f64; 2]; 2]| {
        let end = |key| line.optional("data")?.optional(key)?.numbers().ok();
        let (Some(start), Some(end)) = (end("start_point"), end("end_point")) else { return false };
        line.value["type"] == "line" && ((start == a && end == b) || (start == b && end == a))
    };
    if lines.is_empty()
        || (lines.len() == 4 && sides.iter().all(|&side| lines.iter().any(|l| joins(l, side))))
    {
        return Ok(());
    }
    Err(Error::unsupported(&trims.path, "trimmed surfaces are not read in this dialect of geomdl's format"))
}
