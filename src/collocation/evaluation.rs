//! Integrals of a kernel against densities, at any number of targets.

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::assembly::integrate_rows;
use super::{Density, Method, Phase, Storage};
use crate::compression::{Integral, evaluate, evaluation_pays};
use crate::cubature::{Cubature, GaussCubature, Target};
use crate::kernel::Kernel;
use crate::solver::algebra::product;
use crate::space::TrialSpace;
use crate::{Result, Scalar};

/// ∫ U(x, y) ψ(y) dy without the jump: a row for each target x, and a column for each column of `density`.
pub(super) fn potentials<T: Scalar>(
    kernel: &dyn Kernel<Scalar = T>,
    cubature: GaussCubature,
    density: &Density<T>,
    targets: &[Target],
    method: &Method<T>,
) -> Result<Mat<T>> {
    let (space, columns) = (density.space(), density.space().dimension());
    let progress = |fraction| method.report(Phase::Evaluation, fraction, columns);
    progress(0.0);
    let rules = space
        .regions()
        .par_iter()
        .map(|region| cubature.prepare(kernel, region))
        .collect::<Result<Vec<_>>>()?;
    if method.storage != Storage::Dense && evaluation_pays(targets.len(), cubature.tolerance()) {
        let integral = Integral { kernel, space, rules: &rules, tolerance: cubature.tolerance() };
        return Ok(evaluate(&integral, targets, density.columns(), &progress));
    }
    let size = ((1 << 22) / columns).clamp(8, 256);
    let block = |entries: &mut Vec<T>, targets: &[Target]| {
        entries.clear();
        entries.resize(targets.len() * columns, 0.0.into());
        integrate_rows(space, &rules, targets, entries);
        product(MatRef::from_row_major_slice(entries, targets.len(), columns), density.columns())
    };
    let blocks: Vec<_> = targets.par_chunks(size).map_init(Vec::new, block).collect();
    Ok(Mat::from_fn(targets.len(), density.columns().ncols(), |i, j| blocks[i / size][(i % size, j)]))
}

/// The integrals against every function of `space`, a row for each of a few `targets`.
pub(crate) fn integrals<T: Scalar>(
    kernel: &dyn Kernel<Scalar = T>,
    cubature: GaussCubature,
    space: &TrialSpace,
    targets: &[Target],
) -> Result<Mat<T>> {
    let rules = space
        .regions()
        .par_iter()
        .map(|region| cubature.prepare(kernel, region))
        .collect::<Result<Vec<_>>>()?;
    let mut entries = vec![0.0.into(); targets.len() * space.dimension()];
    integrate_rows(space, &rules, targets, &mut entries);
    Ok(MatRef::from_row_major_slice(&entries, targets.len(), space.dimension()).to_owned())
}
