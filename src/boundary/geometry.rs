//! Faces as a file or a program gives them, before any topology is known.

use std::sync::Arc;

use super::Unit;
use crate::surface::Surface;

/// One face of a model: a whole patch, or the pieces of a trimmed one.
#[derive(Clone)]
pub struct Face {
    /// How messages refer to the face, such as `face #12` or `patch 3`.
    pub(crate) name: String,
    pub(crate) patches: Vec<Arc<dyn Surface>>,
    /// The placed solid that the file assigns the face to. It tells touching solids apart.
    pub(crate) solid: Option<usize>,
    /// How far the face's rim may lie from its neighbours', as the reader measured it; 0 if unknown.
    pub(crate) gap: f64,
}

impl Face {
    /// A face of one patch, which messages call `name`.
    pub fn new(name: impl Into<String>, surface: impl Surface) -> Self {
        Self::from_patches(name, vec![Arc::new(surface)])
    }

    pub(crate) fn from_patches(name: impl Into<String>, patches: Vec<Arc<dyn Surface>>) -> Self {
        Self { name: name.into(), patches, solid: None, gap: 0.0 }
    }
}

/// A list of faces of any types, with their unit.
#[derive(Clone, Default)]
pub struct Geometry {
    pub(crate) faces: Vec<Face>,
    pub(crate) unit: Option<Unit>,
    /// What the reader noticed.
    pub(crate) warnings: Vec<String>,
}

impl Geometry {
    /// The model made of `faces`, with no unit.
    pub fn new(faces: impl IntoIterator<Item = Face>) -> Self {
        Self { faces: faces.into_iter().collect(), ..Self::default() }
    }
}
