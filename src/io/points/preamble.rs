//! What stands above the numbers: a title, comments, the names of the columns, their units.

use super::cells::Separator;
use super::header::{Header, check_compass};
use super::rows::{Row, is_error_value, is_missing_value};
use super::units::{StatedUnit, TableUnits};
use crate::io::text::parse_number;
use crate::{Error, Result};

/// After so many rows of text, the next one has to be data.
const PREAMBLE_ROWS: usize = 1000;

/// Advances `rows` to the first row of data, and gives those above it.
///
/// A faulty first row must not pass for a title: whatever is mostly numbers counts as data.
pub(super) fn take<'a>(rows: &mut (impl Iterator<Item = Row<'a>> + Clone)) -> Vec<Row<'a>> {
    let listing = |row| Header::listing(row, None).ok().flatten();
    let mut preamble = Vec::new();
    let mut header: Option<Header> = None;
    while let Some(row) = rows.clone().next().filter(|_| preamble.len() < PREAMBLE_ROWS) {
        // A second error value is no remark.
        let shorter = row.without_remark().filter(|shorter| shorter.is_marked() == row.is_marked());
        let words = shorter.filter(|_| header.is_none()).unwrap_or(row).words();
        let is_value = |word: &&str| {
            parse_number(word).is_some() || is_error_value(word) || (is_missing_value(word) && *word != "-")
        };
        let numbers = words.iter().filter(|word| is_value(word)).count();
        // A comment may have numbers among its names, as COMSOL's have.
        if let Some(found) = listing(row).filter(|_| numbers < 3 || row.is_marked()) {
            header = header.filter(|earlier| row.is_marked() && !earlier.row.is_marked()).or(Some(found));
        } else if row.is_marked() {
            if header.as_ref().is_some_and(|header| is_labelled_point(header, row)) {
                break;
            }
        } else if header.is_none()
            && is_misspelt_point(row)
            && rows.clone().nth(1).and_then(listing).is_none()
        {
            break;
        } else if numbers > 0 {
            let is_numeric =
                2 * numbers > words.len() || (words.first().is_some_and(is_value) && words.len() <= 3);
            // A date or a count looks like data, but a header right below shows it to be a title.
            let is_title = numbers < 3 && rows.clone().nth(1).and_then(listing).is_some();
            if header.as_ref().is_some_and(|header| !header.row.is_marked() || !is_title)
                || (is_numeric && !is_title)
            {
                break;
            }
        }
        preamble.push(row);
        rows.next();
    }
    preamble
}

/// Whether `row` has three cells that are meant for numbers, as `(1,2,3)`, `1/2 1/3 2` and `1mm,2mm,3mm` have.
fn is_misspelt_point(row: Row) -> bool {
    let is_meant = |cell: &&str| {
        let letters = cell.trim_matches(|c: char| !c.is_alphabetic());
        let is_unit = || cell.ends_with(letters) && StatedUnit::of_word(letters).is_some();
        cell.trim_start_matches(['(', '[', '{', '+', '-', '.']).starts_with(|c: char| c.is_ascii_digit())
            && !cell.contains(':')
            && (["", "e", "E"].contains(&letters) || is_unit())
    };
    Separator::ALL
        .into_iter()
        .map(|separator| separator.split(row.text))
        .any(|cells| cells.len() == 3 && cells.iter().all(is_meant))
}

/// Whether `row`, which starts like a comment, has numbers in the columns of x, y and z. One of them may be faulty,
/// unless blanks separate them.
pub(super) fn is_labelled_point(header: &Header, row: Row) -> bool {
    let cells = header.separator.split(row.text);
    let is_number = |cell: &&str| parse_number(&cell.replace(',', ".")).is_some();
    let numbers = header.columns.iter().filter(|&&column| cells.get(column).is_some_and(is_number)).count();
    let is_divided = header.separator != Separator::Blanks && !row.content().starts_with(' ');
    header.allows_marked_labels()
        && cells.len() <= header.named.len()
        && numbers >= if is_divided { 2 } else { 3 }
}

/// Fails if `row`, a comment among the points, lists the columns in another order than the one in force.
pub(super) fn check_late_header(header: Option<&Header>, row: Row) -> Result<()> {
    let (columns, width) = header.map_or(([0, 1, 2], 3), |header| (header.columns, header.named.len()));
    if !row.text.contains(['z', 'Z']) {
        return Ok(());
    }
    match Header::listing(row, Some(width)) {
        Ok(Some(late)) if late.named.len() == width && late.columns != columns => Err(Error::invalid(
            row,
            "the order of the columns changes below the first point: keep to one order",
        )),
        _ => Ok(()),
    }
}

