//! The names of columns: which are x, y and z, and in what unit.

use std::collections::BTreeMap;

use super::units::{StatedUnit, is_among, lower_case};

/// Words that make a name that of a position.
const POSITIONS: &str = "p pos position positions coord coords coordinate coordinates loc location point points \
                         node c centre center centroid probe sensor target global world";
/// Words that make it that of another vector.
const FIELDS: &str = "n normal normals grad gradient e b h d j u v f vel velocity field force dir direction";

/// Signs of multiplication.
pub(super) const TIMES: [char; 3] = ['*', '×', '·'];

/// The name of a column.
pub(super) struct ColumnName {
    /// In lower case, and without the unit.
    pub stem: String,
    pub unit: Option<StatedUnit>,
    /// Whether it is multiplied or divided by a number.
    pub has_factor: bool,
}

impl ColumnName {
    /// Takes the unit from `x [mm]`, `x (mm)`, `x/mm`, `x in mm`, `x_mm`, `Xmm` and `mm_x`.
    pub fn new(cell: &str) -> Self {
        let name = lower_case(&cell.split_whitespace().collect::<Vec<_>>().join(" "));
        let has_factor = has_factor(&name);
        let bracket = name.find(['(', '[', '{']).filter(|&at| {
            // `Points[0]` and `Position (X)` have no unit.
            let inner = name[at + 1..].trim_end_matches([')', ']', '}']);
            !is_among(inner, "x y z") && (inner.parse::<u8>().is_err() || name[..at].ends_with(' '))
        });
        let marked = bracket.map(|at| name.split_at(at)).or_else(|| name.split_once('/'));
        if let Some((stem, unit)) = marked.or_else(|| name.rsplit_once(" in ")) {
            return Self {
                stem: stem.trim_end_matches([' ', '_']).to_owned(),
                unit: StatedUnit::new(unit),
                has_factor,
            };
        }
        let apart = name.rsplit_once([' ', '_', '.', '-', ',', ':', '<']);
        // `xm` may be a midpoint, and `xin` an entrance.
        let joined = name.rfind(['x', 'y', 'z']).map(|at| name.split_at(at + 1));
        let joined =
            joined.filter(|(_, unit)| !is_among(unit, "m in mi") && unit.starts_with(char::is_alphabetic));
        let with_unit = |(stem, unit): (&str, &str)| {
            let stem = stem.strip_suffix("_in").unwrap_or(stem).trim_end().to_owned();
            Some(Self { stem, unit: Some(StatedUnit::of_word(unit)?), has_factor })
        };
        apart.and_then(with_unit).or_else(|| joined.and_then(with_unit)).unwrap_or_else(|| Self {
            unit: unit_within(&name),
            stem: name.clone(),
            has_factor,
        })
    }

    pub fn words(&self) -> impl Iterator<Item = &str> + Clone {
        words_of(&self.stem)
    }
}

/// Whether `name` is like `x*1000`, `1e3 × x` or `x/1000`. A number in brackets is part of a unit.
fn has_factor(name: &str) -> bool {
    let outside: String = name.split(['(', '[', '{', ')', ']', '}']).step_by(2).collect();
    let (product, divisor) = outside.split_once('/').unwrap_or((&outside, ""));
    let is_number =
        |text: &str| text.trim_start_matches([' ', '-', '.']).starts_with(|c: char| c.is_ascii_digit());
    // `grid 10*10` is a title.
    let is_name = |text: &str| !text.split(' ').any(is_number);
    (product.split(TIMES).any(is_number) && product.split(TIMES).any(is_name))
        || divisor.trim().parse::<f64>().is_ok_and(|number| number != 1.0)
}

/// The unit among the parts of a name such as `mm_x` or `x_mm_pos`.
fn unit_within(name: &str) -> Option<StatedUnit> {
    let mut parts = name.split('_').filter(|part| !is_among(part, "m in mi"));
    parts.clone().find_map(axis_of)?;
    parts.find_map(|part| StatedUnit::of_word(part).filter(|unit| matches!(unit, StatedUnit::Known(_))))
}

