//! The syntax of ISO 10303-21: one pass finds the instances, and each is parsed when it is asked for.

use crate::io::cad::limits::{Budget, ENTITIES, ENTITY_BYTES, LINES, Loan};
use crate::io::limits::NESTING;
use crate::io::text::finite_number;
use crate::{Error, Result};

/// The value of an attribute.
pub(super) enum Value<'a> {
    /// `$` or `*`.
    Unset,
    Number(f64),
    Text(&'a str),
    Enumeration(&'a str),
    Reference(u64),
    List(Vec<Value<'a>>),
}

/// A type name with its attributes. A simple instance has one; a complex one has one for each supertype.
pub(super) struct PartialEntity<'a> {
    pub(super) name: &'a str,
    pub(super) values: Vec<Value<'a>>,
}

/// The content of an instance.
pub(super) struct ParsedInstance<'a> {
    pub(super) id: u64,
    pub(super) offset: usize,
    pub(super) parts: Vec<PartialEntity<'a>>,
    pub(super) loan: Loan<'a>,
}

/// An instance's number, and its place in the text from after its `=` to its `;`.
#[derive(Clone, Copy)]
struct InstanceSpan {
    id: u64,
    start: u32,
    end: u32,
}

/// An exchange file.
pub(super) struct StepFile {
    /// The text in upper case, without its line ends, which may fall anywhere, even inside a word.
    text: String,
    /// A bit for each of its bytes, set where the file has a small letter.
    small_letters: Vec<u8>,
    /// The offset in `text` of each line that is not empty, and its number. The limit on files lets both fit.
    lines: Vec<(u32, u32)>,
    /// By rising number.
    instances: Vec<InstanceSpan>,
    budget: Budget,
    open_values: Budget,
}

impl StepFile {
    pub(super) fn new(source: &str) -> Result<Self> {
        Error::check_limit("lines", source.bytes().filter(|&byte| byte == b'\n').count(), LINES)?;
        let mut text = String::with_capacity(source.len());
        let mut lines = Vec::new();
        for (number, line) in crate::io::text::filled_lines(source) {
            lines.push((text.len() as u32, number as u32));
            text.push_str(line);
        }
        let bits = |bytes: &[u8]| {
            bytes.iter().rev().fold(0, |bits, byte| bits << 1 | u8::from(byte.is_ascii_lowercase()))
        };
        let small_letters = text.as_bytes().chunks(8).map(bits).collect();
        text.make_ascii_uppercase();
        let mut file = Self {
            text,
            small_letters,
            lines,
            instances: Vec::new(),
            budget: Budget::for_parsing(source.len()),
            open_values: Budget::for_open_values(),
        };
        file.instances = file.find_instances()?;
        file.instances.sort_unstable_by_key(|instance| (instance.id, instance.start));
        if let Some([_, twin]) = file.instances.windows(2).find(|pair| pair[0].id == pair[1].id) {
            return Err(Error::invalid(
                file.place(twin.start as usize, Some(twin.id)),
                "the number is used twice",
            ));
        }
        Ok(file)
    }

    /// A `part` of its text, with the small letters that the file has there.
    pub(super) fn as_written(&self, part: &str) -> String {
        let start = part.as_ptr().addr() - self.text.as_ptr().addr();
        let is_small = |at: usize| self.small_letters[at / 8] >> (at % 8) & 1 == 1;
        part.char_indices()
            .map(|(at, c)| if is_small(start + at) { c.to_ascii_lowercase() } else { c })
            .collect()
    }

