//! Restarted GMRES, preconditioned from the right.

use faer::{ColRef, Mat, MatMut, MatRef};
use rayon::prelude::*;

use super::algebra::{PARALLEL_ENTRIES, adjoint_product, multiply_add};
use super::definition::{
    Goal, LinearOperator, LinearSolver, Solved, check_square, check_system, not_finite, residual,
};
use crate::precompiled::precompiled;
use crate::ranks::Ranks;
use crate::{Error, Result, Scalar};

/// A cycle must bring the residual below this share of the last one, or the iteration has stalled.
const PROGRESS: f64 = 0.95;
/// A group has room for so many steps of each column, which few need. Wider groups gain no speed.
const USUAL_STEPS: usize = 60;
const WIDEST_GROUP: usize = 64;
/// A product may be rough once the residual is to fall by no more than this factor. Its error counts in proportion to the residual.
const ROUGH_RANGE: f64 = 1e4;
/// No cycle is cut shorter than this for lack of room.
const SHORTEST_CYCLE: usize = 30;

/// The generalised minimal residual method, with the operator's own preconditioner on the right, so that
/// the tolerance bounds the true residual.
///
/// Right-hand sides advance in groups, and each step applies the operator once to a whole group.
#[derive(Clone, Debug)]
pub struct Gmres {
    restart: usize,
    max_iterations: usize,
}

impl Default for Gmres {
    fn default() -> Self {
        Self { restart: 150, max_iterations: 1500 }
    }
}

impl<T: Scalar> LinearSolver<T> for Gmres {
    fn solve(&self, operator: &dyn LinearOperator<T>, right: MatRef<T>, goal: &Goal<T>) -> Result<Solved<T>> {
        check_system(operator, right, goal)?;
        check_square("GMRES", operator)?;
        let iterate = precompiled!(
            Gmres::iterate
                as fn(&Gmres, &dyn LinearOperator<T>, MatRef<T>, &Goal<T>, &Ranks) -> Result<Solved<T>>
        );
        iterate(self, operator, right, goal, &Ranks::alone())
    }

    fn is_matrix_free(&self) -> bool {
        true
    }

    fn as_gmres(&self) -> Option<&Gmres> {
        Some(self)
    }
}

impl Gmres {
    /// The Krylov vectors of a group take at most this many bytes, unless one column needs more.
    pub(crate) const BASIS_BYTES: usize = 1 << 30;

    /// Restarts after `steps` steps, at least 1 (default 150). Each step keeps one vector per column.
    #[must_use]
    pub fn restart(self, steps: usize) -> Self {
        Self { restart: steps.max(1), ..self }
    }

    /// Gives up after `steps` steps (default 1500).
    #[must_use]
    pub fn max_iterations(self, steps: usize) -> Self {
        Self { max_iterations: steps, ..self }
    }

    /// Solves a system that has been checked. Each of the `ranks` has a slice of all vectors, and the `operator` maps those.
    pub(crate) fn iterate<T: Scalar>(
        &self,
        operator: &dyn LinearOperator<T>,
        right: MatRef<T>,
        goal: &Goal<T>,
        ranks: &Ranks,
    ) -> Result<Solved<T>> {
        let (size, count) = (ranks.each(right.nrows()).into_iter().sum::<usize>(), right.ncols());
        let vectors = Self::BASIS_BYTES / (size.div_ceil(ranks.size()).max(1) * size_of::<T>());
        let groups = count.div_ceil((vectors / USUAL_STEPS).clamp(1, WIDEST_GROUP)).max(1);
        let width = count.div_ceil(groups).max(1);
        let mut solution = goal.guess.clone().unwrap_or_else(|| Mat::zeros(right.nrows(), count));
        let mut iterations = 0;
        for first in (0..count).step_by(width) {
            let width = width.min(count - first);
            let group = Group {
                operator,
                right: right.subcols(first, width),
                tolerance: goal.tolerance,
                bearable: goal.bearable,
                vectors,
                size,
                ranks,
            };
            iterations = iterations.max(group.solve(self, solution.as_mut().subcols_mut(first, width))?);
        }
        Ok(Solved::new(solution, iterations))
    }
}

/// Right-hand sides that share their products.
struct Group<'a, T> {
    operator: &'a dyn LinearOperator<T>,
    right: MatRef<'a, T>,
    tolerance: f64,
    bearable: f64,
    /// How many Krylov vectors fit in memory.
    vectors: usize,
    /// The unknowns of all the ranks.
    size: usize,
    ranks: &'a Ranks,
}

