//! Nested bases: for each cluster a few of its own points, through which its whole far field passes.

use std::ops::Range;

use faer::{Mat, MatRef};

use super::Integral;
use super::cloud::{Beyond, Cloud, spread};
use super::columns::Columns;
use super::division::Division;
use super::interaction::{Argument, Interaction, Site, packed};
use super::panels::Panels;
use super::parcels::{SitesOf, TransfersOf};
use super::skeleton::Skeleton;
use super::transfer::Transfer;
use super::tree::Tree;
use super::{share, typical_rank};
use crate::Scalar;
use crate::boundary::BoundingBox;
use crate::cubature::Target;
use crate::kernel::Sites;
use crate::solver::{
    algebra::{columns_of, multiply_add},
    eliminate,
};

/// Samples come this much closer than the nearest partner, since they do not reach into every corner.
const MARGIN: f64 = 0.9;
/// Below this relative error an elimination would take rounding for rank.
const SMALLEST_TOLERANCE: f64 = 2e-14;
/// A skeleton may err by this share of what the rounding of its points does to the kernel.
const POSITION_SHARE: f64 = 0.25;
/// The kernel is evaluated at so many samples at a time, so that its values stay in the cache.
const SAMPLES_AT_ONCE: usize = 48;
/// A leaf of sources offers this many times the points that a typical skeleton has.
const CANDIDATES: f64 = 2.3;
/// A leaf of sources is tested at this many samples. If it misses the tolerance by more than `MISFIT` times,
/// its candidates are doubled; a coarse cubature misses it however many there are.
const TESTS: usize = 12;
const MISFIT: f64 = 10.0;
const MAX_DOUBLINGS: i32 = 3;
/// On a level with fewer clusters than this, transfers are not rounded: their errors would not average out, and they
/// take little memory.
const CROWDED_LEVEL: usize = 64;

/// The skeleton of one cluster.
#[derive(Default)]
pub(super) struct Basis {
    pub sites: Sites,
    /// The kernel at the children's sites, or its integrals against a leaf's functions, from its values at
    /// `sites`. For a leaf of folded rows it gives those. Any other leaf of targets has none: its sites are all its points.
    pub transfer: Transfer,
}

impl Basis {
    pub fn plain(sites: Sites) -> Self {
        Self { sites, transfer: Transfer::default() }
    }

    pub fn list(&self) -> impl Iterator<Item = Site> {
        let site = |k| Site {
            position: self.sites.position(k).into(),
            normal: self.sites.normal(k),
            component: self.sites.component(k) as u8,
        };
        (0..self.sites.len()).map(site)
    }
}

/// How much of the rounding that is `allowed` the transfer of a `cluster` takes.
pub(super) fn rounding_in(tree: &Tree, cluster: usize, allowed: f64) -> f64 {
    let is_crowded = tree.levels.iter().any(|level| level.contains(&cluster) && level.len() >= CROWDED_LEVEL);
    if is_crowded { allowed } else { 0.0 }
}

/// Builds the bases of one side.
pub(super) struct Builder<'a, T: Scalar> {
    pub integral: &'a Integral<'a, T>,
    pub argument: Argument,
    pub tree: &'a Tree,
    pub division: &'a Division,
    /// For each cluster, the distance to the nearest partner of itself or an ancestor; infinite for none.
    pub gaps: &'a [f64],
    /// The points of the other side.
    pub others: &'a Cloud,
    /// The relative error that rounding may give the transfer of a cluster.
    pub rounding: &'a (dyn Fn(usize) -> f64 + Sync),
}