    fn cursor(&self, at: usize, id: Option<u64>) -> Cursor<'_> {
        Cursor { file: self, at, id, values: Loan::new(&self.open_values) }
    }

    fn find_instances(&self) -> Result<Vec<InstanceSpan>> {
        let mut cursor = self.cursor(0, None);
        if cursor.word() != "ISO-10303-21" {
            return Err(cursor.error("a STEP file starts with `ISO-10303-21;`"));
        }
        cursor.skip_statement()?;
        let mut instances = Vec::new();
        loop {
            if !cursor.accept(b'#') {
                match cursor.word() {
                    "END-ISO-10303-21" => return Ok(instances),
                    // This section gives instances names for use by other files, in a syntax of its own.
                    "ANCHOR" => {
                        cursor.at += self.text[cursor.at..].find("ENDSEC").unwrap_or(cursor.rest().len())
                    }
                    "" => return Err(cursor.expected("`#` and an entity number")),
                    _ => cursor.skip_statement()?,
                }
                continue;
            }
            let id = cursor.number()?;
            cursor.id = Some(id);
            cursor.expect(b'=')?;
            cursor.peek();
            let start = cursor.at as u32;
            cursor.skip_statement()?;
            instances.push(InstanceSpan { id, start, end: cursor.at as u32 });
            Error::check_limit("entities", instances.len(), ENTITIES)?;
            cursor.id = None;
        }
    }

    /// The instance `id`, if the file has one.
    pub(super) fn find(&self, id: u64) -> Option<Result<ParsedInstance<'_>>> {
        let index = self.instances.binary_search_by_key(&id, |instance| instance.id).ok()?;
        Some(self.parse(self.instances[index]))
    }

    /// In rising order, the instances of which a type is `wanted`. Only those are parsed.
    pub(super) fn find_all(
        &self,
        wanted: impl Fn(&str) -> bool + Copy,
    ) -> impl Iterator<Item = Result<ParsedInstance<'_>>> {
        let candidate = move |instance: &&InstanceSpan| {
            let text = &self.text[instance.start as usize..instance.end as usize];
            let mut words = text.split(|c: char| !(c.is_ascii_alphanumeric() || c == '_'));
            if text.starts_with('(') { words.any(wanted) } else { words.next().is_some_and(wanted) }
        };
        // A word of a complex instance may have come from a string.
        let parsed = self.instances.iter().filter(candidate).map(|&instance| self.parse(instance));
        parsed.filter(move |entity| {
            entity.as_ref().map_or(true, |entity| entity.parts.iter().any(|part| wanted(part.name)))
        })
    }

    fn parse(&self, InstanceSpan { id, start, end }: InstanceSpan) -> Result<ParsedInstance<'_>> {
        let offset = start as usize;
        let bytes = (end - start) as usize;
        let charged =
            Error::check_limit("bytes", bytes, ENTITY_BYTES).and_then(|()| self.budget.spend(bytes));
        charged.map_err(|error| error.at(self.place(offset, Some(id))))?;
        let mut cursor = self.cursor(offset, Some(id));
        let complex = cursor.accept(b'(');
        let mut parts = vec![cursor.part()?];
        while complex && !cursor.accept(b')') {
            parts.push(cursor.part()?);
        }
        cursor.expect(b';')?;
        Ok(ParsedInstance { id, offset, parts, loan: cursor.values })
    }

    /// The line at `offset` and the entity, as messages give them.
    pub(super) fn place(&self, offset: usize, id: Option<u64>) -> String {
        let before = self.lines.partition_point(|line| line.0 as usize <= offset);
        let line = before.checked_sub(1).map_or(1, |index| self.lines[index].1);
        id.map_or_else(|| format!("line {line}"), |id| format!("line {line}, #{id}"))
    }
}

/// A position in the text. It only rests beside ASCII characters, so slices at it are valid.
struct Cursor<'a> {
    file: &'a StepFile,
    at: usize,
    id: Option<u64>,
    values: Loan<'a>,
}

