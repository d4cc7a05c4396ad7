//! A surveyed model on which a problem can be posed.

use std::collections::BTreeSet;
use std::{f64::consts::PI, sync::Arc};

use super::input::bounding_box::BoundingBox;
use super::input::ground::GroundPlane;
use super::input::unit::Unit;
use super::patches::patch::Patch;
use super::survey::Survey;
use super::topology::body::{Body, Kinship, Role};
use super::topology::chamber::Chamber;
use super::topology::exponent;
use super::topology::joint::{Dihedral, Joint};
use super::topology::station::PatchSide;
use crate::surface::{Parameter, Surface};
use crate::{Complex64, Point};

/// The surface of some bodies and screens, oriented and graded, with each piece of it once. Cheap to clone.
///
/// ```
/// use igabem::Point;
/// use igabem::boundary::{Boundary, shapes};
///
/// let torus = Boundary::new(shapes::torus(3.0, 1.0)?)?;
/// assert!(torus.bodies()[0].is_closed());
/// assert_eq!(torus.body_containing(&Point::new(3.0, 0.0, 0.0)), Some(0));
/// assert_eq!(torus.body_containing(&Point::origin()), None);
/// # Ok::<(), igabem::Error>(())
/// ```
#[derive(Clone)]
pub struct Boundary {
    survey: Arc<Survey>,
    /// False once the change of variable has been given up.
    is_graded: bool,
}

/// The point of a boundary that is nearest to another point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Closest {
    /// The index of its patch.
    pub patch: usize,
    /// Its parameter on [`Patch::surface`].
    pub parameter: Parameter,
    /// Its distance from the other point.
    pub distance: f64,
}

impl Boundary {
    /// The boundary that `survey` is, once its bodies are known to be sound and apart, or were fused.
    pub(crate) fn of(survey: Survey) -> Self {
        Self { survey: Arc::new(survey), is_graded: true }
    }

    /// The same on other patches.
    pub(crate) fn with_survey(&self, survey: Survey) -> Self {
        if self.is_graded { Self::of(survey) } else { Self::of(survey).without_grading() }
    }

    /// Edges, poles, leaks and measures.
    pub fn survey(&self) -> &Survey {
        &self.survey
    }

    /// The patches, in the order of their faces.
    pub fn patches(&self) -> &[Patch] {
        self.survey.patches()
    }

    /// The bodies, in the order of their first faces.
    pub fn bodies(&self) -> &[Body] {
        self.survey.bodies()
    }

    /// The bodies of each conductor, in the order of their first bodies. Each is a row of a capacitance matrix.
    /// Dielectrics, and metal on the ground plane, are in none.
    pub fn conductors(&self) -> Vec<Vec<usize>> {
        let mut conductors = Vec::<Vec<usize>>::new();
        for (index, body) in self.bodies().iter().enumerate() {
            if let Role::Conductor(row) = body.kinship.role {
                conductors.resize(conductors.len().max(row + 1), Vec::new());
                conductors[row].push(index);
            }
        }
        conductors
    }

    /// That of the body of `patch`.
    pub(crate) fn kinship(&self, patch: usize) -> &Kinship {
        &self.bodies()[self.patches()[patch].body()].kinship
    }

    /// Whether two of its patches have a gap between them everywhere.
    pub(crate) fn has_parts_apart(&self) -> bool {
        let first = (0..self.patches().len()).find(|&patch| self.kinship(patch).is_metal()).unwrap_or(0);
        (0..self.patches().len()).any(|patch| self.kinship(patch).is_apart_from(self.kinship(first)))
    }

    /// The relative permittivity, if it is the same on both sides of all patches, and these are all metal.
    pub(crate) fn uniform_permittivity(&self) -> Option<Complex64> {
        let outside = self.chambers()[0].permittivity;
        let is_like = |chamber: &Chamber| chamber.permittivity.is_none() || chamber.permittivity == outside;
        let is_metal = (0..self.patches().len()).all(|patch| self.kinship(patch).is_metal());
        outside.filter(|_| is_metal && self.chambers().iter().all(is_like))
    }

