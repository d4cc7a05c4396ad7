//! The range of parameters that a file states for a surface, on the sheets of that surface.

use super::sheet::{ParameterRange, Sheet};
use crate::Point;
use crate::surface::{Rectangle, between};
use crate::trimming::Base;
use crate::trimming::plane::Spot;

/// A range that covers this share of a period, or of the way between two poles, leaves nothing out.
const WHOLE: f64 = 0.99;

pub(super) fn finite(value: f64) -> f64 {
    if value.is_finite() { value } else { 0.0 }
}

/// The part of `extent` that a file's `range` asks for.
pub(super) fn within(range: [f64; 2], extent: &ParameterRange) -> [f64; 2] {
    let width = range[1] - range[0];
    if extent.periodic && width.is_finite() {
        return range;
    }
    let clipped = [range[0].max(extent.ends[0]), range[1].min(extent.ends[1])];
    // A range beyond a pole lies on the next sheet, or a period further on.
    let past_pole =
        extent.poles.contains(&true) && clipped[1] - clipped[0] < 0.999 * width.min(extent.width());
    if past_pole && width.is_finite() { range } else { clipped }
}

/// A few spots spread over the part of an unscaled `sheet` within `range`, as far as that is bounded.
pub(super) fn grid(sheet: &Sheet, range: Rectangle) -> Vec<Spot> {
    let [us, vs] = [0, 1].map(|axis| {
        let [low, high] = within(range[axis], &sheet.extents[axis]);
        [0.05, 0.35, 0.65, 0.95].map(|share| finite(low + share * (high - low)))
    });
    us.iter().flat_map(|&u| vs.map(|v| Spot::new(u, v))).collect()
}

pub(super) fn spread(sheet: &Sheet, range: Rectangle) -> Vec<Point> {
    grid(sheet, range).into_iter().map(|spot| sheet.position(spot)).collect()
}

/// The axis along which poles divide the surface into sheets.
fn polar_axis(sheet: &Sheet) -> Option<usize> {
    (0..2).find(|&axis| sheet.extents[axis].poles.contains(&true))
}

/// Whether `range` reaches past a pole of `sheet`.
pub(super) fn passes_pole(sheet: &Sheet, range: Rectangle) -> bool {
    polar_axis(sheet).is_some_and(|axis| {
        let ParameterRange { ends, poles, .. } = sheet.extents[axis];
        let [start, end] = range[axis].map(|level| level * sheet.scale[axis]);
        let slack = 1e-3 * (end - start);
        (poles[0] && start < ends[0] - slack) || (poles[1] && end > ends[1] + slack)
    })
}

/// The one sheet between poles on which `range` lies, and the range in the parameters of that sheet.
///
/// Points cannot tell this: a line that meets the axis sweeps the same plane on both sides of it, and a circle
/// about a point of the axis sweeps the same sphere twice in every period.
pub(super) fn sheet_under(base: &Base, mut range: Rectangle, size: f64) -> Option<(Sheet, Rectangle)> {
    let sheets = Sheet::sheets(base, size);
    let axis = polar_axis(sheets.first()?)?;
    let middle = Some(between(range[axis], 0.5)).filter(|middle| middle.is_finite())?;
    let first = sheets.first()?.extents[axis].ends[0];
    let period = sheets.last()?.extents[axis].ends[1] - first;
    // Only a closed profile has parameters beyond its sheets.
    let shift = finite(((middle - first) / period).floor() * period);
    range[axis] = range[axis].map(|level| level - shift);
    sheets.into_iter().find(|sheet| !passes_pole(sheet, range)).map(|sheet| (sheet, range))
}

/// A point of a closed surface that lies outside the file's `range` for it.
pub(super) fn beyond(sheet: &Sheet, range: Rectangle, size: f64) -> Option<Point> {
    let under = sheet_under(&sheet.base, range, size);
    let (sheet, range) = under.as_ref().map_or((sheet, range), |(sheet, range)| (sheet, *range));
    let level_outside = |axis: usize| {
        let extent = sheet.extents[axis];
        let [start, end] = range[axis];
        if !(extent.width().is_finite() && end - start < WHOLE * extent.width()) {
            return None;
        } else if extent.periodic {
            return Some(0.5 * (start + end + extent.width()));
        }
        let rest = if start - extent.ends[0] > extent.ends[1] - end {
            [extent.ends[0], start]
        } else {
            [end, extent.ends[1]]
        };
        (under.is_some() && extent.poles == [true; 2]).then(|| between(rest, 0.5))
    };
    let (axis, level) = (0..2).find_map(|axis| Some((axis, level_outside(axis)?)))?;
    let mut spot = grid(sheet, range)[5];
    spot[axis] = level;
    Some(sheet.position(spot))
}
