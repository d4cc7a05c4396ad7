//! A row into cells.

/// What stands between two columns.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Separator {
    Semicolon,
    Comma,
    /// Any run of blanks and tabs.
    Blanks,
    /// Each tab, so that a cell may be empty or hold blanks.
    Tab,
}

impl Separator {
    /// In the order in which they are tried.
    pub const ALL: [Self; 4] = [Self::Semicolon, Self::Comma, Self::Blanks, Self::Tab];

    /// Whether `row` has this separator.
    pub fn divides(self, row: &str) -> bool {
        self.split(row).len() > 1
    }

    /// The separator that a faulty row seems to use.
    pub fn likely(row: &str) -> Self {
        let has_inner_blanks = |cell: &str| cell.contains(char::is_whitespace);
        if row.contains(';') {
            Self::Semicolon
        } else if Self::Comma.split(row).into_iter().any(has_inner_blanks) {
            Self::Blanks
        } else {
            Self::Comma
        }
    }

    /// The cells of `row` without their padding and quotes, up to the last that is not empty.
    pub fn split(self, row: &str) -> Vec<&str> {
        let mut quoted = false;
        // A single quote, as in `5" probe`, quotes nothing.
        let has_quotes = row.matches('"').count().is_multiple_of(2);
        let separates = |c: char| {
            quoted ^= has_quotes && c == '"';
            !quoted
                && match self {
                    Self::Semicolon => c == ';',
                    Self::Comma => c == ',',
                    Self::Blanks => c.is_whitespace(),
                    Self::Tab => c == '\t',
                }
        };
        let cells = row.split(separates).filter(|cell| self != Self::Blanks || !cell.is_empty());
        let is_padding = |c: char| c.is_whitespace() || c == '"' || c == '\'';
        let mut cells: Vec<_> = cells.map(|cell| cell.trim_matches(is_padding)).collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        cells
    }
}
