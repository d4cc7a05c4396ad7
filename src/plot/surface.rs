//! A field on a surface, as a shaded picture with a colour bar.

use std::fmt::Write;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{self, Drawn, FINE, INK, Page, Pixel};
use super::colours::{Sample, Scale};
use super::view::{self, Camera, Facet};
use crate::io::SurfaceField;
use crate::{Error, Result, Vector};

const SIZE: Pixel = (780, 600);
/// The corners of the part of the page that the model may fill.
const STAGE: [Pixel; 2] = [(30, 52), (640, 580)];
const BAR: [Pixel; 2] = [(672, 130), (694, 530)];
const BAR_STEPS: i32 = 100;

/// A shaded view of a field on its surface, with a colour bar. A complex field is shown by its modulus.
///
/// Densities grow without bound toward edges, so the colours span the values on all but a few hundredths of the
/// area; the bar marks an end that cuts values off with `≥` or `≤`.
#[derive(Clone, Debug)]
pub struct SurfacePicture<'a> {
    title: String,
    field: &'a SurfaceField,
    towards_viewer: Vector,
}

impl<'a> SurfacePicture<'a> {
    /// The picture of `field`, seen obliquely from above with z upward.
    pub fn new(title: &str, field: &'a SurfaceField) -> Self {
        Self { title: title.into(), field, towards_viewer: Vector::new(1.0, -1.6, 1.2) }
    }

    /// Puts the viewer far away in `direction`.
    #[must_use]
    pub fn seen_from(self, direction: Vector) -> Self {
        Self { towards_viewer: direction, ..self }
    }

    /// The picture as an SVG document.
    ///
    /// # Errors
    /// If the direction of view is zero or not finite.
    pub fn svg(&self) -> Result<String> {
        let points = self.field.grids.iter().flat_map(|grid| &grid.points);
        let camera = Camera::new(self.towards_viewer, points, STAGE.map(|(x, y)| (x * FINE, y * FINE)));
        let camera = camera.ok_or_else(|| Error::invalid("view", "the direction is zero or not finite"))?;
        let (facets, samples) = self.facets(&camera);
        let scale = Scale::new(samples.clone());
        let frame = canvas::render(SIZE, &self.title, |page| {
            self.draw_bar(page, &scale)?;
            draw_axes(page, &camera)
        })?;
        // Plotters spends three times as many bytes on a polygon. The stroke closes the seams between facets.
        let mut svg = frame.trim_end().trim_end_matches("</svg>").to_owned();
        svg += "<g fill=\"currentColor\" stroke=\"currentColor\" stroke-width=\"4\" stroke-linejoin=\"round\">\n";
        for index in view::painting_order(&facets) {
            let RGBColor(red, green, blue) = scale.colour(samples[index].value, facets[index].light);
            let [a, b, c, d] =
                facets[index].corners.map(|corner| [corner.x, corner.y].map(|t| t.round() as i32));
            let _ = write!(svg, "<path color=\"#{red:02x}{green:02x}{blue:02x}\" d=\"m{} {}", a[0], a[1]);
            for (from, to) in [(a, b), (b, c), (c, d)] {
                let _ = write!(svg, "{:+}{:+}", to[0] - from[0], to[1] - from[1]);
            }
            svg += "z\"/>\n";
        }
        Ok(svg + "</g>\n</svg>\n")
    }

    fn facets(&self, camera: &Camera) -> (Vec<Facet>, Vec<Sample>) {
        let cells = self.field.grids.iter().flat_map(|grid| grid.cells().map(move |cell| (grid, cell)));
        let facets = cells.map(|(grid, cell)| {
            let corners = cell.map(|corner| grid.points[corner]);
            let normal = (corners[2] - corners[0]).cross(&(corners[3] - corners[1]));
            let values =
                cell.map(|i| if self.field.is_complex { grid.values[i].norm() } else { grid.values[i].re });
            let sample = Sample { value: values.iter().sum::<f64>() / 4.0, area: normal.norm() };
            (camera.facet(corners, normal), sample)
        });
        facets.unzip()
    }

    fn draw_bar(&self, page: &Page, scale: &Scale) -> Drawn {
        let [(left, top), (right, bottom)] = BAR.map(|(x, y)| (x * FINE, y * FINE));
        let height = |share: f64| bottom - (share * f64::from(bottom - top)) as i32;
        for share in (0..BAR_STEPS).map(|step| f64::from(step) / f64::from(BAR_STEPS)) {
            let colour = scale.colour(scale.value(share + 0.5 / f64::from(BAR_STEPS)), 1.0);
            page.draw(&Rectangle::new([(left, top), (right, height(share))], colour.filled()))?;
        }
        let labels = scale.labels();
        for (step, label) in labels.iter().enumerate() {
            let share = step as f64 / (labels.len() - 1) as f64;
            canvas::write(page, label, (right + 6 * FINE, height(share)), 15, HPos::Left)?;
        }
        let name =
            if self.field.is_complex { format!("|{}|", self.field.name) } else { self.field.name.clone() };
        canvas::write(page, &name, (right + 10 * FINE, top - 26 * FINE), 16, HPos::Center)
    }
}

fn draw_axes(page: &Page, camera: &Camera) -> Drawn {
    let origin = (44 * FINE, (SIZE.1 - 40) * FINE);
    for (name, axis) in [("x", Vector::x()), ("y", Vector::y()), ("z", Vector::z())] {
        let seen = camera.turned(&axis) * f64::from(FINE);
        let tip = |length: f64| (origin.0 + (length * seen.x) as i32, origin.1 + (length * seen.y) as i32);
        page.draw(&PathElement::new([origin, tip(24.0)], INK.stroke_width(FINE as u32)))?;
        canvas::write(page, name, tip(34.0), 14, HPos::Center)?;
    }
    Ok(())
}
