//! Tables of points, as people and spreadsheets save them.

mod cells;
mod columns;
mod decimals;
mod header;
mod names;
mod preamble;
mod rows;
mod units;

use std::path::Path;

use super::{limits, text};
use crate::boundary::Unit;
use crate::{Error, Point, Result, Vector};
use cells::Separator;
use columns::TableColumns;
use decimals::Decimals;
use header::Header;
use rows::Row;

/// Reads a table with a point in each row; see [`parse_points`].
///
/// # Errors
/// [`Error::File`], around the place and the cause, if the file cannot be read or [`parse_points`] fails.
pub fn read_points(path: impl AsRef<Path>, unit: Option<Unit>) -> Result<Vec<Point>> {
    text::read_file(path.as_ref(), |bytes| parse_points(bytes, unit))
}

/// Reads the content of a table of points.
///
/// Commas, semicolons, tabs or blanks separate three columns, and decimals take points or commas. A title, empty
/// rows and `#` comments are passed over. A header that names `x`, `y` and `z`, in any case, may order the
/// columns and add others. If it gives a unit, as in `x [mm]`, the points are converted to the model's `unit`.
///
/// ```
/// let points = igabem::io::parse_points(b"Probes\nZ;Y;X\n1,5;2;3\n", None)?;
/// assert_eq!(points, [igabem::Point::new(3.0, 2.0, 1.5)]);
/// # Ok::<(), igabem::Error>(())
/// ```
///
/// # Errors
/// If a row is not three finite numbers, the table can be read in two ways, its unit is unknown, or there is no row.
pub fn parse_points(bytes: &[u8], unit: Option<Unit>) -> Result<Vec<Point>> {
    let text = text::decode_lines(bytes)?;
    let mut rows = rows::rows(&text);
    let mut count = 0;
    for row in rows.clone() {
        count += 1;
        Error::check_limit("characters", row.text.len(), limits::CHARACTERS)
            .and(Error::check_limit("rows", count, limits::POINTS))
            .map_err(|error| error.at(row))?;
    }
    let above = preamble::take(&mut rows);
    let no_row = || Error::invalid("the whole table", "it holds no row of numbers");
    let header = preamble::header_among(&above, rows.clone().next().ok_or_else(no_row)?)?;
    let header = header.as_ref();
    let units = preamble::units(&above, header)?;

    let is_point = |row: &Row| {
        !row.is_marked() || header.is_some_and(|header| preamble::is_labelled_point(header, *row))
    };
    for row in rows.clone().filter(Row::is_marked) {
        if is_point(&row) && row.content().starts_with(' ') {
            let cause =
                "this may be a comment or a point with a label: remove the row, or the blank after its mark";
            return Err(Error::invalid(row, cause));
        } else if !is_point(&row) {
            units.check_late_mention(row, unit)?;
            preamble::check_late_header(header, row)?;
        }
    }
    let rows = rows.filter(is_point);
    let first = rows.clone().next().ok_or_else(no_row)?;
    let (mut points, columns) = points_in(rows.clone(), first, header, count - above.len())?;
    columns.check_units(&rows, &units, unit)?;
    if let Some(total) = rows.last().filter(|row| points.len() > 1 && row.is_total()) {
        return Err(Error::invalid(
            total,
            "this row seems to sum up the others: remove it, or give the point another name",
        ));
    }
    let last = header.and_then(|header| (0..3).max_by_key(|&axis| header.columns[axis])).unwrap_or(2);
    let scales = Vector::from(units.scales(unit, last)?);
    points.iter_mut().for_each(|point| point.coords.component_mul_assign(&scales));
    Ok(points)
}

/// The points in at most `count` `rows`, and the first division into columns that suits them all. Otherwise the
/// error is that of the division which got furthest, or which the header or the `first` row suggests.
fn points_in<'a>(
    rows: impl Iterator<Item = Row<'a>> + Clone,
    first: Row<'a>,
    header: Option<&Header>,
    count: usize,
) -> Result<(Vec<Point>, TableColumns)> {
    let suggested = header.map(|header| header.separator).filter(|separator| separator.divides(first.text));
    let suggested = suggested.unwrap_or_else(|| Separator::likely(first.text));
    let mut points = Vec::with_capacity(count);
    let mut failures = Vec::new();
    for columns in TableColumns::candidates(first, header) {
        let mut decimals = Decimals::default();
        points.clear();
        match rows
            .clone()
            .try_for_each(|row| columns.point(row, &mut decimals).map(|point| points.push(point)))
        {
            Ok(()) => return decimals.check(columns.separator).map(|()| (points, columns)),
            Err(error) => failures.push(((points.len(), columns.separator == suggested), error)),
        }
    }
    Err(failures.into_iter().rev().max_by_key(|failure| failure.0).expect("every separator is tried").1)
}
