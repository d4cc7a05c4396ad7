//! Waves on both sides of a surface: penetrable bodies, and screens that absorb.
//!
//! The field in each chamber is a single layer on that chamber's walls, with its own wavenumber. So a patch has two
//! densities, one for each side, and two equations of the form
//!
//! Σ over both sides (α·u + β·∂u/∂n) = 0
//!
//! for the total field u. On an interface they make u and (1/ρ)·∂u/∂n continuous, and on a wall they are its condition on
//! each side. A screen within one chamber has a double layer for its second density. A density that stands for nothing is 0.
//!
//! In a chamber that is like the outside, the layers give the scattered field, and in any other the total one. A single
//! layer fails where the space beyond its walls resonates, so each has [`absorbers`](super::absorbers) there.

use faer::Mat;

use super::absorbers::{self, Hollow};
use super::definition::Formulation;
use super::incident::Incident;
use super::posed::Posed;
use super::setting::{Equation, Setting};
use crate::boundary::Boundary;
use crate::kernel::{Helmholtz, Shared, shared};
use crate::operator::{Layer, Operator, Targets};
use crate::scalar::{from_complex, to_complex};
use crate::space::{Region, SurfacePoint, TrialSpace};
use crate::surface::between;
use crate::{Complex64, Error, Point, Result, Scalar};

/// Behind a patch and in front of it, the side's sign along the normal.
const SIGNS: [f64; 2] = [-1.0, 1.0];

/// α and β, behind a patch and in front of it.
type Law = [[Complex64; 2]; 2];

pub(crate) struct Transmission<T> {
    fluids: Vec<Fluid<T>>,
    /// By patch: the equation that goes with the density in front, and with the other. None makes that density 0.
    laws: Vec<[Option<Law>; 2]>,
    incident: Incident,
}

/// A chamber of the domain.
struct Fluid<T> {
    chamber: usize,
    kernel: Shared<T>,
    wavenumber: f64,
    absorbers: Vec<Point>,
    /// The number of those of the chambers before it.
    first_absorber: usize,
}

impl<T: Scalar> Transmission<T> {
    pub fn new(posed: &Posed<T>, incident: Incident) -> Result<Self> {
        let (medium, boundary) = (&posed.medium, &posed.medium.boundary);
        if let Some(screen) = posed.attached_screen() {
            let cause =
                "a screen that is hard or absorbs cannot meet a body in this problem; give it a thickness";
            return Err(Error::unsupported(screen.name(), cause));
        }
        let mut fluids = Vec::<Fluid<T>>::new();
        for (chamber, own) in boundary.chambers().iter().enumerate().filter(|&(index, _)| medium.fills[index])
        {
            let wavenumber = -Complex64::I * incident.rate * own.index.unwrap_or(Complex64::ONE);
            let name = || own.body.map_or("a void", |body| boundary.bodies()[body].name());
            if wavenumber.im < 0.0 {
                return Err(Error::invalid(
                    name(),
                    "its index times the wavenumber has a negative imaginary part, so waves would grow",
                ));
            }
            let kernel = match own.index {
                Some(_) => medium.imaged(shared(Helmholtz::new(wavenumber)?)?),
                None => medium.kernel.clone(),
            };
            let is_wall = |patch: usize| boundary.patches()[patch].chambers().contains(&chamber);
            let mut points = Vec::new();
            for chambers in hollows(boundary, chamber) {
                let hollow = Hollow { boundary, chambers: &chambers, is_charged: &is_wall };
                points.extend(hollow.absorbers(wavenumber.re)?);
            }
            let first_absorber = fluids.last().map_or(0, |last| last.first_absorber + last.absorbers.len());
            fluids.push(Fluid {
                chamber,
                kernel,
                wavenumber: wavenumber.re,
                absorbers: points,
                first_absorber,
            });
        }
        let laws = (0..boundary.patches().len()).map(|patch| laws(posed, patch)).collect::<Result<_>>()?;
        Ok(Self { fluids, laws, incident })
    }

