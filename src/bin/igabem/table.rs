//! Tables, for people and as CSV.

use std::fmt::{self, Display};

use serde_json::Value;

/// Columns as wide as their widest cell.
#[derive(Default)]
pub struct Table {
    rows: Vec<Vec<String>>,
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
        let columns = self.rows.iter().map(Vec::len).max().unwrap_or(0);
        let cells = |column| self.rows.iter().filter_map(move |row| row.get(column));
        let width = |column| cells(column).map(|cell: &String| cell.chars().count()).max().unwrap_or(0);
        let widths: Vec<_> = (0..columns).map(width).collect();
        for row in &self.rows {
            let pad = |(cell, width): (&String, &usize)| {
                cell.clone() + &" ".repeat(width + 2 - cell.chars().count())
            };
            writeln!(f, "{}", row.iter().zip(&widths).map(pad).collect::<String>().trim_end())?;
        }
        Ok(())
    }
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
