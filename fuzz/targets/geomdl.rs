//! geomdl JSON.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The content selects the reader, so this keeps the search on one.
    if bytes.starts_with(b"{") {
        igabem_fuzz::read_geometry(bytes);
    }
});