    fn absorbers(&self) -> usize {
        self.fluids.iter().map(|fluid| fluid.absorbers.len()).sum()
    }

    /// The layers on the walls of `fluid`, and its absorbers.
    fn field(&self, setting: &Setting<T>, fluid: &Fluid<T>) -> [Layer<T>; 2] {
        let ([first, second], kernel) = (spaces(setting), || fluid.kernel.clone());
        let sides =
            |patch: usize| setting.boundary().patches()[patch].chambers().map(|side| side == fluid.chamber);
        let has_dipoles = |patch: usize| sides(patch) == [true; 2] && self.laws[patch][1].is_some();
        let walls = Layer::single(kernel(), &first.part(|patch| sides(patch)[1])).beside(
            Layer::single(kernel(), &second.part(|patch| sides(patch) == [true, false]))
                + Layer::double(kernel(), &second.part(has_dipoles)),
        );
        let before = Layer::none(walls.unknowns() + fluid.first_absorber);
        let width = walls.unknowns() + self.absorbers();
        [walls, before.beside(Layer::sources(kernel(), &fluid.absorbers))].map(|layer| layer.widened(width))
    }

    /// The left side of the first or the second `equation`.
    fn left(&self, setting: &Setting<T>, equation: usize) -> Layer<T> {
        let (patches, space) = (setting.boundary().patches(), &spaces(setting)[equation]);
        let idle = Layer::identity(&space.part(|patch| self.laws[patch][equation].is_none()));
        let mut left = Layer::none(equation * space.dimension())
            .beside(idle * setting.posed.medium.resistance().into())
            .widened(2 * space.dimension() + self.absorbers());
        for fluid in &self.fluids {
            let [walls, absorbers] = self.field(setting, fluid);
            let value = walls + absorbers;
            for (kind, layer) in [value.clone(), value.normal_derivative()].into_iter().enumerate() {
                let factors = |signs: [f64; 2]| {
                    let factor = |patch: usize| {
                        let own = (0..2).filter(|&side| patches[patch].chambers()[side] == fluid.chamber);
                        let law = self.laws[patch][equation].unwrap_or_default();
                        from_complex(own.map(|side| law[side][kind] * signs[side]).sum())
                    };
                    Vec::from_iter((0..patches.len()).map(factor))
                };
                left = left + layer.outer_jumps().times(&factors(SIGNS)) + layer.times(&factors([1.0; 2]));
            }
        }
        left
    }

    /// Its right side at `point`: what the incident wave leaves of it.
    fn right(&self, boundary: &Boundary, equation: usize, point: &SurfacePoint) -> T {
        let (patch, [value, slope]) =
            (point.location.patch, self.incident.at(&point.position, &point.normal));
        let sides = boundary.patches()[patch]
            .chambers()
            .into_iter()
            .zip(self.laws[patch][equation].unwrap_or_default());
        let lit = sides.filter(|&(chamber, _)| boundary.chambers()[chamber].is_like_outside());
        from_complex(-lit.map(|(_, [alpha, beta])| alpha * value + beta * slope).sum::<Complex64>())
    }
}

impl<T: Scalar> Formulation<T> for Transmission<T> {
    fn potential(&self, setting: &Setting<T>) -> Result<Layer<T>> {
        let (medium, boundary) = (&setting.posed.medium, setting.boundary());
        let own = |fluid: &Fluid<T>| {
            let [walls, absorbers] = self.field(setting, fluid);
            let counts = |patch| T::one() * f64::from(medium.chamber_at(patch) == fluid.chamber);
            (walls + absorbers)
                .within(boundary, fluid.chamber)
                .times(&Vec::from_iter((0..self.laws.len()).map(counts)))
        };
        Ok(self.fluids.iter().map(own).reduce(|all, one| all + one).unwrap_or(Layer::none(0)))
    }

