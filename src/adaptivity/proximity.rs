//! What the residual on an element does to points nearby, for which no dual solution is known.
//!
//! A Legendre mode of degree k on an element of length L falls off like exp(−k·asinh(2d/L)) with the distance d,
//! and no faster than the element's solid angle.

use rayon::prelude::*;
use rstar::RTree;

use super::footprint::Footprint;
use super::residual::Residual;
use crate::formulation::Medium;
use crate::{Point, Scalar};

/// The largest value of a mode over its root mean square, and once more for the neighbours that a point also sees.
const PEAK: f64 = 2.0;
/// An element of area A fills about the share A/(A + this·d²) of what a point sees of the surface.
const SOLID_ANGLE: f64 = 6.0;

/// Some points, ready to give their distance from others.
pub(crate) struct Neighbourhood(RTree<[f64; 3]>);

impl Neighbourhood {
    pub fn new(points: impl Iterator<Item = Point>) -> Self {
        Self(RTree::bulk_load(points.map(Into::into).collect()))
    }

    pub(super) fn distance(&self, point: &Point) -> f64 {
        let nearest = self.0.nearest_neighbor(&(*point).into());
        nearest.map_or(f64::INFINITY, |&nearest| (Point::from(nearest) - point).norm())
    }

    /// For each element and direction, the error that it causes at the nearest point: in the potential, and if
    /// asked for in the `gradient` times the model's radius. The right-hand sides count with their `weights`.
    pub fn errors<T: Scalar>(
        &self,
        residual: &Residual<T>,
        medium: &Medium<T>,
        gradient: bool,
        weights: &[f64],
    ) -> Vec<[f64; 2]> {
        let decay = medium.kernel.properties().decay;
        let of_element = |(region, equations): (&crate::space::Region, &Vec<super::residual::Sampled<T>>)| {
            let footprint = Footprint::new(region, region.domain());
            let distance = footprint.distance(|point| self.distance(point)).min(f64::MAX.sqrt());
            let area = footprint.lengths[0] * footprint.lengths[1];
            let seen = (-decay * distance).exp() * area / (area + SOLID_ANGLE * distance * distance);
            [0, 1].map(|d| {
                let (along, across) = (footprint.lengths[d], footprint.lengths[1 - d]);
                let (count, fall) =
                    (region.knots()[d].dimension(), (-(2.0 * distance / along).asinh()).exp());
                let width = 0.5 * distance + along / (count * count) as f64;
                let slope = if gradient { 1.0 + medium.radius() / width } else { 1.0 };
                // The potential that a flux of this mode raises.
                let response = |mode: usize| {
                    let spread = 2.0 * (mode as f64 * across + along) + decay * area;
                    footprint.weight / (spread * medium.conductivity * medium.resistance())
                };
                let of_equation = |sampled: &super::residual::Sampled<T>| {
                    let of_mode = |mode: usize| {
                        let size = sampled.largest(d, mode, weights) * fall.powi(mode as i32);
                        if sampled.is_flux { size * response(mode) } else { size }
                    };
                    (0..=count).map(of_mode).sum::<f64>()
                };
                PEAK * seen * slope * equations.iter().map(of_equation).sum::<f64>()
            })
        };
        residual.space.regions().par_iter().zip(&residual.elements).with_min_len(16).map(of_element).collect()
    }
}
