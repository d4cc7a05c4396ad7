//! The row that says which columns are x, y and z.

use super::cells::Separator;
use super::names::{Axes, Certainty, ColumnName, TIMES, axes, axis_of};
use super::rows::Row;
use super::units::{StatedUnit, is_among, names_units};
use crate::io::text::quoted;
use crate::{Error, Result};

/// Words of sentences, which names of columns do not have.
const PROSE: &str = "is are was were and or the along with then vs versus by";
/// The words of a sentence that only lists the columns.
const LISTING: &str = "the a and are is as in of has holds lists gives with each per one file table data row rows \
                       line column columns cols order ordered format fields header point points probes positions \
                       coordinates";
/// Words of a sentence that names the axes for another reason.
const DESCRIBING: &str = "by along sorted fixed varies vary fastest axis axes";
/// Names of columns that are no Cartesian coordinate.
const LABELS: &str = "id idx index no nr number node label name time";
const ANGLES: &str = "theta phi θ φ azimuth lat latitude lon longitude";
/// Names that may stand for z.
const HEIGHTS: &str = "h height elevation elev altitude alt up level";

/// A row that names the columns.
pub(super) struct Header<'a> {
    pub row: Row<'a>,
    pub separator: Separator,
    /// The columns of x, y and z.
    pub columns: [usize; 3],
    /// Whether each column has a name.
    pub named: Vec<bool>,
    pub units: [Option<StatedUnit>; 3],
    /// The columns whose cells are units.
    pub unit_columns: Vec<usize>,
    /// Whether the name of x, y or z has a factor.
    pub has_factor: bool,
}

impl<'a> Header<'a> {
    fn new(row: Row<'a>, separator: Separator, names: &[ColumnName], columns: [usize; 3]) -> Self {
        let named = names.iter().map(|name| !name.stem.is_empty()).collect();
        let units = columns.map(|column| names[column].unit.clone());
        let unit_columns = (0..names.len()).filter(|&column| names_units(names[column].words())).collect();
        let has_factor = columns.iter().any(|&column| names[column].has_factor);
        Self { row, separator, columns, named, units, unit_columns, has_factor }
    }

    /// `row` as a list of names that include x, y and z. A row of data has so many `cells`, if that is known.
    pub fn listing(row: Row<'a>, cells: Option<usize>) -> Result<Option<Self>> {
        // COMSOL follows the coordinates with descriptions that hold separators of every kind.
        let spaced = names(row, Separator::Blanks, cells);
        let starts_bare = spaced.len() > 3 && matches!(axes(&spaced[..3]), Axes::Found(_, Certainty::Bare));
        for separator in [Separator::Semicolon, Separator::Comma, Separator::Tab, Separator::Blanks] {
            let is_spaced = separator == Separator::Blanks;
            let names = names(row, separator, cells);
            let fits = cells.is_none_or(|cells| cells == names.len() || (starts_bare && cells < names.len()));
            if is_spaced && !(fits && (starts_bare || !names.iter().any(is_prose))) {
                break;
            }
            match axes(if is_spaced && starts_bare { &names[..3] } else { &names }) {
                Axes::Found(columns, _) if columns.iter().any(|&column| is_prose(&names[column])) => {}
                Axes::Found(columns, Certainty::Leading) if row.is_marked() && !columns.is_sorted() => {
                    let describes =
                        names.iter().flat_map(ColumnName::words).any(|word| is_among(word, DESCRIBING));
                    return if describes { Ok(None) } else { Err(doubt(row)) };
                }
                Axes::Found(columns, _) => return Ok(Some(Self::new(row, separator, &names, columns))),
                Axes::Ambiguous if !row.is_marked() && !starts_bare => {
                    let cause = "several columns could be the coordinates: name just three x, y and z";
                    return Err(Error::invalid(row, cause));
                }
                _ => {}
            }
        }
        Ok(None)
    }

    /// `row` as a sentence about three columns, in which x, y and z follow each other.
    pub fn sentence(row: Row<'a>) -> Result<Option<Self>> {
        let text = row.content().replace([',', ';', ':', '='], " ");
        let text = text.replace("(x", "x").replace("(y", "y").replace("(z", "z");
        let mut names = names(Row { text: &text, ..row }, Separator::Blanks, Some(3));
        names.retain(|name| name.stem != "and");
        let order = |run: &[ColumnName]| {
            let position = |axis| {
                run.iter().position(|name| axis_of(name.stem.trim_end_matches([')', '.'])) == Some(axis))
            };
            Some([position(0)?, position(1)?, position(2)?])
        };
        let Some((start, columns)) =
            names.windows(3).enumerate().find_map(|(at, run)| Some((at, order(run)?)))
        else {
            return Ok(None);
        };
        let mut others = names[..start].iter().chain(&names[start + 3..]).flat_map(ColumnName::words);
        if start == 1 && names.len() == 4 && is_among(&names[0].stem, LABELS) {
            return Err(Error::invalid(row, "it names 4 columns, and the rows have 3"));
        } else if columns.is_sorted() || others.clone().all(|word| is_among(word, LISTING)) {
            return Ok(Some(Self::new(row, Separator::Blanks, &names[start..start + 3], columns)));
        }
        if others.any(|word| is_among(word, DESCRIBING)) { Ok(None) } else { Err(doubt(row)) }
    }

