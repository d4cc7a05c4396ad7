//! Charts with two logarithmic axes.

use plotters::prelude::*;

use super::canvas::{self, Drawn, FINE, GRID, INK, Page, Series};
use crate::Result;

const WIDTH: i32 = 640;
const HEIGHT: i32 = 480;

/// A chart with two logarithmic axes, such as error against unknowns or against time.
///
/// ```
/// let chart = igabem::plot::Chart::new("Torus", "unknowns", "error")
///     .series("degree 2", [(240.0, 9.6e-2), (512.0, 1.6e-2), (1344.0, 2.2e-3)]);
/// assert!(chart.svg()?.contains("degree 2"));
/// # Ok::<(), igabem::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Chart {
    title: String,
    labels: [String; 2],
    series: Vec<Series>,
}

impl Chart {
    /// A chart with no series yet.
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        Self { title: title.into(), labels: [x_label, y_label].map(crate::io::printable), series: Vec::new() }
    }

    /// Adds a line through `points`. Those that are not positive and finite have no place on it, and are left out.
    #[must_use]
    pub fn series(mut self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let fits = |value: f64| (1e-300..1e300).contains(&value);
        let points = points.into_iter().filter(|&(x, y)| fits(x) && fits(y)).collect();
        self.series.push(Series { name: name.into(), points });
        self
    }

    /// The chart as an SVG document.
    ///
    /// # Errors
    /// If the drawing library fails.
    pub fn svg(&self) -> Result<String> {
        let legend = canvas::legend_size(&self.series);
        canvas::render((WIDTH + legend.0, HEIGHT.max(legend.1)), &self.title, |page| self.draw(page))
    }

    fn draw(&self, page: &Page) -> Drawn {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let x = Axis::around(points().map(|p| p.0));
        let y = Axis::around(points().map(|p| p.1));
        let mut chart = ChartBuilder::on(&page.split_horizontally(WIDTH * FINE).0)
            .margin(20 * FINE)
            .margin_top(50 * FINE)
            .x_label_area_size(42 * FINE)
            .y_label_area_size(62 * FINE)
            .build_cartesian_2d(
                (x.start..x.end).log_scale().with_key_points(x.ticks),
                (y.start..y.end).log_scale().with_key_points(y.ticks),
            )?;
        chart
            .configure_mesh()
            .bold_line_style(GRID.stroke_width(FINE as u32))
            .axis_style(INK.stroke_width(FINE as u32))
            .set_all_tick_mark_size(4 * FINE)
            .label_style(canvas::font(15))
            .axis_desc_style(canvas::font(17))
            .x_label_formatter(&|&x| canvas::label(x))
            .y_label_formatter(&|y| format!("{y:.0e}"))
            .x_desc(&self.labels[0])
            .y_desc(&self.labels[1])
            .draw()?;
        for (index, series) in self.series.iter().enumerate() {
            chart.draw_series(LineSeries::new(series.points.clone(), canvas::line_style(index)))?;
            series.points.iter().try_for_each(|p| canvas::marker(page, index, chart.backend_coord(p)))?;
        }
        canvas::legend(page, &self.series, WIDTH, true)
    }
}

struct Axis {
    start: f64,
    end: f64,
    ticks: Vec<f64>,
}

impl Axis {
    /// The axis that holds `values`, from one round number to another.
    fn around(values: impl Iterator<Item = f64>) -> Self {
        let extremes = values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = extremes.map_or((1.0, 10.0), |(low, high)| (low / 1.05, high * 1.05));
        let (first, last) = (low.log10().floor() as i32, high.log10().ceil() as i32);
        let mantissas: &[f64] = if high / low < 300.0 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let stride = (last - first + 11) / 12;
        let decades = (first..last + stride).step_by(stride as usize).map(|power| 10f64.powi(power.min(308)));
        let mut ticks: Vec<_> =
            decades.flat_map(|decade| mantissas.iter().map(move |m| m * decade)).collect();
        let start = ticks.iter().copied().rfind(|&tick| tick <= low).unwrap_or(low);
        let end = ticks.iter().copied().find(|&tick| tick >= high).unwrap_or(high);
        ticks.retain(|tick| (start..=end).contains(tick));
        Self { start, end, ticks }
    }
}