    /// Whether a wave can enter one of its bodies.
    pub(crate) fn is_penetrable(&self) -> bool {
        self.chambers().iter().any(|chamber| chamber.index.is_some())
    }

    /// The largest wavenumber beside `patch`, over that outside.
    pub(crate) fn index_beside(&self, patch: usize) -> f64 {
        let index = |side: usize| self.chambers()[side].index.map_or(1.0, Complex64::norm);
        self.patches()[patch].chambers().map(index).into_iter().fold(0.0, f64::max)
    }

    /// The plane that it [stands on](Self::standing_on).
    pub(crate) fn ground(&self) -> Option<GroundPlane> {
        self.survey.ground.as_ref().map(|(plane, _)| *plane)
    }

    /// The chambers that have a wall in that plane.
    pub(crate) fn chambers_on_ground(&self) -> &[usize] {
        self.survey.ground.as_ref().map_or(&[], |(_, chambers)| chambers)
    }

    /// As [`Survey::area`].
    pub fn area(&self) -> f64 {
        self.survey.area()
    }

    /// As [`Survey::volume`].
    pub fn volume(&self) -> Option<f64> {
        self.survey.volume()
    }

    /// As [`Survey::bounding_box`].
    pub fn bounding_box(&self) -> BoundingBox {
        self.survey.bounding_box()
    }

    /// As [`Survey::unit`].
    pub fn unit(&self) -> Option<Unit> {
        self.survey.unit()
    }

    /// As [`Survey::warnings`].
    pub fn warnings(&self) -> &[String] {
        self.survey.warnings()
    }

    /// As [`Survey::precision`].
    pub fn precision(&self) -> f64 {
        self.survey.precision()
    }

    /// The index of the innermost closed body that has `point` inside it. A point in a void of a body, or on its
    /// surface to rounding, is not inside it.
    pub fn body_containing(&self, point: &Point) -> Option<usize> {
        self.survey.chambers.body_around(self.chamber_containing(point))
    }

    /// The connected parts of the space that the closed shells leave. The first is the unbounded one.
    pub(crate) fn chambers(&self) -> &[Chamber] {
        self.survey.chambers.list()
    }

    /// The index of the chamber that `point` is in. A point on a surface, to rounding, is in front of its
    /// outward normal, and one that is not finite is in chamber 0.
    pub(crate) fn chamber_containing(&self, point: &Point) -> usize {
        self.survey.chambers.containing(self.precision(), point)
    }

    /// Samples of all the lines along which two patches meet.
    pub(crate) fn joints(&self) -> &[Joint] {
        &self.survey.joints
    }

    /// For samples of the edges: the side, and the least ν for which the potential goes like r^ν there.
    pub(crate) fn edge_powers(&self) -> impl Iterator<Item = (PatchSide, f64)> {
        let power = |dihedral: &Dihedral| {
            let own = PI / dihedral.wedges[0].angle.max(dihedral.wedges[1].angle);
            self.power_on_ground(dihedral).map_or(own, |power| power.min(own))
        };
        self.survey.dihedrals.iter().map(move |dihedral| (dihedral.side, power(dihedral)))
    }

    /// Whether it has not given up the change of variable.
    #[cfg(feature = "cad")]
    pub(crate) fn is_graded(&self) -> bool {
        self.is_graded
    }

    /// The point of the boundary that is nearest to `point`, if it is `within` that distance, which may be
    /// infinite. The smaller the distance, the less is searched.
    pub fn closest(&self, point: &Point, within: f64) -> Option<Closest> {
        self.closest_on(point, within, |_| true)
    }

    /// The same on the patches that are `admitted`.
    pub(crate) fn closest_on(
        &self,
        point: &Point,
        within: f64,
        admitted: impl Fn(usize) -> bool,
    ) -> Option<Closest> {
        let foot = self.survey.locator.closest(self.patches(), point, within, admitted)?;
        let surface = self.patches()[foot.patch].surface();
        let parameter = [0, 1].map(|d| surface.gradings()[d].invert(surface.domain()[d], foot.at[d]));
        Some(Closest { patch: foot.patch, parameter, distance: foot.distance })
    }

