//! Trimmed faces, as CAD files describe them, cut into patches.
