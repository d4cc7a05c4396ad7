//! An approximate inverse of a collocation matrix, dense or compressed, from the geometry alone.
//!
//! Interpolation at the collocation points removes the ill condition of the B-splines, which leaves a matrix
//! from values to values. For an equation of the second kind that is close to the jump times the identity.
//! For the first kind it is close to the single layer between the little cells around the points, whose
//! inverse is [`Multilevel`]. A kernel a·exp(−κr)/4πr has the symbol a/2√(ξ² + κ²), and the inverse of that is
//! within √2 of (2|ξ| + 2κ)/a: Laplace's inverse, plus a multiple of the identity.

mod blob;
mod interpolation;
mod multilevel;

use std::f64::consts::PI;

use faer::{Mat, MatRef};

use self::{blob::Blob, interpolation::Interpolation, multilevel::Multilevel};
use super::share;
use crate::kernel::{Kernel, Pair};
use crate::scalar::{from_parts, parts};
use crate::space::{Region, TrialSpace};
use crate::{Scalar, Vector};

pub(crate) struct Preconditioner<T> {
    interpolations: Vec<[Interpolation; 2]>,
    gains: Vec<Gain<T>>,
    /// The unknowns with an equation of the first kind, in the order of their blobs.
    charged: Vec<usize>,
    multilevel: Option<Multilevel>,
}

/// The unknown's value at a point, per unit of what is there.
#[derive(Clone, Copy)]
struct Gain<T> {
    potential: T,
    charge: T,
}

/// What one region contributes.
struct Cells<T> {
    interpolation: [Interpolation; 2],
    gains: Vec<Gain<T>>,
    /// Empty for an equation of the second kind.
    blobs: Vec<Blob>,
}

impl<T: Scalar> Preconditioner<T> {
    /// For the points on the grid of each region's `abscissae`. `None` unless they can interpolate.
    pub fn new(
        kernel: &dyn Kernel<Scalar = T>,
        space: &TrialSpace,
        abscissae: &[[Vec<f64>; 2]],
    ) -> Option<Self> {
        let regions = space.regions();
        let cells = share(regions.len(), space.dimension() > 5000, |k| {
            Cells::new(kernel, &regions[k], &abscissae[k])
        });
        let mut this =
            Self { interpolations: Vec::new(), gains: Vec::new(), charged: Vec::new(), multilevel: None };
        let mut blobs = Vec::new();
        for cells in cells {
            let cells = cells?;
            this.charged.extend((this.gains.len()..).take(cells.blobs.len()));
            this.interpolations.push(cells.interpolation);
            this.gains.extend(cells.gains);
            blobs.extend(cells.blobs);
        }
        this.multilevel = (!blobs.is_empty()).then(|| Multilevel::new(&blobs));
        Some(this)
    }

    pub fn apply(&self, x: MatRef<T>) -> Mat<T> {
        let (count, run) = (x.ncols(), x.ncols() * parts::<T>());
        if count == 0 {
            return x.to_owned();
        }
        // Unknown by unknown, so that the real operators below see all columns, and both parts, as one run.
        let mut values = Vec::with_capacity(x.nrows() * count);
        x.row_iter()
            .zip(&self.gains)
            .for_each(|(row, gain)| values.extend(row.iter().map(|&x| x * gain.potential)));
        if let Some(multilevel) = &self.multilevel {
            let potentials: Vec<T> = self.charged.iter().flat_map(|&i| x.row(i).iter().copied()).collect();
            let charges = multilevel.charges(bytemuck::cast_slice(&potentials), run);
            for (&i, charges) in
                self.charged.iter().zip(bytemuck::cast_slice::<f64, T>(&charges).chunks(count))
            {
                let gain = self.gains[i].charge;
                values[i * count..]
                    .iter_mut()
                    .zip(charges)
                    .for_each(|(value, &charge)| *value += charge * gain);
            }
        }
        let mut rest: &mut [f64] = bytemuck::cast_slice_mut(&mut values);
        for [u, v] in &self.interpolations {
            let line = u.widths.len() * run;
            let (region, later) = rest.split_at_mut(line * v.widths.len());
            region.chunks_mut(line).for_each(|line| u.solve(line));
            v.solve(region);
            rest = later;
        }
        MatRef::from_row_major_slice(&values, x.nrows(), count).to_owned()
    }
}

impl<T: Scalar> Cells<T> {
    fn new(kernel: &dyn Kernel<Scalar = T>, region: &Region, abscissae: &[Vec<f64>; 2]) -> Option<Self> {
        let [u, v] = [0, 1].map(|d| Interpolation::new(&region.knots()[d], &abscissae[d]));
        let mut cells = Self { interpolation: [u?, v?], gains: Vec::new(), blobs: Vec::new() };
        let properties = kernel.properties();
        // A screen carries no dipoles, so a combined field is of the first kind there.
        let second_kind = properties.jump != 0.0 && (region.is_closed() || !properties.source_normal);
        let mut amplitude = None;
        for (j, i) in (0..abscissae[1].len()).flat_map(|j| (0..abscissae[0].len()).map(move |i| (j, i))) {
            let at = [abscissae[0][i], abscissae[1][j]];
            let stretch = region.stretch(at);
            if second_kind {
                cells.gains.push(Gain { potential: (stretch / properties.jump).into(), charge: T::zero() });
                continue;
            }
            let derivatives = crate::surface::Surface::derivatives(region.surface(), at, 1);
            let [u, v] = &cells.interpolation;
            let sides = [derivatives[(1, 0)] * u.widths[i], derivatives[(0, 1)] * v.widths[j]];
            let blob = Blob::new(derivatives.position(), sides);
            let inverse =
                *amplitude.get_or_insert_with(|| T::one() / strength(kernel, &blob, sides[0] + sides[1]));
            // A grounded plane at distance h screens as κ = 1/2h does.
            let kappa = from_parts::<T>(
                properties.decay + 0.5 / kernel.clearance(&blob.centre),
                -properties.wavenumber,
            );
            let gain = Gain {
                potential: kappa * inverse * (2.0 * stretch),
                charge: inverse * (stretch / blob.area),
            };
            if !(gain.potential.is_finite() && gain.charge.is_finite() && stretch > 0.0) {
                return None;
            }
            cells.gains.push(gain);
            cells.blobs.push(blob);
        }
        Some(cells)
    }
}

/// The a of a kernel that is a/4πr near the target.
fn strength<T: Scalar>(kernel: &dyn Kernel<Scalar = T>, blob: &Blob, across: Vector) -> T {
    let step =
        1e-2 * across.norm().min(1.0 / kernel.properties().decay.hypot(kernel.properties().wavenumber));
    let pair = Pair::new(
        blob.centre + across.normalize() * step.max(1e-12 * blob.centre.coords.norm()),
        blob.centre,
    );
    kernel.value(&pair) * (4.0 * PI * pair.distance())
}
