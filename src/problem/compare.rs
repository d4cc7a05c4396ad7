//! Comparing strategies.
