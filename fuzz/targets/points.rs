//! Tables of points, for a model with a unit and for one without.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for unit in [None, "m".parse().ok()] {
        if let Ok(points) = igabem::io::parse_points(bytes, unit) {
            assert!(!points.is_empty());
            assert!(points.iter().flat_map(|point| point.iter()).all(|coordinate| coordinate.is_finite()));
        }
    }
});