impl<T: Scalar> Group<'_, T> {
    fn solve(&self, settings: &Gmres, mut x: MatMut<T>) -> Result<usize> {
        let norms = self.lengths(self.right);
        let guessed = self.ranks.any(x.norm_max() > 0.0);
        let mut remainder =
            if guessed { residual(self.operator, x.as_ref(), self.right) } else { self.right.to_owned() };
        for (j, length) in self.lengths(remainder.as_ref()).into_iter().enumerate() {
            // A guess that is worse than none is dropped.
            if length > norms[j] {
                x.as_mut().col_mut(j).fill(T::zero());
                remainder.col_mut(j).copy_from(self.right.col(j));
            }
        }
        let (mut iterations, mut previous) = (0, f64::INFINITY);
        loop {
            self.check_finite(&remainder)?;
            let lengths = self.lengths(remainder.as_ref());
            let start = |j| Arnoldi::new(j, remainder.subcols(j, 1), lengths[j], self.tolerance * norms[j]);
            let mut open: Vec<_> = (0..norms.len()).map(start).filter(Arnoldi::is_open).collect();
            let worst = open.iter().map(|space| space.residual() / norms[space.column]).fold(0.0, f64::max);
            let has_stalled = iterations >= settings.max_iterations || worst > PROGRESS * previous;
            if open.is_empty() || has_stalled && worst <= self.bearable {
                return Ok(iterations);
            } else if has_stalled {
                return Err(Error::stalled(iterations, worst));
            }
            let steps = settings.restart.min((self.vectors / open.len()).max(SHORTEST_CYCLE)).min(self.size);
            // The first cycle may be rough. Where the system magnifies that, it gains nothing, and the next makes up for it.
            let may_be_rough = iterations == 0;
            iterations +=
                self.extend(&mut open, steps.min(settings.max_iterations - iterations), may_be_rough)?;
            let mut update = Mat::zeros(x.nrows(), open.len());
            open.iter().enumerate().for_each(|(k, space)| space.minimise(update.as_mut().subcols_mut(k, 1)));
            let update = self.operator.precondition(update.as_ref());
            for (k, space) in open.into_iter().enumerate() {
                let column = x.as_mut().col_mut(space.column).iter_mut();
                column.zip(update.col_as_slice(k)).for_each(|(x, &change)| *x += change);
            }
            remainder = residual(self.operator, x.as_ref(), self.right);
            previous = if may_be_rough { f64::INFINITY } else { worst };
        }
    }

    /// Takes up to `steps` steps in every space that is still open, and returns how many it took.
    fn extend(&self, spaces: &mut [Arnoldi<T>], steps: usize, may_be_rough: bool) -> Result<usize> {
        for step in 0..steps {
            let mut open: Vec<_> = spaces.iter_mut().filter(|space| space.is_open()).collect();
            if open.is_empty() {
                return Ok(step);
            }
            let size = self.right.nrows();
            let mut newest = Mat::zeros(size, open.len());
            for (k, space) in open.iter().enumerate() {
                newest.col_as_slice_mut(k).copy_from_slice(&space.basis[step * size..]);
            }
            let directions = self.operator.precondition(newest.as_ref());
            let is_rough =
                may_be_rough && open.iter().all(|space| space.residual() <= ROUGH_RANGE * space.target);
            let mut images = match is_rough {
                true => self.operator.apply_roughly(directions.as_ref()),
                false => self.operator.apply(directions.as_ref()),
            };
            self.check_finite(&images)?;
            if self.ranks.is_alone() {
                // One column after the other keeps its vectors in the cache.
                let columns = open.par_chunks_mut(1).zip(images.as_mut().par_col_chunks_mut(1));
                columns
                    .with_min_len(PARALLEL_ENTRIES.div_ceil(size))
                    .for_each(|(space, image)| self.orthogonalise(space, image));
            } else {
                self.orthogonalise(&mut open, images.as_mut());
            }
        }
        Ok(steps)
    }

    /// Adds to each of the `spaces` the image of its newest vector, by classical Gram-Schmidt done twice.
    fn orthogonalise(&self, spaces: &mut [&mut Arnoldi<T>], mut images: MatMut<T>) {
        let (lengths, count) = (self.lengths(images.as_ref()), spaces[0].triangle.len() + 1);
        let mut sums = vec![T::zero(); spaces.len() * count];
        for _ in 0..2 {
            let mut overlaps = vec![T::zero(); sums.len()];
            overlaps.par_chunks_mut(count).zip(&*spaces).enumerate().for_each(|(j, (overlaps, space))| {
                let own =
                    adjoint_product(space.vectors(images.nrows(), count), images.as_ref().subcols(j, 1));
                overlaps.iter_mut().zip(own.col_as_slice(0)).for_each(|(overlap, &own)| *overlap = -own);
            });
            self.ranks.sum(&mut overlaps);
            let columns = overlaps.par_chunks(count).zip(&*spaces).zip(images.as_mut().par_col_chunks_mut(1));
            columns.for_each(|((overlaps, space), image)| {
                let basis = space.vectors(image.nrows(), count);
                multiply_add(image, basis, MatRef::from_column_major_slice(overlaps, count, 1));
            });
            sums.iter_mut().zip(overlaps).for_each(|(sum, overlap)| *sum -= overlap);
        }
        for (j, rest) in self.lengths(images.as_ref()).into_iter().enumerate() {
            spaces[j].push(&sums[j * count..][..count], images.as_ref().col(j), [lengths[j], rest]);
        }
    }

    fn lengths(&self, vectors: MatRef<T>) -> Vec<f64> {
        self.ranks.lengths(vectors.col_iter().map(|column| column.norm_l2()).collect())
    }

    fn check_finite(&self, vectors: &Mat<T>) -> Result<()> {
        if self.ranks.any(!vectors.is_all_finite()) { Err(not_finite()) } else { Ok(()) }
    }
}