    /// `row` as three other names, such as `east,north,up`, which then stand for x, y and z.
    pub fn renaming(row: Row<'a>, separator: Separator) -> Result<Option<Self>> {
        let names = names(row, separator, Some(3));
        let margin = names.iter().take_while(|name| name.stem.is_empty()).count();
        let [_, _, _] = names[margin..] else { return Ok(None) };
        if names.iter().any(|name| is_prose(name) || (row.is_marked() && name.stem.contains(' '))) {
            return Ok(None);
        }
        let columns = [margin, margin + 1, margin + 2];
        let may_be_title = separator == Separator::Blanks || row.is_marked();
        let is_other = |name: &&ColumnName| {
            is_among(&name.stem, ANGLES) || (!may_be_title && is_among(&name.stem, LABELS))
        };
        let is_height = names[margin + 2].words().any(|word| is_among(word, HEIGHTS));
        let are_symbols = names.iter().all(|name| name.stem.chars().count() <= 1);
        let is_misplaced =
            |place: usize| axis_of(&names[margin + place].stem).is_some_and(|axis| axis != place);
        let cause = match (axes(&names), names.iter().find(is_other)) {
            (Axes::Lacking(found), _) if !(is_height && found[..2] == [Some(margin), Some(margin + 1)]) => {
                let lacking = found.iter().zip(["x", "y", "z"]).find(|(column, _)| column.is_none());
                format!("the header names no column {}", lacking.map_or("z", |(_, axis)| axis))
            }
            (_, Some(other)) => format!("the column {} is no Cartesian coordinate", quoted(&other.stem)),
            _ if (!may_be_title || are_symbols) && (0..3).any(is_misplaced) => {
                "the header names one coordinate, and out of its place".to_owned()
            }
            _ => {
                let header = Self::new(row, separator, &names, columns);
                // In a title, brackets hold other things than units.
                if may_be_title && header.units.iter().any(Option::is_none) {
                    return Ok(None);
                }
                return Ok(Some(header));
            }
        };
        Err(Error::invalid(row, format!("{cause}; a point needs x, y and z")))
    }

    /// Whether a row that starts like a comment may be a point with a label such as `#2`. It may not if the
    /// header is itself a comment.
    pub fn allows_marked_labels(&self) -> bool {
        let is_comment = self.row.is_marked() && self.named[0];
        !is_comment && !self.columns.contains(&0)
    }
}

/// Fails if `row` names east, north and a height in another order: surveyors take either of the two for x.
pub(super) fn check_compass(row: Row) -> Result<()> {
    for separator in Separator::ALL {
        let mut names = names(row, separator, Some(3));
        names.retain(|name| !name.stem.is_empty());
        let place = |known| names.iter().position(|name| name.words().any(|word| is_among(word, known)));
        let (Some(east), Some(north)) =
            (place("e east easting eastings"), place("n north northing northings"))
        else {
            continue;
        };
        // `North East corner` is a title, and north, east and down are the x, y and z of navigation.
        let is_survey = place(HEIGHTS).or(place("z u el rl depth northing northings")).is_some();
        let is_list = names.len() == 3 && east != north && !names.iter().any(is_prose);
        if is_survey && is_list && [east, north] != [0, 1] {
            let cause =
                "it is not clear whether north or east is x: name the columns x, y and z, as in `y,x,z`";
            return Err(Error::invalid(row, cause));
        }
    }
    Ok(())
}

fn doubt(row: Row) -> Error {
    let cause = "it is not clear whether this gives the order of the columns: add a header, such as `x,y,z`";
    Error::invalid(row, cause)
}

fn is_prose(name: &ColumnName) -> bool {
    name.stem.contains('=') || name.words().any(|word| is_among(word, PROSE))
}

/// The names in `row`. Between blanks a unit belongs to the name before it: always if it is in brackets, and
/// otherwise unless there is one word for each of the `cells` of the data.
fn names(row: Row, separator: Separator, cells: Option<usize>) -> Vec<ColumnName> {
    let words = separator.split(row.content());
    if separator != Separator::Blanks {
        return words.into_iter().map(ColumnName::new).collect();
    }
    let mut names: Vec<String> = Vec::new();
    let mut is_open = false;
    let mut follows_sign = false;
    for &word in &words {
        let is_bare_unit = cells != Some(words.len()) && StatedUnit::of_word(word).is_some();
        let is_attached = word.starts_with(['(', '[', '/']) || word.starts_with(TIMES);
        match names.last_mut() {
            Some(name) if is_open || follows_sign || is_attached || is_bare_unit => {
                name.push(' ');
                name.push_str(word);
            }
            _ => names.push(word.to_owned()),
        }
        follows_sign = word == "/" || word.strip_prefix(TIMES) == Some("");
        is_open = (is_open || word.contains(['(', '['])) && !word.contains([')', ']']);
    }
    names.iter().map(|name| ColumnName::new(name)).collect()
}
