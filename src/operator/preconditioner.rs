//! An approximate inverse of any square operator, read off its blocks.
//!
//! At each collocation point, every equation is paired with one unknown function, on which it acts as a multiple
//! of the identity, as a single layer or as a finite part. [`Preconditioner`] inverts the first two for each function,
//! and a [`DiagonalBlock`] the third. Where an equation
//! also holds the value of another function, as Robin's condition does, that is substituted. Further unknowns
//! and their constraints border the system, and are eliminated through their Schur complement.

use std::cmp::Reverse;
use std::sync::OnceLock;

use faer::{Mat, MatRef};
use rayon::prelude::*;

use super::blocks::{Entries, Operator, Submatrix};
use super::diagonal::DiagonalBlock;
use super::method::Effort;
use super::parts::Parts;
use super::sliced::Footprint;
use super::targets::Targets;
use super::term::{Slope, Term};
use crate::Scalar;
use crate::compression::{Leading, Preconditioner};
use crate::ranks::Ranks;
use crate::solver::algebra::{multiply_add, picked, product, put_rows};
use crate::solver::eliminate;
use crate::space::TrialSpace;

/// A rank has the points of some regions, and the first has the further unknowns too. The products are summed over the ranks.
pub(super) struct Inverse<T> {
    ranks: Ranks,
    functions: Vec<FunctionInverse<T>>,
    substitutions: Vec<Substitution<T>>,
    border: Option<Border<T>>,
}

/// The equation in `row` holds the function that the one in `source` determines, `ratio` times as strongly.
struct Substitution<T> {
    row: usize,
    source: usize,
    ratio: T,
}

/// The inverse for one unknown function.
struct FunctionInverse<T> {
    first_column: usize,
    /// The equation that determines it at each point.
    rows: Vec<usize>,
    inverse: Preconditioner<T>,
    /// They take its place on their own unknowns.
    blocks: Vec<DiagonalBlock<T>>,
}

impl<T: Scalar> FunctionInverse<T> {
    fn new(
        parts: &Parts<T>,
        (first_column, space): &(usize, TrialSpace),
        points: &Targets,
        (rows, actions): (Vec<usize>, Vec<Action<T>>),
        ranks: &Ranks,
    ) -> Option<Self> {
        let leading = Vec::from_iter(actions.iter().map(|action| match *action {
            Action::Leading(leading) => leading,
            Action::FinitePart => Leading::Identity(T::one()),
        }));
        let is_finite_part =
            |&index: &usize| matches!(actions[space.unknowns(index).start], Action::FinitePart);
        let inverse = Preconditioner::new(&leading, space, points.abscissae(), ranks)?;
        let regions = Vec::from_iter(inverse.regions.clone().filter(is_finite_part));
        let blocks = DiagonalBlock::all(parts, (*first_column, space), &regions, &rows);
        let has_failed = ranks.any(blocks.is_none());
        Some(Self { first_column: *first_column, inverse, blocks: blocks.filter(|_| !has_failed)?, rows })
    }

    fn apply(&self, x: MatRef<T>, transposed: bool) -> Mat<T> {
        let mut out = if transposed { self.inverse.apply_transposed(x) } else { self.inverse.apply(x) };
        let parts: Vec<_> =
            self.blocks.par_iter().with_min_len(16).map(|one| one.apply(x, transposed)).collect();
        for (block, part) in self.blocks.iter().zip(parts) {
            put_rows(&mut out, &block.unknowns, part.as_ref());
        }
        out
    }
}

struct Border<T> {
    /// The explicit blocks, which hold all of it.
    blocks: Vec<Submatrix<T>>,
    /// The constraints, and the further unknowns.
    rows: Vec<usize>,
    columns: Vec<usize>,
    /// For each of them, the unknowns that change it by 1 and leave all other rows about as they are. They are 0
    /// at the unknowns of other ranks.
    responses: Mat<T>,
}

/// How one equation acts on one function, at one collocation point.
#[derive(Clone, Copy)]
enum Action<'a, T> {
    Leading(Leading<'a, T>),
    FinitePart,
}

/// For each collocation point.
type Actions<'a, T> = Vec<Option<Action<'a, T>>>;

