//! The fields that geomdl's surfaces and curves share.

use crate::io::formats::json::Entry;
use crate::io::formats::patch::{self, Coordinates};
use crate::io::{limits, text::quoted};
use crate::spline::KnotVector;
use crate::{Error, Point, Result};

/// The members of `data`, which must agree with `count` if that is given.
pub(super) fn counted<'a>(container: &Entry<'a>) -> Result<Vec<Entry<'a>>> {
    let data = container.get("data")?;
    let found = data.value.as_array().map_or(1, Vec::len);
    Error::check_limit(&data.path, found, limits::PATCHES)?;
    match container.optional("count") {
        Some(count) if count.integer()? != found => Err(count.invalid(format!("`data` holds {found}"))),
        _ => Ok(data.members()),
    }
}

/// The basis whose keys end in `suffix`.
pub(super) fn read_basis(spline: &Entry, suffix: &str) -> Result<KnotVector> {
    let knots = spline.get(&format!("knotvector{suffix}"))?;
    let degree = spline.get(&format!("degree{suffix}"))?.integer()?;
    let basis = patch::basis(degree, knots.numbers()?).map_err(|error| error.at(&knots.path))?;
    match spline.optional(&format!("size{suffix}")) {
        Some(size) if size.integer()? != basis.dimension() => {
            Err(size.invalid(format!("the knots and the degree call for {}", basis.dimension())))
        }
        _ => Ok(basis),
    }
}

/// The `count` points of `net` and their weights.
pub(super) fn read_net(net: &Entry, count: usize) -> Result<(Vec<Point>, Vec<f64>)> {
    let mut points = read_points(&net.get("points")?)?;
    let weights =
        net.optional("weights").map_or_else(|| Ok(vec![1.0; points.len()]), |list| list.numbers())?;
    if points.len() != count || weights.len() != count {
        let found = format!("{} points and {} weights", points.len(), weights.len());
        return Err(net.invalid(format!("the knots call for {count} points, not {found}")));
    }
    patch::make_plain(&mut points, &weights, Coordinates::Plain).map_err(|error| error.at(&net.path))?;
    Ok((points, weights))
}

/// Points that all have two or all have three coordinates.
pub(super) fn read_points(list: &Entry) -> Result<Vec<Point>> {
    let rows = list.rows();
    let numbers = list.numbers()?;
    let length = |row: &serde_json::Value| row.as_array().map_or(0, Vec::len);
    let dimension = length(rows[0]).clamp(2, 3);
    if let Some(index) = rows.iter().position(|row| length(row) != dimension) {
        return Err(list.invalid(format!("point {} does not have {dimension} coordinates", index + 1)));
    }
    Ok(numbers.chunks(dimension).map(|c| Point::new(c[0], c[1], c.get(2).copied().unwrap_or(0.0))).collect())
}
/// Refuses a key of `object` that speaks of the shape and is not among the `known`, which blanks separate. geomdl
/// passes over every key that it does not know, and programs add their own remarks.
pub(super) fn check_keys(object: &Entry, known: &str) -> Result<()> {
    const OF_SHAPE: &str = "transform matrix placement scal translat rotat offset shift mirror origin unit \
                            periodic closed sense invert weight homogen trim hole loop knot domain range order point";
    let bears_on_shape = |key: &str| {
        let lower = key.to_ascii_lowercase();
        !known.split(' ').any(|name| name == key) && OF_SHAPE.split(' ').any(|part| lower.contains(part))
    };
    let mut given = object.value.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
    match given.find(|(key, _)| bears_on_shape(key)) {
        Some((key, _)) => Err(patch::unknown(&object.path, format!("the key {}", quoted(key)))),
        None => Ok(()),
    }
}
