//! `igabem info`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use clap::{Args, ValueHint};
use serde_json::{Value, json};

use crate::Result;
use crate::boundary::{Body, BoundingBox, Edge, FaceSummary, Selection, Survey};
use crate::cli::options::{Files, Model, Threads};
use crate::cli::outcome::{Outcome, point_json};
use crate::cli::table::Table;
use crate::plot::WebPage;
use crate::plot::digits::{position, significant};

const EXAMPLES: &str = "\
Examples:
  igabem info torus
  igabem info cylinder --faces
  igabem info examples/parts/package.step --html package.html
  igabem info sphere cube:size=2,at=3,0,0 --unit mm --json";

/// Areas and volumes are integrated to more digits than these.
const DIGITS: usize = 10;
/// A face is listed with just enough digits to recognise it: those of its area, and this share of its diameter.
const FACE_DIGITS: usize = 6;
const FACE_RESOLUTION: f64 = 1e-5;
/// The most poles, leaks and contacts that a table lists; JSON has them all.
const LISTED: usize = 6;

/// Describe a model: its bodies and which of them touch, its edges, poles, leaks, area and volume
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Info {
    #[command(flatten)]
    pub model: Model,

    /// List the faces, with the numbers and planes that select them
    #[arg(long)]
    faces: bool,

    /// Write a page on which the model can be turned, and its faces and bodies pointed at
    #[arg(long, value_name = "FILE.html", value_hint = ValueHint::FilePath)]
    html: Option<PathBuf>,

    /// Print one JSON object, which also lists every edge
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    threads: Threads,
}

impl Info {
    pub fn run(self) -> Result<Outcome> {
        if !self.model.is_supplied() {
            self.threads.start()?;
        }
        let html = Files::reading(self.model.files())?.with_json(self.json).page(self.html.as_deref())?;
        let survey = Survey::new(&self.model.read()?).map_err(|error| self.model.blame(error))?;
        let (mut outcome, name) = (self.description(&survey), self.model.name());
        outcome.show(html, move || Ok(WebPage::of_model(&name, &survey)));
        Ok(outcome)
    }

    fn description(&self, survey: &Survey) -> Outcome {
        if self.json {
            let mut object = object(survey);
            if self.faces {
                object["face_list"] = face_list(survey);
            }
            return Outcome::json(&object);
        }
        let mut text = format!("{}\n{}{}", summary(survey), bodies(survey), edges(survey));
        if self.faces {
            text += &format!("\n{}", faces(survey));
        }
        Outcome::text(text).with_warnings(survey.warnings().to_vec())
    }
}

/// Faces and bodies count from 1, as in messages.
fn object(survey: &Survey) -> Value {
    let from_one = |indices: &[usize]| indices.iter().map(|index| index + 1).collect::<Vec<_>>();
    let bodies = survey.bodies().iter().zip(touching(survey)).map(|(body, touches)| {
        json!({
            "name": body.name(), "part_names": body.part_names(), "closed": body.is_closed(), "area": body.area(), "volume": body.volume(),
            "patches": body.patches().len(), "bbox": corners(body.bounding_box()),
            "colour": colour(body), "touches": from_one(&touches), "inside": body.enclosing().map(|index| index + 1),
        })
    });
    let edges = survey.edges().iter().map(|edge| {
        json!({
            "kind": kind(edge), "faces": from_one(&edge.faces), "point": point_json(&edge.point),
            "length": edge.length, "degrees": edge.angles.map(f64::to_degrees),
        })
    });
    let poles =
        survey.poles().iter().map(|pole| json!({"face": pole.face + 1, "point": point_json(&pole.point)}));
    let leaks = survey.leaks().iter().map(
        |leak| json!({"faces": from_one(&leak.faces), "point": point_json(&leak.point), "width": leak.width}),
    );
    let contacts = survey.contacts().iter().map(
        |contact| json!({"bodies": from_one(&contact.bodies), "point": point_json(&contact.point), "gap": contact.gap}),
    );
    json!({
        "faces": survey.faces(),
        "patches": survey.patches().len(),
        "area": survey.area(),
        "volume": survey.volume(),
        "bbox": corners(survey.bounding_box()),
        "unit": survey.unit().map(|unit| unit.to_string()),
        "solvable": survey.is_boundary(),
        "precision": survey.precision(),
        "bodies": Value::from_iter(bodies),
        "contacts": Value::from_iter(contacts),
        "edges": Value::from_iter(edges),
        "poles": Value::from_iter(poles),
        "leaks": Value::from_iter(leaks),
        "warnings": survey.warnings(),
    })
}

fn face_list(survey: &Survey) -> Value {
    let faces = survey.face_summaries().into_iter().enumerate().map(|(index, face)| {
        json!({
            "face": index + 1, "name": face.name, "body": face.body + 1, "area": face.area,
            "centre": point_json(&face.bounding_box.centre()), "bbox": corners(face.bounding_box),
            "plane": plane(&face),
        })
    });
    Value::from_iter(faces)
}

fn corners(bounds: BoundingBox) -> Value {
    json!([point_json(&bounds.min), point_json(&bounds.max)])
}

fn kind(edge: &Edge) -> String {
    format!("{:?}", edge.kind).to_lowercase()
}

/// The plane of a face, as it is written to select it.
fn plane(face: &FaceSummary) -> Option<String> {
    face.plane.map(|(axis, level)| Selection::plane(axis, level).to_string())
}

