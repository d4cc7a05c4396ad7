//! Pictures as SVG text: convergence charts, the density on a surface, far-field patterns. And a page of HTML on which a
//! model and its result can be turned.
//!
//! [`OutputFile`](crate::io::OutputFile) puts the text on disk.

mod canvas;
mod chart;
mod colours;
pub(crate) mod digits;
mod polar;
mod surface;
mod view;
mod web;

use crate::{Complex64, boundary::Boundary};

pub use chart::Chart;
pub use polar::PolarChart;
pub use surface::SurfacePicture;
pub use web::WebPage;

/// What the density of a capacitance on `boundary` is. It is the free charge only in a vacuum.
pub(crate) fn charge_name(boundary: &Boundary) -> &'static str {
    match boundary.uniform_permittivity() == Some(Complex64::ONE) {
        true => "Charge density",
        false => "Free and bound charge",
    }
}
