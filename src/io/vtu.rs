//! VTK's XML format for unstructured grids.

use std::io::{self, Write};

use super::SurfaceField;
use super::field::Grid;
use super::text::printable;
use crate::{Complex64, Result};

const QUADRILATERAL: usize = 9;

/// Writes `field` as a `.vtu` file, for ParaView and other readers of VTK.
///
/// The points carry the field under its name, or as `NAME_re`, `NAME_im` and `NAME_abs` if it is complex, and any vectors. The cells
/// face outward and carry `body` and `patch`, counted from 1. Numbers keep all their digits.
///
/// # Errors
/// If `out` fails.
pub fn write_vtu(out: &mut dyn Write, field: &SurfaceField) -> Result<()> {
    let grids = &field.grids;
    let points: usize = grids.iter().map(|grid| grid.points.len()).sum();
    let cells: usize = grids.iter().map(|grid| grid.cells().count()).sum();
    writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>")?;
    writeln!(out, "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\">")?;
    writeln!(out, "<UnstructuredGrid>\n<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">")?;
    write_values(out, field)?;

    writeln!(out, "<CellData>")?;
    let per_cell =
        |index: fn(&Grid) -> usize| grids.iter().flat_map(move |g| g.cells().map(move |_| index(g) + 1));
    array(out, "type=\"Int32\" Name=\"body\"", per_cell(|grid| grid.body))?;
    array(out, "type=\"Int32\" Name=\"patch\"", per_cell(|grid| grid.patch))?;

    writeln!(out, "</CellData>\n<Points>")?;
    let coordinates =
        grids.iter().flat_map(|grid| &grid.points).flat_map(|point| [point.x, point.y, point.z]);
    array(out, "type=\"Float64\" Name=\"Points\" NumberOfComponents=\"3\"", coordinates)?;

    writeln!(out, "</Points>\n<Cells>")?;
    let firsts = grids.iter().scan(0, |next, grid| Some(std::mem::replace(next, *next + grid.points.len())));
    let corners =
        grids.iter().zip(firsts).flat_map(|(grid, first)| grid.cells().flatten().map(move |i| first + i));
    array(out, "type=\"Int64\" Name=\"connectivity\"", corners)?;
    array(out, "type=\"Int64\" Name=\"offsets\"", (1..=cells).map(|cell| 4 * cell))?;
    array(out, "type=\"UInt8\" Name=\"types\"", std::iter::repeat_n(QUADRILATERAL, cells))?;
    Ok(writeln!(out, "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")?)
}

fn write_values(out: &mut dyn Write, field: &SurfaceField) -> io::Result<()> {
    type Part = (&'static str, fn(&Complex64) -> f64);
    let parts: &[Part] = match field.is_complex {
        true => &[("_abs", |z| z.norm()), ("_re", |z| z.re), ("_im", |z| z.im)],
        false => &[("", |z| z.re)],
    };
    let name = printable(&field.name).replace('&', "&amp;").replace('<', "&lt;");
    let name = name.replace('>', "&gt;").replace('"', "&quot;");
    writeln!(out, "<PointData Scalars=\"{name}{}\">", parts[0].0)?;
    for (suffix, part) in parts {
        let values = field.grids.iter().flat_map(|grid| &grid.values).map(part);
        array(out, &format!("type=\"Float64\" Name=\"{name}{suffix}\""), values)?;
    }
    if let Some(name) = field.vectors {
        let components = field.grids.iter().flat_map(|grid| &grid.vectors).flatten();
        array(out, &format!("type=\"Float64\" Name=\"{name}\" NumberOfComponents=\"3\""), components)?;
    }
    writeln!(out, "</PointData>")
}

fn array(
    out: &mut dyn Write,
    attributes: &str,
    values: impl Iterator<Item: std::fmt::Debug>,
) -> io::Result<()> {
    write!(out, "<DataArray {attributes} format=\"ascii\">")?;
    for (index, value) in values.enumerate() {
        write!(out, "{}{value:?}", if index % 12 == 0 { '\n' } else { ' ' })?;
    }
    writeln!(out, "\n</DataArray>")
}
