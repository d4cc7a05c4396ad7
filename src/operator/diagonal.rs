//! The inverse of an operator's blocks on its diagonal, which preconditions hypersingular equations.
//!
//! Such a block is the problem of one element by itself, with its density held at 0 around it. Its inverse takes
//! out what grows with the degree and with the grading, and leaves what grows with the number of elements.

use std::ops::Range;

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::parts::Parts;
use crate::Scalar;
use crate::cubature::{Block, Cubature, GaussCubature};
use crate::solver::algebra::{picked, product};
use crate::solver::eliminate;
use crate::space::{Region, TrialSpace};
use crate::spline::KnotVector;

/// A block has up to so many functions in each direction, unless one polynomial has more.
const WIDEST: usize = 20;
/// The tolerance of the entries, times 2 to the sum of the degrees: coefficients can be so much larger than values.
const TOLERANCE: f64 = 0.1;
const COARSEST: f64 = 1e-3;

/// The inverse for some unknowns of one function, and their own collocation points.
pub(super) struct DiagonalBlock<T> {
    pub unknowns: Vec<usize>,
    inverse: Mat<T>,
}

impl<T: Scalar> DiagonalBlock<T> {
    /// The blocks on some `regions` of the function that starts at `first_column`. Each of its points has one of the `rows`.
    pub fn all(
        parts: &Parts<T>,
        (first_column, space): (usize, &TrialSpace),
        regions: &[usize],
        rows: &[usize],
    ) -> Option<Vec<Self>> {
        let of_region = |&index: &usize| {
            let (region, first) = (&space.regions()[index], space.unknowns(index).start);
            let degrees: usize = region.knots().iter().map(KnotVector::degree).sum();
            let gauss = GaussCubature::within((TOLERANCE * 0.5f64.powi(degrees as i32)).min(COARSEST));
            let own = parts.integrals.iter().filter(|part| {
                part.first_column == first_column
                    && part.rows.binary_search(&rows[first]).is_ok()
                    && part.space.regions().iter().any(|other| other.patch() == region.patch())
            });
            let rules = own.map(|part| Some((part, gauss.prepare(&*part.kernel, region).ok()?)));
            let rules: Vec<_> = rules.collect::<Option<_>>()?;
            let of_window = |window: [Range<usize>; 2]| {
                let line = |v: usize| window[0].clone().map(move |u| first + v * region.counts()[0] + u);
                let unknowns: Vec<usize> = window[1].clone().flat_map(line).collect();
                let size = unknowns.len();
                let mut matrix = Mat::<T>::zeros(size, size);
                for (part, rule) in &rules {
                    let place = |i: usize| Some((i, part.rows.binary_search(&rows[unknowns[i]]).ok()?));
                    let places: Vec<_> = (0..size).filter_map(place).collect();
                    let sites = Vec::from_iter(places.iter().map(|&(_, place)| part.sites[place]));
                    let width = region.components() * size;
                    let mut entries = vec![T::zero(); sites.len() * width];
                    rule.integrate(
                        &sites,
                        &mut Block::strided(&mut entries, width, window.clone())
                            .with_components(region.components()),
                    );
                    for (&(i, place), entries) in places.iter().zip(entries.chunks_exact(width)) {
                        let entries = &entries[region.component() * size..];
                        (0..size).for_each(|j| matrix[(i, j)] += part.weights[place] * entries[j]);
                    }
                }
                for local in parts.locals.iter().filter(|local| local.first_column == first_column) {
                    for (i, &unknown) in unknowns.iter().enumerate() {
                        local.for_each_entry(rows[unknown]..rows[unknown] + 1, |_, column, entry| {
                            if let Ok(j) = unknowns.binary_search(&(column - first_column)) {
                                matrix[(i, j)] += entry;
                            }
                        });
                    }
                }
                let inverse = eliminate(matrix.as_ref(), Mat::identity(size, size).as_ref());
                inverse.is_all_finite().then_some(Self { unknowns, inverse })
            };
            windows(region).into_par_iter().map(of_window).collect::<Option<Vec<_>>>()
        };
        Some(regions.par_iter().map(of_region).collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
    }

    /// The product of the inverse, or of its transpose, with its own rows of `x`.
    pub fn apply(&self, x: MatRef<T>, transposed: bool) -> Mat<T> {
        let own = picked(x, &self.unknowns);
        product(if transposed { self.inverse.transpose() } else { self.inverse.as_ref() }, own.as_ref())
    }
}

/// Windows that tile the functions of `region`. They end between two polynomials wherever that is near.
fn windows(region: &Region) -> Vec<[Range<usize>; 2]> {
    let [along_u, along_v] = region.knots().each_ref().map(|basis| {
        let (count, degree, knots) = (basis.dimension(), basis.degree(), basis.knots());
        let mut runs = Vec::<Range<usize>>::new();
        while let Some(start) = Some(runs.last().map_or(0, |run| run.end)).filter(|&start| start < count) {
            let longest = (count - start).div_ceil((count - start).div_ceil(WIDEST.max(degree + 1)));
            let is_break = |&end: &usize| knots[end] == knots[end + degree];
            let last = count.min(start + longest.max(degree + 1));
            runs.push(start..(start + 1..=last).rfind(is_break).unwrap_or(last));
        }
        runs
    });
    along_v.iter().flat_map(|v| along_u.iter().map(|u| [u.clone(), v.clone()])).collect()
}
