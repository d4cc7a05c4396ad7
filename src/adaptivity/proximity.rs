//! What the residual on an element does to points nearby, for which no dual solution is known.
//!
//! A Legendre mode of degree k on an element of length L falls off like exp(−k·asinh(2d/L)) with the distance d,
//! and no faster than the element's solid angle.

use std::collections::BTreeMap;

use rayon::prelude::*;
use rstar::{RTree, primitives::GeomWithData};

use super::BATCH;
use super::footprint::Footprint;
use super::residual::{Residual, Sampled};
use crate::formulation::Posed;
use crate::space::TrialSpace;
use crate::surface::between;
use crate::{Point, Scalar};

/// The largest value of a mode over its root mean square, and once more for the neighbours that a point also sees.
const PEAK: f64 = 2.0;
/// An element of area A fills about the share A/(A + this·d²) of what a point sees of the surface.
const SOLID_ANGLE: f64 = 6.0;
/// An element is judged at its nearest point and at so many near its centre: their gradients may be far smaller.
const AROUND_CENTRE: usize = 3;
/// It is also judged at all other points around it, if they are fewer than this.
const CROWD: usize = 100;
/// A point is close to an element within this share of its size. From farther off its dual solution is smooth there.
const CLOSE: f64 = 0.5;

/// Some points with their numbers, ready to give their distance from others.
pub(crate) struct Neighbourhood(RTree<GeomWithData<[f64; 3], usize>>);

/// The elements of a space, each with a few points that are near it.
pub(crate) struct Proximity(Vec<(Footprint, Vec<Near>)>);

/// What one element does to the points near it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Nearby {
    /// By its residual in each direction.
    pub errors: [f64; 2],
    pub noise: f64,
    /// Both together. A residual has the noise in it, unless its samples are the system's own.
    pub total: f64,
}

/// The errors that the model gives.
#[derive(Default)]
pub(crate) struct Ratings {
    /// For each element, the most that it does to any point.
    pub elements: Vec<Nearby>,
    /// For each point that is close to some elements, the sum of their totals there.
    pub points: BTreeMap<usize, f64>,
}

struct Near {
    point: usize,
    distance: f64,
}

impl Nearby {
    fn max(self, other: &Self) -> Self {
        Self {
            errors: [0, 1].map(|d| self.errors[d].max(other.errors[d])),
            noise: self.noise.max(other.noise),
            total: self.total.max(other.total),
        }
    }
}

impl Ratings {
    /// The error at the worst point.
    pub fn error(&self) -> f64 {
        self.elements
            .iter()
            .map(|element| element.total)
            .chain(self.points.values().copied())
            .fold(0.0, f64::max)
    }

    /// The most noise that one element gives a point.
    pub fn noise(&self) -> f64 {
        self.elements.iter().map(|element| element.noise).fold(0.0, f64::max)
    }
}

impl Neighbourhood {
    pub fn new(points: impl Iterator<Item = (usize, Point)>) -> Self {
        Self(RTree::bulk_load(
            points.map(|(number, point)| GeomWithData::new(point.into(), number)).collect(),
        ))
    }

    pub(super) fn distance(&self, point: &Point) -> f64 {
        self.nearest(point).map_or(f64::INFINITY, |(distance, _)| distance)
    }

    fn nearest(&self, point: &Point) -> Option<(f64, &GeomWithData<[f64; 3], usize>)> {
        self.0
            .nearest_neighbor(&(*point).into())
            .map(|near| ((Point::from(*near.geom()) - point).norm(), near))
    }

    /// The point that is nearest to an element, and all that may be as near unless they are a crowd.
    fn nearest_to(&self, footprint: &Footprint) -> Vec<&GeomWithData<[f64; 3], usize>> {
        let candidates = footprint.samples().iter().filter_map(|sample| self.nearest(sample));
        let Some((distance, first)) = candidates.min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return Vec::new();
        };
        let rivals =
            self.0.locate_within_distance(footprint.centre().into(), (distance + footprint.radius()).powi(2));
        let mut rivals = Vec::from_iter(rivals.take(CROWD));
        if rivals.len() == CROWD {
            rivals = vec![first];
        }
        rivals
    }

    /// The points that are near each element of `space`.
    pub fn around(&self, space: &TrialSpace) -> Proximity {
        let of_element = |region| {
            let footprint = Footprint::of(region);
            let central = self.0.nearest_neighbor_iter(&footprint.centre().into()).take(AROUND_CENTRE);
            let mut points = self.nearest_to(&footprint);
            points.extend(central);
            points.sort_by_key(|near| near.data);
            points.dedup_by_key(|near| near.data);
            let near = |near: &GeomWithData<[f64; 3], usize>| Near {
                point: near.data,
                distance: footprint.distance_from(region, &Point::from(*near.geom())),
            };
            let points = points.into_iter().map(near).collect();
            (footprint, points)
        };
        Proximity(space.regions().par_iter().with_min_len(BATCH).map(of_element).collect())
    }
}

