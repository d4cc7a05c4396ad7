//! The tests, in one binary so that they link once.

mod boundary;
#[cfg(feature = "cad")]
mod cad_files;
mod compression;
mod devices;
mod engine;
mod io;
mod paper;
mod ranks;
mod solver;
mod spline;
mod surface;
#[cfg(feature = "cad")]
mod trimming;

/// A file of the `shared` folder beside the project, which only ignored tests may use.
fn shared(path: &str) -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared").join(path)
}