    /// The same boundary with no change of variable at its edges, as in the paper.
    #[must_use]
    pub fn without_grading(&self) -> Self {
        Self { is_graded: false, ..self.with_exponents(vec![[[1; 2]; 2]; self.patches().len()]) }
    }

    /// The same boundary, with the change of variable also suited to the lines where the condition changes.
    ///
    /// By patch, `label` numbers its condition and `is_fixed` says that it is Dirichlet's. By chamber,
    /// `in_domain` says whether the problem is posed there. A boundary without grading stays so.
    pub(crate) fn graded_for(&self, label: &[usize], is_fixed: &[bool], in_domain: &[bool]) -> Self {
        if !self.is_graded {
            return self.clone();
        }
        let conditions = exponent::Conditions { label, is_fixed, in_domain };
        self.with_exponents(exponent::suited_to(
            &conditions,
            self.patches(),
            &self.survey.dihedrals,
            self.precision(),
        ))
    }

    /// The same for a solid under `conditions`, to be solved for its displacement and traction to `tolerance`.
    pub(crate) fn graded_for_solid(&self, conditions: &exponent::Conditions, tolerance: f64) -> Self {
        /// The exponents for a few digits and for more, and the tolerance from which the first serves.
        const EXPONENTS: [usize; 2] = [2, 3];
        const MILD_FROM: f64 = 1e-4;
        if !self.is_graded {
            return self.clone();
        }
        let (sides, exponent) =
            ((self.patches(), &self.survey.dihedrals[..]), EXPONENTS[usize::from(tolerance < MILD_FROM)]);
        self.with_exponents(exponent::for_solids(conditions, sides, self.precision(), exponent))
    }

    /// The same with the mildest change of variable on those edges, even if it has given that up.
    pub(crate) fn graded_where_singular(&self, conditions: &exponent::Conditions) -> Self {
        Self { is_graded: true, ..self.clone() }.graded_for_solid(conditions, 1.0)
    }

    /// The pairs of faces between which the stress of that solid is unbounded as a rule, each with whether its edge is re-entrant.
    pub(crate) fn stress_raisers(&self, conditions: &exponent::Conditions) -> BTreeSet<(bool, [usize; 2])> {
        let all = exponent::stress_raisers(conditions, self.patches(), &self.survey.dihedrals);
        all.map(|(side, wedge, is_reentrant)| {
            let [a, b] = [side.patch, wedge.neighbour].map(|patch| self.patches()[patch].face());
            (is_reentrant, [a.min(b), a.max(b)])
        })
        .collect()
    }

    /// The same boundary, with the change of variable that gives capacitances to `tolerance` the soonest. For a few digits
    /// that is a milder one: a strong one crowds the points at the edges, and GMRES then takes several times the steps.
    #[must_use]
    pub fn graded_for_capacitance(&self, tolerance: f64) -> Self {
        /// The highest exponent, and the tolerances from which it serves: in one medium, and among dielectrics.
        const MILD: usize = 2;
        const MILD_FROM: [f64; 2] = [5e-4, 1e-4];
        if !self.is_graded || tolerance < MILD_FROM[usize::from(self.uniform_permittivity().is_none())] {
            return self.clone();
        }
        self.with_exponents(exponent::chosen(self.patches(), &self.survey.dihedrals, self.precision(), MILD))
    }

    /// The same boundary with these exponents, by patch, direction and end.
    fn with_exponents(&self, exponents: Vec<[[usize; 2]; 2]>) -> Self {
        if self.patches().iter().map(Patch::exponents).eq(exponents.iter().copied()) {
            return self.clone();
        }
        let mut survey = Survey::clone(&self.survey);
        survey.patches.iter_mut().zip(exponents).for_each(|(patch, exponents)| patch.grade(exponents));
        Self { survey: Arc::new(survey), is_graded: self.is_graded }
    }
}

