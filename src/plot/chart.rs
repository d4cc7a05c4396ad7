//! Charts with two logarithmic axes, or two linear ones.

use plotters::prelude::*;
use serde_json::{Value, json};

use super::canvas::{self, Drawn, FINE, GRID, INK, Page, Series};
use crate::Result;

const WIDTH: i32 = 640;
const HEIGHT: i32 = 480;
/// More markers on one line would hide it.
const MAX_MARKERS: usize = 50;
/// A linear axis has at most about so many steps.
const LINEAR_STEPS: f64 = 7.0;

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
    is_linear: bool,
}

impl Chart {
    /// A chart with no series yet.
    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        let labels = [x_label, y_label].map(crate::io::printable);
        Self { title: title.into(), labels, series: Vec::new(), is_linear: false }
    }

    /// Makes both axes linear. The vertical one includes 0.
    #[must_use]
    pub fn linear(self) -> Self {
        Self { is_linear: true, ..self }
    }

    /// Adds a line through `points`. Those that have no place on the axes are left out.
    #[must_use]
    pub fn series(mut self, name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.series.push(Series { name: name.into(), points: points.into_iter().collect() });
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

    /// What the script of a web page needs to draw it.
    pub(super) fn json(&self) -> Value {
        let series = self.series.iter().map(|series| json!({"name": series.name, "points": series.points}));
        json!({"labels": self.labels, "isLinear": self.is_linear, "series": Value::from_iter(series)})
    }

    fn draw(&self, page: &Page) -> Drawn {
        let fits = |value: f64| (if self.is_linear { -1e300 } else { 1e-300 }..1e300).contains(&value);
        let shown = |series: &Series| {
            Vec::from_iter(series.points.iter().copied().filter(|&(x, y)| fits(x) && fits(y)))
        };
        let (xs, ys): (Vec<f64>, Vec<f64>) = self.series.iter().flat_map(shown).unzip();
        let [x, y] = match self.is_linear {
            true => [Axis::linear(xs.into_iter()), Axis::linear(ys.into_iter().chain([0.0]))],
            false => [xs, ys].map(|values| Axis::around(values.into_iter())),
        };
        let mut chart = ChartBuilder::on(&page.split_horizontally(WIDTH * FINE).0)
            .margin(20 * FINE)
            .margin_top(50 * FINE)
            .x_label_area_size(42 * FINE)
            .y_label_area_size(62 * FINE)
            .build_cartesian_2d(
                (x.start..x.end).log_scale().with_key_points(x.ticks.clone()),
                (y.start..y.end).log_scale().with_key_points(y.ticks.clone()),
            )?;
        chart
            .configure_mesh()
            .bold_line_style(GRID.stroke_width(FINE as u32))
            .axis_style(INK.stroke_width(FINE as u32))
            .set_all_tick_mark_size(4 * FINE)
            .label_style(canvas::font(15))
            .axis_desc_style(canvas::font(17))
            .x_label_formatter(&|&place| x.linear_label(place).unwrap_or_else(|| canvas::label(place)))
            .y_label_formatter(&|&place| y.linear_label(place).unwrap_or_else(|| format!("{place:.0e}")))
            .x_desc(&self.labels[0])
            .y_desc(&self.labels[1])
            .draw()?;
        for (index, series) in self.series.iter().enumerate() {
            let places =
                Vec::from_iter(shown(series).into_iter().map(|point| (x.place(point.0), y.place(point.1))));
            chart.draw_series(LineSeries::new(places.clone(), canvas::line_style(index)))?;
            let mut marked = places.iter().step_by(places.len().div_ceil(MAX_MARKERS).max(1));
            marked.try_for_each(|place| canvas::marker(page, index, chart.backend_coord(place)))?;
        }
        canvas::legend(page, &self.series, WIDTH, true)
    }
}

/// A logarithmic axis. On a linear one, each step doubles the place.
struct Axis {
    start: f64,
    end: f64,
    ticks: Vec<f64>,
    /// If it is linear: its step, and the multiple of that at which it starts.
    steps: Option<[f64; 2]>,
}

impl Axis {
    /// The linear axis that holds `values`, from one round number to another.
    fn linear(values: impl Iterator<Item = f64>) -> Self {
        let extremes = values.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = extremes.unwrap_or((0.0, 1.0));
        let width = Some(high - low).filter(|&width| width > 1e-12 * high.abs() + 1e-300);
        let step = canvas::round_step(width.unwrap_or(high.abs().max(1.0)) / LINEAR_STEPS);
        let first = (low / step).floor();
        let count = ((high / step).ceil() - first).max(1.0) as i32;
        let ticks = (0..=count).map(|k| 2f64.powi(k)).collect();
        Self { start: 1.0, end: 2f64.powi(count), ticks, steps: Some([step, first]) }
    }

    fn place(&self, value: f64) -> f64 {
        self.steps.map_or(value, |[step, first]| (value / step - first).exp2())
    }

    fn linear_label(&self, place: f64) -> Option<String> {
        let [step, first] = self.steps?;
        let value: f64 = format!("{:.12e}", (first + place.log2().round()) * step).parse().ok()?;
        Some(if value == 0.0 || (1e-3..1e5).contains(&value.abs()) {
            format!("{}", value + 0.0)
        } else {
            format!("{value:e}")
        })
    }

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
        Self { start, end, ticks, steps: None }
    }
}
