//! The conformance check for cubatures.
