//! Polar charts.

use std::f64::consts::TAU;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{self, Drawn, FINE, GRID, Page, Pixel, Series};
use crate::Result;

const SIZE: Pixel = (560, 580);
const CENTRE: Pixel = (280, 310);
const RADIUS: f64 = 220.0;

/// Closed curves of a size against an angle, such as a far-field pattern.
///
/// ```
/// let lobes = (0..360).map(|degrees| f64::from(degrees).to_radians()).map(|angle| (angle, angle.cos().abs()));
/// assert!(igabem::plot::PolarChart::new("Dipole").series("", lobes).svg()?.contains("Dipole"));
/// # Ok::<(), igabem::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct PolarChart {
    title: String,
    series: Vec<Series>,
}

impl PolarChart {
    /// A chart with no series yet.
    pub fn new(title: &str) -> Self {
        Self { title: title.into(), series: Vec::new() }
    }

    /// Adds a closed curve through `points` of angle and size. Angles are radians, anticlockwise from the right.
    /// Points that are negative or not finite are left out.
    #[must_use]
    pub fn series(mut self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points =
            points.into_iter().filter(|(angle, size)| angle.is_finite() && (0.0..1e300).contains(size));
        self.series.push(Series { name: name.into(), points: points.collect() });
        self
    }

    /// The chart as an SVG document.
    ///
    /// # Errors
    /// If the drawing library fails.
    pub fn svg(&self) -> Result<String> {
        let legend = canvas::legend_size(&self.series);
        canvas::render((SIZE.0 + legend.0, SIZE.1.max(legend.1)), &self.title, |page| self.draw(page))
    }

    fn draw(&self, page: &Page) -> Drawn {
        let largest = self.series.iter().flat_map(|series| &series.points).map(|p| p.1).fold(0.0, f64::max);
        let largest = if largest > 1e-300 { largest } else { 1.0 };
        let step = canvas::round_step(largest / 5.0);
        let rings = (largest / step).ceil();
        let grid = GRID.stroke_width(FINE as u32);
        for degrees in (0..360).step_by(30) {
            let angle = f64::from(degrees).to_radians();
            page.draw(&PathElement::new([pixel(0.0, 0.0), pixel(angle, 1.0)], grid))?;
            canvas::write(page, &format!("{degrees}°"), pixel(angle, 1.1), 15, HPos::Center)?;
        }
        for ring in (1..=rings as i32).map(f64::from) {
            page.draw(&Circle::new(pixel(0.0, 0.0), ring / rings * RADIUS * f64::from(FINE), grid))?;
            canvas::write(
                page,
                &canvas::label(ring * step),
                pixel(TAU / 4.8, ring / rings),
                14,
                HPos::Center,
            )?;
        }
        for (index, series) in self.series.iter().enumerate() {
            let closed = series.points.iter().chain(series.points.first());
            let path: Vec<_> = closed.map(|&(angle, size)| pixel(angle, size / (rings * step))).collect();
            page.draw(&PathElement::new(path, canvas::line_style(index)))?;
        }
        canvas::legend(page, &self.series, SIZE.0, false)
    }
}

/// The point at `angle`, a `share` of the way to the rim.
fn pixel(angle: f64, share: f64) -> Pixel {
    let (sin, cos) = angle.sin_cos();
    let reach = share * RADIUS * f64::from(FINE);
    (CENTRE.0 * FINE + (reach * cos).round() as i32, CENTRE.1 * FINE - (reach * sin).round() as i32)
}