    fn equation(&self, setting: &Setting<T>, points: &Targets) -> Result<Equation<T>> {
        let one = |equation: usize| -> Result<_> {
            let right = points.sample(|point| self.right(setting.boundary(), equation, point))?;
            Ok(Equation::new(self.left(setting, equation).at(points), right))
        };
        Ok(one(0)?.above(one(1)?))
    }

    fn constraints(&self, setting: &Setting<T>) -> Result<Option<Operator<T>>> {
        let mut all = Vec::new();
        for fluid in self.fluids.iter().filter(|fluid| !fluid.absorbers.is_empty()) {
            let [walls, _] = self.field(setting, fluid);
            let first = 2 * setting.space().dimension() + fluid.first_absorber;
            let factor = absorbers::impedance(&setting.posed.medium, fluid.wavenumber).recip();
            let strengths = Mat::from_fn(fluid.absorbers.len(), walls.unknowns(), |i, j| {
                if j == first + i { factor } else { T::zero() }
            });
            all.push(walls.at(&Targets::at(setting.boundary(), &fluid.absorbers)?) + strengths.into());
        }
        Ok(all.into_iter().reduce(Operator::above))
    }
}

/// The spaces of the two densities.
fn spaces<T: Scalar>(setting: &Setting<T>) -> [TrialSpace; 2] {
    [setting.space().clone(), setting.space().bounded_on(|patch| setting.posed.is_free_screen(patch))]
}

/// The two equations on `patch`, in the units of the potential.
fn laws<T: Scalar>(posed: &Posed<T>, patch: usize) -> Result<[Option<Law>; 2]> {
    const NOTHING: [Complex64; 2] = [Complex64::ZERO; 2];
    let (medium, boundary) = (&posed.medium, &posed.medium.boundary);
    let chambers = boundary.patches()[patch].chambers();
    if !boundary.kinship(patch).is_metal() {
        let mobilities = chambers.map(|side| boundary.chambers()[side].permittivity.unwrap_or_default());
        let scale = medium.resistance() / (mobilities[0].norm() + mobilities[1].norm());
        return Ok([
            Some(SIGNS.map(|sign| [sign.into(), Complex64::ZERO])),
            Some([0, 1].map(|side| [Complex64::ZERO, mobilities[side] * (SIGNS[side] * scale)])),
        ]);
    }
    let region = Region::whole(boundary, patch)?;
    let (coefficients, scale) =
        posed.coefficients(&region.sample(region.domain().map(|ends| between(ends, 0.5))).0);
    let [a, b] = coefficients.map(|coefficient| to_complex(coefficient) * scale);
    let [behind, in_front] = medium.sides(patch);
    Ok(if chambers[0] == chambers[1] && in_front {
        // The mean of the two conditions, and half their difference.
        let difference = SIGNS.map(|sign| [a * (0.5 * sign), b * 0.5]);
        [
            Some(SIGNS.map(|sign| [a * 0.5, b * (0.5 * sign)])),
            posed.is_free_screen(patch).then_some(difference),
        ]
    } else {
        [in_front.then_some([NOTHING, [a, b]]), behind.then_some([[a, -b], NOTHING])]
    })
}

/// The bounded parts of the space beyond the walls of `chamber`, each as a list of chambers.
fn hollows(boundary: &Boundary, chamber: usize) -> Vec<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); boundary.chambers().len()];
    for [behind, in_front] in boundary.patches().iter().map(|patch| patch.chambers()) {
        neighbours[behind].push(in_front);
        neighbours[in_front].push(behind);
    }
    let (mut is_reached, mut hollows) = (vec![false; neighbours.len()], Vec::new());
    is_reached[chamber] = true;
    for &first in &neighbours[chamber] {
        let (mut pending, mut hollow) = (vec![first], Vec::new());
        while let Some(next) = pending.pop() {
            if !std::mem::replace(&mut is_reached[next], true) {
                hollow.push(next);
                pending.extend(&neighbours[next]);
            }
        }
        hollows.extend((!hollow.is_empty() && !hollow.contains(&0)).then_some(hollow));
    }
    hollows
}
