//! The JSON format of geomdl.

#[cfg(feature = "cad")]
mod trims;

use super::json::{self, Entry};
use super::patch::{self, Coordinates};
use crate::boundary::{Face, Geometry};
use crate::io::{limits, text::quoted};
use crate::spline::KnotVector;
use crate::surface::{Nurbs, Surface};
use crate::{Error, Point, Result};

pub(super) fn read(text: &str) -> Result<Geometry> {
    let value = json::parse(text)?;
    let shape = Entry::root(&value).get("shape")?;
    let kind = shape.get("type")?;
    if !kind.text()?.trim().eq_ignore_ascii_case("surface") {
        let cause = format!("this is a {}; only surfaces are read", quoted(kind.text()?));
        return Err(Error::unsupported(kind.path, cause));
    }
    let faces = counted(&shape)?.into_iter().enumerate().map(|(index, surface)| read_face(index, &surface));
    Ok(Geometry::new(faces.collect::<Result<Vec<_>>>()?))
}

/// The members of `data`, which must agree with `count` if that is given.
fn counted<'a>(container: &Entry<'a>) -> Result<Vec<Entry<'a>>> {
    let data = container.get("data")?;
    let found = data.value.as_array().map_or(1, Vec::len);
    Error::check_limit(&data.path, found, limits::PATCHES)?;
    match container.optional("count") {
        Some(count) if count.integer()? != found => Err(count.invalid(format!("`data` holds {found}"))),
        _ => Ok(data.members()),
    }
}

fn read_face(index: usize, surface: &Entry) -> Result<Face> {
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
        return Ok(patch::face(index, patch));
    }
    #[cfg(feature = "cad")]
    return trims::describe(patch::face_name(index), patch, &trims)?.cut();
    #[cfg(not(feature = "cad"))]
    Err(super::cad::missing(&trims[0].path, "a trimmed surface"))
}

fn read_patch(surface: &Entry) -> Result<Nurbs> {
    let knots = [read_basis(surface, "_u")?, read_basis(surface, "_v")?];
    let [across, along] = [knots[0].dimension(), knots[1].dimension()];
    let count = patch::point_count([across, along]).map_err(|error| error.at(&surface.path))?;
    let net = surface.get("control_points")?;
    let list = net.get("points")?;
    patch::check_dimensions(&list.path, 2, list.rows()[0].as_array().map_or(3, Vec::len))?;
    let (points, weights) = read_net(&net, count)?;
    // The file has v running fastest.
    let order = || (0..count).map(|k| k % across * along + k / across);
    Nurbs::new(knots, order().map(|k| points[k]).collect(), order().map(|k| weights[k]).collect())
}

/// The basis whose keys end in `suffix`.
fn read_basis(spline: &Entry, suffix: &str) -> Result<KnotVector> {
    let knots = spline.get(&format!("knotvector{suffix}"))?;
    let degree = spline.get(&format!("degree{suffix}"))?.integer()?;
    let basis = patch::basis(degree, knots.numbers()?).map_err(|error| error.at(&knots.path))?;
    match spline.optional(&format!("size{suffix}")) {
        Some(size) if size.integer()? != basis.dimension() => {
            Err(size.invalid(format!("the knots and the degree call for {}", basis.dimension())))
        }
        _ => Ok(basis),
    }
}

/// The `count` points of `net` and their weights.
fn read_net(net: &Entry, count: usize) -> Result<(Vec<Point>, Vec<f64>)> {
    let mut points = read_points(&net.get("points")?)?;
    let weights =
        net.optional("weights").map_or_else(|| Ok(vec![1.0; points.len()]), |list| list.numbers())?;
    if points.len() != count || weights.len() != count {
        let found = format!("{} points and {} weights", points.len(), weights.len());
        return Err(net.invalid(format!("the knots call for {count} points, not {found}")));
    }
    patch::make_plain(&mut points, &weights, Coordinates::Plain).map_err(|error| error.at(&net.path))?;
    Ok((points, weights))
}

/// Points that all have two or all have three coordinates.
fn read_points(list: &Entry) -> Result<Vec<Point>> {
    let (rows, numbers) = (list.rows(), list.numbers()?);
    let length = |row: &serde_json::Value| row.as_array().map_or(0, Vec::len);
    let dimension = length(rows[0]).clamp(2, 3);
    if let Some(index) = rows.iter().position(|row| length(row) != dimension) {
        return Err(list.invalid(format!("point {} does not have {dimension} coordinates", index + 1)));
    }
    Ok(numbers.chunks(dimension).map(|c| Point::new(c[0], c[1], c.get(2).copied().unwrap_or(0.0))).collect())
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
