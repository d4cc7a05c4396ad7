//! Sorts the blocks of an operator by how they are computed, and lets integrals share a pass of the cubature.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::blocks::{Entries, Operator, Submatrix};
use super::local::Local;
use super::method::Effort;
use super::rules::Rules;
use super::targets::{POINTS_PER_TASK, Targets};
use super::term::{Influence, Slope, Term};
use crate::cubature::{self, GaussCubature, Target};
use crate::kernel::{Shared, Sum};
use crate::ranks::Ranks;
use crate::solver::algebra::multiply_add;
use crate::space::{Location, Region, TrialSpace, describe};
use crate::{Error, Result, Scalar};

/// Weights whose ratios agree to this are taken as proportional. They differ by the rounding of a few products.
const PROPORTIONAL: f64 = 1e-15;
/// The rows of an explicit block that are computed at a time, so that it is never held whole.
const EXPLICIT_ROWS: usize = 1024;

/// The sum that an operator is.
pub(super) struct Parts<T> {
    pub integrals: Vec<Integrals<T>>,
    pub locals: Vec<Local<T>>,
    /// Blocks whose entries need no cubature.
    pub explicit: Vec<Submatrix<T>>,
}

/// One kernel against one space, in some rows.
pub(super) struct Integrals<T> {
    pub kernel: Shared<T>,
    pub space: TrialSpace,
    pub first_column: usize,
    /// Rising. Each has a target and a weight.
    pub rows: Vec<usize>,
    pub sites: Vec<Target>,
    pub weights: Vec<T>,
    /// All targets of its block.
    pub targets: Targets,
    /// Whether screens go without dipoles, if it has any.
    spares_screens: Option<bool>,
    /// Whether it is hypersingular, and has a target on its own surface.
    pub has_finite_parts: bool,
}

impl<T: Scalar> Parts<T> {
    pub fn new(operator: &Operator<T>) -> Result<Self> {
        operator.functions()?;
        let mut parts = Self { integrals: Vec::new(), locals: Vec::new(), explicit: Vec::new() };
        for block in
            operator.blocks.iter().filter(|block| block.weights.iter().any(|&weight| weight != T::zero()))
        {
            match &block.entries {
                Entries::Term(Term::Integral(influence, space), targets) => {
                    parts.add(Integrals::new(block, influence, space, targets)?);
                }
                Entries::Term(Term::Local(jump, space), targets) => {
                    parts.locals.push(Local::new(
                        block.first,
                        &block.weights,
                        jump.as_ref(),
                        space,
                        targets,
                    )?);
                }
                _ => parts.explicit.push(block.clone()),
            }
        }
        Ok(parts)
    }

    /// The same, with targets whose integrals go through the archive of `effort`.
    pub fn marked(operator: &Operator<T>, effort: &Effort<T>) -> Result<Self> {
        let mut parts = Self::new(operator)?;
        parts.check_alike(operator.shape, &effort.method.ranks)?;
        if let Some(archive) = effort.archive {
            parts.integrals.iter_mut().for_each(|part| archive.mark(&mut part.sites));
        }
        Ok(parts)
    }

    /// Refuses to go on unless all `ranks` have these parts of an operator of this `shape`, to the last bit of their targets.
    fn check_alike(&self, shape: [usize; 2], ranks: &Ranks) -> Result<()> {
        let checksum = |part: &Integrals<T>| {
            let positions = part.sites.iter().flat_map(|site| site.position.coords.data.0[0]);
            let numbers = positions.chain(part.weights.iter().map(|weight| weight.re()));
            numbers.fold(0u64, |sum, number| sum.rotate_left(7).wrapping_add(number.to_bits()))
        };
        if ranks.is_alone() {
            Ok(())
        } else {
            ranks.check_alike((shape, Vec::from_iter(self.integrals.iter().map(checksum))))
        }
    }

    fn add(&mut self, new: Integrals<T>) {
        for old in &mut self.integrals {
            let Some(ratio) = old.ratio(&new) else { continue };
            old.kernel = Arc::new(Sum([(T::one(), old.kernel.clone()), (ratio, new.kernel)]));
            old.has_finite_parts |= new.has_finite_parts;
            if old.spares_screens.is_none() {
                (old.space, old.spares_screens) = (new.space, new.spares_screens);
            }
            return;
        }
        self.integrals.push(new);
    }

    /// Adds to `out` the product of the local and the explicit parts with `x`.
    pub fn add_cheap_products(&self, out: &mut Mat<T>, x: MatRef<T>) {
        self.locals.iter().for_each(|local| local.add_product(out, x));
        self.explicit.iter().for_each(|block| block.add_product(out.as_mut(), x));
    }
}

