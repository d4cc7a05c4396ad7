//! The names of products and solids, and the escapes in them (ISO 10303-21).

use super::entity::{Attribute, StepEntity};

/// The name of the product that has this `definition`, or else its identifier. A file is read without them.
pub(super) fn of_product(definition: &StepEntity) -> Option<String> {
    let product = definition.get(2).entity().ok()?.get(2).entity().ok()?;
    [1, 0].into_iter().filter_map(|index| text(product.get(index))).find(|name| !name.trim().is_empty())
}

/// The content of a string. What is no valid escape stays as it is.
pub(super) fn text(attribute: Attribute) -> Option<String> {
    let written = attribute.as_written()?;
    let (mut rest, mut plain) = (written.as_str(), String::new());
    while let Some(first) = rest.chars().next() {
        let (characters, after) = escape(rest).unwrap_or((first.into(), &rest[first.len_utf8()..]));
        plain += &characters;
        rest = after;
    }
    Some(plain)
}

/// What the escape at the start of `text` stands for, and what follows it.
fn escape(text: &str) -> Option<(String, &str)> {
    let number = |digits: &[u8]| u32::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
    if text.starts_with("''") || text.starts_with(r"\\") {
        Some((text[..1].into(), &text[2..]))
    } else if let Some(rest) = text.strip_prefix(r"\S\") {
        let shifted = rest.bytes().next().filter(u8::is_ascii)?;
        Some((char::from(shifted + 0x80).into(), &rest[1..]))
    } else if let Some(rest) = text.strip_prefix(r"\X\") {
        let (digits, rest) = rest.split_at_checked(2)?;
        Some((char::from_u32(number(digits.as_bytes())?)?.into(), rest))
    } else {
        let (width, rest) = [(4, r"\X2\"), (8, r"\X4\")]
            .into_iter()
            .find_map(|(width, mark)| Some((width, text.strip_prefix(mark)?)))?;
        let (digits, rest) = rest.split_at(rest.bytes().take_while(u8::is_ascii_hexdigit).count());
        let character =
            |digits| number(digits).and_then(char::from_u32).unwrap_or(char::REPLACEMENT_CHARACTER);
        Some((digits.as_bytes().chunks(width).map(character).collect(), rest.strip_prefix(r"\X0\")?))
    }
}
