//! Where the coordinates stand in the rows of a table.

use super::cells::Separator;
use super::decimals::Decimals;
use super::header::Header;
use super::rows::Row;
use super::units::TableUnits;
use crate::boundary::Unit;
use crate::io::text::parse_number;
use crate::{Error, Point, Result};

/// One column of units for each coordinate, and some for values. Checking them all would make the work quadratic.
const CHECKED_UNIT_COLUMNS: usize = 8;

/// One way to divide every row.
pub(super) struct TableColumns {
    pub separator: Separator,
    /// The cells of x, y and z.
    coordinates: [usize; 3],
    /// The number of cells that a row may fill, and the number that it must.
    width: usize,
    needed: usize,
    /// The number of empty cells with which a row starts.
    margin: usize,
    /// The cells that hold units.
    units: Vec<usize>,
}

impl TableColumns {
    /// The ways that are worth trying on a table that starts with `first`, in that order.
    pub fn candidates(first: Row, header: Option<&Header>) -> Vec<Self> {
        let mut all = Vec::new();
        for separator in Separator::ALL {
            let cells = separator.split(first.without_remark().unwrap_or(first).text);
            let Some(header) = header else {
                let margin = cells.iter().take_while(|cell| cell.is_empty()).count();
                all.push(Self::new(separator, [0, 1, 2].map(|axis| margin + axis), margin + 3, margin));
                continue;
            };
            let mut columns = Self::new(separator, header.columns, header.named.len(), 0);
            columns.units.clone_from(&header.unit_columns);
            if separator == Separator::Blanks {
                // An empty cell leaves no trace between blanks, and the numbers after it would move up.
                let numeric =
                    cells.iter().rposition(|cell| parse_number(cell).is_some()).map_or(0, |last| last + 1);
                columns.needed = columns.needed.max(numeric.min(columns.width));
            }
            all.push(columns);
        }
        all.extend(header.filter(|header| header.separator == Separator::Tab).map(Self::aligned_by_tabs));
        all
    }

    fn new(separator: Separator, coordinates: [usize; 3], width: usize, margin: usize) -> Self {
        let needed = 1 + coordinates.into_iter().fold(0, usize::max);
        Self { separator, coordinates, width, needed, margin, units: Vec::new() }
    }

    /// The columns if runs of tabs only align them. A first column may lack a name, unless a comment's mark is there.
    fn aligned_by_tabs(header: &Header) -> Self {
        let counts = |column: &usize| header.named[*column] || (*column == 0 && !header.row.is_marked());
        let before = |column: usize| (0..column).filter(counts).count();
        let width = before(header.named.len());
        let units = header.unit_columns.iter().copied().map(before).collect();
        Self { needed: width, units, ..Self::new(Separator::Blanks, header.columns.map(before), width, 0) }
    }

    /// The point in `row`, which may end with a comment.
    pub fn point<'a>(&self, row: Row<'a>, decimals: &mut Decimals<'a>) -> Result<Point> {
        self.whole_row(row, decimals).or_else(|error| match row.without_remark() {
            Some(shorter) => self.whole_row(shorter, decimals).map_err(|_| error),
            None => Err(error),
        })
    }

    /// Fails if a column of units in `rows` contradicts the `stated` unit, or else that of the `model`.
    pub fn check_units<'a>(
        &self,
        rows: &(impl Iterator<Item = Row<'a>> + Clone),
        stated: &TableUnits,
        model: Option<Unit>,
    ) -> Result<()> {
        self.units.iter().take(CHECKED_UNIT_COLUMNS).try_for_each(|&column| {
            let cell = |row: Row<'a>| {
                Some((self.separator.split(row.text).get(column)?.split(['#', '%']).next()?, row))
            };
            let adjoins = self.coordinates.iter().any(|coordinate| coordinate + 1 == column);
            stated.check_column(rows.clone().filter_map(cell), adjoins, model)
        })
    }

    fn whole_row<'a>(&self, row: Row<'a>, decimals: &mut Decimals<'a>) -> Result<Point> {
        let cells = self.separator.split(row.text);
        self.check_cells(row, &cells).map_err(|cause| Error::invalid(row, cause))?;
        let mut point = Point::origin();
        for (axis, column) in self.coordinates.into_iter().enumerate() {
            let invalid = |cause| Error::invalid(format!("{row}, column {}", column + 1), cause);
            point[axis] = decimals.number(cells[column], row).map_err(invalid)?;
        }
        Ok(point)
    }

    fn check_cells(&self, row: Row, cells: &[&str]) -> std::result::Result<(), String> {
        if cells.iter().take(self.margin).any(|cell| !cell.is_empty()) {
            return Err("the row starts further left than the first one".into());
        }
        // Where tabs separate, a blank or an empty cell must not move the other cells.
        let has_tabs = self.separator == Separator::Blanks && self.width > 3 && row.text.contains('\t');
        if has_tabs && Separator::Tab.split(row.text).iter().any(|cell| cell.contains(' ')) {
            return Err("both tabs and blanks separate the columns: use one of them".into());
        }
        if (if has_tabs { self.width } else { self.needed }..=self.width).contains(&cells.len()) {
            return Ok(());
        }
        let mut cause = format!("the row should have {} columns, and has {}", self.width, cells.len());
        if self.separator == Separator::Comma && cells.len() > self.width {
            cause += "; commas between the columns are ambiguous with decimal commas, so use semicolons";
            cause += " for those, and name x, y and z in a header if there are other columns";
        } else if cells.len() > self.width {
            cause += "; name x, y and z in a header if there are other columns";
        }
        Err(cause)
    }
}
