//! Tables, for people and as CSV.

use std::fmt::{self, Display};

use serde_json::Value;

/// Columns as wide as their widest cell.
#[derive(Default)]
pub struct Table {
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn with_header(names: impl IntoIterator<Item: Display>) -> Self {
        let mut table = Self::default();
        table.row(names);
        table
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item: Display>) {
        self.rows.push(cells.into_iter().map(|cell| harmless(&cell.to_string())).collect());
    }

    /// A row of a name and its value.
    pub fn entry(&mut self, name: &str, value: impl Display) {
        self.row([&name as &dyn Display, &value]);
    }
}

impl Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        aligned(self.rows.iter()).try_for_each(|line| writeln!(f, "{line}"))
    }
}

/// The lines of a table. The `rows` are gone through twice, so they need not be kept.
pub fn aligned(rows: impl Iterator<Item: AsRef<[String]>> + Clone) -> impl Iterator<Item = String> {
    let mut widths = Vec::new();
    for row in rows.clone() {
        widths.resize(widths.len().max(row.as_ref().len()), 0);
        for (width, cell) in widths.iter_mut().zip(row.as_ref()) {
            *width = cell.chars().count().max(*width);
        }
    }
    rows.map(move |row| {
        let pad =
            |(cell, width): (&String, &usize)| cell.clone() + &" ".repeat(width + 2 - cell.chars().count());
        row.as_ref().iter().zip(&widths).map(pad).collect::<String>().trim_end().to_owned()
    })
}

/// A CSV file. Numbers keep all their digits, and null is an empty cell.
pub fn csv(names: impl IntoIterator<Item: Display>, rows: impl IntoIterator<Item = Vec<Value>>) -> String {
    let cell = |value: Value| match value {
        Value::Null => String::new(),
        Value::String(text) => format!("\"{}\"", text.replace('"', "\"\"")),
        number => number.to_string(),
    };
    let header: Vec<_> = names.into_iter().map(|name| name.to_string()).collect();
    let rows = rows.into_iter().map(|row| row.into_iter().map(cell).collect());
    std::iter::once(header).chain(rows).map(|cells| cells.join(",") + "\n").collect()
}

/// `text` without control characters, by which a name from a file could command the terminal.
pub fn harmless(text: &str) -> String {
    text.replace(char::is_control, " ")
}
