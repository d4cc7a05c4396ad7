//! Integrals of a layer over parts of the boundary, such as charges, fluxes and mean values.
//!
//! The order of integration is exchanged: ∫_G ∫ U(x, y) ψ(y) dy dx = ∫ Ω(y) ψ(y) dy, with Ω(y) = ∫_G U(x, y) dx.
//! For a flux Ω is the solid angle of G. It is smooth across the sides of the elements, where the layer is not.

use faer::Mat;

use super::layer::{Layer, Summand};
use super::method::Effort;
use super::targets::Targets;
use super::term::{Influence, Term};
use crate::boundary::Boundary;
use crate::cubature::Target;
use crate::kernel::{Transposed, jumps};
use crate::ranks::Ranks;
use crate::space::{CollocationPoints, Quadrature, Region, SurfacePoint, TrialSpace};
use crate::{Error, Result, Scalar};

/// The points that an element gets in each direction beyond its functions, to follow the product with Ω.
pub(super) const EXTRA_POINTS: usize = 2;

impl<T: Scalar> Layer<T> {
    /// The map from the unknowns to the integrals over each of `count` groups of patches. `groups` names the
    /// group of each patch of `boundary`.
    pub(crate) fn integrals(
        &self,
        boundary: &Boundary,
        groups: &[Option<usize>],
        count: usize,
        effort: &Effort<T>,
    ) -> Result<Mat<T>> {
        self.fault.map_or(Ok(()), |fault| Err(Error::invalid("operator", fault)))?;
        let mut rows = Mat::zeros(count, self.width);
        for summand in &self.summands {
            if let Some(groups) = Groups::new((boundary, groups, count), summand, effort) {
                let block = groups.integrals(summand)?;
                let mut place = rows.as_mut().subcols_mut(summand.first, block.ncols());
                place += block;
            }
        }
        Ok(rows)
    }
}

/// A patch on which a term counts, with its factor there.
#[derive(Clone)]
pub(super) struct Member<T> {
    patch: usize,
    group: usize,
    factor: T,
}

/// The groups of patches on which one term counts.
#[derive(Clone)]
pub(super) struct Groups<'a, T: Scalar> {
    pub boundary: &'a Boundary,
    /// By rising patch.
    pub members: Vec<Member<T>>,
    pub count: usize,
    pub effort: &'a Effort<'a, T>,
}