impl<T: Scalar> Builder<'_, T> {
    /// The bases that this rank holds, from the leaves up. Of the others it gets the sites of the children of those and of the
    /// clusters that it `sees`, and the transfers of those that it `expands`.
    pub fn build(
        &self,
        leaf: impl Fn(usize) -> Basis + Sync,
        sees: impl Fn(usize) -> bool,
        expands: impl Fn(usize) -> bool,
    ) -> Vec<Basis> {
        let Self { tree, division, .. } = self;
        let mut bases: Vec<_> = self.gaps.iter().map(|_| Basis::default()).collect();
        let build = |bases: &mut [Basis], mut clusters: Vec<usize>| {
            clusters.retain(|&cluster| division.builds(cluster));
            let basis = |cluster: usize| match tree.clusters[cluster].children {
                None => leaf(cluster),
                Some(_) if self.gaps[cluster].is_infinite() => Basis::default(),
                Some(children) => self.parent(cluster, children.map(|child| &bases[child])),
            };
            let built = share(clusters.len(), true, |k| basis(clusters[k]));
            clusters.into_iter().zip(built).for_each(|(cluster, basis)| bases[cluster] = basis);
        };
        let fetch_sites = |bases: &mut [Basis], clusters: Vec<usize>| {
            let is_needed = |&cluster: &usize| {
                sees(cluster) || division.holds(tree.clusters[cluster].parent.unwrap_or(0))
            };
            division.of_builders(clusters.into_iter().filter(is_needed)).fetch(&mut SitesOf(bases));
        };
        let levels = |are_shared: bool| {
            let own = move |level: &Range<usize>| {
                Vec::from_iter(level.clone().filter(|&cluster| division.is_shared(cluster) == are_shared))
            };
            tree.levels.iter().rev().map(own).filter(|level| !level.is_empty())
        };
        // No rank waits for another until its own subtrees are done.
        levels(false).for_each(|level| build(&mut bases, level));
        fetch_sites(&mut bases, levels(false).flatten().collect());
        for level in levels(true) {
            build(&mut bases, level.clone());
            fetch_sites(&mut bases, level);
        }
        let expanded = (0..bases.len()).filter(|&cluster| division.holds(cluster) || expands(cluster));
        let mut transfers = TransfersOf { bases: &mut bases, rounding: &|cluster| self.rounding(cluster) };
        division.of_builders(expanded).fetch::<T>(&mut transfers);
        bases
    }

    fn parent(&self, cluster: usize, children: [&Basis; 2]) -> Basis {
        let candidates: Vec<Site> = children.into_iter().flat_map(Basis::list).collect();
        self.among(cluster, &candidates)
    }

    /// The skeleton of a `cluster` among some `candidates`, with the transfer to those.
    pub fn among(&self, cluster: usize, candidates: &[Site]) -> Basis {
        if self.gaps[cluster].is_infinite() {
            return Basis {
                sites: Sites::default(),
                transfer: Transfer::new(Mat::<T>::zeros(candidates.len(), 0).as_ref(), 0.0),
            };
        }
        let skeleton = self.skeleton(cluster, candidates).skeleton;
        Basis {
            sites: packed(skeleton.rows.iter().map(|&row| candidates[row])),
            transfer: Transfer::of_skeleton(skeleton, candidates.len(), self.rounding(cluster)),
        }
    }

    /// A leaf of sources takes its skeleton J from a grid on its panels. With the samples I that gave the
    /// pivots, K(·, y) ≈ K(·, J) K(I, J)⁻¹ K(I, y) for all its points y, so the charges that stand for a function
    /// follow from its integrals at I. Integrals at some other samples tell whether the grid was fine enough.
    pub fn source_leaf(&self, cluster: usize, panels: &Panels) -> Basis {
        let mut basis = Basis::default();
        let mut interaction = Interaction::new(self.integral.kernel);
        for doublings in (0..=MAX_DOUBLINGS).filter(|_| self.gaps[cluster].is_finite()) {
            let candidates = self.candidates(cluster, panels, doublings);
            let Found { skeleton, pivots, tests } = self.skeleton(cluster, &candidates);
            let sites = packed(skeleton.rows.iter().map(|&row| candidates[row]));
            let targets: Vec<Target> = pivots.iter().chain(&tests).map(|&site| site.into()).collect();
            let entries = panels.entries(self.integral, &targets, cluster);
            let integrals =
                MatRef::from_row_major_slice(&entries, targets.len(), panels.unknowns(cluster).len());
            let kernel =
                interaction.matrix(Argument::Targets, &packed(targets.iter().map(Site::from)), &sites);
            let (known, rank) = (..pivots.len(), pivots.len());
            let charges = eliminate(kernel.get(known, ..), integrals.get(known, ..));
            let mut misfit = -integrals.get(rank.., ..);
            multiply_add(misfit.as_mut(), kernel.get(rank.., ..), charges.as_ref());
            basis = Basis {
                sites,
                transfer: Transfer::new(charges.transpose().to_owned().as_ref(), self.rounding(cluster)),
            };
            if rank == 0 || misfit.norm_max() <= MISFIT * self.tolerance(cluster) * integrals.norm_max() {
                break;
            }
        }
        basis
    }

    fn rounding(&self, cluster: usize) -> f64 {
        rounding_in(self.tree, cluster, (self.rounding)(cluster))
    }

    /// That of a `cluster`. The points of a small one far from the origin are off their surface by more than a fine tolerance, and no
    /// number of candidates would meet that.
    fn tolerance(&self, cluster: usize) -> f64 {
        let rounding = POSITION_SHARE * self.tree.clusters[cluster].bounds.rounding() / self.gaps[cluster];
        self.integral.tolerance.max(SMALLEST_TOLERANCE).max(rounding)
    }

    /// Points all over a leaf's panels, a few times as many as its skeleton will have.
    fn candidates(&self, cluster: usize, panels: &Panels, doublings: i32) -> Vec<Site> {
        let (bounds, fineness) = (&self.tree.clusters[cluster].bounds, 2f64.powi(doublings));
        let wavenumber = self.integral.kernel.properties().wavenumber.abs();
        // Interpolation along a side converges as exp(−n·asinh(2·gap/length)); a kernel that solves an
        // equation needs fewer points than that.
        let count = |length: f64| {
            let rate = (2.0 * self.gaps[cluster] / length).asinh();
            (fineness.sqrt() * (2.5 - 0.7 * self.tolerance(cluster).ln() / rate + 0.6 * wavenumber * length))
                as usize
        };
        let mut sites = Vec::new();
        panels
            .of(cluster)
            .for_each(|panel| panel.sites(&self.integral.space.regions()[panel.region], count, &mut sites));
        let most =
            CANDIDATES * fineness * typical_rank(self.tolerance(cluster), wavenumber * bounds.diameter());
        let mut chosen: Vec<usize> = (0..sites.len()).collect();
        if sites.len() as f64 > 1.3 * most {
            spread(&sites, &mut chosen, most as usize, bounds);
        }
        Site::for_components(chosen.into_iter().map(|index| sites[index]), self.integral.components())
    }

    /// Wherever a sample gives a pivot, its surroundings are sampled more finely. So the last samples
    /// everywhere are a test that the skeleton has passed.
    fn skeleton(&self, cluster: usize, candidates: &[Site]) -> Found<T> {
        let beyond = Beyond { bounds: self.tree.clusters[cluster].bounds, gap: MARGIN * self.gaps[cluster] };
        let (rows, mut interaction) =
            (packed(candidates.iter().copied()), Interaction::new(self.integral.kernel));
        let mut found =
            Found { skeleton: Skeleton::new(candidates.len()), pivots: Vec::new(), tests: Vec::new() };
        let mut samples = self.others.survey(&beyond);
        let Some(first) = samples.first() else { return found };
        let floor = Floor::new(&mut interaction, self.argument, &beyond, self.others.sites[first.site]);
        let (mut spare, components) = (Vec::new(), self.integral.components());
        while !samples.is_empty() && !(self.integral.must_stop)() {
            let sites =
                Site::for_components(samples.iter().map(|sample| self.others.sites[sample.site]), components);
            let mut columns = Columns::new(candidates.len(), sites.len());
            for some in sites.chunks(SAMPLES_AT_ONCE) {
                let values = interaction.matrix(self.argument, &rows, &packed(some.iter().copied()));
                columns_of(values).into_iter().for_each(|column| columns.push(column));
            }
            let tolerance = self.tolerance(cluster);
            let sizes = columns.sizes().into_iter().zip(&sites);
            let allowed: Vec<f64> = sizes.map(|(size, site)| tolerance * size.max(floor.at(site))).collect();
            let pivots = found.skeleton.absorb(columns, &allowed);
            found.pivots.extend(pivots.iter().map(|&k| sites[k]));
            let mut is_spare = vec![true; sites.len()];
            pivots.iter().for_each(|&k| is_spare[k] = false);
            spare.extend(sites.iter().zip(is_spare).filter(|pair| pair.1).map(|pair| *pair.0));
            samples = self
                .others
                .refine(pivots.iter().map(|&k| samples[k / components].cluster).collect(), &beyond);
        }
        found.tests = spare.iter().rev().step_by(spare.len() / TESTS + 1).copied().collect();
        found
    }
}

struct Found<T> {
    skeleton: Skeleton<T>,
    /// The samples that gave the pivots, and a few of the others.
    pivots: Vec<Site>,
    tests: Vec<Site>,
}

/// The size below which the kernel needs no relative accuracy. A double layer vanishes within a plane, and
/// a screened kernel far away; relative to those values, rounding would look like rank.
struct Floor {
    bounds: BoundingBox,
    /// The kernel's size at the distance `reach`, with both normals along the line between the points.
    size: f64,
    reach: f64,
}

impl Floor {
    fn new<T: Scalar>(
        interaction: &mut Interaction<T>,
        argument: Argument,
        beyond: &Beyond,
        toward: Site,
    ) -> Self {
        let centre = beyond.bounds.centre();
        let normal = (toward.position - centre).normalize();
        let [here, there] =
            [centre, centre + normal * beyond.gap].map(|position| packed([Site::new(position, normal)]));
        Self {
            bounds: beyond.bounds,
            size: interaction.matrix(argument, &here, &there)[(0, 0)].abs(),
            reach: beyond.gap,
        }
    }

    fn at(&self, site: &Site) -> f64 {
        let distance = self.bounds.distance(&site.position);
        (self.size * (self.reach / distance).powi(3)).max(1e-280)
    }
}
