//! IGES files.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The content selects the reader, so this keeps the search on one.
    if bytes.get(72) == Some(&b'S') {
        igabem_fuzz::read_geometry(bytes);
    }
});
