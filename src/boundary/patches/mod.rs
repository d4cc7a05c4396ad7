//! Faces cut into smooth patches and those into cells, with their measures and the searches on them.

pub(super) mod cell;
mod cone;
pub(super) mod hierarchy;
pub(super) mod inside;
pub(super) mod locator;
pub(super) mod measure;
mod newton;
mod oriented_box;
pub(super) mod patch;
pub(super) mod split;
