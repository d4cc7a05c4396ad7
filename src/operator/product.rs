//! The product with an operator that is needed once, as in evaluating a potential. No entry is kept.

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::blocks::Operator;
use super::charges;
use super::method::{Effort, Method, Phase, Storage};
use super::parts::{Integrals, Parts, runs};
use super::rules::{Rules, Scope};
use crate::compression::{Evaluation, Integral, evaluation_pays};
use crate::cubature::Target;
use crate::precompiled::precompiled;
use crate::solver::algebra::product;
use crate::{Error, Result, Scalar};

/// The most targets that are treated together, and the bytes that each then takes in trees and samples.
const BATCH: usize = 1 << 20;
const BYTES_PER_TARGET: u64 = 400;
/// The share of a memory limit that a batch may take.
const BATCHES_PER_LIMIT: u64 = 8;
/// Without compression, a thread holds about so many entries, in so many rows.
const ENTRIES_AT_ONCE: usize = 1 << 22;
const ROWS_AT_ONCE: [usize; 2] = [8, 256];

impl<T: Scalar> Operator<T> {
    /// The product with each column of `x`, to `tolerance`. Time and memory are linear in the number of rows.
    ///
    /// It always uses the Gauss rule. The `method` gives the storage, the memory limit and the observer.
    ///
    /// # Errors
    /// If the shapes do not fit, or a kernel has no finite value at a target.
    pub fn apply(&self, x: MatRef<T>, tolerance: f64, method: &Method<T>) -> Result<Mat<T>> {
        Error::check_tolerance(tolerance)?;
        self.product(x, &Effort::new(tolerance, 0, method))
    }

    pub(crate) fn product(&self, x: MatRef<T>, effort: &Effort<T>) -> Result<Mat<T>> {
        precompiled!(once as fn(&Operator<T>, MatRef<T>, &Effort<T>) -> Result<Mat<T>>)(self, x, effort)
    }
}

fn once<T: Scalar>(operator: &Operator<T>, x: MatRef<T>, effort: &Effort<T>) -> Result<Mat<T>> {
    let (parts, [rows, columns]) = (Parts::marked(operator, effort)?, operator.shape);
    if x.nrows() != columns {
        return Err(Error::invalid(
            "coefficients",
            format!("{} are given for {columns} unknowns", x.nrows()),
        ));
    }
    let mut out = Mat::zeros(rows, x.ncols());
    let is_alone = effort.method.ranks.is_alone();
    let by_limit =
        effort.method.max_memory.map(|bytes| (bytes / BATCHES_PER_LIMIT / BYTES_PER_TARGET) as usize);
    let batch = by_limit.unwrap_or(BATCH).clamp(ROWS_AT_ONCE[1], BATCH);
    for integrals in &parts.integrals {
        let gauss = integrals.gauss(effort.gauss);
        let (Integrals { kernel, space, .. }, tolerance) = (integrals, gauss.tolerance());
        let may_compress = effort.method.storage != Storage::Dense;
        // An archive wants the entries.
        if effort.archive.is_none() && charges::serve(integrals, x.ncols(), may_compress.then_some(tolerance))
        {
            charges::add_product(integrals, (gauss, effort.method), x, &mut out)?;
            continue;
        }
        // Those of a single rank serve all batches.
        let whole = if is_alone { integrals.gauss_rules(gauss, &Scope::All, effort)? } else { Vec::new() };
        let own =
            |scope: Scope| (!is_alone).then(|| integrals.gauss_rules(gauss, &scope, effort)).transpose();
        for (index, sites) in integrals.sites.chunks(batch).enumerate() {
            let progress = |share: f64| {
                let done = (index * batch) as f64 + share * sites.len() as f64;
                effort.method.report(Phase::Evaluation, done / integrals.sites.len() as f64, columns);
            };
            progress(0.0);
            let values = if may_compress && evaluation_pays(sites.len() / space.components(), tolerance) {
                let evaluation =
                    Evaluation::new(kernel.properties(), space, sites, tolerance, &effort.method.ranks);
                let own = own(Scope::Windows(evaluation.windows(space.regions().len())))?;
                let integral = Integral {
                    kernel: &**kernel,
                    space,
                    rules: own.as_ref().unwrap_or(&whole),
                    tolerance,
                    must_stop: &|| effort.method.must_stop(),
                };
                evaluation.run(&integral, integrals.unknowns(x), &progress)
            } else {
                directly(
                    integrals,
                    own(Scope::Turns)?.as_ref().unwrap_or(&whole),
                    sites,
                    integrals.unknowns(x),
                )
            };
            integrals.scatter(index * batch, values.as_ref(), out.as_mut());
        }
    }
    let mut out = effort.method.ranks.summed(effort.method.settle(Ok(out))?);
    parts.add_cheap_products(&mut out, x);
    match (0..rows).find(|&row| !out.row(row).is_all_finite()) {
        Some(row) => Err(Error::invalid(operator.describe_row(row), "the kernel is not finite there")),
        None => Ok(out),
    }
}

/// The integrals over the whole surface, for each of the `sites`.
fn directly<T: Scalar>(integrals: &Integrals<T>, rules: &Rules<T>, sites: &[Target], x: MatRef<T>) -> Mat<T> {
    let columns = x.nrows();
    let size =
        (ENTRIES_AT_ONCE / columns).clamp(ROWS_AT_ONCE[0], integrals.space.components() * ROWS_AT_ONCE[1]);
    let block = |entries: &mut Vec<T>, sites: &[Target]| {
        entries.clear();
        entries.resize(sites.len() * columns, T::zero());
        integrals.integrate(rules, sites, entries, columns);
        product(MatRef::from_row_major_slice(entries, sites.len(), columns), x)
    };
    let runs = runs(sites.len(), size, |index| integrals.parts_points_at(sites, index));
    let blocks: Vec<_> = runs.par_iter().map(|run| &sites[run.clone()]).map_init(Vec::new, block).collect();
    let mut values = Mat::zeros(sites.len(), x.ncols());
    runs.into_iter().zip(blocks).for_each(|(run, block)| values.get_mut(run, ..).copy_from(block));
    values
}