impl<T: Scalar> Inverse<T> {
    /// A single rank builds its inverse when it is first asked for. Several need the `parts` before those are divided, and the
    /// memory that it takes to build before the operator does.
    pub fn if_shared(operator: &Operator<T>, parts: &Parts<T>, ranks: &Ranks) -> OnceLock<Option<Self>> {
        if ranks.is_alone() { OnceLock::new() } else { Self::new(operator, parts, ranks).into() }
    }

    /// The result of `work`. If a single rank is to iterate with this `effort`, its other threads put the inverse into `place`
    /// meanwhile: each has steps that one thread must take alone.
    pub fn beside<R: Send>(
        work: impl FnOnce() -> R + Send,
        place: &OnceLock<Option<Self>>,
        (operator, parts): (&Operator<T>, &Parts<T>),
        effort: &Effort<T>,
    ) -> R {
        if effort.right_sides == 0 || !effort.method.ranks.is_alone() || rayon::current_num_threads() == 1 {
            return work();
        }
        rayon::join(|| drop(place.set(Self::new(operator, parts, &Ranks::alone()))), work).1
    }

    /// `None` unless there is one equation at the collocation points for each unknown function.
    pub fn new(operator: &Operator<T>, parts: &Parts<T>, ranks: &Ranks) -> Option<Self> {
        let (functions, equations) = (operator.functions().ok()?, equations(operator));
        let points = &equations.first()?.1;
        let interpolate = |space: &TrialSpace| {
            let fits = |(region, [u, v]): (&crate::space::Region, &[Vec<f64>; 2])| {
                region.counts() == [u.len(), v.len()]
            };
            space.dimension() == points.len() && space.regions().iter().zip(points.abscissae()).all(fits)
        };
        if functions.len() != equations.len()
            || operator.shape[0] != operator.shape[1]
            || !functions.iter().all(|function| interpolate(&function.1))
            || equations.iter().any(|equation| equation.1.len() != points.len())
        {
            return None;
        }
        let of_equation = |&(row, _): &(usize, Targets)| {
            functions
                .iter()
                .map(|&(column, _)| actions(operator, parts, [row, column], points.len()))
                .collect()
        };
        let actions: Vec<Vec<Actions<T>>> = equations.iter().map(of_equation).collect();
        let mut chosen = vec![(Vec::new(), Vec::new()); functions.len()];
        let mut substitutions = Vec::new();
        for point in 0..points.len() {
            let (pairing, row) = (pairing(&actions, &functions, point)?, |k: usize| equations[k].0 + point);
            for (function, &equation) in pairing.iter().enumerate() {
                let leading = actions[equation][function][point]?;
                chosen[function].0.push(row(equation));
                chosen[function].1.push(leading);
                for &other in pairing.iter().filter(|&&other| other != equation) {
                    if let Action::Leading(Leading::Identity(own)) = leading
                        && let Some(Action::Leading(Leading::Identity(theirs))) =
                            actions[other][function][point]
                    {
                        let (row, source, ratio) = (row(other), row(equation), theirs / own);
                        substitutions.push(Substitution { row, source, ratio });
                    }
                }
            }
        }
        let invert = |(function, chosen)| FunctionInverse::new(parts, function, points, chosen, ranks);
        let mut inverse = Self {
            ranks: ranks.clone(),
            functions: functions.iter().zip(chosen).map(invert).collect::<Option<_>>()?,
            substitutions,
            border: None,
        };
        let others = |firsts: Vec<usize>| -> Vec<usize> {
            let is_covered =
                |index: &usize| firsts.iter().any(|&first| (first..first + points.len()).contains(index));
            (0..operator.shape[0]).filter(|index| !is_covered(index)).collect()
        };
        let rows = others(equations.iter().map(|equation| equation.0).collect());
        let columns = others(functions.iter().map(|function| function.0).collect());
        if !rows.is_empty() {
            inverse.border =
                Some(inverse.border(parts.explicit.clone(), rows, columns, operator.shape[0])?);
        }
        Some(inverse)
    }

