//! The probes of a problem, checked and placed.

use rayon::prelude::*;

use super::probes::{Probes, unit};
use crate::boundary::Boundary;
use crate::cubature::Target;
use crate::formulation::Medium;
use crate::kernel::wave_rate;
use crate::operator::Targets;
use crate::space::{Location, Region, describe};
use crate::{Error, Point, Result, Scalar, Vector};

/// A kernel that is smooth everywhere is integrated for a target so many diameters away.
const DISTANT: f64 = 1e4;

/// A point within this share of the model's size lies on a face.
const TOUCHING: f64 = 1e-12;

/// Where a potential is to be evaluated.
#[derive(Clone)]
pub(super) struct Questions {
    pub points: Targets,
    /// How many of the first points also get a gradient.
    pub gradients: usize,
    /// The directions of the far field, as the normals of distant targets.
    pub directions: Vec<Target>,
    /// Those of the potential. The gradient of a vector is its stress.
    pub components: usize,
}

/// What became of each point of some probes.
#[derive(Clone, Debug, Default)]
pub(super) struct Placement {
    /// The numbers of those that are among the questions.
    pub asked: Vec<usize>,
    /// Those at which the potential is prescribed.
    pub given: Vec<(usize, Location)>,
    /// Those without a value, and whether one of them lies on a corner of the surface, or on a screen.
    pub outside: Vec<usize>,
    has_corner: bool,
    has_screen: bool,
}

/// Where a solution has values, beside its domain and the faces.
#[derive(Clone)]
pub(super) struct Reach {
    /// Inside the bodies, as that of Dirichlet data by a single layer has.
    pub into_bodies: bool,
    /// On corners. A single layer has none: its trial functions are too singular there.
    pub corners: bool,
    /// By patch, whether it has one value on each side, and so none on it.
    pub split: Vec<bool>,
}

impl Placement {
    /// How the warning ends.
    pub const NO_VALUE: &str = "no value";

    /// The warning for the points outside.
    pub fn warning(&self) -> Option<String> {
        let places = [(self.has_corner, " or on a corner"), (self.has_screen, " or on a screen")];
        let others: String = places.into_iter().filter_map(|(has, place)| has.then_some(place)).collect();
        let place = format!("outside the problem's domain{others}");
        let subject = match self.outside[..] {
            [] => return None,
            [only] => format!("point {} lies {place}, and has", only + 1),
            [first, ..] => {
                format!("{} points, from point {} on, lie {place}, and have", self.outside.len(), first + 1)
            }
        };
        Some(format!("{subject} {}", Self::NO_VALUE))
    }
}

impl Questions {
    /// Places `probes` for a solution of this `reach`. On the patches that `is_given` names, the potential needs no solve.
    pub fn new<T: Scalar>(
        medium: &Medium<T>,
        probes: &Probes,
        reach: &Reach,
        is_given: &(dyn Fn(usize) -> bool + Sync),
    ) -> Result<(Self, Placement)> {
        let all = Targets::at(&medium.boundary, &probes.points)?;
        let fate = |site: &Target| match site.location {
            Some(location) => on_surface(&medium.boundary, &site.position, location, reach, is_given),
            None => medium.check_point(&site.position, reach.into_bodies).map(|()| None),
        };
        let fates: Vec<Option<Option<Location>>> =
            all.sites().par_iter().with_min_len(256).map(|site| fate(site).ok()).collect();
        if let Some(index) = fates.iter().position(Option::is_none).filter(|_| !probes.skips_outside) {
            fate(&all.sites()[index]).map_err(|error| error.at(format!("point {}", index + 1)))?;
        }
        let components = medium.components();
        if probes.gradient && components == 1 {
            all.check_off_surface("the gradient")?;
        }
        let mut placement = Placement::default();
        for (index, fate) in fates.into_iter().enumerate() {
            match fate {
                Some(Some(location)) => placement.given.push((index, location)),
                Some(None) => placement.asked.push(index),
                None => placement.outside.push(index),
            }
        }
        for location in placement.outside.iter().filter_map(|&index| all.sites()[index].location) {
            placement.has_screen |= reach.split[location.patch];
            placement.has_corner |= !reach.split[location.patch];
        }
        let points = if placement.asked.len() == all.len() {
            all
        } else {
            all.select(placement.asked.iter().copied(), &[])
        };
        let gradients = if probes.gradient { points.len() } else { 0 };
        Ok((
            Self { points, gradients, directions: directions(medium, &probes.directions)?, components },
            placement,
        ))
    }

    /// Some of the points and directions, and after those points some `more` without a gradient.
    pub fn select(&self, points: &[usize], directions: &[usize], more: &[Target]) -> Self {
        Self {
            points: self.points.select(points.iter().copied(), more),
            gradients: if self.gradients > 0 { points.len() } else { 0 },
            directions: directions.iter().map(|&index| self.directions[index]).collect(),
            components: self.components,
        }
    }

    /// The rows of the potentials, of the gradients and of the far field.
    pub fn counts(&self) -> [usize; 3] {
        [self.components * self.points.len(), 3 * self.components * self.gradients, self.directions.len()]
    }
}

/// Where the potential is given at the point `position` of the surface, on its own patch or on one that meets it
/// there. `None` if it has to be solved for.
fn on_surface(
    boundary: &Boundary,
    position: &Point,
    location: Location,
    reach: &Reach,
    is_given: impl Fn(usize) -> bool,
) -> Result<Option<Location>> {
    if is_given(location.patch) {
        return Ok(Some(location));
    }
    if let Some(foot) = boundary.closest_on(position, touching(boundary), is_given) {
        return Ok(Some(Location { patch: foot.patch, parameter: foot.parameter }));
    }
    if reach.split[location.patch] {
        let cause = "it lies on a screen, across which the potential jumps; move it off to one side";
        return Err(Error::invalid(describe(position), cause));
    } else if !reach.corners && Region::whole(boundary, location.patch)?.is_corner(location.parameter) {
        let cause = "it lies on a corner, where a single layer has no value; move it onto a face";
        return Err(Error::invalid(describe(position), cause));
    }
    Ok(None)
}

/// The distance within which a point is on `boundary`.
pub(super) fn touching(boundary: &Boundary) -> f64 {
    boundary.precision().max(TOUCHING * boundary.bounding_box().diameter())
}

fn directions<T: Scalar>(medium: &Medium<T>, directions: &[Vector]) -> Result<Vec<Target>> {
    if directions.is_empty() {
        return Ok(Vec::new());
    } else if medium.is_interior {
        return Err(Error::invalid("the far field", "an interior problem has none"));
    }
    wave_rate(&*medium.free_kernel, "the far field")?;
    let bounds = medium.boundary.bounding_box();
    let distant = Target::from(bounds.centre() + Vector::x() * DISTANT * bounds.diameter());
    directions
        .iter()
        .map(|&direction| Ok(Target { normal: unit(direction, "far-field direction")?, ..distant }))
        .collect()
}
