//! Units of length, as tables state them.

use super::rows::Row;
use crate::boundary::Unit;
use crate::io::text::quoted;
use crate::{Error, Result};

/// Units that tables have and models do not, in metres.
const FURTHER: [(&str, f64); 8] = [
    ("Mm", MEGAMETRE),
    ("yd", 0.9144),
    ("yard", 0.9144),
    ("thou", 2.54e-5),
    ("pm", 1e-12),
    ("å", 1e-10),
    ("angstrom", 1e-10),
    ("ångström", 1e-10),
];
/// `Mm` is recognised only to be refused, since it may also be a capitalised `mm`.
const MEGAMETRE: f64 = 1e6;
/// Names of a column that holds units.
const UNIT_NAMES: &str = "unit units lengthunit uom einheit unité unidad";
/// Words that are known for units even without brackets, and are not converted.
const UNCONVERTED: &str = "px pixel pixels deg degrees rad au bohr fm furlong furlongs lambda wavelengths";
/// What a sentence that gives the unit of the coordinates speaks of.
const SUBJECTS: &str = "length lengths coordinate coordinates coords position positions distance distances \
                        dimensions geometry spatial points probes values all x y z xyz";

/// Whether `word` is among the `words`, which blanks separate.
pub(super) fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|known| known == word)
}

/// `text` in lower case, but for the word `Mm`.
pub(super) fn lower_case(text: &str) -> String {
    let is_break = |c: char| !c.is_alphabetic();
    let lower = |word: &str| {
        if word.trim_end_matches(is_break) == "Mm" { word.to_owned() } else { word.to_lowercase() }
    };
    text.split_inclusive(is_break).map(lower).collect()
}

/// Whether a column whose name has these `words` may hold the unit of the coordinates.
pub(super) fn names_units<'a>(mut words: impl Iterator<Item = &'a str> + Clone) -> bool {
    words.clone().any(|word| is_among(word, UNIT_NAMES))
        && words
            .all(|word| [UNIT_NAMES, SUBJECTS, "of measure coord pos"].iter().any(|all| is_among(word, all)))
}

/// A unit as a table names it.
#[derive(Clone, PartialEq)]
pub(super) enum StatedUnit {
    Known(Unit),
    Unknown(String),
}

impl StatedUnit {
    /// `text`, in a place that is meant for a unit; `None` if it says that there is none.
    pub fn new(text: &str) -> Option<Self> {
        let text = text.trim_matches(|c: char| c.is_whitespace() || "[](){}<>.".contains(c));
        let text = text.strip_prefix("in ").unwrap_or(text);
        let unknown = || Self::Unknown(text.to_owned());
        (!["", "-", "1"].contains(&text)).then(|| length(text).map_or_else(unknown, Self::Known))
    }

    /// `word`, if it is a unit and not any other word.
    pub fn of_word(word: &str) -> Option<Self> {
        Self::new(word).filter(|unit| matches!(unit, Self::Known(_)) || is_among(word, UNCONVERTED))
    }
}

/// The unit of this name, in the singular or the plural.
fn length(name: &str) -> Option<Unit> {
    let name = lower_case(name).replace('μ', "µ");
    let singulars = ["s", "es"].map(|ending| name.strip_suffix(ending).filter(|stem| stem.len() > 2));
    [Some(name.as_str())].into_iter().chain(singulars).flatten().find_map(|name| {
        let further = || Unit::from_metres(FURTHER.iter().find(|unit| unit.0 == name)?.1).ok();
        further().or_else(|| name.parse().ok())
    })
}

/// A unit in a title or a comment.
enum Mention {
    /// As in `Length unit: mm` and `coordinates in mm`.
    OfCoordinates(StatedUnit),
    /// As in `gap in mm` and `Einheit: mm`, which may or may not hold for the coordinates.
    OfSomething(Unit),
}

/// The unit that `row` mentions.
fn mention(row: Row) -> Option<Mention> {
    let text = lower_case(row.content()).replace(['(', '['], " in ");
    let words: Vec<_> = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    if let Some(at) = words.iter().position(|word| is_among(word, "unit units lengthunit"))
        && (at == 0 || is_among(words[at - 1], SUBJECTS) || words[at - 1] == "the")
    {
        let mut after = words[at + 1..].iter().copied();
        let is_filler = |word: &str| is_among(word, "of is are in") || is_among(word, SUBJECTS);
        let name = after.find(|word| !is_filler(word)).or(words.last().copied().filter(|&last| last == "in"));
        // `Unit sphere` is a title, and `Unit: furlong` is not.
        let is_assigned = text.contains([':', '=', ',', ';', '\t']) && after.next().is_none();
        let unit = name.and_then(if is_assigned { StatedUnit::new } else { StatedUnit::of_word });
        if let Some(unit) = unit {
            return Some(Mention::OfCoordinates(unit));
        }
    }
    let assigned = || match StatedUnit::of_word(text.rsplit_once([':', '='])?.1)? {
        StatedUnit::Known(unit) => Some(Mention::OfSomething(unit)),
        StatedUnit::Unknown(_) => None,
    };
    let is_about_coordinates = |at: usize| at == 0 || words[..at].iter().any(|word| is_among(word, SUBJECTS));
    let mut pairs = words.array_windows().enumerate().filter(|(_, [first, _])| *first == "in");
    let Some((at, &[_, unit])) = pairs.rfind(|(_, [_, name])| StatedUnit::of_word(name).is_some()) else {
        return assigned();
    };
    match StatedUnit::of_word(unit)? {
        StatedUnit::Known(unit) if !is_about_coordinates(at) => Some(Mention::OfSomething(unit)),
        unit @ StatedUnit::Known(_) => Some(Mention::OfCoordinates(unit)),
        unit => (at > 0 && is_among(words[at - 1], SUBJECTS)).then_some(Mention::OfCoordinates(unit)),
    }
}