impl Proximity {
    /// The rising numbers of its points.
    pub fn points(&self) -> Vec<usize> {
        let mut points: Vec<_> = self.0.iter().flat_map(|(_, near)| near).map(|near| near.point).collect();
        points.sort_unstable();
        points.dedup();
        points
    }

    /// The errors that the `residual` causes at the points: in the potential, and in the gradient times each
    /// point's `length`. The right-hand sides count with their `weights`.
    pub fn ratings<T: Scalar>(
        &self,
        residual: &Residual<T>,
        posed: &Posed<T>,
        length: &(dyn Fn(usize) -> f64 + Sync),
        weights: &[f64],
    ) -> Ratings {
        let medium = &posed.medium;
        let (decay, resistance) =
            (medium.kernel.properties().decay, medium.conductivity * medium.resistance());
        let of_element = |index: usize| {
            let ((footprint, points), equations) = (&self.0[index], &residual.elements[index]);
            let element = &residual.space.regions()[index];
            let middle = element.sample(element.domain().map(|interval| between(interval, 0.5))).0;
            let area = footprint.lengths[0] * footprint.lengths[1];
            // The potential that one `mode` of this `size` in each equation raises. That of a flux goes with its wavelength.
            let potential = |d: usize, mode: usize, size: &dyn Fn(&Sampled<T>) -> f64| -> f64 {
                let spread =
                    2.0 * (mode as f64 * footprint.lengths[1 - d] + footprint.lengths[d]) + decay * area;
                let of_flux =
                    footprint.weight / (spread * resistance) * posed.robin_gain(&middle, area / spread);
                equations
                    .iter()
                    .map(|sampled| size(sampled) * if sampled.is_flux { of_flux } else { 1.0 })
                    .sum()
            };
            // What some `modes` do at a point, if they vary over a `width` on the surface.
            let effect = |&Near { point, distance }: &Near, d: usize, modes: &[f64], width: f64| {
                let seen = (-decay * distance).exp() * area / (area + SOLID_ANGLE * distance * distance);
                let fall = (-(2.0 * distance / footprint.lengths[d]).asinh()).exp();
                let sum = modes.iter().rev().fold(0.0, |sum, mode| sum * fall + mode);
                PEAK * seen * (1.0 + length(point) / (0.5 * distance + width)) * sum
            };
            let counts = equations[0].lines.map(|lines| lines.points);
            let modes = [0, 1].map(|d| {
                let of_mode = |mode| potential(d, mode, &|sampled| sampled.largest(d, mode, weights));
                Vec::from_iter((0..=counts[d]).map(of_mode))
            });
            let longer = usize::from(footprint.lengths[1] > footprint.lengths[0]);
            let noise = potential(longer, 0, &|sampled| {
                sampled.noise.iter().zip(weights).map(|(noise, weight)| noise * weight).sum()
            });
            let at_point = |near: &Near| {
                let errors = [0, 1]
                    .map(|d| effect(near, d, &modes[d], footprint.lengths[d] / counts[d].pow(2) as f64));
                let noise = effect(near, longer, &[noise], footprint.size() / counts[longer] as f64);
                let total = errors[0] + errors[1] + if residual.is_of_averages { noise } else { 0.0 };
                Nearby { errors, noise, total }
            };
            Vec::from_iter(points.iter().map(at_point))
        };
        let mut ratings = Ratings::default();
        for (index, (footprint, points)) in self.0.iter().enumerate() {
            let effects = of_element(index);
            ratings.elements.push(effects.iter().fold(Nearby::default(), Nearby::max));
            for (near, effect) in points.iter().zip(effects) {
                if near.distance < CLOSE * footprint.size() {
                    *ratings.points.entry(near.point).or_default() += effect.total;
                }
            }
        }
        ratings
    }
}