/// The Krylov space of one column, and its least-squares problem in triangular form.
struct Arnoldi<T> {
    column: usize,
    target: f64,
    /// Orthonormal vectors, one after the other.
    basis: Vec<T>,
    /// The columns of the rotated Hessenberg matrix.
    triangle: Vec<Vec<T>>,
    rotations: Vec<Rotation<T>>,
    /// The rotated right-hand side. Its last entry is the residual.
    projected: Vec<T>,
    /// The operator has mapped a vector into the span of the earlier images.
    exhausted: bool,
}

struct Rotation<T> {
    cosine: T,
    sine: T,
}

impl<T: Scalar> Rotation<T> {
    fn apply(&self, pair: &mut [T]) {
        let (a, b) = (pair[0], pair[1]);
        pair[0] = self.cosine.conj() * a + self.sine.conj() * b;
        pair[1] = self.cosine * b - self.sine * a;
    }
}

impl<T: Scalar> Arnoldi<T> {
    fn new(column: usize, remainder: MatRef<T>, norm: f64, target: f64) -> Self {
        let basis = remainder.col(0).iter().map(|&entry| entry * norm.recip()).collect();
        let (triangle, rotations) = (Vec::new(), Vec::new());
        Self { column, target, basis, triangle, rotations, projected: vec![norm.into()], exhausted: false }
    }

    fn residual(&self) -> f64 {
        self.projected[self.triangle.len()].abs()
    }

    fn is_open(&self) -> bool {
        !self.exhausted && self.residual() > self.target
    }

    fn vectors(&self, size: usize, count: usize) -> MatRef<'_, T> {
        MatRef::from_column_major_slice(&self.basis[..size * count], size, count)
    }

    /// Adds an `image` of some `length`, of which `rest` is left without its `overlaps` with the basis.
    fn push(&mut self, overlaps: &[T], image: ColRef<T>, [length, rest]: [f64; 2]) {
        let step = self.triangle.len();
        let mut column = [overlaps, &[rest.into()]].concat();
        self.rotations.iter().enumerate().for_each(|(k, rotation)| rotation.apply(&mut column[k..]));
        let radius = column[step].abs().hypot(rest);
        if radius <= 16.0 * f64::EPSILON * length {
            self.exhausted = true;
            return;
        }
        let rotation = Rotation { cosine: column[step] * radius.recip(), sine: (rest / radius).into() };
        rotation.apply(&mut column[step..]);
        self.projected.push(T::zero());
        rotation.apply(&mut self.projected[step..]);
        self.rotations.push(rotation);
        self.triangle.push(column);
        self.exhausted = rest <= f64::EPSILON * length;
        self.basis.extend(image.iter().map(|&entry| entry * rest.recip()));
    }

    /// Adds to `out` the vector of the space whose image leaves the least residual.
    fn minimise(&self, out: MatMut<T>) {
        let count = self.triangle.len();
        let mut weights = self.projected[..count].to_vec();
        for (k, column) in self.triangle.iter().enumerate().rev() {
            let weight = weights[k] * column[k].re().recip();
            weights[k] = weight;
            weights[..k].iter_mut().zip(column).for_each(|(other, &entry)| *other -= entry * weight);
        }
        let basis = self.vectors(out.nrows(), count);
        multiply_add(out, basis, MatRef::from_column_major_slice(&weights, count, 1));
    }
}
