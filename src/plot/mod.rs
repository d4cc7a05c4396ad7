//! Pictures as SVG text: convergence charts, the density on a surface, far-field patterns.
//!
//! [`OutputFile`](crate::io::OutputFile) puts the text on disk.

mod canvas;
mod chart;
mod colours;
mod polar;
mod surface;
mod view;

pub use chart::Chart;
pub use polar::PolarChart;
pub use surface::SurfacePicture;
