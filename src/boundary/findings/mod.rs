//! What a survey tells of a finished model: its features, and its faults.

pub(super) mod contact;
pub(super) mod features;
pub(super) mod summary;