impl<'a> Cursor<'a> {
    fn rest(&self) -> &'a [u8] {
        &self.file.text.as_bytes()[self.at..]
    }

    fn error(&self, cause: impl ToString) -> Error {
        Error::invalid(self.file.place(self.at, self.id), cause)
    }

    fn placed(&self, error: Error) -> Error {
        error.at(self.file.place(self.at, self.id))
    }

    fn expected(&self, what: &str) -> Error {
        match self.file.text[self.at..].chars().next() {
            Some(found) => self.error(format!("expected {what}, found `{}`", found.escape_debug())),
            None => self.error("the file is cut short: it ends before `END-ISO-10303-21;`"),
        }
    }

    /// The next character that is neither blank nor in a comment.
    fn peek(&mut self) -> Option<u8> {
        loop {
            match self.rest() {
                [b'/', b'*', ..] => {
                    let text = &self.file.text;
                    self.at = text[self.at + 2..].find("*/").map_or(text.len(), |end| self.at + end + 4);
                }
                [blank, ..] if *blank <= b' ' => self.at += 1,
                [0xC2, 0xA0, ..] => self.at += 2,
                rest => return rest.first().copied(),
            }
        }
    }

    fn accept(&mut self, symbol: u8) -> bool {
        let found = self.peek() == Some(symbol);
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, symbol: u8) -> Result<()> {
        if self.accept(symbol) { Ok(()) } else { Err(self.expected(&format!("`{}`", symbol as char))) }
    }

    fn take(&mut self, belongs: impl Fn(u8) -> bool) -> &'a str {
        self.peek();
        let start = self.at;
        self.at += self.rest().iter().take_while(|&&byte| belongs(byte)).count();
        &self.file.text[start..self.at]
    }

    fn word(&mut self) -> &'a str {
        self.take(|byte| byte.is_ascii_alphanumeric() || b"_-!".contains(&byte))
    }

    fn number(&mut self) -> Result<u64> {
        self.take(|byte| byte.is_ascii_digit()).parse().map_err(|_| self.expected("an entity number"))
    }

    /// Passes the string that opens here. Some programs fail to double a quote inside it, so only a
    /// quote before a separator closes it.
    fn string(&mut self) -> Result<&'a str> {
        let text = &self.file.text;
        let start = self.at + 1;
        let mut at = start;
        while let Some(length) = text[at..].find('\'') {
            at += length + 1;
            let closes = |at: usize| text[at..].trim_start().starts_with([',', ')', '/', ';']);
            // `\S\` shifts the next character, even a quote, which some programs double all the same.
            if text[start..at - 1].ends_with(r"\S\") {
                at += usize::from(text[at..].starts_with("''") && closes(at + 2));
            } else if text[at..].starts_with('\'') {
                at += 1;
            } else if closes(at) {
                self.at = at;
                return Ok(&text[start..at - 1]);
            }
        }
        Err(self.error("the file is cut short: a string is never closed"))
    }

    fn skip_statement(&mut self) -> Result<()> {
        loop {
            self.at +=
                self.rest().iter().take_while(|byte| !matches!(byte, b';' | b'\'' | b'/' | b'=')).count();
            match self.rest() {
                [b'\'', ..] => drop(self.string()?),
                [b'/', b'*', ..] => drop(self.peek()),
                [b'/', ..] => self.at += 1,
                // An `=` here belongs to the next instance, which would otherwise be lost.
                _ => return self.expect(b';'),
            }
        }
    }

    fn part(&mut self) -> Result<PartialEntity<'a>> {
        let name = self.word();
        if name.is_empty() {
            return Err(self.expected("the name of a type"));
        }
        self.values.raise(2).map_err(|error| self.placed(error))?;
        Ok(PartialEntity { name, values: self.list(0)? })
    }

    fn list(&mut self, depth: usize) -> Result<Vec<Value<'a>>> {
        Error::check_limit("nested brackets", depth, NESTING).map_err(|error| self.placed(error))?;
        self.expect(b'(')?;
        let mut values = Vec::new();
        while !self.accept(b')') {
            if !values.is_empty() && !self.accept(b',') {
                return Err(self.expected("`,` or `)`"));
            }
            self.values.raise(1).map_err(|error| self.placed(error))?;
            values.push(self.value(depth)?);
        }
        values.shrink_to_fit();
        Ok(values)
    }

    fn value(&mut self, depth: usize) -> Result<Value<'a>> {
        let symbol = self.peek().ok_or_else(|| self.expected("a value"))?;
        let numeric = |byte: u8| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte);
        Ok(match symbol {
            b'(' => Value::List(self.list(depth + 1)?),
            b'\'' => Value::Text(self.string()?),
            b'#' => {
                self.at += 1;
                Value::Reference(self.number()?)
            }
            b'$' | b'*' => {
                self.at += 1;
                Value::Unset
            }
            b'.' if self.rest().get(1).is_some_and(u8::is_ascii_alphabetic) => {
                self.at += 1;
                let name = self.word();
                self.expect(b'.')?;
                Value::Enumeration(name)
            }
            b'0'..=b'9' | b'+' | b'-' | b'.' => {
                Value::Number(finite_number(self.take(numeric)).map_err(|cause| self.error(cause))?)
            }
            // A typed value, such as `LENGTH_MEASURE(1.)`, stands for its content.
            _ => match self.word() {
                "" => return Err(self.expected("a value")),
                word if self.peek() != Some(b'(') => {
                    Value::Number(finite_number(word).map_err(|cause| self.error(cause))?)
                }
                _ => self.list(depth + 1)?.pop().unwrap_or(Value::Unset),
            },
        })
    }
}
