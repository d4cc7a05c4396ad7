//! The paper's rule.
