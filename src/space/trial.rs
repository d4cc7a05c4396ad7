//! The functions in which a density is sought.

use std::{collections::HashMap, sync::Arc};

use super::region::{Location, Region};
use crate::boundary::Boundary;
use crate::spline::{KnotVector, MAX_DEGREE};
use crate::surface::{Surface, continuity, span_ends};
use crate::{Error, Result};

/// The most unknowns that a trial space may have.
pub const MAX_UNKNOWNS: usize = 20_000_000;

/// How smooth trial functions are across the geometry's knots.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Continuity {
    /// As smooth as the normal: C^(k−1) where the surface is C^k.
    #[default]
    OfGeometry,
    /// Discontinuous.
    Broken,
    /// C^k, or as smooth as the degree allows.
    Order(usize),
}

/// The functions in which the density is sought: tensor-product B-splines on [`Region`]s that tile the boundary.
///
/// Unknowns are numbered region by region, with u running fastest. Regions are not coupled.
#[derive(Clone, Debug)]
pub struct TrialSpace {
    regions: Arc<[Region]>,
    /// The first unknown of each region, and the total.
    offsets: Arc<[usize]>,
    /// The space that it is a [part](Self::part) of.
    whole: Option<Arc<Self>>,
}

impl TrialSpace {
    /// Splines of `degree` on the geometry's own knots, as smooth as its normal.
    ///
    /// # Errors
    /// If the degree or the number of unknowns is past its limit.
    pub fn uniform(boundary: &Boundary, degree: usize) -> Result<Self> {
        Self::with_continuity(boundary, degree, Continuity::OfGeometry)
    }

    /// Splines of `degree` on the geometry's own knots, with the `smoothness` given there.
    ///
    /// # Errors
    /// If the degree or the number of unknowns is past its limit.
    pub fn with_continuity(boundary: &Boundary, degree: usize, smoothness: Continuity) -> Result<Self> {
        Error::check_limit("degree", degree, MAX_DEGREE)?;
        let basis = |surface: &dyn Surface, direction: usize| {
            let ends = span_ends(surface, direction);
            let multiplicity = |index: usize| match smoothness {
                _ if index == 0 || index + 1 == ends.len() => degree + 1,
                Continuity::Broken => degree + 1,
                Continuity::Order(order) => degree.saturating_sub(order).max(1),
                Continuity::OfGeometry => {
                    (degree + 1).saturating_sub(continuity(surface, direction, ends[index])).max(1)
                }
            };
            let knots =
                (0..ends.len()).flat_map(|index| std::iter::repeat_n(ends[index], multiplicity(index)));
            KnotVector::new(degree, knots.collect())
        };
        let knots = boundary
            .patches()
            .iter()
            .map(|patch| Ok([basis(patch.surface(), 0)?, basis(patch.surface(), 1)?]));
        Self::from_knots(boundary, knots.collect::<Result<Vec<_>>>()?)
    }

    /// One basis in u and one in v for each patch, in the parameters of [`Patch::surface`](crate::boundary::Patch::surface).
    ///
    /// # Errors
    /// If there is not one pair for each patch, or a basis is not clamped to its patch's domain.
    pub fn from_knots(boundary: &Boundary, knots: impl IntoIterator<Item = [KnotVector; 2]>) -> Result<Self> {
        let knots: Vec<_> = knots.into_iter().collect();
        if knots.len() != boundary.patches().len() {
            let cause = format!("{} pairs of bases for {} patches", knots.len(), boundary.patches().len());
            return Err(Error::invalid("trial space", cause));
        }
        for (patch, bases) in boundary.patches().iter().zip(&knots) {
            for (basis, domain) in bases.iter().zip(patch.surface().domain()) {
                let ends = [basis.knots()[0], basis.knots()[basis.knots().len() - 1]];
                if basis.domain() != domain || ends != domain {
                    let cause = format!("the trial knots span {ends:?} and must be clamped to {domain:?}");
                    return Err(Error::invalid(patch.name(), cause));
                }
            }
        }
        Self::from_regions(
            knots.into_iter().enumerate().map(|(patch, knots)| Region::new(boundary, patch, knots)),
        )
    }

