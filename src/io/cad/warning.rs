//! One warning for many entities.

/// The warning that the entities at `places` were treated in the way that `what` says.
pub(super) fn warning(places: &[String], what: &str) -> Option<String> {
    let first = places.first()?;
    Some(match places.len() - 1 {
        0 => format!("{first}: {what}"),
        more => format!("{first}, and {more} more: {what}"),
    })
}