fn summary(survey: &Survey) -> Table {
    let unit = |power| survey.unit().map_or(String::new(), |unit| format!(" {unit}{power}"));
    let bounds = survey.bounding_box();
    let place = |point| position(point, 1e-8 * bounds.diameter());
    let volume = survey.volume().map(|volume| significant(volume, DIGITS) + &unit("³"));
    let mut table = Table::default();
    table.entry("faces", survey.faces());
    table.entry("patches", survey.patches().len());
    table.entry("area", significant(survey.area(), DIGITS) + &unit("²"));
    table.entry("volume", volume.as_deref().unwrap_or("none: not all bodies are closed"));
    table.entry("box", format!("{} to {}", place(&bounds.min), place(&bounds.max)));
    table.entry("unit", survey.unit().map_or("not stated".into(), |unit| unit.to_string()));
    table.entry("precision", significant(survey.precision(), 2) + &unit(""));
    let poles = survey.poles().iter().map(|pole| format!("face {} at {}", pole.face + 1, place(&pole.point)));
    list(&mut table, "poles", poles);
    let leaks = survey.leaks().iter().map(|leak| {
        let [first, second] = leak.faces.map(|face| face + 1);
        format!("{:.1e} wide between faces {first} and {second} at {}", leak.width, place(&leak.point))
    });
    list(&mut table, "leaks at joins", leaks);
    let closed = survey.contacts().iter().filter(|contact| contact.gap > 0.0).map(|contact| {
        let [first, second] = contact.bodies.map(|body| body + 1);
        format!("{:.1e} wide between bodies {first} and {second} at {}", contact.gap, place(&contact.point))
    });
    if !survey.contacts().is_empty() {
        list(&mut table, "gaps closed", closed.collect::<Vec<_>>().into_iter());
    }
    table.entry("solvable", if survey.is_boundary() { "yes" } else { "no: see the warnings" });
    table
}

fn list(table: &mut Table, name: &str, items: impl ExactSizeIterator<Item = String>) {
    let more =
        items.len().checked_sub(LISTED).filter(|&more| more > 0).map(|more| format!("and {more} more"));
    let mut items = items.take(LISTED).chain(more);
    table.entry(name, items.next().as_deref().unwrap_or("none"));
    items.for_each(|item| table.entry("", item));
}

/// For each body, the rising indices of those that it touches.
fn touching(survey: &Survey) -> Vec<Vec<usize>> {
    let mut touching = vec![Vec::new(); survey.bodies().len()];
    for [first, second] in survey.contacts().iter().map(|contact| contact.bodies) {
        touching[first].push(second);
        touching[second].push(first);
    }
    touching
}

fn colour(body: &Body) -> Option<String> {
    body.colour().map(|[red, green, blue]| format!("#{red:02x}{green:02x}{blue:02x}"))
}

/// The bodies, without the columns in which none has an entry.
fn bodies(survey: &Survey) -> Table {
    let row = |(body, touches): (&Body, Vec<usize>)| {
        let kind = if body.is_closed() { "closed" } else { "screen" };
        [
            body.name().to_owned(),
            body.enclosing().map_or(kind.into(), |outer| format!("{kind}, inside body {}", outer + 1)),
            body.patches().len().to_string(),
            significant(body.area(), DIGITS),
            body.volume().map_or("-".into(), |volume| significant(volume, DIGITS)),
            colour(body).unwrap_or_default(),
            numbers(touches),
            body.part_names().join(", "),
        ]
    };
    let header = ["body", "kind", "patches", "area", "volume", "colour", "touches", "part"].map(String::from);
    let rows: Vec<_> = survey.bodies().iter().zip(touching(survey)).map(row).collect();
    let used: Vec<usize> =
        (0..header.len()).filter(|&column| rows.iter().any(|row| !row[column].is_empty())).collect();
    let mut table = Table::default();
    std::iter::once(&header).chain(&rows).for_each(|row| table.row(used.iter().map(|&column| &row[column])));
    table
}

/// The `bodies` as numbers and ranges, of which the first few are listed.
fn numbers(bodies: Vec<usize>) -> String {
    let all = Selection::bodies(bodies).to_string();
    let mut ranges: Vec<_> = all.trim_start_matches("body ").splitn(LISTED + 1, ',').collect();
    ranges.iter_mut().skip(LISTED).for_each(|rest| *rest = "…");
    ranges.join(",")
}

fn faces(survey: &Survey) -> Table {
    let mut table =
        Table::with_header(["face", "name", "body", "area", "centre of box", "size of box", "plane"]);
    for (index, face) in survey.face_summaries().iter().enumerate() {
        let bounds = face.bounding_box;
        let place = |point| position(&point, FACE_RESOLUTION * bounds.diameter());
        table.row([
            (index + 1).to_string(),
            face.name.clone(),
            (face.body + 1).to_string(),
            significant(face.area, FACE_DIGITS),
            place(bounds.centre()),
            place((bounds.max - bounds.min).into()),
            plane(face).unwrap_or("-".into()),
        ]);
    }
    table
}

/// The edges, grouped by their kind and their angles in whole degrees.
fn edges(survey: &Survey) -> String {
    let mut groups = BTreeMap::<_, Vec<&Edge>>::new();
    for edge in survey.edges() {
        groups
            .entry((edge.kind, edge.angles.map(|angle| angle.to_degrees().round() as i32)))
            .or_default()
            .push(edge);
    }
    let mut table = Table::with_header(["edges", "dihedral angle", "count", "length"]);
    for ((_, [least, most]), edges) in &groups {
        table.row([
            kind(edges[0]),
            if least == most { format!("{least}°") } else { format!("{least}° to {most}°") },
            edges.len().to_string(),
            significant(edges.iter().map(|edge| edge.length).sum(), 3),
        ]);
    }
    if groups.is_empty() { String::new() } else { format!("\n{table}") }
}
