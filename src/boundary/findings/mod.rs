//! What a survey tells of a finished model: its features, and its faults.

pub(super) mod contact;
pub(super) mod crossing;
pub(super) mod features;
pub(super) mod opening;
pub(super) mod summary;
pub(super) mod warnings;
