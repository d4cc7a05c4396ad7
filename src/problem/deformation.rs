//! A linear elastic solid under displacements and tractions.

use std::fmt;

use faer::Mat;
use nalgebra::Matrix3;

use super::definition::Problem;
use super::probes::Probes;
use super::report::Report;
use super::surface_stress::SurfaceStress;
use super::task::{DEFAULT_TOLERANCE, Task, Wanted};
use crate::collocation::Density;
use crate::formulation::Condition;
use crate::kernel::COMPONENTS;
use crate::space::Location;
use crate::surface::Surface;
use crate::{Error, Point, Result, Vector};

/// A point lies on a face if it is within this share of the tolerance, in widths of its patch and in thicknesses of the solid. Few users type all the
/// digits of a point on a curved one.
const ON_A_FACE: f64 = 0.01;
/// The most edges that a warning lists.
const LISTED: usize = 4;

impl Problem<f64> {
    /// The displacement that meets the `conditions`, in a problem [of vectors](Self::of_vectors); with
    /// [`Probes::with_gradient`] also the stress. Points may lie on the boundary.
    ///
    /// The solid fills the bodies if the problem is [`interior`](Self::interior), and all else if not. Where nothing holds it,
    /// the displacement of its surface has no rigid motion in the mean.
    ///
    /// ```
    /// use igabem::boundary::{Boundary, shapes};
    /// use igabem::problem::{Probes, Problem};
    /// use igabem::{Point, formulation::Condition, kernel::Kelvin};
    ///
    /// // A pressure of 1 in a spherical cavity stretches its wall with the stress ½.
    /// let cavity = Problem::of_vectors(&Boundary::new(shapes::sphere(1.0)?)?, Kelvin::new(80.0, 0.3)?).tolerance(1e-3);
    /// let probes = Probes::at([Point::new(1.0, 0.0, 0.0)]).with_gradient();
    /// let found = cavity.deformation(&[Condition::traction(|point| -point.normal)], &probes)?;
    /// assert!((found.stresses()[0].unwrap()[(2, 2)] - 0.5).abs() < 1e-3);
    /// # Ok::<(), igabem::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the kernel has no [stress](crate::kernel::MatrixKernel::stress), or the loads on a body that nothing holds do not
    /// balance, and as [`Self::solve`].
    pub fn deformation(&self, conditions: &[Condition<'_, f64>], probes: &Probes) -> Result<Deformation> {
        if self.matrix_kernel("a deformation")?.stress(&Matrix3::identity()).is_none() {
            return Err(Error::unsupported(
                "a deformation",
                "it needs a kernel that has a `stress`, as Kelvin's has",
            ));
        } else if probes.fluxes || !probes.directions.is_empty() {
            return Err(Error::unsupported("a deformation", "it has no fluxes and no far field"));
        }
        let probes = Probes {
            points: probes.points.iter().map(|point| self.snapped(point)).collect(),
            ..probes.clone()
        };
        let task = Task::new(self, conditions, &probes, Wanted::Probes)?;
        let lacking = Vec::from_iter((0..task.questions.gradients).map(|place| task.lacks_stress(place)));
        let (warnings, outcome) = (task.stress_warnings(&lacking), task.run()?);

        let (ledger, count) = (&outcome.ledger, probes.points.len());
        let (mut displacements, mut stresses) =
            (vec![None; count], vec![None; if probes.gradient { count } else { 0 }]);
        for (place, &index) in outcome.placement.asked.iter().enumerate() {
            displacements[index] =
                Some(Vector::from_fn(|axis, _| ledger.values[(COMPONENTS * place + axis, 0)]));
            if lacking.get(place) == Some(&false) {
                let first = ledger.gradients().start + COMPONENTS * COMPONENTS * place;
                let stress = Matrix3::from_fn(|i, j| ledger.values[(first + COMPONENTS * i + j, 0)]);
                stresses[index] = Some(0.5 * (stress + stress.transpose()));
            }
        }
        let (step, mut report) = (outcome.step, outcome.report);
        report.warnings.extend(warnings);
        report.flux_scale = step.yardstick.gradient;
        let surface = step.representation.surface_stress.map(|stress| (stress, step.coefficients));
        Ok(Deformation { displacements, stresses, report, density: step.density, surface })
    }

    /// `point`, or its foot on a face that it all but lies on.
    fn snapped(&self, point: &Point) -> Point {
        let (boundary, share) = (&self.boundary, ON_A_FACE * self.tolerance.unwrap_or(DEFAULT_TOLERANCE));
        let reach = |size: f64| (share * size).max(boundary.precision());
        // A screen has a value on each side, and none on it.
        let is_closed = |patch: usize| boundary.bodies()[boundary.patches()[patch].body()].is_closed();
        let foot = boundary.closest_on(point, reach(boundary.bounding_box().diameter()), is_closed);
        let Some(foot) = foot else { return *point };
        let patch = &boundary.patches()[foot.patch];
        let position = patch.surface().position(foot.parameter);
        // The stress changes across a thin part within its thickness.
        let is_thick = || {
            let chamber = boundary.chamber_containing(point);
            (chamber == 0) == self.is_interior
                || boundary.chamber_containing(&(position + (point - position) / share)) == chamber
        };
        let is_close = foot.distance <= reach(patch.area() / patch.bounds().diameter());
        if foot.distance <= boundary.precision() || is_close && is_thick() { position } else { *point }
    }
}

impl<T: crate::Scalar> Task<'_, T> {
    /// Whether the point at this `place` among the questions lies where no stress is known.
    pub(super) fn lacks_stress(&self, place: usize) -> bool {
        let site = &self.questions.points.sites()[place];
        site.location.is_some() && (!self.has_surface_stress || self.stressless.contains(&site.position))
    }

