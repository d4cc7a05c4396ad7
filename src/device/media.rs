//! What lies on each side of a point of a body's surface, and which body keeps that point.

use super::casting::Casting;
use crate::boundary::{Chamber, Survey};
use crate::surface::between;
#[cfg(feature = "cad")]
use crate::{Point, Vector};

/// Surfaces at an angle with a smaller sine coincide where they are near enough.
#[cfg(feature = "cad")]
const PARALLEL: f64 = 0.1;

/// What fills a point. The default is the medium around all bodies.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Filling {
    /// The innermost lump of metal that it is in. One that holds another is a shell, and may hold dielectrics too.
    metal: Option<usize>,
    /// The first dielectric or penetrable body of its material.
    dielectric: Option<usize>,
}

pub(super) struct Media<'a> {
    survey: &'a Survey,
    casting: &'a Casting,
    /// By body: those that it touches, and those that it lies in without touching them.
    touching: Vec<Vec<usize>>,
    holding: Vec<Vec<usize>>,
    /// By body, the largest thickness of its patches.
    #[cfg(feature = "cad")]
    thickest: Vec<f64>,
    /// By lump, whether another lies in it.
    is_shell: Vec<bool>,
    /// Whether dielectrics of one permittivity are one medium.
    pub merges: bool,
}

impl<'a> Media<'a> {
    pub fn new(survey: &'a Survey, casting: &'a Casting) -> Self {
        let (bodies, kinships) = (survey.bodies(), &casting.kinships);
        let mut touching = vec![Vec::new(); bodies.len()];
        for contact in survey
            .contacts()
            .iter()
            .filter(|contact| contact.bodies.iter().all(|&body| casting.is_present(body)))
        {
            let [first, second] = contact.bodies;
            touching[first].push(second);
            touching[second].push(first);
        }
        let holders = |body: usize| -> Vec<usize> {
            let shape = survey.patches()[bodies[body].patches()[0]].shape();
            let point = shape.position(shape.domain().map(|ends| between(ends, 0.5)));
            let holds = |&other: &usize| {
                other != body
                    && bodies[other].bounding_box().contains(&bodies[body].bounding_box())
                    && casting.is_present(other)
                    && !touching[body].contains(&other)
                    && survey.is_inside(other, &point)
            };
            (0..bodies.len()).filter(holds).collect()
        };
        let holding: Vec<Vec<usize>> = (0..bodies.len()).map(holders).collect();
        let mut is_shell = vec![false; bodies.len()];
        for (inner, outers) in kinships.iter().zip(&holding).filter(|(inner, _)| inner.is_metal()) {
            for outer in outers.iter().map(|&outer| kinships[outer]).filter(|outer| outer.is_metal()) {
                is_shell[outer.lump] |= outer.lump != inner.lump;
            }
        }
        Self {
            #[cfg(feature = "cad")]
            thickest: (bodies.iter())
                .map(|body| body.patches().iter().map(|&patch| survey.thickness(patch)).fold(0.0, f64::max))
                .collect(),
            survey,
            casting,
            touching,
            holding,
            is_shell,
            merges: true,
        }
    }

