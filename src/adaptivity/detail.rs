//! Searches the data for detail that could fall between the points of an element: narrow peaks, and steps.
//!
//! Each patch is cut into cells, and those that may hide something are cut again and again. A condition that can
//! say which those are is asked. Otherwise a cell is suspect if a polynomial does not fit the samples on it.

use super::footprint::Footprint;
use super::misfit::{Grids, MISFIT, NEGLIGIBLE, SAMPLES};
use crate::boundary::BoundingBox;
use crate::formulation::Posed;
use crate::space::{Region, SurfacePoint, element};
use crate::surface::{Rectangle, between, rectangles};
use crate::{Result, Scalar, Vector};

/// The first cells are at most this share of their body across, and their normals turn by at most this angle.
const FIRST_SHARE: f64 = 1.0 / 6.0;
const FIRST_TURN: f64 = 1.0;
/// Samples are at most this share of their body's diameter apart, so that one falls on any spot that is a hundredth wide.
const SPACING: f64 = 0.007;
/// A step has twice as many cells on each level. The search of a patch ends with so many, or after so many levels.
const MAX_CELLS: usize = 400;
const MAX_LEVELS: usize = 36;
/// An element that is so many times as large as a cell can miss what that cell just shows.
const HIDING_AREA: f64 = 12.0;
/// The same for a peak in a Robin coefficient, and for a step in it.
const COEFFICIENT_AREAS: [f64; 2] = [4.0, 200.0];
/// Samples on a cell's border are moved inward by this share, since a pole has no normal.
const INSET: f64 = 1e-9;

/// Where the data have fine detail.
#[derive(Default)]
pub(crate) struct Details {
    /// By patch; empty if there is none anywhere.
    spots: Vec<Vec<Suspect>>,
    /// The largest size of Dirichlet data that the search has met.
    pub largest: f64,
}

/// A suspect cell that has no suspect parts, or whose parts were not searched.
#[derive(Clone, Copy)]
pub(super) struct Suspect {
    pub cell: Rectangle,
    /// Whether its parts hide nothing. If not, it is on a step or a singular line.
    pub is_resolved: bool,
    /// Whether the coefficient of a Robin condition varies on it.
    is_in_coefficient: bool,
}

impl Suspect {
    #[cfg(test)]
    pub fn on_step(cell: Rectangle) -> Self {
        Self { cell, is_resolved: false, is_in_coefficient: false }
    }

    /// Whether the points of an element on `rectangle` could miss it.
    fn hides_in(&self, rectangle: Rectangle) -> bool {
        !self.is_resolved || HIDING_AREA * area(self.cell) <= area(rectangle)
    }

    /// Whether it merely shows the flank of the detail in `other`, which is smaller and close by.
    fn surrounds(&self, other: &Self) -> bool {
        let is_close = |d: usize| {
            let ([start, end], [low, high]) = (self.cell[d], other.cell[d]);
            (low - end).max(start - high) <= 0.5 * (end - start)
        };
        self.is_resolved
            && !self.is_in_coefficient
            && 2.0 * area(other.cell) < area(self.cell)
            && is_close(0)
            && is_close(1)
    }
}

pub(super) fn area([u, v]: Rectangle) -> f64 {
    (u[1] - u[0]) * (v[1] - v[0])
}

impl Details {
    pub fn search<T: Scalar>(posed: &Posed<T>) -> Result<Self> {
        let (boundary, mut details) = (&posed.medium.boundary, Self::default());
        for (index, patch) in boundary.patches().iter().enumerate() {
            let (condition, bounds) =
                (posed.condition(index), boundary.bodies()[patch.body()].bounding_box());
            let (region, diameter) = (Region::whole(boundary, index)?, bounds.diameter());
            let mut search = Hunt { region, diameter, posed, largest: 0.0 };
            let is_plain = condition
                .detail
                .as_ref()
                .is_some_and(|may_hide| !may_hide(&bounds, &BoundingBox::UNIT_VECTORS));
            details.spots.push(if is_plain { Vec::new() } else { search.run()? });
            if condition.is_dirichlet() {
                details.largest = details.largest.max(search.largest);
            }
        }
        if details.spots.iter().all(Vec::is_empty) {
            details.spots.clear();
        }
        Ok(details)
    }

    pub fn is_empty(&self) -> bool {
        self.spots.is_empty()
    }

    /// Whether the data have a step or another singular line on `patch`.
    pub fn has_step(&self, patch: usize) -> bool {
        self.spots.get(patch).is_some_and(|spots| spots.iter().any(|spot| !spot.is_resolved))
    }

    /// The spots that meet `rectangle` of `patch`.
    pub(super) fn within(&self, patch: usize, rectangle: Rectangle) -> impl Iterator<Item = &Suspect> {
        let meets = move |spot: &&Suspect| {
            (0..2).all(|d| spot.cell[d][0] <= rectangle[d][1] && rectangle[d][0] <= spot.cell[d][1])
        };
        self.spots.get(patch).into_iter().flatten().filter(meets)
    }

    /// Whether the points of an element on `rectangle` of `patch` could miss something.
    pub(super) fn hides_in(&self, patch: usize, rectangle: Rectangle) -> bool {
        self.within(patch, rectangle).any(|spot| spot.hides_in(rectangle))
    }

