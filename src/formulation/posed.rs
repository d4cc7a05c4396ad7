//! A boundary value problem: a medium, and a condition on every patch.

use super::absorbers;
use super::condition::Condition;
use super::electrodes::Electrodes;
use super::incident::Incident;
use super::medium::Medium;
use crate::boundary::{Body, Boundary, BoundingBox, Joint, Walls};
use crate::collocation::Method;
use crate::kernel::strongly_singular;
use crate::space::{CollocationPoints, Region, SurfacePoint};
use crate::spline::KnotVector;
use crate::surface::{Surface, oriented};
use crate::{Error, Point, Result, Scalar};

/// A Robin coefficient that is 0 at so many points in each direction of a patch is taken for a Neumann condition.
const COEFFICIENT_SAMPLES: usize = 16;

pub(crate) struct Posed<'a, T: Scalar> {
    pub medium: Medium<T>,
    pub conditions: &'a [Condition<'a, T>],
    /// The condition of each patch.
    pub labels: Vec<usize>,
    /// In a capacitance problem, these give the right-hand sides.
    pub electrodes: Option<Electrodes>,
    /// What the formulation's constraints must give for the last of those, if that is not 0.
    pub constraint_data: Vec<T>,
    /// In a scattering problem, the wave that the data come from.
    pub incident: Option<Incident>,
    /// The chambers of the domain in which nothing fixes the level of the potential.
    pub floating: Vec<usize>,
    /// Points in the chambers that are no part of the domain and may resonate.
    pub absorbers: Vec<Point>,
    /// Tells when to give up work on the data.
    method: &'a Method<T>,
}

