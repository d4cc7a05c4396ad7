//! A cursor over numbers that blanks separate.

use std::ops::Range;

use crate::io::text::{Line, finite_number, quoted, whole};
use crate::{Error, Result};

/// The words of a part of a text. `#` starts a comment, which runs to the end of its line.
#[derive(Clone)]
pub(super) struct Words<'a> {
    text: &'a str,
    rest: Range<usize>,
    /// Where the word that was read last starts.
    last: usize,
    /// Whether `1/2` is a number.
    has_fractions: bool,
}

impl<'a> Words<'a> {
    pub fn new(text: &'a str) -> Self {
        Self::within(text, 0..text.len())
    }

    pub fn within(text: &'a str, range: Range<usize>) -> Self {
        Self { text, last: range.start, rest: range, has_fractions: false }
    }

    pub fn with_fractions(self) -> Self {
        Self { has_fractions: true, ..self }
    }

    /// The line of the word that was read last.
    pub fn place(&self) -> Line<'a> {
        Line { text: self.text, offset: self.last }
    }

    /// An error about the item `what`, at the word that was read last.
    pub fn invalid(&self, what: &str, cause: impl ToString) -> Error {
        Error::invalid(what, cause).at(self.place())
    }

    pub fn is_finished(&self) -> bool {
        self.clone().next().is_none()
    }

    /// The next word, if it is the last of its line.
    #[cfg(feature = "cad")]
    pub fn peek_alone(&self) -> Option<&'a str> {
        let mut ahead = self.clone();
        let word = ahead.next()?;
        let end = ahead.rest.start;
        (ahead.next().is_none() || self.text[end..ahead.last].contains('\n')).then_some(word)
    }

    /// Takes the next line that has words.
    pub fn line(&mut self) -> Option<Self> {
        self.next()?;
        let length = self.text[self.rest.clone()].find('\n').unwrap_or(self.rest.len());
        self.rest.start += length;
        Some(Self::within(self.text, self.last..self.rest.start))
    }

    pub fn number(&mut self, what: &str) -> Result<f64> {
        let word = self.next().ok_or_else(|| self.invalid(what, "the data ends too early"))?;
        let number = |word| finite_number(word).map_err(|cause| self.invalid(what, cause));
        let Some((above, below)) = word.split_once('/').filter(|_| self.has_fractions) else {
            return number(word);
        };
        let quotient = Some(number(above)? / number(below)?).filter(|quotient| quotient.is_finite());
        quotient.ok_or_else(|| self.invalid(what, format!("{} is not a finite number", quoted(word))))
    }

    /// The next `count` numbers. Memory grows with those found, not with those announced.
    pub fn numbers(&mut self, what: &str, count: usize) -> Result<Vec<f64>> {
        (0..count).map(|_| self.number(what)).collect()
    }

    /// All remaining numbers, of which there may be `limit`.
    pub fn remaining(&mut self, what: &str, limit: usize) -> Result<Vec<f64>> {
        let count = self.clone().take(limit + 1).count();
        self.check_limit(what, count, limit)?;
        self.numbers(what, count)
    }

    /// A whole number from 0 to `limit`.
    pub fn integer(&mut self, what: &str, limit: usize) -> Result<usize> {
        let word = self.clone().next().unwrap_or_default();
        let integer = whole(self.number(what)?)
            .ok_or_else(|| self.invalid(what, format!("{} is not a whole number from 0 up", quoted(word))))?;
        self.check_limit(what, integer, limit)?;
        Ok(integer)
    }

    pub fn check_limit(&self, what: &str, found: usize, limit: usize) -> Result<()> {
        Error::check_limit(what, found, limit).map_err(|error| error.at(self.place()))
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        let mut rest = self.text[self.rest.clone()].trim_start();
        while rest.starts_with('#') {
            rest = rest.split_once('\n').map_or("", |(_, after)| after).trim_start();
        }
        let length = rest.find(|c: char| c.is_whitespace() || c == '#').unwrap_or(rest.len());
        self.rest.start = self.rest.end - rest.len() + length;
        if length == 0 {
            return None;
        }
        self.last = self.rest.start - length;
        Some(&rest[..length])
    }
}
