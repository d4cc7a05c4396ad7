//! Tables of points, as people and spreadsheets save them.

mod cells;
mod decimals;
mod header;

use std::path::Path;

use super::{limits, text};
use crate::boundary::Unit;
use crate::{Error, Point, Result, Vector};
use cells::Separator;
use decimals::Decimals;
use header::Header;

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
/// If a row is not three finite numbers, its commas can be read in two ways, or there is no row.
pub fn parse_points(bytes: &[u8], unit: Option<Unit>) -> Result<Vec<Point>> {
    let text = text::decode(bytes)?;
    let rows = text.lines().zip(1..).map(|(text, line)| Row { text, line });
    let mut rows = rows.filter(|row| !cells::is_empty(row.text));
    for (index, row) in rows.clone().enumerate() {
        Error::check_limit("characters", row.text.len(), limits::CHARACTERS)
            .and(Error::check_limit("rows", index + 1, limits::POINTS))
            .map_err(|error| error.at(row))?;
    }
    let header = header::skip_preamble(&mut rows);
    let mut rows = rows.filter(|row| !row.is_comment()).peekable();
    let first = rows.peek().ok_or_else(|| Error::invalid("the whole table", "it holds no row of numbers"))?;
    let layout = TableColumns::of(*first, header.as_ref());
    let scales = header.map_or([1.0; 3], |header| header.scales(unit));
    let mut decimals = Decimals::default();
    let mut points = rows.map(|row| layout.point(row, &mut decimals)).collect::<Result<Vec<_>>>()?;
    points.iter_mut().for_each(|point| point.coords.component_mul_assign(&Vector::from(scales)));
    decimals.check(layout.separator)?;
    Ok(points)
}

/// A line of the table. It prints as its place.
#[derive(Clone, Copy)]
struct Row<'a> {
    text: &'a str,
    line: usize,
}

impl Row<'_> {
    /// A spreadsheet's error value, such as `#N/A`, is no comment.
    fn is_comment(&self) -> bool {
        let text = self.text.trim_start();
        let errors = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?"];
        text.starts_with(['#', '%']) && !errors.iter().any(|error| text.starts_with(error))
    }
}

impl std::fmt::Display for Row<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "line {}", self.line)
    }
}

/// Where the coordinates stand in every row.
struct TableColumns {
    separator: Separator,
    /// The cells of x, y and z.
    columns: [usize; 3],
    /// The number of cells that a row may fill.
    width: usize,
    /// The number of empty cells with which a row starts.
    margin: usize,
}

impl TableColumns {
    /// The layout under which `first` is a point, or else the one that best explains why it is not.
    fn of(first: Row, header: Option<&Header>) -> Self {
        let layout = |separator: Separator| {
            let cells = separator.split(first.text);
            let margin = cells.iter().take_while(|cell| cell.is_empty()).count();
            match header.map(|header| header.columns_for(cells.len())) {
                Some((columns, width)) => Self { separator, columns, width, margin: 0 },
                None => Self { separator, columns: [0, 1, 2].map(|i| margin + i), width: margin + 3, margin },
            }
        };
        let fits = |layout: &Self| layout.point(first, &mut Decimals::default()).is_ok();
        Separator::ALL
            .into_iter()
            .map(layout)
            .find(fits)
            .unwrap_or_else(|| layout(Separator::likely(first.text)))
    }

    fn point<'a>(&self, row: Row<'a>, decimals: &mut Decimals<'a>) -> Result<Point> {
        let cells = self.separator.split(row.text);
        let in_margin = cells.iter().take(self.margin).any(|cell| !cell.is_empty());
        if in_margin || cells.len() > self.width || self.columns.iter().any(|&column| column >= cells.len()) {
            let mut cause = format!("the row should have {} columns, and has {}", self.width, cells.len());
            if in_margin {
                cause = "the row starts further left than the first one".into();
            } else if self.separator == Separator::Comma && cells.len() > self.width {
                cause += "; commas between the columns are ambiguous with decimal commas, so use semicolons";
                cause += " for those, and name x, y and z in a header if there are other columns";
            } else if cells.len() > self.width {
                cause += "; name x, y and z in a header if there are other columns";
            }
            return Err(Error::invalid(row, cause));
        }
        let mut point = Point::origin();
        for (axis, column) in self.columns.into_iter().enumerate() {
            let invalid = |cause| Error::invalid(format!("{row}, column {}", column + 1), cause);
            point[axis] = decimals.number(cells[column], row).map_err(invalid)?;
        }
        Ok(point)
    }
}
