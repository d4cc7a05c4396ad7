//! A table's text into rows.

use crate::io::limits;
use crate::io::text::parse_number;

/// What spreadsheets write for a value that they could not compute. Some are translated.
const ERROR_VALUES: [&str; 12] = [
    "#N/A", "#N/B", "#N/D", "#NV", "#DIV/0", "#VALUE!", "#WERT!", "#REF!", "#NUM!", "#NAME?", "#NULL!",
    "#SPILL!",
];
/// What other programs write for a missing value.
const MISSING_VALUES: [&str; 8] = ["na", "n/a", "null", "none", "nil", "missing", "-", "?"];

/// A line of the table, or several if a quoted cell holds line breaks. It prints as its place.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub text: &'a str,
    pub line: usize,
}

/// The rows that hold more than separators.
pub(super) fn rows(text: &str) -> impl Iterator<Item = Row<'_>> + Clone {
    let mut rest = text;
    let mut line = 1;
    let all = std::iter::from_fn(move || {
        let (text, after) = rest.split_at(row_length(Some(rest).filter(|rest| !rest.is_empty())?));
        let row = Row { text: text.trim_end_matches('\r'), line };
        line += 1 + text.matches('\n').count();
        rest = after.get(1..).unwrap_or_default();
        Some(row)
    });
    all.filter(|row| !row.text.chars().all(|c| is_separator(c) || c == '"'))
}

pub(super) fn is_separator(c: char) -> bool {
    c.is_whitespace() || c == ',' || c == ';'
}

/// The bytes up to the line break that ends the first row of `text`.
fn row_length(text: &str) -> usize {
    let line_end = |from: usize| text[from..].find('\n').map_or(text.len(), |length| from + length);
    let mut end = line_end(0);
    let mut at = 0;
    let is_comment = text[..end].trim_start().starts_with(['#', '%']);
    while let Some(open) = text[at..end].find('"').map(|length| at + length).filter(|_| !is_comment) {
        at = open + 1;
        if text[..open].chars().next_back().is_none_or(is_separator)
            && let Some(length) = quoted_length(&text[at..]).filter(|_| at < limits::CHARACTERS)
        {
            at += length;
            end = if at > end { line_end(at) } else { end };
        }
    }
    end
}

/// The bytes up to and including the quote that closes a cell. `None` if the next single quote ends no cell, so
/// that a stray quote does not swallow the rows below it.
fn quoted_length(text: &str) -> Option<usize> {
    let mut at = 0;
    loop {
        at += text[at..].find('"')? + 1;
        if !text[at..].starts_with('"') {
            return text[at..].chars().next().is_none_or(is_separator).then_some(at);
        }
        at += 1;
    }
}

/// Whether `word` stands where a number should.
pub(super) fn is_missing_value(word: &str) -> bool {
    ERROR_VALUES.iter().any(|error| word.starts_with(error))
        || MISSING_VALUES.iter().any(|missing| missing.eq_ignore_ascii_case(word))
}

/// Whether `word` has the form of a spreadsheet's error value in any language, as `#VALEUR!` and `#¿NOMBRE?` have.
pub(super) fn is_error_value(word: &str) -> bool {
    word.starts_with('#') && word.ends_with(['!', '?']) && !word.contains(char::is_lowercase)
}

/// Whether `text` starts with an error value, or with the `####` of a narrow column, and goes on with another value.
fn starts_with_failed_cell(text: &str) -> bool {
    let Some((first, rest)) = text.split_once([',', ';', '\t']) else { return false };
    let is_narrow = first.len() > 2 && first.bytes().all(|byte| byte == b'#');
    let next = rest.trim_start().split(is_separator).next().unwrap_or_default();
    (is_narrow || (is_error_value(first) && !first.contains(' ')))
        && (parse_number(next).is_some() || is_error_value(next) || is_missing_value(next))
}

impl<'a> Row<'a> {
    /// Whether the row starts as a comment does. A spreadsheet's error value, such as `#N/A`, does not.
    pub fn is_marked(&self) -> bool {
        let text = self.text.trim_start();
        text.starts_with("//")
            || (text.starts_with(['#', '%']) && !is_missing_value(text) && !starts_with_failed_cell(text))
    }

    /// The text without the mark of a comment.
    pub fn content(&self) -> &'a str {
        if self.is_marked() { self.text.trim_start().trim_start_matches(['#', '%', '/']) } else { self.text }
    }

    /// The row without the comment at its end, if it has one. A percent sign alone belongs to its number.
    pub fn without_remark(&self) -> Option<Self> {
        let starts_remark = |&(at, mark): &(usize, &str)| {
            let follows_cell = self.text[..at].ends_with(is_separator) && !self.text[..at].trim().is_empty();
            follows_cell && (mark == "#" || self.text[at..].contains(char::is_alphabetic))
        };
        let (at, _) = self.text.match_indices(['#', '%']).take(8).find(starts_remark)?;
        Some(Self { text: &self.text[..at], ..*self })
    }

    /// Whether it has the label of a spreadsheet's totals.
    pub fn is_total(&self) -> bool {
        let labels = ["total", "totals", "grand total", "sum", "average", "mean"];
        let first =
            self.text.split([',', ';', '\t', ':']).next().unwrap_or_default().trim_matches([' ', '"']);
        // Where blanks alone separate, the numbers are still attached.
        let is_spaced = !self.text.contains([',', ';', '\t']);
        let first = if is_spaced { first.trim_end_matches(|c: char| !c.is_alphabetic()) } else { first };
        labels.iter().any(|label| label.eq_ignore_ascii_case(first))
    }

    /// The words between separators of every kind.
    pub fn words(&self) -> Vec<&'a str> {
        let words = self.content().split(|c: char| is_separator(c) || c == '"' || c == '\'');
        words.filter(|word| !word.is_empty()).collect()
    }
}

impl std::fmt::Display for Row<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "line {}", self.line)
    }
}
