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
use std::ops::Range;

use faer::{Mat, MatRef};
use rayon::prelude::*;

use self::{blob::Blob, interpolation::BandedLu, multilevel::Multilevel};
use super::share;
use crate::kernel::{Kernel, Pair};
use crate::ranks::Ranks;
use crate::scalar::{from_parts, parts};
use crate::solver::algebra::{by_rows, from_rows, padded};
use crate::space::{Region, TrialSpace};
use crate::spline::KnotVector;
use crate::{Scalar, Vector};

/// Below this many unknowns a second thread costs more than it saves.
const PARALLEL_UNKNOWNS: usize = 5000;

/// The part of an equation that decides how it acts on rapidly varying densities, at one collocation point.
#[derive(Clone, Copy)]
pub(crate) enum Leading<'a, T> {
    /// The density times this factor: an equation of the second kind.
    Identity(T),
    /// A single layer times a factor: an equation of the first kind.
    Single(T, &'a dyn Kernel<Scalar = T>),
}

/// A rank owns a run of regions. It reads their values alone, and gives 0 on all others.
pub(crate) struct Preconditioner<T> {
    pub regions: Range<usize>,
    pub unknowns: Range<usize>,
    /// For each of those regions, and for each of those unknowns.
    interpolations: Vec<[BandedLu; 2]>,
    gains: Vec<Gain<T>>,
    /// Those with an equation of the first kind, counted from its first, in the order of their blobs. So many components share a blob.
    charged: Vec<usize>,
    components: usize,
    /// The number of its first blob, and the count of all.
    first_blob: usize,
    blobs: usize,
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
    interpolation: [BandedLu; 2],
    gains: Vec<Gain<T>>,
    /// For the points with an equation of the first kind, with their numbers in the region.
    blobs: Vec<(usize, Blob)>,
}

impl<T: Scalar> Preconditioner<T> {
    /// For the points on the grid of each region's `abscissae`, with the `leading` part at each. `None` unless
    /// they can interpolate.
    pub fn new(
        leading: &[Leading<T>],
        space: &TrialSpace,
        abscissae: &[[Vec<f64>; 2]],
        ranks: &Ranks,
    ) -> Option<Self> {
        let (regions, components) = (space.regions(), space.components());
        let cells = share(regions.len(), space.dimension() > PARALLEL_UNKNOWNS, |k| {
            Cells::new(&leading[space.unknowns(k)], &regions[k], &abscissae[k])
        });
        if ranks.any(cells.iter().any(Option::is_none)) {
            return None;
        }
        let mut this = Self {
            regions: 0..0,
            unknowns: 0..0,
            interpolations: Vec::new(),
            gains: Vec::new(),
            charged: Vec::new(),
            components,
            first_blob: 0,
            blobs: 0,
            multilevel: None,
        };
        // The blobs of each rank end where those of the next start.
        let (mut blobs, mut ends) = (Vec::new(), vec![0; ranks.size()]);
        for (index, (cells, region)) in cells.into_iter().flatten().zip(regions).enumerate() {
            let first = space.unknowns(index - region.component()).start;
            let (owner, own) = (
                ranks.owner(first, space.dimension()),
                cells.blobs.iter().filter(|_| region.component() == 0),
            );
            blobs.extend(own.clone().map(|own| own.1));
            ends[owner..].fill(blobs.len());
            if owner < ranks.rank() {
                (this.regions.start, this.unknowns.start, this.first_blob) =
                    (index + 1, space.unknowns(index).end, blobs.len());
            } else if owner == ranks.rank() {
                let first = this.gains.len();
                this.charged.extend(
                    own.flat_map(|own| (0..components).map(|k| first + k * region.dimension() + own.0)),
                );
                this.interpolations.push(cells.interpolation);
                this.gains.extend(cells.gains);
            }
        }
        this.regions.end = this.regions.start + this.interpolations.len();
        this.unknowns.end = this.unknowns.start + this.gains.len();
        this.blobs = blobs.len();
        let owner = |blob: usize| ends.partition_point(|&end| end <= blob);
        this.multilevel = (!blobs.is_empty()).then(|| Multilevel::new(blobs, ranks, owner));
        Some(this)
    }

    pub fn apply(&self, x: MatRef<T>) -> Mat<T> {
        let (values, count) = (by_rows(x.get(self.unknowns.clone(), ..)), x.ncols());
        let mut image = self.scaled(&values, count, |gain| gain.potential);
        self.add_charges(&mut image, &values, count, |gain| gain.charge);
        self.interpolate(&mut image, count, BandedLu::solve);
        self.padded(&image, x.shape())
    }

    /// The product with the transpose.
    pub fn apply_transposed(&self, y: MatRef<T>) -> Mat<T> {
        let (mut weights, count) = (by_rows(y.get(self.unknowns.clone(), ..)), y.ncols());
        self.interpolate(&mut weights, count, BandedLu::solve_transposed);
        let mut image = self.scaled(&weights, count, |gain| gain.potential);
        self.add_charges(&mut image, &self.scaled(&weights, count, |gain| gain.charge), count, |_| T::one());
        self.padded(&image, y.shape())
    }