    fn border(
        &self,
        blocks: Vec<Submatrix<T>>,
        rows: Vec<usize>,
        columns: Vec<usize>,
        size: usize,
    ) -> Option<Border<T>> {
        let mut free = Mat::zeros(size, columns.len());
        columns.iter().enumerate().for_each(|(k, &column)| free[(column, k)] = T::one());
        free -= self.ranks.summed(self.apply(explicit_product(&blocks, free.as_ref()).as_ref()));
        let image = explicit_product(&blocks, free.as_ref());
        let mut complement = Mat::from_fn(rows.len(), columns.len(), |i, k| image[(rows[i], k)]);
        // An unknown may reach its constraint through the integrals alone, as the constant in Neumann data does in a direct
        // formulation. Both are scaled as potentials, so 1 stands for that.
        for k in 0..rows.len() {
            if complement.row(k).norm_max() == 0.0 {
                complement[(k, k)] = T::one();
            }
        }
        let responses = eliminate(complement.transpose(), free.transpose()).transpose().to_owned();
        let own = Vec::from_iter(self.own_columns(&columns));
        let mut kept = Mat::zeros(size, rows.len());
        put_rows(&mut kept, &own, picked(responses.as_ref(), &own).as_ref());
        responses.is_all_finite().then_some(Border { blocks, rows, columns, responses: kept })
    }

    /// The unknowns of this rank, if there are these `further` ones.
    fn own_columns(&self, further: &[usize]) -> impl Iterator<Item = usize> {
        let of_functions = self
            .functions
            .iter()
            .flat_map(|own| own.inverse.unknowns.clone().map(|point| own.first_column + point));
        of_functions.chain(further.iter().copied().filter(|_| self.ranks.is_first()))
    }

    /// The rows that this rank reads and the columns that it adds to, of an operator of this `shape`.
    pub fn footprint(&self, shape: [usize; 2]) -> Footprint {
        let (constraints, further) =
            self.border.as_ref().map_or((&[][..], &[][..]), |own| (&own.rows, &own.columns));
        let equations = self.functions.iter().flat_map(|own| &own.rows[own.inverse.unknowns.clone()]);
        let mut footprint = Footprint::new(shape);
        footprint.add(
            equations.chain(constraints.iter().filter(|_| self.ranks.is_first())).copied(),
            self.own_columns(further),
        );
        footprint
    }

    pub fn apply(&self, x: MatRef<T>) -> Mat<T> {
        let mut out = Mat::zeros(x.nrows(), x.ncols());
        let rest = self.substituted(x, |one| [one.row, one.source]);
        for function @ FunctionInverse { first_column, rows, .. } in &self.functions {
            let values = picked(rest.as_ref(), rows);
            out.as_mut()
                .subrows_mut(*first_column, rows.len())
                .copy_from(function.apply(values.as_ref(), false));
        }
        if let Some(Border { blocks, rows, responses, .. }) = &self.border {
            let mut misfit = -picked(explicit_product(blocks, out.as_ref()).as_ref(), rows);
            if self.ranks.is_first() {
                misfit += picked(x, rows);
            }
            multiply_add(out.as_mut(), responses.as_ref(), self.ranks.summed(misfit).as_ref());
        }
        out
    }

    pub fn apply_transposed(&self, y: MatRef<T>) -> Mat<T> {
        let (mut out, mut y) = (Mat::zeros(y.nrows(), y.ncols()), y.to_owned());
        if let Some(Border { blocks, rows, responses, .. }) = &self.border {
            let multipliers = self.ranks.summed(product(responses.transpose(), y.as_ref()));
            put_rows(&mut out, rows, multipliers.as_ref());
            let opposite = -&out;
            blocks.iter().for_each(|block| block.add_transposed_product(y.as_mut(), opposite.as_ref()));
            if !self.ranks.is_first() {
                out.fill(T::zero());
            }
        }
        for function @ FunctionInverse { first_column, rows, .. } in &self.functions {
            let weights = function.apply(y.subrows(*first_column, rows.len()), true);
            put_rows(&mut out, rows, weights.as_ref());
        }
        self.substituted(out.as_ref(), |one| [one.source, one.row])
    }

