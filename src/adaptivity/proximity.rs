//! What the residual on an element does to points nearby, for which no dual solution is known.
//!
//! A Legendre mode of degree k on an element of length L falls off like exp(−k·asinh(2d/L)) with the distance d,
//! and no faster than the element's solid angle.

use rayon::prelude::*;
use rstar::{RTree, primitives::GeomWithData};

use super::BATCH;
use super::footprint::Footprint;
use super::residual::{Residual, Sampled};
use crate::formulation::Medium;
use crate::space::TrialSpace;
use crate::{Point, Scalar};

/// The largest value of a mode over its root mean square, and once more for the neighbours that a point also sees.
const PEAK: f64 = 2.0;
/// An element of area A fills about the share A/(A + this·d²) of what a point sees of the surface.
const SOLID_ANGLE: f64 = 6.0;
/// An element is judged at its nearest point and at so many near its centre: their gradients may be far smaller.
const AROUND_CENTRE: usize = 3;
/// It is also judged at all other points around it, if they are fewer than this.
const CROWD: usize = 100;

/// Some points with their numbers, ready to give their distance from others.
pub(crate) struct Neighbourhood(RTree<GeomWithData<[f64; 3], usize>>);

/// The elements of a space, each with a few points that are near it.
pub(crate) struct Proximity(Vec<(Footprint, Vec<Near>)>);

/// What one element does to the points near it.
#[derive(Clone, Copy)]
pub(crate) struct Nearby {
    /// By its residual in each direction.
    pub errors: [f64; 2],
    pub noise: f64,
    /// Both together. A residual has the noise in it, unless its samples are the system's own.
    pub total: f64,
}

struct Near {
    point: usize,
    distance: f64,
}

impl Near {
    fn new(footprint: &Footprint, point: &GeomWithData<[f64; 3], usize>) -> Self {
        Self {
            point: point.data,
            distance: footprint.distance(|sample| (Point::from(*point.geom()) - sample).norm()),
        }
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
            rivals.clear();
        }
        rivals.push(first);
        rivals
    }

    /// The points that are near each element of `space`.
    pub fn around(&self, space: &TrialSpace) -> Proximity {
        let of_element = |region| {
            let footprint = Footprint::of(region);
            let central = self.0.nearest_neighbor_iter(&footprint.centre().into()).take(AROUND_CENTRE);
            let points = self.nearest_to(&footprint).into_iter().chain(central);
            let points = points.map(|near| Near::new(&footprint, near)).collect();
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

    /// For each element, the largest error that it causes at a point: in the potential, and in the gradient times that
    /// point's `length`. The right-hand sides count with their `weights`.
    pub fn errors<T: Scalar>(
        &self,
        residual: &Residual<T>,
        medium: &Medium<T>,
        length: &(dyn Fn(usize) -> f64 + Sync),
        weights: &[f64],
    ) -> Vec<Nearby> {
        let (decay, resistance) =
            (medium.kernel.properties().decay, medium.conductivity * medium.resistance());
        let of_element = |((footprint, points), equations): (&(Footprint, Vec<Near>), &Vec<Sampled<T>>)| {
            let area = footprint.lengths[0] * footprint.lengths[1];
            // The potential that one `mode` of this `size` in each equation raises. That of a flux goes with its wavelength.
            let potential = |d: usize, mode: usize, size: &dyn Fn(&Sampled<T>) -> f64| -> f64 {
                let spread =
                    2.0 * (mode as f64 * footprint.lengths[1 - d] + footprint.lengths[d]) + decay * area;
                let of_flux = footprint.weight / (spread * resistance);
                equations
                    .iter()
                    .map(|sampled| size(sampled) * if sampled.is_flux { of_flux } else { 1.0 })
                    .sum()
            };
            // What some `modes` do at the worst point, if they vary over a `width` on the surface.
            let effect = |d: usize, modes: &[f64], width: f64| {
                let at_point = |&Near { point, distance }: &Near| {
                    let seen = (-decay * distance).exp() * area / (area + SOLID_ANGLE * distance * distance);
                    let fall = (-(2.0 * distance / footprint.lengths[d]).asinh()).exp();
                    let sum = modes.iter().rev().fold(0.0, |sum, mode| sum * fall + mode);
                    PEAK * seen * (1.0 + length(point) / (0.5 * distance + width)) * sum
                };
                points.iter().map(at_point).fold(0.0, f64::max)
            };
            let counts = equations[0].lines.map(|lines| lines.points);
            let errors = [0, 1].map(|d| {
                let of_mode = |mode| potential(d, mode, &|sampled| sampled.largest(d, mode, weights));
                let modes: Vec<f64> = (0..=counts[d]).map(of_mode).collect();
                effect(d, &modes, footprint.lengths[d] / counts[d].pow(2) as f64)
            });
            let longer = usize::from(footprint.lengths[1] > footprint.lengths[0]);
            let noise = |sampled: &Sampled<T>| {
                sampled.noise.iter().zip(weights).map(|(noise, weight)| noise * weight).sum()
            };
            let noise =
                effect(longer, &[potential(longer, 0, &noise)], footprint.size() / counts[longer] as f64);
            Nearby {
                errors,
                noise,
                total: errors[0] + errors[1] + if residual.is_of_averages { noise } else { 0.0 },
            }
        };
        self.0.par_iter().zip(&residual.elements).with_min_len(BATCH).map(of_element).collect()
    }
}
