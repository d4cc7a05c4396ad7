//! A matrix that is described, but not computed.

use std::ops::{Add, Mul, Neg, Range, Sub};
use std::{fmt, sync::Arc};

use faer::Mat;

use super::targets::Targets;
use super::term::Term;
use crate::space::{TrialSpace, describe};
use crate::{Error, Result, Scalar};

/// A matrix that is described but not yet computed, such as a [`Layer`](super::Layer) at some [`Targets`].
///
/// Operators add, subtract, scale as a whole or by row, and form blocks. Shapes that do not fit are reported by
/// [`Self::assemble`] and [`Self::apply`].
#[derive(Clone)]
pub struct Operator<T: Scalar> {
    /// Rows and columns.
    pub(super) shape: [usize; 2],
    /// Where they overlap, they add up.
    pub(super) blocks: Vec<Submatrix<T>>,
    pub(super) fault: Option<&'static str>,
}

#[derive(Clone)]
pub(super) struct Submatrix<T> {
    /// Its first row and column.
    pub first: [usize; 2],
    /// The factor of each row. Where it is 0, the row is never computed.
    pub weights: Vec<T>,
    pub entries: Entries<T>,
}

#[derive(Clone)]
pub(super) enum Entries<T> {
    Term(Term<T>, Targets),
    Matrix(Arc<Mat<T>>),
}

impl<T> Submatrix<T> {
    pub fn rows(&self) -> Range<usize> {
        self.first[0]..self.first[0] + self.weights.len()
    }
}

impl<T: Scalar> Operator<T> {
    /// The numbers of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        self.shape.into()
    }

    /// The operator with each row multiplied by its weight. Rows of weight 0 cost nothing.
    #[must_use]
    pub fn scale_rows(mut self, weights: &[T]) -> Self {
        if weights.len() != self.shape[0] {
            return Self { fault: Some("`scale_rows` needs a weight for each row"), ..self };
        }
        for block in &mut self.blocks {
            let factors = &weights[block.rows()];
            block.weights.iter_mut().zip(factors).for_each(|(weight, &factor)| *weight *= factor);
        }
        self
    }

    /// The block row [`self` `other`].
    #[must_use]
    pub fn beside(self, other: Self) -> Self {
        self.joined(other, 1, "operators side by side must have the same number of rows")
    }

    /// The block column with `other` below `self`.
    #[must_use]
    pub fn above(self, other: Self) -> Self {
        self.joined(other, 0, "operators one above the other must have the same unknowns")
    }

    fn joined(mut self, other: Self, axis: usize, mismatch: &'static str) -> Self {
        let mismatch = (self.shape[1 - axis] != other.shape[1 - axis]).then_some(mismatch);
        for mut block in other.blocks {
            block.first[axis] += self.shape[axis];
            self.blocks.push(block);
        }
        self.shape[axis] += other.shape[axis];
        self.shape[1 - axis] = self.shape[1 - axis].max(other.shape[1 - axis]);
        Self { fault: self.fault.or(other.fault).or(mismatch), ..self }
    }

    /// Its block in some `rows` and `columns`. Only a known matrix may reach out of that, and only below it.
    pub(super) fn block(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        let within = self
            .blocks
            .iter()
            .filter(|block| rows.contains(&block.first[0]) && columns.contains(&block.first[1]));
        let moved = |block: &Submatrix<T>| Submatrix {
            first: [block.first[0] - rows.start, block.first[1] - columns.start],
            weights: block.weights[..block.weights.len().min(rows.end - block.first[0])].to_vec(),
            entries: block.entries.clone(),
        };
        Self { shape: [rows.len(), columns.len()], blocks: within.map(moved).collect(), fault: self.fault }
    }

    /// The operator with columns of zeros added, up to `columns`.
    pub(crate) fn widened(self, columns: usize) -> Self {
        Self { shape: [self.shape[0], self.shape[1].max(columns)], ..self }
    }

    /// The unknown functions, each with its first column, in their order. A term may take only some regions of one.
    ///
    /// # Errors
    /// If the operator was put together from parts that do not fit.
    pub(crate) fn functions(&self) -> Result<Vec<(usize, TrialSpace)>> {
        self.fault.map_or(Ok(()), |fault| Err(Error::invalid("operator", fault)))?;
        let mut functions: Vec<(usize, TrialSpace)> = Vec::new();
        for block in &self.blocks {
            let Entries::Term(term, _) = &block.entries else { continue };
            let (first, Some(space)) = (block.first[1], term.space().map(TrialSpace::whole)) else {
                continue;
            };
            let overlaps = |(start, known): &&(usize, TrialSpace)| {
                *start < first + space.dimension() && first < start + known.dimension()
            };
            match functions.iter().find(overlaps) {
                None => functions.push((first, space.clone())),
                Some((start, known)) if *start == first && known.is_same(space) => {}
                Some(_) => {
                    return Err(Error::invalid(
                        "operator",
                        "layers of the same unknowns must share their space",
                    ));
                }
            }
        }
        functions.sort_by_key(|function| function.0);
        Ok(functions)
    }

    /// For each row, whether it grows toward edges: it holds a density that does, or a finite part.
    pub(crate) fn rows_like_flux(&self) -> Vec<bool> {
        let mut is_flux = vec![false; self.shape[0]];
        for block in &self.blocks {
            let (space, targets, is_finite_part) = match &block.entries {
                Entries::Term(Term::Local(_, space), targets) => (space, targets, false),
                Entries::Term(Term::Integral(influence, space), targets) if influence.is_hypersingular() => {
                    (space, targets, true)
                }
                _ => continue,
            };
            let patches = space.by_patch();
            for ((is, &weight), site) in
                is_flux[block.rows()].iter_mut().zip(&block.weights).zip(targets.sites())
            {
                let own = site.location.and_then(|at| patches.get(&at.patch)).filter(|_| weight != T::zero());
                *is |= own.is_some_and(|region| is_finite_part || !region.is_bounded());
            }
        }
        is_flux
    }

    /// The place that `row` stands for, as messages name it.
    pub(super) fn describe_row(&self, row: usize) -> String {
        let place = |block: &Submatrix<T>| match &block.entries {
            Entries::Term(_, targets) if block.rows().contains(&row) => {
                Some(targets.sites()[row - block.first[0]])
            }
            _ => None,
        };
        match self.blocks.iter().find_map(place) {
            Some(site) if site.location.is_some() => format!("the surface at {}", describe(&site.position)),
            Some(site) => describe(&site.position),
            None => format!("row {}", row + 1),
        }
    }
}

