//! The cubature of some integrals, prepared on what this rank integrates.

use rayon::prelude::*;

use super::method::{Effort, Method};
use super::parts::Integrals;
use crate::cubature::{self, BlockRule, Cubature, GaussCubature, Portion, Prepared, Target};
use crate::space::{Region, Window};
use crate::{Error, Result, Scalar};

/// One for each region.
pub(super) type Rules<'a, T> = Vec<Box<dyn BlockRule<T> + 'a>>;

/// What a rank is to integrate.
pub(super) enum Scope {
    All,
    /// These windows of each region.
    Windows(Vec<Vec<Window>>),
    /// Its turns among the elements. The integrals are then summed over the ranks.
    Turns,
}

impl<T: Scalar> Integrals<T> {
    /// The rules for the entries of a matrix, from the method's cubature if it has one. That takes no turns.
    pub fn matrix_rules<'a>(&'a self, scope: &Scope, effort: &Effort<'a, T>) -> Result<Rules<'a, T>> {
        let own = effort.method.cubature.as_deref();
        if own.is_some_and(|own| self.has_finite_parts && !own.has_finite_parts()) {
            let cause = "it has no finite parts, which the hypersingular operator needs; take the Gauss rule";
            return Err(Error::unsupported("the cubature", cause));
        } else if own.is_some_and(|own| self.space.components() > 1 && !own.has_components()) {
            return Err(Error::unsupported(
                "the cubature",
                "it serves no kernel with components; take the Gauss rule",
            ));
        }
        self.rules(own, effort.gauss, scope, effort)
    }

    /// Those of a `gauss` rule.
    pub fn gauss_rules<'a>(
        &'a self,
        gauss: GaussCubature,
        scope: &Scope,
        effort: &Effort<'a, T>,
    ) -> Result<Rules<'a, T>> {
        self.rules(None, gauss, scope, effort)
    }

    /// Once the method must stop, the rules do nothing.
    fn rules<'a>(
        &'a self,
        cubature: Option<&'a dyn Cubature<T>>,
        gauss: GaussCubature,
        scope: &Scope,
        &Effort { method, archive, .. }: &Effort<'a, T>,
    ) -> Result<Rules<'a, T>> {
        let prepare = |(index, region): (usize, &'a Region)| -> Prepared<'a, T> {
            method.check_stop()?;
            let portion = match scope {
                Scope::All => Portion::Whole,
                Scope::Windows(windows) => Portion::Windows(&windows[index]),
                Scope::Turns => Portion::Turn(&method.ranks),
            };
            let rule = match cubature {
                // The rule of the first component serves them all.
                _ if region.component() > 0 || matches!(portion, Portion::Windows([])) => None,
                Some(cubature) => Some(cubature.prepare(&*self.kernel, region)?),
                None => gauss.prepare_on(&*self.kernel, region, portion)?,
            };
            let Some(mut rule) = rule else {
                return Ok(Box::new(|_: &[Target], _: &mut cubature::Block<'_, T>| {}));
            };
            if let Some(archive) = archive {
                rule = archive.recalling(rule, &*self.kernel, region, gauss.tolerance());
            }
            Ok(Box::new(Stoppable { rule, method }))
        };
        method.settle(self.space.regions().par_iter().enumerate().map(prepare).collect())
    }
}

struct Stoppable<'a, T: Scalar> {
    rule: Box<dyn BlockRule<T> + 'a>,
    method: &'a Method<T>,
}

impl<T: Scalar> BlockRule<T> for Stoppable<'_, T> {
    fn integrate(&self, targets: &[Target], block: &mut cubature::Block<'_, T>) {
        if !self.method.must_stop() {
            self.rule.integrate(targets, block);
        }
    }

    fn kept_and_left(&self) -> [u64; 2] {
        self.rule.kept_and_left()
    }
}
