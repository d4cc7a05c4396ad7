//! What one space of a refinement hands on to the next.

use super::task::Task;
use crate::Scalar;
use crate::adaptivity::Projections;
use crate::formulation::Guess;
use crate::operator::{Archive, Reuse, available_memory};
use crate::space::TrialSpace;

/// The entries of the matrix that are kept take at most so many bytes, and this share of the free memory.
const MOST_BYTES: f64 = 6e8;
const MEMORY_SHARE: f64 = 0.1;
/// Ranks divide those bytes among them, into at most so many shares: more ranks come with a larger problem.
const MOST_SHARES: usize = 8;
/// The other two archives have this share of that each. They serve far fewer targets.
const LESSER_SHARE: f64 = 0.25;

pub(super) struct Legacy<T> {
    pub guess: Option<Guess<T>>,
    pub projections: Projections<T>,

    pub archives: Option<Archives<T>>,
}

pub(super) struct Archives<T> {
    /// The residual must not share the errors of the matrix, so each has its own.
    pub matrix: Archive<T>,
    pub residual: Archive<T>,
    /// For the integrals that no residual checks: those of results and constraints.
    pub results: Archive<T>,
}

impl<T: Scalar> Legacy<T> {
    pub fn new(task: &Task<T>) -> Self {
        // A limit on the memory is all left to the operator. A lone conductor takes few spaces, which differ everywhere.
        let is_worth = task.problem.method.max_memory.is_none() && !task.is_lone_conductor();
        let archives = || {
            let ranks = &task.problem.method.ranks;
            let most = MOST_BYTES / ranks.size().min(MOST_SHARES) as f64;
            let bytes = available_memory(ranks).map_or(most, |free| most.min(MEMORY_SHARE * free));
            Archives {
                matrix: Archive::new(Reuse::UntilRenewed, bytes as usize),
                residual: Archive::new(Reuse::UntilRenewed, (LESSER_SHARE * bytes) as usize),
                results: Archive::new(Reuse::AsAccurate, (LESSER_SHARE * bytes) as usize),
            }
        };
        Self { guess: None, projections: Projections::default(), archives: is_worth.then(archives) }
    }

    /// Forgets the integrals that do not serve `space`, some of whose elements are `renewed`.
    pub fn advance(&mut self, space: &TrialSpace, renewed: &[bool]) {
        if let Some(Archives { matrix, residual, results }) = &mut self.archives {
            [matrix, residual, results].into_iter().for_each(|archive| archive.advance(space, renewed));
        }
    }
}
