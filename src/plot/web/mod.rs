//! One HTML file in which a model and its result can be turned, cut through and pointed at.
//!
//! Rust samples the surface and writes what is to be shown as JSON. The scripts beside this file draw that, with three.js.

mod document;
mod layer;
mod mesh;
mod results;

use serde_json::{Value, json};

use super::Chart;
use super::digits::significant;
use crate::boundary::{Body, FaceSummary, Selection, Survey};
use crate::problem::Report;
use layer::Layer;
use mesh::Mesh;

/// The digits of a length, an area or a volume.
const DIGITS: usize = 5;

/// A page that shows a model, and perhaps a result on it. It is one file, works offline, and needs a browser with WebGL 2.
///
/// Pointing at a face gives the numbers and names that [select](Selection) it.
///
/// ```
/// use igabem::boundary::{Boundary, shapes};
/// use igabem::problem::{Conductor, Problem};
/// use igabem::{kernel::Laplace, plot::WebPage};
///
/// let disk = Boundary::new(shapes::disk(1.0)?)?;
/// let capacitance = Problem::new(&disk, Laplace).capacitance()?;
/// let page = WebPage::of_capacitance("A disk", &disk, &capacitance, &[Conductor::Voltage(1.0)])?;
/// assert!(page.html().contains("0.6366"));
/// # Ok::<(), igabem::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct WebPage {
    title: String,
    /// The bodies, the faces and the mesh.
    model: Value,
    layers: Vec<Layer>,
    /// Names with their values.
    facts: Vec<[String; 2]>,
    /// The tables and the charts, in their order.
    sections: Vec<Value>,
    /// The spaces of a refinement.
    history: Vec<Value>,
    pub(crate) warnings: Vec<String>,
}

impl WebPage {
    /// The page of a model alone, on which no problem need be possible.
    pub fn of_model(title: &str, survey: &Survey) -> Self {
        let mesh = Mesh::of_patches(survey);
        let mut page = Self::new(title, survey, mesh.json(survey, &|patch| survey.patches()[patch].body()));
        let unit = |power| survey.unit().map_or(String::new(), |unit| format!(" {unit}{power}"));
        page.fact("area", significant(survey.area(), DIGITS) + &unit("²"));
        if let Some(volume) = survey.volume() {
            page.fact("volume", significant(volume, DIGITS) + &unit("³"));
        }
        page
    }

    fn new(title: &str, survey: &Survey, mesh: Value) -> Self {
        let (bounds, unit) = (survey.bounding_box(), survey.unit().map(|unit| unit.to_string()));
        let sides = Vec::from_iter((bounds.max - bounds.min).iter().map(|&side| significant(side, 3)));
        let size = sides.join(" × ") + &unit.as_ref().map_or(String::new(), |unit| format!(" {unit}"));
        let model = json!({
            "unit": unit,
            "bodies": Value::from_iter(survey.bodies().iter().map(body_json)),
            "faces": Value::from_iter(survey.face_summaries().iter().map(face_json)),
            "mesh": mesh,
        });
        Self {
            title: title.into(),
            model,
            layers: Vec::new(),
            facts: vec![["size".into(), size], ["faces".into(), survey.faces().to_string()]],
            sections: Vec::new(),
            history: Vec::new(),
            warnings: survey.warnings().to_vec(),
        }
    }

    fn fact(&mut self, name: &str, value: impl ToString) {
        self.facts.push([name.into(), value.to_string()]);
    }

    /// Adds how the solve went.
    fn report(&mut self, report: &Report) {
        let estimate = report.error_estimate.map(|estimate| format!("{estimate:.1e}"));
        let estimate = estimate.unwrap_or_else(|| "none: digits shown may be wrong".into());
        self.fact("error estimate", estimate + if report.converged { "" } else { ", NOT converged" });
        self.fact("unknowns", report.unknowns);
        self.fact("seconds", significant(report.seconds, 2));
        self.history = Vec::from_iter(report.history.iter().map(|space| {
            json!({"unknowns": space.unknowns, "estimate": space.error_estimate, "seconds": space.seconds})
        }));
        self.warnings.clone_from(&report.warnings);
    }

    /// Adds a table under a `heading`, which may be empty. The first of the `rows` names the columns.
    #[must_use]
    pub fn table(mut self, heading: &str, rows: &[Vec<String>]) -> Self {
        self.sections.push(json!({"heading": heading, "rows": rows}));
        self
    }

    /// Adds a `chart`.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub(crate) fn chart(mut self, heading: &str, chart: &Chart) -> Self {
        self.sections.push(json!({"heading": heading, "chart": chart.json()}));
        self
    }

    /// The page as an HTML document.
    pub fn html(&self) -> String {
        let content = json!({
            "title": self.title,
            "model": self.model,
            "layers": Value::from_iter(self.layers.iter().map(Layer::json)),
            "facts": self.facts,
            "sections": self.sections,
            "history": self.history,
            "warnings": self.warnings,
        });
        document::around(&content)
    }
}

fn body_json(body: &Body) -> Value {
    json!({"names": body.part_names(), "colour": body.colour(), "closed": body.is_closed()})
}

fn face_json(face: &FaceSummary) -> Value {
    let plane = face.plane.map(|(axis, level)| Selection::plane(axis, level).to_string());
    json!({"name": face.name, "body": face.body, "area": face.area, "plane": plane})
}
