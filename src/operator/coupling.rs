//! An operator that is only applied, and whose layers lie on few faces. It keeps no columns for the others.

use faer::{Mat, MatRef};

use super::assembled::Assembled;
use super::blocks::{Entries, Operator};
use super::method::Effort;
use super::parts::Parts;
use super::term::Term;
use crate::solver::LinearOperator;
use crate::solver::algebra::{picked, put_rows};
use crate::space::TrialSpace;
use crate::{Result, Scalar};

pub(super) struct Coupling<T: Scalar> {
    /// Its integrals side by side, and the unknown that each of their columns stands for.
    integrals: Assembled<T>,
    columns: Vec<usize>,
    /// The values of the unknown function itself.
    locals: Parts<T>,
    width: usize,
}

impl<T: Scalar> Coupling<T> {
    /// Computes an `operator` of one function, and of no other unknowns.
    pub fn new(mut operator: Operator<T>, effort: &Effort<T>) -> Result<Self> {
        let (mut blocks, mut columns) = (Vec::new(), Vec::new());
        for mut block in std::mem::take(&mut operator.blocks) {
            let Entries::Term(Term::Integral(_, space), _) = &mut block.entries else {
                operator.blocks.push(block);
                continue;
            };
            block.first[1] = columns.len();
            columns.extend((0..space.regions().len()).flat_map(|index| space.unknowns(index)));
            *space = TrialSpace::from_regions(space.regions().iter().cloned())?;
            blocks.push(block);
        }
        let integrals = Operator { shape: [operator.shape[0], columns.len()], blocks, fault: operator.fault };
        Ok(Self {
            integrals: integrals.assembled(&Effort { right_sides: 0, ..*effort })?,
            columns,
            locals: Parts::new(&operator)?,
            width: operator.shape[1],
        })
    }

    pub fn apply(&self, x: MatRef<T>) -> Mat<T> {
        let mut image = self.integrals.apply(picked(x, &self.columns).as_ref());
        self.locals.add_cheap_products(&mut image, x);
        image
    }

    pub fn apply_transposed(&self, y: MatRef<T>) -> Mat<T> {
        let (mut image, own) = (Mat::zeros(self.width, y.ncols()), self.integrals.transposed_product(y));
        put_rows(&mut image, &self.columns, own.as_ref());
        self.locals.locals.iter().for_each(|local| local.add_transposed_product(&mut image, y));
        image
    }
}