/// What a table says about the units of x, y and z.
#[derive(Default)]
pub(super) struct TableUnits<'a> {
    columns: [Option<(StatedUnit, Row<'a>)>; 3],
    doubtful: Option<(Unit, Row<'a>)>,
}

impl<'a> TableUnits<'a> {
    /// Takes the `units` that `row` gives to x, y and z. It must not contradict an earlier row.
    pub fn take(&mut self, units: [Option<StatedUnit>; 3], row: Row<'a>) -> Result<()> {
        for (column, unit) in self.columns.iter_mut().zip(units) {
            let Some(unit) = unit else { continue };
            let (first, earlier) = column.get_or_insert((unit.clone(), row));
            if *first != unit {
                return Err(Error::invalid(
                    row,
                    format!("its unit is not that of {earlier}: state one unit"),
                ));
            }
        }
        Ok(())
    }

    /// Takes the unit that a title or a comment mentions, and tells whether it was that of the coordinates.
    pub fn take_mention(&mut self, row: Row<'a>) -> Result<bool> {
        match mention(row) {
            Some(Mention::OfCoordinates(unit)) => {
                return self.take([0, 1, 2].map(|_| Some(unit.clone())), row).map(|()| true);
            }
            Some(Mention::OfSomething(unit)) => self.doubtful = Some((unit, row)),
            None => {}
        }
        Ok(false)
    }

    /// Fails if a comment among the points states another unit than the one in force.
    pub fn check_late_mention(&self, row: Row, model: Option<Unit>) -> Result<()> {
        let stated = self.columns.iter().flatten().next().map(|(unit, _)| unit.clone());
        match (mention(row), stated.or(model.map(StatedUnit::Known))) {
            (Some(Mention::OfCoordinates(unit)), Some(in_force)) if unit != in_force => Err(Error::invalid(
                row,
                "the unit changes below the first point: state one unit, above the points",
            )),
            _ => Ok(()),
        }
    }

    /// Fails if one of the `cells` of a column of units has another unit of length than the one in force. Unless it
    /// `adjoins` the coordinates, the column is about something else if they have a unit of their own.
    pub fn check_column<'b>(
        &self,
        cells: impl Iterator<Item = (&'b str, Row<'b>)>,
        adjoins: bool,
        model: Option<Unit>,
    ) -> Result<()> {
        let mut in_force: Vec<_> = self.columns.iter().flatten().map(|(unit, _)| unit.clone()).collect();
        if in_force.is_empty() {
            in_force.extend(model.map(StatedUnit::Known));
        } else if !adjoins {
            return Ok(());
        }
        for (cell, row) in cells {
            let is_length = |unit: &StatedUnit| matches!(unit, StatedUnit::Known(_));
            let Some(unit) = StatedUnit::of_word(cell).filter(is_length) else { continue };
            if in_force.is_empty() {
                in_force.push(unit);
            } else if !in_force.contains(&unit) {
                let cause = format!(
                    "{} stands in a column of units, which is not applied to the points: remove the column, and \
                     state one unit in the header, as in `x [mm]`",
                    quoted(cell)
                );
                return Err(Error::invalid(row, cause));
            }
        }
        Ok(())
    }

    /// The factors that convert x, y and z to the unit of the `model`. `last` is the axis in the last column.
    pub fn scales(mut self, model: Option<Unit>, last: usize) -> Result<[f64; 3]> {
        let stated: Vec<_> = self.columns.iter().flatten().cloned().collect();
        let Some((first, row)) = stated.first() else {
            return match (self.doubtful, model) {
                (Some((unit, row)), Some(model)) if unit != model => {
                    let cause = format!(
                        "it mentions {unit}, which may be the unit of the points: name that in a header, \
                         as in `x [{unit}]` or `x [{model}]`"
                    );
                    Err(Error::invalid(row, cause))
                }
                _ => Ok([1.0; 3]),
            };
        };
        let are_equal = stated.iter().all(|(unit, _)| unit == first);
        // A unit after the last name is that of all three.
        if stated.len() == 1 && self.columns[last].is_some() {
            self.columns = [0, 1, 2].map(|_| Some(stated[0].clone()));
        }
        let Some(model) = model else {
            let cause =
                "the columns differ in their units, and the model has none to convert them to: give it one";
            return if are_equal { Ok([1.0; 3]) } else { Err(Error::invalid(row, cause)) };
        };
        let mut scales = [1.0; 3];
        for (scale, column) in scales.iter_mut().zip(&self.columns) {
            match column {
                Some((StatedUnit::Known(unit), row)) if unit.metres() == MEGAMETRE => {
                    let cause = "`Mm` may mean megametres or millimetres: write `mm`, or convert to `km`";
                    return Err(Error::invalid(row, cause));
                }
                Some((StatedUnit::Known(unit), _)) => *scale = unit.metres() / model.metres(),
                Some((StatedUnit::Unknown(name), row)) => {
                    let cause = format!(
                        "{} is no known unit of length: use m, cm, mm, um, inch or the like",
                        quoted(name)
                    );
                    return Err(Error::invalid(row, cause));
                }
                None if are_equal
                    && *first != StatedUnit::Known(model)
                    && matches!(first, StatedUnit::Known(_)) =>
                {
                    return Err(Error::invalid(
                        row,
                        "only some of x, y and z have a unit: give each its own",
                    ));
                }
                None => {}
            }
        }
        Ok(scales)
    }
}
