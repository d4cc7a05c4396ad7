//! GeoPDEs, g2 and bpt, which share one syntax of words; with them, text decoding and the choice of a reader.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| igabem_fuzz::read_geometry(bytes));