    /// The warnings for shells of several bodies, which a user may mean to be a shield with solid parts in it.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let kinships = &self.casting.kinships;
        (0..kinships.len()).filter(|&lump| self.is_shell[lump]).filter_map(move |lump| {
            let members = (0..kinships.len()).filter(|&body| kinships[body].is_metal() && kinships[body].lump == lump);
            let numbers = Vec::from_iter(members.map(|body| (body + 1).to_string()));
            (numbers.len() > 1).then(|| {
                format!(
                    "bodies {} touch and hold another conductor, so all of their union is a cavity, and what of them \
                     reaches into it is left out; to keep that, draw the shield as a solid with a void",
                    numbers.join(", ")
                )
            })
        })
    }

    /// Whether the surface of `body` may be between other media in one place than in another.
    pub fn is_in_contact(&self, body: usize) -> bool {
        let patches = self.survey.patches();
        let is_own = |faces: &[usize; 2]| {
            patches[patches.partition_point(|patch| patch.face() < faces[0])].body() == body
        };
        !self.touching[body].is_empty()
            || self.casting.is_present(body) && self.survey.overlaps().iter().any(is_own)
    }

    /// Whether two patches may have more than an edge of their own body in common.
    #[cfg(feature = "cad")]
    pub fn may_touch(&self, first: &crate::boundary::Patch, second: &crate::boundary::Patch) -> bool {
        self.touching[first.body()].contains(&second.body()) || self.overlap([first.face(), second.face()])
    }

    /// Whether two faces of one body lie on each other.
    #[cfg(feature = "cad")]
    fn overlap(&self, [first, second]: [usize; 2]) -> bool {
        self.survey.overlaps().binary_search(&[first.min(second), first.max(second)]).is_ok()
    }

    /// What lies behind and in front of a body that is in no contact, if its surface is kept.
    pub fn around(&self, body: usize) -> Option<[Filling; 2]> {
        self.casting.is_present(body).then(|| self.kept(body, &[]))?
    }

    /// The same at a `point` of `patch` with this outward `normal`, where surfaces within `slack` coincide.
    #[cfg(feature = "cad")]
    pub fn at(&self, patch: usize, point: &Point, normal: &Vector, slack: f64) -> Option<[Filling; 2]> {
        let (survey, own) = (self.survey, &self.survey.patches()[patch]);
        // 1 or −1 if a patch that is `admitted` lies on this one, and faces its way or the other.
        let coincidence = |admitted: &dyn Fn(usize) -> bool, thickest: f64| {
            let least = survey.thickness(patch).max(slack);
            let foot = survey.foot(point, least.max(thickest), admitted)?;
            let other = &survey.patches()[foot.patch];
            let theirs = other.normal(foot.at) * other.orientation();
            let is_on = foot.distance <= least.max(survey.thickness(foot.patch))
                && theirs.cross(normal).norm() < PARALLEL;
            is_on.then(|| (other.face(), theirs.dot(normal).signum()))
        };
        // The face that lies on `face` here, in the same body.
        let twin = |face: usize| {
            let overlaps = |other: usize| self.overlap([face, survey.patches()[other].face()]);
            (!survey.overlaps().is_empty()).then(|| coincidence(&overlaps, 0.0))?
        };
        // A solid has no surface where it is pressed against itself, and of two faces that are one, the first is kept.
        let is_closed = survey.bodies()[own.body()].is_closed();
        if twin(own.face()).is_some_and(|(face, sense)| face < own.face() || sense < 0.0 && is_closed) {
            return None;
        }
        let whereabouts = |&body: &usize| {
            let reach = self.thickest[body];
            if survey.bodies()[body].bounding_box().distance(point)
                > reach.max(survey.thickness(patch)).max(slack)
            {
                return None;
            }
            match coincidence(&|other| survey.patches()[other].body() == body, reach) {
                Some((face, sense))
                    if survey.bodies()[body].is_closed()
                        && twin(face).is_some_and(|twin| twin.1 != sense) =>
                {
                    None
                }
                Some((_, sense)) => Some((body, Some(sense))),
                None => survey.is_inside(body, point).then_some((body, None)),
            }
        };
        let others: Vec<_> = self.touching[own.body()].iter().filter_map(whereabouts).collect();
        self.kept(own.body(), &others)
    }

    /// The fillings at a point of `body`, if that keeps it. The point is inside each of the `others`, or on it with the
    /// normals alike (1) or opposite (−1).
    fn kept(&self, body: usize, others: &[(usize, Option<f64>)]) -> Option<[Filling; 2]> {
        let (bodies, kinships) = (self.survey.bodies(), &self.casting.kinships);
        let all = || others.iter().copied().chain([(body, Some(1.0))]);
        let fillings = [1.0, -1.0].map(|side| {
            let inside = all().filter(|&(other, sense)| {
                bodies[other].is_closed() && sense.is_none_or(|sense| sense == side)
            });
            self.filling(
                &inside.map(|(other, _)| other).chain(self.holding[body].iter().copied()).collect::<Vec<_>>(),
            )
        });
        let present = || all().filter(|(_, sense)| sense.is_some()).map(|(other, _)| other);
        let is_bare_screen =
            |other: usize| !bodies[other].is_closed() && fillings[0].metal != Some(kinships[other].lump);
        let is_metal = fillings[0].metal != fillings[1].metal || present().any(is_bare_screen);
        let keepers = present().filter(|&other| kinships[other].is_metal() == is_metal);
        let keeper = keepers.min_by_key(|&other| (!bodies[other].is_closed(), other));
        (keeper == Some(body) && (is_metal || fillings[0] != fillings[1])).then_some(fillings)
    }

    /// What fills a point that is inside these `bodies`.
    fn filling(&self, bodies: &[usize]) -> Filling {
        let Casting { kinships, permittivities, medium, .. } = self.casting;
        // Of two that are equally large to a few digits, the higher permittivity wins, whatever their order is.
        let rank = |body: usize| {
            let permittivity = permittivities[body];
            (
                self.survey.bodies()[body].volume().map(|volume| volume.ln() as f32),
                -permittivity.re,
                permittivity.im,
                self.casting.indices[body].map(|index| (-index.re, index.im)),
            )
        };
        let smallest = |is_metal: bool| {
            let kind = bodies.iter().copied().filter(|&body| kinships[body].is_metal() == is_metal);
            kind.min_by(|&a, &b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal))
        };
        let metal = smallest(true).map(|body| kinships[body].lump);
        let first_like = |body: usize| {
            let own = self.casting.material(body);
            let first = (0..=body).find(|&other| self.casting.material(other) == own);
            if self.merges { first.filter(|_| own != [*medium, 1.0.into()]) } else { Some(body) }
        };
        let is_solid = metal.is_some_and(|lump| !self.is_shell[lump]);
        Filling { metal, dielectric: smallest(false).filter(|_| !is_solid).and_then(first_like) }
    }

    /// A chamber of `filling`, without its place.
    pub fn chamber(&self, Filling { metal, dielectric }: Filling) -> Chamber {
        let permittivity = dielectric.map_or(self.casting.medium, |body| self.casting.permittivities[body]);
        let is_solid = metal.is_some_and(|lump| !self.is_shell[lump]);
        Chamber {
            body: dielectric.or(metal),
            permittivity: (!is_solid).then_some(permittivity),
            index: dielectric.and_then(|body| self.casting.indices[body]),
            ..Chamber::OUTSIDE
        }
    }
}