impl<'a, T: Scalar> Posed<'a, T> {
    pub fn new(medium: Medium<T>, conditions: &'a [Condition<'a, T>], method: &'a Method<T>) -> Result<Self> {
        let labels = labels(&medium.boundary, conditions)?;
        let mut is_fixed = vec![!medium.conserves_flux; medium.fills.len()];
        for (patch, &label) in labels.iter().enumerate() {
            let condition = &conditions[label];
            if !condition.is_dirichlet() {
                check_flux_condition(&medium, patch)?;
            }
            is_fixed[medium.chamber_at(patch)] |= involves_value(&medium.boundary, patch, condition)?;
        }
        let floating =
            (1..is_fixed.len()).filter(|&chamber| medium.fills[chamber] && !is_fixed[chamber]).collect();
        // With Dirichlet data alone, a wave that is not declared keeps the plain single layer and its values inside.
        let declared = medium.kernel.properties().wavenumber;
        let is_declared = declared != 0.0 || conditions.iter().all(Condition::is_dirichlet);
        let wavenumber = if is_declared { declared } else { medium.measured_wavenumber };
        Ok(Self {
            absorbers: absorbers::place(&medium, wavenumber)?,
            medium,
            conditions,
            labels,
            electrodes: None,
            constraint_data: Vec::new(),
            incident: None,
            method,
            floating,
        })
    }

    /// Grades the boundary toward the lines where conditions meet, too.
    pub fn grade_junctions(&mut self) {
        if self.conditions.len() > 1 {
            let graded =
                |walls: &Walls| self.medium.boundary.graded_for(walls.label, walls.is_fixed, walls.in_domain);
            self.medium.boundary = self.with_walls(graded);
        }
    }

    /// What `work` makes of the conditions, as far as they bear on the singularities.
    pub fn with_walls<R>(&self, work: impl FnOnce(&Walls) -> R) -> R {
        let is_fixed = Vec::from_iter(self.labels.iter().map(|&label| self.conditions[label].is_dirichlet()));
        work(&Walls { label: &self.labels, is_fixed: &is_fixed, in_domain: &self.medium.fills })
    }

    pub fn condition(&self, patch: usize) -> &Condition<'a, T> {
        &self.conditions[self.labels[patch]]
    }

    /// Whether the boundary is graded toward any side.
    pub fn has_edges(&self) -> bool {
        self.medium
            .boundary
            .patches()
            .iter()
            .flat_map(|patch| patch.surface().gradings())
            .any(|grading| grading.exponents() != [1, 1])
    }

    /// Whether two conditions meet on a body, or on bodies that touch.
    pub fn has_junctions(&self) -> bool {
        let boundary = &self.medium.boundary;
        let mut first = vec![None; boundary.bodies().len()];
        let differs = |(patch, label)| *first[boundary.kinship(patch).island].get_or_insert(label) != label;
        self.labels.iter().copied().enumerate().any(differs)
    }

    /// Whether `patch` has one chamber on both sides, and a condition on its flux.
    pub fn is_free_screen(&self, patch: usize) -> bool {
        let [behind, in_front] = self.medium.boundary.patches()[patch].chambers();
        behind == in_front && !self.condition(patch).is_dirichlet()
    }

    pub fn has_free_screens(&self) -> bool {
        (0..self.labels.len()).any(|patch| self.is_free_screen(patch))
    }

    /// A screen with a Robin condition, which holds on each side by itself.
    pub fn robin_screen(&self) -> Option<&Body> {
        let mut patches = 0..self.labels.len();
        patches
            .find(|&patch| self.is_free_screen(patch) && self.condition(patch).is_robin())
            .map(|patch| self.body(patch))
    }

    /// A free screen that meets a wall on which the potential is not given. The step across it goes on along that wall.
    pub fn attached_screen(&self) -> Option<&Body> {
        let is_wall = |patch: usize| !self.is_free_screen(patch) && !self.condition(patch).is_dirichlet();
        let boundary = &self.medium.boundary;
        let mut has_wall = vec![false; boundary.bodies().len()];
        (0..self.labels.len()).for_each(|patch| has_wall[boundary.kinship(patch).island] |= is_wall(patch));
        let is_attached =
            |&patch: &usize| self.is_free_screen(patch) && has_wall[boundary.kinship(patch).island];
        (0..self.labels.len()).find(is_attached).map(|patch| self.body(patch))
    }

    /// Refuses a free screen that ends within a patch of another. The step across that one has a step of its own there.
    pub fn check_ribs(&self) -> Result<()> {
        /// A joint is within a patch if it keeps this share of its size from its sides.
        const WITHIN: f64 = 1e-4;
        let boundary = &self.medium.boundary;
        let joins_screens = |joint: &&Joint| {
            joint.patches[0] != joint.patches[1]
                && joint.patches.iter().all(|&patch| self.is_free_screen(patch))
        };
        for joint in boundary.joints().iter().filter(joins_screens) {
            for patch in joint.patches {
                let (own, surface) = (&boundary.patches()[patch], boundary.patches()[patch].surface());
                let Some(foot) = boundary.closest_on(&joint.point, f64::INFINITY, |other| other == patch)
                else {
                    continue;
                };
                let margin = (WITHIN * own.bounds().diameter()).max(10.0 * boundary.precision());
                let is_clear = |d: usize| {
                    let on_side = |side: f64| surface.position(oriented(d, side, foot.parameter[1 - d]));
                    surface.domain()[d].into_iter().all(|side| (on_side(side) - joint.point).norm() > margin)
                };
                if is_clear(0) && is_clear(1) {
                    let cause =
                        "another screen ends on it, and both have Neumann data; split it along that line";
                    return Err(Error::unsupported(own.name(), cause));
                }
            }
        }
        Ok(())
    }

    /// The wave, if it needs a density for each side of the surface.
    pub fn two_sided_wave(&self) -> Option<Incident> {
        self.incident.filter(|_| self.medium.boundary.is_penetrable() || self.robin_screen().is_some())
    }

    pub fn body(&self, patch: usize) -> &Body {
        &self.medium.boundary.bodies()[self.medium.boundary.patches()[patch].body()]
    }

    pub fn is_all_dirichlet(&self) -> bool {
        self.conditions.iter().all(Condition::is_dirichlet)
    }

    /// The number of right-hand sides.
    pub fn columns(&self) -> usize {
        self.electrodes.as_ref().map_or(1, Electrodes::columns)
    }

    /// g at `point`, for one of the right-hand sides.
    pub fn datum(&self, point: &SurfacePoint, column: usize) -> T {
        match &self.electrodes {
            Some(electrodes) => {
                electrodes.datum(&self.medium.boundary, point, column, || self.medium.resistance())
            }
            None => (self.condition(point.location.patch).datum)(point),
        }
    }

    /// Tells the conditions that have a herald which of their points are next. That changes no result.
    pub fn announce(&self, points: impl Iterator<Item = SurfacePoint> + Clone) {
        for (label, condition) in self.conditions.iter().enumerate() {
            if let Some(herald) = &condition.herald {
                herald(&Vec::from_iter(
                    points.clone().filter(|own| self.labels[own.location.patch] == label),
                ));
            }
        }
    }

    /// A `value` of the data at `point`, unless it is not finite or the work must stop. Of several ranks none can stop here alone.
    pub fn accept(&self, point: &SurfacePoint, value: T) -> Result<T> {
        if self.method.ranks.is_alone() {
            self.method.check_stop()?;
        }
        point.finite(value)
    }

    /// a and b at `point`, and the factor that brings a·u + b·∂u/∂n = g to the units of the potential.
    pub fn coefficients(&self, point: &SurfacePoint) -> ([T; 2], f64) {
        let [a, b] = self.condition(point.location.patch).coefficients(point);
        ([a, b], (a.abs() + b.abs() / self.medium.resistance()).recip())
    }

    /// How many times more potential a residual raises, on a spot of this `length` at `point`, than it would in a row of
    /// Neumann's condition. A row of a·u + ∂u/∂n is scaled for the whole model, but a·u matters only on lengths above 1/a.
    pub fn robin_gain(&self, point: &SurfacePoint, length: f64) -> f64 {
        let condition = self.condition(point.location.patch);
        let a = if condition.is_robin() { condition.coefficients(point)[0].abs() } else { 0.0 };
        (1.0 + a * self.medium.resistance()) / (1.0 + a * length)
    }
}

