//! Shapes described in words, as on the command line.

use super::catalogue::{cuboid, cylinder, disk, plate, saddle, sphere, torus};
use crate::boundary::input::geometry::Geometry;
use crate::{Error, Result, Vector};

/// The descriptions that [`parse`] accepts, with their default values, for a program's help text.
pub const SYNTAX: &str = "\
sphere:radius=1              about the origin
disk:radius=1                about the origin, in the plane z = 0
cylinder:radius=1,height=1   closed, about the z axis, from z = 0
torus:major=3,minor=1        about the z axis
cube:size=1 or size=X,Y,Z    from the origin
plate:size=1 or size=X,Y     from the origin, in the plane z = 0
saddle                       z = x^2 - y^2 over [-1, 1]^2
Every shape also takes scale=FACTOR, rotate=X,Y,Z,DEGREES and at=X,Y,Z, applied in
that order, as in sphere:radius=2,at=3,0,0";

/// A shape's name, the settings of its own, and how it is built from them.
struct Shape {
    name: &'static str,
    keys: &'static [&'static str],
    build: fn(&Settings) -> Result<Geometry>,
}

const SHAPES: [Shape; 7] = [
    Shape { name: "sphere", keys: &["radius"], build: |s| sphere(s.number("radius", 1.0)?) },
    Shape { name: "disk", keys: &["radius"], build: |s| disk(s.number("radius", 1.0)?) },
    Shape {
        name: "cylinder",
        keys: &["radius", "height"],
        build: |s| cylinder(s.number("radius", 1.0)?, s.number("height", 1.0)?),
    },
    Shape {
        name: "torus",
        keys: &["major", "minor"],
        build: |s| torus(s.number("major", 3.0)?, s.number("minor", 1.0)?),
    },
    Shape { name: "cube", keys: &["size"], build: |s| cuboid(s.sides()?) },
    Shape { name: "plate", keys: &["size"], build: |s| plate(s.sides()?) },
    Shape { name: "saddle", keys: &[], build: |_| saddle() },
];

const PLACEMENT: [&str; 3] = ["scale", "rotate", "at"];

/// Whether `text`, up to its first colon, is the name of a shape. If not, it may be the name of a file.
pub fn is_shape(text: &str) -> bool {
    find(text).is_some()
}

/// The shape that `text` describes, such as `sphere`, `sphere:radius=2,at=3,0,0` or `plate:size=1000,1`.
/// [`SYNTAX`] lists them all.
///
/// # Errors
/// If the shape or a setting is unknown, or a value is missing, repeated or out of range.
pub fn parse(text: &str) -> Result<Geometry> {
    let Some(shape) = find(text) else {
        let cause = format!("the shapes are {}", SHAPES.map(|shape| shape.name).join(", "));
        return Err(Error::invalid(format!("shape `{text}`"), cause));
    };
    let list = text.split_once(':').map(|(_, list)| list);
    build(shape, list).map_err(|error| error.at(format!("shape `{text}`")))
}

fn find(text: &str) -> Option<&'static Shape> {
    let name = text.split(':').next()?.trim();
    SHAPES.iter().find(|shape| shape.name.eq_ignore_ascii_case(name))
}

fn build(shape: &Shape, list: Option<&str>) -> Result<Geometry> {
    let settings = Settings::read(list, &[shape.keys, &PLACEMENT].concat())?;
    let mut geometry = (shape.build)(&settings)?;
    if let Some([factor]) = settings.numbers("scale")? {
        geometry = geometry.scaled(factor)?;
    }
    if let Some([x, y, z, degrees]) = settings.numbers("rotate")? {
        geometry = geometry.rotated(Vector::new(x, y, z), degrees.to_radians())?;
    }
    if let Some(offset) = settings.numbers::<3>("at")? {
        geometry = geometry.translated(offset.into())?;
    }
    Ok(geometry)
}

/// Keys, each with its numbers.
struct Settings(Vec<(&'static str, Vec<f64>)>);

impl Settings {
    fn read(list: Option<&str>, keys: &[&'static str]) -> Result<Self> {
        let mut settings = Self(Vec::new());
        let known = || format!("the settings are {}", keys.join(", "));
        for item in list.into_iter().flat_map(|list| list.split([',', ':'])) {
            let (key, value) =
                item.split_once('=').map_or((None, item), |(key, value)| (Some(key.trim()), value));
            if let Some(key) = key {
                let found = keys.iter().find(|known| known.eq_ignore_ascii_case(key));
                let key = found.ok_or_else(|| Error::invalid(format!("setting `{key}`"), known()))?;
                if settings.get(key).is_some() {
                    return Err(Error::invalid(key, "it is given twice"));
                }
                settings.0.push((key, Vec::new()));
            }
            let Some((key, numbers)) = settings.0.last_mut() else {
                return Err(Error::invalid(format!("`{item}`"), format!("write NAME=VALUE; {}", known())));
            };
            let number = value.trim().parse().ok().filter(|number: &f64| number.is_finite());
            numbers.push(
                number.ok_or_else(|| Error::invalid(key, format!("`{value}` is not a finite number")))?,
            );
        }
        Ok(settings)
    }

    fn get(&self, key: &str) -> Option<&[f64]> {
        self.0.iter().find(|setting| setting.0 == key).map(|setting| &setting.1[..])
    }

    fn numbers<const N: usize>(&self, key: &str) -> Result<Option<[f64; N]>> {
        let Some(numbers) = self.get(key) else { return Ok(None) };
        let noun = if N == 1 { "number" } else { "numbers" };
        let cause = || format!("it takes {N} {noun}, not {}", numbers.len());
        numbers.try_into().map(Some).map_err(|_| Error::invalid(key, cause()))
    }

    fn number(&self, key: &str, default: f64) -> Result<f64> {
        Ok(self.numbers(key)?.map_or(default, |[number]| number))
    }

    /// The `size`: one number for all sides, or one for each.
    fn sides<const N: usize>(&self) -> Result<[f64; N]> {
        match self.get("size") {
            Some(&[side]) => Ok([side; N]),
            _ => Ok(self.numbers("size")?.unwrap_or([1.0; N])),
        }
    }
}
