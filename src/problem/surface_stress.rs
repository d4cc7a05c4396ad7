//! The stress on the boundary of a solid, from the displacement u and the traction t there.
//!
//! The slopes of u along two tangents give its gradient but for the slope w along the normal, and σ·n = t gives that.
//! No integral is needed.

use std::sync::Arc;

use nalgebra::Matrix3;

use super::stressless::Stressless;
use crate::boundary::Boundary;
use crate::cubature::Target;
use crate::kernel::{COMPONENTS, MatrixKernel};
use crate::space::{Location, Region, TrialSpace, describe};
use crate::spline::MAX_DEGREE;
use crate::surface::{Parameter, Surface, between, oriented};
use crate::{Error, Result, Vector};

/// A point within this share of an element from a pole lies on it.
const ON_A_POLE: f64 = 1e-7;
/// There the tangents are those of the meridians at these shares of the element, which are not opposite even on a whole circle.
const MERIDIANS: [f64; 2] = [0.3, 0.55];

/// For the unknowns of [`Somigliana`](crate::formulation::Somigliana)'s identity on one space.
#[derive(Clone)]
pub(super) struct SurfaceStress {
    pub kernel: Arc<dyn MatrixKernel>,
    pub boundary: Boundary,
    pub space: TrialSpace,
    /// By patch, whether its displacement is given, and the sign of the unknowns.
    pub is_held: Vec<bool>,
    pub sides: Vec<f64>,
    /// The factor of a traction in its unknown.
    pub resistance: f64,
    /// The points that have no stress.
    pub stressless: Stressless,
}

impl SurfaceStress {
    /// Calls `add(row, unknown, factor)` for the map from the unknowns to the stresses at those `sites` that have one on the
    /// surface. Each site has nine rows.
    pub fn for_each_entry(&self, sites: &[Target], mut add: impl FnMut(usize, usize, f64)) -> Result<()> {
        for (place, site) in sites.iter().enumerate() {
            let Some(location) = site.location else { continue };
            if !self.stressless.contains(&site.position) {
                let fault = || {
                    Error::invalid(
                        describe(&site.position),
                        "the surface has no tangent plane there; move the point",
                    )
                };
                for (unknown, share) in self.shares(location).ok_or_else(fault)? {
                    share
                        .iter()
                        .enumerate()
                        .for_each(|(entry, &factor)| add(share.len() * place + entry, unknown, factor));
                }
            }
        }
        Ok(())
    }

    /// The unknowns on which the stress at `location` depends, each with its share. None where the stress has no value.
    pub fn shares(&self, location: Location) -> Option<Vec<(usize, Matrix3<f64>)>> {
        let index = self.space.region_at(location)?;
        let (region, side) = (&self.space.regions()[index], self.sides[location.patch]);
        let stretch = Some(region.stretch(location.parameter)).filter(|&stretch| stretch > 0.0)?;
        let (lines, inside) = self.lines(region, location.parameter);
        let [a, b] = lines.map(|(at, d)| region.surface().derivatives(at, 1).tangent(d));
        let normal = a.cross(&b).normalize() * a.cross(&b).dot(&region.sample(inside).0.normal).signum();
        let duals = Matrix3::from_columns(&[a, b, normal]).try_inverse()?;

        let hooke = |vector: Vector, direction: Vector| self.kernel.stress(&(vector * direction.transpose()));
        let traction = |axis: usize| Some(hooke(Vector::ith(axis, 1.0), normal)? * normal);
        // An inverse would leave a false pressure in a solid that is all but incompressible.
        let stiffness = Matrix3::from_columns(&[traction(0)?, traction(1)?, traction(2)?]).lu();
        let meeting = |traction: Vector| hooke(stiffness.solve(&traction)?, normal);

        let mut terms = Vec::new();
        for component in 0..COMPONENTS {
            let (axis, [first, of_traction]) = (Vector::ith(component, side), self.firsts(index + component));
            for (&(at, d), dual) in lines.iter().zip(duals.row_iter()) {
                let along = hooke(axis, dual.transpose())?;
                let stress = along - meeting(along * normal)?;
                terms.extend(
                    slopes(region, at, d)
                        .into_iter()
                        .map(|(function, slope)| (first + function, stress * slope)),
                );
            }
            let stress = meeting(axis)? / (stretch * self.resistance);
            region.for_each_function(location.parameter, |function, value| {
                terms.push((of_traction + function, stress * value))
            });
        }
        terms.iter().all(|term| term.1.sum().is_finite()).then_some(terms)
    }

    /// The displacement at `location`, for these `unknowns`.
    pub fn displacement(&self, location: Location, unknowns: &[f64]) -> Option<Vector> {
        let first = self.space.region_at(location)?;
        let value = |index: usize| {
            self.space.regions()[index].spline(&unknowns[self.firsts(index)[0]..], location.parameter)
        };
        Some(Vector::from_fn(|component, _| value(first + component)) * self.sides[location.patch])
    }

    /// The first unknown of the displacement on the region `index`, and of the traction.
    fn firsts(&self, index: usize) -> [usize; 2] {
        let is_held = self.is_held[self.space.regions()[index].patch()];
        [is_held, !is_held]
            .map(|is_given| usize::from(is_given) * self.space.dimension() + self.space.unknowns(index).start)
    }

    /// Two parameter lines through the point `at` of `region`, each as a parameter and a direction; and a parameter close by
    /// that has a normal.
    fn lines(&self, region: &Region, at: Parameter) -> ([(Parameter, usize); 2], Parameter) {
        let (patch, own) = (&self.boundary.patches()[region.patch()], region.domain());
        let is_on_pole = |&[d, end]: &[usize; 2]| {
            patch.is_pole(d, end)
                && (at[d] - region.surface().domain()[d][end]).abs() <= ON_A_POLE * (own[d][1] - own[d][0])
        };
        match [[0, 0], [0, 1], [1, 0], [1, 1]].into_iter().find(is_on_pole) {
            Some([d, end]) => (
                MERIDIANS.map(|share| (oriented(d, own[d][end], between(own[1 - d], share)), d)),
                oriented(d, between(own[d], [1e-3, 1.0 - 1e-3][end]), at[1 - d]),
            ),
            None => ([(at, 0), (at, 1)], at),
        }
    }
}

/// The derivative in direction `d` of each function of `region` that lives at `at`.
fn slopes(region: &Region, at: Parameter, d: usize) -> Vec<(usize, f64)> {
    let [us, vs] = [0, 1].map(|own| {
        let (basis, mut rows) = (&region.knots()[own], [[0.0; MAX_DEGREE + 1]; 2]);
        let span = basis.span(at[own]);
        basis.derivatives_on(span, at[own], &mut rows);
        (span - basis.degree()..=span).zip(rows[usize::from(own == d)])
    });
    vs.flat_map(|(j, v)| us.clone().map(move |(i, u)| (j * region.counts()[0] + i, u * v))).collect()
}
