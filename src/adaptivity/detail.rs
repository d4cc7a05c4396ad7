//! Where the data have detail that could fall between the points of an element: narrow peaks, and steps.

use super::hunt::Hunt;
use super::levels::{self, Level};
use super::misfit::NEGLIGIBLE;
use crate::boundary::{Boundary, BoundingBox};
use crate::formulation::Posed;
use crate::space::{Region, SurfacePoint};
use crate::surface::Rectangle;
use crate::{Result, Scalar};

/// An element that is so many times as large as a cell can miss what that cell just shows.
const HIDING_AREA: f64 = 12.0;
/// The same for a peak in a Robin coefficient, and for a step in it.
const COEFFICIENT_AREAS: [f64; 2] = [4.0, 200.0];

/// Where the data have fine detail.
#[derive(Default)]
pub(crate) struct Details {
    /// By patch; empty if there is none anywhere.
    spots: Vec<Vec<Suspect>>,
    /// The largest size of Dirichlet data that the search has met.
    pub largest: f64,
    /// A patch with detail that is too fine to follow.
    pub too_fine: Option<usize>,
}

/// A suspect cell that has no suspect parts, or whose parts were not searched.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Suspect {
    pub cell: Rectangle,
    /// Whether its parts hide nothing. If not, it is on a step or a singular line.
    pub is_resolved: bool,
    /// Whether the coefficient of a Robin condition varies on it.
    pub is_in_coefficient: bool,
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
    pub fn surrounds(&self, other: &Self) -> bool {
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

/// By patch, the typical size of its condition's datum on its body, if that is searched by samples.
fn typical_sizes<T: Scalar>(posed: &Posed<T>) -> Result<Vec<f64>> {
    let (boundary, mut sizes) = (&posed.medium.boundary, vec![0.0; posed.labels.len()]);
    for (label, condition) in posed.conditions.iter().enumerate().filter(|own| own.1.is_sampled) {
        let holds = |patch: usize| posed.labels[patch] == label;
        let patches = || (0..posed.labels.len()).filter(|&patch| holds(patch));
        let points = patches().map(|patch| levels::samples(boundary, patch)).collect::<Result<Vec<_>>>()?;
        posed.announce(points.concat().into_iter());
        let levels = Level::by_patch(boundary, &holds, &|&point| {
            (0..condition.components).try_fold(0.0f64, |largest, component| {
                let point = SurfacePoint { component, ..point };
                Ok(largest.max(posed.accept(&point, (condition.datum)(&point))?.abs()))
            })
        })?;
        patches().for_each(|patch| sizes[patch] = levels[patch].typical);
    }
    Ok(sizes)
}

impl Details {
    /// Sampled Dirichlet data may be noisy all over, as those in single precision are. They are then searched again, for details that are
    /// not `harmless`: above that share of their size.
    pub fn search<T: Scalar>(posed: &Posed<T>, harmless: f64) -> Result<Self> {
        let (boundary, mut details) = (&posed.medium.boundary, Self::default());
        let typical = typical_sizes(posed)?;
        for (index, patch) in boundary.patches().iter().enumerate() {
            let (condition, bounds) =
                (posed.condition(index), boundary.bodies()[patch.body()].bounding_box());
            let is_plain = !condition.is_sampled
                && condition
                    .detail
                    .as_ref()
                    .is_some_and(|may_hide| !may_hide(&bounds, &BoundingBox::UNIT_VECTORS));
            let mut spots = Vec::<Suspect>::new();
            for region in
                Region::whole(boundary, index)?.for_components(condition.components).filter(|_| !is_plain)
            {
                let mut search = Hunt::new(posed, region, &bounds);
                search.largest = typical[index];
                let mut found = search.run()?;
                let may_be_noisy = condition.is_dirichlet() && condition.is_sampled;
                if search.is_outdone && may_be_noisy && harmless > NEGLIGIBLE {
                    (search.negligible, search.is_outdone) = (harmless, false);
                    found = search.run()?;
                }
                found.retain(|spot| !spots.contains(spot));
                spots.extend(found);
                details.too_fine = details.too_fine.or(search.is_outdone.then_some(index));
                if condition.is_dirichlet() {
                    details.largest = details.largest.max(search.largest);
                }
            }
            details.spots.push(spots);
        }
        if details.spots.iter().all(Vec::is_empty) {
            details.spots.clear();
        }
        Ok(details)
    }

    pub fn is_empty(&self) -> bool {
        self.spots.is_empty()
    }

    /// A few points from all over `patch`, and as many on each of its spots.
    pub fn samples(&self, boundary: &Boundary, patch: usize) -> Result<Vec<SurfacePoint>> {
        let region = Region::whole(boundary, patch)?;
        let cells = self.within(patch, region.domain()).map(|spot| spot.cell).chain([region.domain()]);
        Ok(cells.flat_map(|cell| levels::samples_on(&region, cell)).collect())
    }

    /// Whether there is any on `patch`.
    pub fn is_on(&self, patch: usize) -> bool {
        self.spots.get(patch).is_some_and(|spots| !spots.is_empty())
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
    pub(crate) fn hides_from(&self, element: &Region) -> bool {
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