    pub(crate) fn from_regions(regions: impl IntoIterator<Item = Region>) -> Result<Self> {
        let regions: Vec<_> = regions.into_iter().collect();
        let mut offsets = vec![0];
        regions.iter().for_each(|region| offsets.push(offsets[offsets.len() - 1] + region.dimension()));
        Error::check_limit("unknowns", offsets[regions.len()], MAX_UNKNOWNS)?;
        Ok(Self { regions: regions.into(), offsets: offsets.into(), whole: None })
    }

    /// The space with every span halved `times` times by simple knots.
    ///
    /// # Errors
    /// If the number of unknowns would pass [`MAX_UNKNOWNS`].
    pub fn refined(&self, times: usize) -> Result<Self> {
        let grown = |basis: &KnotVector| {
            basis.dimension() as f64 + (basis.breaks().len() - 1) as f64 * ((times as f64).exp2() - 1.0)
        };
        let unknowns: f64 =
            self.regions.iter().map(|region| region.knots().iter().map(grown).product::<f64>()).sum();
        Error::check_limit("unknowns", unknowns as usize, MAX_UNKNOWNS)?;
        let halved = |basis: &KnotVector| (0..times).fold(basis.clone(), |basis, _| basis.halved());
        Self::from_regions(
            self.regions.iter().map(|region| region.with_knots(region.knots().each_ref().map(halved))),
        )
    }

    /// The space of vectors with so many `components`: each region comes once for each, in a row.
    pub(crate) fn with_components(&self, components: usize) -> Result<Self> {
        if components == self.components() {
            return Ok(self.clone());
        }
        Self::from_regions(self.regions.iter().flat_map(|region| region.for_components(components)))
    }

    pub(crate) fn components(&self) -> usize {
        self.regions.first().map_or(1, Region::components)
    }

    /// The number of unknowns.
    pub fn dimension(&self) -> usize {
        self.offsets[self.regions.len()]
    }

    /// The regions, in the order of their unknowns.
    pub fn regions(&self) -> &[Region] {
        &self.regions
    }

    /// The unknowns of one region.
    pub(crate) fn unknowns(&self, region: usize) -> std::ops::Range<usize> {
        self.offsets[region]..self.offsets[region] + self.regions[region].dimension()
    }

    /// The regions on the patches that are `kept`. The unknowns keep their numbers, and the others stand for nothing.
    pub(crate) fn part(&self, kept: impl Fn(usize) -> bool) -> Self {
        let own = || (0..self.regions.len()).filter(|&index| kept(self.regions[index].patch()));
        if own().count() == self.regions.len() {
            return self.clone();
        }
        Self {
            regions: own().map(|index| self.regions[index].clone()).collect(),
            offsets: own().map(|index| self.offsets[index]).chain([self.dimension()]).collect(),
            whole: Some(Arc::new(self.whole().clone())),
        }
    }

    /// The space that it is a part of, or else itself.
    pub(crate) fn whole(&self) -> &Self {
        self.whole.as_deref().unwrap_or(self)
    }

