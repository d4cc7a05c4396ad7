//! STEP and IGES files.