impl<T: Scalar> From<Mat<T>> for Operator<T> {
    /// A block of known entries, such as a constraint.
    fn from(matrix: Mat<T>) -> Self {
        let shape = [matrix.nrows(), matrix.ncols()];
        let block = Submatrix {
            first: [0, 0],
            weights: vec![T::one(); shape[0]],
            entries: Entries::Matrix(Arc::new(matrix)),
        };
        Self { shape, blocks: (shape[1] > 0).then_some(block).into_iter().collect(), fault: None }
    }
}

impl<T: Scalar> Add for Operator<T> {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        let mismatch =
            (self.shape != other.shape).then_some("operators that are added must have the same shape");
        self.blocks.extend(other.blocks);
        let shape = [0, 1].map(|axis| self.shape[axis].max(other.shape[axis]));
        Self { shape, fault: self.fault.or(other.fault).or(mismatch), ..self }
    }
}

impl<T: Scalar> Mul<T> for Operator<T> {
    type Output = Self;

    fn mul(mut self, factor: T) -> Self {
        self.blocks.iter_mut().flat_map(|block| &mut block.weights).for_each(|weight| *weight *= factor);
        self
    }
}

impl<T: Scalar> Neg for Operator<T> {
    type Output = Self;

    fn neg(self) -> Self {
        self * -T::one()
    }
}

impl<T: Scalar> Sub for Operator<T> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<T: Scalar> fmt::Debug for Operator<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Operator").field("shape", &self.shape()).finish_non_exhaustive()
    }
}