fn words_of(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty())
}

/// How sure it is that three names are those of the coordinates, from the surest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Certainty {
    /// `x`, `y`, `z`.
    Bare,
    /// ParaView's `Points:0` to `Points:2`.
    Points,
    /// `PosX`, `x_coordinate`, `x1` to `x3`.
    Position,
    /// Names that only begin alike: `x`, `y`, `z top`.
    Leading,
    /// Any other names that differ only in their x, y and z.
    Alike,
}

/// What the names of a row say.
pub(super) enum Axes {
    /// The columns of x, y and z.
    Found([usize; 3], Certainty),
    /// Two of them, without the third.
    Lacking([Option<usize>; 3]),
    /// Several columns have an equal claim.
    Ambiguous,
    Absent,
}

/// Names that differ only in the letter or the digit of an axis, and the columns of each axis among them.
type Families = BTreeMap<(Certainty, String), [Vec<usize>; 3]>;

pub(super) fn axes(names: &[ColumnName]) -> Axes {
    let families = families(names);
    let named = |columns: &[Vec<usize>; 3]| columns.iter().filter(|found| !found.is_empty()).count();
    let lacking = families
        .iter()
        .find(|((certainty, _), columns)| *certainty < Certainty::Alike && named(columns) == 2);
    let mut complete =
        families.iter().filter(|(_, columns)| named(columns) == 3).map(|(key, columns)| (key.0, columns));
    match (complete.next(), lacking) {
        (None | Some((Certainty::Alike, _)), Some((_, columns))) => {
            Axes::Lacking(columns.each_ref().map(|found| found.first().copied()))
        }
        (Some((certainty, columns)), _) => {
            let has_rival = complete.next().is_some_and(|(other, _)| other == certainty);
            if has_rival || columns.iter().any(|found| found.len() > 1) {
                return Axes::Ambiguous;
            }
            Axes::Found(columns.each_ref().map(|found| found[0]), certainty)
        }
        (None, None) => Axes::Absent,
    }
}

fn families(names: &[ColumnName]) -> Families {
    /// Longer cells are prose, and would make the work quadratic.
    const LONGEST: usize = 100;
    let mut families = Families::new();
    for (column, name) in names.iter().enumerate().filter(|(_, name)| name.stem.len() <= LONGEST) {
        let mut join = |certainty, key: String, axis: usize| {
            families.entry((certainty, key)).or_default()[axis].push(column);
        };
        // The `e` of `1e3*x` is no word.
        let first = name.words().find(|&word| !(name.has_factor && word == "e"));
        if let Some(axis) = first.and_then(axis_of) {
            join(Certainty::Leading, String::new(), axis);
        }
        for (at, mark) in name.stem.match_indices(['x', 'y', 'z', '0', '1', '2', '3']) {
            let pattern = format!("{} {}", &name.stem[..at], &name.stem[at + 1..]);
            let words: Vec<_> = words_of(&pattern).collect();
            let is_position = words.iter().all(|word| is_among(word, POSITIONS));
            let is_field = names.len() > 3 && words.iter().any(|word| is_among(word, FIELDS));
            match (axis_of(mark), mark.parse::<usize>()) {
                (Some(axis), _) if pattern == " " => join(Certainty::Bare, pattern, axis),
                (Some(axis), _) if is_position => join(Certainty::Position, pattern, axis),
                (Some(axis), _) if !is_field => join(Certainty::Alike, pattern, axis),
                (_, Ok(axis @ 0..3)) if words == ["points"] => join(Certainty::Points, pattern, axis),
                // Numbers count from 0 or from 1.
                (_, Ok(number)) if words == ["x"] || (is_position && !words.is_empty() && words != ["p"]) => {
                    for first in (0..2).filter(|&first| (first..first + 3).contains(&number)) {
                        join(Certainty::Position, format!("{pattern}{first}"), number - first);
                    }
                }
                _ => {}
            }
        }
    }
    families
}

pub(super) fn axis_of(word: &str) -> Option<usize> {
    ["x", "y", "z"].iter().position(|axis| axis.eq_ignore_ascii_case(word))
}