    /// Whether it is a part that leaves out a patch.
    pub(crate) fn omissions(&self) -> impl Fn(usize) -> bool + use<'_> {
        let patches = self.whole.as_ref().map(|_| self.by_patch());
        move |patch| patches.as_ref().is_some_and(|patches| !patches.contains_key(&patch))
    }

    /// Whether the function with the number `unknown` stays bounded at edges.
    pub(crate) fn is_bounded_at(&self, unknown: usize) -> bool {
        self.regions[self.offsets.partition_point(|&first| first <= unknown) - 1].is_bounded()
    }

    /// The region that holds `location`; of a vector, that of the first component.
    pub(crate) fn region_at(&self, location: Location) -> Option<usize> {
        self.regions.iter().position(|region| region.holds(location))
    }

    /// The first region of each patch that has one.
    pub(crate) fn by_patch(&self) -> HashMap<usize, &Region> {
        self.regions.iter().rev().map(|region| (region.patch(), region)).collect()
    }

    /// Whether the coefficients of both spaces mean the same functions.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        let mut pairs = self.regions.iter().zip(other.regions());
        Arc::ptr_eq(&self.regions, &other.regions)
            || self.has_splines_of(other) && pairs.all(|(a, b)| a.is_bounded() == b.is_bounded())
    }

    /// Whether both have the same B-splines, bounded or not.
    pub(crate) fn has_splines_of(&self, other: &Self) -> bool {
        let same = |(a, b): (&Region, &Region)| a.patch() == b.patch() && a.knots() == b.knots();
        self.offsets == other.offsets && self.regions.iter().zip(other.regions()).all(same)
    }

    /// The larger space that is cut wherever this one has a kink.
    pub(crate) fn broken_at_kinks(&self) -> Result<Self> {
        let broken = |basis: &KnotVector| {
            let runs = basis.knots().chunk_by(|a, b| a == b);
            let knots =
                runs.flat_map(|run| run.iter().chain((run.len() == basis.degree()).then_some(&run[0])));
            KnotVector::new(basis.degree(), knots.copied().collect())
        };
        let region = |region: &Region| {
            Ok(region.with_knots([broken(&region.knots()[0])?, broken(&region.knots()[1])?]))
        };
        Self::from_regions(self.regions.iter().map(region).collect::<Result<Vec<_>>>()?)
    }

    /// Fails unless the space was made for `boundary`.
    pub(crate) fn check_on(&self, boundary: &Boundary) -> Result<()> {
        let same = |region: &Region| {
            boundary.patches().get(region.patch()).is_some_and(|patch| {
                let (ours, theirs) = (region.surface(), patch.surface());
                let inside = ours.domain().map(|[start, end]| start + 0.37 * (end - start));
                ours.domain() == theirs.domain() && ours.position(inside) == theirs.position(inside)
            })
        };
        let patches = self.regions.iter().map(|region| region.patch() + 1).max();
        if patches == Some(boundary.patches().len()) && self.regions.iter().all(same) {
            return Ok(());
        }
        Err(Error::invalid("trial space", "it was made for another boundary"))
    }

    /// The same B-splines for a density that stays bounded at the edges of closed bodies, as a potential or the
    /// density of a double layer does. A space as it is made suits a flux or a charge, which grows there.
    #[must_use]
    pub fn bounded(&self) -> Self {
        self.map(&|region| region.bounded(region.is_closed()))
    }

    /// The same B-splines for a density that stays bounded on screens too. That of a double layer there goes like the
    /// square root of the distance from the rim, which the change of variable makes smooth.
    #[must_use]
    pub fn bounded_everywhere(&self) -> Self {
        self.bounded_on(|_| true)
    }

    /// The same for a density that is bounded on the patches that are `chosen`, and on no others.
    pub(crate) fn bounded_on(&self, chosen: impl Fn(usize) -> bool) -> Self {
        self.map(&|region| region.bounded(chosen(region.patch())))
    }

    /// The space as a layer sees it that has dipoles on closed bodies only.
    pub(crate) fn without_dipoles_on_screens(&self) -> Self {
        if self.regions.iter().all(Region::is_closed) {
            self.clone()
        } else {
            self.map(&Region::without_dipoles_on_screens)
        }
    }

    fn map(&self, change: &dyn Fn(&Region) -> Region) -> Self {
        Self {
            regions: self.regions.iter().map(change).collect(),
            offsets: self.offsets.clone(),
            whole: self.whole.as_ref().map(|whole| Arc::new(whole.map(change))),
        }
    }
}
