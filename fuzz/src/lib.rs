//! What the fuzz targets ask of a geometry file.

use igabem::io::parse_geometry;

/// Reads `bytes`, and panics if a patch that is accepted is not finite in its middle.
pub fn read_geometry(bytes: &[u8]) {
    let Ok(geometry) = parse_geometry(bytes) else { return };
    for patch in geometry.faces().iter().flat_map(|face| face.patches()) {
        let middle = patch.position(patch.domain().map(|[start, end]| 0.5 * start + 0.5 * end));
        assert!(middle.iter().all(|coordinate| coordinate.is_finite()), "a patch is at {middle}");
    }
}
