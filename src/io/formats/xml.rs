//! XML as lenient programs write it, made fit for a strict parser.

use roxmltree::Document;

use crate::io::{limits, text::Line};
use crate::{Error, Result};

/// Bounds the parser's comparison of each attribute with the others of its tag.
const ATTRIBUTES: usize = 256;

/// `text` with blanks in place of comments and declarations, wherever they stand. Lines keep their numbers.
///
/// The limits are checked here, because the parser recurses and allocates without any.
pub(super) fn cleaned(text: &str) -> Result<String> {
    let mut result = String::with_capacity(text.len());
    let mut depth = 0_usize;
    let mut nodes = 0;
    while let Some(gap) = text[result.len()..].find('<') {
        let offset = result.len() + gap;
        result.push_str(&text[result.len()..offset]);
        let rest = &text[offset..];
        let place = Line { text, offset };
        let length = markup_length(rest).ok_or_else(|| Error::invalid(place, "this `<` is never closed"))?;
        let markup = &rest[..length];
        if markup.starts_with("<?") || (markup.starts_with("<!") && !markup.starts_with("<![")) {
            result.extend(markup.bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }));
            continue;
        }
        result.push_str(markup);
        if markup.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !markup.starts_with("<![") {
            let attributes = markup.matches('=').count();
            depth += usize::from(!markup.ends_with("/>"));
            nodes += 1 + attributes;
            Error::check_limit("characters in a tag", length, limits::CHARACTERS)
                .and(Error::check_limit("attributes of a tag", attributes, ATTRIBUTES))
                .and(Error::check_limit("nesting", depth, limits::NESTING))
                .and(Error::check_limit("tags and attributes", nodes, limits::NODES))
                .map_err(|error| error.at(place))?;
        }
    }
    result.push_str(&text[result.len()..]);
    Ok(result)
}

/// The length of the comment, declaration or tag with which `text` starts.
fn markup_length(text: &str) -> Option<usize> {
    for (open, close) in [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")] {
        if let Some(body) = text.strip_prefix(open) {
            return Some(open.len() + body.find(close)? + close.len());
        }
    }
    let mut quote = None;
    let end = text.bytes().position(|byte| {
        match quote {
            None if byte == b'"' || byte == b'\'' => quote = Some(byte),
            Some(open) if byte == open => quote = None,
            _ => {}
        }
        quote.is_none() && byte == b'>'
    })?;
    Some(end + 1)
}

/// The tree of a text from [`cleaned`].
pub(super) fn parse(text: &str) -> Result<Document<'_>> {
    Document::parse(text).map_err(|error| match error {
        roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => {
            Error::invalid(Line { text, offset: text.trim_end().len() }, "the XML ends too early")
        }
        _ => Error::invalid(format!("line {}", error.pos().row), format!("bad XML: {error}")),
    })
}
