//! What tells a face from the others: its size and its place.

use crate::boundary::input::bounding_box::BoundingBox;
use crate::boundary::patches::locator::Locator;
use crate::boundary::patches::patch::Patch;

/// What a user can recognise a face by.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FaceSummary {
    /// How messages refer to the face.
    pub name: String,
    /// The index of its body; that of its first patch, if it is torn.
    pub body: usize,
    /// The area.
    pub area: f64,
    /// The smallest box around the face.
    pub bounding_box: BoundingBox,
    /// If one coordinate is constant on the face, to the model's precision: its axis, 0 to 2, and its value.
    pub plane: Option<(usize, f64)>,
}

/// The summary of each face, in a model that is defined to the length `precision`.
pub fn summaries(patches: &[Patch], locator: &Locator, precision: f64) -> Vec<FaceSummary> {
    let numbers: Vec<usize> = (0..patches.len()).collect();
    let summary = |members: &[usize]| {
        let first = &patches[members[0]];
        let bounds = locator.tight_box(patches, members);
        let axis = (bounds.max - bounds.min).imin();
        let level = shortest_decimal(bounds.centre()[axis], |level| lies_in(&bounds, axis, level, precision));
        FaceSummary {
            name: first.name().to_owned(),
            body: first.body,
            area: members.iter().map(|&patch| patches[patch].area()).sum(),
            bounding_box: bounds,
            plane: level.map(|level| (axis, level)),
        }
    };
    numbers.chunk_by(|&a, &b| patches[a].face == patches[b].face).map(summary).collect()
}

/// Whether the coordinate `axis` is `level` throughout `bounds`, to the model's `precision`.
pub fn lies_in(bounds: &BoundingBox, axis: usize, level: f64, precision: f64) -> bool {
    let tolerance = precision + bounds.tolerance();
    [bounds.min[axis], bounds.max[axis]].iter().all(|end| (end - level).abs() <= tolerance)
}

/// The rounding of `value` with the fewest digits that `serves`, so that a user can type it.
fn shortest_decimal(value: f64, serves: impl Fn(f64) -> bool) -> Option<f64> {
    if !serves(value) {
        return None;
    }
    let roundings =
        (0..f64::DIGITS as usize).filter_map(|decimals| format!("{value:.decimals$e}").parse().ok());
    [0.0].into_iter().chain(roundings).chain([value]).find(|&rounded| serves(rounded))
}