    /// Where the stress is unbounded, and which points are `lacking` one.
    fn stress_warnings(&self, lacking: &[bool]) -> Vec<String> {
        let raisers = self.posed.with_walls(|walls| self.posed.medium.boundary.stress_raisers(walls));
        let of_kind = |(is_reentrant, kind): (bool, &str)| {
            let faces = |&(_, [a, b]): &(bool, [usize; 2])| {
                if a == b { format!("face {}", a + 1) } else { format!("faces {} and {}", a + 1, b + 1) }
            };
            let edges = Vec::from_iter(raisers.iter().filter(|edge| edge.0 == is_reentrant).map(faces));
            let more = if edges.len() > LISTED {
                format!(", and {} more", edges.len() - LISTED)
            } else {
                String::new()
            };
            let listed = edges[..edges.len().min(LISTED)].join(", ");
            (!edges.is_empty()).then(|| {
                format!(
                    "the stress is as a rule unbounded {kind} ({listed}{more}), so it has no largest value"
                )
            })
        };
        let kinds = [
            (true, "at a re-entrant edge"),
            (false, "where a face with a displacement meets one with a traction"),
        ];
        let mut warnings = Vec::from_iter(kinds.into_iter().filter_map(of_kind));
        if let Some(first) = lacking.iter().position(|&lacks| lacks) {
            let place = match self.has_surface_stress {
                true if self.space.is_some() => {
                    "on an edge where the stress is singular, or toward which the fixed space is graded"
                }
                true => "on an edge where the stress is singular, or has one value on each face",
                false => "on the surface of a model with screens or steps in a displacement",
            };
            let (first, others) =
                (self.placement.asked[first] + 1, lacking.iter().filter(|&&lacks| lacks).count() - 1);
            let others = if others > 0 { format!(", and so do {others} more") } else { String::new() };
            warnings.push(format!("point {first} has no stress: it lies {place}{others}"));
        }
        warnings
    }
}

/// The displacements and the stresses at the [`Probes`], in their order.
#[derive(Clone)]
pub struct Deformation {
    displacements: Vec<Option<Vector>>,
    stresses: Vec<Option<Matrix3<f64>>>,
    report: Report,
    /// The first unknown function.
    pub(crate) density: Density<f64>,
    /// With the unknowns, if those give the stress on the surface.
    surface: Option<(SurfaceStress, Mat<f64>)>,
}

impl Deformation {
    /// The displacement at each point; `None` for one [outside](Probes::skipping_outside) the solid.
    pub fn displacements(&self) -> &[Option<Vector>] {
        &self.displacements
    }

    /// The stress at each point, if it was asked for; `None` also on an edge where it is singular.
    pub fn stresses(&self) -> &[Option<Matrix3<f64>>] {
        &self.stresses
    }

    /// How the solve went. Its warnings name the edges at which the stress is unbounded.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Von Mises's equivalent of a `stress`: the tension that distorts as much.
    pub fn von_mises(stress: &Matrix3<f64>) -> f64 {
        (stress - Matrix3::identity() * (stress.trace() / 3.0)).norm() * 1.5f64.sqrt()
    }

    pub(crate) fn has_surface_stress(&self) -> bool {
        self.surface.is_some()
    }

    /// Von Mises's stress and the displacement at `location`, if the first is known there.
    pub(crate) fn on_surface(&self, location: Location) -> Option<(f64, Vector)> {
        let (surface, unknowns) = self.surface.as_ref()?;
        let stress = surface
            .shares(location)?
            .into_iter()
            .map(|(unknown, share)| share * unknowns[(unknown, 0)])
            .sum();
        Some((Self::von_mises(&stress), surface.displacement(location, unknowns.col_as_slice(0))?))
    }
}

impl fmt::Debug for Deformation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { displacements, stresses, report, .. } = self;
        let mut fields = f.debug_struct("Deformation");
        fields
            .field("displacements", displacements)
            .field("stresses", stresses)
            .field("report", report)
            .finish_non_exhaustive()
    }
}
