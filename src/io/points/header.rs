//! What stands above the numbers: a title, the names of the columns, their units.

use super::{Row, cells::Separator};
use crate::boundary::Unit;
use crate::io::text::parse_number;

/// After so many rows of text, the next one has to be data.
const PREAMBLE_ROWS: usize = 1000;

/// A row that names the columns of x, y and z.
pub(super) struct Header {
    columns: [usize; 3],
    width: usize,
    /// Blanks separate the names, so other words may be prose rather than columns.
    may_be_prose: bool,
    units: [Option<Unit>; 3],
}

/// Advances `rows` to the first row of data, and gives the last header above it.
///
/// A faulty first row must not pass for a title: whatever is mostly numbers counts as data.
pub(super) fn skip_preamble<'a>(rows: &mut (impl Iterator<Item = Row<'a>> + Clone)) -> Option<Header> {
    let mut header: Option<Header> = None;
    for _ in 0..PREAMBLE_ROWS {
        let Some(row) = rows.clone().next() else { break };
        let words = words(row.text);
        let numbers = words.iter().filter(|word| parse_number(word).is_some()).count();
        let starts_with_number = words.first().is_some_and(|word| parse_number(word).is_some());
        if let Some(found) = Header::parse(row.text).filter(|_| numbers < 3) {
            header = Some(found);
        } else if row.is_comment() {
        } else if numbers == 0 {
            header.iter_mut().for_each(|header| header.take_units(&words));
        } else if header.is_some() || 2 * numbers > words.len() || (starts_with_number && words.len() <= 3) {
            // A date or a count looks like data, but a header right below shows it to be a title.
            let is_title =
                numbers < 3 && rows.clone().nth(1).is_some_and(|next| Header::parse(next.text).is_some());
            if header.is_some() || !is_title {
                break;
            }
        }
        rows.next();
    }
    header
}

fn words(row: &str) -> Vec<&str> {
    row.split(|c: char| c.is_whitespace() || ",;\"'".contains(c)).filter(|word| !word.is_empty()).collect()
}

impl Header {
    fn parse(row: &str) -> Option<Self> {
        let row = row.trim_start_matches(['#', '%']).to_lowercase();
        let separators = [Separator::Semicolon, Separator::Comma, Separator::Tab, Separator::Blanks];
        separators.into_iter().find_map(|separator| {
            let names = names(&row, separator);
            let parts: Vec<Vec<_>> = names.iter().map(|name| name_parts(name)).collect();
            let column = |axis| {
                let only = |matches: &dyn Fn(&[&str]) -> bool| {
                    let mut found = (0..parts.len()).filter(|&column| matches(&parts[column]));
                    found.next().filter(|_| found.next().is_none())
                };
                // `x` and `x [mm]` go before `gradient_x`.
                only(&|parts| parts.first() == Some(&axis)).or_else(|| only(&|parts| parts.contains(&axis)))
            };
            let columns @ [x, y, z] = [column("x")?, column("y")?, column("z")?];
            let units = columns.map(|column| parts[column].last().and_then(|last| last.parse().ok()));
            let may_be_prose = separator == Separator::Blanks || parts.iter().any(|parts| parts.len() > 3);
            (x != y && y != z && x != z).then_some(Self { columns, width: names.len(), may_be_prose, units })
        })
    }

    /// Takes the units from a row of them below the names.
    fn take_units(&mut self, words: &[&str]) {
        let unit = |column: usize| name_parts(words.get(column)?).first()?.parse().ok();
        if let units @ [Some(_), Some(_), Some(_)] = self.columns.map(unit) {
            self.units = units;
        }
    }

    /// The columns of x, y and z and the width of the table, for a first row of `cells`.
    pub fn columns_for(&self, cells: usize) -> ([usize; 3], usize) {
        if self.may_be_prose && cells == 3 {
            return (
                self.columns.map(|column| self.columns.iter().filter(|&&other| other < column).count()),
                3,
            );
        }
        (self.columns, self.width)
    }

    /// The factors that convert the columns to `unit`; 1 where either unit is unknown.
    pub fn scales(&self, unit: Option<Unit>) -> [f64; 3] {
        self.units.map(|from| from.zip(unit).map_or(1.0, |(from, to)| from.metres() / to.metres()))
    }
}

/// The cells of a header. Between blanks, a unit in brackets belongs to the name before it.
fn names(row: &str, separator: Separator) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for cell in separator.split(row) {
        match names.last_mut() {
            Some(name) if separator == Separator::Blanks && cell.starts_with(['(', '[']) => {
                name.push_str(cell)
            }
            _ => names.push(cell.to_owned()),
        }
    }
    names
}

fn name_parts(name: &str) -> Vec<&str> {
    name.split(|c: char| !c.is_alphabetic()).filter(|part| !part.is_empty()).collect()
}
