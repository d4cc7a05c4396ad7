//! The geometry.

use std::mem::take;
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use crate::boundary::{Geometry, Unit, shapes};
use crate::cli::hosted::Supplies;
use crate::{Error, Result, io};

#[derive(Args)]
pub struct Model {
    /// Files or built-in shapes, which together form one model
    #[arg(value_name = "GEOMETRY", required = true, value_hint = ValueHint::FilePath, long_help = geometry_help())]
    geometries: Vec<PathBuf>,

    /// The length unit of the files and shapes that state none: m, cm, mm, um, inch, ...
    #[arg(long, value_name = "U")]
    pub unit: Option<Unit>,

    /// What a host has read already, and the files that it is from.
    #[arg(skip)]
    supplied: Option<(Geometry, Vec<PathBuf>)>,
}

fn geometry_help() -> String {
    format!(
        "Files or built-in shapes, which together form one model.\n\n\
         Files: STEP, IGES, GeoPDEs, G+Smo XML, geomdl JSON, g2 and bpt.\n\n\
         Shapes, with their defaults:\n{}",
        shapes::SYNTAX
    )
}

impl Model {
    pub fn supply(&mut self, supplies: &mut Supplies) {
        self.supplied = Some((take(&mut supplies.geometry), take(&mut supplies.files)));
    }

    pub fn is_supplied(&self) -> bool {
        self.supplied.is_some()
    }

    /// All geometries as one, in the first unit that is stated.
    pub fn read(&self) -> Result<Geometry> {
        let parts = match &self.supplied {
            Some((geometry, _)) => vec![geometry.clone()],
            None => self.geometries.iter().map(|name| read_one(name)).collect::<Result<_>>()?,
        };
        joined(parts, self.unit)
    }

    /// The geometries that are files.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        let names = self.supplied.as_ref().map_or(&self.geometries, |(_, files)| files);
        names.iter().filter(|name| self.is_supplied() || shape(name).is_none()).cloned()
    }

    /// A short name for titles.
    pub fn name(&self) -> String {
        let first = self.geometries[0].file_name().unwrap_or_default().display();
        match self.geometries.len() {
            1 => first.to_string(),
            count => format!("{first} and {} more", count - 1),
        }
    }

    /// The first geometry's name, without its folder and its ending.
    pub fn stem(&self) -> String {
        let first = &self.geometries[0];
        let shape = shape(first).and_then(|text| text.split(':').next());
        shape.map_or_else(|| first.file_stem().unwrap_or_default().display().to_string(), Into::into)
    }

    /// Names the files in an `error` about the model as a whole.
    pub fn blame(&self, error: Error) -> Error {
        let files: Vec<_> = self.files().map(|file| file.display().to_string()).collect();
        if files.is_empty() { error } else { Error::invalid(files.join(", "), error) }
    }
}

/// The `parts` as one model. Those that state no unit have the `unit`, if there is one.
///
/// # Errors
/// If all state their own.
pub fn joined(parts: Vec<Geometry>, unit: Option<Unit>) -> Result<Geometry> {
    let Some(unit) = unit else { return Ok(parts.into_iter().collect()) };
    if let Some(stated) = parts.iter().map(Geometry::unit).reduce(Option::and).flatten() {
        let cause = format!("it has no effect, because the geometry states its own unit, {stated}");
        return Err(Error::invalid("--unit", cause));
    }
    Ok(parts
        .into_iter()
        .map(|part| if part.unit().is_some() { part } else { part.with_unit(unit) })
        .collect())
}

/// A shape's name is a shape even if a file has that name, which `./` then selects.
fn shape(name: &Path) -> Option<&str> {
    name.to_str().filter(|text| shapes::is_shape(text))
}

fn read_one(name: &Path) -> Result<Geometry> {
    if let Some(description) = shape(name) {
        return shapes::parse(description);
    }
    let word = name.to_str().and_then(|text| text.split(':').next()).unwrap_or(".");
    if !word.contains(['.', '/', '\\']) && !name.exists() {
        let names = shapes::SYNTAX.lines().filter_map(|line| line.split([':', ' ']).next());
        let names: Vec<_> = names.filter(|name| shapes::is_shape(name)).collect();
        return Err(Error::invalid(
            name.display(),
            format!("no such file, and the shapes are {}", names.join(", ")),
        ));
    }
    io::read_geometry(name)
}
