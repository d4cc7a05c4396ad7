//! The compressed operator.
