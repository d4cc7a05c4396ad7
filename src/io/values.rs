//! Values at points, as CSV.

use std::io::Write;

use crate::problem::Field;
use crate::{Error, Point, Result, Scalar, scalar};

/// Writes a row for each of the `points` at which `field` was probed, with all digits.
///
/// The columns are `x`, `y`, `z`, `potential` and, if it was asked for, `gradient_x` to `gradient_z`. A complex value
/// takes two, ending in `_re` and `_im`. [`read_points`](super::read_points) reads such a file. A point
/// outside the domain has empty cells.
///
/// # Errors
/// If `field` has another number of points, or `out` fails.
pub fn write_csv<T: Scalar>(out: &mut dyn Write, points: &[Point], field: &Field<T>) -> Result<()> {
    let (potentials, gradients) = (field.potentials(), field.gradients());
    if points.len() != potentials.len() {
        let cause = format!("{} are given for a field at {}", points.len(), potentials.len());
        return Err(Error::invalid("points", cause));
    }
    let names = ["potential", "gradient_x", "gradient_y", "gradient_z"];
    let suffixes: &[&str] = if scalar::parts::<T>() == 2 { &["_re", "_im"] } else { &[""] };
    write!(out, "x,y,z")?;
    for name in &names[..if gradients.is_empty() { 1 } else { 4 }] {
        suffixes.iter().try_for_each(|suffix| write!(out, ",{name}{suffix}"))?;
    }
    for (index, point) in points.iter().enumerate() {
        write!(out, "\n{:?},{:?},{:?}", point.x, point.y, point.z)?;
        if field.outside().binary_search(&index).is_ok() {
            write!(out, "{}", ",".repeat(suffixes.len() * if gradients.is_empty() { 1 } else { 4 }))?;
            continue;
        }
        let gradient = gradients.get(index).map_or(&[][..], |gradient| gradient.as_slice());
        let parts =
            [&potentials[index..=index], gradient].into_iter().flat_map(bytemuck::cast_slice::<T, f64>);
        parts.into_iter().try_for_each(|part| write!(out, ",{part:?}"))?;
    }
    Ok(writeln!(out)?)
}
