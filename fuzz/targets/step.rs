//! STEP files.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The content selects the reader, so this keeps the search on one.
    if bytes.starts_with(b"ISO-10303-21") {
        igabem_fuzz::read_geometry(bytes);
    }
});
