//! What a file hides from view.

use std::collections::BTreeSet;

use super::entity::{Attribute, StepEntity};
use super::structure::items;
use super::syntax::StepFile;

/// The places of the entities that the file hides and that are `in_model`, directly or by a style, a layer or a
/// representation. Presentation has no bearing on the shape, so what is damaged in it is passed over.
pub(super) fn hidden(file: &StepFile, in_model: impl Fn(&StepEntity) -> bool) -> Vec<String> {
    let mut pending: Vec<_> = file.select(|name| name.ends_with("INVISIBILITY")).flatten().collect();
    let mut seen = BTreeSet::new();
    let mut places = Vec::new();
    while let Some(entity) = pending.pop() {
        if in_model(&entity) {
            places.push(entity.place());
            continue;
        }
        let unseen = covered(&entity).into_iter().filter(|item| item.id().is_ok_and(|id| seen.insert(id)));
        pending.extend(unseen.filter_map(|item| item.entity().ok()));
    }
    places
}

/// What is hidden along with `entity`.
fn covered<'e, 'a>(entity: &'e StepEntity<'a>) -> Vec<Attribute<'e, 'a>> {
    let list = if entity.mentions("INVISIBILITY") {
        entity.declared("INVISIBILITY", 0, 0)
    } else if entity.mentions("STYLED_ITEM") {
        return vec![entity.declared("STYLED_ITEM", 1, 1)];
    } else if entity.is("PRESENTATION_LAYER_ASSIGNMENT") {
        entity.get(2)
    } else if entity.parts.iter().any(|part| part.name.ends_with("REPRESENTATION")) {
        items(entity)
    } else {
        return Vec::new();
    };
    list.list().map(Iterator::collect).unwrap_or_default()
}