/// Keeps the share of one of the `ranks` in the `locals` and the `explicit` parts of an operator with so many `rows`.
pub(super) fn divide<T: Scalar>(
    locals: &mut [Local<T>],
    explicit: &mut Vec<Submatrix<T>>,
    ranks: &Ranks,
    rows: usize,
) {
    if !ranks.is_alone() {
        locals.iter_mut().for_each(|local| local.keep(ranks.slice(rows)));
        *explicit = explicit.iter().filter_map(|block| block.share(ranks, rows)).collect();
    }
}

impl<T: Scalar> Integrals<T> {
    fn new(
        block: &Submatrix<T>,
        influence: &Influence<T>,
        space: &TrialSpace,
        targets: &Targets,
    ) -> Result<Self> {
        let active = || (0..targets.len()).filter(|&index| block.weights[index] != T::zero());
        let patches = space.by_patch();
        // A place on another boundary says nothing about this one.
        let relocated = |site: Target| {
            let is_own = |at: &Location| {
                patches.get(&at.patch).is_none_or(|patch| patch.passes_through(at.parameter, &site.position))
            };
            Target { location: site.location.filter(is_own), ..site }
        };
        let mut sites: Vec<_> = active().map(|index| targets.sites()[index]).collect();
        sites.par_iter_mut().with_min_len(POINTS_PER_TASK).for_each(|site| *site = relocated(*site));
        let is_on_own = |site: &Target| site.location.is_some_and(|at| patches.contains_key(&at.patch));
        let has_finite_parts = influence.is_hypersingular() && sites.iter().any(is_on_own);
        if has_finite_parts {
            check_off_kinks(space, &sites)?;
        }
        let lacks_normal = |site: &Target| site.normal.norm_squared() == 0.0;
        if influence.slope != Slope::None
            && targets.surface_points().is_empty()
            && sites.iter().any(lacks_normal)
        {
            return Err(Error::invalid("targets", "a derivative needs their normals: use `with_normals`"));
        }
        Ok(Self {
            kernel: influence.kernel(),
            space: if influence.spares_screens { space.without_dipoles_on_screens() } else { space.clone() },
            first_column: block.first[1],
            rows: active().map(|index| block.first[0] + index).collect(),
            sites,
            weights: active().map(|index| block.weights[index]).collect(),
            targets: targets.clone(),
            spares_screens: influence.has_dipoles().then_some(influence.spares_screens),
            has_finite_parts,
        })
    }

    /// The factor by which `other` can join this one's kernel, if there is one.
    fn ratio(&self, other: &Self) -> Option<T> {
        let ratio = other.weights[0] / self.weights[0];
        let fits = |(&own, &theirs): (&T, &T)| (own * ratio - theirs).abs() <= PROPORTIONAL * theirs.abs();
        let joins = self.first_column == other.first_column
            && self.targets.is_same(&other.targets)
            && self.rows == other.rows
            && self.space.is_same(&other.space)
            && self.spares_screens.zip(other.spares_screens).is_none_or(|(own, theirs)| own == theirs)
            && self.weights.iter().zip(&other.weights).all(fits);
        joins.then_some(ratio)
    }

    /// The `rule`, made fit for targets that come close to the surface.
    pub fn gauss(&self, rule: GaussCubature) -> GaussCubature {
        rule.approaching(self.targets.approach().powi(self.kernel.properties().derivatives() as i32))
    }

    /// Adds the integrals for `sites`, without their weights, to rows of `entries` that are `stride` apart.
    pub fn integrate(&self, rules: &Rules<T>, sites: &[Target], entries: &mut [T], stride: usize) {
        let components = self.space.components();
        for (index, (region, rule)) in self.space.regions().iter().zip(rules).enumerate().step_by(components)
        {
            let entries = &mut entries[self.space.unknowns(index).start..];
            rule.integrate(
                sites,
                &mut cubature::Block::strided(entries, stride, region.window()).with_components(components),
            );
        }
    }

    /// Whether a run of sites that starts with the one at `index` would part the components of some points.
    pub fn parts_points_at(&self, sites: &[Target], index: usize) -> bool {
        self.space.components() > 1
            && (1..sites.len()).contains(&index)
            && sites[index].component >= sites[index - 1].component
    }

    /// The part of `x` that it acts on.
    pub fn unknowns<'x>(&self, x: MatRef<'x, T>) -> MatRef<'x, T> {
        x.subrows(self.first_column, self.space.dimension())
    }

    /// Adds to `out` the weighted `values` for the sites from the `first` on.
    pub fn scatter(&self, first: usize, values: MatRef<T>, mut out: MatMut<T>) {
        for j in 0..values.ncols() {
            let places = self.rows[first..].iter().zip(&self.weights[first..]);
            places
                .zip(values.col(j).iter())
                .for_each(|((&row, &weight), &value)| out[(row, j)] += weight * value);
        }
    }
}

