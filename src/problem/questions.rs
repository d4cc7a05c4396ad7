//! The probes of a problem, checked and placed.

use rayon::prelude::*;

use super::probes::{Probes, unit};
use crate::cubature::Target;
use crate::formulation::Medium;
use crate::kernel::wave_rate;
use crate::operator::Targets;
use crate::space::Location;
use crate::{Error, Result, Scalar, Vector};

/// A kernel that is smooth everywhere is integrated for a target so many diameters away.
const DISTANT: f64 = 1e4;

/// Where a potential is to be evaluated.
#[derive(Clone)]
pub(super) struct Questions {
    pub points: Targets,
    /// How many of the first points also get a gradient.
    pub gradients: usize,
    /// The directions of the far field, as the normals of distant targets.
    pub directions: Vec<Target>,
}

/// What became of each point of some probes.
#[derive(Clone, Debug, Default)]
pub(super) struct Placement {
    /// The numbers of those that are among the questions.
    pub asked: Vec<usize>,
    /// Those at which the potential is prescribed.
    pub given: Vec<(usize, Location)>,
    pub outside: Vec<usize>,
}

impl Placement {
    /// How the warning ends.
    pub const NO_VALUE: &str = "no value";

    /// The warning for the points outside.
    pub fn warning(&self) -> Option<String> {
        let subject = match self.outside[..] {
            [] => return None,
            [only] => format!("point {} lies outside the problem's domain, and has", only + 1),
            [first, ..] => format!(
                "{} points, from point {} on, lie outside the problem's domain, and have",
                self.outside.len(),
                first + 1
            ),
        };
        Some(format!("{subject} {}", Self::NO_VALUE))
    }
}

impl Questions {
    /// Places `probes`. A solution that `reaches_all` has values inside the bodies too, and on the patches that
    /// `is_given` names the potential needs no solve.
    pub fn new<T: Scalar>(
        medium: &Medium<T>,
        probes: &Probes,
        reaches_all: bool,
        is_given: &dyn Fn(usize) -> bool,
    ) -> Result<(Self, Placement)> {
        let all = Targets::at(&medium.boundary, &probes.points)?;
        let check = |site: &Target| {
            if site.location.is_some() { Ok(()) } else { medium.check_point(&site.position, reaches_all) }
        };
        let is_inside: Vec<bool> =
            all.sites().par_iter().with_min_len(256).map(|site| check(site).is_ok()).collect();
        if let Some(index) =
            is_inside.iter().position(|&is_inside| !is_inside).filter(|_| !probes.skips_outside)
        {
            check(&all.sites()[index]).map_err(|error| error.at(format!("point {}", index + 1)))?;
        }
        if probes.gradient {
            all.check_off_surface("the gradient")?;
        }
        let mut placement = Placement::default();
        for (index, (site, is_inside)) in all.sites().iter().zip(is_inside).enumerate() {
            match site.location.filter(|location| is_given(location.patch)) {
                Some(location) => placement.given.push((index, location)),
                None if is_inside => placement.asked.push(index),
                None => placement.outside.push(index),
            }
        }
        let points = if placement.asked.len() == all.len() {
            all
        } else {
            all.select(placement.asked.iter().copied(), &[])
        };
        let gradients = if probes.gradient { points.len() } else { 0 };
        Ok((Self { points, gradients, directions: directions(medium, &probes.directions)? }, placement))
    }

    /// Some of the points and directions, and after those points some `more` without a gradient.
    pub fn select(&self, points: &[usize], directions: &[usize], more: &[Target]) -> Self {
        Self {
            points: self.points.select(points.iter().copied(), more),
            gradients: if self.gradients > 0 { points.len() } else { 0 },
            directions: directions.iter().map(|&index| self.directions[index]).collect(),
        }
    }

    /// The rows of the potentials, of the gradients and of the far field.
    pub fn counts(&self) -> [usize; 3] {
        [self.points.len(), 3 * self.gradients, self.directions.len()]
    }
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
