//! Decimal points and decimal commas.

use super::cells::Separator;
use super::rows::Row;
use crate::io::limits;
use crate::io::text::{finite_number, quoted};
use crate::{Error, Result};

/// A cell, kept for a message.
#[derive(Clone, Copy)]
struct SeenCell<'a> {
    cell: &'a str,
    row: Row<'a>,
}

/// The first cell of each spelling that a table has shown.
#[derive(Default)]
pub(super) struct Decimals<'a> {
    point: Option<SeenCell<'a>>,
    comma: Option<SeenCell<'a>>,
    /// A comma that cannot group thousands, as in `0,125` or `1,5`.
    has_decimal_comma: bool,
}

impl<'a> Decimals<'a> {
    /// The number in `cell`, with a comma taken as the decimal mark until [`Self::check`] has its say.
    pub fn number(&mut self, cell: &'a str, row: Row<'a>) -> std::result::Result<f64, String> {
        if cell.is_empty() {
            return Err("the cell is empty".into());
        }
        let number = match cell.split_once(',') {
            None => finite_number(cell)?,
            Some((before, after)) => finite_number(&format!("{before}.{after}")).map_err(|_| {
                format!("{} is not a number with one decimal mark and no thousands marks", quoted(cell))
            })?,
        };
        if number.abs() > limits::MAGNITUDE {
            return Err(format!("{number:e} is past the limit of {:e}", limits::MAGNITUDE));
        }
        if cell.contains(',') {
            self.comma.get_or_insert(SeenCell { cell, row });
            self.has_decimal_comma |= !could_group_thousands(cell);
        } else if cell.contains('.') {
            self.point.get_or_insert(SeenCell { cell, row });
        }
        Ok(number)
    }

    /// Fails unless the commas that were read can only be decimal marks. Semicolons announce such commas.
    pub fn check(&self, separator: Separator) -> Result<()> {
        let Some(comma) = self.comma else { return Ok(()) };
        let cell = quoted(comma.cell);
        let cause = match self.point {
            Some(point) => format!(
                "{cell} is ambiguous beside {} in {}: use either decimal commas or decimal points, and no \
                 thousands marks",
                quoted(point.cell),
                point.row
            ),
            None if self.has_decimal_comma || separator == Separator::Semicolon => return Ok(()),
            None => format!(
                "{cell} is ambiguous: its comma may mark decimals or thousands; use decimal points, or \
                 semicolons between the columns"
            ),
        };
        Err(Error::invalid(comma.row, cause))
    }
}

fn could_group_thousands(cell: &str) -> bool {
    let Some((before, after)) = cell.trim_start_matches(['+', '-', '−']).split_once(',') else {
        return false;
    };
    let is_group = after.len() == 3 && after.bytes().all(|byte| byte.is_ascii_digit());
    is_group && (1..=3).contains(&before.len()) && !before.starts_with('0')
}