    /// The same for an `element` of a known degree. It sees a spot that is as wide as its points are apart.
    pub(super) fn hides_from(&self, element: &Region) -> bool {
        let (rectangle, counts, width) =
            (element.domain(), element.counts(), |[start, end]: [f64; 2]| end - start);
        let is_wide =
            |spot: &Suspect| (0..2).all(|d| counts[d] as f64 * width(spot.cell[d]) >= width(rectangle[d]));
        let hides = |spot: &Suspect| spot.hides_in(rectangle) && !(spot.is_resolved && is_wide(spot));
        self.within(element.patch(), rectangle).any(hides)
    }

    /// Whether they could miss something in the coefficient of a Robin condition, for which no moments can stand.
    /// Of a step it is enough that they see some part.
    pub(super) fn hides_coefficient_in(&self, patch: usize, rectangle: Rectangle) -> bool {
        let hiding = |spot: &Suspect| {
            area(spot.cell) * if spot.is_resolved { COEFFICIENT_AREAS[0] } else { COEFFICIENT_AREAS[1] }
        };
        self.within(patch, rectangle).any(|spot| spot.is_in_coefficient && hiding(spot) < area(rectangle))
    }
}

struct Hunt<'a, T: Scalar> {
    region: Region,
    /// Of its body.
    diameter: f64,
    posed: &'a Posed<'a, T>,
    largest: f64,
}

impl<T: Scalar> Hunt<'_, T> {
    /// The spots of the patch.
    fn run(&mut self) -> Result<Vec<Suspect>> {
        let first_size = FIRST_SHARE * self.diameter;
        let (mut suspects, mut spots) = (Vec::new(), Vec::new());
        let mut open = vec![(self.region.domain(), 0)];
        while let Some((cell, level)) = open.pop() {
            let Footprint { lengths, turns, .. } = Footprint::new(&self.region, cell);
            // A crease turns the normal on every scale.
            let halve = [0, 1].map(|d| lengths[d] > first_size || turns[d] > FIRST_TURN && level < 3);
            if halve.contains(&true) {
                open.extend(halved(cell, halve).into_iter().map(|part| (part, level + 1)));
            } else if self.is_suspect(cell)? {
                suspects.push(cell);
            }
        }
        for _ in 0..MAX_LEVELS {
            if suspects.len() > MAX_CELLS {
                break;
            }
            for cell in std::mem::take(&mut suspects) {
                let (lengths, before) = (Footprint::new(&self.region, cell).lengths, suspects.len());
                for part in halved(cell, [0, 1].map(|d| 2.0 * lengths[d] >= lengths[1 - d])) {
                    if self.is_suspect(part)? {
                        suspects.push(part);
                    }
                }
                spots.extend((suspects.len() == before).then(|| self.spot(cell, true)));
            }
        }
        spots.extend(suspects.into_iter().map(|cell| self.spot(cell, false)));
        Ok(spots.iter().filter(|spot| !spots.iter().any(|other| spot.surrounds(other))).copied().collect())
    }

    fn spot(&self, cell: Rectangle, is_resolved: bool) -> Suspect {
        let coefficient = |at| self.posed.coefficients(&self.region.sample(at).0);
        let ([middle, _], scale) = coefficient(cell.map(|ends| between(ends, 0.5)));
        let varies = |at| (coefficient(at).0[0] - middle).abs() * scale > MISFIT;
        Suspect { cell, is_resolved, is_in_coefficient: element::nodes(cell, [SAMPLES / 2; 2]).any(varies) }
    }

    fn is_suspect(&mut self, cell: Rectangle) -> Result<bool> {
        let condition = self.posed.condition(self.region.patch());
        let [first, last] = [INSET, 1.0 - INSET];
        let at = |shares: [f64; 2]| self.region.sample([0, 1].map(|d| between(cell[d], shares[d]))).0;
        let mut value = |point: &SurfacePoint| {
            let value = self.posed.accept(point, (condition.datum)(point))?;
            self.largest = self.largest.max(value.abs());
            Ok(value)
        };
        if let Some(may_hide) = &condition.detail {
            let grid = [first, 0.5, last].map(|v| [first, 0.5, last].map(|u| at([u, v])));
            value(&grid[1][1])?;
            let hull = |vector: fn(SurfacePoint) -> Vector| {
                BoundingBox::around_smooth(&grid.map(|line| line.map(vector)))
            };
            return Ok(may_hide(&hull(|point| point.position.coords), &hull(|point| point.normal)));
        }
        let grids = Grids::new(Footprint::new(&self.region, cell).parts(SPACING * self.diameter));
        let points =
            Vec::from_iter(grids.shares().map(|shares| at(shares.map(|share| share.clamp(first, last)))));
        let data = points.iter().map(value).collect::<Result<Vec<T>>>()?;
        let coefficients = || points.iter().map(|point| condition.coefficients(point)[0]).collect::<Vec<T>>();
        let least_coefficient = NEGLIGIBLE / self.posed.medium.resistance();
        Ok(grids.misfits(&data, NEGLIGIBLE * self.largest)
            || condition.is_robin() && grids.misfits(&coefficients(), least_coefficient))
    }
}

fn halved(cell: Rectangle, halve: [bool; 2]) -> Vec<Rectangle> {
    rectangles(&[0, 1].map(|d| {
        if halve[d] { vec![cell[d][0], between(cell[d], 0.5), cell[d][1]] } else { cell[d].to_vec() }
    }))
}
