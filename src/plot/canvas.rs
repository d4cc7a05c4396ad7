//! What the pictures share: the page, its lettering and the legend.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::io::printable;
use crate::{Error, Result};

pub(super) type Page<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;
pub(super) type Pixel = (i32, i32);

/// Plotters rounds to whole pixels, so the page is drawn this many times finer than it is shown.
pub(super) const FINE: i32 = 4;
pub(super) const GRID: RGBColor = RGBColor(222, 222, 222);
pub(super) const INK: RGBColor = RGBColor(34, 34, 34);

/// Okabe and Ito's colours, which people with colour blindness can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

/// A named list of (x, y), or of (angle, radius).
#[derive(Clone, Debug)]
pub(super) struct Series {
    pub name: String,
    pub points: Vec<(f64, f64)>,
}

/// A white page of `size` with a `title`, on which `draw` has worked.
pub(super) fn render(size: Pixel, title: &str, draw: impl FnOnce(&Page) -> Drawn) -> Result<String> {
    let (width, height) = (size.0 * FINE, size.1 * FINE);
    let mut svg = String::new();
    let page = SVGBackend::with_string(&mut svg, (width as u32, height as u32)).into_drawing_area();
    let drawn = (|| {
        page.fill(&WHITE)?;
        let fitting = 2 * size.0 as usize / title.chars().count().max(1);
        write(&page, title, (width / 2, 24 * FINE), fitting.clamp(8, 20) as i32, HPos::Center)?;
        draw(&page)?;
        page.present()
    })();
    drop(page);
    drawn.map_err(|error| Error::invalid("picture", error))?;
    let shown = format!("width=\"{}\" height=\"{}\"", size.0, size.1);
    Ok(svg.replacen(&format!("width=\"{width}\" height=\"{height}\""), &shown, 1))
}

pub(super) fn font(size: i32) -> TextStyle<'static> {
    ("sans-serif", size * FINE).into_font().color(&INK)
}

/// Writes one line, centred vertically on `at`.
pub(super) fn write(page: &Page, text: &str, at: Pixel, size: i32, align: HPos) -> Drawn {
    page.draw_text(&printable(text), &font(size).pos(Pos::new(align, VPos::Center)), at)
}

pub(super) fn line_style(index: usize) -> ShapeStyle {
    COLOURS[index % COLOURS.len()].stroke_width(2 * FINE as u32)
}

/// The marker of series `index`. With the colours, the five shapes tell 35 series apart.
pub(super) fn marker(page: &Page, index: usize, (x, y): Pixel) -> Drawn {
    let (corners, turn) = [(16, 0.0), (4, 0.5), (3, 0.0), (4, 0.0), (3, 0.5)][index % 5];
    let radius = f64::from(FINE) * (3.0 + 8.0 / f64::from(corners));
    let corner = |k| {
        let (sin, cos) = (std::f64::consts::TAU * (f64::from(k) + turn) / f64::from(corners)).sin_cos();
        (x + (radius * sin).round() as i32, y - (radius * cos).round() as i32)
    };
    page.draw(&Polygon::new((0..corners).map(corner).collect::<Vec<_>>(), line_style(index).filled()))
}

/// The room that the legend of `series` needs, as shown.
pub(super) fn legend_size(series: &[Series]) -> Pixel {
    let longest = series.iter().map(|series| series.name.chars().count()).max().unwrap_or(0);
    (if longest == 0 { 0 } else { 55 + 7 * longest.min(200) as i32 }, 80 + 22 * series.len() as i32)
}

/// Lists the `series` down the page, from the column `left`.
pub(super) fn legend(page: &Page, series: &[Series], left: i32, with_markers: bool) -> Drawn {
    for (index, series) in series.iter().enumerate().filter(|(_, series)| !series.name.is_empty()) {
        let y = (62 + 22 * index as i32) * FINE;
        page.draw(&PathElement::new([(left * FINE, y), ((left + 28) * FINE, y)], line_style(index)))?;
        if with_markers {
            marker(page, index, ((left + 14) * FINE, y))?;
        }
        write(page, &series.name, ((left + 36) * FINE, y), 15, HPos::Left)?;
    }
    Ok(())
}

/// A number of an axis, in at most three digits.
pub(super) fn label(number: f64) -> String {
    let rounded: f64 = format!("{number:.2e}").parse().unwrap_or(number);
    match rounded.abs() {
        0.0 => "0".into(),
        1e-3..1e5 => format!("{rounded}"),
        _ => format!("{rounded:e}"),
    }
}

/// The smallest of 1, 2 and 5 times a power of ten that is at least `least`.
pub(super) fn round_step(least: f64) -> f64 {
    let decade = 10f64.powf(least.log10().floor());
    [1.0, 2.0, 5.0]
        .map(|mantissa| mantissa * decade)
        .into_iter()
        .find(|&step| step >= least)
        .unwrap_or(10.0 * decade)
}
