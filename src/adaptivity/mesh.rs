//! Rectangles with a degree in each direction, and the first such mesh of a boundary.

use crate::Result;
use crate::boundary::Boundary;
use crate::space::{Course, Region, TrialSpace, rectangles};
use crate::surface::{Rectangle, between, continuity, oriented};

/// A patch with more breaks than this in a direction keeps them out of the first mesh.
const FEW_BREAKS: usize = 4;

/// The most that the normal turns across an element of the first mesh, in radians.
const MAX_TURN: f64 = 2.0;

/// The most that a wave's phase advances across it.
const MAX_PHASE: f64 = 12.0;

#[derive(Clone, Copy)]
pub(super) struct Element {
    pub patch: usize,
    pub rectangle: Rectangle,
    pub degrees: [usize; 2],
    /// The indicators that the last refinement expected here.
    pub expected: [f64; 2],
}

impl Element {
    pub fn unknowns(&self) -> usize {
        (self.degrees[0] + 1) * (self.degrees[1] + 1)
    }
}

pub(super) struct Mesh {
    pub elements: Vec<Element>,
    /// Each patch as one region, to derive the others from.
    pub patches: Vec<Region>,
}

impl Mesh {
    /// Few elements, of a degree at which the decay of their coefficients can be judged.
    pub fn new(boundary: &Boundary, tolerance: f64, wavenumber: f64) -> Result<Self> {
        let base = if tolerance > 3e-6 { 2 } else { 3 };
        let mut mesh = Self { elements: Vec::new(), patches: Vec::new() };
        for (index, patch) in boundary.patches().iter().enumerate() {
            let region = Region::whole(boundary, index)?;
            for rectangle in rectangles(&[0, 1].map(|direction| first_cuts(&region, direction, wavenumber))) {
                let degrees = [0, 1].map(|d| {
                    let (domain, exponents) = (region.domain()[d], patch.surface().gradings()[d].exponents());
                    let graded =
                        (0..2).filter(|&end| exponents[end] > 1 && rectangle[d][end] == domain[end]).count();
                    let phase = wavenumber * region.course(rectangle, d).length;
                    base + graded.min(1) + (0.55 * phase) as usize
                });
                mesh.elements.push(Element { patch: index, rectangle, degrees, expected: [0.0; 2] });
            }
            mesh.patches.push(region);
            crate::Error::check_limit("unknowns", mesh.elements.len() * 9, crate::space::MAX_UNKNOWNS)?;
        }
        Ok(mesh)
    }

    pub fn unknowns(&self) -> usize {
        self.elements.iter().map(Element::unknowns).sum()
    }

    pub fn space(&self) -> Result<TrialSpace> {
        let region =
            |element: &Element| self.patches[element.patch].polynomial(element.rectangle, element.degrees);
        TrialSpace::from_regions(self.elements.iter().map(region).collect::<Result<Vec<_>>>()?)
    }
}

/// Where to halve `interval`: at the surface's break nearest to the middle, if one is near enough.
pub(super) fn halving(region: &Region, direction: usize, interval: [f64; 2]) -> f64 {
    let middle = between(interval, 0.5);
    // Just off the middle, so that rounding does not choose between two breaks.
    let aim = between(interval, 0.501);
    let near = region.cut(direction, [between(interval, 0.14), between(interval, 0.86)]);
    let nearest = near[1..near.len() - 1].iter().min_by(|a, b| (*a - aim).abs().total_cmp(&(*b - aim).abs()));
    nearest.copied().unwrap_or(middle)
}

/// The ends of the first elements in `direction`: at the breaks where the density has a kink, and then halved
/// until neither the normal nor a wave turns too far.
fn first_cuts(region: &Region, direction: usize, wavenumber: f64) -> Vec<f64> {
    let mut cuts = region.cuts(direction);
    let (ends, few) = (region.domain()[direction], cuts.len() <= FEW_BREAKS + 2);
    cuts.retain(|&at| ends.contains(&at) || few && continuity(region.surface(), direction, at) < 2);
    let mut index = 0;
    while index + 1 < cuts.len() && cuts.len() < 2048 {
        let interval = [cuts[index], cuts[index + 1]];
        let Course { length, turn } =
            region.course(oriented(direction, interval, region.domain()[1 - direction]), direction);
        let wide = interval[1] - interval[0] > (ends[1] - ends[0]) / 16.0;
        if (turn > MAX_TURN && wide) || wavenumber * length > MAX_PHASE {
            cuts.insert(index + 1, halving(region, direction, interval));
        } else {
            index += 1;
        }
    }
    cuts
}
