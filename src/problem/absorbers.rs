//! The single layer's remedy for interior resonances: small absorbers inside the bodies.
//!
//! The single layer Sψ gets the point sources Σ c_j U(·, z_j), with c_j = −iη·(Sψ)(z_j). If the sum vanishes
//! outside, it is an interior field with zero boundary values that loses energy at each z_j, so all c_j vanish
//! and it is an eigenfunction that vanishes at every z_j. With enough points in general position there is none.

use std::f64::consts::PI;

use faer::Mat;

use crate::boundary::{Body, Boundary};
use crate::collocation::{Discretisation, LowRank, integrals};
use crate::cubature::{GaussCubature, Target};
use crate::kernel::{Derivative, Kernel, Pairs, Sites, Values};
use crate::scalar::from_parts;
use crate::space::Region;
use crate::surface::between;
use crate::{Point, Result, Scalar, Vector};

#[derive(Default)]
pub(super) struct Absorbers {
    pub points: Vec<Point>,
    /// −η, a length.
    strength: f64,
}

impl Absorbers {
    /// Absorbers in each body that is large enough to resonate at `wavenumber`.
    pub fn new(boundary: &Boundary, wavenumber: f64) -> Result<Self> {
        let mut points = Vec::new();
        for (index, body) in boundary.bodies().iter().enumerate() {
            if Self::may_resonate(body, wavenumber) {
                // Resonances lie as densely as a sphere's, whose multiplicities grow like twice the size.
                let count = 4 + (wavenumber.abs() * (body.area() / PI).sqrt() * 1.5) as usize;
                points.extend(inside(boundary, index, body, count, wavenumber.abs())?);
            }
        }
        Ok(Self { points, strength: -PI / wavenumber })
    }

    /// No body resonates below the ball of its volume, whose first wavenumber is π over its radius.
    pub fn may_resonate(body: &Body, wavenumber: f64) -> bool {
        wavenumber.abs() * (0.75 / PI * body.volume().unwrap_or(0.0)).cbrt() > 0.8 * PI
    }

    /// What `operator` sees of the sources at the collocation points, and the map from the unknowns to their strengths.
    pub fn update<T: Scalar>(
        &self,
        single: &dyn Kernel<Scalar = T>,
        operator: &dyn Kernel<Scalar = T>,
        system: &Discretisation<T>,
    ) -> Result<LowRank<T>> {
        let points: Vec<Target> = self.points.iter().map(|&point| point.into()).collect();
        let mut right = integrals(single, GaussCubature::within(system.tolerance), &system.space, &points)?;
        right
            .col_iter_mut()
            .flat_map(|column| column.iter_mut())
            .for_each(|entry| *entry *= from_parts::<T>(0.0, self.strength));
        let derivative =
            if operator.properties().target_normal { Derivative::Target } else { Derivative::None };
        Ok(LowRank { left: self.fields(single, derivative, &system.targets()), right })
    }

    /// The `derivative` of each source's field, in a column, at `targets`.
    pub fn fields<T: Scalar>(
        &self,
        kernel: &dyn Kernel<Scalar = T>,
        derivative: Derivative,
        targets: &[Target],
    ) -> Mat<T> {
        let (mut sites, mut sources, mut values) = (Sites::default(), Sites::default(), Values::default());
        targets.iter().for_each(|target| sites.push(target.position.coords, target.normal));
        self.points.iter().for_each(|point| sources.push(point.coords, Vector::zeros()));
        kernel.values(derivative, &Pairs::new(Point::origin(), &sites, &sources), &mut values);
        Mat::from_fn(targets.len(), self.points.len(), |target, source| values.get(target, source))
    }
}

/// About `count` points inside a body: below points spread over its surface, as deep as its thickness allows
/// but within reach of the modes that cling to the surface.
fn inside(
    boundary: &Boundary,
    index: usize,
    body: &Body,
    count: usize,
    wavenumber: f64,
) -> Result<Vec<Point>> {
    let radius = 0.5 * body.bounding_box().diameter() / 3f64.sqrt();
    let deepest = (0.75 * radius).min(2.5 * (radius / wavenumber.powi(2)).cbrt());
    let mut candidates = Vec::new();
    for k in 0..3 * count {
        let fraction = |step: f64| ((k + 1) as f64 * step).fract();
        let mut left = fraction(0.618_033_989) * body.area();
        let passed = |&&patch: &&usize| {
            left -= boundary.patches()[patch].area();
            left <= 0.0
        };
        let Some(&patch) = body.patches().iter().find(passed) else { continue };
        let region = Region::whole(boundary, patch)?;
        let [u, v] = region.domain();
        let at = [
            between(u, 0.2 + 0.6 * fraction(0.754_877_666)),
            between(v, 0.2 + 0.6 * fraction(0.569_840_291)),
        ];
        let foot = region.sample(at).0;
        let depths = (0..12).map(|step| deepest * (0.8 + 0.2 * fraction(0.414_213_562)) * 0.75f64.powi(step));
        let clear = |depth: f64| {
            let point = foot.position - foot.normal * depth;
            (boundary.closest(&point, 0.6 * depth).is_none()
                && boundary.body_containing(&point) == Some(index))
            .then_some((point, depth))
        };
        candidates.extend(depths.filter_map(clear).next());
    }
    // A source close to the surface would make the density rough.
    let least = 0.55 * candidates.iter().map(|candidate| candidate.1).fold(0.0, f64::max);
    Ok(candidates
        .iter()
        .filter(|candidate| candidate.1 >= least)
        .take(count)
        .map(|candidate| candidate.0)
        .collect())
}