/// Runs of about `size` that make up `count`. One starts only where that `is_bad` is false.
pub(super) fn runs(count: usize, size: usize, is_bad: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
    let after = |start: usize| {
        (start < count).then(|| start..(start + size..count).find(|&end| !is_bad(end)).unwrap_or(count))
    };
    std::iter::successors(after(0), |run| after(run.end)).collect()
}

/// Refuses `sites` at which a function of `space` may have a kink, where its hypersingular integral is infinite.
fn check_off_kinks(space: &TrialSpace, sites: &[Target]) -> Result<()> {
    let lines = |region: &Region| {
        Vec::from_iter(
            (0..2).flat_map(|d| region.kinks(d).map(move |t| (region.patch(), d, (t + 0.0).to_bits()))),
        )
    };
    let suspects: HashSet<_> = space.regions().iter().flat_map(lines).collect();
    let is_on_kink = |at: Location| {
        let is_kink = |d: usize| {
            let has = |region: &Region| region.holds(at) && region.kinks(d).any(|t| t == at.parameter[d]);
            suspects.contains(&(at.patch, d, (at.parameter[d] + 0.0).to_bits()))
                && space.regions().iter().any(has)
        };
        is_kink(0) || is_kink(1)
    };
    let Some(site) = sites.iter().find(|site| site.location.is_some_and(is_on_kink)) else { return Ok(()) };
    let cause = "the trial functions may have a kink there, where the hypersingular operator has no value; \
                 take other points, or a space that is smoother or broken";
    Err(Error::unsupported(format!("the surface at {}", describe(&site.position)), cause))
}

impl<T: Scalar> Submatrix<T> {
    /// Some of the operator's `rows` of an explicit block, with their weights.
    pub fn explicit_rows(&self, rows: Range<usize>) -> Mat<T> {
        let own = rows.start - self.first[0]..rows.end - self.first[0];
        let plain = match &self.entries {
            Entries::Matrix(matrix) => matrix.get(own.clone(), ..).to_owned(),
            Entries::Term(Term::Sources(influence, points), targets) => {
                influence.fields(points, &targets.sites()[own.clone()])
            }
            Entries::Term(..) => Mat::full(own.len(), 1, T::one()),
        };
        Mat::from_fn(own.len(), plain.ncols(), |i, j| self.weights[own.start + i] * plain[(i, j)])
    }

    /// The share of one of the `ranks` in an explicit block of an operator with so many `rows`: a slice of its longer side.
    fn share(&self, ranks: &Ranks, rows: usize) -> Option<Self> {
        let (slice, whole) = (ranks.slice(rows), self.rows());
        let (first, entries) = match &self.entries {
            Entries::Matrix(matrix) if matrix.ncols() > matrix.nrows() => {
                let own = ranks.slice(matrix.ncols());
                ([whole.start, self.first[1] + own.start], self.explicit_rows(whole).get(.., own).to_owned())
            }
            _ => {
                let own = Some(slice.start.max(whole.start)..slice.end.min(whole.end))
                    .filter(|own| !own.is_empty())?;
                ([own.start, self.first[1]], self.explicit_rows(own))
            }
        };
        Some(Self {
            first,
            weights: vec![T::one(); entries.nrows()],
            entries: Entries::Matrix(Arc::new(entries)),
        })
    }

    /// The columns of an explicit block.
    pub fn columns(&self) -> Range<usize> {
        self.first[1]..self.first[1] + self.explicit_rows(self.first[0]..self.first[0]).ncols()
    }

    /// Adds to `out` the product of an explicit block with `x`.
    pub fn add_product(&self, mut out: MatMut<T>, x: MatRef<T>) {
        for start in self.rows().step_by(EXPLICIT_ROWS) {
            let rows = start..self.rows().end.min(start + EXPLICIT_ROWS);
            let entries = self.explicit_rows(rows.clone());
            multiply_add(
                out.as_mut().get_mut(rows, ..),
                entries.as_ref(),
                x.subrows(self.first[1], entries.ncols()),
            );
        }
    }

    /// Adds to `out` the product of an explicit block's transpose with `y`.
    pub fn add_transposed_product(&self, out: MatMut<T>, y: MatRef<T>) {
        let entries = self.explicit_rows(self.rows());
        multiply_add(
            out.subrows_mut(self.first[1], entries.ncols()),
            entries.transpose(),
            y.get(self.rows(), ..),
        );
    }
}