impl<'a, T: Scalar> Groups<'a, T> {
    /// None if the `summand` vanishes on all of them.
    pub fn new(
        (boundary, groups, count): (&'a Boundary, &[Option<usize>], usize),
        summand: &Summand<T>,
        effort: &'a Effort<'a, T>,
    ) -> Option<Self> {
        let member = |patch: usize| {
            Some(Member { patch, group: groups[patch]?, factor: summand.factor_on(Some(patch)) })
        };
        let members: Vec<_> =
            (0..groups.len()).filter_map(member).filter(|member| member.factor != T::zero()).collect();
        (!members.is_empty()).then_some(Self { boundary, members, count, effort })
    }

    fn integrals(&self, summand: &Summand<T>) -> Result<Mat<T>> {
        match &summand.term {
            Term::Integral(influence, space) => {
                let patches = space.by_patch();
                if influence.is_hypersingular()
                    && self.members.iter().any(|one| patches.contains_key(&one.patch))
                {
                    let cause = "this formulation has none through a face that carries a double layer";
                    return Err(Error::unsupported("fluxes", cause));
                }
                self.against(space, EXTRA_POINTS, |alone, points| alone.seen_from(influence, points))
            }
            Term::Local(jump, space) => {
                let extra = if jump.is_some() { EXTRA_POINTS } else { 0 };
                self.against(space, extra, |alone, points| alone.indicators(jump.as_ref(), points))
            }
            Term::Sources(influence, points) => {
                let sources = Targets::from_sites(points.iter().map(|&point| Target::from(point)).collect());
                Ok(self.seen_from(influence, &sources)?.transpose().to_owned())
            }
            Term::Constant => {
                let mut areas = Mat::zeros(self.count, 1);
                for Member { patch, group, factor } in &self.members {
                    areas[(*group, 0)] += *factor * self.boundary.patches()[*patch].area();
                }
                Ok(areas)
            }
        }
    }

    /// ∫ f ψ dy for each function ψ of `space`, where `functions` gives an f for each group at some points. There are several
    /// points to an unknown, so each rank has those of its own elements, and works on them alone.
    fn against(
        &self,
        space: &TrialSpace,
        extra: usize,
        functions: impl Fn(&Groups<T>, &Targets) -> Result<Mat<T>>,
    ) -> Result<Mat<T>> {
        let (method, mut alone) = (self.effort.method, self.effort.method.clone());
        alone.ranks = Ranks::alone();
        let effort = Effort { method: &alone, ..*self.effort };
        let alone = Groups { effort: &effort, ..self.clone() };
        let own =
            Quadrature::share(space, extra, effort.tolerance, &method.ranks).and_then(|rule| match rule {
                Some(rule) => self.by_rule(space, &rule, |points| functions(&alone, points)),
                None => Ok(Mat::zeros(self.count, space.dimension())),
            });
        Ok(method.ranks.summed(method.settle(own)?))
    }

    /// The same over the elements of a `rule`.
    fn by_rule(
        &self,
        space: &TrialSpace,
        rule: &Quadrature,
        functions: impl Fn(&Targets) -> Result<Mat<T>>,
    ) -> Result<Mat<T>> {
        let points = Targets::collocation(&rule.space, CollocationPoints::Gauss);
        let values = functions(&points)?;
        let mut integrals = Mat::zeros(self.count, space.dimension());
        let mut shares = Vec::new();
        for (element, &parent) in rule.parents.iter().enumerate() {
            let first = space.unknowns(parent).start;
            for node in rule.space.unknowns(element) {
                let weighted = values.row(node).iter().map(|&value| value * rule.weights[node]);
                shares.clear();
                shares.extend(weighted.enumerate().filter(|&(_, value)| value != T::zero()));
                let at = points.surface_points()[node].location.parameter;
                space.regions()[parent].for_each_function(at, |function, spline| {
                    let sums = integrals.col_as_slice_mut(first + function);
                    shares.iter().for_each(|&(group, value)| sums[group] += value * spline);
                });
            }
        }
        Ok(integrals)
    }

    /// Ω for each group, at `sources`.
    pub fn seen_from(&self, influence: &Influence<T>, sources: &Targets) -> Result<Mat<T>> {
        let patches = self.members.iter().map(|member| Region::uniform(self.boundary, member.patch));
        let constants = TrialSpace::from_regions(patches.collect::<Result<Vec<_>>>()?)?;
        let mut factors = Mat::zeros(self.members.len(), self.count);
        self.members
            .iter()
            .enumerate()
            .for_each(|(index, member)| factors[(index, member.group)] = member.factor);
        let mut solid_angle = Layer::single(Transposed(influence.kernel()), &constants).at(sources);
        if influence.spares_screens {
            let on_closed =
                |point: &SurfacePoint| f64::from(self.boundary.bodies()[point.body].is_closed()).into();
            solid_angle =
                solid_angle.scale_rows(&sources.surface_points().iter().map(on_closed).collect::<Vec<T>>());
        }
        solid_angle.product(factors.as_ref(), self.effort)
    }

    /// For each group, its factor times the `jump` at those of the `points` that lie on it.
    fn indicators(&self, jump: Option<&Influence<T>>, points: &Targets) -> Result<Mat<T>> {
        let member = |(node, point): (usize, &SurfacePoint)| {
            let index =
                self.members.binary_search_by_key(&point.location.patch, |member| member.patch).ok()?;
            Some(((node, &self.members[index]), point.position))
        };
        let (nodes, positions): (Vec<_>, Vec<_>) =
            points.surface_points().iter().enumerate().filter_map(member).unzip();
        let jumps = match jump {
            Some(influence) => jumps(&*influence.kernel(), &positions)?,
            None => vec![T::one(); nodes.len()],
        };
        let mut values = Mat::zeros(points.len(), self.count);
        for ((node, member), jump) in nodes.into_iter().zip(jumps) {
            values[(node, member.group)] = member.factor * jump;
        }
        Ok(values)
    }
}