/// Fails if `row` is COMSOL's remark that the table has one or two coordinates.
fn check_dimension(row: Row) -> Result<()> {
    match row.words()[..] {
        ["Dimension:" | "Dimension", count @ ("1" | "2")] => Err(Error::invalid(
            row,
            format!("the table has the dimension {count} and no column z; a point needs x, y and z"),
        )),
        _ => Ok(()),
    }
}

/// The header among the `rows` above the `first` point. A plain row goes before a comment, a list of names before a
/// sentence, and a later row before an earlier one.
pub(super) fn header_among<'a>(rows: &[Row<'a>], first: Row) -> Result<Option<Header<'a>>> {
    let first = first.without_remark().unwrap_or(first);
    let separator = Separator::likely(first.text);
    let cells = separator.split(first.text).len();
    let nearest = rows.iter().rfind(|&&row| units_in(row, separator, [0, 1, 2]).is_none());
    let renaming = nearest.into_iter().map(|&row| {
        let is_shared = separator.divides(row.content());
        Header::renaming(row, if is_shared { separator } else { Separator::likely(row.content()) })
    });
    let mut rows: Vec<_> = rows.iter().rev().copied().collect();
    rows.sort_by_key(Row::is_marked);
    let listings = rows.iter().map(|&row| Header::listing(row, Some(cells)));
    let sentences = rows.iter().filter(|_| cells == 3).map(|&row| Header::sentence(row));
    let checks = rows.iter().map(|&row| check_dimension(row).and(check_compass(row)).map(|()| None));
    listings.chain(sentences).chain(checks).chain(renaming).find_map(Result::transpose).transpose()
}

/// The units that the `rows` state. Fails if one of them, below the `header`, seems meant for a point.
pub(super) fn units<'a>(rows: &[Row<'a>], header: Option<&Header<'a>>) -> Result<TableUnits<'a>> {
    let mut units = TableUnits::default();
    for &row in rows {
        let separator = header.map_or_else(|| Separator::likely(row.content()), |header| header.separator);
        if let Some(header) = header.filter(|header| header.row.line == row.line) {
            if header.has_factor {
                let cause = "the name of a coordinate has a factor, which is not applied: scale the numbers, or \
                             state their unit, as in `x [mm]`";
                return Err(Error::invalid(row, cause));
            }
            // In `x y z in mm` the unit is that of a name; in `Points in mm: x y z` it is not.
            if header.units.iter().all(Option::is_none) && header.named.len() == 3 {
                units.take_mention(row)?;
            }
            units.take(header.units.clone(), row)?;
        } else if let Some(found) =
            units_in(row, separator, header.map_or([0, 1, 2], |header| header.columns))
        {
            units.take(found, row)?;
        } else if !units.take_mention(row)? && header.is_some_and(|header| takes_place_of_point(header, row))
        {
            let cause =
                "this row is neither a point nor known units of length: correct it, or start it with `#`";
            return Err(Error::invalid(row, cause));
        }
    }
    Ok(units)
}

/// Whether `row` lies below the header and fills its columns, and is no rule.
fn takes_place_of_point(header: &Header, row: Row) -> bool {
    // Single dashes in every column say that there are no units.
    let is_rule = row.words().iter().all(|word| word.chars().all(|c| "-=_+|".contains(c)));
    let fills = match header.separator {
        Separator::Blanks => row.words().len() == header.named.len(),
        Separator::Tab => row.text.contains('\t'),
        Separator::Comma | Separator::Semicolon => row.text.matches([',', ';']).count() >= 2,
    };
    row.line > header.row.line && !row.is_marked() && fills && !is_rule
}

/// The units, if `row` has units in the `columns` of x, y and z.
fn units_in(row: Row, separator: Separator, columns: [usize; 3]) -> Option<[Option<StatedUnit>; 3]> {
    let cells = separator.split(row.content());
    // Between blanks, a column without a unit leaves no cell.
    let is_packed = separator == Separator::Blanks && cells.len() == 3;
    let place = |column: usize| {
        if is_packed { columns.iter().filter(|&&other| other < column).count() } else { column }
    };
    let cells = columns.map(|column| cells.get(place(column)).copied().unwrap_or_default());
    let is_unit = |cell: &str| {
        (cell.starts_with(['(', '[']) && cell.ends_with([')', ']'])) || StatedUnit::of_word(cell).is_some()
    };
    let are_units =
        cells.iter().any(|cell| is_unit(cell)) && cells.iter().all(|cell| cell.is_empty() || is_unit(cell));
    are_units.then(|| cells.map(StatedUnit::new))
}