/// The condition of each patch.
fn labels<T>(boundary: &Boundary, conditions: &[Condition<T>]) -> Result<Vec<usize>> {
    let face = |patch: usize| format!("face {}", boundary.patches()[patch].face() + 1);
    let mut labels = vec![None::<usize>; boundary.patches().len()];
    let mut rest = None::<usize>;
    for (index, condition) in conditions.iter().enumerate() {
        let Some(selection) = &condition.selection else {
            if rest.replace(index).is_some() {
                return Err(Error::invalid(
                    condition.name(),
                    "only one condition can cover the rest; say where it holds",
                ));
            }
            continue;
        };
        for patch in selection.patches(boundary)? {
            if let Some(earlier) = labels[patch].replace(index) {
                let cause = format!("it has both {} and {}", conditions[earlier].name(), condition.name());
                return Err(Error::invalid(face(patch), cause));
            }
        }
    }
    if let Some(rest) = rest.filter(|_| !labels.contains(&None)) {
        return Err(Error::invalid(
            conditions[rest].name(),
            "it has no effect: the other conditions cover every face",
        ));
    }
    let uncovered = |patch| {
        Error::invalid(face(patch), "it has no condition; add one without a selection, to cover the rest")
    };
    labels
        .into_iter()
        .enumerate()
        .map(|(patch, label)| label.or(rest).ok_or_else(|| uncovered(patch)))
        .collect()
}

/// Refuses a condition on the flux through `patch`, unless the domain touches it.
fn check_flux_condition<T: Scalar>(medium: &Medium<T>, patch: usize) -> Result<()> {
    let body = medium.boundary.bodies()[medium.boundary.patches()[patch].body()].name();
    let cause = match medium.sides(patch) {
        [false, false] if medium.is_interior => {
            "it has a void, whose wall the domain does not touch; give that Dirichlet data"
        }
        [false, false] => {
            "it lies inside another body, and Neumann data is posed outside; an interior problem takes it for an obstacle"
        }
        _ => return medium.strength.map(drop).ok_or_else(strongly_singular),
    };
    Err(Error::unsupported(body, cause))
}

/// Whether `condition` may say anything of u itself on `patch`.
fn involves_value<T: Scalar>(boundary: &Boundary, patch: usize, condition: &Condition<T>) -> Result<bool> {
    if !condition.is_robin() {
        return Ok(condition.is_dirichlet());
    }
    let bounds = boundary.patches()[patch].bounds();
    if condition.detail.as_ref().is_some_and(|may_hide| may_hide(&bounds, &BoundingBox::UNIT_VECTORS)) {
        return Ok(true);
    }
    let region = Region::whole(boundary, patch)?;
    let line = |interval| {
        Ok::<_, Error>(CollocationPoints::Gauss.abscissae(&KnotVector::clamped(
            COEFFICIENT_SAMPLES - 1,
            interval,
            1,
        )?))
    };
    let domain = region.domain();
    let (us, vs) = (line(&domain[0])?, line(&domain[1])?);
    Ok(us
        .iter()
        .any(|&u| vs.iter().any(|&v| condition.coefficients(&region.sample([u, v]).0)[0] != T::zero())))
}
