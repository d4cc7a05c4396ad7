//! JSON values that know their place in the file.

use serde_json::Value;

use crate::io::limits;
use crate::io::text::{Line, whole};
use crate::{Error, Result};

/// Parses `text` within the limits, with `D` exponents allowed.
pub(super) fn parse(text: &str) -> Result<Value> {
    let mut bytes = text.as_bytes().to_vec();
    let mut in_string = false;
    let mut escaped = false;
    let mut previous = b' ';
    let mut depth = 0_usize;
    let mut values = 0;
    for (offset, byte) in bytes.iter_mut().enumerate() {
        match *byte {
            _ if escaped => escaped = false,
            b'"' => in_string = !in_string,
            b'\\' => escaped = in_string,
            b'\t' => *byte = b' ',
            _ if in_string => {}
            b'D' | b'd' if previous.is_ascii_digit() => *byte = b'e',
            b'N' | b'I' if ["NaN", "Inf"].iter().any(|word| text[offset..].starts_with(word)) => {
                return Err(Error::invalid(Line { text, offset }, "a number is not finite"));
            }
            b']' | b'}' => depth = depth.saturating_sub(1),
            b'[' | b'{' | b',' | b':' => {
                depth += usize::from(matches!(*byte, b'[' | b'{'));
                values += 1;
                Error::check_limit("nesting", depth, limits::NESTING)
                    .and(Error::check_limit("keys and values", values, limits::NODES))
                    .map_err(|error| error.at(Line { text, offset }))?;
            }
            _ => {}
        }
        previous = *byte;
    }
    serde_json::from_slice(&bytes).map_err(|error| {
        let message = error.to_string();
        let cause = match error.is_eof() {
            true => "the file ends too early",
            false => message.split(" at line").next().unwrap_or_default(),
        };
        Error::invalid(
            format!("line {}, column {}", error.line(), error.column()),
            format!("bad JSON: {cause}"),
        )
    })
}

/// A value with its path, such as `shape.data[0].size_u`.
#[derive(Clone)]
pub(super) struct Entry<'a> {
    pub value: &'a Value,
    pub path: String,
}

impl<'a> Entry<'a> {
    pub fn root(value: &'a Value) -> Self {
        Self { value, path: String::new() }
    }

    pub fn invalid(&self, cause: impl ToString) -> Error {
        Error::invalid(if self.path.is_empty() { "top level" } else { &self.path }, cause)
    }

    pub fn optional(&self, key: &str) -> Option<Self> {
        let value = self.value.get(key).filter(|value| !value.is_null())?;
        let dot = if self.path.is_empty() { "" } else { "." };
        Some(Self { value, path: format!("{}{dot}{key}", self.path) })
    }

    pub fn get(&self, key: &str) -> Result<Self> {
        self.optional(key).ok_or_else(|| self.invalid(format!("the key `{key}` is missing")))
    }

    /// The members of a list. Anything else is a list of one.
    pub fn members(&self) -> Vec<Self> {
        let Some(list) = self.value.as_array() else { return vec![self.clone()] };
        let member = |(i, value)| Self { value, path: format!("{}[{i}]", self.path) };
        list.iter().enumerate().map(member).collect()
    }

    pub fn text(&self) -> Result<&'a str> {
        self.value.as_str().ok_or_else(|| self.invalid("this should be a string"))
    }

    pub fn integer(&self) -> Result<usize> {
        self.value
            .as_f64()
            .and_then(whole)
            .ok_or_else(|| self.invalid("this should be a whole number from 0 up"))
    }

    /// The numbers of a list, or of lists within it, in the order of the file.
    pub fn numbers(&self) -> Result<Vec<f64>> {
        let mut numbers = Vec::new();
        for row in self.rows() {
            let row = row.as_array().ok_or_else(|| self.invalid("this should be a list of numbers"))?;
            for value in row {
                let not_number = || self.invalid(format!("entry {} is not a number", numbers.len() + 1));
                numbers.push(value.as_f64().ok_or_else(not_number)?);
            }
        }
        Ok(numbers)
    }

    /// The innermost lists.
    pub fn rows(&self) -> Vec<&'a Value> {
        fn collect<'a>(value: &'a Value, rows: &mut Vec<&'a Value>) {
            match value.as_array().filter(|list| list.first().is_some_and(Value::is_array)) {
                Some(list) => list.iter().for_each(|inner| collect(inner, rows)),
                None => rows.push(value),
            }
        }
        let mut rows = Vec::new();
        collect(self.value, &mut rows);
        rows
    }
}
