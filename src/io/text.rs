//! Bytes into text and words into numbers, for every reader.

use std::{borrow::Cow, fs::File, io::Read, path::Path};

use super::limits;
use crate::{Error, Result};

/// Runs `parse` on the bytes of a file, and names the file in any error.
pub(super) fn read_file<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    let read = || {
        let file = File::open(path)?;
        let size = usize::try_from(file.metadata()?.len()).unwrap_or(usize::MAX);
        Error::check_limit("size in bytes", size, limits::FILE_BYTES)?;
        // A pipe states no size.
        let mut bytes = Vec::with_capacity(size + 1);
        file.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        parse(&bytes)
    };
    read().map_err(|error| error.in_file(path))
}

/// The text in `bytes`, with no byte-order mark and with every line ended by `\n`.
///
/// The encoding is UTF-16 or UTF-8 where the bytes show it, and Latin-1 otherwise.
pub(super) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    decode_unless(bytes, |text| !text.contains('\r'))
}

/// As [`decode`], but a line may also end with `\r\n`. That spares the copy of a large table from Windows.
pub(super) fn decode_lines(bytes: &[u8]) -> Result<Cow<'_, str>> {
    decode_unless(bytes, |text| text.split('\r').skip(1).all(|after| after.starts_with('\n')))
}

/// Decodes `bytes`, and changes the ends of the lines unless they `are_usable`.
fn decode_unless(bytes: &[u8], are_usable: fn(&str) -> bool) -> Result<Cow<'_, str>> {
    Error::check_limit("size in bytes", bytes.len(), limits::FILE_BYTES)?;
    if bytes.starts_with(b"\x1f\x8b") || bytes.starts_with(b"PK\x03\x04") {
        return Err(Error::unsupported("byte 1", "this is a compressed archive: unpack it or export text"));
    }
    let whole = match utf16_order(bytes) {
        Some(unit) => Cow::Owned(decode_utf16(bytes, unit)?),
        None => decode_bytes(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes)),
    };
    // DOS ends a file with Ctrl-Z, and block devices pad it with zeros.
    let text = whole.trim_start_matches('\u{feff}').trim_end_matches(['\u{1a}', '\0']);
    if let Some(offset) = text.find('\0') {
        return Err(Error::invalid(Line { text, offset }, "this is binary data, not text"));
    }
    if text.trim().is_empty() {
        return Err(Error::invalid("line 1", "the file is empty"));
    }
    Ok(if text.len() == whole.len() && are_usable(text) { whole } else { with_line_feeds(text).into() })
}

/// How two bytes make a code unit, if the text is UTF-16: it has a mark, or zeros in every other byte.
fn utf16_order(bytes: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    let head = &bytes[..bytes.len().min(512)];
    let mostly_zero =
        |first| 4 * head.iter().skip(first).step_by(2).filter(|&&b| b == 0).count() > head.len();
    match (head, mostly_zero(0), mostly_zero(1)) {
        ([0xff, 0xfe, ..], ..) | (_, false, true) => Some(u16::from_le_bytes),
        ([0xfe, 0xff, ..], ..) | (_, true, false) => Some(u16::from_be_bytes),
        _ => None,
    }
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (pairs, rest) = bytes.as_chunks();
    if !rest.is_empty() {
        return Err(Error::invalid(format!("byte {}", bytes.len()), "the UTF-16 text is cut short"));
    }
    let characters = char::decode_utf16(pairs.iter().copied().map(unit));
    Ok(characters.map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect())
}

fn decode_bytes(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), Cow::Borrowed)
}

/// Turns CRLF, a lone CR and the CRCRLF of a file converted twice into LF.
fn with_line_feeds(text: &str) -> String {
    let mut result = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        let Some(body) = line.strip_suffix('\n') else {
            result.push_str(&line.replace('\r', "\n"));
            break;
        };
        for part in body.trim_end_matches('\r').split('\r') {
            result.push_str(part);
            result.push('\n');
        }
    }
    result
}

/// The number that `word` spells, finite or not. The exponent may be Fortran's `D`, and the minus typographic.
pub(super) fn parse_number(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| word.replace(['D', 'd'], "e").replace('−', "-").parse().ok())
}

/// The finite number that `word` spells, or why it is none.
pub(super) fn finite_number(word: &str) -> std::result::Result<f64, String> {
    match parse_number(word) {
        Some(number) if number.is_finite() => Ok(number),
        Some(_) => Err(format!("{} is not a finite number", quoted(word))),
        None => Err(format!("{} is not a number", quoted(word))),
    }
}

/// `number` as a count, if it is whole and not negative. A huge one saturates, so that a limit refuses it.
pub(super) fn whole(number: f64) -> Option<usize> {
    (number >= 0.0 && number.fract() == 0.0).then_some(number as usize)
}

/// A piece of a user's text for a message: short, and without control characters.
pub(super) fn quoted(word: &str) -> String {
    let shown = word.chars().take(40).map(|c| if c.is_control() { ' ' } else { c });
    let ellipsis = if word.chars().nth(40).is_some() { "…" } else { "" };
    format!("`{}{ellipsis}`", shown.collect::<String>())
}

/// `text` without the characters that XML forbids.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

/// The line of `text` that holds byte `offset`. It is counted only when printed, which keeps reading linear.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub text: &'a str,
    pub offset: usize,
}

impl std::fmt::Display for Line<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let before = self.text.bytes().take(self.offset);
        write!(f, "line {}", 1 + before.filter(|&byte| byte == b'\n').count())
    }
}

/// The lines that are not blank, with their numbers.
#[cfg(feature = "cad")]
pub(super) fn filled_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty())
}
