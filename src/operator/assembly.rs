//! Computes the entries of an operator, on the route that suits it.

use std::sync::{Arc, OnceLock};
use std::time::Instant;

use faer::{Mat, MatRef};

use super::assembled::{Assembled, Store};
use super::averages::Averages;
use super::blocks::{Entries, Operator, Submatrix};
use super::dense;
use super::memory::Job;
use super::method::{Effort, Method, Phase};
use super::parts::{Integrals, Parts, divide};
use super::preconditioner::Inverse;
use super::route::Route;
use super::rules::{Rules, Scope};
use super::solvers::Solvers;
use crate::compression::{Blueprint, Compressed, Forecast, Integral};
use crate::precompiled::precompiled;
use crate::ranks::Ranks;
use crate::{Error, Result, Scalar, scalar};

/// The tolerance of a skeleton over that of the product. It bounds the worst entry, and a product averages many.
const SKELETON_SLACK: f64 = 2.0;
/// In a square system, so many rows that are no collocation points are constraints, and are stored whole.
const MAX_CONSTRAINTS: usize = 2000;
/// The share of the spare memory that stored couplings may take.
const ROOM_FOR_COUPLINGS: f64 = 0.5;
/// A complex kernel costs several times as much to evaluate as to read from memory. A real one gains less, and its
/// couplings are stored up to so many bytes in double precision.
const REAL_COUPLINGS: f64 = 3e9;
/// By collocation, which takes few products, that is at most so many for each right-hand side. Beyond the caches, reading
/// Laplace's kernel takes as long as evaluating it.
const REAL_COUPLINGS_PER_SIDE: f64 = 3e8;

impl<T: Scalar> Operator<T> {
    /// Computes the operator to `tolerance`, with the cubature and the storage of `method`.
    ///
    /// # Errors
    /// If its parts do not fit together, an integral is not finite, or the memory does not suffice.
    pub fn assemble(&self, tolerance: f64, method: &Method<T>) -> Result<Assembled<T>> {
        Error::check_tolerance(tolerance)?;
        self.assembled(&Effort::new(tolerance, usize::from(self.shape[0] == self.shape[1]), method))
    }

    pub(crate) fn assembled(&self, effort: &Effort<T>) -> Result<Assembled<T>> {
        precompiled!(assemble as fn(&Operator<T>, &Effort<T>) -> Result<Assembled<T>>)(self, effort)
    }

    /// The entries of an operator with few rows, by the Gauss rule.
    pub(crate) fn entries(&self, effort: &Effort<T>) -> Result<Mat<T>> {
        let (mut parts, ranks) = (Parts::marked(self, effort)?, &effort.method.ranks);
        divide(&mut parts.locals, &mut parts.explicit, ranks, self.shape[0]);
        let rules = parts
            .integrals
            .iter()
            .map(|part| part.gauss_rules(part.gauss(effort.gauss), &Scope::Turns, effort));
        let entries =
            dense::entries(self, &parts, &rules.collect::<Result<Vec<_>>>()?, &Ranks::alone(), &|_| {});
        let mut entries = effort.method.settle(entries)?;
        ranks.sum(&mut entries);
        Ok(MatRef::from_row_major_slice(&entries, self.shape[0], self.shape[1]).to_owned())
    }
}

fn assemble<T: Scalar>(operator: &Operator<T>, effort: &Effort<T>) -> Result<Assembled<T>> {
    for_averages(operator, effort, None)
}