impl std::fmt::Debug for Boundary {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Boundary").field(&self.survey).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::boundary::{Geometry, shapes};

    fn boundary(descriptions: &str) -> Boundary {
        Boundary::new(descriptions.split(' ').map(|text| shapes::parse(text).unwrap()).collect::<Geometry>())
            .unwrap()
    }

    /// The exponents of all sides, sorted, if the last patch has a condition of its own.
    fn exponents(boundary: &Boundary, kinds_differ: bool, in_domain: &[bool]) -> Vec<usize> {
        let count = boundary.patches().len();
        let label: Vec<_> = (1..=count).map(|number| usize::from(number == count)).collect();
        let is_fixed: Vec<_> = label.iter().map(|&label| label == 1 || !kinds_differ).collect();
        let graded = boundary.graded_for(&label, &is_fixed, in_domain);
        let mut all: Vec<_> = graded.patches().iter().flat_map(Patch::exponents).flatten().collect();
        all.sort_unstable();
        all
    }

    #[test]
    fn a_change_of_condition_on_a_smooth_surface_is_graded() {
        let sphere = boundary("sphere");
        for in_domain in [[true, false], [false, true]] {
            assert_eq!(exponents(&sphere, true, &in_domain), [&[1; 16][..], &[2; 8]].concat());
            assert_eq!(exponents(&sphere, false, &in_domain), [&[1; 16][..], &[3; 8]].concat());
        }
        assert_eq!(exponents(&sphere, true, &[false, false]), [1; 24]);
        assert_eq!(exponents(&sphere.without_grading(), true, &[true, false]), [1; 24]);
        assert_eq!(exponents(&boundary("plate plate:at=1,0,0"), true, &[true]), [2; 8]);
    }

    #[test]
    fn right_angles_keep_their_exponent_and_their_survey() {
        let cube = boundary("cube");
        let is_fixed = [true, true, false, false, false, false];
        for in_domain in [[true, false], [false, true]] {
            let graded = cube.graded_for(&[0, 1, 2, 2, 2, 2], &is_fixed, &in_domain);
            assert!(Arc::ptr_eq(&graded.survey, &cube.survey));
        }
    }

    #[test]
    fn a_mixed_edge_is_graded_for_its_angles() {
        // The wedges of this T are 90°, 90° and 180°: even with a free stem the potential is smooth in them.
        let tee = boundary("plate:size=1,2,at=0,-1,0 plate:rotate=1,0,0,90");
        assert_eq!(exponents(&tee, true, &[true]), exponents(&tee, false, &[true]));
        // Outside a fold of 60° the potential goes like r^0.3, which takes a higher exponent than r^0.6.
        let fold = boundary("plate plate:rotate=1,0,0,60");
        assert_eq!(exponents(&fold, false, &[true]), [2, 2, 2, 2, 2, 2, 3, 3]);
        assert_eq!(exponents(&fold, true, &[true]), [2, 2, 2, 2, 2, 2, 4, 4]);
    }

    #[test]
    fn joints_add_up_to_the_lines_where_patches_meet() {
        let length = |boundary: &Boundary, pair: [usize; 2]| {
            boundary
                .joints()
                .iter()
                .filter(|joint| joint.patches == pair)
                .map(|joint| joint.length)
                .sum::<f64>()
        };
        let cuboid = boundary("cube:size=2,3,4");
        assert!((length(&cuboid, [0, 2]) - 4.0).abs() < 1e-12 && length(&cuboid, [0, 1]) == 0.0);
        let on_edge = |joint: &Joint| joint.patches != [0, 2] || joint.point.xy().coords.norm() < 1e-12;
        assert!(cuboid.joints().iter().all(on_edge));
        let tee = boundary("plate:size=1,2,at=0,-1,0 plate:rotate=1,0,0,90");
        assert!((length(&tee, [0, 1]) - 1.0).abs() < 1e-12);
    }
}