    /// `x`, where each substitution takes a multiple of the second of its `rows` from the first.
    fn substituted(&self, x: MatRef<T>, rows: fn(&Substitution<T>) -> [usize; 2]) -> Mat<T> {
        let mut rest = x.to_owned();
        for (j, substitution) in
            (0..x.ncols()).flat_map(|j| self.substitutions.iter().map(move |one| (j, one)))
        {
            let [to, from] = rows(substitution);
            rest[(to, j)] -= substitution.ratio * x[(from, j)];
        }
        rest
    }
}

fn explicit_product<T: Scalar>(blocks: &[Submatrix<T>], x: MatRef<T>) -> Mat<T> {
    let mut image = Mat::zeros(x.nrows(), x.ncols());
    blocks.iter().for_each(|block| block.add_product(image.as_mut(), x));
    image
}

/// The first row and the points of each equation that is collocated.
fn equations<T: Scalar>(operator: &Operator<T>) -> Vec<(usize, Targets)> {
    let mut equations: Vec<(usize, Targets)> = Vec::new();
    for block in &operator.blocks {
        if let Entries::Term(_, targets) = &block.entries
            && !targets.abscissae().is_empty()
            && equations.iter().all(|equation| equation.0 != block.first[0])
        {
            equations.push((block.first[0], targets.clone()));
        }
    }
    equations
}

/// The leading part of the block of `count` rows that starts at `first`.
fn actions<'a, T: Scalar>(
    operator: &'a Operator<T>,
    parts: &Parts<T>,
    first: [usize; 2],
    count: usize,
) -> Actions<'a, T> {
    let mut factors = vec![T::zero(); count];
    let locals = parts.locals.iter().filter(|local| local.first_column == first[1]);
    for point in locals.flat_map(|local| &local.points) {
        if let Some(factor) = point.row.checked_sub(first[0]).and_then(|index| factors.get_mut(index)) {
            *factor += point.factor;
        }
    }
    let mut actions: Actions<T> = factors
        .into_iter()
        .map(|factor| (factor != T::zero()).then_some(Action::Leading(Leading::Identity(factor))))
        .collect();
    for block in operator.blocks.iter().filter(|block| block.first == first) {
        let Entries::Term(Term::Integral(influence, space), targets) = &block.entries else { continue };
        let omits = space.omissions();
        for ((action, &weight), site) in actions.iter_mut().zip(&block.weights).zip(targets.sites()) {
            if weight == T::zero() || site.location.is_some_and(|at| omits(at.patch)) {
                continue;
            } else if influence.is_hypersingular() {
                *action = Some(Action::FinitePart);
            } else if !influence.dipoles && influence.slope == Slope::None {
                action.get_or_insert(Action::Leading(Leading::Single(weight, &*influence.base)));
            }
        }
    }
    actions
}

/// For each function, the equation that determines it at `point`.
///
/// Equations without a single layer, such as boundary conditions, choose first. They prefer a function like a flux,
/// which leaves the potential to an equation of the second kind, and else the one with the larger factor.
fn pairing<T: Scalar>(
    actions: &[Vec<Actions<T>>],
    functions: &[(usize, TrialSpace)],
    point: usize,
) -> Option<Vec<usize>> {
    let is_single = |action: &Actions<T>| matches!(action[point], Some(Action::Leading(Leading::Single(..))));
    let mut order: Vec<usize> = (0..actions.len()).collect();
    order.sort_by_key(|&equation| {
        (
            actions[equation].iter().any(is_single),
            actions[equation].iter().filter(|action| action[point].is_some()).count(),
        )
    });
    let mut pairing = vec![None; functions.len()];
    for equation in order {
        let free = (0..functions.len())
            .filter(|&function| pairing[function].is_none() && actions[equation][function][point].is_some());
        let rank = |&function: &usize| {
            let (own, space) = (&actions[equation][function], &functions[function].1);
            let size = match own[point] {
                Some(Action::Leading(Leading::Identity(factor))) => factor.abs(),
                _ => f64::INFINITY,
            };
            // The bits of positive numbers sort as the numbers do.
            (is_single(own), size.is_finite() && space.is_bounded_at(point), Reverse(size.to_bits()))
        };
        let function = free.min_by_key(rank)?;
        pairing[function] = Some(equation);
    }
    pairing.into_iter().collect()
}