    /// The matrix of `shape` that has the `values` of its own unknowns.
    fn padded(&self, values: &[T], (rows, columns): (usize, usize)) -> Mat<T> {
        padded(from_rows(values, (self.unknowns.len(), columns)), self.unknowns.start, rows)
    }

    /// The `count` values of each point times a `factor` of its gain.
    fn scaled(&self, values: &[T], count: usize, factor: fn(&Gain<T>) -> T) -> Vec<T> {
        let mut scaled = values.to_vec();
        for (values, gain) in scaled.chunks_mut(count.max(1)).zip(&self.gains) {
            let factor = factor(gain);
            values.iter_mut().for_each(|value| *value *= factor);
        }
        scaled
    }

    /// Adds the charges that produce the `potentials`, each times a `factor` of its gain.
    fn add_charges(&self, image: &mut [T], potentials: &[T], count: usize, factor: fn(&Gain<T>) -> T) {
        let Some(multilevel) = self.multilevel.as_ref().filter(|_| count > 0) else { return };
        let width = self.components * count;
        let mut all = vec![T::zero(); self.blobs * width];
        for (&i, run) in self.charged.iter().zip(all[self.first_blob * width..].chunks_mut(count)) {
            run.copy_from_slice(&potentials[i * count..][..count]);
        }
        multilevel.charge(bytemuck::cast_slice_mut(&mut all), width * parts::<T>());
        for (&i, charges) in self.charged.iter().zip(all[self.first_blob * width..].chunks(count)) {
            let factor = factor(&self.gains[i]);
            image[i * count..].iter_mut().zip(charges).for_each(|(value, &charge)| *value += charge * factor);
        }
    }

    /// Applies `solve` in both directions of each region.
    fn interpolate(&self, values: &mut [T], count: usize, solve: fn(&BandedLu, &mut [f64])) {
        let (mut rest, numbers): (&mut [f64], _) = (bytemuck::cast_slice_mut(values), count * parts::<T>());
        let own = |[u, v]: &[BandedLu; 2]| rest.split_off_mut(..u.widths.len() * v.widths.len() * numbers);
        let regions: Vec<_> = self.interpolations.iter().filter(|_| count > 0).filter_map(own).collect();
        let least = (PARALLEL_UNKNOWNS * regions.len()).div_ceil((self.gains.len() * count).max(1));
        regions.into_par_iter().zip(&self.interpolations).with_min_len(least).for_each(|(region, [u, v])| {
            region.chunks_mut(u.widths.len() * numbers).for_each(|line| solve(u, line));
            solve(v, region);
        });
    }
}

impl<T: Scalar> Cells<T> {
    fn new(leading: &[Leading<T>], region: &Region, abscissae: &[Vec<f64>; 2]) -> Option<Self> {
        let [u, v] = [0, 1].map(|d| BandedLu::new(&region.knots()[d], &abscissae[d]));
        let mut cells = Self { interpolation: [u?, v?], gains: Vec::new(), blobs: Vec::new() };
        let mut amplitude = None;
        for (j, i) in (0..abscissae[1].len()).flat_map(|j| (0..abscissae[0].len()).map(move |i| (j, i))) {
            let at = [abscissae[0][i], abscissae[1][j]];
            let stretch = region.stretch(at);
            let (factor, kernel) = match leading[cells.gains.len()] {
                Leading::Single(factor, kernel) => (factor, kernel),
                Leading::Identity(factor) => {
                    cells.gains.push(Gain { potential: factor.recip() * stretch, charge: T::zero() });
                    continue;
                }
            };
            let properties = kernel.properties();
            let derivatives = crate::surface::Surface::derivatives(region.surface(), at, 1);
            let [u, v] = &cells.interpolation;
            let sides = [derivatives[(1, 0)] * u.widths[i], derivatives[(0, 1)] * v.widths[j]];
            let blob = Blob::new(derivatives.position(), sides);
            let amplitude =
                *amplitude.get_or_insert_with(|| amplitude_at(kernel, &blob, sides[0] + sides[1]));
            let inverse = (amplitude * factor).recip();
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
            cells.blobs.push((cells.gains.len(), blob));
            cells.gains.push(gain);
        }
        Some(cells)
    }
}

/// The length of parameter that the preconditioner takes each of the `points` to stand for, if they can interpolate.
pub(crate) fn cell_widths(basis: &KnotVector, points: &[f64]) -> Option<Vec<f64>> {
    BandedLu::new(basis, points).map(|interpolation| interpolation.widths)
}

/// The a of a kernel that is a/4πr near the target.
fn amplitude_at<T: Scalar>(kernel: &dyn Kernel<Scalar = T>, blob: &Blob, across: Vector) -> T {
    let step = 1e-2 * across.norm().min(kernel.properties().rate().recip());
    let pair = Pair::new(
        blob.centre + across.normalize() * step.max(1e-12 * blob.centre.coords.norm()),
        blob.centre,
    );
    kernel.value(&pair) * (4.0 * PI * pair.distance())
}