/// Computes `operator`. If it is compressed, it is made for products with the `averages` of its rows. If it is dense and
/// those are to be gathered, it holds them alone.
pub(super) fn for_averages<T: Scalar>(
    operator: &Operator<T>,
    effort: &Effort<T>,
    averages: Option<&Averages>,
) -> Result<Assembled<T>> {
    effort.method.settle(Ok(()))?;
    let ranks = &effort.method.ranks;
    let (start, [rows, columns]) = (Instant::now(), operator.shape);
    let progress = |fraction| effort.method.report(Phase::Assembly, fraction, columns);
    progress(0.0);
    let mut parts = Parts::marked(operator, effort)?;
    let spaces: Vec<_> =
        parts.integrals.iter().map(|integrals| (&integrals.space, &integrals.kernel)).collect();
    let gathered = averages.filter(|averages| averages.gathering.is_some());
    let job = Job::new([gathered.map_or(rows, Averages::len), columns], &spaces, effort);
    let mut route = Route::choose(&job)?;
    if rows == columns {
        store_constraints(&mut parts, effort)?;
    }
    let (mut blueprints, mut room) = (Vec::new(), 0.0);
    if route == Route::Compressed {
        for part in &parts.integrals {
            let folding = averages.map(|averages| averages.folding(&part.rows, &part.weights));
            blueprints.push(Blueprint::new(
                part.kernel.properties(),
                &part.space,
                (&part.sites, folding),
                effort.tolerance,
            ));
        }
        let forecast: Forecast = blueprints.iter().map(Blueprint::forecast).sum();
        route = Route::fastest(&job, &forecast, 1.0)?;
        let spare = ROOM_FOR_COUPLINGS * (job.allowed - job.compressed(&forecast));
        let worthwhile = match averages {
            _ if scalar::parts::<T>() == 2 => f64::INFINITY,
            None if job.components == 1.0 => REAL_COUPLINGS.min(REAL_COUPLINGS_PER_SIDE * job.right_sides),
            _ => REAL_COUPLINGS,
        };
        room = spare.min(worthwhile / job.ranks()) / (size_of::<T>() * blueprints.len()) as f64;
    }
    let sharing = if route == Route::Compressed { ranks.clone() } else { Ranks::alone() };
    let preconditioner = match effort.right_sides {
        0 if !sharing.is_alone() => OnceLock::from(None),
        _ => Inverse::if_shared(operator, &parts, &sharing),
    };
    let (store, counts) = if route == Route::Compressed {
        divide(&mut parts.locals, &mut parts.explicit, ranks, rows);
        let compress = |(part, blueprint)| compressed(operator, part, blueprint, room, effort, &progress);
        let build = || parts.integrals.iter().zip(blueprints).map(compress).collect::<Result<Vec<_>>>();
        let built = Inverse::beside(build, &preconditioner, (operator, &parts), effort)?;
        let (matrices, counts): (_, Vec<_>) = built.into_iter().unzip();
        (Store::Compressed(matrices), counts)
    } else {
        let rules = parts.integrals.iter().map(|part| part.matrix_rules(&Scope::All, effort));
        let rules = rules.collect::<Result<Vec<_>>>()?;
        let mut entries = effort.method.settle(match gathered {
            Some(averages) => dense::averaged(operator, (&parts, &rules), averages, ranks, &progress),
            None => dense::entries(operator, &parts, &rules, ranks, &progress),
        })?;
        ranks.sum(&mut entries);
        (Store::Dense(entries), rules.iter().map(kept_and_left).collect())
    };
    let kept_and_left = total(ranks.each(total(counts)));
    Ok(Assembled {
        operator: operator.clone(),
        parts,
        store,
        oversampled: None,
        symmetric: None,
        solvers: Solvers::new(route, &job),
        method: effort.method.clone(),
        tolerance: effort.tolerance,
        preconditioner,
        sharing,
        kept_and_left,
        seconds: start.elapsed().as_secs_f64(),
    })
}

/// This rank's share of one `part` of `operator`, with `room` for so many couplings, and the counts of its rules.
fn compressed<T: Scalar>(
    operator: &Operator<T>,
    part: &Integrals<T>,
    mut blueprint: Blueprint<T>,
    room: f64,
    effort: &Effort<T>,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<(Compressed, [u64; 2])> {
    let windows = blueprint.divide(&effort.method.ranks, part.space.regions().len());
    let rules = part.matrix_rules(&Scope::Windows(windows), effort)?;
    let tolerance = SKELETON_SLACK * effort.tolerance;
    let matrix = blueprint.build(
        &Integral {
            kernel: &*part.kernel,
            space: &part.space,
            rules: &rules,
            tolerance,
            must_stop: &|| effort.method.must_stop(),
        },
        room,
        progress,
    );
    effort.method.settle(match matrix.faulty_point {
        Some(point) => Err(Error::invalid(
            operator.describe_row(part.rows[point]),
            "the kernel is not finite near this point",
        )),
        None => Ok((matrix, kept_and_left(&rules))),
    })
}

fn kept_and_left<T: Scalar>(rules: &Rules<T>) -> [u64; 2] {
    total(rules.iter().map(|rule| rule.kept_and_left()))
}

fn total(counts: impl IntoIterator<Item = [u64; 2]>) -> [u64; 2] {
    counts.into_iter().fold([0, 0], |[kept, left], more| [kept + more[0], left + more[1]])
}

/// Turns the integrals in the few rows that are no collocation points into explicit blocks.
fn store_constraints<T: Scalar>(parts: &mut Parts<T>, effort: &Effort<T>) -> Result<()> {
    let is_constraint = |part: &mut Integrals<T>| {
        part.targets.abscissae().is_empty() && part.targets.len() <= MAX_CONSTRAINTS
    };
    for part in parts.integrals.extract_if(.., is_constraint) {
        let columns = part.space.dimension();
        let mut entries = vec![T::zero(); part.sites.len() * columns];
        part.integrate(
            &part.gauss_rules(effort.gauss, &Scope::Turns, effort)?,
            &part.sites,
            &mut entries,
            columns,
        );
        effort.method.ranks.sum(&mut entries);
        for ((&row, &weight), entries) in
            part.rows.iter().zip(&part.weights).zip(entries.chunks_exact(columns))
        {
            let entries = Entries::Matrix(Arc::new(Mat::from_fn(1, columns, |_, j| entries[j])));
            parts.explicit.push(Submatrix {
                first: [row, part.first_column],
                weights: vec![weight],
                entries,
            });
        }
    }
    Ok(())
}
